//! A simulated subject as a source.

use gripwork_signal::base::Result;
use gripwork_signal::simulator::{Simulator, SimulatorOptions};
use gripwork_signal::{Modality, StreamInfo};

use super::SourceOptions;
use super::playback::{Piece, Playable};

pub fn subject(modality: Modality, options: &SourceOptions) -> Result<Box<dyn Playable>> {
    let options = SimulatorOptions {
        channel_count: options.channel_count,
        rate_hz: options.rate_hz,
        seed: options.seed,
    };
    Ok(Box::new(Simulator::new(modality, &options)?))
}

impl Playable for Simulator {
    fn info(&self) -> StreamInfo {
        self.info()
    }

    fn next_piece(&mut self, frames: usize) -> Option<Piece> {
        Some(Piece::Frames(self.frames(frames)))
    }

    fn cue(&mut self, from_sample: u64, label: &str) {
        self.cue(from_sample, label);
    }
}
