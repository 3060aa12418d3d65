//! How much of a fraction of a second is mains hum, which a spectrum is too coarse to tell.

use std::f64::consts::TAU;

use multiversion::multiversion;

use super::mains::MAINS_HZ;

/// Odd harmonics first, as they are usually the stronger.
const HARMONICS: [f64; 5] = [1.0, 3.0, 5.0, 2.0, 4.0];
/// A harmonic that a slow board folds below this lies among EEG rhythms, and is not looked for.
const LOWEST_ALIAS_HZ: f64 = 35.0;

/// Fits sines at a mains frequency and its harmonics to pieces of one length.
#[derive(Clone, Debug)]
pub struct HumMeter {
    /// For each of [`MAINS_HZ`], orthonormal waves with no mean.
    waves: [Vec<Vec<f32>>; 2],
}

/// The sums of squares of a piece of signal.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct HumEnergy {
    pub total: f32,
    /// The part that each mains frequency explains, with its harmonics.
    of_mains: [f32; 2],
}

impl HumMeter {
    /// Each line explains two samples' worth of any noise, so a short piece affords few of them.
    pub fn new(rate_hz: f64, samples: usize, max_lines: usize) -> Self {
        let waves_of = |mains_hz: f64| {
            let folded = HARMONICS.map(|harmonic| {
                let hz = harmonic * mains_hz;
                (hz - (hz / rate_hz).round() * rate_hz).abs()
            });
            let mut waves = vec![vec![(samples as f64).sqrt().recip(); samples]];
            let mut lines = 0;
            // At 250 Hz, the fifth harmonic of 60 Hz folds onto 50 Hz, and would take its name.
            let is_other_mains = |hz: f64| {
                (MAINS_HZ.iter()).any(|&other| other != mains_hz && (hz - other).abs() < 3.0)
            };
            let is_wanted = |&hz: &f64| hz >= LOWEST_ALIAS_HZ && !is_other_mains(hz);
            for hz in folded.into_iter().filter(is_wanted) {
                if lines == max_lines {
                    break;
                }
                let before = waves.len();
                for phase in [0.0, TAU / 4.0] {
                    let value = |index| (TAU * hz * index as f64 / rate_hz + phase).sin();
                    add_if_independent(&mut waves, (0..samples).map(value).collect());
                }
                lines += usize::from(waves.len() > before);
            }
            let narrow = |wave: &Vec<f64>| wave.iter().map(|&value| value as f32).collect();
            waves[1..].iter().map(narrow).collect()
        };
        Self {
            waves: MAINS_HZ.map(waves_of),
        }
    }

    /// `piece` has the length that the meter was made for.
    pub fn measure(&self, piece: &[f32]) -> HumEnergy {
        let explained = |waves: &Vec<Vec<f32>>| -> f32 {
            waves.iter().map(|wave| dot(wave, piece).powi(2)).sum()
        };
        HumEnergy {
            total: dot(piece, piece),
            of_mains: self.waves.each_ref().map(explained),
        }
    }
}

impl HumEnergy {
    /// The share of the energy that is hum of [`Self::mains_hz`]. Silence has none.
    pub fn share(self) -> f32 {
        let share = self.of_mains[0].max(self.of_mains[1]) / self.total;
        if share.is_nan() { 0.0 } else { share.min(1.0) }
    }

    /// 50 or 60, whichever explains more.
    pub fn mains_hz(self) -> u8 {
        MAINS_HZ[usize::from(self.of_mains[1] > self.of_mains[0])] as u8
    }
}

impl std::iter::Sum for HumEnergy {
    fn sum<I: Iterator<Item = Self>>(pieces: I) -> Self {
        pieces.fold(Self::default(), |sum, piece| Self {
            total: sum.total + piece.total,
            of_mains: [0, 1].map(|mains| sum.of_mains[mains] + piece.of_mains[mains]),
        })
    }
}

/// One step of Gram-Schmidt. Two harmonics can fold onto one frequency, and the second adds nothing.
fn add_if_independent(waves: &mut Vec<Vec<f64>>, mut wave: Vec<f64>) {
    let product = |a: &[f64], b: &[f64]| -> f64 { a.iter().zip(b).map(|(a, b)| a * b).sum() };
    for known in waves.iter() {
        let along = product(known, &wave);
        std::iter::zip(&mut wave, known).for_each(|(value, known)| *value -= along * known);
    }
    let energy = product(&wave, &wave);
    if energy > 1e-3 * wave.len() as f64 {
        waves.push(wave.iter().map(|value| value / energy.sqrt()).collect());
    }
}

/// In sixteen running sums, which the compiler keeps in vector registers.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn dot(a: &[f32], b: &[f32]) -> f32 {
    let ((a_parts, a_rest), (b_parts, b_rest)) = (a.as_chunks::<16>(), b.as_chunks::<16>());
    let mut sums = [0.0; 16];
    for (a, b) in a_parts.iter().zip(b_parts) {
        for lane in 0..16 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    // Seeing through the additions below, the compiler would split the vectors above.
    let sums = std::hint::black_box(sums);
    let quarter = |lane: usize| (sums[lane] + sums[lane + 8]) + (sums[lane + 4] + sums[lane + 12]);
    let rest: f32 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
    (quarter(0) + quarter(2)) + (quarter(1) + quarter(3)) + rest
}

#[cfg(test)]
mod tests {
    use super::*;
    use gripwork_testing::signals::{mix, noise, sine};

    #[test]
    fn hum_with_harmonics_is_explained_at_any_rate_and_noise_is_not() {
        for rate_hz in [200.0, 250.0, 500.0, 1000.0, 4000.0] {
            let samples = (0.2 * rate_hz) as usize;
            let meter = HumMeter::new(rate_hz, samples, 5);
            for mains_hz in [50.05, 59.95] {
                let [line, second] = [1.0, 2.0].map(|n| sine(n * mains_hz, rate_hz, samples));
                let energy = meter.measure(&mix(&line, 0.5, &second));
                assert!(energy.share() > 0.99, "{mains_hz} Hz at {rate_hz} Hz");
                for energy in [energy, meter.measure(&line)] {
                    assert_eq!(f64::from(energy.mains_hz()), mains_hz.round());
                }
            }
            assert!(meter.measure(&noise(1, samples)).share() < 0.5);
            assert!(meter.measure(&vec![512.0; samples]).share() < 1e-6);
            assert_eq!(meter.measure(&vec![0.0; samples]).share(), 0.0);
        }
    }
}
