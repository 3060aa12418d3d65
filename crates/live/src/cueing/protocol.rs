//! A protocol: which gestures are asked for, how long, how often and in what order.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::Electrode;
use gripwork_signal::Modality;
use gripwork_signal::base::storage::JsonFormat;
use gripwork_signal::base::{Error, Result};
use gripwork_signal::dsp::Strictness;
use gripwork_signal::gesture::{self, Language, Pose, Tracking};

const FORMAT: JsonFormat = JsonFormat {
    noun: "protocol",
    migrations: &[],
};

const QUICK: &str = include_str!("../../../../assets/protocols/quick.json");
const TWO_SITE: &str = include_str!("../../../../assets/protocols/two-site.json");
const MAXIMUM: &str = include_str!("../../../../assets/protocols/maximum.json");
const GRASP_OPEN: &str = include_str!("../../../../assets/protocols/grasp-open.json");
const GRASP_OPEN_EEG: &str = include_str!("../../../../assets/protocols/grasp-open-eeg.json");
const FINGERS: &str = include_str!("../../../../assets/protocols/fingers.json");
const HAND_GESTURES: &str = include_str!("../../../../assets/protocols/hand-gestures.json");
const EVERYDAY: &str = include_str!("../../../../assets/protocols/everyday.json");
const TRACKING: [&str; 3] = [
    include_str!("../../../../assets/protocols/track-grip.json"),
    include_str!("../../../../assets/protocols/track-wrist.json"),
    include_str!("../../../../assets/protocols/track-fingers.json"),
];

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Protocol {
    pub name: String,
    #[serde(default)]
    pub description: String,
    #[serde(default)]
    pub electrodes: Vec<Electrode>,
    pub gestures: Vec<CuedGesture>,
    /// Stillness before the first run. It is not a trial.
    #[serde(default)]
    pub settle_s: f64,
    #[serde(default)]
    pub settle_every_run: bool,
    pub hold_s: f64,
    /// Rest after each gesture, labelled as rest.
    #[serde(default)]
    pub rest_s: f64,
    /// Time to relax after each gesture but rest, with no label.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub break_s: f64,
    /// Whether each effort is a maximum contraction: the reference for %MVC, and not trained on.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub maximum: bool,
    /// The number of runs. A run has each gesture once.
    pub repetitions: usize,
    #[serde(default)]
    pub order: Order,
    /// How many runs share one shuffled order.
    #[serde(default = "one")]
    pub runs_per_order: usize,
    /// Whether weak trials are rejected when the recording ends.
    #[serde(default)]
    pub reject_weak: bool,
    /// Makes each cue move from rest to its pose and back, and stores that as the target.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tracking: Option<Tracking>,
    /// How clearly a trial must stand out from rest not to be called weak.
    #[serde(default, skip_serializing_if = "Strictness::is_usual")]
    pub strictness: Strictness,
}

fn is_zero(seconds: &f64) -> bool {
    *seconds == 0.0
}

