//! Tells the person at the terminal what is wrong, and arms the hand again if they ask.

use std::io::BufRead;
use std::ops::ControlFlow;

use crossbeam_channel::{Receiver, TryRecvError};

use crate::cli::terminal;
use gripwork_live::hand::{Driver, Hand, SIGNAL_ENDED};
use gripwork_signal::base::{Error, Result, spawn_named};

/// Warnings beyond these are dropped, as a blocked terminal must not hold up the hand.
const BACKLOG: usize = 1000;

pub struct Supervisor {
    source_warnings: usize,
    /// Faults and doubts as they arise, since an unpaced source can pass through one in no time.
    arisen: Receiver<String>,
    last_arisen: Option<String>,
    /// Each channel's drift is told once, though it may come and go.
    drifted_channels: Vec<String>,
    /// What was last said of how the band is worn.
    placement: Option<String>,
    /// Why the hand is disarmed.
    trouble: Option<String>,
    /// Not read before it is needed, because reading would suspend a job in the background.
    typed: Option<Receiver<String>>,
}

impl Supervisor {
    pub fn new(hand: &Hand) -> Self {
        let (sender, arisen) = crossbeam_channel::bounded(BACKLOG);
        let (mut fault, mut told_doubts) = (None, Vec::new());
        hand.listen(Box::new(move |_, status| {
            if status.signal_fault != fault {
                fault.clone_from(&status.signal_fault);
                if let Some(fault) = fault.as_ref().filter(|fault| *fault != SIGNAL_ENDED) {
                    sender.try_send(fault.clone()).ok();
                }
            } else if let Some(doubt) = &status.doubt
                && !told_doubts.contains(doubt)
            {
                told_doubts.push(doubt.clone());
                sender.try_send(doubt.clone()).ok();
            }
            ControlFlow::Continue(())
        }));
        Self {
            source_warnings: 0,
            arisen,
            last_arisen: None,
            drifted_channels: Vec::new(),
            placement: None,
            trouble: None,
            typed: None,
        }
    }

    pub fn warn(&mut self, driver: &Driver, hand: &Hand) {
        let warnings = driver.source.status().warnings;
        terminal::warn(warnings.iter().skip(self.source_warnings));
        self.source_warnings = warnings.len();

        let status = hand.status();
        for warning in self.arisen.try_iter() {
            terminal::warn([&warning]);
            self.last_arisen = Some(warning);
        }
        let snapshot = driver.snapshot();
        let found = snapshot
            .adaptation
            .filter(|status| status.placement.is_some());
        if let Some(found) = found.map(|status| status.to_string())
            && self.placement.as_ref() != Some(&found)
        {
            terminal::tell(self.placement.insert(found));
        }
        if let Some(drift) = snapshot.drift
            && !self.drifted_channels.contains(&drift.channel)
        {
            terminal::warn([&drift]);
            self.drifted_channels.push(drift.channel);
        }
        if self.trouble.is_none()
            && let Some(trouble) = status.trouble.filter(|trouble| trouble != SIGNAL_ENDED)
        {
            if self.last_arisen.take().as_ref() != Some(&trouble) {
                terminal::warn([&trouble]);
            }
            terminal::tell("The hand is disarmed. To go on, type arm and press Enter.");
            self.trouble = Some(trouble);
        }
    }

    /// Fails if the hand is disarmed and nobody can type.
    pub fn rearm_if_asked(&mut self, hand: &Hand) -> Result<()> {
        if self.trouble.is_none() {
            // What is typed before a fault must not arm the hand after it.
            self.typed
                .iter()
                .flat_map(Receiver::try_iter)
                .for_each(drop);
            return Ok(());
        }
        let typed = match &self.typed {
            Some(typed) => typed,
            None => self.typed.insert(read_lines()?),
        };
        match typed.try_recv() {
            Ok(line) if line.trim().eq_ignore_ascii_case("arm") => match hand.arm() {
                Ok(()) => {
                    terminal::tell("Armed.");
                    self.trouble = None;
                }
                Err(error) => terminal::warn([format!("Not armed. {error}")]),
            },
            Err(TryRecvError::Disconnected) => return self.verdict(),
            _ => {}
        }
        Ok(())
    }

    /// A run fails if it ends with the hand disarmed by a fault.
    pub fn verdict(&self) -> Result<()> {
        match &self.trouble {
            Some(trouble) => Err(Error::device(trouble).at("The hand was disarmed")),
            None => Ok(()),
        }
    }
}

fn read_lines() -> Result<Receiver<String>> {
    let (sender, lines) = crossbeam_channel::bounded(0);
    spawn_named("keyboard", move || {
        let mut typed = std::io::stdin().lock().lines().map_while(Result::ok);
        typed.try_for_each(|line| sender.send(line))
    })?;
    Ok(lines)
}
