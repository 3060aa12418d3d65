//! Passes the samples of a stream on in their places, through losses, silences and restarts.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::companions::Companions;
use super::loss::{LossFinder, Settled};
use super::placing::Placer;
use crate::device::acquisition::{Producer, STEP_INTERVAL};
use crate::device::{LinkState, outlet::Outlet};
use crate::lsl::{self, Inlet};

const SILENT_AFTER_S: f64 = 1.0;
const LOST_AFTER_S: f64 = 5.0;
/// A longer pause between two steps was ours, and is no silence of the sender.
const MAX_STEP_S: f64 = 0.1;
/// While the stream is away, gaps stay this far behind the clock. A rejoined one starts in the past.
const GAP_LAG_S: f64 = 1.5;
/// Stamps that differ from the time of arrival by more are not believed after an interruption.
const STAMP_TRUST_S: f64 = 2.0;
/// Gaps may exceed the time that has passed by this much, as a sender can run ahead of the clock.
const GAP_ALLOWANCE_S: f64 = 60.0;
const RATE_CHECK_S: f64 = 10.0;
const MAX_RATE_ERROR: f64 = 0.02;

/// Why the next sample must be placed by the clock.
#[derive(Clone, Copy, PartialEq)]
enum Interruption {
    Silence,
    Restart,
}

pub struct LslReader {
    /// Absent while the sender is away.
    inlet: Option<Inlet>,
    /// For each channel sent on, its place in the stream's frames.
    order: Vec<usize>,
    rate_hz: f64,
    offset_s: f64,
    companions: Companions,
    placer: Placer,
    finder: LossFinder,
    /// The frames whose stamps `finder` holds.
    held: VecDeque<f32>,
    last_frame: Vec<f32>,
    /// The position of the next sample. Below the outlet's, it was already counted as lost.
    next: u64,
    interruption: Option<Interruption>,
    silent_s: f64,
    started_s: f64,
    stepped_s: f64,
    /// The gaps that stamps have claimed, in all.
    claimed_s: f64,
    /// The sender's stamp of the last sample, unless an interruption has come since.
    last_stamp_s: Option<f64>,
    timed: (u64, f64),
    is_rate_checked: bool,
}

impl LslReader {
    pub(super) fn new(
        inlet: Inlet,
        order: Vec<usize>,
        rate_hz: f64,
        companions: Companions,
        placer: Placer,
    ) -> Self {
        Self {
            inlet: Some(inlet),
            last_frame: vec![0.0; order.len()],
            order,
            rate_hz,
            offset_s: 0.0,
            companions,
            placer,
            finder: LossFinder::new(rate_hz),
            held: VecDeque::new(),
            next: 0,
            interruption: None,
            silent_s: 0.0,
            started_s: lsl::clock_s(),
            stepped_s: lsl::clock_s(),
            claimed_s: 0.0,
            last_stamp_s: None,
            timed: (0, 0.0),
            is_rate_checked: false,
        }
    }

    /// Takes in what has come, and gives the number of samples and the first stamp.
    fn receive(&mut self, now_s: f64) -> Option<(usize, f64)> {
        let inlet = self.inlet.as_mut()?;
        self.offset_s = inlet.clock_offset_s().unwrap_or(self.offset_s);
        let (mut count, mut first_stamp_s) = (0, None);
        for (stamp_s, frame) in inlet.numbers() {
            self.finder.push(stamp_s, now_s);
            self.held.extend(self.order.iter().map(|&at| frame[at]));
            first_stamp_s.get_or_insert(stamp_s);
            count += 1;
        }
        Some((count, first_stamp_s?))
    }

    /// Where the stream goes on after an interruption, with `count` samples from `stamp_s` on.
    fn resume_at(&self, why: Interruption, count: usize, stamp_s: f64, outlet: &Outlet) -> u64 {
        let due = outlet.shared.lock().clock.position_at(Instant::now());
        let by_arrival = due.unwrap_or(0.0) - count as f64;
        let trust = STAMP_TRUST_S * self.rate_hz;
        // The samples after a silence may be a backlog, and as old as the silence.
        let earliest = match why {
            Interruption::Silence => 0.0,
            Interruption::Restart => by_arrival - trust,
        };
        let by_stamp = (self.placer.position_of(stamp_s + self.offset_s))
            .filter(|position| (earliest..by_arrival + trust).contains(position));
        (by_stamp.unwrap_or(by_arrival).round() as u64).max(self.next)
    }

    /// Sends out the samples whose places are settled by `now_s`, after the asides among them.
    fn pass_on(&mut self, now_s: f64, outlet: &mut Outlet) {
        let mut runs: Vec<(u64, Vec<f32>)> = Vec::new();
        let mut end = outlet.position();
        while let Some(settled) = self.finder.pop(now_s) {
            let position = self.place(settled, outlet);
            if !self.take_frame(outlet) || position < end {
                continue;
            }
            match runs.last_mut().filter(|_| position == end) {
                Some((_, frames)) => frames.extend(&self.last_frame),
                None => runs.push((position, self.last_frame.clone())),
            }
            end = position + 1;
        }
        outlet.send_asides(self.placer.take_until(end));
        let arrived = Instant::now();
        for (position, frames) in runs {
            outlet.send_gap(position - outlet.position(), arrived);
            outlet.send(&frames, arrived);
        }
        outlet.send_gap(self.next.saturating_sub(outlet.position()), arrived);
    }

