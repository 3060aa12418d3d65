//! Growing decision trees on binned inputs, whoever chooses the splits.

use rayon::prelude::*;

use crate::Matrix;
use crate::deciders::{Node, NodeIndex, Split, Trees};
use crate::samples::Samples;
use gripwork_signal::base::{Progress, Result};

/// An input with more distinct values is cut into bins of about equal counts.
pub const BINS: usize = 256;

/// One input of every row, as a rank. Counting ranks replaces sorting at every node.
pub struct Column {
    pub bins: Vec<u8>,
    /// The lowest and the highest value in each bin.
    ranges: Vec<(f32, f32)>,
}

impl Column {
    pub fn all_of(inputs: &Matrix, progress: &Progress) -> Result<Vec<Self>> {
        let column = |input: usize| {
            progress
                .check()
                .map(|()| Self::new(inputs.rows().map(|row| row[input])))
        };
        (0..inputs.width()).into_par_iter().map(column).collect()
    }

    fn new(values: impl Iterator<Item = f32>) -> Self {
        let mut sorted: Vec<(f32, u32)> = values.zip(0..).collect();
        sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let runs = || sorted.chunk_by(|a, b| a.0 == b.0);
        let fits_unmerged = runs().count() <= BINS;
        let mut bins = vec![0; sorted.len()];
        let mut ranges: Vec<(f32, f32)> = Vec::new();
        let mut placed = 0;
        for run in runs() {
            let (value, open) = (run[0].0, ranges.len());
            match ranges.last_mut() {
                Some(range) if !fits_unmerged && placed * BINS < open * sorted.len() => {
                    range.1 = value
                }
                _ => ranges.push((value, value)),
            }
            run.iter()
                .for_each(|&(_, row)| bins[row as usize] = (ranges.len() - 1) as u8);
            placed += run.len();
        }
        Self { bins, ranges }
    }

    /// Halfway between two bins, and never on the upper one.
    fn threshold(&self, low_bin: u8, high_bin: u8) -> f32 {
        let (low, high) = (
            self.ranges[usize::from(low_bin)].1,
            self.ranges[usize::from(high_bin)].0,
        );
        Some(low.midpoint(high))
            .filter(|&middle| middle < high)
            .unwrap_or(low)
    }
}

/// A training row in one tree.
#[derive(Clone, Copy, Debug)]
pub struct Member {
    pub row: u32,
    pub class: u16,
    /// How many times it was drawn.
    pub weight: u16,
}

impl Member {
    /// The rows that have a weight.
    pub fn all_of(samples: &Samples, weights: impl IntoIterator<Item = u16>) -> Vec<Self> {
        let rows = (0..).zip(&samples.classes).zip(weights);
        let members = rows.map(|((row, &class), weight)| Self {
            row,
            class: class as u16,
            weight,
        });
        members.filter(|member| member.weight > 0).collect()
    }
}

/// A way to part the members of a node.
#[derive(Clone, Copy, Debug)]
pub struct Cut {
    pub input: usize,
    /// The last bin on the low side, and the first occupied one on the high side.
    pub bins: (u8, u8),
    /// The fall in Gini impurity, times the node's weight.
    pub gain: f64,
}

/// The sum of squared class weights over their total. Gini gain is the rise in this.
pub fn purity(class_weights: &[u32]) -> f64 {
    let squares: u64 = class_weights
        .iter()
        .map(|&weight| u64::from(weight).pow(2))
        .sum();
    squares as f64 / f64::from(class_weights.iter().sum::<u32>().max(1))
}

/// One tree, numbered from zero. Its first leaves are the pure ones, a class each.
pub struct GrowingTree<'a> {
    columns: &'a [Column],
    root: NodeIndex,
    splits: Vec<Split>,
    mixed_leaves: Matrix,
    gains: Vec<f64>,
    scratch: Vec<Member>,
}

impl<'a> GrowingTree<'a> {
    /// `choose` gets the members of a mixed node and the weight of each class in it.
    pub fn grow(
        columns: &'a [Column],
        class_count: usize,
        mut members: Vec<Member>,
        depth: usize,
        mut choose: impl FnMut(&[Member], &[u32]) -> Result<Option<Cut>>,
    ) -> Result<Self> {
        let mut tree = Self {
            columns,
            root: NodeIndex(0),
            splits: Vec::new(),
            mixed_leaves: Matrix::with_width(class_count),
            gains: vec![0.0; columns.len()],
            scratch: members.clone(),
        };
        tree.root = tree.branch(&mut members, depth, &mut choose)?;
        tree.scratch = Vec::new();
        Ok(tree)
    }

