//! Each muscle's level a hundred times a second, from raw EMG or from an envelope.

use gripwork_signal::base::{Error, Result};
use gripwork_signal::dsp::{
    CausalFilter, EnvelopeDetector, EnvelopeFollower, EnvelopeSpec, Smoother, muscle_band,
};
use gripwork_signal::{Block, Modality, StreamInfo};

const TICK_S: f64 = 0.01;
/// An average trails by half its length, rising or falling. A shorter one trembles too much.
const RAW_AVERAGE_MS: f64 = 200.0;
/// An envelope sensor has smoothed, and delayed, the signal already.
const ENVELOPE_AVERAGE_MS: f64 = 80.0;

/// The level of each body channel, if its signal is raw and if it is an envelope.
#[derive(Clone)]
pub struct Levels {
    pub raw: Vec<f32>,
    pub envelope: Vec<f32>,
}

impl Levels {
    pub fn of_kind(&self, is_envelope: bool) -> &[f32] {
        if is_envelope {
            &self.envelope
        } else {
            &self.raw
        }
    }
}

pub struct Meter {
    pub tick_s: f64,
    pub width: usize,
    tick_samples: u64,
    /// `None` on a board too slow for raw EMG.
    band: Option<CausalFilter>,
    /// For raw signals, and for envelopes.
    followers: [EnvelopeFollower; 2],
    detector: EnvelopeDetector,
}

impl Meter {
    pub fn new(info: &StreamInfo) -> Result<Self> {
        let width = info
            .channels
            .iter()
            .take_while(|it| !it.is_auxiliary())
            .count();
        if info.modality != Modality::Emg || width == 0 {
            return Err(Error::input(
                "The exercises need electrodes on muscles, and this source has none. Connect an EMG source.",
            ));
        }
        let follower = |length_ms| {
            let smoother = Smoother::MovingAverage { length_ms };
            EnvelopeFollower::new(
                &EnvelopeSpec {
                    band_hz: None,
                    smoother,
                },
                info.rate_hz,
                width,
            )
        };
        let tick_samples = ((TICK_S * info.rate_hz) as u64).max(1);
        Ok(Self {
            tick_s: tick_samples as f64 / info.rate_hz,
            width,
            tick_samples,
            band: muscle_band(info.rate_hz)
                .ok()
                .map(|band| CausalFilter::new(&band, width)),
            followers: [follower(RAW_AVERAGE_MS)?, follower(ENVELOPE_AVERAGE_MS)?],
            detector: EnvelopeDetector::new(info.rate_hz, width),
        })
    }

    pub fn is_envelope(&self) -> bool {
        self.band.is_none() || self.detector.is_envelope()
    }

    /// The ticks that fall in `block`, each with the position after it. A gap has none, so
    /// nothing is scored on lost samples.
    pub fn push(&mut self, block: &Block) -> Vec<(u64, Levels)> {
        if block.is_gap {
            return Vec::new();
        }
        let body = block.frames().flat_map(|frame| &frame[..self.width]);
        // One NaN would stay in the averages for good.
        let mut envelope: Vec<f32> = body
            .map(|&it| if it.is_finite() { it } else { 0.0 })
            .collect();
        envelope
            .chunks_exact(self.width)
            .for_each(|frame| self.detector.push(frame));
        let mut raw = envelope.clone();
        if let Some(band) = &mut self.band {
            band.process(&mut raw);
        }
        self.followers[0].process(&mut raw);
        self.followers[1].process(&mut envelope);
        let frames = raw
            .chunks_exact(self.width)
            .zip(envelope.chunks_exact(self.width));
        let ticks = (block.first_sample + 1..)
            .zip(frames)
            .filter(|(end, _)| end.is_multiple_of(self.tick_samples));
        ticks
            .map(|(end, (raw, envelope))| {
                (
                    end,
                    Levels {
                        raw: raw.to_vec(),
                        envelope: envelope.to_vec(),
                    },
                )
            })
            .collect()
    }
}
