//! Simulated trials and models for the tests of this crate and of those above it.

#![allow(clippy::unwrap_used, reason = "only tests call these")]

use super::{
    ContinuousModel, ContinuousRecipe, Dataset, Model, Plan, Recipe, SignalWithTargets, Trial,
};
use gripwork_signal::base::Progress;
use gripwork_signal::simulator::{SimulatorOptions, simulate};
use gripwork_signal::{Channel, ChannelInfo, Modality, Role, Signal, Unit};

pub const GESTURES: [&str; 3] = ["grasp", "open", "rest"];
pub const HOLD_S: f64 = 1.5;
pub const ROUND_S: f64 = 5.0;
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

/// The simulated arm's resting signal, plus its grasp scaled by a force that rises and falls.
/// The force, from 0 to 100%, is at 40 Hz. Each of its 6 rounds takes [`ROUND_S`], rest included.
pub fn grip_signal(seed: u64) -> SignalWithTargets {
    let options = SimulatorOptions {
        seed,
        ..SimulatorOptions::default()
    };
    let held = |label| simulate(Modality::Emg, &options, &[(label, 6.0 * ROUND_S)]).unwrap();
    let (mut signal, grasp) = (held("rest"), held("grasp"));
    let force = |seconds: f64| {
        let peak = [1.0, 0.5, 0.8][(seconds / ROUND_S) as usize % 3];
        let phase = ((seconds % ROUND_S - 1.5) / (ROUND_S - 2.0)).clamp(0.0, 1.0);
        (peak * (std::f64::consts::PI * phase).sin()) as f32
    };
    for (resting, grasping) in signal.samples.iter_mut().zip(&grasp.samples) {
        for (at, (sample, grasping)) in resting.iter_mut().zip(grasping).enumerate() {
            *sample += force(at as f64 / grasp.rate_hz) * (grasping - *sample);
        }
    }
    let info = ChannelInfo::new("force", Unit::new("%")).with_role(Role::Force);
    let values = (0..(240.0 * ROUND_S) as u32).map(|at| 100.0 * force(f64::from(at) / 40.0));
    SignalWithTargets(signal, vec![Channel::new(info, 40.0, values.collect())])
}

/// A trial for each round of a signal from [`grip_signal`].
pub fn rounds_of(source: SignalWithTargets) -> Dataset {
    let mut dataset = Dataset::default();
    let source = dataset.add_source(source);
    for round in (0..6).map(f64::from) {
        let trial = Trial {
            file: "grip".into(),
            start_s: round * ROUND_S,
            end_s: Some((round + 1.0) * ROUND_S),
            ..Trial::default()
        };
        dataset.push(source, trial);
    }
    dataset
}

pub fn grip_dataset(seed: u64) -> Dataset {
    rounds_of(grip_signal(seed))
}

/// The `continuous` recipe, with one output named `force`.
pub fn grip_model() -> ContinuousModel {
    let recipe = ContinuousRecipe::built_in("continuous").unwrap();
    let plan = Plan::default();
    ContinuousModel::fit(&grip_dataset(1), &recipe, &plan, &Progress::default()).unwrap()
}
