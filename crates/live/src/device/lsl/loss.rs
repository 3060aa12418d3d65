//! Finds lost samples from the stamps alone, as LSL has no counter.
//!
//! A sample's lag is its stamp less its number over the rate. Jitter raises the lag and lets it fall
//! again, while a loss raises it for good. So samples after a jump are held until that is known.

use std::collections::VecDeque;

/// How long the lag must stay up, by the stamps.
const PROOF_S: f64 = 0.4;
/// How long samples are held at most, by our clock. A hand opens after 0.75 s without any.
const MAX_HOLD_S: f64 = 0.5;
/// Stamps that deviate by less than this share of a period were computed, not read from a clock.
const EXACT_PERIODS: f64 = 0.02;
/// The least loss that can be told among stamps that were read from a clock.
const MIN_JITTERED_LOSS_S: f64 = 0.01;
/// The same while the jitter has yet to show its size.
const MIN_EARLY_LOSS_S: f64 = 0.05;
const EARLY_SECONDS: usize = 2;
/// For how many seconds the jitter is remembered.
const MEMORY_SECONDS: usize = 10;
/// With fewer stamps than this from a clock, a lag that stays up may be chance.
const ENOUGH_READINGS: usize = 4;

/// A sample whose place is settled.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settled {
    pub stamp_s: f64,
    /// How many samples were lost just before this one.
    pub lost_before: u64,
}

/// The lags of one second of samples.
#[derive(Clone, Copy)]
struct Second {
    least_s: f64,
    peak_s: f64,
    /// The furthest that the lag fell. Only jitter makes it fall.
    fall_s: f64,
    is_exact: bool,
}

pub struct LossFinder {
    period_s: f64,
    /// Stamps, and when each arrived.
    held: VecDeque<(f64, f64)>,
    /// The number of the next sample, lost ones counted.
    next: u64,
    last_lag_s: Option<f64>,
    /// The latest is last, and still grows.
    seconds: VecDeque<Second>,
    second_ends: u64,
}

impl LossFinder {
    pub fn new(rate_hz: f64) -> Self {
        Self {
            period_s: 1.0 / rate_hz,
            held: VecDeque::new(),
            next: 0,
            last_lag_s: None,
            seconds: VecDeque::new(),
            second_ends: 0,
        }
    }

    pub fn push(&mut self, stamp_s: f64, now_s: f64) {
        self.held.push_back((stamp_s, now_s));
    }

    /// The oldest sample, once its place is settled. An infinite `now_s` settles every sample.
    pub fn pop(&mut self, now_s: f64) -> Option<Settled> {
        let expected_s = self.last_lag_s.unwrap_or(0.0) + self.next as f64 * self.period_s;
        let front = self.held.front_mut()?;
        if !front.0.is_finite() {
            front.0 = expected_s;
        }
        let stamp_s = front.0;
        let lost_before = match self.last_lag_s {
            Some(last_lag_s) => self.judge(last_lag_s, now_s)?,
            None => 0,
        };
        self.held.pop_front();
        self.next = self.next.saturating_add(lost_before);
        self.remember(stamp_s - self.next as f64 * self.period_s);
        self.next = self.next.saturating_add(1);
        Some(Settled {
            stamp_s,
            lost_before,
        })
    }

