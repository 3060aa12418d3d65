//! The sample rate that a time column implies, and the rows that it shows to be missing.

use crate::formats::counter::{Hole, open_holes};
use crate::formats::text::key;
use gripwork_signal::Recording;
use gripwork_signal::base::Result;

/// Shorter runs of even times are packets as they arrived, not epochs.
const MIN_EPOCH_ROWS: usize = 32;

/// What the name of a time column says of its unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TimeUnit {
    Seconds(f64),
    Unstated,
}

impl TimeUnit {
    /// Gives nothing unless `name` is that of a time column.
    pub fn of_column(name: &str) -> Option<Self> {
        const TIME_WORDS: [&str; 12] = [
            "time",
            "times",
            "t",
            "timestamp",
            "timestamps",
            "elapsed",
            "datetime",
            "zeit",
            "tiempo",
            "temps",
            "tempo",
            "waktu",
        ];
        let key = key(name);
        let words: Vec<&str> = key.split('_').collect();
        let is_named_time = words
            .iter()
            .any(|word| TIME_WORDS.contains(word) && (*word != "t" || words[0] == "t"));
        let unit = words.last().and_then(|word| {
            let glued = word.strip_prefix("timestamp").or(word.strip_prefix("time"));
            Self::named(glued.unwrap_or(word))
        });
        match (words.as_slice(), unit) {
            (["x", "s"], _) => unit,
            ([word], Some(_)) if !["s", "min"].contains(word) => unit,
            (["t", _, ..], None) => None,
            _ => is_named_time.then_some(unit.unwrap_or(Self::Unstated)),
        }
    }

    pub fn named(unit: &str) -> Option<Self> {
        Some(Self::Seconds(match unit {
            "s" | "sec" | "secs" | "second" | "seconds" => 1.0,
            "ms" | "msec" | "msecs" | "millis" | "milliseconds" => 1e-3,
            "us" | "µs" | "μs" | "usec" | "micros" | "microseconds" => 1e-6,
            "ns" | "nanoseconds" => 1e-9,
            "min" | "minutes" => 60.0,
            _ => return None,
        }))
    }

    /// Without a stated unit, only the size of Unix time or steps well below 1 tell it.
    fn in_seconds(self, first: f64, step: f64) -> Option<f64> {
        let is_unix_time = |unit: &f64| (1e9..4e9).contains(&(first * unit));
        match self {
            Self::Seconds(unit) => Some(unit),
            Self::Unstated => [1e-3, 1e-6, 1e-9]
                .into_iter()
                .find(is_unix_time)
                .or((step < 0.1).then_some(1.0)),
        }
    }
}

#[derive(Debug, Default, PartialEq)]
pub struct Timing {
    pub rate_hz: f64,
    pub holes: Vec<Hole>,
    /// The rows at which time starts again, or goes on after a pause too long to fill.
    pub joins: Vec<usize>,
    pub warnings: Vec<String>,
}

/// The time from one row to the next that has one.
struct TimeStep {
    row: usize,
    rows: usize,
    length: f64,
}

