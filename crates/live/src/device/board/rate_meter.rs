//! Measures the sample rate of a board that does not convey it.

use std::time::{Duration, Instant};

use super::{Decoder, link::BoardLink};

/// How far off two seconds of measuring can be, an Arduino's resonator included.
pub const MEASURING_TOLERANCE: f64 = 0.02;
const MEASURING: Duration = Duration::from_secs(3);
/// The first bytes may have waited in a buffer.
const WARM_UP: Duration = Duration::from_millis(300);
const SPACING: Duration = Duration::from_millis(40);
const SPAN: Duration = Duration::from_millis(1600);
const USUAL_RATES_HZ: [f64; 18] = [
    10.0, 20.0, 25.0, 50.0, 100.0, 125.0, 200.0, 250.0, 256.0, 400.0, 500.0, 512.0, 1000.0, 1024.0,
    2000.0, 4000.0, 5000.0, 10_000.0,
];

/// Takes about two seconds, and leaves what comes meanwhile unread. A packet must be one sample.
pub async fn measure_rate(link: &mut BoardLink, mut decoder: impl Decoder) -> Option<f64> {
    link.board.progress.begin("Measuring the rate", 0);
    let (host, mut meter, mut decoded) = (link.board.host.clone(), RateMeter::default(), 0);
    let rate_hz = link.read_until(MEASURING, |bytes| {
        let packets = decoder
            .decode(&bytes[std::mem::replace(&mut decoded, bytes.len())..])
            .packets;
        let samples: u64 = packets.iter().map(|packet| packet.lost_before + 1).sum();
        (samples > 0).then(|| meter.count(host.now(), samples))?
    });
    // A port that fails now fails again in the stream, once what it gave has been delivered.
    rate_hz.await.ok()?
}

#[derive(Default)]
struct RateMeter {
    began: Option<Instant>,
    samples: u64,
    readings: Vec<(Instant, u64)>,
}

impl RateMeter {
    /// Counts samples that have just come. Gives their rate after about two seconds.
    fn count(&mut self, moment: Instant, samples: u64) -> Option<f64> {
        self.samples += samples;
        let is_warm = moment - *self.began.get_or_insert(moment) > WARM_UP;
        if is_warm
            && self
                .readings
                .last()
                .is_none_or(|last| moment - last.0 >= SPACING)
        {
            self.readings.push((moment, self.samples));
        }
        let has_enough = self.readings.len() >= 4 && moment - self.readings[0].0 >= SPAN;
        has_enough.then(|| median_slope(&self.readings))
    }
}

/// The median over all pairs of readings, which a few late ones do not move.
pub fn median_slope(readings: &[(Instant, u64)]) -> f64 {
    let slopes_to = |(index, later): (usize, &(Instant, u64))| {
        let (moment, samples) = *later;
        readings[..index]
            .iter()
            .map(move |earlier| (samples - earlier.1) as f64 / (moment - earlier.0).as_secs_f64())
    };
    let mut slopes: Vec<f64> = readings.iter().enumerate().flat_map(slopes_to).collect();
    slopes.sort_by(f64::total_cmp);
    slopes[slopes.len() / 2]
}

/// The rate that a sketch's author most likely meant.
pub fn nominal_rate(measured_hz: f64) -> f64 {
    let usual = USUAL_RATES_HZ
        .into_iter()
        .find(|usual| (measured_hz / usual - 1.0).abs() < 0.01);
    usual.unwrap_or(measured_hz.round().max(1.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_backlog_and_a_stall_do_not_move_the_rate() {
        let start = Instant::now();
        let mut meter = RateMeter::default();
        meter.count(start, 4000);
        let arrives_ms = |due_ms| {
            if (900..1200).contains(&due_ms) {
                1200
            } else {
                due_ms
            }
        };
        let rate_hz = (1..300)
            .find_map(|read| meter.count(start + Duration::from_millis(arrives_ms(read * 10)), 5));
        assert!((rate_hz.unwrap() - 500.0).abs() < 1e-6);
        assert_eq!([497.0, 473.2].map(nominal_rate), [500.0, 473.0]);
    }
}
