//! Finds by the clock what a packet counter cannot show: losses of whole turns.
//!
//! After a silence the stream is behind the clock. If the bytes were only late, it catches up.
//! If they were lost, it stays behind by the same amount. Packets wait here until that is known.

use std::time::{Duration, Instant};

use super::Packet;
use crate::device::clock::SampleClock;

/// The same lag at two moments this far apart is not going to shrink.
const SETTLED: Duration = Duration::from_millis(300);
const LONGEST_HOLD: Duration = Duration::from_secs(3);
/// Lags closer than this are the same.
const JITTER_S: f64 = 0.05;
/// Without a counter, a smaller lag cannot be told from an adapter's bursts.
const UNCOUNTED_LAG_S: f64 = 0.5;
/// Where a counter turns within milliseconds, a smaller lag cannot be told from a radio's delay.
const MIN_LAG_AFTER_JUMP_S: f64 = 0.1;
/// Few losses are of whole turns exactly, so a lag with no jump of the counter must be larger.
const MIN_LAG_WITHOUT_JUMP_S: f64 = 0.4;

/// The packets of one read.
pub struct Arrival {
    pub moment: Instant,
    pub packets: Vec<Packet>,
}

pub struct Timeline {
    rate_hz: f64,
    width: usize,
    counter_turn: Option<u64>,
    /// Set only by the arrivals that were released.
    clock: SampleClock,
    released_samples: u64,
    last_release: Option<Instant>,
    backlog: Option<Backlog>,
}

/// Arrivals that are behind the clock, and may yet catch up.
struct Backlog {
    held: Vec<Arrival>,
    held_samples: u64,
    least_lag: f64,
    /// The last arrival that was clearly catching up, and its lag.
    gaining: (usize, f64),
}

impl Timeline {
    pub fn new(rate_hz: f64, width: usize, counter_turn: Option<u64>) -> Self {
        Self {
            rate_hz,
            width,
            counter_turn,
            clock: SampleClock::new(rate_hz),
            released_samples: 0,
            last_release: None,
            backlog: None,
        }
    }

    /// The samples that `packets` account for, lost ones included.
    pub fn span(&self, packets: &[Packet]) -> u64 {
        packets
            .iter()
            .map(|packet| packet.lost_before + (packet.values.len() / self.width) as u64)
            .sum()
    }

    /// The arrivals whose places are now certain.
    pub fn push(&mut self, arrival: Arrival) -> Vec<Arrival> {
        let moment = arrival.moment;
        let held_samples = self
            .backlog
            .as_ref()
            .map_or(0, |backlog| backlog.held_samples)
            + self.span(&arrival.packets);
        let position = (self.released_samples + held_samples) as f64;
        let lag = self
            .clock
            .position_at(moment)
            .map_or(0.0, |due| due - position);
        let silence_s = self
            .last_release
            .map_or(0.0, |last| (moment - last).as_secs_f64());
        let jumps = |one: &Arrival| one.packets.iter().any(|packet| packet.lost_before > 0);
        let has_jumped = jumps(&arrival)
            || (self.backlog.as_ref()).is_some_and(|backlog| backlog.held.iter().any(jumps));
        let suspicious_lag = self.suspicious_lag(has_jumped);
        let is_behind = lag > suspicious_lag && silence_s * self.rate_hz > suspicious_lag / 2.0;

        let mut backlog = self.backlog.take().unwrap_or(Backlog {
            held: Vec::new(),
            held_samples,
            least_lag: lag,
            gaining: (0, lag),
        });
        backlog.held.push(arrival);
        backlog.held_samples = held_samples;
        if !is_behind {
            return self.release(backlog.held);
        }
        let jitter = (JITTER_S * self.rate_hz).max(1.0);
        backlog.least_lag = backlog.least_lag.min(lag);
        if lag < backlog.gaining.1 - jitter {
            backlog.gaining = (backlog.held.len() - 1, lag);
        }
        let waited = moment - backlog.held[backlog.gaining.0].moment;
        if waited > LONGEST_HOLD || (waited > SETTLED && lag < backlog.least_lag + jitter) {
            return self.count_as_lost(backlog);
        }
        self.backlog = Some(backlog);
        Vec::new()
    }

    /// Whatever is still held, when nothing more will come.
    pub fn finish(&mut self) -> Vec<Arrival> {
        let mut released = Vec::new();
        while let Some(backlog) = self.backlog.take() {
            released.extend(self.count_as_lost(backlog));
        }
        released
    }

    /// False where a short loss can pass unseen: with no counter, or one that turns quickly.
    pub fn finds_every_loss(&self) -> bool {
        (self.counter_turn).is_some_and(|turn| turn as f64 > self.suspicious_lag(false))
    }

    /// The lag, in samples, that could hide a loss.
    fn suspicious_lag(&self, has_jumped: bool) -> f64 {
        let least_s = match has_jumped {
            true => MIN_LAG_AFTER_JUMP_S,
            false => MIN_LAG_WITHOUT_JUMP_S,
        };
        self.counter_turn
            .map_or((UNCOUNTED_LAG_S * self.rate_hz).max(3.0), |turn| {
                (turn as f64 / 2.0).max(least_s * self.rate_hz)
            })
    }

