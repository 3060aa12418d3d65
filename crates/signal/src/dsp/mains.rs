//! Telling whether a recording has a 50 or 60 Hz line.

use super::{Spectrum, Welch};

pub(super) const MAINS_HZ: [f64; 2] = [50.0, 60.0];
/// More than this adds time but no certainty.
const MAX_PIECES: usize = 200;
/// How much of the middle of each piece is looked at.
pub const MAINS_EXCERPT_S: f64 = 4.0;
/// How many times its surroundings a line must be, given plenty of signal.
const MIN_PROMINENCE: f64 = 3.0;

/// The mains frequency, if the unfiltered `pieces` show a line there.
///
/// A piece is one channel of one trial or recording. A strong line in one channel is enough.
pub fn detect_mains(rate_hz: f64, pieces: &[&[f32]]) -> Option<f64> {
    let second = rate_hz.round() as usize;
    let usable: Vec<&[f32]> = pieces
        .iter()
        .copied()
        .filter(|piece| piece.len() >= second / 2)
        .collect();
    if usable.is_empty() {
        return None;
    }
    let mut welch = Welch::new(rate_hz, second);
    let mut weighted = [0.0; 2];
    let mut total_s = 0.0;
    for piece in spread_sample(&usable) {
        let length = piece.len().min((MAINS_EXCERPT_S * rate_hz) as usize);
        let spectrum = welch.spectrum(&piece[(piece.len() - length) / 2..][..length]);
        let duration_s = length as f64 / rate_hz;
        for (sum, line_hz) in weighted.iter_mut().zip(MAINS_HZ) {
            *sum += duration_s * prominence(&spectrum, line_hz);
        }
        total_s += duration_s;
    }
    let strongest = usize::from(weighted[1] > weighted[0]);
    // The less signal, the further noise alone can stand out.
    let needed = MIN_PROMINENCE + 8.0 / total_s;
    (weighted[strongest] / total_s > needed).then_some(MAINS_HZ[strongest])
}

/// Steps by the golden ratio, because an even stride could meet the same channel every time.
fn spread_sample<T: Copy>(items: &[T]) -> Vec<T> {
    if items.len() <= MAX_PIECES {
        return items.to_vec();
    }
    let position = |draw: usize| (draw as f64 * 0.618_033_988_749_895).fract() * items.len() as f64;
    (0..MAX_PIECES)
        .map(|draw| items[position(draw) as usize])
        .collect()
}

/// The density at `line_hz` over the mean density 3 to 8 Hz to either side.
pub(super) fn prominence(spectrum: &Spectrum, line_hz: f64) -> f64 {
    let mean_density = |distances_hz: std::ops::Range<f64>| {
        let near = spectrum
            .points()
            .filter(|(hz, _)| distances_hz.contains(&(hz - line_hz).abs()));
        let (sum, count) = near.fold((0.0, 0.0), |(sum, count), (_, density)| {
            (sum + density, count + 1.0)
        });
        sum / count
    };
    let ratio = mean_density(0.0..0.6 * spectrum.bin_hz) / mean_density(2.9..8.1);
    if ratio.is_nan() { 0.0 } else { ratio }
}

#[cfg(test)]
mod tests {
    use super::*;
    use gripwork_testing::signals::{mix, noise, sine};

    #[test]
    fn a_line_in_one_channel_is_found() {
        for line_hz in MAINS_HZ {
            let humming = mix(&noise(1, 2000), 1.0, &sine(line_hz + 0.1, 500.0, 2000));
            let pieces = [&noise(2, 2000)[..], &humming, &[0.0; 2000]];
            assert_eq!(detect_mains(500.0, &pieces), Some(line_hz));
        }
    }

    #[test]
    fn noise_silence_and_slow_boards_have_no_line() {
        for seed in 0..30 {
            assert_eq!(
                detect_mains(200.0, &[&noise(seed, 200 + 40 * seed as usize)]),
                None
            );
        }
        assert_eq!(detect_mains(200.0, &[&[1.0; 800], &[]]), None);
        assert_eq!(detect_mains(80.0, &[&noise(1, 800)]), None);
    }
}
