//! What the name and the unit of a column or a channel say about it.

use super::text::key;
use gripwork_signal::{Channel, ChannelInfo, Modality, Unit};

const MECHANICAL_UNITS: [&str; 18] = [
    "g", "n", "nm", "nmm", "newtons", "mm", "m", "deg", "degrees", "°", "rad", "deg/s", "°/s",
    "rad/s", "m/s", "m/s2", "m/s^2", "m/s²",
];

pub fn is_unit(text: &str) -> bool {
    const OTHERS: [&str; 11] = [
        "s", "sec", "ms", "us", "µs", "%", "counts", "adc", "a.u.", "au", "%mvc",
    ];
    let text = text.trim_matches(['(', ')', '[', ']']).to_lowercase();
    Unit::new(&text).in_volts().is_some()
        || OTHERS.contains(&text.as_str())
        || MECHANICAL_UNITS.contains(&text.as_str())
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

/// A channel of movement, force or triggers.
pub fn is_auxiliary(channel: &ChannelInfo) -> bool {
    const WORDS: [&str; 12] = [
        "acc",
        "accel",
        "accx",
        "accy",
        "accz",
        "accelerometer",
        "gyro",
        "gyroscope",
        "magnetometer",
        "status",
        "trigger",
        "trig",
    ];
    let name = channel.name.to_lowercase();
    let mut words = name.split(|letter: char| !letter.is_alphabetic());
    words.any(|word| WORDS.contains(&word))
        || MECHANICAL_UNITS.contains(&channel.unit.as_str().to_lowercase().as_str())
}

/// Marks the auxiliary channels at the end, and so keeps the numbering that other programs show.
pub fn mark_trailing_auxiliary(channels: &mut [Channel]) {
    for channel in channels
        .iter_mut()
        .rev()
        .take_while(|channel| is_auxiliary(&channel.info))
    {
        channel.info.auxiliary = true;
    }
}

/// EEG if most signal channels are named for scalp sites, and EMG if most say so.
pub fn modality(channels: &[Channel]) -> Option<Modality> {
    let signals = channels.iter().filter(|channel| !channel.info.auxiliary);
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

fn is_scalp_site(name: &str) -> bool {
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