    fn branch(
        &mut self,
        members: &mut [Member],
        depth_left: usize,
        choose: &mut impl FnMut(&[Member], &[u32]) -> Result<Option<Cut>>,
    ) -> Result<NodeIndex> {
        let first_class = members.first().map_or(0, |member| member.class);
        if members.iter().all(|member| member.class == first_class) {
            return Ok(Node::Leaf(first_class.into()).into());
        }
        let mut class_weights = vec![0; self.mixed_leaves.width()];
        for member in &*members {
            class_weights[usize::from(member.class)] += u32::from(member.weight);
        }
        let cut = if depth_left > 0 {
            choose(members, &class_weights)?
        } else {
            None
        };
        let Some(cut) = cut else {
            return Ok(self.mixed_leaf(&class_weights));
        };
        self.gains[cut.input] += cut.gain.max(0.0);
        let index = self.splits.len();
        self.splits.push(Split {
            input: cut.input as u32,
            threshold: self.columns[cut.input].threshold(cut.bins.0, cut.bins.1),
            branches: [NodeIndex(0); 2],
        });
        let low_count = self.partition(members, cut);
        let (low, high) = members.split_at_mut(low_count);
        self.splits[index].branches = [
            self.branch(low, depth_left - 1, choose)?,
            self.branch(high, depth_left - 1, choose)?,
        ];
        Ok(Node::Split(index).into())
    }

    fn mixed_leaf(&mut self, class_weights: &[u32]) -> NodeIndex {
        let total = class_weights.iter().sum::<u32>() as f32;
        let index = class_weights.len() + self.mixed_leaves.row_count();
        self.mixed_leaves.push(&Vec::from_iter(
            class_weights.iter().map(|&weight| weight as f32 / total),
        ));
        Node::Leaf(index).into()
    }

    /// Moves the low side to the front, keeping the order and without a branch to mispredict.
    fn partition(&mut self, members: &mut [Member], cut: Cut) -> usize {
        let bins = &self.columns[cut.input].bins;
        let mut low = 0;
        for at in 0..members.len() {
            let member = members[at];
            self.scratch[at - low] = member;
            members[low] = member;
            low += usize::from(bins[member.row as usize] <= cut.bins.0);
        }
        let high = members.len() - low;
        members[low..].copy_from_slice(&self.scratch[..high]);
        low
    }
}

/// Numbers the splits and leaves of all the trees together.
pub fn join(grown: &[GrowingTree], class_count: usize, width: usize) -> Trees {
    let mut trees = Trees {
        roots: Vec::new(),
        splits: Vec::new(),
        leaves: Matrix::from_fn(class_count, class_count, |leaf, class| {
            f32::from(leaf == class)
        }),
        importances: Vec::new(),
    };
    for tree in grown {
        let (splits_before, mixed_before) =
            (trees.splits.len(), trees.leaves.row_count() - class_count);
        let renumber = |link: NodeIndex| match link.node() {
            Node::Split(index) => Node::Split(index + splits_before).into(),
            Node::Leaf(index) if index >= class_count => Node::Leaf(index + mixed_before).into(),
            Node::Leaf(_) => link,
        };
        trees.roots.push(renumber(tree.root));
        let renumbered = |split: &Split| Split {
            branches: split.branches.map(renumber),
            ..*split
        };
        trees.splits.extend(tree.splits.iter().map(renumbered));
        tree.mixed_leaves
            .rows()
            .for_each(|leaf| trees.leaves.push(leaf));
    }
    let gain = |input: usize| grown.iter().map(|tree| tree.gains[input]).sum::<f64>();
    let total = (0..width).map(gain).sum::<f64>().max(f64::MIN_POSITIVE);
    trees.importances = (0..width)
        .map(|input| (gain(input) / total) as f32)
        .collect();
    trees
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn few_values_keep_a_bin_each_and_many_share_them_evenly() {
        let few = Column::new([5.0, -1.0, 5.0, 2.0].into_iter());
        assert_eq!(few.bins, [2, 0, 2, 1]);
        assert_eq!(few.threshold(0, 2), 2.0);
        let many = Column::new((0..1024).map(|value| value as f32));
        assert!(
            many.bins
                .iter()
                .enumerate()
                .all(|(row, &bin)| usize::from(bin) == row / 4)
        );
    }

    #[test]
    fn a_threshold_parts_neighbouring_floats() {
        let low = 1.0_f32.next_up();
        assert_eq!(
            Column::new([low, low.next_up()].into_iter()).threshold(0, 1),
            low
        );
    }
}
