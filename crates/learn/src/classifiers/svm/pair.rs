//! The machine for one pair of classes.
//!
//! linfa builds the whole kernel matrix, though only the rows near the border matter. So a rough
//! solution picks those rows, linfa solves for them, and any other row that then breaks the margin
//! joins them for another round.

use std::cell::OnceCell;

use linfa::Dataset;
use linfa::traits::Fit;
use multiversion::multiversion;
use ndarray::Array1;

use crate::deciders::Kernel;
use crate::vector::add_scaled;
use crate::worker::abandon_on_cancel;
use crate::{Matrix, Points};
use gripwork_signal::base::{Error, Progress, Result};

/// How far a row may lie inside the margin of 1: for the rough solution, for linfa's rows, and for the others.
const ROUGH_TOLERANCE: f32 = 0.07;
const SOLVER_TOLERANCE: f64 = 0.01;
const MARGIN_TOLERANCE: f32 = 0.02;
/// The rough solution usually takes a step for every few rows. A linear kernel can take far more.
const MAX_ROUGH_STEPS_PER_ROW: usize = 5;
/// One is usual. The limit stops rounding from swapping the same rows for ever.
const MAX_ROUNDS: usize = 40;

pub struct Pair {
    points: Points,
    /// 1 for a row of the first class, and -1 for one of the second.
    signs: Vec<f32>,
    kernel: Kernel,
    cost: f64,
    /// The rows of the kernel matrix that have been needed.
    kernel_rows: Vec<OnceCell<Vec<f32>>>,
}

pub struct Solution {
    /// Each support vector's row and signed weight.
    pub weights: Vec<(usize, f32)>,
    pub bias: f32,
}

impl Pair {
    /// The first `first_count` rows are of the first class.
    pub fn new(rows: Matrix, first_count: usize, kernel: Kernel, cost: f64) -> Self {
        let mut signs = vec![-1.0; rows.row_count()];
        signs[..first_count].fill(1.0);
        let kernel_rows = vec![OnceCell::new(); signs.len()];
        Self {
            points: rows.into(),
            signs,
            kernel,
            cost,
            kernel_rows,
        }
    }

    pub fn fit(&self, progress: &Progress) -> Result<Solution> {
        let mut solution = self.solve_roughly(progress)?;
        for round in 0..MAX_ROUNDS {
            let others = self.others_by_margin(&solution, progress)?;
            let count_below = |limit: f32| others.partition_point(|&(margin, _)| margin < limit);
            if round > 0 && count_below(1.0 - MARGIN_TOLERANCE) == 0 {
                break;
            }
            // Rows just outside the margin come too, because the next border may reach them.
            let joining = count_below(1.0 + MARGIN_TOLERANCE).min(solution.weights.len() + 16);
            let mut rows: Vec<_> = solution.weights.iter().map(|&(row, _)| row).collect();
            rows.extend(others[..joining].iter().map(|&(_, row)| row));
            rows.sort_unstable();
            solution = self.solve(&rows, progress)?;
        }
        Ok(solution)
    }

    fn kernel_row(&self, row: usize) -> &[f32] {
        self.kernel_rows[row].get_or_init(|| {
            self.kernel
                .apply(&self.points, self.points.matrix().row(row))
        })
    }

    /// Moves weight between the two rows that most break the conditions of the optimum.
    fn solve_roughly(&self, progress: &Progress) -> Result<Solution> {
        let cost = self.cost as f32;
        let mut weights = vec![0.0; self.signs.len()];
        // Each row's sign less its kernel sum, and how far its weight can still rise.
        let mut errors = self.signs.clone();
        let mut headroom: Vec<f32> = self.signs.iter().map(|sign| cost * sign.max(0.0)).collect();
        let mut bias = 0.0;
        for _ in 0..MAX_ROUGH_STEPS_PER_ROW * weights.len() {
            progress.check()?;
            let [(up, highest), (down, lowest)] = most_violating(&errors, &headroom, cost);
            bias = highest.midpoint(lowest);
            if highest - lowest < ROUGH_TOLERANCE {
                break;
            }
            let (up_row, down_row) = (self.kernel_row(up), self.kernel_row(down));
            let curvature =
                (up_row[up] + down_row[down] - 2.0 * up_row[down]).max(f32::MIN_POSITIVE);
            let step = ((highest - lowest) / curvature)
                .min(headroom[up])
                .min(cost - headroom[down]);
            for (row, step) in [(up, step), (down, -step)] {
                weights[row] += step;
                headroom[row] -= step;
            }
            move_errors(&mut errors, step, up_row, down_row);
        }
        let weights = weights
            .into_iter()
            .enumerate()
            .filter(|&(_, weight)| weight != 0.0)
            .collect();
        Ok(Solution { weights, bias })
    }

