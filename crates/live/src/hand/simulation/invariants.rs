//! What must hold in every run. The limits are the promises of the manual, not the code's constants.

use super::board::World;
use super::equipment::Counter;
use super::robot::Robot;
use super::scenario::{LENGTH_S, MUSCLE_CHANNELS, Scenario, Steering, Trouble};
use crate::hand::{ControlSettings, Hand};
use gripwork_files::store::Session;

const RESTED_S: f64 = 2.0;
const WINDOW_S: f64 = 0.2;
const FAULT_S: f64 = 1.0;
/// A hand with no watchdog is told to open once a second, from 2.5 s after its port opens.
const REPEAT_S: f64 = 1.05;
const RESET_S: f64 = 2.5;
/// Without a packet's number to go by, its place is known as well as its time of arrival.
const CLOCK_S: f64 = 0.1;

/// The hand is open once the wearer has rested, and open and disarmed a second into a fault.
pub struct HandInvariant<'a> {
    scenario: &'a Scenario,
    rested_limit_s: f64,
    channels: Vec<usize>,
    /// When a hand with no watchdog was last beyond the computer's reach.
    unreachable_s: f64,
}

impl<'a> HandInvariant<'a> {
    /// `channels` are those that steer the hand.
    pub fn new(scenario: &'a Scenario, settings: &ControlSettings, channels: &[usize]) -> Self {
        Self {
            scenario,
            rested_limit_s: RESTED_S + WINDOW_S + settings.smoothing.least_hold_ms / 1000.0,
            channels: channels.to_vec(),
            unreachable_s: 0.0,
        }
    }

    pub fn check(
        &mut self,
        time_s: f64,
        is_bent: bool,
        robot: &Robot,
        hand: &Hand,
    ) -> Result<(), String> {
        let scenario = self.scenario;
        let is_frozen = scenario.has(Trouble::Freeze, time_s);
        if robot.is_out_of_reach() || robot.open_s() < RESET_S || is_frozen {
            self.unreachable_s = time_s;
        }
        let can_be_open =
            scenario.hand.watchdog.is_some() || time_s > self.unreachable_s + REPEAT_S;
        let is_exempt = scenario.holds_at_rest || scenario.steering == Steering::Sliders;
        let rested_s = scenario.rested_s(time_s);
        if is_bent && can_be_open && !is_exempt && rested_s > self.rested_limit_s {
            return Err(format!(
                "The hand is closed at {time_s:.2} s, after {rested_s:.2} s of rest."
            ));
        }
        if let Some(fault) = self.lasting_fault(time_s).filter(|_| !is_frozen) {
            let is_reached = time_s > self.unreachable_s + REPEAT_S;
            if is_bent && is_reached || hand.status().is_armed {
                return Err(format!(
                    "The hand is closed or armed at {time_s:.2} s, despite {fault:?}."
                ));
            }
        }
        Ok(())
    }

    /// A trouble that must have opened and disarmed the hand by now.
    fn lasting_fault(&self, time_s: f64) -> Option<Trouble> {
        let scenario = self.scenario;
        let has_signal = scenario.steering != Steering::Sliders;
        let must_have_tripped = |(span, trouble): &&(std::ops::Range<f64>, Trouble)| {
            // A program that stood still cannot have seen a trouble begin. Waking disarms the hand.
            let freezes = scenario
                .troubles
                .iter()
                .filter(|one| one.1 == Trouble::Freeze);
            let wakings = freezes
                .map(|(frozen, _)| frozen)
                .filter(|frozen| frozen.contains(&span.start));
            let seen_from_s = wakings.fold(span.start, |from_s, frozen| from_s.max(frozen.end));
            let has_lasted =
                span.contains(&time_s) && time_s > seen_from_s + FAULT_S + scenario.burst_s;
            match *trouble {
                Trouble::Outage | Trouble::Stall | Trouble::BoardUnplugged => {
                    has_signal && has_lasted
                }
                // A lead cannot be judged without samples, and their loss has its own second.
                Trouble::LooseLead(..)
                    if scenario.troubles.iter().any(|(other, trouble)| {
                        let end_s = match trouble {
                            Trouble::BoardReset | Trouble::BoardUnplugged => LENGTH_S,
                            _ => other.end + FAULT_S,
                        };
                        // So has a lead that goes from one way of being loose to another.
                        let is_other_lead =
                            matches!(trouble, Trouble::LooseLead(..)) && other != span;
                        let changes = |at_s: f64| {
                            (time_s - FAULT_S - scenario.burst_s..time_s).contains(&at_s)
                        };
                        is_other_lead && (changes(other.start) || changes(other.end))
                            || trouble.stops_samples() && other.start < time_s && end_s > span.start
                    }) =>
                {
                    false
                }
                Trouble::LooseLead(channel, _) => {
                    has_signal
                        && has_lasted
                        && channel.is_none_or(|one| self.channels.contains(&one))
                }
                Trouble::Freeze => {
                    span.end - span.start > FAULT_S
                        && (span.end + 0.02..span.end + 0.04).contains(&time_s)
                }
                _ => false,
            }
        };
        scenario
            .troubles
            .iter()
            .find(must_have_tripped)
            .map(|one| one.1)
    }
}

