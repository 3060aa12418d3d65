//! A simulated subject as a source.

use gripwork_signal::base::Result;
use gripwork_signal::simulator::{ArmTraits, Prompt, Simulator, SimulatorOptions};
use gripwork_signal::{Modality, StreamInfo};

use super::kinds::Origin;
use super::playback::{Piece, Playable};
use super::{Address, Setting, SourceKind, SourceOptions};

pub static ARM: SourceKind = SourceKind {
    settings: &[Setting::Rate, Setting::Fast, Setting::BandTurn],
    ..simulator("sim:emg", "Simulated arm", Modality::Emg)
};
pub static HEAD: SourceKind = simulator("sim:eeg", "Simulated head", Modality::Eeg);

const fn simulator(name: &'static str, title: &'static str, modality: Modality) -> SourceKind {
    SourceKind {
        name,
        title,
        short_title: title,
        wiring: "",
        has_leads: true,
        address: Address::None,
        settings: &[Setting::Rate, Setting::Fast],
        hidden_settings: &[],
        origin: Origin::Simulator(modality),
    }
}

/// Who is simulated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Simulated {
    pub modality: Modality,
    pub traits: ArmTraits,
}

pub fn subject(
    modality: Modality,
    traits: ArmTraits,
    options: &SourceOptions,
) -> Result<Box<dyn Playable>> {
    let options = SimulatorOptions {
        channel_count: options.channel_count,
        grid: options.grid,
        rate_hz: options.rate_hz,
        seed: options.seed,
        traits,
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

    fn cue(&mut self, from_sample: u64, prompt: &Prompt) {
        self.prompt(from_sample, prompt);
    }
}
