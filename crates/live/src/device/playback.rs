//! Runs a simulator or a file, in real time or as fast as its subscribers read.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::acquisition::{Producer, STEP_INTERVAL};
use super::{Host, outlet::Outlet};
use gripwork_signal::StreamInfo;
use gripwork_signal::simulator::Prompt;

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
    fn cue(&mut self, _from_sample: u64, _prompt: &Prompt) {}
}

#[derive(Debug, PartialEq)]
pub enum Piece {
    Frames(Vec<f32>),
    Gap(u64),
    Join,
}

pub struct Player {
    source: Box<dyn Playable>,
    host: Arc<dyn Host>,
    rate_hz: f64,
    width: usize,
    is_unpaced: bool,
    started: Option<Instant>,
}

impl Player {
    pub fn new(source: Box<dyn Playable>, host: Arc<dyn Host>, is_unpaced: bool) -> Self {
        Self {
            rate_hz: source.info().rate_hz,
            width: source.info().channels.len(),
            source,
            host,
            is_unpaced,
            started: None,
        }
    }

    /// Sends out the next piece. `None` at the end.
    fn play(&mut self, frames: usize, outlet: &mut Outlet) -> Option<()> {
        let cues = std::mem::take(&mut outlet.shared.lock().cues);
        for (from_sample, prompt) in cues {
            self.source.cue(from_sample, &prompt);
        }
        match self.source.next_piece(frames)? {
            Piece::Frames(mut values) => {
                let turn = outlet.shared.lock().band_turn % self.width;
                for frame in values.chunks_exact_mut(self.width) {
                    frame.rotate_right(turn);
                }
                outlet.send(&values, self.host.now());
            }
            Piece::Gap(samples) => outlet.send_gap(samples, self.host.now()),
            Piece::Join => outlet.is_at_join = true,
        }
        Some(())
    }
}

impl Producer for Player {
    fn step(&mut self, outlet: &mut Outlet) -> Option<Duration> {
        let block_s = if self.is_unpaced {
            UNPACED_BLOCK_S
        } else {
            PACED_BLOCK_S
        };
        let frames = ((block_s * self.rate_hz) as usize).max(1);
        if self.is_unpaced {
            if outlet.shared.lock().subscribers.is_empty() {
                return Some(STEP_INTERVAL);
            }
            return self.play(frames, outlet).map(|()| Duration::ZERO);
        }
        let started = *self.started.get_or_insert(self.host.now());
        while !outlet.running.is_cancelled() {
            let due_s = (outlet.position() + frames as u64) as f64 / self.rate_hz;
            let left_s = due_s - (self.host.now() - started).as_secs_f64();
            if left_s > 0.0 {
                return Some(Duration::from_secs_f64(
                    left_s.min(LONGEST_SLEEP.as_secs_f64()),
                ));
            }
            self.play(frames, outlet)?;
        }
        None
    }
}
