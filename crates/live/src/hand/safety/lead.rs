//! What the raw samples of one channel say of its lead: whether it is railed or flat.

use super::{Lasting, samples};
use gripwork_pipeline::ChannelState;
use gripwork_signal::{ChannelInfo, dsp};

const HISTORY_S: f64 = 0.4;
/// A strong contraction can clip over half of a Myo's samples, but never this share of the history.
const RAILED_SHARE: f64 = 0.8;
/// Nor does a contraction stay at one rail for this long.
const AT_ONE_RAIL_S: f64 = 0.08;
/// A lead that has been railed or flat for this long jolts the filters, and may soon be a fault.
const SUSPECT_S: f64 = 0.06;
/// At one rail it shows sooner, which is before a second window can win the vote.
const SUSPECT_AT_ONE_RAIL_S: f64 = 0.03;
/// So it does at a high rate, where a clipped muscle has samples between the rails among this many.
const SUSPECT_SAMPLES: usize = 12;
const FLAT_S: f64 = 0.75;
/// A flat stretch runs on through losses, up to this many samples for each that came.
const MAX_LOST_PER_SAMPLE: usize = 2;
/// A channel that sticks this many converter steps above its lowest value is at its rail.
const STUCK_STEPS: f32 = 100.0;
/// An envelope sinks to its floor: its last values are all within this many converter steps of zero.
const FLOOR_STEPS: f32 = 12.0;
/// An envelope's mean is within this many deviations of zero. Raw EMG on an offset is far from it.
const MAX_ENVELOPE_OFFSET: f64 = 3.0;

#[derive(Default)]
pub(super) struct Lead {
    pub index: usize,
    pub name: String,
    /// The latest raw samples, without gaps.
    pub recent: Vec<f32>,
    /// Unknown before the first decision, and where a reference mixes the channels.
    pub state: Option<ChannelState>,
    rate_hz: f64,
    full_scale: Option<f64>,
    railed: Lasting<()>,
    suspect: Lasting<()>,
    unchanged_samples: usize,
    least_magnitude: f32,
    peak_magnitude: f32,
    converter_step: f32,
    has_been_negative: bool,
    /// The highest of the samples among which the channel last changed.
    last_moving_peak: f32,
    /// The count, the sum and the sum of squares of its values while it changes.
    moments: [f64; 3],
}

impl Lead {
    pub fn new(index: usize, channel: &ChannelInfo, rate_hz: f64) -> Self {
        Self {
            index,
            name: channel.name.clone(),
            rate_hz,
            full_scale: channel.full_scale,
            least_magnitude: f32::INFINITY,
            converter_step: f32::INFINITY,
            ..Self::default()
        }
    }

    /// Takes the last `new_samples` of [`Self::recent`], among which `lost_samples` are missing.
    pub fn judge(&mut self, new_samples: usize, lost_samples: usize) {
        // With the sample before them, so that a change at the first of them shows.
        let new = &self.recent[self.recent.len().saturating_sub(new_samples + 1)..];
        let latest = new[new.len() - 1];
        if new.iter().all(|&value| value == latest) {
            self.unchanged_samples +=
                new_samples + lost_samples.min(MAX_LOST_PER_SAMPLE * new_samples);
        } else {
            // A jump to a rail, or back from one, must not make the signal look like an envelope.
            if std::mem::take(&mut self.unchanged_samples) == 0 {
                for (power, moment) in (0..).zip(&mut self.moments) {
                    *moment += f64::from(new[0]).powi(power);
                }
            }
            self.converter_step = self.converter_step.min(dsp::converter_step(new));
            self.last_moving_peak = new.iter().copied().fold(latest, f32::max);
            self.has_been_negative |= new.iter().any(|&value| value < 0.0);
        }
        self.least_magnitude = self.least_magnitude.min(latest.abs());
        self.peak_magnitude = self.peak_magnitude.max(latest.abs());

        let history = samples(HISTORY_S, self.rate_hz);
        self.recent
            .drain(..self.recent.len().saturating_sub(history));
        let is_railed = |piece: &[f32], share| dsp::railed_share(piece, self.full_scale) >= share;
        let is_one_sided = |piece: &[f32]| piece.iter().all(|value| value * latest > 0.0);
        let last = |length| self.recent.rchunks_exact(length).next();
        let is_at_one_rail = |seconds| {
            last(samples(seconds, self.rate_hz))
                .is_some_and(|piece| is_one_sided(piece) && is_railed(piece, 1.0))
        };
        let is_railed = last(history).is_some_and(|piece| is_railed(piece, RAILED_SHARE))
            || is_at_one_rail(AT_ONE_RAIL_S);
        let suspect_samples = samples(SUSPECT_S, self.rate_hz);
        let is_jolted = matches!(
            self.state,
            Some(ChannelState::Active | ChannelState::Overloaded)
        );
        let soonest = samples(SUSPECT_AT_ONE_RAIL_S, self.rate_hz);
        let is_suspect = last(SUSPECT_SAMPLES.clamp(soonest, suspect_samples))
            .is_some_and(|piece| dsp::railed_share(piece, self.full_scale) >= 1.0)
            || is_at_one_rail(SUSPECT_AT_ONE_RAIL_S)
            // Its return will jolt them too.
            || self.is_dead() && self.state.is_some_and(|state| state != ChannelState::Quiet)
            || self.unchanged_samples >= suspect_samples / 2
                && (is_jolted && !self.is_envelope() || self.is_at_its_peak());
        let elapsed_s = new_samples as f64 / self.rate_hz;
        (self.suspect).observe(is_suspect.then_some(()), elapsed_s, 0.0);
        (self.railed).observe(is_railed.then_some(()), elapsed_s, 0.0);
    }

    pub fn is_railed(&self) -> bool {
        self.railed.value.is_some() || self.is_flat() && self.is_at_its_peak()
    }

    pub fn is_flat(&self) -> bool {
        self.unchanged_samples >= samples(FLAT_S, self.rate_hz)
    }

    /// Flat, and not as the envelope of a relaxed muscle is.
    pub fn is_dead(&self) -> bool {
        let has_sunk = self.last_moving_peak <= FLOOR_STEPS * self.converter_step;
        self.is_flat() && !(self.is_envelope() && has_sunk)
    }

    pub fn is_suspect(&self) -> bool {
        self.suspect.value.is_some()
    }

    fn is_envelope(&self) -> bool {
        let [count, sum, squares] = self.moments;
        let (mean, variance) = (sum / count, squares / count - (sum / count).powi(2));
        !self.has_been_negative && mean < MAX_ENVELOPE_OFFSET * variance.sqrt()
    }

    /// The only sign of a single rail in a source that does not state its range.
    fn is_at_its_peak(&self) -> bool {
        self.peak_magnitude - self.least_magnitude >= STUCK_STEPS * self.converter_step
            && self.recent.last().map(|value| value.abs()) == Some(self.peak_magnitude)
    }
}