    fn place(&mut self, settled: Settled, outlet: &Outlet) -> u64 {
        let lost_s = settled.lost_before as f64 / self.rate_hz;
        let last_stamp_s = self.last_stamp_s.replace(settled.stamp_s);
        if self.claimed_s + lost_s > self.stepped_s - self.started_s + GAP_ALLOWANCE_S {
            outlet.warn("The stream's stamps jump by more time than has passed, so its losses cannot be told. Its program must stamp in seconds, by the LSL clock.");
        } else {
            self.claimed_s += lost_s;
            self.next += settled.lost_before;
            if let Some(last_s) = last_stamp_s {
                self.timed.0 += settled.lost_before + 1;
                self.timed.1 += settled.stamp_s - last_s;
            }
        }
        (self.placer).note_sample(settled.stamp_s + self.offset_s, self.next);
        self.next += 1;
        self.next - 1
    }

    /// Moves the oldest held frame to `last_frame`. False if it has no number, and so is lost.
    fn take_frame(&mut self, outlet: &Outlet) -> bool {
        let mut missing = 0;
        let frame = self.held.drain(..self.order.len());
        for (last, value) in self.last_frame.iter_mut().zip(frame) {
            // One NaN would stay in the filters for good.
            match value.is_finite() {
                true => *last = value,
                false => missing += 1,
            }
        }
        if (1..self.order.len()).contains(&missing) {
            outlet.warn("Some channels of the stream send values that are not numbers. Each is replaced by the value before it.");
        }
        missing < self.order.len()
    }

    fn interrupt(&mut self, why: Interruption, outlet: &mut Outlet) {
        self.pass_on(f64::INFINITY, outlet);
        self.finder = LossFinder::new(self.rate_hz);
        (self.interruption, self.last_stamp_s) = (Some(why), None);
        outlet.change_state(
            LinkState::Reconnecting,
            "the LSL stream was lost. It is rejoined when its program sends again.",
        );
    }

    fn check_rate(&mut self, outlet: &Outlet) {
        let (samples, span_s) = self.timed;
        let status = &mut outlet.shared.lock().status;
        (status.timed_samples, status.timed_s) = self.timed;
        if span_s >= RATE_CHECK_S && !std::mem::replace(&mut self.is_rate_checked, true) {
            let measured_hz = samples as f64 / span_s;
            if (measured_hz / self.rate_hz - 1.0).abs() > MAX_RATE_ERROR {
                status.warn(format!(
                    "By its stamps the stream runs at {measured_hz:.1} Hz, not at {} Hz. Correct the rate in its program.",
                    self.rate_hz
                ));
            }
        }
    }
}

/// Keeps the longest recent wait between two deliveries, which is part of the hand's delay.
fn note_spacing(waited_s: f64, outlet: &Outlet) {
    const MEMORY_S: f64 = 2.0;
    let spacing_s = &mut outlet.shared.lock().status.arrival_spacing_s;
    *spacing_s = waited_s.max(*spacing_s * (-waited_s / MEMORY_S).exp());
}

impl Producer for LslReader {
    fn step(&mut self, outlet: &mut Outlet) -> Option<Duration> {
        let now_s = lsl::clock_s();
        self.silent_s += (now_s - std::mem::replace(&mut self.stepped_s, now_s)).min(MAX_STEP_S);
        if let Ok(inlet) = self.companions.rejoined.try_recv() {
            self.inlet = Some(inlet);
        }
        for warning in self.companions.read(&mut self.placer) {
            outlet.warn(&warning);
        }
        if let Some((count, stamp_s)) = self.receive(now_s) {
            let waited_s = std::mem::take(&mut self.silent_s).min(SILENT_AFTER_S);
            note_spacing(waited_s, outlet);
            if let Some(why) = self.interruption.take() {
                self.next = self.resume_at(why, count, stamp_s, outlet).max(self.next);
            }
            outlet.change_state(LinkState::Streaming, "the signal came back.");
        } else if self.inlet.take_if(|inlet| inlet.has_ended()).is_some() {
            self.companions.ask_for_the_signal();
            self.interrupt(Interruption::Restart, outlet);
        } else if self.interruption.is_some() {
            outlet.send_gap_until(Instant::now(), (GAP_LAG_S * self.rate_hz) as u64);
        } else if self.silent_s > LOST_AFTER_S {
            self.interrupt(Interruption::Silence, outlet);
        } else if self.silent_s > SILENT_AFTER_S.max(3.0 / self.rate_hz) {
            outlet.change_state(LinkState::Silent, "the LSL stream fell silent.");
        }
        self.pass_on(now_s, outlet);
        self.check_rate(outlet);
        Some(STEP_INTERVAL)
    }

    fn finish(&mut self, outlet: &mut Outlet) {
        self.pass_on(f64::INFINITY, outlet);
    }
}
