//! Features of a whole gait cycle, from the envelope of each muscle.

use ndarray::{Array2, aview1};

use super::Workspace;
use super::spatial::decompose;
use super::spectral::{EMG_SEGMENT_S, bands_between};
use super::table::Input;
use super::time_domain::activity;
use super::vector::{ln, ratio};
use gripwork_signal::dsp::{Activity, PEAK_SHARE, mean, standard_deviation};

pub const SHAPE_BINS: usize = 16;
pub const CYCLE_COMPONENTS: usize = 2;
pub const CYCLE_BINS: usize = 10;

/// Fills `means` with the means of that many equal stretches of `values`, which is not empty.
pub fn bin_means(values: &[f32], means: &mut [f32]) {
    let bins = means.len();
    for (bin, bin_mean) in means.iter_mut().enumerate() {
        let start = bin * values.len() / bins;
        let end = ((bin + 1) * values.len() / bins).max(start + 1);
        *bin_mean = mean(&values[start..end]) as f32;
    }
}

/// Onsets, offsets, frames above the line, and the gradient score.
pub fn graph(input: &Input, workspace: &mut Workspace, values: &mut [f32]) {
    let activity = Activity::above_share_of_peak(input.envelope, PEAK_SHARE);
    let active = &mut workspace.series[0];
    active.clear();
    for burst in &activity.bursts {
        active.extend_from_slice(&input.envelope[burst.clone()]);
    }
    values[0] = activity.onsets().count() as f32;
    values[1] = activity.offsets().count() as f32;
    values[2] = active.len() as f32;
    values[3] = gradient_score(active) as f32;
}

fn gradient_score(frames: &[f32]) -> i64 {
    let score = |step: &[f32]| 2 * i64::from(step[1] > step[0]) - i64::from(step[1] < step[0]);
    frames.windows(2).map(score).sum()
}

pub fn shape_bands(rate_hz: f64) -> Vec<[f64; 2]> {
    bands_between(
        &[20.0, 40.0, 60.0, 90.0, 130.0, 180.0, 250.0, 400.0],
        rate_hz,
    )
}

/// The envelope's shape, then the log RMS, then one log share of the power a band.
pub fn shape(input: &Input, workspace: &mut Workspace, values: &mut [f32]) {
    let (shape, rest) = values.split_at_mut(SHAPE_BINS);
    bin_means(input.envelope, shape);
    let level = mean(input.envelope) as f32;
    shape
        .iter_mut()
        .for_each(|bin| *bin = ratio(*bin, level).sqrt());
    rest[0] = ln(activity(input.samples)) / 2.0;

    let shares = &mut rest[1..];
    let spectrum = workspace.spectral.welch(input, EMG_SEGMENT_S);
    for (power, &[low_hz, high_hz]) in shares.iter_mut().zip(&input.setting.bands) {
        *power = spectrum.band_power(low_hz, high_hz) as f32;
    }
    let total = shares.iter().sum();
    shares
        .iter_mut()
        .for_each(|power| *power = ln(ratio(*power, total)));
}

/// The course of the first principal components of one cycle's envelopes.
pub fn cycle_components(envelopes: &[&[f32]], values: &mut [f32]) {
    let length = envelopes[0].len();
    let mut scores = Array2::<f64>::zeros((envelopes.len(), length));
    for (mut row, envelope) in scores.rows_mut().into_iter().zip(envelopes) {
        let centre = mean(envelope);
        let deviation = standard_deviation(envelope) * (length as f64 / (length - 1) as f64).sqrt();
        if deviation > 0.0 {
            row.iter_mut()
                .zip(*envelope)
                .for_each(|(score, &value)| *score = (f64::from(value) - centre) / deviation);
        }
    }
    let correlation = scores.dot(&scores.t()) / (length - 1) as f64;
    let eigen = decompose(&correlation);
    values.fill(0.0);
    for (component, means) in (0..envelopes.len()).zip(values.chunks_exact_mut(CYCLE_BINS)) {
        let loadings = aview1(eigen.vector(component));
        let largest = loadings.fold(0.0, |largest, loading| loading.abs().max(largest));
        // The first of equals, because two channels always tie and rounding must not choose.
        let leading = loadings
            .iter()
            .find(|loading| loading.abs() > largest - 1e-6);
        let sign = leading.map_or(1.0, |loading| loading.signum());
        let course: Vec<f32> = loadings
            .dot(&scores)
            .iter()
            .map(|score| (sign * score) as f32)
            .collect();
        bin_means(&course, means);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_thesis_example_scores_34() {
        let table = include_str!("../../../../tests/data/papers/gait_gradient_example.csv");
        let amplitude = |line: &str| line.split(',').nth(1).unwrap().parse().unwrap();
        let frames: Vec<f32> = table.lines().skip(1).map(amplitude).collect();
        assert_eq!((frames.len(), gradient_score(&frames)), (185, 34));
    }

    #[test]
    fn the_thesis_correlations_have_the_printed_eigenvalues() {
        let table = include_str!("../../../../tests/data/papers/gait_correlation.csv");
        let cells = table.lines().skip(1).flat_map(|line| line.split(','));
        let matrix =
            Array2::from_shape_vec((8, 8), cells.map(|cell| cell.parse().unwrap()).collect());
        let printed = [
            4.4341, 2.0318, 0.8973, 0.4273, 0.0935, 0.0796, 0.0268, 0.0095,
        ];
        for (value, printed) in decompose(&matrix.unwrap()).values().iter().zip(printed) {
            assert!((value - printed).abs() < 2e-4, "{value}, {printed}");
        }
    }
}
