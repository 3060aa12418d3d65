//! Tells the person at the terminal what is wrong, and arms the hand again if they ask.

use std::io::BufRead;

use crossbeam_channel::{Receiver, TryRecvError};

use crate::cli::terminal;
use gripwork_live::hand::{Driver, Hand, SIGNAL_ENDED};
use gripwork_signal::base::{Error, Result, spawn_named};

#[derive(Default)]
pub struct Supervisor {
    source_warnings: usize,
    signal_fault: Option<String>,
    /// Each channel's drift is told once, though it may come and go.
    drifted_channels: Vec<String>,
    /// Why the hand is disarmed.
    trouble: Option<String>,
    /// Not read before it is needed, because reading would suspend a job in the background.
    typed: Option<Receiver<String>>,
}

impl Supervisor {
    pub fn warn(&mut self, driver: &Driver, hand: &Hand) {
        let warnings = driver.source.status().warnings;
        terminal::warn(warnings.iter().skip(self.source_warnings));
        self.source_warnings = warnings.len();

        let status = hand.status();
        let is_news = |text: &String| text != SIGNAL_ENDED;
        let signal_fault = status.signal_fault.filter(is_news);
        if signal_fault != self.signal_fault {
            terminal::warn(&signal_fault);
            self.signal_fault = signal_fault;
        }
        if let Some(drift) = driver.snapshot().drift
            && !self.drifted_channels.contains(&drift.channel)
        {
            terminal::warn([&drift]);
            self.drifted_channels.push(drift.channel);
        }
        if self.trouble.is_none()
            && let Some(trouble) = status.trouble.filter(is_news)
        {
            if self.signal_fault.as_ref() != Some(&trouble) {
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