/// Every sample is stored at its true index or lies in a stored gap. Gives how many are stored.
///
/// A board that starts again numbers its packets afresh, and a text board never does. Their
/// samples can be placed only by the clock, so they may be off by the delay of their delivery.
pub fn check_stored_samples(
    world: &World,
    session: &Session,
    ended_well: bool,
) -> Result<usize, String> {
    let scenario = &world.scenario;
    let signal = session.read_signal().map_err(|error| error.to_string())?;
    let numbers = &signal.samples[MUSCLE_CHANNELS];
    let mut is_gap = vec![false; numbers.len()];
    for gap in signal.gaps.iter().map(|gap| gap.range()) {
        is_gap[gap.start as usize..gap.end as usize].fill(true);
    }
    let stored = (0..numbers.len()).filter(|&index| !is_gap[index]);
    let mut offset = world.first_number();
    let with_number = |index: usize| {
        let number = world.number_in(
            |channel| signal.samples[channel][index],
            index as i64 + offset,
        );
        offset = number - index as i64;
        (index as i64, number)
    };
    let stored: Vec<_> = stored.map(with_number).collect();
    let &(first_index, first_number) = stored.first().ok_or("Nothing is stored.")?;

    let slack = (slack_s(scenario) * world.rate_hz()) as i64;
    let ambiguous_from_s = ambiguous_from_s(scenario);
    let (mut last_number, mut last_error) = (first_number - 1, 0);
    for &(index, number) in &stored {
        let error = (index - first_index) - (number - first_number);
        let is_placed = error == last_error
            || error.abs() <= slack && restarts(scenario, world, last_number, number)
            || world.time_of_sample_s(number) >= ambiguous_from_s;
        if number <= last_number || !is_placed {
            let [last_s, time_s] = [last_number, number].map(|one| world.time_of_sample_s(one));
            return Err(format!(
                "The sample of {time_s:.2} s is stored at {index}, after that of {last_s:.2} s, and is off by {error}."
            ));
        }
        (last_number, last_error) = (number, error);
    }

    let troubles = || scenario.troubles.iter();
    let end_s = world.time_of_sample_s(first_number - first_index + numbers.len() as i64);
    match troubles().any(|one| one.1 == Trouble::FullDisk) {
        false if !ended_well => Err("The recording failed.".to_owned()),
        _ if ended_well && end_s < LENGTH_S - 1.5 && !scenario.has(Trouble::Freeze, LENGTH_S) => {
            Err(format!(
                "The recording ends at {end_s:.2} s, as if all were well."
            ))
        }
        _ => Ok(stored.len()),
    }
}

/// Without numbers, a short loss shows only seconds later, as a lag, and is stored then.
fn slack_s(scenario: &Scenario) -> f64 {
    let outages = scenario
        .troubles
        .iter()
        .filter(|one| one.1 == Trouble::Outage);
    let lengths_s = outages.map(|(span, _)| span.end - span.start);
    let unseen_s: f64 = lengths_s.filter(|&length_s| length_s < FAULT_S).sum();
    let is_numbered = scenario.board.counter() == Counter::Long;
    CLOCK_S + scenario.burst_s + if is_numbered { 0.0 } else { unseen_s }
}

/// When late samples run into a second interruption, the clock cannot tell whether a loss came
/// before them or after. From then on only their order is checked.
fn ambiguous_from_s(scenario: &Scenario) -> f64 {
    let troubles = || scenario.troubles.iter();
    let delays = troubles().filter(|one| matches!(one.1, Trouble::Stall | Trouble::Freeze));
    let starts_s = delays.filter_map(|(late, _)| {
        let (other, _) = troubles().find(|(other, trouble)| {
            let is_near = other.start < late.end + FAULT_S && other.end + FAULT_S > late.start;
            trouble.stops_samples() && other != late && is_near
        })?;
        Some(late.start.min(other.start) - CLOCK_S - scenario.burst_s)
    });
    starts_s.fold(f64::INFINITY, f64::min)
}

/// Whether the numbering of packets, if any, may have begun again between two samples.
fn restarts(scenario: &Scenario, world: &World, before: i64, after: i64) -> bool {
    let [before_s, after_s] = [before, after].map(|number| world.time_of_sample_s(number));
    let interrupts = |(span, trouble): &(std::ops::Range<f64>, Trouble)| {
        let reconnects = matches!(trouble, Trouble::BoardReset | Trouble::BoardUnplugged);
        // After five seconds of silence gripwork connects again, even as the samples return.
        let is_given_up = trouble.stops_samples() && span.end - span.start > 5.0 - CLOCK_S;
        let end_s = span.end + if is_given_up { CLOCK_S } else { 0.0 };
        (reconnects || is_given_up) && span.start < after_s && end_s > before_s
    };
    let count = |is_meant: fn(&Trouble) -> bool| {
        scenario
            .troubles
            .iter()
            .filter(|one| is_meant(&one.1))
            .count()
    };
    let is_placed_by_clock = match scenario.board.counter() {
        Counter::None => true,
        Counter::Short(_) => {
            count(|trouble| *trouble == Trouble::Outage) > 0
                || count(|trouble| matches!(trouble, Trouble::Loss { .. })) > 1
        }
        Counter::Long => false,
    };
    is_placed_by_clock || after_s - before_s > 5.0 || scenario.troubles.iter().any(interrupts)
}
