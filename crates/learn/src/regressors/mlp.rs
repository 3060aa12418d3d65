//! The mean of a few multilayer perceptrons of rectified units.

use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::descent::{BATCH_ROWS, Learner};
use super::{Description, Examples, Predictor, Random, Regressor};
use crate::Setting;
use crate::classifiers::{check_layer_count, layer_settings};
use crate::deciders::Network;
use gripwork_signal::base::{Progress, Result};

/// `decay` and the noises hold for this many rows. Fewer rows need more of each to keep the fit smooth.
const USUAL_ROWS: f64 = 10_000.0;
/// Below this many rows, none grows any further.
const FEW_ROWS: f64 = 400.0;
const MIN_STEPS: usize = 150;
/// In standard deviations of a target. A movement that the muscles did not show must not bend the fit.
const OUTLIER: f32 = 0.5;
/// Each row takes its noise from a random place in a list of this length, since drawing is slow.
const NOISE_VALUES: usize = 1 << 14;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Mlp {
    /// The units in each hidden layer.
    layers: Vec<usize>,
    networks: usize,
    epochs: usize,
    max_steps: usize,
    rate: f64,
    decay: f64,
    noise: f64,
    gain_noise: f64,
}

impl Default for Mlp {
    fn default() -> Self {
        Self {
            layers: vec![128, 64, 64],
            networks: 2,
            epochs: 40,
            max_steps: 4000,
            rate: 0.003,
            decay: 0.2,
            noise: 0.2,
            gain_noise: 0.04,
        }
    }
}

impl Regressor for Mlp {
    fn description(&self) -> Description {
        Description {
            name: "mlp",
            title: "MLP",
            help: "Multilayer perceptron: the mean of a few neural networks trained by backpropagation",
            in_methods: "the mean of multilayer perceptrons",
        }
    }

    fn settings(&self) -> Vec<Setting> {
        let others = [
            Setting::count("networks", "Networks", 1, 16)
                .help("Networks from different random starts, whose outputs are averaged.")
                .trying(&[1.0, 2.0, 4.0]),
            Setting::number("noise", "Input noise", 0.0, 2.0)
                .help("Added to the features in training, in standard deviations. A short recording gets more.")
                .trying(&[0.1, 0.2, 0.4]),
            Setting::number("gain_noise", "Gain noise", 0.0, 0.3)
                .help("The share by which each electrode's features vary together in training, as its contact does.")
                .trying(&[0.0, 0.04, 0.08]),
            Setting::number("decay", "Weight decay", 1e-4, 10.0)
                .help("Shrinks the weights, which guards against learning noise. A short recording gets more.")
                .trying(&[0.05, 0.2, 0.8]),
            Setting::count("epochs", "Epochs", 1, 2000)
                .help("How often each window is drawn, on average, unless the steps run out.")
                .trying(&[20.0, 40.0, 80.0]),
            Setting::count("max_steps", "Most steps", 1, 1_000_000)
                .help("Bounds the time that a long recording takes."),
            Setting::number("rate", "Learning rate", 1e-5, 1.0)
                .help("The size of each step. It falls to 0 during training.")
                .trying(&[0.001, 0.003, 0.01]),
        ];
        layer_settings(&self.layers).chain(others).collect()
    }

    fn check(&self) -> Result<()> {
        check_layer_count(&self.layers)
    }

    fn fit(
        &self,
        examples: &Examples,
        mut random: Random,
        progress: &Progress,
    ) -> Result<Predictor> {
        let seeds: Vec<u64> = (0..self.networks).map(|_| random.r#gen()).collect();
        let train = |seed| self.train(examples, Random::seed_from_u64(seed), progress);
        let networks = seeds.into_par_iter().map(train).collect::<Result<_>>()?;
        Ok(Predictor::Networks(networks))
    }
}

impl Mlp {
    fn train(
        &self,
        examples: &Examples,
        mut random: Random,
        progress: &Progress,
    ) -> Result<Network> {
        let Examples {
            inputs,
            targets,
            electrodes,
            silent_inputs,
        } = examples;
        let rows = inputs.row_count();
        let scarcity = USUAL_ROWS / (rows as f64).max(FEW_ROWS);
        let decay = (self.decay * scarcity) as f32;
        let deviation = (self.noise * scarcity.powf(0.2)) as f32;
        let gain_deviation = (self.gain_noise * scarcity.powf(0.3)) as f32;
        let noise: Vec<f32> = (0..NOISE_VALUES + inputs.width().max(*electrodes))
            .map(|_| random.sample(StandardNormal))
            .collect();
        let widths = [
            &[inputs.width()],
            self.layers.as_slice(),
            &[targets.width()],
        ]
        .concat();
        let mut learner = Learner::new(&widths, &mut random);
        let steps = (self.epochs * rows / BATCH_ROWS)
            .max(MIN_STEPS)
            .min(self.max_steps);
        for step in 0..steps {
            progress.check()?;
            let draw = |batch_row: &mut [f32]| {
                let row = random.gen_range(0..rows as u64) as usize;
                let [gains, own] =
                    [(); 2].map(|()| &noise[usize::from(random.r#gen::<u16>()) % NOISE_VALUES..]);
                let exact = inputs.row(row);
                for ((noisy, input), own) in batch_row.iter_mut().zip(exact).zip(own) {
                    *noisy = input + deviation * own;
                }
                let blocks = exact
                    .chunks(*electrodes)
                    .zip(silent_inputs.chunks(*electrodes));
                for (noisy, (exact, silent)) in batch_row.chunks_mut(*electrodes).zip(blocks) {
                    let amplitudes = exact
                        .iter()
                        .zip(silent)
                        .map(|(exact, silent)| exact - silent);
                    for ((noisy, amplitude), gain) in noisy.iter_mut().zip(amplitudes).zip(gains) {
                        *noisy += gain_deviation * gain * amplitude;
                    }
                }
                targets.row(row)
            };
            let wanted: Vec<&[f32]> = learner.batch_mut().map(draw).collect();
            learner.find_slopes(&wanted, OUTLIER);
            learner.step(
                (self.rate * (1.0 - step as f64 / steps as f64)) as f32,
                decay,
            );
        }
        Ok(learner.network())
    }
}
