//! Gives markers and targets their places in the signal, by their stamps. All are on our clock.

use std::collections::VecDeque;

use crate::device::Aside;

/// How far back a marker can still be placed.
const MEMORY_S: f64 = 60.0;
const MAX_WAITING: usize = 100_000;
/// A target stream that pauses for longer, and for three of its periods, has lost samples.
const MAX_TARGET_PAUSE_S: f64 = 0.1;

pub enum Content {
    Marker(String),
    Targets(Vec<f32>),
    /// The target stream has ended, and may start again.
    TargetsLost,
}

pub struct Placer {
    rate_hz: f64,
    /// The stamp and the position of each recent sample. Stamps never fall.
    stamps: VecDeque<(f64, u64)>,
    waiting: Vec<(f64, Content)>,
    /// In samples of the signal. Infinite for a stream that sends only when its values change.
    max_target_pause: f64,
    last_target: Option<f64>,
}

impl Placer {
    /// `target_rate_hz` is 0 for a stream with no fixed rate.
    pub fn new(rate_hz: f64, target_rate_hz: f64) -> Self {
        Self {
            rate_hz,
            stamps: VecDeque::new(),
            waiting: Vec::new(),
            max_target_pause: (3.0 / target_rate_hz).max(MAX_TARGET_PAUSE_S) * rate_hz,
            last_target: None,
        }
    }

    pub fn note_sample(&mut self, stamp_s: f64, position: u64) {
        // A stamp can be late but not early, so an earlier stamp corrects the ones before it.
        while (self.stamps.back()).is_some_and(|&(last_s, _)| last_s >= stamp_s) {
            self.stamps.pop_back();
        }
        self.stamps.push_back((stamp_s, position));
        if self.stamps.len() as f64 > MEMORY_S * self.rate_hz {
            self.stamps.pop_front();
        }
    }

    pub fn add(&mut self, stamp_s: f64, content: Content) {
        if self.waiting.len() < MAX_WAITING {
            self.waiting.push((stamp_s, content));
        }
    }

    /// Where `stamp_s` lies among the samples, or beyond them by the rate.
    pub fn position_of(&self, stamp_s: f64) -> Option<f64> {
        let after = self.stamps.partition_point(|&(at_s, _)| at_s <= stamp_s);
        let before = after.checked_sub(1).map(|index| self.stamps[index]);
        Some(match (before, self.stamps.get(after).copied()) {
            (Some((from_s, from)), Some((to_s, to))) => {
                from as f64 + (to - from) as f64 * (stamp_s - from_s) / (to_s - from_s)
            }
            (Some((at_s, at)), None) | (None, Some((at_s, at))) => {
                at as f64 + (stamp_s - at_s) * self.rate_hz
            }
            (None, None) => return None,
        })
    }

    /// What lies before the position `end`. What came before the first sample is dropped.
    pub fn take_until(&mut self, end: u64) -> Vec<Aside> {
        let mut placed = Vec::new();
        for (stamp_s, content) in std::mem::take(&mut self.waiting) {
            let position = self.position_of(stamp_s);
            let Some(position) = position.filter(|&position| position + 0.5 < end as f64) else {
                self.waiting.push((stamp_s, content));
                continue;
            };
            match content {
                Content::Marker(name) if position >= -0.5 => placed.push(Aside::Marker {
                    sample: position.round() as u64,
                    name,
                }),
                Content::Marker(_) => {}
                Content::TargetsLost => self.last_target = None,
                Content::Targets(values) => {
                    let last = self.last_target.replace(position);
                    placed.push(Aside::Targets {
                        position,
                        values,
                        follows_loss: last.is_none_or(|at| position - at > self.max_target_pause),
                    });
                }
            }
        }
        placed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_marker_waits_for_its_sample_and_follows_a_slow_crystal_and_a_gap() {
        let stamp_s = |sample: u64| 100.0 + sample as f64 * 0.00101;
        let mut placer = Placer::new(1000.0, 0.0);
        for at_s in [99.0, stamp_s(40), stamp_s(5200), stamp_s(9000)] {
            placer.add(at_s, Content::Marker("go".into()));
        }
        let mut found = Vec::new();
        for sample in (0..5000).chain(5500..10_000) {
            placer.note_sample(stamp_s(sample), sample);
            for aside in placer.take_until(sample + 1) {
                let Aside::Marker { sample: at, .. } = aside else {
                    panic!("not a marker");
                };
                found.push([at, sample]);
            }
        }
        assert_eq!(found, [[40, 40], [5200, 5500], [9000, 9000]]);
    }

    #[test]
    fn only_a_pause_of_a_regular_target_stream_is_a_loss() {
        for (target_rate_hz, expected) in [(50.0, [true, false, true]), (0.0, [true, false, false])]
        {
            let mut placer = Placer::new(1000.0, target_rate_hz);
            placer.note_sample(0.0, 0);
            for stamp_s in [0.0, 0.02, 0.5] {
                placer.add(stamp_s, Content::Targets(vec![1.0]));
            }
            let is_after_loss = |aside: &Aside| {
                matches!(
                    aside,
                    Aside::Targets {
                        follows_loss: true,
                        ..
                    }
                )
            };
            assert_eq!(
                Vec::from_iter(placer.take_until(1000).iter().map(is_after_loss)),
                expected
            );
        }
    }
}
