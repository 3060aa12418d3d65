//! Where a protocol wants its electrodes.

use serde::{Deserialize, Serialize};

use gripwork_signal::Modality;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Electrode {
    /// The muscle or the 10-20 name.
    pub site: String,
    /// How to find the site.
    #[serde(default)]
    pub place: String,
    /// Counted from 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub channel: Option<usize>,
    #[serde(default)]
    pub marks: Vec<Mark>,
}

/// A dot on one of the guide's drawings.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Mark {
    pub view: BodyView,
    /// From 0 to 1: elbow to wrist, or left ear to right ear.
    pub x: f32,
    /// From 0 to 1: thumb side to little-finger side, or nose to the back of the head.
    pub y: f32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum BodyView {
    InnerForearm,
    OuterForearm,
    Head,
}

impl Electrode {
    /// An electrode with no mark suits both kinds of recording.
    pub fn suits(&self, modality: Modality) -> bool {
        let is_eeg = modality == Modality::Eeg;
        self.marks
            .iter()
            .all(|mark| (mark.view == BodyView::Head) == is_eeg)
    }
}
