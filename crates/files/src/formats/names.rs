//! What the name and the unit of a column or a channel say about it.

use super::text::key;
use gripwork_signal::{Channel, ChannelInfo, Modality, Role, Unit};

/// The role of a channel that has a mechanical unit, given in lower case.
fn role_of_unit(unit: &str) -> Option<Role> {
    match unit {
        "n" | "nm" | "nmm" | "newtons" => Some(Role::Force),
        "mm" | "m" | "deg" | "degrees" | "°" | "rad" => Some(Role::Position),
        "g" | "deg/s" | "°/s" | "rad/s" | "m/s" | "m/s2" | "m/s^2" | "m/s²" => Some(Role::Motion),
        _ => None,
    }
}

pub fn is_unit(text: &str) -> bool {
    const OTHERS: [&str; 11] = [
        "s", "sec", "ms", "us", "µs", "%", "counts", "adc", "a.u.", "au", "%mvc",
    ];
    let text = text.trim_matches(['(', ')', '[', ']']).to_lowercase();
    Unit::new(&text).in_volts().is_some()
        || OTHERS.contains(&text.as_str())
        || role_of_unit(&text).is_some()
}

/// Looser than [`is_unit`], to tell a row of units from a row of names.
pub fn resembles_unit(text: &str) -> bool {
    const OTHERS: [&str; 10] = [
        "no_units", "mvolts", "msecs", "ticks", "kohms", "kohm", "kpa", "kg", "bpm", "hz",
    ];
    is_unit(text) || text.contains(['/', '°']) || OTHERS.contains(&key(text).as_str())
}

/// A unit as an instrument spells it, such as `Volts` or `mVolts`, in the usual spelling.
pub fn standard_unit(text: &str) -> Unit {
    match key(text).as_str() {
        "no_units" => Unit::default(),
        "mvolts" => Unit::new("mV"),
        _ => Unit::new(standard_spelling(&Unit::new(text))),
    }
}

