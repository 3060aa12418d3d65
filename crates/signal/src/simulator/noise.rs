//! Noise of unit variance, white or in a band.

use std::f64::consts::TAU;

use rand::Rng;

use super::Random;

pub fn white(random: &mut Random) -> f32 {
    (random.r#gen::<f32>() - 0.5) * 12f32.sqrt()
}

/// White noise through a two-pole band-pass, which is silent at 0 Hz and at half the rate.
pub struct BandNoise {
    gain: f64,
    feedback: [f64; 2],
    state: [f64; 2],
}

impl BandNoise {
    /// A centre too high for the rate moves down, as an amplifier's low-pass would move it.
    pub fn new(centre_hz: f64, sharpness: f64, rate_hz: f64) -> Self {
        let (sine, cosine) = (TAU * (centre_hz / rate_hz).min(0.22)).sin_cos();
        let width = sine / (2.0 * sharpness);
        // With a peak gain of 1, this is both the filter's input gain and the power it passes.
        let passed = width / (1.0 + width);
        Self {
            gain: passed.sqrt(),
            feedback: [2.0 * cosine / (1.0 + width), (width - 1.0) / (1.0 + width)],
            state: [0.0; 2],
        }
    }

    /// Moves the band without a break in the noise.
    pub fn retune(&mut self, centre_hz: f64, sharpness: f64, rate_hz: f64) {
        *self = Self {
            state: self.state,
            ..Self::new(centre_hz, sharpness, rate_hz)
        };
    }

    pub fn next(&mut self, random: &mut Random) -> f32 {
        let [last, before] = self.state;
        let now = f64::from(white(random)) + self.feedback[0] * last + self.feedback[1] * before;
        self.state = [now, last];
        (self.gain * (now - before)) as f32
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn the_variance_is_one_in_any_band() {
        let mut random = Random::seed_from_u64(1);
        for (centre_hz, sharpness) in [(10.0, 4.0), (90.0, 0.8), (900.0, 0.8)] {
            let mut noise = BandNoise::new(centre_hz, sharpness, 500.0);
            let power: f32 = (0..50_000).map(|_| noise.next(&mut random).powi(2)).sum();
            assert!((power / 50_000.0 - 1.0).abs() < 0.15, "{centre_hz} Hz");
        }
    }
}
