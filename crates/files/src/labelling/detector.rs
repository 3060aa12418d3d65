//! Applies either onset detector to a whole recording.

use super::{Envelopes, Span};
use gripwork_signal::dsp::{Activity, PEAK_SHARE, RestDetector};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Detector {
    /// The line lies at `share` of the envelope's peak in each trial, or in the whole recording.
    ShareOfPeak { share: f32, is_by_trial: bool },
    /// The line lies some standard deviations above the mean of rest.
    AboveRest(RestDetector),
}

impl Default for Detector {
    fn default() -> Self {
        Self::ShareOfPeak {
            share: PEAK_SHARE,
            is_by_trial: true,
        }
    }
}

/// What a detector found in one channel. Each list is in order of time.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ChannelActivity {
    /// The height of the line, and the stretch to which it applies.
    pub thresholds: Vec<(Span, f32)>,
    pub bursts: Vec<Span>,
    /// A burst that is under way when its trial starts has no onset.
    pub onsets: Vec<u64>,
    pub offsets: Vec<u64>,
}

impl Detector {
    /// Searches each of `stretches` on its own. `envelope` has the bins of `grid`.
    pub(super) fn detect(
        self,
        grid: &Envelopes,
        envelope: &[f32],
        rest: &[f32],
        stretches: &[Span],
    ) -> ChannelActivity {
        let mut found = ChannelActivity::default();
        for stretch in stretches {
            let values = &envelope[grid.bins(stretch)];
            let activity = match self {
                Self::ShareOfPeak { share, .. } => Activity::above_share_of_peak(values, share),
                Self::AboveRest(detector) => detector.detect(values, rest, grid.bin_rate_hz),
            };
            let sample = |bin: usize| grid.span_of(&(bin..bin), stretch).start;
            let bursts = activity.bursts.iter();
            found
                .bursts
                .extend(bursts.map(|bins| grid.span_of(bins, stretch)));
            found.onsets.extend(activity.onsets().map(sample));
            found.offsets.extend(activity.offsets().map(sample));
            found.thresholds.push((stretch.clone(), activity.threshold));
        }
        // Trials may overlap, as the gait cycles of two legs do.
        found.bursts.sort_by_key(|burst| burst.start);
        found.onsets.sort_unstable();
        found.offsets.sort_unstable();
        found
    }
}
