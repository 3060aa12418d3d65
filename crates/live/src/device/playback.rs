//! Runs a simulator or a file, in real time or as fast as its subscribers read.

use std::time::{Duration, Instant};

use super::outlet::Outlet;
use gripwork_signal::StreamInfo;
use gripwork_signal::base::Result;

const PACED_BLOCK_S: f64 = 0.005;
/// An unpaced source is at most two blocks ahead of its subscriber. That is less than a simulated
/// subject takes to react, so a cue given on reading its sample is still obeyed exactly.
const UNPACED_BLOCK_S: f64 = 0.05;
const LONGEST_SLEEP: Duration = Duration::from_millis(50);

/// A source whose samples can be had at any time.
pub trait Playable: Send {
    fn info(&self) -> StreamInfo;

    /// The next piece, of at most `frames` frames. `None` at the end.
    fn next_piece(&mut self, frames: usize) -> Option<Piece>;

    /// Replaces whatever was asked for from `from_sample` on.
    fn cue(&mut self, _from_sample: u64, _label: &str) {}
}

#[derive(Debug, PartialEq)]
pub enum Piece {
    Frames(Vec<f32>),
    Gap(u64),
}

pub fn play(source: &mut dyn Playable, outlet: &mut Outlet, fast: bool) -> Result<()> {
    let rate_hz = source.info().rate_hz;
    let block_s = if fast { UNPACED_BLOCK_S } else { PACED_BLOCK_S };
    let frames = ((block_s * rate_hz) as usize).max(1);
    outlet.wait_for_a_reader()?;
    let started = Instant::now();
    loop {
        if fast {
            outlet.wait_until(|shared| !shared.subscribers.is_empty())?;
        } else {
            let due_s = (outlet.position() + frames as u64) as f64 / rate_hz;
            sleep_until(started, due_s, outlet)?;
        }
        let cues = std::mem::take(&mut outlet.shared.lock().cues);
        for (from_sample, label) in cues {
            source.cue(from_sample, &label);
        }
        match source.next_piece(frames) {
            Some(Piece::Frames(values)) => outlet.send(&values, Instant::now()),
            Some(Piece::Gap(samples)) => outlet.send_gap(samples, Instant::now()),
            None => return Ok(()),
        }
    }
}

fn sleep_until(started: Instant, due_s: f64, outlet: &Outlet) -> Result<()> {
    loop {
        outlet.running.check()?;
        let left_s = due_s - started.elapsed().as_secs_f64();
        if left_s <= 0.0 {
            return Ok(());
        }
        std::thread::sleep(Duration::from_secs_f64(
            left_s.min(LONGEST_SLEEP.as_secs_f64()),
        ));
    }
}