/// The words of a name in lower case: `GripForce_2` has `grip` and `force`.
pub fn words_of(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    for letter in name.chars() {
        if letter.is_uppercase() && spaced.ends_with(char::is_lowercase) {
            spaced.push(' ');
        }
        spaced.push(if letter.is_alphabetic() { letter } else { ' ' });
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

/// `Biceps (mV)` and `Biceps [mV]` lose their unit; `biceps_mV` has one and keeps its name.
pub fn split_unit(heading: &str) -> (&str, Unit) {
    let bracketed = heading
        .strip_suffix([')', ']'])
        .and_then(|open| open.rsplit_once(['(', '[']));
    let suffix = heading
        .rsplit_once(['_', ','])
        .map(|(_, suffix)| Unit::new(suffix));
    match bracketed {
        // A capital M stands for medial or male, never for metres.
        Some((name, unit)) if is_unit(unit) && unit != "M" => (name.trim_end(), Unit::new(unit)),
        _ => (
            heading,
            suffix
                .filter(|unit| unit.in_volts().is_some())
                .unwrap_or_default(),
        ),
    }
}

/// A column that says what was being done.
pub fn is_label(name: &str) -> bool {
    const WORDS: [&str; 9] = [
        "label",
        "labels",
        "class",
        "gesture",
        "movement",
        "restimulus",
        "stimulus",
        "target",
        "trial_type",
    ];
    WORDS.contains(&key(name).as_str())
}

/// A column that is set at moments, and otherwise empty or 0.
pub fn is_marker(name: &str) -> bool {
    ["marker", "markers", "event", "events"].contains(&key(name).as_str())
}

/// A channel of marker codes, and not of their count, kind or time.
pub fn holds_marker_codes(name: &str) -> bool {
    let key = key(name).replace('_', "");
    [
        "marker",
        "markervalue",
        "markervalueint",
        "markerhardware",
        "markercal",
        "eventid",
        "eventcode",
    ]
    .iter()
    .any(|ending| key.ends_with(ending))
}

/// A column that describes the rows and measures nothing.
pub fn is_annotation(name: &str) -> bool {
    const WORDS: [&str; 11] = [
        "subject",
        "session",
        "trial",
        "fold",
        "repetition",
        "rep",
        "activity",
        "note",
        "notes",
        "comment",
        "gap",
    ];
    is_label(name) || is_marker(name) || WORDS.contains(&key(name).as_str())
}

pub fn is_counter(name: &str) -> bool {
    const WORDS: [&str; 11] = [
        "index",
        "idx",
        "sample",
        "samples",
        "sample_index",
        "sample_number",
        "frame",
        "row",
        "counter",
        "unnamed_0",
        "nseq",
    ];
    WORDS.contains(&key(name).as_str())
}

/// What a channel's name or unit says that it measures. Channel numbers rest on this, so a word
/// that is added here renumbers people's files: use [`Channel::set_aside`] for new ones.
pub fn role_of(channel: &ChannelInfo) -> Role {
    let name = channel.name.to_lowercase();
    let mut words = name.split(|letter: char| !letter.is_alphabetic());
    let named = words.find_map(|word| match word {
        "acc" | "accel" | "accx" | "accy" | "accz" | "accelerometer" | "gyro" | "gyroscope"
        | "magnetometer" => Some(Role::Motion),
        "status" | "trigger" | "trig" => Some(Role::Trigger),
        _ => None,
    });
    named
        .or_else(|| role_of_unit(&channel.unit.as_str().to_lowercase()))
        .unwrap_or_default()
}

/// A channel of movement, force or triggers.
pub fn is_auxiliary(channel: &ChannelInfo) -> bool {
    role_of(channel).is_auxiliary()
}

/// Marks the auxiliary channels at the end, and so keeps the numbering that other programs show.
pub fn mark_trailing_auxiliary(channels: &mut [Channel]) {
    for channel in channels
        .iter_mut()
        .rev()
        .take_while(|channel| is_auxiliary(&channel.info))
    {
        channel.info.role = role_of(&channel.info);
    }
}

/// EEG if most signal channels are named for scalp sites, and EMG if most say so.
pub fn modality(channels: &[Channel]) -> Option<Modality> {
    let signals = channels
        .iter()
        .filter(|channel| !channel.info.is_auxiliary());
    let names: Vec<String> = signals.map(|channel| key(&channel.info.name)).collect();
    let most =
        |test: fn(&str) -> bool| names.iter().filter(|name| test(name)).count() * 2 > names.len();
    if most(|name| name.contains("emg")) {
        Some(Modality::Emg)
    } else if most(|name| name.starts_with("eeg") || is_scalp_site(name)) && !is_counting(&names) {
        Some(Modality::Eeg)
    } else {
        None
    }
}

/// Columns named c1, c2, c3 and so on only happen to look like scalp sites.
fn is_counting(names: &[String]) -> bool {
    let counts_from = |first: usize| {
        names
            .iter()
            .zip(first..)
            .all(|(name, number)| name.get(1..) == Some(&number.to_string()))
    };
    counts_from(0) || counts_from(1)
}

/// `name` is in lower case.
pub fn is_scalp_site(name: &str) -> bool {
    const ROWS: [&str; 13] = [
        "fp", "af", "f", "ft", "fc", "t", "c", "tp", "cp", "p", "po", "o", "i",
    ];
    let site = name.split('_').next().unwrap_or(name);
    let row = site
        .strip_suffix('z')
        .unwrap_or(site.trim_end_matches(|letter: char| letter.is_ascii_digit()));
    row.len() < site.len() && ROWS.contains(&row)
}

/// A voltage in the one spelling that other programs know it by, and any other unit as it is.
pub fn standard_spelling(unit: &Unit) -> &str {
    match unit.in_volts() {
        Some(1.0) => "V",
        Some(1e-3) => "mV",
        Some(1e-6) => "µV",
        Some(1e-9) => "nV",
        _ => unit.as_str(),
    }
}
