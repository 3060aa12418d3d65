//! Intervals and paired tests on a few scores, such as one for each person.

use std::f64::consts::{FRAC_2_PI, FRAC_PI_2, SQRT_2};

/// Up to these numbers of pairs SciPy counts every assignment of signs: without ties or zeros, and with.
const MAX_EXACT_PAIRS: usize = 50;
const MAX_EXACT_PAIRS_WITH_TIES: usize = 13;

/// The mean of independent scores, and how well it is known.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spread {
    pub mean: f64,
    /// The sample standard deviation, over n - 1.
    pub sd: f64,
    /// Student's 95% interval of the mean.
    pub interval: [f64; 2],
}

impl Spread {
    /// `None` for fewer than two scores.
    pub fn of(scores: &[f64]) -> Option<Self> {
        let freedom = scores.len().checked_sub(1).filter(|&freedom| freedom > 0)?;
        let mean = mean(scores);
        let squares: f64 = scores.iter().map(|score| (score - mean).powi(2)).sum();
        let sd = (squares / freedom as f64).sqrt();
        let reach = student_95(freedom) * sd / (scores.len() as f64).sqrt();
        Some(Self {
            mean,
            sd,
            interval: [mean - reach, mean + reach],
        })
    }

    /// False if the scores are equal but for rounding.
    pub fn varies(&self) -> bool {
        self.sd > 1e-12
    }
}

pub fn mean(scores: &[f64]) -> f64 {
    scores.iter().sum::<f64>() / scores.len() as f64
}

/// The t that 95% of Student's distribution lies within.
fn student_95(freedom: usize) -> f64 {
    let (mut low, mut high) = (0.0, FRAC_PI_2);
    for _ in 0..60 {
        let angle = f64::midpoint(low, high);
        if student_share_within(angle, freedom) < 0.95 {
            low = angle;
        } else {
            high = angle;
        }
    }
    (freedom as f64).sqrt() * high.tan()
}

/// The finite series for whole degrees of freedom, where `angle` is atan(t / sqrt(freedom)).
fn student_share_within(angle: f64, freedom: usize) -> f64 {
    let (sine, cosine) = angle.sin_cos();
    let is_odd = freedom % 2 == 1;
    let (mut term, mut sum) = (if is_odd { cosine } else { 1.0 }, 0.0);
    for power in (freedom % 2..freedom - 1).step_by(2) {
        sum += term;
        term *= cosine * cosine * (power + 1) as f64 / (power + 2) as f64;
    }
    if is_odd {
        FRAC_2_PI * (angle + sine * sum)
    } else {
        sine * sum
    }
}

/// The two-sided p of Wilcoxon's signed-rank test, as `scipy.stats.wilcoxon` gives it by default.
///
/// Differences of zero are dropped. If all are zero, it is 1.
pub fn wilcoxon(differences: &[f64]) -> f64 {
    let mut nonzero: Vec<f64> = differences.iter().copied().filter(|&d| d != 0.0).collect();
    if nonzero.is_empty() {
        return 1.0;
    }
    nonzero.sort_by(|a, b| a.abs().total_cmp(&b.abs()));
    // Ranks are doubled, so that the mean rank of a tie is a whole number.
    let (mut ranks, mut has_ties) = (Vec::new(), nonzero.len() < differences.len());
    for tie in nonzero.chunk_by(|a, b| a.abs() == b.abs()) {
        has_ties |= tie.len() > 1;
        ranks.resize(ranks.len() + tie.len(), 2 * ranks.len() + tie.len() + 1);
    }
    let total: usize = ranks.iter().sum();
    let signed = ranks.iter().zip(&nonzero);
    let positive: usize = signed
        .filter(|(_, d)| **d > 0.0)
        .map(|(rank, _)| rank)
        .sum();
    let smaller = positive.min(total - positive);
    let most_pairs = if has_ties {
        MAX_EXACT_PAIRS_WITH_TIES
    } else {
        MAX_EXACT_PAIRS
    };
    if differences.len() <= most_pairs {
        return (2.0 * chance_of_sum_up_to(smaller, &ranks)).min(1.0);
    }
    let variance: f64 = ranks.iter().map(|&rank| (rank as f64).powi(2) / 4.0).sum();
    libm::erfc((total as f64 / 2.0 - smaller as f64) / variance.sqrt() / SQRT_2)
}

/// The chance that the ranks which a coin picks add up to `most` or less.
fn chance_of_sum_up_to(most: usize, ranks: &[usize]) -> f64 {
    let mut chances = vec![0.0; most + 1];
    chances[0] = 1.0;
    for &rank in ranks {
        for sum in (0..=most).rev() {
            let with_rank = sum.checked_sub(rank).map_or(0.0, |less| chances[less]);
            chances[sum] = f64::midpoint(chances[sum], with_rank);
        }
    }
    chances.iter().sum()
}

/// Holm's step-down correction for making all these tests. The order is kept.
pub fn holm(p_values: &[f64]) -> Vec<f64> {
    let mut order = Vec::from_iter(0..p_values.len());
    order.sort_by(|&a, &b| p_values[a].total_cmp(&p_values[b]));
    let (mut corrected, mut highest) = (vec![0.0; p_values.len()], 0.0_f64);
    for (place, test) in order.into_iter().enumerate() {
        highest = highest.max((p_values.len() - place) as f64 * p_values[test]);
        corrected[test] = highest.min(1.0);
    }
    corrected
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_match_scipy() {
        // scipy.stats.t.ppf(0.975, freedom)
        for (freedom, expected) in [
            (1, 12.70620473617),
            (2, 4.30265272975),
            (5, 2.57058183564),
            (30, 2.04227245630),
            (999, 1.96234146113),
        ] {
            let ours = student_95(freedom);
            assert!((ours - expected).abs() < 1e-9, "{freedom}: {ours}");
        }
        assert_eq!(Spread::of(&[0.5]), None);
    }

    #[test]
    fn each_way_to_the_p_value_matches_scipy() {
        let distinct = |count| (1..=count).map(|i| f64::from(if i % 3 == 0 { -i } else { i }));
        let tied = |count| (1..=count).map(|i| f64::from(i % 5 - 1));
        let cases: [(Vec<f64>, f64); 5] = [
            (distinct(10).collect(), 0.375000000000),
            (distinct(50).collect(), 0.026166968171),
            (distinct(51).collect(), 0.055852182036),
            (tied(13).collect(), 0.031250000000),
            (tied(14).collect(), 0.014912049655),
        ];
        for (differences, expected) in cases {
            let ours = wilcoxon(&differences);
            assert!((ours - expected).abs() < 1e-11, "{differences:?}: {ours}");
        }
        assert_eq!(wilcoxon(&[0.0; 20]), 1.0);
    }

    #[test]
    fn holm_never_puts_a_larger_p_below_a_smaller_one() {
        assert_eq!(
            holm(&[0.125, 0.75, 0.03125, 0.15625]),
            [0.375, 0.75, 0.125, 0.375]
        );
    }
}
