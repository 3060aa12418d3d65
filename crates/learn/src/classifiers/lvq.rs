//! Kohonen's learning vector quantisation: LVQ1, LVQ2 and LVQ3.

use rand::seq::SliceRandom;
use serde::{Deserialize, Serialize};

use super::{Classifier, Description, Random, sharpness};
use crate::deciders::{Decider, Prototypes};
use crate::recalibration::Memory;
use crate::samples::Samples;
use crate::{Choice, Matrix, Setting};
use gripwork_signal::base::{Progress, Result};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Lvq {
    variant: Variant,
    start: Start,
    prototypes: usize,
    rate: f64,
    epochs: usize,
    window: f64,
    epsilon: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Variant {
    Lvq1,
    Lvq2,
    Lvq3,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Start {
    Samples,
    /// A class's first prototype is its mean, and any others are samples.
    Means,
}

impl Default for Lvq {
    fn default() -> Self {
        Self {
            variant: Variant::Lvq1,
            start: Start::Samples,
            prototypes: 8,
            rate: 0.05,
            epochs: 20,
            window: 0.3,
            epsilon: 0.2,
        }
    }
}

impl Classifier for Lvq {
    fn description(&self) -> Description {
        Description {
            name: "lvq",
            title: "LVQ",
            help: "Learning vector quantisation: a few prototypes stand for each class, and the nearest one decides",
            in_methods: "learning vector quantisation",
        }
    }

    fn settings(&self) -> Vec<Setting> {
        let mut settings = vec![
            Setting::number("rate", "Learning rate", 1e-4, 1.0)
                .help("How far a prototype moves toward or away from a sample. It falls to 0 during training.")
                .trying(&[0.01, 0.03, 0.05, 0.07, 0.1]),
            Setting::count("epochs", "Epochs", 1, 1000)
                .help("Passes over the training samples, each in a new order.")
                .trying(&[5.0, 10.0, 20.0, 30.0, 50.0]),
            Setting::count("prototypes", "Prototypes a class", 1, 200)
                .help("Points that stand for each class. More can follow a more complex shape.")
                .trying(&[1.0, 2.0, 4.0, 8.0, 16.0]),
        ];
        settings.extend(
            (self.variant != Variant::Lvq1).then_some(
                Setting::number("window", "Window", 0.0, 1.0).help(
                    "How near the border between two prototypes a sample must be to move them.",
                ),
            ),
        );
        settings.extend(
            (self.variant == Variant::Lvq3).then_some(
                Setting::number("epsilon", "Epsilon", 0.0, 1.0)
                    .help("The share of the rate at which two right prototypes are both pulled."),
            ),
        );
        settings
    }

    fn choices(&self) -> &'static [Choice] {
        &[
            Choice {
                name: "variant",
                label: "Variant",
                help: "LVQ1 moves the nearest prototype. LVQ2 moves the two nearest at a border between classes, and LVQ3 also inside a class.",
                options: &["lvq1", "lvq2", "lvq3"],
            },
            Choice {
                name: "start",
                label: "Start at",
                help: "Where the prototypes start: at random samples, or with one at the mean of each class.",
                options: &["samples", "means"],
            },
        ]
    }

    fn fit(
        &self,
        samples: Samples,
        mut random: Random,
        progress: &Progress,
    ) -> Result<(Decider, Memory)> {
        let mut fitted = self.starting_prototypes(&samples, &mut random);
        let mut order = Vec::from_iter(0..samples.len());
        let reach_squared = diameter_squared(&samples);
        let steps = self.epochs * samples.len();
        for epoch in 0..self.epochs {
            order.shuffle(&mut random);
            for (step, &row) in (epoch * samples.len()..).zip(&order) {
                progress.check()?;
                let rate = self.rate * (1.0 - step as f64 / steps as f64);
                self.learn(
                    &mut fitted,
                    samples.inputs.row(row),
                    samples.classes[row],
                    rate as f32,
                    reach_squared,
                );
            }
        }
        let outputs = samples.class_count();
        fitted.sharpness = sharpness::fit(&samples, |inputs| fitted.evidence(inputs, outputs));
        Ok((Decider::Prototypes(fitted), Memory::sample_of(&samples)))
    }
}

impl Lvq {
    fn starting_prototypes(&self, samples: &Samples, random: &mut Random) -> Prototypes {
        let means = samples.class_means();
        let mut prototypes = Matrix::with_width(samples.width());
        let mut outputs = Vec::new();
        for (class, rows) in samples.rows_by_class().iter().enumerate() {
            for (index, &row) in rows.choose_multiple(random, self.prototypes).enumerate() {
                let is_mean = index == 0 && self.start == Start::Means;
                prototypes.push(if is_mean {
                    means.row(class)
                } else {
                    samples.inputs.row(row)
                });
                outputs.push(class);
            }
        }
        Prototypes {
            prototypes: prototypes.into(),
            outputs,
            sharpness: 1.0,
        }
    }

    /// A prototype that is out of reach is pushed no farther. Where the classes cannot be told apart,
    /// pushes outnumber pulls, and each is longer than the last.
    fn learn(
        &self,
        fitted: &mut Prototypes,
        x: &[f32],
        class: usize,
        rate: f32,
        reach_squared: f32,
    ) {
        let squares = fitted.prototypes.squared_distances(x);
        let [first, second] = two_nearest(&squares);
        let [is_first_right, is_second_right] =
            [first, second].map(|at| fitted.outputs[at] == class);
        let mut pull = |index: usize, rate: f32| {
            if rate > 0.0 || squares[index] <= reach_squared {
                fitted.prototypes.move_toward(index, x, rate);
            }
        };
        let first_rate = if is_first_right { rate } else { -rate };
        if self.variant == Variant::Lvq1 {
            pull(first, first_rate);
        } else if is_first_right != is_second_right {
            let ratio = f64::from(squares[first] / squares[second]).sqrt();
            if ratio > (1.0 - self.window) / (1.0 + self.window) {
                pull(first, first_rate);
                pull(second, -first_rate);
            }
        } else if is_first_right && self.variant == Variant::Lvq3 {
            pull(first, self.epsilon as f32 * rate);
            pull(second, self.epsilon as f32 * rate);
        }
    }
}

/// The squared diagonal of the box that holds all samples.
fn diameter_squared(samples: &Samples) -> f32 {
    let side = |column: usize| {
        let values = (0..samples.len()).map(|row| samples.inputs.row(row)[column]);
        values.clone().fold(f32::MIN, f32::max) - values.fold(f32::MAX, f32::min)
    };
    (0..samples.width())
        .map(|column| side(column).powi(2))
        .sum()
}

fn two_nearest(distances: &[f32]) -> [usize; 2] {
    let mut nearest = [(0, f32::INFINITY); 2];
    for (index, &distance) in distances.iter().enumerate() {
        if distance < nearest[0].1 {
            nearest = [(index, distance), nearest[0]];
        } else if distance < nearest[1].1 {
            nearest[1] = (index, distance);
        }
    }
    nearest.map(|(index, _)| index)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn prototypes(rows: Vec<Vec<f32>>, outputs: &[usize]) -> Prototypes {
        Prototypes {
            prototypes: Matrix::try_from(rows).unwrap().into(),
            outputs: outputs.to_vec(),
            sharpness: 1.0,
        }
    }

    fn rounded(values: &[f32], scale: f32) -> Vec<f32> {
        values.iter().map(|x| (x * scale).round() / scale).collect()
    }

    #[test]
    fn the_printed_example_comes_out_exactly() {
        let mut fitted = prototypes(
            vec![vec![1.0, 1.0, 0.0, 0.0], vec![0.0, 0.0, 0.0, 1.0]],
            &[0, 1],
        );
        for (x, class) in [
            ([0.0, 0.0, 1.0, 1.0], 1),
            ([1.0, 0.0, 0.0, 0.0], 0),
            ([0.0, 1.0, 1.0, 0.0], 1),
        ] {
            Lvq::default().learn(&mut fitted, &x, class, 0.1, f32::MAX);
        }
        assert_eq!(
            rounded(fitted.prototypes.matrix().values(), 1e6),
            [1.1, 0.89, -0.1, 0.0, 0.0, 0.0, 0.1, 1.0]
        );
        let evidence = fitted.evidence(&[1.0, 0.0, 1.0, 1.0], 2);
        // The thesis cuts these off as 1.735 and 1.345.
        assert_eq!(rounded(&evidence, 1e4), [-1.7355, -1.3454]);
    }

    #[test]
    fn prototypes_stay_near_classes_that_cannot_be_learned() {
        use rand::{Rng, SeedableRng};
        let mut random = Random::seed_from_u64(1);
        let rows = (0..5000).map(|_| vec![random.r#gen::<f32>(), random.r#gen()]);
        let samples = Samples {
            inputs: Matrix::try_from(rows.collect::<Vec<_>>()).unwrap(),
            classes: (0..5000).map(|row| row % 40).collect(),
        };
        let fitted = Lvq::default().fit(samples, random, &Progress::default());
        let (Decider::Prototypes(fitted), _) = fitted.unwrap() else {
            panic!("LVQ gives prototypes");
        };
        let values = fitted.prototypes.matrix().values();
        assert!(values.iter().all(|value| value.abs() < 3.0), "{values:?}");
    }

    /// The most of the gait thesis's 18 trials that are right, if each fold may start from the best
    /// of its 64 choices of prototypes. The samples come in the table's order, for 10 epochs.
    fn best_on_the_gait_table(rate: f32) -> usize {
        let path = gripwork_testing::in_project("sessions/gait_graph_features.csv");
        let text = std::fs::read_to_string(path).unwrap();
        let row = |line: &str| {
            line.split(',')
                .skip(2)
                .map(|it| it.parse().unwrap())
                .collect()
        };
        let rows: Vec<Vec<f32>> = text.lines().skip(1).map(row).collect();
        let right = |held_out: usize, choice: usize| {
            let training: Vec<usize> = (0..18).filter(|row| row % 3 != held_out).collect();
            let start = |person: usize| rows[training[2 * person + (choice >> person & 1)]].clone();
            let mut fitted = prototypes((0..6).map(start).collect(), &[0, 1, 2, 3, 4, 5]);
            for (step, &row) in training.iter().cycle().take(120).enumerate() {
                let rate = rate * (1.0 - step as f32 / 120.0);
                Lvq::default().learn(&mut fitted, &rows[row], row / 3, rate, f32::MAX);
            }
            let decided =
                |row: usize| two_nearest(&fitted.prototypes.squared_distances(&rows[row]))[0];
            (0..6)
                .filter(|&person| decided(3 * person + held_out) == person)
                .count()
        };
        let best = |held_out| (0..64).map(|choice| right(held_out, choice)).max().unwrap();
        (0..3).map(best).sum()
    }

    #[test]
    fn the_published_16_of_18_takes_another_rate_and_the_luckiest_start() {
        assert_eq!([0.01, 0.03, 0.05].map(best_on_the_gait_table), [15, 16, 16]);
    }

    /// Where prototypes at 0, 10 and 20, of classes 0, 1 and 1, are after one sample of class 1.
    fn after(variant: Variant, x: f32) -> Vec<f32> {
        let mut fitted = prototypes(vec![vec![0.0], vec![10.0], vec![20.0]], &[0, 1, 1]);
        Lvq {
            variant,
            ..Lvq::default()
        }
        .learn(&mut fitted, &[x], 1, 0.5, f32::MAX);
        rounded(fitted.prototypes.matrix().values(), 1e4)
    }

    #[test]
    fn lvq2_moves_two_prototypes_and_only_near_a_border() {
        assert_eq!(after(Variant::Lvq2, 4.0), [-2.0, 7.0, 20.0]);
        assert_eq!(after(Variant::Lvq2, 6.0), [-3.0, 8.0, 20.0]);
        assert_eq!(after(Variant::Lvq2, 3.0), [0.0, 10.0, 20.0]);
        assert_eq!(after(Variant::Lvq2, 14.0), [0.0, 10.0, 20.0]);
    }

    #[test]
    fn lvq3_also_pulls_two_right_prototypes() {
        assert_eq!(after(Variant::Lvq3, 4.0), [-2.0, 7.0, 20.0]);
        assert_eq!(after(Variant::Lvq3, 14.0), [0.0, 10.4, 19.4]);
    }
}
