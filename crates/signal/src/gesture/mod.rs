//! The known gestures: a name in each language, and a pose of the hand.

mod catalogue;
mod pose;

pub use catalogue::{GESTURES, Language, cue_words, find, is_rest};
pub use pose::{FINGER_NAMES, Pose, Side, Wrist};
