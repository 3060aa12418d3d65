//! Support vector machines, one against one, solved by linfa-svm.
//!
//! linfa builds the whole kernel matrix, though only rows near the border matter. So each pair is
//! solved on a working set, which takes in the rows that break its margin until none does.

use linfa::Dataset;
use linfa::traits::Fit;
use ndarray::Array1;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Classifier, Random, sharpness};
use crate::base::{Error, Progress, Result};
use crate::learn::deciders::{Decider, Duel, Kernel, SupportVectors};
use crate::learn::matrix::require;
use crate::learn::recalibration::Memory;
use crate::learn::samples::{Samples, thin};
use crate::learn::worker::abandon_on_cancel;
use crate::learn::{Choice, Setting};

/// Bounds a pair's kernel matrix to 128 MB, even when every row is a support vector.
const MAX_ROWS_A_CLASS: usize = 2000;
/// Pairs grow with the square of the classes.
const MAX_CLASSES: usize = 200;
const FIRST_ROWS_A_CLASS: usize = 24;
/// How far a row may lie inside a margin of 1 when the solver stops, as in LIBSVM.
const SOLVER_TOLERANCE: f64 = 1e-3;
/// The same for a row outside the working set.
const MARGIN_TOLERANCE: f32 = 0.02;
/// A pair takes about five. The limit stops rounding from swapping the same rows for ever.
const MAX_ROUNDS: usize = 40;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Svm {
    kernel: KernelKind,
    c: f64,
    /// Gamma is this divided by the number of inputs.
    gamma_scale: f64,
    degree: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum KernelKind {
    Rbf,
    Linear,
    Polynomial,
}

impl Default for Svm {
    fn default() -> Self {
        Self {
            kernel: KernelKind::Rbf,
            c: 10.0,
            gamma_scale: 1.0,
            degree: 3,
        }
    }
}

impl Classifier for Svm {
    fn name_and_title(&self) -> (&'static str, &'static str) {
        ("svm", "SVM")
    }

    fn settings(&self) -> Vec<Setting> {
        let mut settings = vec![
            Setting::number("c", "C", 1e-3, 1e4)
                .help("The cost of a training sample on the wrong side of the margin. More fits the training data more closely.")
                .trying(&[0.1, 1.0, 10.0, 100.0]),
        ];
        settings.extend((self.kernel != KernelKind::Linear).then_some(
            Setting::number("gamma_scale", "Gamma × inputs", 1e-4, 1e3)
                .help("Gamma is this divided by the number of inputs. More makes each support vector's reach shorter.")
                .trying(&[0.1, 0.3, 1.0, 3.0]),
        ));
        settings.extend(
            (self.kernel == KernelKind::Polynomial).then_some(
                Setting::count("degree", "Degree", 1, 6)
                    .help("The power of the polynomial kernel.")
                    .trying(&[2.0, 3.0, 4.0]),
            ),
        );
        settings
    }

    fn choices(&self) -> &'static [Choice] {
        &[Choice {
            name: "kernel",
            label: "Kernel",
            help: "The shape of the borders: smooth curves (RBF), flat (linear) or polynomial.",
            options: &["rbf", "linear", "polynomial"],
        }]
    }

    fn notice(&self, classes: &[usize]) -> Option<String> {
        let mut sorted = classes.to_vec();
        sorted.sort_unstable();
        let largest = sorted.chunk_by(usize::eq).map(<[usize]>::len).max()?;
        (largest > MAX_ROWS_A_CLASS).then(|| {
            format!("The SVM trains on at most {MAX_ROWS_A_CLASS} windows a class, so larger classes were thinned evenly.")
        })
    }

    fn fit(&self, samples: Samples, _: Random, progress: &Progress) -> Result<(Decider, Memory)> {
        let outputs = samples.class_count();
        require(outputs <= MAX_CLASSES, || {
            format!(
                "There are {outputs} classes, and the SVM takes at most {MAX_CLASSES}. Choose another classifier."
            )
        })?;
        let kernel = self.kernel(samples.width());
        let by_class = samples.rows_by_class();
        let fit_pair = |outputs: [usize; 2]| {
            let rows = outputs.map(|class| thin(&by_class[class], MAX_ROWS_A_CLASS));
            Pair {
                samples: &samples,
                outputs,
                rows,
                kernel,
                cost: self.c,
            }
            .fit(progress)
        };
        let pairs = Vec::from_iter(SupportVectors::pairs(outputs));
        let duels = pairs
            .into_par_iter()
            .with_max_len(1)
            .map(fit_pair)
            .collect::<Result<_>>()?;
        let mut machine = share_vectors(kernel, duels, &samples);
        machine.sharpness = sharpness::fit(&samples, |inputs| machine.evidence(inputs, outputs));
        Ok((
            Decider::SupportVectors(machine),
            Memory::sample_of(&samples),
        ))
    }
}

impl Svm {
    fn kernel(&self, width: usize) -> Kernel {
        let gamma = (self.gamma_scale / width as f64) as f32;
        match self.kernel {
            KernelKind::Rbf => Kernel::Rbf { gamma },
            KernelKind::Linear => Kernel::Linear,
            KernelKind::Polynomial => Kernel::Polynomial {
                gamma,
                degree: self.degree,
            },
        }
    }
}

/// Keeps each sample that some duel uses once, and points the duels at those.
fn share_vectors(kernel: Kernel, mut duels: Vec<Duel>, samples: &Samples) -> SupportVectors {
    let mut used: Vec<_> = duels.iter().flat_map(|duel| duel.vectors.clone()).collect();
    used.sort_unstable();
    used.dedup();
    for row in duels.iter_mut().flat_map(|duel| &mut duel.vectors) {
        *row = used.partition_point(|other| other < row);
    }
    SupportVectors {
        kernel,
        vectors: samples.inputs.select(&used),
        duels,
        sharpness: 1.0,
    }
}

