//! From blocks of signal to the commands of a [`Hand`], one step at a time. It is given its clock.

use std::time::Instant;

use super::control::Reader;
use super::driver::Homing;
use super::safety::SafetyWatch;
use super::{Command, Control, ControlSettings, Controller, Decoding, Hand, Intent, Step};
use gripwork_pipeline::DecoderOptions;
use gripwork_signal::base::Result;
use gripwork_signal::{Block, StreamInfo};

pub const SIGNAL_ENDED: &str = "The signal has ended. Connect a source again.";

/// More than a board can have kept back before its first block.
const AHEAD_S: f64 = 5.0;

/// However it ends, even by a panic, the hand opens.
pub struct DriverCore {
    pub(super) reader: Reader,
    pub(super) homing: Homing,
    /// As last asked for, whether or not the model supports them.
    options: DecoderOptions,
    decoding: Decoding,
    watch: SafetyWatch,
    controller: Controller,
    /// Whether the signal comes in real time, so that the clock can say that it is late.
    is_paced: bool,
    rate_hz: f64,
    /// Where in the stream the reader began, and when that arrived.
    first: Option<(u64, Instant)>,
    fault: Option<String>,
    hand: Hand,
}

impl DriverCore {
    pub fn new(
        control: &Control,
        info: &StreamInfo,
        is_paced: bool,
        hand: &Hand,
        now: Instant,
    ) -> Result<Self> {
        let reader = Reader::new(control, info)?;
        let decoding = reader.decoding();
        let in_use = reader.source_channels();
        hand.set_refusal(reader.refusal(info));
        Ok(Self {
            watch: SafetyWatch::new(&info.channels, &in_use, info.rate_hz, &decoding, now),
            controller: Controller::new(decoding.clone()),
            reader,
            homing: Homing::default(),
            options: DecoderOptions::default(),
            decoding,
            is_paced,
            rate_hz: info.rate_hz,
            first: None,
            fault: None,
            hand: hand.clone(),
        })
    }

    /// Decodes a block. `report` sees each window just after the hand has been told of it.
    pub fn take(
        &mut self,
        block: &Block,
        settings: &ControlSettings,
        clock: impl Fn() -> Instant,
        mut report: impl FnMut(Step),
    ) {
        let (first_sample, first_arrived) = *self
            .first
            .get_or_insert((block.first_sample, block.arrived));
        // A backlog means stale commands, unless the source runs far ahead of real time, as an
        // emulator can.
        let signal_s = (block.first_sample - first_sample) as f64 / self.rate_hz;
        let is_ahead = signal_s > 2.0 * (block.arrived - first_arrived).as_secs_f64() + AHEAD_S;
        let fresh_at = || if is_ahead { clock() } else { block.arrived };
        if let Some(decoder) = self.reader.decoder() {
            let is_new = std::mem::replace(&mut self.options, settings.decoder) != settings.decoder;
            if is_new && decoder.set_options(settings.decoder).is_err() {
                decoder.set_options(DecoderOptions::default()).ok();
            }
            decoder.freeze_adaptation(settings.is_adaptation_frozen);
        }
        for mut reading in self.reader.push_block(block, settings) {
            let end_sample = first_sample + reading.decision.end_sample;
            self.watch.observe_arrival(fresh_at());
            self.watch.observe_samples(block, end_sample);
            // A fault that this very decision ends has still happened.
            self.check(clock());
            self.watch
                .observe_decision(&mut reading.decision.plausibility);
            self.check(clock());

            self.controller.advance_to(end_sample as f64 / self.rate_hz);
            // After a stop, the hand must not jump back to where a velocity had brought it.
            if !reading.outputs.is_empty()
                && (self.homing.is_set() || self.hand.status().is_stopped)
            {
                self.controller.return_joints_to_rest();
            }
            let (standing, command) = match self.fault {
                None => self.controller.follow(settings, &reading),
                Some(_) => (None, Command::OPEN),
            };
            let intent = Intent {
                command,
                standing: standing.map(|class| (class, reading.decision.scores[class])),
                end_sample,
            };
            let expires = fresh_at() + self.watch.decision_life();
            self.hand.set_doubt(self.watch.doubt());
            self.hand.follow(intent, self.is_paced.then_some(expires));
            report(Step {
                end_sample,
                decision: reading.decision,
                outputs: reading.outputs,
                standing,
                command,
                computing_s: (clock() - block.arrived).as_secs_f64(),
            });
        }
        self.watch.observe_arrival(fresh_at());
        self.watch.observe_samples(block, block.end_sample());
        self.check(clock());
    }

    /// Looks for a fault. To be called every few hundredths of a second while no block comes.
    pub fn check(&mut self, now: Instant) {
        let fault = self.watch.fault(self.is_paced.then_some(now));
        if fault != self.fault {
            (self.hand).set_signal_fault(fault.as_deref(), self.watch.end_sample());
            self.controller = Controller::new(self.decoding.clone());
            self.fault = fault;
        }
    }
}

impl Drop for DriverCore {
    fn drop(&mut self) {
        (self.hand).set_signal_fault(Some(SIGNAL_ENDED), self.watch.end_sample());
        self.hand.set_doubt(None);
        self.hand.set_refusal(None);
    }
}