    fn solve(&self, rows: &[usize], progress: &Progress) -> Result<Solution> {
        let mut records = self.points.matrix().select(rows).view().mapv(f64::from);
        let targets: Array1<bool> = rows.iter().map(|&row| self.signs[row] > 0.0).collect();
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
        let machine = abandon_on_cancel(progress, move || {
            settings.fit(&Dataset::new(records, targets))
        })?
        .map_err(|cause| {
            Error::input(format!(
                "The SVM cannot be fitted: {cause}. Change its settings."
            ))
        })?;
        let weighted = rows
            .iter()
            .zip(machine.alpha)
            .filter(|&(_, weight)| weight != 0.0);
        Ok(Solution {
            weights: weighted
                .map(|(&row, weight)| (row, weight as f32))
                .collect(),
            bias: -machine.rho as f32,
        })
    }

    /// The rows that are not support vectors, each with its margin, the worst first.
    fn others_by_margin(
        &self,
        solution: &Solution,
        progress: &Progress,
    ) -> Result<Vec<(f32, usize)>> {
        let mut sums = vec![solution.bias; self.signs.len()];
        let mut is_support = vec![false; self.signs.len()];
        for &(row, weight) in &solution.weights {
            progress.check()?;
            is_support[row] = true;
            add_scaled(&mut sums, weight, self.kernel_row(row));
        }
        let others = (0..sums.len()).filter(|&row| !is_support[row]);
        let mut margins: Vec<_> = others
            .map(|row| (self.signs[row] * sums[row], row))
            .collect();
        margins.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(margins)
    }
}

/// The highest error of a row whose weight can rise, and the lowest of one whose weight can fall.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn most_violating(errors: &[f32], headroom: &[f32], cost: f32) -> [(usize, f32); 2] {
    // Whole numbers in the order of the errors, because their extremes vectorise.
    let ordered = |error: f32| {
        let bits = error.to_bits() as i32;
        bits ^ ((bits >> 31) & i32::MAX)
    };
    let (mut highest, mut lowest) = (i32::MIN, i32::MAX);
    for (&error, &headroom) in errors.iter().zip(headroom) {
        highest = highest.max(if headroom > 0.0 {
            ordered(error)
        } else {
            i32::MIN
        });
        lowest = lowest.min(if headroom < cost {
            ordered(error)
        } else {
            i32::MAX
        });
    }
    let (mut up, mut down) = (u32::MAX, u32::MAX);
    for (row, (&error, &headroom)) in (0..errors.len() as u32).zip(errors.iter().zip(headroom)) {
        let is_up = (ordered(error) == highest) & (headroom > 0.0);
        let is_down = (ordered(error) == lowest) & (headroom < cost);
        up = up.min(if is_up { row } else { u32::MAX });
        down = down.min(if is_down { row } else { u32::MAX });
    }
    [(up as usize, f32::MIN), (down as usize, f32::MAX)]
        .map(|(row, none)| errors.get(row).map_or((0, none), |&error| (row, error)))
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn move_errors(errors: &mut [f32], step: f32, up_row: &[f32], down_row: &[f32]) {
    for ((error, up), down) in errors.iter_mut().zip(up_row).zip(down_row) {
        *error -= step * (up - down);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tests::blobs;

    #[test]
    fn the_chosen_rows_give_the_solution_of_the_whole_problem() {
        let rows = Matrix::from(blobs(2, 80, 0.9, 1).0);
        let progress = Progress::default();
        for kernel in [
            Kernel::Rbf { gamma: 0.25 },
            Kernel::Linear,
            Kernel::Polynomial {
                gamma: 0.25,
                degree: 3,
            },
        ] {
            let pair = Pair::new(rows.clone(), 80, kernel, 1.0);
            let whole = pair.solve(&Vec::from_iter(0..160), &progress).unwrap();
            let worst = pair.others_by_margin(&whole, &progress).unwrap()[0].0;
            assert!(worst > 0.98, "our {kernel:?} is not linfa's");
            let chosen = pair.fit(&progress).unwrap();
            for row in 0..160 {
                let [whole, chosen] = [&whole, &chosen].map(|solution| {
                    let terms = solution
                        .weights
                        .iter()
                        .map(|&(vector, weight)| weight * pair.kernel_row(vector)[row]);
                    solution.bias + terms.sum::<f32>()
                });
                assert!(
                    (whole - chosen).abs() < 0.1 * whole.abs().max(1.0),
                    "{kernel:?}: {whole}, {chosen}"
                );
            }
        }
    }
}
