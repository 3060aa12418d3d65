//! Steadying the times of a stream, and laying other streams beside it sample for sample.

use super::clock::{Line, position};
use super::stream::Stream;

/// The samples before which a stream pauses. LabRecorder goes on with it when a device comes back.
pub fn pauses(times: &[f64], rate_hz: f64) -> impl Iterator<Item = (usize, f64)> {
    let steps_s = times.windows(2).map(|pair| pair[1] - pair[0]);
    (1..)
        .zip(steps_s)
        .filter(move |(_, step_s)| *step_s > shortest_pause_s(rate_hz))
}

fn shortest_pause_s(rate_hz: f64) -> f64 {
    f64::max(1.0, 10.0 / rate_hz)
}

/// Puts times of arrival on straight lines, as a device samples evenly and only sends in bursts.
/// No line crosses a step far longer than those between bursts, which is a loss.
pub fn dejitter(times: &mut [f64], rate_hz: f64) {
    /// Long beside a burst, and short beside the wander of a clock.
    const LINE_S: f64 = 5.0;
    /// A step that comes less often than this is not one between bursts.
    const BURST_INTERVAL_S: f64 = 2.0;
    let mut steps_s: Vec<f64> = times
        .windows(2)
        .map(|pair| (pair[1] - pair[0]).abs())
        .collect();
    if steps_s.len() < 2 {
        return;
    }
    let rare =
        ((steps_s.len() as f64 / rate_hz / BURST_INTERVAL_S) as usize).clamp(1, steps_s.len() - 1);
    let burst_s = *steps_s
        .select_nth_unstable_by(rare, |a, b| b.total_cmp(a))
        .1;
    let loss_s = (2.5 * burst_s).min(shortest_pause_s(rate_hz));
    for run in times.chunk_by_mut(|before, after| (after - before).abs() <= loss_s) {
        let lines = (run.len() as f64 / rate_hz / LINE_S).ceil().max(1.0) as usize;
        let each = run.len().div_ceil(lines);
        for piece in run.chunks_mut(each) {
            let line = Line::through(
                piece
                    .iter()
                    .enumerate()
                    .map(|(index, time)| (index as f64, *time)),
            );
            piece
                .iter_mut()
                .enumerate()
                .for_each(|(index, time)| *time = line.at(index as f64));
        }
    }
    for index in 1..times.len() {
        times[index] = times[index].max(times[index - 1]);
    }
}

/// The inverse of [`position`].
fn time_at(times: &[f64], position: f64, rate_hz: f64) -> f64 {
    let before = (position as usize).min(times.len() - 1);
    times[before] + (position - before as f64) / rate_hz
}

/// Which sample of a stream belongs at each step of its rate, by the samples of the main stream.
pub struct Alignment {
    pub start_s: f64,
    /// Absent where the stream has not begun, or pauses.
    pub sources: Vec<Option<usize>>,
}

impl Alignment {
    /// Values are kept and never blended, so a clock that drifts drops or repeats one now and then.
    /// Gives nothing for a stream that was not recorded at the time of the main one.
    pub fn of(stream: &Stream, main: &Stream, starts_with_main: bool) -> Option<Self> {
        let (times, rate_hz, main_hz) = (&stream.times, stream.mean_rate_hz(), main.mean_rate_hz());
        let (first, last) = (*times.first()?, *times.last()?);
        let in_main_s = |time| position(&main.times, time, main_hz) / main_hz;
        let start_s = if starts_with_main {
            0.0
        } else {
            in_main_s(first)
        };
        let count = ((in_main_s(last) - start_s) * rate_hz).round() + 1.0;
        let overlaps = first <= *main.times.last()? && last >= main.times[0];
        if !overlaps || !(1.0..=(10 * times.len() + 100_000) as f64).contains(&count) {
            return None;
        }
        let source = |step: usize| {
            let time = time_at(
                &main.times,
                (start_s + step as f64 / rate_hz) * main_hz,
                main_hz,
            );
            let after = times
                .partition_point(|own| *own < time)
                .min(times.len() - 1);
            let before = after.saturating_sub(1);
            let nearest = if time - times[before] < times[after] - time {
                before
            } else {
                after
            };
            // A stream with no steady rate sends only when it has something new.
            (stream.rate_hz == 0.0 || (times[nearest] - time).abs() <= 1.5 / rate_hz)
                .then_some(nearest)
        };
        Some(Self {
            start_s,
            sources: (0..count as usize).map(source).collect(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bursts_are_evened_out_and_a_loss_is_not() {
        let truth: Vec<f64> = (0..6000)
            .chain(6050..9000)
            .map(|sample| f64::from(sample) / 99.9)
            .collect();
        let arrival = |(index, time): (usize, &f64)| time + (9 - index % 10) as f64 / 99.9 - 0.045;
        let mut times: Vec<f64> = truth.iter().enumerate().map(arrival).collect();
        dejitter(&mut times, 100.0);
        assert!(
            times
                .iter()
                .zip(&truth)
                .all(|(time, truth)| (time - truth).abs() < 0.002)
        );
    }
}