impl Timing {
    /// Gives nothing if time does not advance, or its unit cannot be told. NaN stands for no time.
    pub fn of(times: &[f64], unit: TimeUnit) -> Option<Self> {
        let known = || {
            times
                .iter()
                .copied()
                .enumerate()
                .filter(|(_, time)| time.is_finite())
        };
        let all_steps = || {
            let pairs = known().zip(known().skip(1));
            pairs.map(|((before, from), (row, to))| TimeStep {
                row,
                rows: row - before,
                length: to - from,
            })
        };
        let steps = || all_steps().filter(|step| step.length >= 0.0);
        let mut lengths: Vec<f64> = steps().map(|step| step.length / step.rows as f64).collect();
        let middle = lengths.len().checked_sub(1)? / 2;
        let median = *lengths.select_nth_unstable_by(middle, f64::total_cmp).1;
        let even = lengths
            .iter()
            .filter(|length| (*length - median).abs() < 0.3 * median)
            .count();
        let exact = lengths
            .iter()
            .filter(|length| (*length - median).abs() < 0.05 * median)
            .count();
        // Rounded times still have most steps equal. Others jitter, and a short delay loses nothing.
        let slack = if exact * 20 < lengths.len() * 9 {
            10.0
        } else {
            0.5
        };
        let is_jump = |step: &TimeStep| step.length > (step.rows as f64 + slack) * median;
        let jumps = steps().filter(is_jump).count();
        let jumped = steps().filter(is_jump).map(|step| step.length).sum::<f64>() / median;
        // Times of arrival come in bursts, between which no sample is missing.
        let is_mostly_paused = jumps > 3 && jumped >= times.len() as f64;
        let has_epochs = is_mostly_paused
            && exact * 10 >= lengths.len() * 9
            && jumps * MIN_EPOCH_ROWS <= times.len();
        let is_even =
            (even + jumps.min(1)) * 10 >= lengths.len() * 9 && (has_epochs || !is_mostly_paused);
        let is_rounding = is_even
            && jumps > 3
            && are_rounding(
                &steps().filter(is_jump).collect::<Vec<_>>(),
                median,
                times.len(),
            );
        let is_steady = is_even && !is_rounding;
        let ordinary = || steps().filter(|step| !(is_steady && is_jump(step)));
        let span: f64 = ordinary().map(|step| step.length).sum();
        let period = span / ordinary().map(|step| step.rows).sum::<usize>() as f64;
        let jitter = ordinary()
            .map(|step| (step.length - period * step.rows as f64).abs())
            .fold(0.0, f64::max);
        let rate_hz = 1.0 / (period * unit.in_seconds(known().next()?.1, period)?);
        let mut timing = Self {
            rate_hz: rounded(rate_hz, (jitter / span).min(0.01)),
            ..Self::default()
        };
        if is_steady {
            let missing = |step: TimeStep| Hole {
                row: step.row,
                samples: ((step.length / period).round() as usize).saturating_sub(step.rows),
            };
            timing.holes = steps().filter(is_jump).map(missing).collect();
        } else if is_rounding || jitter > 2.0 * period {
            timing.warnings.push(format!(
                "The times are uneven. Their mean rate of {:.2} Hz was used.",
                timing.rate_hz
            ));
        }
        if let Some(step) = all_steps().find(|step| step.length < 0.0) {
            timing.warnings.push(format!(
                "Time runs backwards at row {} of the data. The rows were kept in their order.",
                step.row + 1
            ));
        }
        let restarts =
            all_steps().filter(|step| -step.length > MIN_EPOCH_ROWS as f64 / 2.0 * period);
        timing.joins.extend(restarts.map(|step| step.row));
        // Times of arrival may step back without any break in the signal.
        if !is_steady {
            timing.joins.clear();
        }
        if has_epochs || timing.is_too_long_to_fill(times.len()) {
            timing
                .joins
                .extend(timing.holes.drain(..).map(|hole| hole.row));
            timing.warnings.push("The times jump by more than the rows cover. The rows were joined without those pauses.".into());
        }
        timing.rate_hz.is_finite().then_some(timing)
    }

    fn is_too_long_to_fill(&self, rows: usize) -> bool {
        let missing =
            (self.holes.iter()).fold(0, |sum: usize, hole| sum.saturating_add(hole.samples));
        missing > 10 * rows + 10_000
    }

    /// Gives the joins and the lost samples their places in a recording of this timing's rate.
    pub fn apply(mut self, recording: &mut Recording) -> Result<()> {
        recording
            .joins
            .extend(self.joins.iter().map(|&row| row as u64));
        recording.warnings.append(&mut self.warnings);
        open_holes(recording, &self.holes)
    }
}