    /// How many samples were lost before the oldest held one, or `None` if it is too soon to say.
    fn judge(&self, last_lag_s: f64, now_s: f64) -> Option<u64> {
        let lag_s =
            |index: usize| self.held[index].0 - (self.next as f64 + index as f64) * self.period_s;
        let jump_s = lag_s(0) - last_lag_s;
        if jump_s < 0.5 * self.period_s {
            return Some(0);
        }
        let periods = jump_s / self.period_s;
        let is_whole = (periods - periods.round()).abs() < EXACT_PERIODS;
        let is_exact = is_whole && self.seconds.iter().all(|second| second.is_exact);
        let (least_loss_s, usual_lag_s, jitter_s) = match is_exact {
            true => (0.5 * self.period_s, last_lag_s, 0.0),
            false => (self.least_loss_s(), self.usual_lag_s(), self.jitter_s()),
        };
        if jump_s < least_loss_s {
            return Some(0);
        }

        let (first_stamp_s, arrived_s) = self.held[0];
        let (mut least_s, mut readings) = (f64::INFINITY, 1);
        let mut is_proven = now_s - arrived_s >= MAX_HOLD_S;
        for index in 0..self.held.len() {
            least_s = least_s.min(lag_s(index));
            if least_s - usual_lag_s < least_loss_s.max(jitter_s) {
                return Some(0);
            }
            let step_s = lag_s(index) - lag_s(index.saturating_sub(1));
            readings += usize::from(step_s.abs() >= EXACT_PERIODS * self.period_s);
            // A sender that has stalled stamps its backlog all at once, which proves nothing yet.
            let has_lasted = self.held[index].0 - first_stamp_s >= PROOF_S;
            if has_lasted && (is_exact || readings >= ENOUGH_READINGS) {
                is_proven = true;
                break;
            }
        }
        let rise_s = least_s - usual_lag_s;
        if !is_proven {
            None
        } else if readings < ENOUGH_READINGS && rise_s < 2.0 * jitter_s {
            Some(0)
        } else {
            // The lag of a slow crystal rises too, but by no jump.
            Some((rise_s.min(jump_s + jitter_s) / self.period_s).round() as u64)
        }
    }

    fn least_loss_s(&self) -> f64 {
        let least_s = match self.seconds.len() > EARLY_SECONDS {
            true => MIN_JITTERED_LOSS_S,
            false => MIN_EARLY_LOSS_S,
        };
        least_s.max(0.9 * self.period_s)
    }

    fn usual_lag_s(&self) -> f64 {
        let latest = self.seconds.iter().rev().take(2);
        latest.fold(f64::INFINITY, |least, second| least.min(second.least_s))
    }

    /// The upper quartile of the falls, so that one stall does not hide the losses after it.
    fn jitter_s(&self) -> f64 {
        let mut falls_s: Vec<f64> = self.seconds.iter().map(|second| second.fall_s).collect();
        falls_s.sort_by(|a, b| b.total_cmp(a));
        falls_s.get(falls_s.len() / 4).copied().unwrap_or(0.0)
    }

