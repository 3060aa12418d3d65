//! The one-euro filter (Casiez, Roussel and Vogel 2012): steady at rest and quick in a movement.

use std::f32::consts::TAU;

use serde::{Deserialize, Serialize};

use gripwork_signal::base::{Error, Result};

/// A low-pass whose cut-off rises with the speed of its output.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct OneEuro {
    /// The cut-off at rest.
    pub cutoff_hz: f32,
    /// The hertz that are added at a speed of one standard deviation of the target a second.
    pub speed_gain: f32,
}

impl OneEuro {
    /// The cut-off with which the speed itself is smoothed.
    pub const SPEED_CUTOFF_HZ: f32 = 1.0;

    pub(super) fn check(&self) -> Result<()> {
        if (0.05..=1000.0).contains(&self.cutoff_hz) && (0.0..=1000.0).contains(&self.speed_gain) {
            return Ok(());
        }
        Err(Error::input(
            "`smoothing` needs a `cutoff_hz` from 0.05 to 1000, and a `speed_gain` from 0 to 1000.",
        ))
    }
}

/// Smooths the outputs of one stream.
#[derive(Clone, Debug)]
pub(super) struct OutputSmoother {
    filter: Option<OneEuro>,
    step_s: f32,
    /// One over each output's standard deviation.
    scales: Vec<f32>,
    /// Each output's value and speed. Empty before the first.
    state: Vec<(f32, f32)>,
}

impl OutputSmoother {
    pub fn new(filter: Option<OneEuro>, step_s: f64, scales: &[f32]) -> Self {
        Self {
            filter,
            step_s: step_s as f32,
            scales: scales.to_vec(),
            state: Vec::new(),
        }
    }

    /// With `is_fresh`, what came before is forgotten.
    pub fn smooth(&mut self, values: &mut [f32], is_fresh: bool) {
        let Some(filter) = self.filter else {
            return;
        };
        if is_fresh || self.state.is_empty() {
            self.state = values.iter().map(|&value| (value, 0.0)).collect();
        }
        let step_s = self.step_s;
        let share = |cutoff_hz: f32| 1.0 / (1.0 + 1.0 / (TAU * cutoff_hz * step_s));
        for ((value, (last, speed)), scale) in
            values.iter_mut().zip(&mut self.state).zip(&self.scales)
        {
            let change = *value - *last;
            *speed += share(OneEuro::SPEED_CUTOFF_HZ) * (change * scale / step_s - *speed);
            *last += share(filter.cutoff_hz + filter.speed_gain * speed.abs()) * change;
            *value = *last;
        }
    }
}
