//! Simulated trials and models for the tests of this crate and of those above it.

#![allow(clippy::unwrap_used, reason = "only tests call these")]

use super::{Dataset, Model, Plan, Recipe};
use gripwork_signal::base::Progress;
use gripwork_signal::simulator::{SimulatorOptions, simulate};
use gripwork_signal::{Modality, Signal};

pub const GESTURES: [&str; 3] = ["grasp", "open", "rest"];
pub const HOLD_S: f64 = 1.5;
/// The simulated person needs this long to follow a cue.
const REACTION_S: f64 = 0.6;

/// The simulated arm making each of [`GESTURES`] in turn, `repetitions` times.
pub fn arm_signal(repetitions: usize, seed: u64) -> Signal {
    signal_of(&GESTURES.repeat(repetitions), seed)
}

/// The trials of a signal from [`arm_signal`].
pub fn trials_of(signal: Signal) -> Dataset {
    labelled(signal, &GESTURES)
}

pub fn signal_of(gestures: &[&str], seed: u64) -> Signal {
    let cues: Vec<_> = gestures.iter().map(|&name| (name, HOLD_S)).collect();
    let options = SimulatorOptions {
        seed,
        ..SimulatorOptions::default()
    };
    simulate(Modality::Emg, &options, &cues).unwrap()
}

/// The trials of a signal that goes through `gestures` once or more.
pub fn labelled(signal: Signal, gestures: &[&str]) -> Dataset {
    let sample = |seconds: f64| (seconds * signal.rate_hz).round() as u64;
    let trial = |cue: usize| {
        let start_s = cue as f64 * HOLD_S;
        let span = sample(start_s + REACTION_S)..sample(start_s + HOLD_S);
        (gestures[cue % gestures.len()].to_owned(), span)
    };
    let cue_count = (signal.duration_s() / HOLD_S).round() as usize;
    let trials: Vec<_> = (0..cue_count).map(trial).collect();
    Dataset::from_signal(signal, trials)
}

/// The `emg` recipe with the quick `htd` features.
pub fn quick_recipe() -> Recipe {
    Recipe {
        features: "htd".parse().unwrap(),
        ..Recipe::built_in("emg").unwrap()
    }
}

pub fn arm_model(recipe: &Recipe) -> Model {
    Model::fit(
        &trials_of(arm_signal(3, 1)),
        recipe,
        &Plan::default(),
        &Progress::default(),
    )
    .unwrap()
}
