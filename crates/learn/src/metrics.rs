//! How good a set of decisions is. Every figure is a share, from 0 to 1.

use serde::{Deserialize, Serialize};

/// Counts of decisions: a row a true class, a column a decided class.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Confusion {
    pub counts: Vec<Vec<usize>>,
}

/// The figures of one class. A share of nothing, as for a class that was never decided, is 0.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct ClassMetrics {
    /// How many decisions were made on this class.
    pub support: usize,
    pub sensitivity: f64,
    pub precision: f64,
    pub false_discovery_rate: f64,
    pub f1: f64,
    /// Flatters when there are many classes, because it counts every true negative.
    pub one_against_rest_accuracy: f64,
}

impl ClassMetrics {
    /// The headings of [`Self::shares`].
    pub const TITLES: [&str; 5] = [
        "Sensitivity",
        "Precision",
        "False discovery",
        "F1",
        "One against rest",
    ];

    pub fn shares(&self) -> [f64; 5] {
        [
            self.sensitivity,
            self.precision,
            self.false_discovery_rate,
            self.f1,
            self.one_against_rest_accuracy,
        ]
    }
}

impl Confusion {
    pub fn new(class_count: usize) -> Self {
        let counts = vec![vec![0; class_count]; class_count];
        Self { counts }
    }

    pub fn add(&mut self, truth: usize, decided: usize) {
        self.counts[truth][decided] += 1;
    }

    pub fn total(&self) -> usize {
        self.counts.iter().flatten().sum()
    }

    pub fn accuracy(&self) -> f64 {
        let right = (0..self.counts.len()).map(|class| self.count(class, class));
        share(right.sum(), self.total())
    }

    /// The mean sensitivity of the classes that occur.
    pub fn balanced_accuracy(&self) -> f64 {
        let mut classes = self.per_class();
        classes.retain(|class| class.support > 0);
        let sum: f64 = classes.iter().map(|class| class.sensitivity).sum();
        sum / classes.len().max(1) as f64
    }

    pub fn per_class(&self) -> Vec<ClassMetrics> {
        let (classes, total) = (0..self.counts.len(), self.total());
        let of_class = |class: usize| {
            let right = self.count(class, class);
            let support: usize = self.counts[class].iter().sum();
            let decided: usize = classes.clone().map(|truth| self.count(truth, class)).sum();
            let wrong = (support - right) + (decided - right);
            ClassMetrics {
                support,
                sensitivity: share(right, support),
                precision: share(right, decided),
                false_discovery_rate: share(decided - right, decided),
                f1: share(2 * right, support + decided),
                one_against_rest_accuracy: share(total - wrong, total),
            }
        };
        classes.clone().map(of_class).collect()
    }

    fn count(&self, truth: usize, decided: usize) -> usize {
        self.counts[truth].get(decided).copied().unwrap_or(0)
    }
}

fn share(part: usize, whole: usize) -> f64 {
    part as f64 / whole.max(1) as f64
}

/// The mean, over the classes, of the squared difference from a score of 1 for the true class.
pub fn squared_error(scores: &[f32], truth: usize) -> f64 {
    let error = |(class, &score): (usize, &f32)| f64::from(score) - f64::from(class == truth);
    let errors = scores.iter().enumerate().map(error);
    errors.map(|error| error * error).sum::<f64>() / scores.len().max(1) as f64
}

/// Wilson's 95% interval. It counts trials, because the windows of one trial are not independent.
pub fn wilson_interval(accuracy: f64, trials: f64) -> (f64, f64) {
    const Z: f64 = 1.959_964;

    let centre = trials * accuracy + Z * Z / 2.0;
    let reach = Z * (trials * accuracy * (1.0 - accuracy) + Z * Z / 4.0).sqrt();
    let bound = |successes: f64| (successes / (trials + Z * Z)).clamp(0.0, 1.0);
    (bound(centre - reach), bound(centre + reach))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_figure_follows_its_definition() {
        let counts = vec![vec![5, 2, 0], vec![1, 1, 0], vec![0, 0, 0]];
        let mut confusion = Confusion { counts };
        confusion.add(0, 0);
        assert_eq!(confusion.accuracy(), 0.7);
        assert_eq!(confusion.balanced_accuracy(), 0.625);
        let expected = ClassMetrics {
            support: 2,
            sensitivity: 0.5,
            precision: 1.0 / 3.0,
            false_discovery_rate: 2.0 / 3.0,
            f1: 0.4,
            one_against_rest_accuracy: 0.7,
        };
        assert_eq!(confusion.per_class()[1], expected);
        assert_eq!(confusion.per_class()[2].f1, 0.0);
        assert_eq!(squared_error(&[0.75, 0.25], 0), 0.0625);
    }

    #[test]
    fn the_interval_matches_scipy() {
        // scipy.stats.binomtest(16, 18).proportion_ci(method="wilson")
        let (low, high) = wilson_interval(16.0 / 18.0, 18.0);
        assert!((low - 0.6720).abs() < 1e-4 && (high - 0.9690).abs() < 1e-4);
        let (low, high) = wilson_interval(0.5, 0.0);
        assert!(low < 1e-12 && high > 1.0 - 1e-12);
    }
}
