//! Mains hum in the raw samples, where a notch cannot hide it.

use std::collections::VecDeque;

use super::samples;
use gripwork_signal::dsp::{self, HumMeter};

const STEADY_S: f64 = 0.2;
const SUDDEN_S: f64 = 0.05;
/// With a smaller share of its samples, a piece shows nothing.
const MIN_PRESENT_SHARE: f32 = 0.5;
/// Hum has come or gone if it is this share of a short piece,
const SUDDEN_SHARE: f32 = 0.95;
/// which has this many times the power of another.
const SUDDEN_FACTOR: f32 = 4.0;
/// Hum that is this share of a channel outweighs the muscle when a gap breaks it.
const BROKEN_SHARE: f32 = 0.9;

pub(super) struct RawHum {
    /// Each with the length that it measures.
    steady: (HumMeter, usize),
    sudden: (HumMeter, usize),
    /// For each place in the last [`STEADY_S`] of the stream, whether its sample came.
    is_present: VecDeque<bool>,
}

#[derive(Clone, Copy)]
struct Piece {
    power: f32,
    hum_share: f32,
    mains_hz: u8,
}

impl RawHum {
    pub fn new(rate_hz: f64) -> Self {
        let [steady, sudden] = [STEADY_S, SUDDEN_S].map(|seconds| samples(seconds, rate_hz));
        Self {
            steady: (HumMeter::new(rate_hz, steady, steady / 10), steady),
            sudden: (HumMeter::new(rate_hz, sudden, (sudden / 10).min(1)), sudden),
            is_present: vec![false; steady].into(),
        }
    }

    /// Notes that `count` samples came, or were lost.
    pub fn advance(&mut self, count: usize, is_present: bool) {
        let count = count.min(self.is_present.len());
        self.is_present.drain(..count);
        (self.is_present).extend(std::iter::repeat_n(is_present, count));
    }

    pub fn has_gap(&self) -> bool {
        self.is_present.contains(&false)
    }

    /// The frequency of the hum that is `least_share` of a channel's `recent` samples, if any is.
    pub fn steady_hz(&self, recent: &[f32], least_share: f32) -> Option<u8> {
        let piece = self.latest(&self.steady, recent)?;
        (piece.hum_share >= least_share).then_some(piece.mains_hz)
    }

    /// Whether hum came, went or was broken by a gap. Filters then ring, which looks like a muscle.
    pub fn is_jolted(&self, recent: &[f32]) -> bool {
        let (meter, length) = &self.sudden;
        let oldest = || measure(meter, recent.get(..*length)?, &vec![true; *length]);
        let dwarfs = |one: Piece, other: Piece| {
            one.hum_share >= SUDDEN_SHARE && one.power > SUDDEN_FACTOR * other.power
        };
        let ends = oldest().zip(self.latest(&self.sudden, recent));
        ends.is_some_and(|(first, last)| dwarfs(first, last) || dwarfs(last, first))
            || self.has_gap() && self.steady_hz(recent, BROKEN_SHARE).is_some()
    }

    fn latest(&self, (meter, length): &(HumMeter, usize), recent: &[f32]) -> Option<Piece> {
        let places = self.is_present.range(self.is_present.len() - length..);
        measure(meter, recent, &Vec::from_iter(places.copied()))
    }
}

/// Of the last of `values`, laid into the places that are present.
fn measure(meter: &HumMeter, values: &[f32], is_present: &[bool]) -> Option<Piece> {
    let count = is_present.iter().filter(|&&is| is).count();
    let present_share = count as f32 / is_present.len() as f32;
    if present_share < MIN_PRESENT_SHARE {
        return None;
    }
    let values = &values[values.len().checked_sub(count)?..];
    let offset = dsp::mean(values) as f32;
    let mut centred = values.iter().map(|value| value - offset);
    // With zeros for the lost samples the hum keeps its phase, and loses only their share.
    let place = |&is_present: &bool| is_present.then(|| centred.next()).flatten().unwrap_or(0.0);
    let hum = meter.measure(&Vec::from_iter(is_present.iter().map(place)));
    Some(Piece {
        power: hum.total / count as f32,
        hum_share: hum.share() / present_share,
        mains_hz: hum.mains_hz(),
    })
}
