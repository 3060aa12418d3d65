//! The events under which exports keep what their formats have no other place for.

use gripwork_signal::{Gap, Recording};

/// Starts an annotation over what is to be left out, for MNE and for gripwork.
pub const BAD_PREFIX: &str = "BAD_";
pub const GAP_ANNOTATION: &str = "BAD_gap";
/// A gap so short that MNE need not leave out the epoch around it.
pub const SHORT_GAP_ANNOTATION: &str = "short_gap";
/// What MNE calls the place where two recordings were joined.
pub const JOIN_ANNOTATION: &str = "EDGE boundary";

pub fn take_gaps_and_joins(recording: &mut Recording) {
    let rate_hz = recording
        .channels
        .first()
        .map_or(0.0, |channel| channel.rate_hz);
    let samples = |seconds: f64| (seconds * rate_hz).round() as u64;
    recording.events.retain(|event| {
        match event.label.as_str() {
            GAP_ANNOTATION | SHORT_GAP_ANNOTATION => recording.gaps.push(Gap {
                start_sample: samples(event.onset_s),
                // BrainVision cannot tell one sample from a moment.
                samples: samples(event.duration_s).max(1),
            }),
            JOIN_ANNOTATION => recording.joins.push(samples(event.onset_s)),
            _ => return true,
        }
        false
    });
}
