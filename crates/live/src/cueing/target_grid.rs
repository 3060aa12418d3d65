//! Puts targets, which have a clock of their own, at even steps of the signal's clock.

use crate::device::TargetInfo;

pub struct TargetGrid {
    /// In samples of the signal.
    step: f64,
    width: usize,
    /// How many frames have been given.
    frames: u64,
    last: Option<(f64, Vec<f32>)>,
}

impl TargetGrid {
    pub fn new(targets: &TargetInfo, signal_rate_hz: f64) -> Self {
        Self {
            step: signal_rate_hz / targets.rate_hz,
            width: targets.channels.len(),
            frames: 0,
            last: None,
        }
    }

    /// The frames up to `position` in the session, by linear interpolation. Lost ones are NaN.
    pub fn push(&mut self, position: f64, values: Vec<f32>, follows_loss: bool) -> Vec<f32> {
        /// Between samples further apart, a stream with no fixed rate had nothing new to say.
        const MAX_SLOPE_STEPS: f64 = 10.0;
        let mut frames = Vec::new();
        let last = self.last.take().filter(|_| !follows_loss);
        while self.frames as f64 * self.step <= position {
            let at = self.frames as f64 * self.step;
            match &last {
                Some((from, before)) => {
                    let from = from.max(position - MAX_SLOPE_STEPS * self.step);
                    let share = ((at - from) / (position - from)).clamp(0.0, 1.0) as f32;
                    let pairs = before.iter().zip(&values);
                    frames.extend(pairs.map(|(before, after)| before + (after - before) * share));
                }
                None if position - at < self.step => frames.extend(&values),
                None => frames.extend(std::iter::repeat_n(f32::NAN, self.width)),
            }
            self.frames += 1;
        }
        self.last = Some((position, values));
        frames
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use gripwork_signal::ChannelInfo;

    #[test]
    fn a_ramp_keeps_its_time_and_a_loss_is_not_bridged() {
        let targets = TargetInfo {
            rate_hz: 100.0,
            channels: vec![ChannelInfo::default()],
        };
        let mut grid = TargetGrid::new(&targets, 1000.0);
        let samples = [
            (-4.0, true),
            (12.0, false),
            (28.0, false),
            (52.0, true),
            (60.0, false),
        ];
        let frames = samples.map(|(at, is_new)| grid.push(at, vec![at as f32], is_new));
        let expected = "[0.0, 10.0, 20.0, NaN, NaN, 52.0, 60.0]";
        assert_eq!(format!("{:?}", frames.concat()), expected);
    }
}
