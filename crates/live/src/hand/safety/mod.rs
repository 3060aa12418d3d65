//! The safety rule, for every source and hand.
//!
//! A **fault** opens the hand and disarms it: decisions have stopped, or a channel in use is lost,
//! railed, flat or mains alone. **Doubt** only keeps the fingers from closing further. This file
//! says which is which; [`super::Hand`] carries out a fault, and [`super::Controller`] a doubt.

mod lead;
mod raw_hum;
#[cfg(test)]
pub(super) mod tests;

use std::time::{Duration, Instant};

use super::Decoding;
use gripwork_pipeline::{ChannelState, Doubt, Plausibility};
use gripwork_signal::{Block, ChannelInfo};
use lead::Lead;
use raw_hum::RawHum;

/// Longer than the pauses of a dongle that delivers in bursts, which reach half a second.
const LOSS_LIMIT: Duration = Duration::from_millis(750);
/// A board needs longer for its first sample.
const START_LIMIT: Duration = Duration::from_secs(5);
/// If the link's thread has not run for this long, nobody was watching the hand.
pub const FREEZE_LIMIT: Duration = Duration::from_millis(750);
/// How long a decision is good for. A model with a slower step gets its step and this margin.
const DECISION_LIFE_S: f64 = 0.9;
const STEP_MARGIN_S: f64 = 0.6;
/// With fewer decisions than one in this many steps, smoothing cannot follow the wearer.
const MAX_STEPS_PER_DECISION: f64 = 6.0;

const LOST: &str = "The signal was lost. Check the board's power, cable and distance.";
pub const NO_DECISIONS: &str = "Decisions have stopped, because the signal was lost or has too \
    many gaps. Check the board's power and cable, and bring it nearer to its dongle.";
pub const FROZEN: &str = "gripwork stood still for a while, as when it is suspended or the \
    computer sleeps.";
const FLAT: &str = "The signal is flat. Check that the leads are plugged in.";

/// The raw signal is judged this often.
const HOP_S: f64 = 0.02;
/// Of a raw channel, hum may be nearly all: it is a fault only if the filters leave nothing usable.
const RAW_MAINS_SHARE: f32 = 0.9;
/// The same where the filters leave harmonics, which could be riding on a muscle.
const RAW_MAINS_SHARE_UNDER_HARMONICS: f32 = 0.98;
const MAINS_ALONE_S: f64 = 0.3;
/// A doubt that passes sooner is not worth a message.
const NAMED_DOUBT_S: f64 = 0.5;
/// How long a cause must have been gone before its fault ends.
const RECOVERY_S: f64 = 0.5;

/// Follows a stream and its decisions, and says what is wrong with them.
pub struct SafetyWatch {
    rate_hz: f64,
    step_s: f64,
    channels: Vec<Lead>,
    raw_hum: RawHum,
    /// Samples that came, and that were lost, since the raw signal was judged.
    unjudged_samples: usize,
    unjudged_losses: usize,
    /// Lost samples in a row.
    gap_samples: usize,
    /// Absent before the first block.
    last_arrival: Option<Instant>,
    /// When samples came again after a loss. The first of them may be a stale backlog.
    returned: Option<Instant>,
    started: Instant,
    /// The position in the stream at which the latest decision was made, or the first is due.
    decided_sample: Option<u64>,
    window_samples: u64,
    end_sample: u64,
    /// Grows while decisions are too rare, and shrinks while they are not.
    arrears_s: f64,
    is_starved: bool,
    mains: Lasting<(usize, u8)>,
    doubt: Lasting<Doubt>,
}

/// A condition that counts once it has lasted, and until it has been gone for [`RECOVERY_S`].
struct Lasting<T> {
    present_s: f64,
    absent_s: f64,
    value: Option<T>,
}

impl<T> Default for Lasting<T> {
    fn default() -> Self {
        Self {
            present_s: 0.0,
            absent_s: 0.0,
            value: None,
        }
    }
}

impl<T> Lasting<T> {
    /// The first value is kept, so that a message does not flicker between channels.
    fn observe(&mut self, seen: Option<T>, elapsed_s: f64, needed_s: f64) {
        if seen.is_some() {
            (self.present_s, self.absent_s) = ((self.present_s + elapsed_s).min(needed_s), 0.0);
            if self.present_s >= needed_s && self.value.is_none() {
                self.value = seen;
            }
        } else {
            self.present_s = (self.present_s - elapsed_s).max(0.0);
            self.absent_s += elapsed_s;
            self.value.take_if(|_| self.absent_s >= RECOVERY_S);
        }
    }
}