    fn count_as_lost(&mut self, mut backlog: Backlog) -> Vec<Arrival> {
        let turn = self.counter_turn.unwrap_or(1);
        let later = backlog.held.split_off(backlog.gaining.0 + 1);
        // The last burst before a silence is late by an adapter's wait, and has lost nothing.
        let is_only_late = backlog.least_lag < (UNCOUNTED_LAG_S + JITTER_S) * self.rate_hz
            && later.first().is_none_or(|next| {
                let silence = next.moment - backlog.held[backlog.gaining.0].moment;
                silence.as_secs_f64() > UNCOUNTED_LAG_S + JITTER_S
            });
        // The loss is at the silence, unless the counter runs on through that and jumps later:
        // a buffer that overflowed gives its old packets first.
        let mut packets = backlog
            .held
            .iter_mut()
            .flat_map(|arrival| &mut arrival.packets)
            .peekable();
        let place = match packets.next_if(|first| first.lost_before > 0) {
            None => packets.rev().max_by_key(|packet| packet.lost_before),
            first => first,
        };
        if let Some(packet) = place.filter(|packet| packet.lost_before > 0 || !is_only_late) {
            packet.lost_before += (backlog.least_lag / turn as f64).round() as u64 * turn;
        }
        let mut released = self.release(backlog.held);
        // Later arrivals may have silences of their own.
        for arrival in later {
            released.extend(self.push(arrival));
        }
        released
    }

    fn release(&mut self, arrivals: Vec<Arrival>) -> Vec<Arrival> {
        for arrival in &arrivals {
            self.released_samples += self.span(&arrival.packets);
            self.clock.observe(arrival.moment, self.released_samples);
            self.last_release = Some(arrival.moment);
        }
        arrivals
    }
}

#[cfg(test)]
mod tests {
    use std::ops::Range;

    use proptest::prelude::*;

    use super::*;
    use gripwork_testing::seeded;

    /// The gaps found in 3000 samples at 250 Hz, of which sample n arrives at `arrives_s(n)` or never.
    fn gaps(turn: Option<u64>, arrives_s: impl Fn(u64) -> Option<f64>) -> Vec<(u64, u64)> {
        let start = Instant::now();
        let mut timeline = Timeline::new(250.0, 1, turn);
        let mut released = Vec::new();
        let mut next = 0;
        for (sample, seconds) in (0..3000).filter_map(|sample| Some((sample, arrives_s(sample)?))) {
            let packet = Packet {
                lost_before: (sample - next) % turn.unwrap_or(1),
                values: vec![sample as f32],
            };
            next = sample + 1;
            released.extend(timeline.push(Arrival {
                moment: start + Duration::from_secs_f64(seconds),
                packets: vec![packet],
            }));
        }
        released.extend(timeline.finish());
        let packets = released.into_iter().flat_map(|arrival| arrival.packets);
        packets
            .filter(|packet| packet.lost_before > 0)
            .map(|packet| {
                (
                    packet.values[0] as u64 - packet.lost_before,
                    packet.lost_before,
                )
            })
            .collect()
    }

    fn on_time(sample: u64) -> f64 {
        sample as f64 / 250.0
    }

    fn in_bursts(sample: u64) -> f64 {
        (on_time(sample) / 0.48).ceil() * 0.48
    }

    fn losing(lost: Range<u64>, arrives_s: fn(u64) -> f64) -> impl Fn(u64) -> Option<f64> {
        move |sample| (!lost.contains(&sample)).then(|| arrives_s(sample))
    }

    proptest! {
        #![proptest_config(seeded(40))]

        #[test]
        fn any_loss_is_counted_exactly(start in 300..900u64, count in 1..1200u64) {
            for arrives_s in [on_time, in_bursts] {
                prop_assert_eq!(gaps(Some(256), losing(start..start + count, arrives_s)), [(start, count)]);
            }
        }

        #[test]
        fn late_bytes_are_not_lost(stall_s in 0.1..6.0, speed in 1.0..20.0, drain_speed in 1.4..100.0) {
            // After the stall the backlog drains at a limited speed, as over a serial line.
            let arrives_s = |sample| {
                let due_s = on_time(sample) / speed;
                let drained_s = 0.2 + stall_s + (due_s - 0.2) / drain_speed;
                Some(if due_s < 0.2 { due_s } else { f64::max(due_s, drained_s) })
            };
            // The backlog must be gone before the stream ends, or nobody could tell.
            prop_assume!(arrives_s(2999).unwrap() < on_time(2999) + 0.1);
            prop_assert_eq!(gaps(Some(256), arrives_s), []);
            prop_assert_eq!(gaps(None, arrives_s), []);
        }
    }

    #[test]
    fn a_short_counter_tells_a_passing_delay_from_a_loss_as_long() {
        let delayed = |sample| match sample {
            500..800 => Some(on_time(sample) + 0.3),
            800..875 => Some(on_time(875)),
            _ => Some(on_time(sample)),
        };
        assert_eq!(gaps(Some(16), delayed), []);
        assert_eq!(gaps(Some(16), losing(500..575, on_time)), [(500, 75)]);
    }

    #[test]
    fn whole_turns_leave_no_trace_in_the_counter() {
        assert_eq!(gaps(Some(256), losing(500..1012, on_time)), [(500, 512)]);
        assert_eq!(gaps(None, losing(500..900, on_time)), [(500, 400)]);
    }

    #[test]
    fn long_losses_close_together_each_get_their_turn() {
        let found = gaps(Some(256), |sample| {
            (sample % 320 < 20).then(|| on_time(sample))
        });
        assert_eq!(
            found,
            (0..9)
                .map(|loss| (loss * 320 + 20, 300))
                .collect::<Vec<_>>()
        );
    }

    #[test]
    fn an_overflow_during_a_stall_is_placed_after_the_buffered_packets() {
        let arrives_s = |sample| {
            if (500..624).contains(&sample) {
                5.0
            } else {
                on_time(sample)
            }
        };
        assert_eq!(gaps(Some(256), losing(624..1250, arrives_s)), [(624, 626)]);
    }
}