fn one() -> usize {
    1
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Order {
    #[default]
    Fixed,
    Shuffled,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CuedGesture {
    /// The label of its trials.
    pub name: String,
    /// Shown instead of the words that go with a known name.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub words: Option<String>,
    /// Drawn instead of the pose that goes with a known name.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pose: Option<Pose>,
    /// A PNG or JPEG file, shown instead of the drawn hand.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub picture: Option<PathBuf>,
}

impl CuedGesture {
    pub fn named(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            ..Self::default()
        }
    }

    pub fn shown_words(&self, language: Language) -> &str {
        self.words
            .as_deref()
            .unwrap_or_else(|| gesture::cue_words(&self.name, language))
    }

    pub fn shown_pose(&self) -> Option<Pose> {
        self.pose
            .or_else(|| gesture::find(&self.name).map(|known| known.pose))
    }
}

impl Protocol {
    pub const MAX_GESTURES: usize = 100;
    pub const MAX_REPETITIONS: usize = 1000;
    pub const MIN_HOLD_S: f64 = 0.1;
    pub const MAX_STEP_S: f64 = 3600.0;

    /// The first is the default. The names are the same for each modality.
    pub fn built_in(modality: Modality) -> Vec<Self> {
        let grasp_open = match modality {
            Modality::Emg => GRASP_OPEN,
            Modality::Eeg => GRASP_OPEN_EEG,
        };
        [
            QUICK,
            grasp_open,
            FINGERS,
            HAND_GESTURES,
            EVERYDAY,
            TWO_SITE,
            MAXIMUM,
        ]
        .iter()
        .chain(&TRACKING)
        .filter_map(|text| FORMAT.parse(text).ok())
        .collect()
    }

    /// A built-in protocol by its name, or else a file.
    pub fn find(name_or_path: &Path, modality: Modality) -> Result<Self> {
        let built_in = Self::built_in(modality);
        let is_named = |protocol: &&Self| {
            name_or_path
                .as_os_str()
                .eq_ignore_ascii_case(&protocol.name)
        };
        if let Some(protocol) = built_in.iter().find(is_named) {
            return Ok(protocol.clone());
        }
        if name_or_path.exists() || name_or_path.extension().is_some() {
            return Self::load(name_or_path);
        }
        let names: Vec<_> = built_in.iter().map(|known| known.name.as_str()).collect();
        Err(Error::usage(format!(
            "There is no protocol or file called {}. Name a protocol file, or one of: {}.",
            name_or_path.display(),
            names.join(", ")
        )))
    }

    pub fn load(path: &Path) -> Result<Self> {
        let mut protocol: Self = FORMAT.load(path)?;
        protocol.check().map_err(|error| error.at(path.display()))?;
        let folder = path.parent().unwrap_or(Path::new(""));
        for picture in protocol
            .gestures
            .iter_mut()
            .flat_map(|cued| &mut cued.picture)
        {
            let beside_file = folder.join(&picture);
            *picture = std::path::absolute(&beside_file).unwrap_or(beside_file);
        }
        Ok(protocol)
    }

    pub fn save(&self, path: &Path) -> Result<()> {
        self.check()?;
        FORMAT.save(path, self)
    }

    pub(super) fn to_text(&self) -> Result<String> {
        FORMAT.to_text(self)
    }

    /// Fails with the first thing that would keep it from being recorded.
    pub fn check(&self) -> Result<()> {
        let within = |what: &str, value: f64, least: f64, most: f64| {
            let message = format!("The {what} is {value}. Choose a value from {least} to {most}.");
            (least..=most)
                .contains(&value)
                .then_some(())
                .ok_or(Error::input(message))
        };
        let count = |what, value: usize, most: usize| within(what, value as f64, 1.0, most as f64);
        count(
            "number of gestures",
            self.gestures.len(),
            Self::MAX_GESTURES,
        )?;
        count(
            "number of repetitions",
            self.repetitions,
            Self::MAX_REPETITIONS,
        )?;
        count(
            "number of runs per order",
            self.runs_per_order,
            Self::MAX_REPETITIONS,
        )?;
        within(
            "hold time in seconds",
            self.hold_s,
            Self::MIN_HOLD_S,
            Self::MAX_STEP_S,
        )?;
        within("rest time in seconds", self.rest_s, 0.0, Self::MAX_STEP_S)?;
        within("break in seconds", self.break_s, 0.0, Self::MAX_STEP_S)?;
        within(
            "settling time in seconds",
            self.settle_s,
            0.0,
            Self::MAX_STEP_S,
        )?;
        if self.name.trim().is_empty() {
            return Err(Error::input("The protocol has no name. Give it one."));
        }
        self.check_tracking()?;
        (0..self.gestures.len()).try_for_each(|index| self.check_gesture(index))
    }

    fn check_gesture(&self, index: usize) -> Result<()> {
        let CuedGesture {
            name, words, pose, ..
        } = &self.gestures[index];
        let is_possible = |pose: &Pose| {
            pose.fingers.iter().all(|bend| (0.0..=1.0).contains(bend))
                && pose.distance(Pose::OPEN) <= 1.0
        };
        let problem = if name.trim().is_empty() {
            format!("Gesture {} has no name. Give it one.", index + 1)
        } else if self.gestures[..index]
            .iter()
            .any(|other| other.name.trim() == name.trim() && other.words == *words)
        {
            format!(
                "Two gestures are called \"{name}\". Rename or remove one, or give them different words."
            )
        } else if !pose.iter().all(is_possible) {
            format!(
                "The pose of \"{name}\" is out of range. Use 0 to 1 for fingers and -1 to 1 for the wrist."
            )
        } else {
            return Ok(());
        };
        Err(Error::input(problem))
    }

    /// The names of two gestures whose drawn hands a subject could not tell apart.
    pub fn look_alikes(&self) -> Option<(&str, &str)> {
        const PLAIN_DIFFERENCE: f32 = 0.25;
        let drawn: Vec<(&str, Pose)> = self
            .gestures
            .iter()
            .filter(|cued| cued.picture.is_none())
            .filter_map(|cued| Some((cued.name.as_str(), cued.shown_pose()?)))
            .collect();
        drawn.iter().enumerate().find_map(|(index, &(name, pose))| {
            let is_alike = |other: &&(&str, Pose)| {
                other.0 != name && other.1.distance(pose) < PLAIN_DIFFERENCE
            };
            Some((drawn[..index].iter().find(is_alike)?.0, name))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn edited(from: &str, to: &str) -> Result<Protocol> {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("own.json");
        assert!(QUICK.contains(from));
        std::fs::write(&path, QUICK.replace(from, to)).unwrap();
        Protocol::find(&path, Modality::Emg)
    }

    #[test]
    fn built_in_protocols_are_valid_and_their_poses_differ() {
        let protocols = [Modality::Emg, Modality::Eeg]
            .map(Protocol::built_in)
            .concat();
        assert_eq!(protocols.len(), 20);
        for protocol in protocols {
            protocol.check().unwrap();
            assert_eq!(protocol.look_alikes(), None);
            assert!(
                protocol
                    .gestures
                    .iter()
                    .all(|cued| cued.shown_pose().is_some() || cued.words.is_some())
            );
        }
    }

    #[test]
    fn mistakes_in_a_file_are_named() {
        for (from, to, words) in [
            ("\"hold_s\": 3", "\"hold_s\": 0", "hold time"),
            ("\"rest_s\"", "\"rest\"", "unknown field `rest`"),
            (
                "\"repetitions\": 4",
                "\"repetitions\": 99999999999",
                "repetitions",
            ),
            ("\"pinch\"", "\"open\"", "Two gestures"),
            (
                "\"pinch\"",
                "\"a\", \"pose\": {\"fingers\": [2,0,0,0,0]}",
                "out of range",
            ),
        ] {
            let error = edited(from, to).unwrap_err().to_string();
            assert!(error.contains(words), "{error}");
        }
    }

    #[test]
    fn two_names_for_one_pose_look_alike() {
        let protocol = edited("\"pinch\"", "\"fist\"").unwrap();
        assert_eq!(protocol.look_alikes(), Some(("grasp", "fist")));
    }

    #[test]
    fn the_frozen_protocol_opens() {
        let folder = gripwork_testing::in_project("tests/frozen/v1");
        let protocol = Protocol::load(&folder.join("protocol.json")).unwrap();
        let flexors = &protocol.electrodes[0];
        assert_eq!((flexors.channel, flexors.marks[0].x), (Some(1), 0.33));
        let wave = &protocol.gestures[1];
        assert_eq!(wave.shown_words(Language::English), "Wave hello");
        assert_eq!(wave.shown_pose().unwrap().wrist.deviation, 0.5);
        assert_eq!(
            wave.picture,
            std::path::absolute(folder.join("wave.png")).ok()
        );
        assert_eq!(
            (protocol.hold_s, protocol.rest_s, protocol.settle_s),
            (2.5, 1.0, 3.0)
        );
        assert_eq!((protocol.repetitions, protocol.runs_per_order), (6, 2));
        assert!(
            protocol.order == Order::Shuffled && protocol.reject_weak && protocol.settle_every_run
        );
    }
}
