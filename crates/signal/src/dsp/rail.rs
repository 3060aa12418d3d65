//! Whether a channel is at the limit of its converter.

/// A sample this near the converter's limit counts as clipped.
const RAIL_SHARE_OF_FULL_SCALE: f64 = 0.9;
/// A quiet channel also goes back and forth between two values, but those are neighbours.
const MIN_STEPS_BETWEEN_RAILS: f32 = 100.0;
const MIN_CROSSINGS: usize = 4;

/// The share of `raw` that is clipped. `full_scale` is the magnitude at which the converter clips.
///
/// Where that is unknown, only a signal that spends most of its time going back and forth between
/// exactly two distant values shows where the rails are.
pub fn railed_share(raw: &[f32], full_scale: Option<f64>) -> f64 {
    let clipped = match full_scale {
        Some(full_scale) => {
            let rail = (RAIL_SHARE_OF_FULL_SCALE * full_scale) as f32;
            raw.iter().filter(|value| value.abs() >= rail).count()
        }
        None => swinging_samples(raw),
    };
    clipped as f64 / raw.len().max(1) as f64
}

fn swinging_samples(raw: &[f32]) -> usize {
    let low = raw.iter().copied().fold(f32::INFINITY, f32::min);
    let high = raw.iter().copied().fold(f32::NEG_INFINITY, f32::max);
    let at_rails = || raw.iter().filter(|&&value| value == low || value == high);
    let count = at_rails().count();
    if 2 * count <= raw.len() {
        return 0;
    }
    let crossings = at_rails().zip(at_rails().skip(1)).filter(|(a, b)| a != b);
    let is_swinging = crossings.count() >= MIN_CROSSINGS
        && high - low >= MIN_STEPS_BETWEEN_RAILS * converter_step(raw);
    if is_swinging { count } else { 0 }
}

/// The smallest change that the converter can make, as far as `raw` shows. Infinite if it does not.
pub fn converter_step(raw: &[f32]) -> f32 {
    let changes = raw.windows(2).map(|pair| (pair[1] - pair[0]).abs());
    let are_counts = raw.iter().all(|&value| value == value as i32 as f32);
    let coarsest = if are_counts { 1.0 } else { f32::INFINITY };
    changes.filter(|&step| step > 0.0).fold(coarsest, f32::min)
}

#[cfg(test)]
mod tests {
    use super::*;
    use gripwork_testing::signals::{noise, sine};

    #[test]
    fn rails_are_found_without_a_stated_range_but_not_in_quiet_or_strong_signals() {
        let square = |low: f32, high: f32| -> Vec<f32> {
            let level = |wave: f32| if wave > 0.0 { high } else { low };
            sine(50.0, 500.0, 200).into_iter().map(level).collect()
        };
        assert_eq!(railed_share(&square(0.0, 1023.0), None), 1.0);
        assert_eq!(railed_share(&square(511.0, 512.0), None), 0.0);
        assert_eq!(railed_share(&square(0.0024, 0.0049), None), 0.0);
        assert_eq!(railed_share(&[3.0; 200], None), 0.0);
        let clip = |value: f32| (80.0 * value).round().clamp(-128.0, 127.0);
        let strong: Vec<f32> = noise(1, 200).into_iter().map(clip).collect();
        assert_eq!(railed_share(&strong, None), 0.0);
        assert_eq!(railed_share(&[0.0, 95.0, -95.0, 5.0], Some(100.0)), 0.5);
    }
}