/// The problem of one duel. Its vectors are rows of `samples`.
struct Pair<'a> {
    samples: &'a Samples,
    outputs: [usize; 2],
    rows: [Vec<usize>; 2],
    kernel: Kernel,
    cost: f64,
}

impl Pair<'_> {
    fn fit(&self, progress: &Progress) -> Result<Duel> {
        let mut working = self
            .rows
            .each_ref()
            .map(|rows| thin(rows, FIRST_ROWS_A_CLASS))
            .concat();
        let mut rounds = 0;
        loop {
            working.sort_unstable();
            let duel = self.solve(&working, progress)?;
            let others = self.others_by_margin(&duel, progress)?;
            let inside = others.partition_point(|&(margin, _)| margin < 1.0 - MARGIN_TOLERANCE);
            rounds += 1;
            if inside == 0 || rounds == MAX_ROUNDS {
                return Ok(duel);
            }
            // Rows just outside the margin come too, because the next border may reach them.
            let room = duel.vectors.len().max(2 * FIRST_ROWS_A_CLASS);
            let taken = (inside + room / 3).min(room);
            working = duel.vectors;
            working.extend(others.iter().take(taken).map(|&(_, row)| row));
        }
    }

    fn is_first(&self, row: usize) -> bool {
        self.samples.classes[row] == self.outputs[0]
    }

    fn solve(&self, rows: &[usize], progress: &Progress) -> Result<Duel> {
        let mut records = self.samples.inputs.select(rows).view().mapv(f64::from);
        let targets: Array1<bool> = rows.iter().map(|&row| self.is_first(row)).collect();
        // Shrinking stays off: linfa 0.8 returns wrong weights with it.
        let settings = linfa_svm::Svm::<f64, bool>::params()
            .pos_neg_weights(self.cost, self.cost)
            .eps(SOLVER_TOLERANCE)
            .shrinking(false);
        let settings = match self.kernel {
            Kernel::Linear => settings.linear_kernel(),
            Kernel::Rbf { gamma } => settings.gaussian_kernel(f64::from(gamma).recip()),
            Kernel::Polynomial { gamma, degree } => {
                // linfa's polynomial has no gamma, so it goes into the rows.
                records *= f64::from(gamma).sqrt();
                settings.polynomial_kernel(1.0, degree.into())
            }
        };
        let solution = abandon_on_cancel(progress, move || {
            settings.fit(&Dataset::new(records, targets))
        })?
        .map_err(|cause| {
            Error::input(format!(
                "The SVM cannot be fitted: {cause}. Change its settings."
            ))
        })?;
        let weighted = rows
            .iter()
            .zip(solution.alpha)
            .filter(|(_, weight)| *weight != 0.0);
        let (vectors, weights) = weighted.map(|(&row, weight)| (row, weight as f32)).unzip();
        Ok(Duel {
            outputs: self.outputs,
            vectors,
            weights,
            bias: -solution.rho as f32,
        })
    }

    /// The rows that are not support vectors, each with its margin, the worst first.
    fn others_by_margin(&self, duel: &Duel, progress: &Progress) -> Result<Vec<(f32, usize)>> {
        let vectors = self.samples.inputs.select(&duel.vectors);
        let mut margins = Vec::new();
        for &row in self.rows.iter().flatten() {
            progress.check()?;
            if duel.vectors.binary_search(&row).is_err() {
                let likeness = self.kernel.apply(&vectors, self.samples.inputs.row(row));
                let sum: f32 = likeness.iter().zip(&duel.weights).map(|(a, b)| a * b).sum();
                let sign = if self.is_first(row) { 1.0 } else { -1.0 };
                margins.push((sign * (sum + duel.bias), row));
            }
        }
        margins.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(margins)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::learn::tests::blobs;

    #[test]
    fn the_working_set_finds_the_solution_of_the_whole_problem() {
        let (x, classes) = blobs(2, 80, 0.9, 1);
        let samples = Samples {
            inputs: x.into(),
            classes,
        };
        let progress = Progress::default();
        for kernel in [KernelKind::Rbf, KernelKind::Linear, KernelKind::Polynomial] {
            let kernel = Svm {
                kernel,
                ..Svm::default()
            }
            .kernel(samples.width());
            let rows = samples.rows_by_class().try_into().unwrap();
            let pair = Pair {
                samples: &samples,
                outputs: [0, 1],
                rows,
                kernel,
                cost: 1.0,
            };
            let whole = pair
                .solve(&Vec::from_iter(0..samples.len()), &progress)
                .unwrap();
            let worst = pair.others_by_margin(&whole, &progress).unwrap()[0].0;
            assert!(worst > 0.99, "our {kernel:?} is not linfa's");
            let [whole, grown] = [whole, pair.fit(&progress).unwrap()]
                .map(|duel| share_vectors(kernel, vec![duel], &samples));
            for row in samples.inputs.rows() {
                let (whole, grown) = (whole.evidence(row, 2)[0], grown.evidence(row, 2)[0]);
                assert!(
                    (whole - grown).abs() < 0.05 * whole.abs().max(1.0),
                    "{kernel:?}: {whole}, {grown}"
                );
            }
        }
    }

    #[test]
    fn thinning_comes_with_a_notice() {
        assert_eq!(Svm::default().notice(&[0; MAX_ROWS_A_CLASS]), None);
        assert!(
            Svm::default()
                .notice(&[0; MAX_ROWS_A_CLASS + 1])
                .unwrap()
                .contains("thinned")
        );
    }
}
