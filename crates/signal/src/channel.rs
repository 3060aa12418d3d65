//! What is known of a channel apart from its samples.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};

use super::{GridPlace, Unit};

/// Whether a recording is of muscles or of the brain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Modality {
    Emg,
    Eeg,
}

/// What a channel measures. Only EMG and EEG are inputs unless the user says otherwise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    /// EMG or EEG, from a source that does not say which.
    #[default]
    Signal,
    Emg,
    Eeg,
    /// A joint angle, a glove sensor or a displacement.
    Position,
    /// A force, a moment or a pressure.
    Force,
    /// An accelerometer, a gyroscope or a magnetometer.
    Motion,
    Trigger,
    /// Anything else, such as a clock, a counter or a column of labels.
    #[serde(other)]
    Other,
}

impl Role {
    pub const ALL: [Self; 8] = [
        Self::Signal,
        Self::Emg,
        Self::Eeg,
        Self::Position,
        Self::Force,
        Self::Motion,
        Self::Trigger,
        Self::Other,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Signal => "signal",
            Self::Emg => "EMG",
            Self::Eeg => "EEG",
            Self::Position => "position",
            Self::Force => "force",
            Self::Motion => "motion",
            Self::Trigger => "trigger",
            Self::Other => "other",
        }
    }

    pub fn is_auxiliary(self) -> bool {
        !matches!(self, Self::Signal | Self::Emg | Self::Eeg)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "StoredChannel", into = "StoredChannel")]
pub struct ChannelInfo {
    pub name: String,
    pub unit: Unit,
    pub role: Role,
    /// The magnitude at which the converter clips, in `unit`, where that is known.
    pub full_scale: Option<f64>,
    /// Set where the device states that its electrodes form a ring.
    pub ring: Option<RingPlace>,
    /// Set where the device or the user states that they form a grid.
    pub grid: Option<GridPlace>,
}

/// Where an electrode is on an armband.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct RingPlace {
    /// Counted from 1.
    pub place: usize,
    /// The number of electrodes in the ring.
    pub size: usize,
}

/// Whether these are, by their device's word, all the electrodes of a ring in their order.
pub fn is_stated_ring(channels: &[ChannelInfo]) -> bool {
    let size = channels.len();
    let mut places = channels.iter().zip(1..);
    size > 0 && places.all(|(channel, place)| channel.ring == Some(RingPlace { place, size }))
}

/// A channel in a session or a model. `role` is written only where it says more than `auxiliary`,
/// which is all that release 1 reads.
#[derive(Serialize, Deserialize)]
#[serde(expecting = "a channel")]
struct StoredChannel {
    name: String,
    unit: Unit,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    auxiliary: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    role: Option<Role>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    full_scale: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    ring: Option<RingPlace>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    grid: Option<GridPlace>,
}

impl From<StoredChannel> for ChannelInfo {
    fn from(stored: StoredChannel) -> Self {
        let implied = if stored.auxiliary {
            Role::Other
        } else {
            Role::Signal
        };
        Self {
            name: stored.name,
            unit: stored.unit,
            role: stored.role.unwrap_or(implied),
            full_scale: stored.full_scale,
            ring: stored.ring,
            grid: stored.grid,
        }
    }
}

impl From<ChannelInfo> for StoredChannel {
    fn from(info: ChannelInfo) -> Self {
        Self {
            auxiliary: info.is_auxiliary(),
            role: Some(info.role).filter(|role| !matches!(role, Role::Signal | Role::Other)),
            name: info.name,
            unit: info.unit,
            full_scale: info.full_scale,
            ring: info.ring,
            grid: info.grid,
        }
    }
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

    pub fn with_role(self, role: Role) -> Self {
        Self { role, ..self }
    }

    pub fn into_auxiliary(self) -> Self {
        self.with_role(Role::Other)
    }

    /// Not a body signal: an accelerometer axis, a trigger line, a label column.
    pub fn is_auxiliary(&self) -> bool {
        self.role.is_auxiliary()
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
    fn every_role_is_stored_beside_the_flag_that_release_1_reads() {
        for role in Role::ALL {
            let channel = ChannelInfo::new("a", Unit::default()).with_role(role);
            let stored = serde_json::to_value(&channel).unwrap();
            assert_eq!(stored["auxiliary"] == true, role.is_auxiliary());
            assert_eq!(
                serde_json::from_value::<ChannelInfo>(stored).unwrap(),
                channel
            );
        }
        let old = r#"{"name": "a", "unit": "g", "auxiliary": true}"#;
        assert_eq!(
            serde_json::from_str::<ChannelInfo>(old).unwrap().role,
            Role::Other
        );
    }

    #[test]
    fn padding_and_case_are_ignored() {
        assert!(same_channel_name("Fc3.", "FC3"));
        assert!(!same_channel_name("C3..", "C4"));
    }
}
