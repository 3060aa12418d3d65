//! A forest of extremely randomised trees (Geurts, Ernst and Wehenkel 2006). A leaf holds all targets.

use rand::seq::index;
use rand::{Rng, SeedableRng};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Description, Examples, Predictor, Random, Regressor};
use crate::deciders::{Node, NodeIndex, Split, Trees};
use crate::{Matrix, Setting, vector};
use gripwork_signal::base::{Progress, Result};

/// Neighbouring windows are nearly alike, so more rows would make a tree larger but no better.
const MAX_ROWS_PER_TREE: usize = 5000;
/// Of the features, the share that is tried at each split.
const TRIED_SHARE: f32 = 1.0 / 3.0;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Forest {
    trees: usize,
    leaf_rows: usize,
}

impl Default for Forest {
    fn default() -> Self {
        Self {
            trees: 40,
            leaf_rows: 4,
        }
    }
}

impl Regressor for Forest {
    fn description(&self) -> Description {
        Description {
            name: "rf",
            title: "Random forest",
            help: "Random forest: the mean of many trees, each with its own windows and random thresholds",
            in_methods: "a forest of extremely randomised trees",
        }
    }

    fn settings(&self) -> Vec<Setting> {
        vec![
            Setting::count("trees", "Trees", 1, 500)
                .help("More trees give a smoother output and a larger model.")
                .trying(&[10.0, 40.0, 100.0]),
            Setting::count("leaf_rows", "Windows in a leaf", 1, 1000)
                .help("The fewest windows that a leaf may average.")
                .trying(&[2.0, 4.0, 10.0, 30.0]),
        ]
    }

    fn fit(
        &self,
        Examples {
            inputs, targets, ..
        }: &Examples,
        mut random: Random,
        progress: &Progress,
    ) -> Result<Predictor> {
        let seeds: Vec<u64> = (0..self.trees).map(|_| random.r#gen()).collect();
        let grow = |seed: u64| {
            progress.check()?;
            Ok(self.grow(inputs, targets, Random::seed_from_u64(seed)))
        };
        let trees: Vec<Trees> = seeds.into_par_iter().map(grow).collect::<Result<_>>()?;
        let mut forest = no_trees(inputs, targets);
        trees.iter().for_each(|tree| append(&mut forest, tree));
        let total: f32 = forest.importances.iter().sum();
        for importance in &mut forest.importances {
            *importance /= total.max(f32::MIN_POSITIVE);
        }
        Ok(Predictor::Trees(forest))
    }
}

impl Forest {
    fn grow(&self, inputs: &Matrix, targets: &Matrix, mut random: Random) -> Trees {
        let count = inputs.row_count().min(MAX_ROWS_PER_TREE);
        let rows = index::sample(&mut random, inputs.row_count(), count).into_vec();
        let mut tree = no_trees(inputs, targets);
        // Each entry has the split and the branch that lead to its rows.
        let mut waiting = vec![(rows, None::<(usize, usize)>)];
        while let Some((rows, parent)) = waiting.pop() {
            let (_, sums) = sum_rows(targets, rows.iter().copied());
            let node = match self.best_cut(inputs, targets, &rows, &sums, &mut random) {
                Some((gain, input, threshold)) => {
                    let split = tree.splits.len();
                    let (low, high) =
                        (rows.iter()).partition(|&&row| inputs.row(row)[input] <= threshold);
                    waiting.extend([(low, Some((split, 0))), (high, Some((split, 1)))]);
                    tree.importances[input] += gain;
                    tree.splits.push(Split {
                        input: input as u32,
                        threshold,
                        branches: [NodeIndex(0); 2],
                    });
                    Node::Split(split)
                }
                None => {
                    let means = sums.iter().map(|sum| sum / rows.len() as f32);
                    tree.leaves.push(&Vec::from_iter(means));
                    Node::Leaf(tree.leaves.row_count() - 1)
                }
            };
            match parent {
                Some((split, branch)) => tree.splits[split].branches[branch] = node.into(),
                None => tree.roots.push(node.into()),
            }
        }
        tree
    }

    /// Of some random cuts, the squared error that the best removes, its input and its threshold.
    fn best_cut(
        &self,
        inputs: &Matrix,
        targets: &Matrix,
        rows: &[usize],
        sums: &[f32],
        random: &mut Random,
    ) -> Option<(f32, usize, f32)> {
        if rows.len() < 2 * self.leaf_rows {
            return None;
        }
        let cut = |_| {
            let input = random.gen_range(0..inputs.width());
            let value = |row: usize| inputs.row(row)[input];
            let ends = [(); 2].map(|()| value(rows[random.gen_range(0..rows.len())]));
            // Between two rows and not on one, so that rounding cannot move that row across.
            let threshold = ends[0] + random.gen_range(0.1..0.9) * (ends[1] - ends[0]);
            let low_rows = rows.iter().copied().filter(|&row| value(row) <= threshold);
            let (low, low_sums) = sum_rows(targets, low_rows);
            let high = rows.len() - low;
            let squared_difference = |(low_sum, sum): (&f32, &f32)| {
                (low_sum / low as f32 - (sum - low_sum) / high as f32).powi(2)
            };
            let apart: f32 = low_sums.iter().zip(sums).map(squared_difference).sum();
            let gain = apart * (low * high) as f32 / rows.len() as f32;
            let is_usable = low.min(high) >= self.leaf_rows && ends[0] != ends[1] && gain > 1e-6;
            is_usable.then_some((gain, input, threshold))
        };
        let tries = ((TRIED_SHARE * inputs.width() as f32) as usize).max(8);
        (0..tries)
            .filter_map(cut)
            .max_by(|a, b| a.0.total_cmp(&b.0))
    }
}

/// How many rows there are, and the sum of each column.
fn sum_rows(matrix: &Matrix, rows: impl Iterator<Item = usize>) -> (usize, Vec<f32>) {
    let (mut count, mut sums) = (0, vec![0.0; matrix.width()]);
    for row in rows {
        vector::add_scaled(&mut sums, 1.0, matrix.row(row));
        count += 1;
    }
    (count, sums)
}

fn no_trees(inputs: &Matrix, targets: &Matrix) -> Trees {
    Trees {
        roots: Vec::new(),
        splits: Vec::new(),
        leaves: Matrix::with_width(targets.width()),
        importances: vec![0.0; inputs.width()],
    }
}

fn append(forest: &mut Trees, tree: &Trees) {
    let (splits, leaves) = (forest.splits.len(), forest.leaves.row_count());
    let moved = |link: NodeIndex| match link.node() {
        Node::Split(index) => NodeIndex::from(Node::Split(splits + index)),
        Node::Leaf(index) => NodeIndex::from(Node::Leaf(leaves + index)),
    };
    forest.roots.extend(tree.roots.iter().copied().map(moved));
    forest.splits.extend(tree.splits.iter().map(|&split| Split {
        branches: split.branches.map(moved),
        ..split
    }));
    tree.leaves.rows().for_each(|leaf| forest.leaves.push(leaf));
    vector::add_scaled(&mut forest.importances, 1.0, &tree.importances);
}