impl SafetyWatch {
    /// Watches a stream's `channels` at the places `in_use`, which get a decision every `step_s`.
    pub fn new(
        channels: &[ChannelInfo],
        in_use: &[usize],
        rate_hz: f64,
        &Decoding {
            window_s, step_s, ..
        }: &Decoding,
        now: Instant,
    ) -> Self {
        let watched = |&index: &usize| Lead::new(index, &channels[index], rate_hz);
        Self {
            rate_hz,
            step_s,
            channels: in_use.iter().map(watched).collect(),
            raw_hum: RawHum::new(rate_hz),
            unjudged_samples: 0,
            unjudged_losses: 0,
            gap_samples: 0,
            last_arrival: None,
            returned: None,
            started: now,
            decided_sample: None,
            window_samples: samples(window_s, rate_hz) as u64,
            end_sample: 0,
            arrears_s: 0.0,
            is_starved: false,
            mains: Lasting::default(),
            doubt: Lasting::default(),
        }
    }

    /// How long a command stands if no other follows.
    pub fn decision_life(&self) -> Duration {
        Duration::from_secs_f64(DECISION_LIFE_S.max(self.step_s + STEP_MARGIN_S))
    }

    /// The position in the stream just after what was last observed.
    pub fn end_sample(&self) -> u64 {
        self.end_sample
    }

    /// Notes when the block that is observed next was fresh.
    pub fn observe_arrival(&mut self, arrived: Instant) {
        let last = self.last_arrival.replace(arrived);
        if last.is_some_and(|last| arrived > last + LOSS_LIMIT) {
            self.returned = Some(arrived);
        }
        (self.returned).take_if(|returned| (arrived - *returned).as_secs_f64() >= RECOVERY_S);
    }

    /// Takes the frames of `block` that are new, up to the position `until_sample`.
    pub fn observe_samples(&mut self, block: &Block, until_sample: u64) {
        let first_due = block.first_sample + self.window_samples;
        self.decided_sample.get_or_insert(first_due);
        let from_sample = self.end_sample.max(block.first_sample);
        self.end_sample = until_sample.clamp(from_sample, block.end_sample());
        let [from, until] = [from_sample, self.end_sample].map(|at| at - block.first_sample);
        self.raw_hum.advance((until - from) as usize, !block.is_gap);
        if block.is_gap {
            self.gap_samples += (until - from) as usize;
        } else {
            for frame in block.frames().take(until as usize).skip(from as usize) {
                self.observe_frame(frame);
            }
        }
        let overdue_s = self.arrears_s + self.undecided_s();
        self.is_starved |= overdue_s > self.decision_life().as_secs_f64();
    }

    /// Takes the decision on the window that ends with the samples observed so far, and adds
    /// the doubt that only the raw samples show.
    pub fn observe_decision(&mut self, plausibility: &mut Plausibility) {
        let elapsed_s = self.undecided_s().max(self.step_s);
        self.decided_sample = Some(self.end_sample);
        let arrears_s = self.arrears_s + elapsed_s - MAX_STEPS_PER_DECISION * self.step_s;
        self.arrears_s = arrears_s.clamp(0.0, DECISION_LIFE_S);
        self.is_starved &= self.arrears_s > 0.0;

        let states = &plausibility.channels;
        if states.len() == self.channels.len() {
            for (channel, &state) in self.channels.iter_mut().zip(states) {
                channel.state = Some(state);
            }
        }
        let hums = |index| matches!(plausibility.doubt, Some(Doubt::Hum { channel, .. }) if channel == index);
        let mains = (0..states.len()).find_map(|index| match states[index] {
            ChannelState::Mains(mains_hz) => Some((index, mains_hz)),
            ChannelState::Faint | ChannelState::Overloaded => {
                self.raw_mains(index, RAW_MAINS_SHARE)
            }
            _ if hums(index) => self.raw_mains(index, RAW_MAINS_SHARE_UNDER_HARMONICS),
            // Each gap makes a notch ring, so the filters leave nothing usable.
            ChannelState::Active if self.raw_hum.has_gap() => {
                self.raw_mains(index, RAW_MAINS_SHARE_UNDER_HARMONICS)
            }
            ChannelState::Quiet | ChannelState::Active => None,
        });
        // Neither a notch that rings nor a gap is a sign that the hum has gone.
        let rings = |index: usize| {
            states[index] == ChannelState::Active
                && self
                    .raw_mains(index, RAW_MAINS_SHARE_UNDER_HARMONICS)
                    .is_some()
        };
        let is_hidden = match self.mains.value {
            Some((channel, _)) => rings(channel),
            None if self.mains.present_s == 0.0 => false,
            None => self.raw_hum.has_gap() || (0..states.len()).any(rings),
        };
        if mains.is_some() || !is_hidden {
            self.mains.observe(mains, elapsed_s, MAINS_ALONE_S);
        }
        let is_jolted = |lead: &Lead| lead.is_suspect() || self.raw_hum.is_jolted(&lead.recent);
        if self.channels.iter().any(is_jolted) {
            plausibility.doubt.get_or_insert(Doubt::Settling);
        }
        let doubt = plausibility.doubt.filter(|&doubt| doubt != Doubt::Settling);
        self.doubt.observe(doubt, elapsed_s, NAMED_DOUBT_S);
    }