    fn remember(&mut self, lag_s: f64) {
        let last_lag_s = self.last_lag_s.replace(lag_s).unwrap_or(lag_s);
        if self.seconds.is_empty() || self.next >= self.second_ends {
            self.second_ends = self
                .next
                .saturating_add((1.0 / self.period_s).ceil() as u64);
            self.seconds.push_back(Second {
                least_s: lag_s,
                peak_s: last_lag_s,
                fall_s: 0.0,
                is_exact: true,
            });
            if self.seconds.len() > MEMORY_SECONDS {
                self.seconds.pop_front();
            }
        }
        if let Some(second) = self.seconds.back_mut() {
            second.least_s = second.least_s.min(lag_s);
            second.peak_s = second.peak_s.max(lag_s);
            second.fall_s = second.fall_s.max(second.peak_s - lag_s);
            second.is_exact &= (lag_s - last_lag_s).abs() < EXACT_PERIODS * self.period_s;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::ops::Range;

    use rand::{Rng, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus as Random;

    use super::*;

    const RATE_HZ: f64 = 1000.0;

    /// The gaps found in 30 s, each as the sample after it and its length, and the longest hold.
    fn gaps(lost: &[Range<u64>], mut stamp_s: impl FnMut(u64) -> f64) -> (Vec<[u64; 2]>, f64) {
        let (mut finder, mut waiting) = (LossFinder::new(RATE_HZ), VecDeque::new());
        let (mut gaps, mut longest_hold_s) = (Vec::new(), 0.0_f64);
        for sample in (0..30_000).filter(|one| !lost.iter().any(|span| span.contains(one))) {
            let now_s = sample as f64 / RATE_HZ;
            finder.push(5000.0 + stamp_s(sample), now_s);
            waiting.push_back(sample);
            while let Some(settled) = finder.pop(now_s) {
                let settled_sample = waiting.pop_front().unwrap();
                longest_hold_s = longest_hold_s.max((sample - settled_sample) as f64 / RATE_HZ);
                if settled.lost_before > 0 {
                    gaps.push([settled_sample, settled.lost_before]);
                }
            }
        }
        (gaps, longest_hold_s)
    }

    /// Chunks whose last sample is stamped up to `jitter_s` late.
    fn chunked(seed: u64, chunk: u64, jitter_s: f64) -> impl FnMut(u64) -> f64 {
        move |sample| {
            let mut random = Random::seed_from_u64(seed << 32 | (sample / chunk));
            sample as f64 / RATE_HZ + random.gen_range(0.0..jitter_s)
        }
    }

    #[test]
    fn among_exact_stamps_every_lost_sample_is_found_whatever_the_crystal() {
        for pace in [1.0, 1.0001, 0.9999] {
            let lost = [3..4, 5000..5100, 5150..5152, 9000..12_000];
            let (found, _) = gaps(&lost, |sample| sample as f64 / RATE_HZ * pace);
            assert_eq!(found, [[4, 1], [5100, 100], [5152, 2], [12_000, 3000]]);
        }
    }

    #[test]
    fn jitter_is_not_loss() {
        for seed in 0..8 {
            for (chunk, jitter_s) in [(1, 0.0008), (1, 0.02), (10, 0.005), (32, 0.04), (250, 0.03)]
            {
                let (found, _) = gaps(&[], chunked(seed, chunk, jitter_s));
                assert!(found.is_empty(), "{seed} {chunk} {jitter_s}: {found:?}");
            }
        }
    }

    #[test]
    fn a_loss_is_found_through_jitter() {
        for seed in 0..8 {
            for (chunk, jitter_s, lost) in [(1, 0.004, 20), (10, 0.01, 50), (20, 0.04, 200)] {
                let spans = [8000..8000 + lost, 20_000..21_000];
                let (found, _) = gaps(&spans, chunked(seed, chunk, jitter_s));
                assert_eq!(found.len(), 2, "{seed} {chunk}: {found:?}");
                for ([after, length], span) in found.into_iter().zip(spans) {
                    assert_eq!(after, span.end);
                    let error = length.abs_diff(span.end - span.start);
                    assert!(error as f64 <= jitter_s * RATE_HZ / 2.0, "{seed}: {length}");
                }
            }
        }
    }

    #[test]
    fn bursts_stalls_and_a_wrong_rate_are_not_loss_and_are_not_held_for_long() {
        let at = |sample: u64| sample as f64 / RATE_HZ;
        let senders: [&dyn Fn(u64) -> f64; 4] = [
            &|sample| at(sample.next_multiple_of(80)),
            &|sample| {
                at(if (7000..7300).contains(&sample) {
                    7300
                } else {
                    sample
                })
            },
            &|sample| at(sample) * 1.1,
            &|sample| at(sample) * 0.9,
        ];
        for sender in senders {
            let (found, longest_hold_s) = gaps(&[], sender);
            assert!(found.is_empty() && longest_hold_s <= 0.3, "{found:?}");
        }
    }

    #[test]
    fn senseless_stamps_hold_nothing_back_for_good() {
        let stamps = [f64::NAN, 1.0, f64::INFINITY, -1e300, 1e300, 2.0, f64::NAN];
        let mut finder = LossFinder::new(RATE_HZ);
        stamps.iter().for_each(|&stamp_s| finder.push(stamp_s, 0.0));
        assert_eq!(std::iter::from_fn(|| finder.pop(1.0)).count(), stamps.len());
    }
}
