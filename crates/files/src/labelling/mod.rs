//! Looking at a recording, finding its bursts, and editing its labels.
//!
//! A [`Document`] holds the samples as [`Traces`] and the labels in a [`LabelEditor`]. An
//! [`Analysis`] adds envelopes and bursts. Positions are counted in samples of the recording.

mod analysis;
mod autosave;
mod bursts;
mod detector;
mod document;
mod editor;
mod envelopes;
pub mod gait;
mod muscle_onset;
mod overlay;
mod rectified;
mod relabel;
mod responses;
mod spectrum;
mod stored;
pub mod testing;
mod traces;
mod trials;

pub use analysis::{Analysis, AnalysisSettings, usual_envelope};
pub use autosave::Autosave;
pub use bursts::{Burst, bursts_csv, measure_bursts};
pub use detector::{ChannelActivity, Detector};
pub use document::Document;
pub use editor::LabelEditor;
pub use envelopes::Envelopes;
pub use muscle_onset::{move_to_cues, move_to_onsets};
pub use overlay::{Alignment, Overlay};
pub use relabel::{BurstLabelling, flag_weak_trials, split_into_repetitions};
pub use responses::{MuscleResponses, Release, Response, Responses, measure_responses};
pub use spectrum::spectra;
pub use traces::Traces;
pub use trials::{TrialMeasures, measure_trials};

/// A stretch of samples.
pub type Span = std::ops::Range<u64>;

pub fn overlaps(a: &Span, b: &Span) -> bool {
    a.start < b.end && b.start < a.end
}