/// Times at 960 Hz that are rounded to milliseconds skip one at even intervals, and lose nothing.
fn are_rounding(jumps: &[TimeStep], usual_step: f64, rows: usize) -> bool {
    let is_one_digit = (usual_step.log10() - usual_step.log10().round()).abs() < 1e-3;
    let interval = rows as f64 / jumps.len() as f64;
    // The ends of the table cut an interval short, which the mean does not know of.
    let slack = 1.0 + interval / jumps.len() as f64;
    is_one_digit
        && jumps.iter().all(|jump| jump.length < 2.5 * usual_step)
        && jumps
            .windows(2)
            .all(|pair| ((pair[1].row - pair[0].row) as f64 - interval).abs() <= slack)
}

/// The roundest rate that the precision of the times allows.
fn rounded(rate_hz: f64, relative_error: f64) -> f64 {
    let candidates = [1.0, 10.0, 100.0, 1000.0].map(|scale| (rate_hz * scale).round() / scale);
    let is_close = |round: &f64| (round - rate_hz).abs() <= rate_hz * (relative_error + 1e-9);
    candidates.into_iter().find(is_close).unwrap_or(rate_hz)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn times(rate_hz: f64, rows: impl Iterator<Item = usize>) -> Vec<f64> {
        rows.map(|row| (row as f64 / rate_hz * 1000.0).round() / 1000.0)
            .collect()
    }

    #[test]
    fn times_rounded_to_milliseconds_give_the_true_rate() {
        for rate_hz in [200.0, 256.0, 700.0, 2000.0, 2048.0] {
            let timing = Timing::of(&times(rate_hz, 0..20_000), TimeUnit::Unstated).unwrap();
            assert_eq!(
                timing,
                Timing {
                    rate_hz,
                    ..Timing::default()
                }
            );
        }
    }

    #[test]
    fn rounding_just_below_a_thousand_is_not_taken_for_loss() {
        for rate_hz in [950.0, 960.0] {
            let timing = Timing::of(&times(rate_hz, 0..5000), TimeUnit::Unstated).unwrap();
            assert_eq!((timing.rate_hz, timing.holes), (rate_hz, vec![]));
        }
        let kept = (0..5000).filter(|row| ![100, 900, 1100, 3000, 4500].contains(row));
        let timing = Timing::of(&times(1000.0, kept), TimeUnit::Unstated).unwrap();
        assert_eq!((timing.rate_hz, timing.holes.len()), (1000.0, 5));
    }

    #[test]
    fn a_jump_is_a_hole_and_leaves_the_rate_alone() {
        let timing = Timing::of(&times(250.0, (0..50).chain(57..99)), TimeUnit::Unstated).unwrap();
        assert_eq!(
            (timing.rate_hz, timing.holes),
            (
                250.0,
                vec![Hole {
                    row: 50,
                    samples: 7
                }]
            )
        );
    }

    #[test]
    fn long_pauses_and_restarts_are_joins_and_leave_the_rate_alone() {
        let paused = (0..1000).map(|row| row / 100 * 3000 + row % 100);
        let restarted = (0..1000).map(|row| row % 100);
        for times in [times(250.0, paused), times(250.0, restarted)] {
            let timing = Timing::of(&times, TimeUnit::Unstated).unwrap();
            assert_eq!((timing.rate_hz, timing.holes), (250.0, vec![]));
            assert_eq!(timing.joins, Vec::from_iter((100..1000).step_by(100)));
        }
    }

    #[test]
    fn whole_steps_of_no_stated_unit_give_no_rate() {
        assert_eq!(Timing::of(&[0.0, 5.0, 10.0], TimeUnit::Unstated), None);
        let unit = TimeUnit::of_column("Time [ms]").unwrap();
        assert_eq!(Timing::of(&[0.0, 5.0, 10.0], unit).unwrap().rate_hz, 200.0);
        assert_eq!(TimeUnit::of_column("T7"), None);
    }
}
