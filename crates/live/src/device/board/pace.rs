//! Watches how a board's samples keep time with the computer's clock, for as long as it streams.
//!
//! Samples can be late but never early, so only the least delayed arrival of each two seconds is
//! believed. A lag that outlasts them is a clock that is off or, if it grows fast, a loss.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::rate_meter::median_slope;
use crate::device::RATE_TOLERANCE;

const WINDOW: Duration = Duration::from_secs(1);
/// No clock falls behind by this much in one window.
const MAX_DRIFT_S: f64 = 0.05;
const MIN_READINGS: usize = 8;
const MAX_READINGS: usize = 20;
/// The median of this many windows' longest pauses passes over a stall or two.
const SPACING_WINDOWS: usize = 5;

/// A moment, and the number of samples that had come by then.
type Reading = (Instant, u64);

pub struct RateWatch {
    pace_hz: f64,
    has_counter: bool,
    position: u64,
    /// The start of the current window, and its least delayed arrival.
    window: Option<(Instant, Reading)>,
    previous_best: Option<Reading>,
    /// The believed readings, oldest first.
    readings: Vec<Reading>,
    /// The rate that the user last heard of.
    known_hz: f64,
}

/// What one more window has shown.
pub struct Timing {
    /// Lost samples included.
    pub samples: u64,
    pub seconds: f64,
    /// Samples that vanished without a trace in the bytes.
    pub lost_samples: u64,
    /// The true rate, if it has changed.
    pub new_rate_hz: Option<f64>,
}

impl RateWatch {
    pub fn new(pace_hz: f64, has_counter: bool) -> Self {
        Self {
            pace_hz,
            has_counter,
            position: 0,
            window: None,
            previous_best: None,
            readings: Vec::new(),
            known_hz: pace_hz,
        }
    }

    /// Counts samples, with the known losses among them, of which the last came at `moment`.
    pub fn count(&mut self, moment: Instant, samples: u64) -> Option<Timing> {
        self.position += samples;
        let arrival = (moment, self.position);
        let (began, best) = self.window.take().unwrap_or((moment, arrival));
        let mut best = self.less_delayed(best, arrival);
        if moment - began < WINDOW {
            self.window = Some((began, best));
            return None;
        }
        let previous = self.previous_best.replace(best)?;
        let mut reading = self.less_delayed(previous, best);
        let Some(&last) = self.readings.last() else {
            self.readings.push(reading);
            return None;
        };
        let (lag, max_drift) = (
            self.lag(last, reading),
            (MAX_DRIFT_S * self.pace_hz).max(2.0),
        );
        let is_catching_up = lag > max_drift && self.lag(previous, best) < -max_drift;
        if reading.0 <= last.0 || is_catching_up {
            return None;
        }
        let is_loss = lag > max_drift && !self.has_counter;
        let lost_samples = if is_loss { lag.round() as u64 } else { 0 };
        for position in [&mut self.position, &mut reading.1, &mut best.1] {
            *position += lost_samples;
        }
        self.previous_best = Some(best);
        self.readings.push(reading);
        Some(Timing {
            samples: reading.1 - last.1,
            seconds: (reading.0 - last.0).as_secs_f64(),
            lost_samples,
            new_rate_hz: self.new_rate(),
        })
    }

    /// By how many samples the stream fell behind the clock between two readings.
    fn lag(&self, earlier: Reading, later: Reading) -> f64 {
        (later.0 - earlier.0).as_secs_f64() * self.pace_hz - (later.1 - earlier.1) as f64
    }

    fn less_delayed(&self, earlier: Reading, later: Reading) -> Reading {
        if self.lag(earlier, later) > 0.0 {
            earlier
        } else {
            later
        }
    }

    fn new_rate(&mut self) -> Option<f64> {
        let count = self.readings.len();
        if count < MIN_READINGS {
            return None;
        }
        // A single step in the link's delay tilts one half only.
        let (older, newer) = self.readings.split_at(count / 2);
        let errors = [older, newer].map(|half| median_slope(half) / self.known_hz - 1.0);
        let is_off =
            errors[0] * errors[1] > 0.0 && errors.iter().all(|error| error.abs() > RATE_TOLERANCE);
        if is_off {
            self.known_hz = median_slope(&self.readings);
        }
        let kept = if is_off { 1 } else { MAX_READINGS };
        self.readings.drain(..count.saturating_sub(kept));
        is_off.then_some(self.known_hz)
    }
}

/// Measures how long samples wait for their next delivery.
#[derive(Default)]
pub struct SpacingMeter {
    /// The start of the current window, and the last arrival.
    moments: Option<(Instant, Instant)>,
    longest_s: f64,
    recent_s: VecDeque<f64>,
}

impl SpacingMeter {
    /// Notes an arrival. `excused_s` is the part of the pause before it in which there was
    /// nothing to deliver. Gives the spacing in seconds, once a window.
    pub fn note(&mut self, moment: Instant, excused_s: f64) -> Option<f64> {
        let (began, last) = self.moments.get_or_insert((moment, moment));
        let pause_s = (moment - std::mem::replace(last, moment)).as_secs_f64();
        self.longest_s = self.longest_s.max(pause_s - excused_s);
        if moment - *began < WINDOW {
            return None;
        }
        *began = moment;
        self.recent_s
            .push_front(std::mem::take(&mut self.longest_s));
        self.recent_s.truncate(SPACING_WINDOWS);
        let mut sorted = Vec::from(self.recent_s.clone());
        sorted.sort_by(f64::total_cmp);
        (sorted.len() > SPACING_WINDOWS / 2).then(|| sorted[(sorted.len() - 1) / 2])
    }
}
