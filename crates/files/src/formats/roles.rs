//! Channels that are neither EMG nor EEG, told by their names or else by their values.
//!
//! Such a channel is set aside: it keeps its number, and is taken only when it is asked for.

use super::ReadOptions;
use super::names::{self, words_of};
use gripwork_signal::base::wording;
use gripwork_signal::{Channel, ChannelInfo, Recording, Role};

/// Why a channel is not taken as signal: its role, and a few words for the user.
pub type Verdict = (Role, &'static str);

pub const CHOICE_WARNING_START: &str = "Taken as signal:";

/// Below this many samples, values say too little of what they measure.
const MIN_SAMPLES: usize = 16;

/// Sets aside each signal that is plainly something else, and says so. `known` is what the format
/// tells of a channel. Where nothing would be left, everything stays, and that is said too.
///
/// Gives the places of the channels that it set aside.
pub fn set_aside_others(
    recording: &mut Recording,
    known: impl Fn(&Channel) -> Option<Verdict>,
    options: &ReadOptions,
) -> Vec<(usize, Verdict)> {
    let channels = &mut recording.channels;
    let signals: Vec<usize> = (0..channels.len())
        .filter(|&index| !channels[index].info.is_auxiliary())
        .collect();
    let (mut verdicts, mut left) = (Vec::new(), Vec::new());
    for &index in &signals {
        let channel = &channels[index];
        let by_values = || counts_on(&channel.samples).filter(|_| !claims_signal(&channel.info));
        match known(channel)
            .or_else(|| by_name(&channel.info))
            .or_else(by_values)
        {
            Some(verdict) => verdicts.push((index, verdict)),
            None => left.push(index),
        }
    }
    for compare in [short_or_slow, smooth_beside_raw] {
        let found = compare(&Vec::from_iter(left.iter().map(|&index| &channels[index])));
        let judged = std::mem::take(&mut left).into_iter().zip(found);
        for (index, verdict) in judged {
            match verdict {
                Some(verdict) => verdicts.push((index, verdict)),
                None => left.push(index),
            }
        }
    }
    verdicts.sort_by_key(|(index, _)| *index);
    let described = |(index, (_, reason)): &(usize, Verdict)| {
        format!("{} ({reason})", channels[*index].info.name)
    };
    let others = wording::list(verdicts.iter().map(described));
    // Whoever names the channels needs no word of the default.
    if !verdicts.is_empty() && options.channels.trim().is_empty() {
        let taken = wording::list(left.iter().map(|&index| &channels[index].info.name));
        recording.warnings.push(match left.is_empty() {
            true => format!("No column looks like EMG or EEG, so all were taken as signal: {others}. Choose among them with the channel setting."),
            false => format!("{CHOICE_WARNING_START} {taken}. Set aside: {others}. Choose otherwise with the channel setting."),
        });
    }
    if left.is_empty() {
        verdicts.clear();
    }
    for (index, (role, _)) in &verdicts {
        channels[*index].set_aside(*role);
    }
    verdicts
}

/// Whether the name says EMG or EEG.
pub fn is_named_signal(name: &str) -> bool {
    let name = name.to_lowercase();
    ["emg", "eeg", "exg"].iter().any(|word| name.contains(word))
}

fn claims_signal(info: &ChannelInfo) -> bool {
    is_named_signal(&info.name) || info.unit.in_volts().is_some()
}

pub const TIME: Verdict = (Role::Other, "time");
pub const EPOCH: Verdict = (Role::Other, "epoch number");

/// What a channel's name or unit says it is, beyond [`names::role_of`].
pub fn by_name(info: &ChannelInfo) -> Option<Verdict> {
    let words = words_of(&info.name);
    let words: Vec<&str> = words.iter().map(String::as_str).collect();
    // In one case throughout, as in `GRIPFORCE`, only a longer word can be told from its neighbour.
    let is_in = |word: &str, part: &str| {
        word == part || (part.len() > 4 && (word.starts_with(part) || word.ends_with(part)))
    };
    let has = |wanted: &[&str]| {
        words
            .iter()
            .any(|word| wanted.iter().any(|part| is_in(word, part)))
    };
    // A word that may also name a muscle or a finger counts only as the whole name.
    let is = |wanted: &[&str]| wanted.contains(&words.concat().as_str());
    let unit = info.unit.as_str().to_lowercase();
    let measured = |role: Role| Some((role, role.name())).filter(|_| !is_named_signal(&info.name));
    let has_axis = has(&["x", "y", "z"]);
    if has(&[
        "time",
        "timestamp",
        "clock",
        "millis",
        "micros",
        "unix",
        "elapsed",
    ]) || ["s", "sec", "ms", "msecs"].contains(&unit.as_str())
    {
        Some(TIME)
    } else if has(&["counter", "packet", "seq", "sequence"])
        || is(&[
            "count",
            "id",
            "no",
            "nr",
            "samplecount",
            "sampleno",
            "samplenum",
            "sampleid",
            "framenumber",
            "subframe",
            "serialnumber",
        ])
    {
        Some((Role::Other, "counter"))
    } else if has(&["epoch"]) || is(&["block", "run", "segment", "sweep"]) {
        Some(EPOCH)
    } else if has(&[
        "marker", "markers", "event", "events", "sync", "ttl", "stim",
    ]) {
        Some((Role::Trigger, "markers"))
    } else if has(&[
        "label",
        "labels",
        "class",
        "gesture",
        "stimulus",
        "trial",
        "subject",
        "participant",
        "session",
        "repetition",
        "rerepetition",
    ]) && !is_named_signal(&info.name)
        || is(&[
            "gt",
            "groundtruth",
            "exercise",
            "condition",
            "task",
            "phase",
            "state",
        ])
    {
        Some((Role::Other, "labels"))
    } else if has(&[
        "battery",
        "batt",
        "temperature",
        "impedance",
        "quality",
        "rssi",
        "interpolated",
        "gsr",
        "eda",
        "ppg",
    ]) || is(&["samplerate", "samplingrate"])
    {
        Some((Role::Other, "another measurement"))
    } else if has(&[
        "force",
        "torque",
        "moment",
        "fsr",
        "loadcell",
        "dynamometer",
        "pressure",
    ]) || is(&["load"])
        || ["kg", "kgf", "lbf", "kn", "n.m", "n.mm", "n-m", "kpa"].contains(&unit.as_str())
    {
        measured(Role::Force)
    } else if has(&[
        "glove",
        "cyberglove",
        "angle",
        "angles",
        "goniometer",
        "gonio",
        "position",
        "inclin",
    ]) {
        measured(Role::Position)
    } else if has(&[
        "acceleration",
        "gyr",
        "gyrox",
        "gyroy",
        "gyroz",
        "magx",
        "magy",
        "magz",
        "imu",
        "quat",
        "quaternion",
        "orientation",
        "velocity",
    ]) || (has(&["mag"]) && has_axis)
        || is(&["ax", "ay", "az", "gx", "gy", "gz", "roll", "pitch", "yaw"])
    {
        measured(Role::Motion)
    } else {
        Some(names::role_of(info))
            .filter(|role| role.is_auxiliary())
            .and_then(measured)
    }
}

/// Tells a clock, a counter and an epoch number: they only rise, until they start again.
pub fn counts_on(samples: &[f32]) -> Option<Verdict> {
    /// The shortest counter that boards send runs from 0 to 15.
    const RISES_PER_RESTART: usize = 15;
    const MIN_EPOCH_RISES: usize = 3;
    let mut values = samples
        .iter()
        .filter(|value| !value.is_nan())
        .map(|&value| f64::from(value));
    let mut last = values.next()?;
    let (mut steps, mut rises, mut ones, mut restarts, mut slips) = (0, 0, 0, 0, 0);
    let (mut start, mut risen, mut slipped, mut is_whole) = (last, 0.0, 0.0, true);
    for value in values {
        let step = value - last;
        if step > 0.0 {
            (rises, ones, risen) = (rises + 1, ones + usize::from(step == 1.0), risen + step);
        } else if step < 0.0 && -step > 0.5 * (last - start) {
            (restarts, start) = (restarts + 1, value);
        } else if step < 0.0 {
            // Times of arrival step back a little now and then.
            (slips, slipped) = (slips + 1, slipped - step);
        }
        // A signal falls about as often as it rises, and so ends the search within a few samples.
        if (restarts + slips) * 4 > rises + 32 {
            return None;
        }
        (steps, last) = (steps + 1, value);
        is_whole &= value.fract() == 0.0;
    }
    // A counter may start anywhere, so its first run is short.
    let restarts_are_rare =
        (restarts.max(1) - 1) * RISES_PER_RESTART <= rises && restarts * 8 <= rises;
    if last > 1e9 {
        // Single precision may leave Unix time with no step at all.
        Some(TIME)
    } else if steps + 1 < MIN_SAMPLES || !restarts_are_rare || slipped > 0.05 * risen {
        None
    } else if is_whole && ones * 10 >= steps * 8 {
        Some((Role::Other, "counter"))
    } else if is_whole && ones == rises && rises * 4 < steps {
        (rises >= MIN_EPOCH_RISES && slips == 0).then_some(EPOCH)
    } else {
        (rises + 1 >= MIN_SAMPLES).then_some(TIME)
    }
}

/// A column that is far shorter than the others, or filled in far fewer rows, would cost them
/// their samples too.
fn short_or_slow(channels: &[&Channel]) -> Vec<Option<Verdict>> {
    const MIN_ROWS: usize = 50;
    let duration_s = |channel: &Channel| channel.samples.len() as f64 / channel.rate_hz;
    let filled_share = |channel: &&Channel| {
        let present = channel
            .samples
            .iter()
            .filter(|value| !value.is_nan())
            .count();
        present as f64 / channel.samples.len().max(1) as f64
    };
    let shares: Vec<f64> = channels.iter().map(filled_share).collect();
    let fullest = shares.iter().copied().fold(0.0, f64::max);
    let mut by_duration = channels.to_vec();
    by_duration.sort_by(|a, b| duration_s(a).total_cmp(&duration_s(b)));
    let usual = by_duration
        .get(channels.len() / 2)
        .filter(|usual| usual.samples.len() >= MIN_ROWS);
    let judge = |(channel, share): (&&Channel, &f64)| {
        if duration_s(channel) < 0.5 * duration_s(usual?) {
            Some((Role::Other, "ends early"))
        } else {
            (*share < 0.6 * fullest).then_some((Role::Other, "mostly empty"))
        }
    };
    channels.iter().zip(&shares).map(judge).collect()
}

/// Raw EMG swings about 0 from sample to sample. A force or a glove beside it does neither.
///
/// EEG with an offset is smooth too, but then no channel of the file swings about 0.
fn smooth_beside_raw(channels: &[&Channel]) -> Vec<Option<Verdict>> {
    let textures: Vec<_> = channels
        .iter()
        .map(|channel| Texture::of(&channel.samples))
        .collect();
    let raw = textures
        .iter()
        .flatten()
        .filter(|texture| texture.is_centred && texture.roughness > 0.05);
    let mut raw: Vec<f64> = raw.map(|texture| texture.roughness).collect();
    raw.sort_by(f64::total_cmp);
    let is_telling = raw.len() >= 2 || channels.len() <= 2;
    let limit = raw
        .get(raw.len() / 2)
        .filter(|_| is_telling)
        .map(|usual| (usual / 20.0).min(0.02));
    let judge = |(channel, texture): (&&Channel, Option<Texture>)| {
        let is_named =
            claims_signal(&channel.info) || names::is_scalp_site(&channel.info.name.to_lowercase());
        let texture = texture.filter(|texture| !texture.is_centred && !is_named)?;
        (texture.roughness < limit?).then_some((Role::Other, "smooth, like a force or a position"))
    };
    channels.iter().zip(textures).map(judge).collect()
}

#[derive(Clone, Copy)]
struct Texture {
    /// The mean square of a step over the variance: 2 for white noise, near 0 for a slow curve.
    roughness: f64,
    is_centred: bool,
}

impl Texture {
    /// Gives nothing for a channel that is short, or holds so few values that they may be labels.
    fn of(samples: &[f32]) -> Option<Self> {
        const PAIRS: usize = 200;
        const MIN_VALUES: usize = 24;
        let pairs = samples.windows(2).step_by((samples.len() / PAIRS).max(1));
        let pairs: Vec<[f64; 2]> = (pairs.map(|pair| [pair[0], pair[1]].map(f64::from)))
            .filter(|[a, b]| (a + b).is_finite())
            .collect();
        let mean_of = |term: &dyn Fn(&[f64; 2]) -> f64| {
            pairs.iter().map(term).sum::<f64>() / pairs.len() as f64
        };
        let mean = mean_of(&|[a, _]| *a);
        let variance = mean_of(&|[a, _]| (a - mean).powi(2));
        let texture = Self {
            roughness: mean_of(&|[a, b]| (b - a).powi(2)) / variance,
            is_centred: mean * mean < 0.25 * variance,
        };
        let is_varied = || pairs.chunk_by(|a, b| a[0] == b[0]).count() >= MIN_VALUES;
        (pairs.len() >= PAIRS / 2 && is_varied()).then_some(texture)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use gripwork_signal::Unit;

    #[test]
    fn names_tell_other_channels_and_spare_muscles_and_sites() {
        let role =
            |name: &str| by_name(&ChannelInfo::new(name, Unit::default())).map(|(role, _)| role);
        for name in [
            "OriginalTimestamp",
            "ORIGINALTIMESTAMP",
            "EEG.Counter",
            "epoch",
            "gt",
        ] {
            assert_eq!(role(name), Some(Role::Other), "{name}");
        }
        assert_eq!(role("GripForce"), Some(Role::Force));
        assert_eq!(role("glove12"), Some(Role::Position));
        assert_eq!(role("Mag_X"), Some(Role::Motion));
        for name in [
            "Add Mag",
            "Temp L",
            "Fz",
            "index",
            "Force sensor: EMG 1",
            "Brachioradialis",
            "T7",
            "Seda",
            "Runner",
        ] {
            assert_eq!(role(name), None, "{name}");
        }
    }

    #[test]
    fn values_tell_what_only_counts_on() {
        let reason = |value: fn(f32) -> f32| {
            let samples: Vec<f32> = (0..600).map(|row| value(row as f32)).collect();
            counts_on(&samples).map(|(_, reason)| reason)
        };
        assert_eq!(reason(|row| row + 7.0), Some("counter"));
        assert_eq!(reason(|row| (row + 13.0) % 16.0), Some("counter"));
        assert_eq!(reason(|row| (row / 100.0).floor()), Some("epoch number"));
        assert_eq!(reason(|row| (row / 10.0).floor() * 0.04), Some("time"));
        assert_eq!(reason(|row| row % 200.0 * 5.0), Some("time"));
        assert_eq!(reason(|row| 1.7e9 + row / 250.0), Some("time"));
        assert_eq!(reason(|row| (row / 80.0).sin()), None);
        assert_eq!(reason(|row| row * 0.2 + (row * 1.3).sin()), None);
        assert_eq!(reason(|row| (row / 100.0).floor() % 2.0), None);
        assert_eq!(reason(|_| 0.0), None);
    }
}
