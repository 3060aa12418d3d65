//! The known gestures: a name in each language, and a pose of the hand.

mod catalogue;
mod joint;
mod pose;
mod tracking;

pub use catalogue::{GESTURES, Language, cue_words, find, is_rest};
pub use joint::Joint;
pub use pose::{FINGER_NAMES, Pose, Side, Wrist};
pub use tracking::Tracking;

/// Labels everyday movement, in which no gesture is meant and which may be as gentle as it likes.
pub const FREE_MOVEMENT: &str = "free-movement";
