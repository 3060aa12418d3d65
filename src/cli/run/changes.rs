//! What `gripwork run` prints: a row for each change of the decision or of the pose.

use std::ops::ControlFlow;

use crossbeam_channel::{Receiver, TryRecvError};
use serde::Serialize;
use serde_json::json;

use crate::cli::terminal;
use gripwork_live::cueing::Rehearsal;
use gripwork_live::hand::{Driver, Hand, SIGNAL_ENDED, Step, TravelLimits};
use gripwork_signal::base::{Result, escape};
use gripwork_signal::gesture::Pose;

/// Hours of changes. Beyond that they are dropped, as a blocked pipe must not hold up the hand.
const BACKLOG: usize = 100_000;

#[derive(Serialize)]
struct Change {
    time_s: f64,
    /// Empty while there is no decision.
    label: String,
    confidence: f32,
    fingers: [u8; 5],
    /// Flexion, deviation and rotation in per cent. Only a control with graded outputs gives them.
    #[serde(skip_serializing_if = "Option::is_none")]
    wrist: Option<[i8; 3]>,
}

pub struct Changes {
    incoming: Receiver<Change>,
    /// Closes when the time is up or the source has ended.
    running: Receiver<()>,
    /// With `--json`, kept for the end.
    kept: Option<Vec<Change>>,
}

impl Changes {
    /// Follows the driver for `seconds` of signal, and disarms the hand at that very window.
    pub fn follow(
        driver: &Driver,
        hand: &Hand,
        limits: TravelLimits,
        from_sample: u64,
        seconds: f64,
        json: bool,
    ) -> Result<Self> {
        let rate_hz = driver.source.info().rate_hz;
        let last_s = seconds + 0.5 / rate_hz;
        let incoming = listen(driver, hand, limits, from_sample, last_s);
        let (source, decoding, hand) =
            (driver.source.clone(), driver.decoding.clone(), hand.clone());
        let (until_the_end, running) = crossbeam_channel::bounded(0);
        let mut rehearsal = Rehearsal::new(driver, from_sample);
        driver.observe(Box::new(move |step: &Step| {
            let _held = &until_the_end;
            let time_s = step.end_sample.saturating_sub(from_sample) as f64 / rate_hz;
            rehearsal.follow(&source, step.end_sample);
            if time_s + decoding.step_s > last_s {
                hand.disarm();
                return ControlFlow::Break(());
            }
            ControlFlow::Continue(())
        }));
        if !json {
            let wrist = match driver.decoding.outputs[..] {
                [] => "",
                _ => ",wrist_flexion,wrist_deviation,wrist_rotation",
            };
            terminal::print(|output| {
                writeln!(
                    output,
                    "time_s,label,confidence,thumb,index,middle,ring,little{wrist}"
                )
            })?;
        }
        Ok(Self {
            incoming,
            running,
            kept: json.then(Vec::new),
        })
    }

    /// Prints what is new. False once the time is up or the source has ended.
    pub fn print_new(&mut self) -> Result<bool> {
        let has_more = self.running.try_recv() == Err(TryRecvError::Empty);
        loop {
            match (self.incoming.try_recv(), &mut self.kept) {
                (Err(_), _) => return Ok(has_more),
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

/// What passes the safety gate up to `last_s` of the signal, so that a fault gets its row too.
fn listen(
    driver: &Driver,
    hand: &Hand,
    limits: TravelLimits,
    from_sample: u64,
    last_s: f64,
) -> Receiver<Change> {
    let (sender, incoming) = crossbeam_channel::bounded(BACKLOG);
    let (classes, rate_hz) = (
        driver.decoding.classes.clone(),
        driver.source.info().rate_hz,
    );
    let is_graded = !driver.decoding.outputs.is_empty();
    let percents = move |pose: Pose| {
        let angles = [
            pose.wrist.flexion,
            pose.wrist.deviation,
            pose.wrist.rotation,
        ];
        let wrist = angles.map(|angle| (100.0 * angle).round() as i8);
        (limits.positions(pose), is_graded.then_some(wrist))
    };
    let mut last = (None, percents(hand.status().command.pose));
    hand.listen(Box::new(move |intent, status| {
        let time_s = intent.end_sample.saturating_sub(from_sample) as f64 / rate_hz;
        if time_s > last_s || status.signal_fault.as_deref() == Some(SIGNAL_ENDED) {
            return ControlFlow::Break(());
        }
        let (class, confidence) = intent.standing.unzip();
        let (fingers, wrist) = percents(intent.command.pose);
        if std::mem::replace(&mut last, (class, (fingers, wrist))) != last {
            let change = Change {
                time_s,
                label: class.map_or(String::new(), |class| classes[class].clone()),
                confidence: confidence.unwrap_or(0.0),
                fingers,
                wrist,
            };
            sender.try_send(change).ok();
        }
        ControlFlow::Continue(())
    }));
    incoming
}

fn print_row(change: &Change) -> Result<()> {
    let label = escape::csv_cell(&change.label);
    let fingers = change.fingers.iter().map(u8::to_string);
    let wrist = change.wrist.iter().flatten().map(i8::to_string);
    let angles = fingers.chain(wrist).collect::<Vec<_>>().join(",");
    terminal::print(|output| {
        writeln!(
            output,
            "{:.3},{label},{:.3},{angles}",
            change.time_s, change.confidence
        )
    })
}