    /// Why the hand must open. `now` is absent for a source that does not run in real time.
    pub fn fault(&self, now: Option<Instant>) -> Option<String> {
        let silent_from = self
            .last_arrival
            .map_or(self.started + START_LIMIT, |last| last + LOSS_LIMIT);
        let is_lost = now.is_some_and(|now| now > silent_from || self.returned.is_some())
            || self.gap_samples >= samples(LOSS_LIMIT.as_secs_f64(), self.rate_hz);
        // An unused input, or an envelope at rest, was as flat in training.
        let is_unusual = |channel: &&Lead| channel.state != Some(ChannelState::Quiet);
        let mut unusual = self.channels.iter().filter(is_unusual);

        if is_lost {
            Some(LOST.to_owned())
        } else if let Some(channel) = self.channels.iter().find(|one| one.is_railed()) {
            Some(format!(
                "Channel {} is railed. Press its electrode and the reference on, or lower the gain.",
                channel.name
            ))
        } else if self.channels.iter().all(Lead::is_flat) && unusual.next().is_some() {
            Some(FLAT.to_owned())
        } else if let Some(channel) = unusual.find(|one| one.state.is_some() && one.is_dead()) {
            Some(format!(
                "Channel {} is flat. Check that its lead is plugged in and the channel is on.",
                channel.name
            ))
        } else if let Some((channel, mains_hz)) = self.mains.value {
            Some(format!(
                "{} carries only {mains_hz} Hz mains hum. Check its lead and the ground \
                 electrode, and unplug chargers nearby.",
                self.subject(channel)
            ))
        } else {
            self.is_starved.then(|| NO_DECISIONS.to_owned())
        }
    }

    /// What to tell the user of a doubt that lasts.
    pub fn doubt(&self) -> Option<String> {
        match self.doubt.value? {
            Doubt::Settling => None,
            Doubt::Hum { channel, mains_hz } => Some(format!(
                "{} has {mains_hz} Hz mains hum that training did not see, so the hand will not \
                 close. Unplug chargers nearby, or train again with the hum present.",
                self.subject(channel)
            )),
            Doubt::Overload { channel } => Some(format!(
                "{} is far stronger than anything in training, so the hand will not close. Check \
                 its electrode and the gain, or recalibrate.",
                self.subject(channel)
            )),
        }
    }

    fn subject(&self, channel: usize) -> String {
        match self.channels.get(channel).filter(|one| one.state.is_some()) {
            Some(channel) => format!("Channel {}", channel.name),
            None => "The signal".to_owned(),
        }
    }

    fn undecided_s(&self) -> f64 {
        let decided_sample = self.decided_sample.unwrap_or(self.end_sample);
        self.end_sample.saturating_sub(decided_sample) as f64 / self.rate_hz
    }

    fn raw_mains(&self, index: usize, least_share: f32) -> Option<(usize, u8)> {
        let channel = self.channels.get(index).filter(|one| one.state.is_some())?;
        Some((index, self.raw_hum.steady_hz(&channel.recent, least_share)?))
    }

    fn observe_frame(&mut self, frame: &[f32]) {
        self.unjudged_losses += std::mem::take(&mut self.gap_samples);
        for channel in &mut self.channels {
            channel.recent.push(frame[channel.index]);
        }
        self.unjudged_samples += 1;
        if self.unjudged_samples as f64 >= HOP_S * self.rate_hz {
            let new_samples = std::mem::take(&mut self.unjudged_samples);
            let lost_samples = std::mem::take(&mut self.unjudged_losses);
            for channel in &mut self.channels {
                channel.judge(new_samples, lost_samples);
            }
        }
    }
}

fn samples(seconds: f64, rate_hz: f64) -> usize {
    ((seconds * rate_hz).ceil() as usize).max(2)
}
