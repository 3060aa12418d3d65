//! When a muscle switches on and off.

use std::ops::Range;

use super::{mean, standard_deviation};

/// The gait studies' line: this share of the envelope's maximum in the trial.
pub const PEAK_SHARE: f32 = 0.2;

/// The stretches in which an envelope is above a line.
#[derive(Clone, Debug, PartialEq)]
pub struct Activity {
    /// The line that starts a burst, in the envelope's unit.
    pub threshold: f32,
    /// In samples, in order.
    pub bursts: Vec<Range<usize>>,
    sample_count: usize,
}

impl Activity {
    /// Finds where `envelope` is above `share` of its maximum, usually [`PEAK_SHARE`].
    pub fn above_share_of_peak(envelope: &[f32], share: f32) -> Self {
        let threshold = share * envelope.iter().copied().fold(0.0, f32::max);
        Self::between_lines(envelope, threshold, threshold)
    }

    /// A burst starts above `threshold` and lasts while the envelope stays above `release`.
    fn between_lines(envelope: &[f32], threshold: f32, release: f32) -> Self {
        let mut bursts = Vec::new();
        let mut start = None;
        for (index, &value) in envelope.iter().enumerate() {
            match start {
                None if value > threshold => start = Some(index),
                Some(_) if value <= release => {
                    bursts.extend(start.take().map(|start| start..index))
                }
                _ => {}
            }
        }
        let sample_count = envelope.len();
        bursts.extend(start.map(|start| start..sample_count));
        Self {
            threshold,
            bursts,
            sample_count,
        }
    }

    /// The upward crossings. A trial that starts above the line has none there.
    pub fn onsets(&self) -> impl Iterator<Item = usize> {
        self.bursts
            .iter()
            .map(|burst| burst.start)
            .filter(|&start| start > 0)
    }

    /// The downward crossings. A trial that ends above the line has none there.
    pub fn offsets(&self) -> impl Iterator<Item = usize> {
        self.bursts
            .iter()
            .map(|burst| burst.end)
            .filter(|&end| end < self.sample_count)
    }
}

/// The detector for long or noisy recordings, whose line comes from a stretch of rest.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RestDetector {
    /// The line lies this many standard deviations above the mean of rest.
    pub deviations: f64,
    /// A burst ends this share of the way back from the line to the mean of rest.
    pub hysteresis: f64,
    /// Shorter pauses are bridged, and then shorter bursts are dropped.
    pub least_duration_s: f64,
}

impl Default for RestDetector {
    fn default() -> Self {
        Self {
            deviations: 3.0,
            hysteresis: 0.3,
            least_duration_s: 0.1,
        }
    }
}

impl RestDetector {
    /// `rest` is the same kind of envelope while the muscle is relaxed.
    pub fn detect(&self, envelope: &[f32], rest: &[f32], rate_hz: f64) -> Activity {
        let level = mean(rest);
        let rise = self.deviations * standard_deviation(rest);
        let release = level + rise * (1.0 - self.hysteresis);
        let mut activity = Activity::between_lines(envelope, (level + rise) as f32, release as f32);
        let least_samples = (self.least_duration_s * rate_hz).round() as usize;
        activity.bursts.dedup_by(|next, burst| {
            let is_bridged = next.start - burst.end < least_samples;
            if is_bridged {
                burst.end = next.end;
            }
            is_bridged
        });
        activity.bursts.retain(|burst| burst.len() >= least_samples);
        activity
    }
}

/// The Teager-Kaiser energy `x[i]² - x[i-1] x[i+1]`, which sharpens onsets in a band-passed signal.
///
/// The result has the length of the input; its ends repeat their neighbours.
pub fn teager_kaiser(samples: &[f32]) -> Vec<f32> {
    if samples.len() < 3 {
        return vec![0.0; samples.len()];
    }
    (0..samples.len())
        .map(|index| index.clamp(1, samples.len() - 2))
        .map(|index| samples[index] * samples[index] - samples[index - 1] * samples[index + 1])
        .collect()
}

/// Whether no channel rises clearly over its level at rest.
pub fn is_weak(levels: &[f32], rest_levels: &[f32]) -> bool {
    /// A contraction is clear when some channel reaches this multiple of its level at rest.
    const MIN_RISE: f32 = 2.0;
    let mut pairs = levels.iter().zip(rest_levels);
    !pairs.any(|(&level, &rest)| level > MIN_RISE * rest)
}

#[cfg(test)]
mod tests {
    use super::*;
    use gripwork_testing::signals::sine;

    #[test]
    fn the_ends_of_a_trial_are_not_crossings() {
        let activity = Activity::above_share_of_peak(&[5.0, 1.0, 10.0, 3.0, 2.0, 4.0], PEAK_SHARE);
        assert_eq!(activity.bursts, [0..1, 2..4, 5..6]);
        assert!(activity.onsets().eq([2, 5]));
        assert!(activity.offsets().eq([1, 4]));
    }

    #[test]
    fn dips_are_bridged_and_blips_are_dropped() {
        let mut envelope = vec![1.0; 200];
        envelope[20..23].fill(9.0);
        envelope[100..150].fill(9.0);
        envelope[120..124].fill(1.0);
        // Below the line at 4, but above the release at 3.1.
        envelope[150..170].fill(3.5);
        let activity = RestDetector::default().detect(&envelope, &[0.0, 2.0], 100.0);
        assert_eq!(activity.threshold, 4.0);
        assert_eq!(activity.bursts, vec![100..170; 1]);
    }

    #[test]
    fn a_sine_has_constant_energy() {
        let energy = teager_kaiser(&sine(125.0, 1000.0, 40));
        assert_eq!(energy.len(), 40);
        assert!(energy.iter().all(|value| (value - 0.5).abs() < 1e-5));
    }
}
