//! Support vector machines, one against one, solved by linfa-svm.

mod pair;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use self::pair::Pair;
use super::{Classifier, Description, Random, sharpness};
use crate::deciders::{Decider, Kernel, PairwiseSvm, SupportVectors};
use crate::matrix::require;
use crate::recalibration::Memory;
use crate::samples::{Samples, thin};
use gripwork_signal::base::{Progress, Result};

use crate::statistics::total_variance;
use crate::{Choice, Setting};

/// Bounds a pair to 200 MB, even when every row is a support vector.
const MAX_ROWS_PER_CLASS: usize = 2000;
/// Pairs grow with the square of the classes.
const MAX_CLASSES: usize = 200;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Svm {
    kernel: KernelKind,
    c: f64,
    /// Gamma is this divided by the total variance, which for z-scored inputs is their number.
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
    fn description(&self) -> Description {
        Description {
            name: "svm",
            title: "SVM",
            help: "Support vector machine: the widest margin between each pair of classes",
            in_methods: "one-against-one support vector machines",
        }
    }

    fn settings(&self) -> Vec<Setting> {
        let mut settings = vec![
            Setting::number("c", "C", 1e-3, 1e4)
                .help("The cost of a training sample on the wrong side of the margin. More fits the training data more closely.")
                .trying(&[0.1, 1.0, 10.0, 100.0]),
        ];
        settings.extend((self.kernel != KernelKind::Linear).then_some(
            Setting::number("gamma_scale", "Gamma scale", 1e-4, 1e3)
                .help("Gamma is this divided by the total variance of the inputs. More makes each support vector's reach shorter.")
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
        (largest > MAX_ROWS_PER_CLASS).then(|| {
            format!("The SVM trains on at most {MAX_ROWS_PER_CLASS} windows a class, so larger classes were thinned evenly.")
        })
    }

    fn fit(&self, samples: Samples, _: Random, progress: &Progress) -> Result<(Decider, Memory)> {
        let outputs = samples.class_count();
        require(outputs <= MAX_CLASSES, || {
            format!(
                "There are {outputs} classes, and the SVM takes at most {MAX_CLASSES}. Choose another classifier."
            )
        })?;
        let kernel = self.kernel(&samples);
        let by_class = samples.rows_by_class();
        let fit_pair = |outputs: [usize; 2]| {
            let [first, second] = outputs.map(|class| thin(&by_class[class], MAX_ROWS_PER_CLASS));
            let rows = [first.as_slice(), &second].concat();
            let pair = Pair::new(samples.inputs.select(&rows), first.len(), kernel, self.c);
            let solution = pair.fit(progress)?;
            let (vectors, weights) = solution
                .weights
                .iter()
                .map(|&(at, weight)| (rows[at], weight))
                .unzip();
            Ok(PairwiseSvm {
                outputs,
                vectors,
                weights,
                bias: solution.bias,
            })
        };
        let pairs = Vec::from_iter(SupportVectors::pairs(outputs));
        let pairwise = pairs
            .into_par_iter()
            .with_max_len(1)
            .map(fit_pair)
            .collect::<Result<_>>()?;
        let mut machine = share_vectors(kernel, pairwise, &samples);
        machine.sharpness = sharpness::fit(&samples, |inputs| machine.evidence(inputs, outputs));
        Ok((
            Decider::SupportVectors(machine),
            Memory::sample_of(&samples),
        ))
    }
}

impl Svm {
    fn kernel(&self, samples: &Samples) -> Kernel {
        let variance = Some(total_variance(&samples.inputs)).filter(|&variance| variance > 0.0);
        let gamma = (self.gamma_scale / variance.unwrap_or(1.0)) as f32;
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

/// Keeps each sample that some pairwise SVM uses once, and points the pairwise SVMs at those.
fn share_vectors(
    kernel: Kernel,
    mut pairwise: Vec<PairwiseSvm>,
    samples: &Samples,
) -> SupportVectors {
    let mut used: Vec<_> = pairwise
        .iter()
        .flat_map(|machine| machine.vectors.clone())
        .collect();
    used.sort_unstable();
    used.dedup();
    for row in pairwise.iter_mut().flat_map(|machine| &mut machine.vectors) {
        *row = used.partition_point(|other| other < row);
    }
    SupportVectors {
        kernel,
        vectors: samples.inputs.select(&used).into(),
        pairwise,
        sharpness: 1.0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Matrix;

    #[test]
    fn gamma_follows_the_spread_of_the_inputs() {
        let inputs = Matrix::try_from(vec![vec![9.0, 0.0], vec![11.0, 6.0]]).unwrap();
        let samples = Samples {
            inputs,
            classes: vec![0, 1],
        };
        assert_eq!(Svm::default().kernel(&samples), Kernel::Rbf { gamma: 0.1 });
    }

    #[test]
    fn thinning_comes_with_a_notice() {
        assert_eq!(Svm::default().notice(&[0; MAX_ROWS_PER_CLASS]), None);
        assert!(
            Svm::default()
                .notice(&[0; MAX_ROWS_PER_CLASS + 1])
                .unwrap()
                .contains("thinned")
        );
    }
}
