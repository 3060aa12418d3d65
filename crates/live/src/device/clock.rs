//! Relates the computer's clock to positions in a stream.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

/// Longer than the pause between a dongle's bursts, and too short for two crystals to drift apart.
const MEMORY: Duration = Duration::from_secs(2);
/// A longer silence ages no arrival, or the backlog that ends it would pass for fresh.
const LONGEST_PAUSE: Duration = Duration::from_millis(600);

/// Samples can be late but never early, so the least delayed recent arrival tells the time best.
#[derive(Clone, Debug)]
pub struct SampleClock {
    rate_hz: f64,
    /// Arrivals that no later one has bettered, each with its age. The least delayed is in front.
    arrivals: VecDeque<((Instant, u64), Duration)>,
}

impl SampleClock {
    pub fn new(rate_hz: f64) -> Self {
        Self {
            rate_hz,
            arrivals: VecDeque::new(),
        }
    }

    /// Notes that everything before `position` had come by `arrived`.
    pub fn observe(&mut self, arrived: Instant, position: u64) {
        let rate_hz = self.rate_hz;
        let since_last = |&((last, _), _): &((Instant, u64), _)| arrived.duration_since(last);
        let pause = self.arrivals.back().map_or(Duration::ZERO, since_last);
        self.arrivals.retain_mut(|(earlier, age)| {
            *age += pause.min(LONGEST_PAUSE);
            *age < MEMORY && project(*earlier, arrived, rate_hz) > position as f64
        });
        self.arrivals
            .push_back(((arrived, position), Duration::ZERO));
    }

    /// The sample that is being taken at `moment`, once any has come.
    pub fn position_at(&self, moment: Instant) -> Option<f64> {
        self.arrivals
            .front()
            .map(|&(best, _)| project(best, moment, self.rate_hz))
    }
}

fn project((arrived, position): (Instant, u64), moment: Instant, rate_hz: f64) -> f64 {
    let ahead_s =
        moment.duration_since(arrived).as_secs_f64() - arrived.duration_since(moment).as_secs_f64();
    position as f64 + ahead_s * rate_hz
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bursts_and_late_arrivals_do_not_move_the_clock() {
        let start = Instant::now();
        let at = |ms| start + Duration::from_millis(ms);
        let mut clock = SampleClock::new(250.0);
        assert_eq!(clock.position_at(start), None);
        for (ms, position) in [(480, 60), (480, 120), (1100, 240), (1700, 300)] {
            clock.observe(at(ms), position);
        }
        assert_eq!(clock.position_at(at(2000)).unwrap().round(), 500.0);
        assert_eq!(clock.position_at(at(400)).unwrap().round(), 100.0);
    }

    #[test]
    fn a_backlog_after_a_long_standstill_does_not_set_the_clock_back() {
        let (start, mut clock) = (Instant::now(), SampleClock::new(100.0));
        let at = |seconds| start + Duration::from_secs(seconds);
        clock.observe(at(1), 100);
        clock.observe(at(6), 300);
        assert_eq!(clock.position_at(at(7)).unwrap().round(), 700.0);
    }

    #[test]
    fn a_slow_crystal_is_followed() {
        let start = Instant::now();
        let mut clock = SampleClock::new(1000.0);
        for second in 1..=3600 {
            clock.observe(start + Duration::from_secs(second), second * 999);
        }
        let position = clock
            .position_at(start + Duration::from_secs(3600))
            .unwrap();
        assert!((position - 3600.0 * 999.0).abs() < 4.0);
    }
}
