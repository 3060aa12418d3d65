//! The envelopes of a class's trials, laid over each other.

use super::{Envelopes, Traces};
use crate::store::Label;

const POINTS: usize = 200;
/// Shown before and after each trial, so that its onset and offset can be seen.
const MARGIN_S: f64 = 0.5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Alignment {
    /// In seconds from the label's start.
    Start,
    /// In per cent of the label's length, as for gait cycles.
    Stretched,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Overlay {
    /// The index of each trial's label, and its curve.
    pub trials: Vec<(usize, Vec<[f64; 2]>)>,
    /// At each position, the mean of the trials that reach it.
    pub mean: Vec<[f64; 2]>,
}

impl Overlay {
    /// Of the trials named `class` that training would use.
    pub fn new(
        traces: &Traces,
        envelopes: &Envelopes,
        labels: &[Label],
        class: &str,
        channel: usize,
        alignment: Alignment,
    ) -> Self {
        let trials = || {
            let numbered = labels.iter().enumerate();
            numbered.filter(|(_, label)| label.is_trial() && label.name == class)
        };
        let longest = trials().map(|(_, label)| label.samples).max();
        let [first, last] = match alignment {
            Alignment::Start => [-MARGIN_S, traces.seconds(longest.unwrap_or(0)) + MARGIN_S],
            Alignment::Stretched => [0.0, 100.0],
        };
        let step = (last - first) / POINTS as f64;
        let value_at = |label: &Label, position: f64| {
            let (samples_per_unit, end) = match alignment {
                Alignment::Start => (traces.rate_hz, traces.seconds(label.samples) + MARGIN_S),
                Alignment::Stretched => (label.samples as f64 / 100.0, last),
            };
            let sample = |at: f64| label.start_sample as f64 + at * samples_per_unit;
            let [from, to] = [-0.5, 0.5].map(|side| sample(position + side * step));
            let is_recorded = from >= 0.0 && from < traces.sample_count() as f64;
            let span = from as u64..(to.ceil() as u64).max(from as u64 + 1);
            (is_recorded && position <= end).then(|| f64::from(envelopes.mean(channel, &span)))
        };
        let positions = || (0..POINTS).map(|point| first + (point as f64 + 0.5) * step);
        let curve = |label| positions().filter_map(move |at| Some([at, value_at(label, at)?]));
        let mean_at = |position| {
            let values = trials().filter_map(|(_, label)| value_at(label, position));
            let (sum, count) = values.fold((0.0, 0.0), |(sum, n), value| (sum + value, n + 1.0));
            (count > 0.0).then(|| [position, sum / count])
        };
        Self {
            trials: (trials().map(|(index, label)| (index, curve(label).collect()))).collect(),
            mean: positions().filter_map(mean_at).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::labelling::testing::{analyse, label, traces};

    #[test]
    fn stretching_lines_up_cycles_of_different_lengths() {
        let traces = traces(1000.0, 10.0, &[&[(2.0, 3.0), (7.0, 9.0)]]);
        let labels = [
            label("cycle", 1000..3000),
            label("turn", 3000..5000),
            label("cycle", 5000..9000),
        ];
        let envelopes = analyse(&traces, &[]).amplitude;
        let overlay = |alignment| Overlay::new(&traces, &envelopes, &labels, "cycle", 0, alignment);
        let rises_at = |overlay: Overlay| -> Vec<f64> {
            let line = 8.0 * f64::from(envelopes.rest_level(0));
            let rise = |curve: &[[f64; 2]]| curve.iter().find(|at| at[1] > line).unwrap()[0];
            overlay
                .trials
                .iter()
                .map(|(_, it)| rise(it).round())
                .collect()
        };
        assert_eq!(rises_at(overlay(Alignment::Start)), [1.0, 2.0]);
        let stretched = rises_at(overlay(Alignment::Stretched));
        assert!(
            stretched
                .iter()
                .all(|percent| (percent - 50.0).abs() <= 1.0)
        );
    }
}
