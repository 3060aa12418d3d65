//! What is known of a channel apart from its samples.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};

use super::Unit;

/// Whether a recording is of muscles or of the brain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Modality {
    Emg,
    Eeg,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ChannelInfo {
    pub name: String,
    pub unit: Unit,
    /// Not a body signal: an accelerometer axis, a trigger line, a label column.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub auxiliary: bool,
    /// The magnitude at which the converter clips, in `unit`, where that is known.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub full_scale: Option<f64>,
}

impl ChannelInfo {
    pub fn new(name: impl Into<String>, unit: Unit) -> Self {
        Self {
            name: name.into(),
            unit,
            ..Self::default()
        }
    }

    /// A channel that its source does not name. `index` counts from 0, the name from 1.
    pub fn numbered(index: usize, unit: Unit) -> Self {
        Self::new(format!("ch{}", index + 1), unit)
    }

    pub fn into_auxiliary(self) -> Self {
        Self {
            auxiliary: true,
            ..self
        }
    }

    /// False for names that only count, such as `ch3` or `EXG Channel 0`.
    pub fn has_real_name(&self) -> bool {
        const COUNTING_WORDS: [&str; 12] = [
            "",
            "ch",
            "chan",
            "channel",
            "col",
            "column",
            "exg",
            "emg",
            "eeg",
            "exgchannel",
            "emgchannel",
            "eegchannel",
        ];
        let letters: String = self
            .name
            .chars()
            .filter(|letter| letter.is_alphabetic())
            .collect();
        !COUNTING_WORDS.contains(&letters.to_lowercase().as_str())
    }
}

/// Compares names without regard to case or to the dots and spaces that EDF pads them with.
pub fn same_channel_name(a: &str, b: &str) -> bool {
    plain_name(a) == plain_name(b)
}

fn plain_name(name: &str) -> String {
    name.trim_matches(['.', ' ']).to_lowercase()
}

/// Makes a second `Biceps` into `Biceps (2)`, and gives the positions of those that it renamed.
pub fn number_repeated_names(channels: &mut [ChannelInfo]) -> Vec<usize> {
    let mut taken = HashSet::new();
    let repeated: Vec<usize> = (0..channels.len())
        .filter(|&index| !taken.insert(plain_name(&channels[index].name)))
        .collect();
    for &index in &repeated {
        let name = &mut channels[index].name;
        let free = (2..)
            .map(|copy| format!("{name} ({copy})"))
            .find(|numbered| taken.insert(plain_name(numbered)));
        *name = free.unwrap_or_default();
    }
    repeated
}

pub fn find_channel(channels: &[ChannelInfo], name: &str) -> Option<usize> {
    channels
        .iter()
        .position(|channel| same_channel_name(&channel.name, name))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counting_names_are_not_real_names() {
        let is_real = |name| ChannelInfo::new(name, Unit::default()).has_real_name();
        assert!(is_real("C3") && is_real("Flexor 2"));
        assert!(!is_real("ch3") && !is_real("EXG Channel 0") && !is_real("7"));
    }

    #[test]
    fn a_repeated_name_takes_the_next_free_number() {
        let mut channels = ["a", "A", "a (2)"].map(|name| ChannelInfo::new(name, Unit::default()));
        assert_eq!(number_repeated_names(&mut channels), [1]);
        assert_eq!(
            channels.map(|channel| channel.name),
            ["a", "A (3)", "a (2)"]
        );
    }

    #[test]
    fn padding_and_case_are_ignored() {
        assert!(same_channel_name("Fc3.", "FC3"));
        assert!(!same_channel_name("C3..", "C4"));
    }
}
