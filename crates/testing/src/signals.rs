//! Signals and frozen reference values.

use rand::{Rng, SeedableRng};

pub fn sine(frequency_hz: f64, rate_hz: f64, length: usize) -> Vec<f32> {
    let step = std::f64::consts::TAU * frequency_hz / rate_hz;
    (0..length)
        .map(|index| (step * index as f64).sin() as f32)
        .collect()
}

/// White Gaussian noise of variance 1.
pub fn noise(seed: u64, length: usize) -> Vec<f32> {
    let generator = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(seed);
    generator
        .sample_iter(rand_distr::StandardNormal)
        .take(length)
        .collect()
}

/// `a + gain * b`.
pub fn mix(a: &[f32], gain: f32, b: &[f32]) -> Vec<f32> {
    a.iter().zip(b).map(|(a, b)| a + gain * b).collect()
}

pub fn interleave(channels: &[Vec<f32>]) -> Vec<f32> {
    let frame = |index| channels.iter().map(move |channel| channel[index]);
    (0..channels[0].len()).flat_map(frame).collect()
}

/// What `tests/interop/features_reference.py` computed with NumPy, SciPy and LibEMG under `key`.
pub fn reference(key: &str) -> Vec<Vec<f32>> {
    static VALUES: std::sync::LazyLock<std::collections::HashMap<String, Vec<Vec<f32>>>> =
        std::sync::LazyLock::new(|| {
            serde_json::from_str(include_str!("../../../tests/data/features_reference.json"))
                .unwrap()
        });
    VALUES
        .get(key)
        .unwrap_or_else(|| panic!("no reference value for {key}"))
        .clone()
}

/// Each value is within 1e-4 of its own size, or of `least_size` if it is nearer to zero than that.
pub fn assert_close(what: &str, actual: &[f32], expected: &[f32], least_size: f32) {
    assert_eq!(actual.len(), expected.len(), "{what}");
    for (index, (actual, expected)) in actual.iter().zip(expected).enumerate() {
        let allowed = 1e-4 * expected.abs().max(least_size);
        assert!(
            (actual - expected).abs() <= allowed,
            "{what}[{index}]: {actual}, not {expected}"
        );
    }
}
