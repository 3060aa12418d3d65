//! What `gripwork run` prints: a row for each change of the decision or of the fingers.

use std::ops::ControlFlow;

use crossbeam_channel::Receiver;
use serde::Serialize;
use serde_json::json;

use crate::cli::terminal;
use gripwork_live::hand::{Decoding, Driver, Hand, Step, TravelLimits};
use gripwork_signal::base::{Result, escape};

/// Hours of changes. Beyond that they are dropped, as a blocked pipe must not hold up the hand.
const BACKLOG: usize = 100_000;
/// How long a simulated subject holds each class, and then rests. A window is added to it.
const REHEARSAL_S: f64 = 2.0;

#[derive(Serialize)]
struct Change {
    time_s: f64,
    /// Empty while there is no decision.
    label: String,
    confidence: f32,
    fingers: [u8; 5],
}

pub struct Changes {
    incoming: Receiver<Change>,
    /// With `--json`, kept for the end.
    kept: Option<Vec<Change>>,
}

impl Changes {
    /// Follows the driver for `seconds` of signal, and disarms the hand at that very window.
    pub fn follow(
        driver: &Driver,
        hand: &Hand,
        limits: TravelLimits,
        seconds: f64,
        json: bool,
    ) -> Result<Self> {
        let (sender, incoming) = crossbeam_channel::bounded(BACKLOG);
        let (source, decoding, hand) =
            (driver.source.clone(), driver.decoding.clone(), hand.clone());
        let rate_hz = source.info().rate_hz;
        let (mut last, mut cued) = (None, String::new());
        driver.observe(Box::new(move |step: &Step| {
            let time_s = step.end_sample as f64 / rate_hz;
            let label = rehearsed(&decoding, time_s);
            if label != cued {
                source.cue(step.end_sample, label);
                label.clone_into(&mut cued);
            }
            let now = (step.standing, limits.positions(step.command.pose));
            if last
                .replace(now)
                .map_or(step.standing.is_some(), |last| last != now)
            {
                let change = Change {
                    time_s,
                    label: step
                        .standing
                        .map_or(String::new(), |class| decoding.classes[class].clone()),
                    confidence: step
                        .standing
                        .map_or(0.0, |class| step.decision.scores[class]),
                    fingers: now.1,
                };
                sender.try_send(change).ok();
            }
            if time_s + decoding.step_s > seconds + 0.5 / rate_hz {
                hand.disarm();
                return ControlFlow::Break(());
            }
            ControlFlow::Continue(())
        }));
        if !json {
            terminal::print(|output| {
                writeln!(
                    output,
                    "time_s,label,confidence,thumb,index,middle,ring,little"
                )
            })?;
        }
        Ok(Self {
            incoming,
            kept: json.then(Vec::new),
        })
    }

    /// Prints what is new. False once the time is up or the source has ended.
    pub fn print_new(&mut self) -> Result<bool> {
        loop {
            match (self.incoming.try_recv(), &mut self.kept) {
                (Err(error), _) => return Ok(error.is_empty()),
                (Ok(change), Some(kept)) => kept.push(change),
                (Ok(change), None) => print_row(&change)?,
            }
        }
    }

    pub fn finish(self, delay_ms: f64) -> Result<()> {
        match self.kept {
            Some(changes) => {
                terminal::print_json(&json!({ "changes": changes, "delay_ms": delay_ms }))
            }
            None => Ok(()),
        }
    }
}

/// No key steers a simulator here, so it makes each class in turn. Other sources ignore cues.
fn rehearsed(decoding: &Decoding, time_s: f64) -> &str {
    let turn = (time_s / (REHEARSAL_S + decoding.window_s)) as usize;
    if turn.is_multiple_of(2) {
        "rest"
    } else {
        &decoding.classes[turn / 2 % decoding.classes.len()]
    }
}

fn print_row(change: &Change) -> Result<()> {
    let label = escape::csv_cell(&change.label);
    let fingers = change
        .fingers
        .map(|position| position.to_string())
        .join(",");
    terminal::print(|output| {
        writeln!(
            output,
            "{:.3},{label},{:.3},{fingers}",
            change.time_s, change.confidence
        )
    })
}
