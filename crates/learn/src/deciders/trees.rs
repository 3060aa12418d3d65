//! Decision trees, stored flat.

use serde::{Deserialize, Serialize};

use crate::matrix::{require, validate_numbers};
use crate::{Matrix, best};
use gripwork_signal::base::Result;

/// Where a branch leads: to split `n` if `n` is 0 or more, else to leaf `-1 - n`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct NodeIndex(pub i32);

/// A [`NodeIndex`], spelled out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Node {
    Split(usize),
    Leaf(usize),
}

impl NodeIndex {
    pub fn node(self) -> Node {
        usize::try_from(self.0).map_or(Node::Leaf(!self.0 as usize), Node::Split)
    }
}

impl From<Node> for NodeIndex {
    fn from(node: Node) -> Self {
        match node {
            Node::Split(index) => Self(index as i32),
            Node::Leaf(index) => Self(!(index as i32)),
        }
    }
}

/// Stored as `[input, threshold, low, high]`, because a forest has tens of thousands.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(
    from = "(u32, f32, NodeIndex, NodeIndex)",
    into = "(u32, f32, NodeIndex, NodeIndex)"
)]
pub struct Split {
    pub input: u32,
    pub threshold: f32,
    /// For an input up to the threshold, and for one above it.
    pub branches: [NodeIndex; 2],
}

impl From<(u32, f32, NodeIndex, NodeIndex)> for Split {
    fn from((input, threshold, low, high): (u32, f32, NodeIndex, NodeIndex)) -> Self {
        Self {
            input,
            threshold,
            branches: [low, high],
        }
    }
}

impl From<Split> for (u32, f32, NodeIndex, NodeIndex) {
    fn from(split: Split) -> Self {
        (
            split.input,
            split.threshold,
            split.branches[0],
            split.branches[1],
        )
    }
}

/// The confidences are the mean of the leaves that the trees reach.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Trees {
    pub roots: Vec<NodeIndex>,
    /// A split comes after the one that leads to it.
    pub splits: Vec<Split>,
    /// A row a leaf, with each output's share. Trees share the leaves that hold a single class.
    pub leaves: Matrix,
    /// Each input's share of the impurity that the splits removed.
    pub importances: Vec<f32>,
}

impl Trees {
    pub(crate) fn mean_leaf(&self, inputs: &[f32]) -> Vec<f32> {
        let mut sums = vec![0.0; self.leaves.width()];
        // All trees descend a level at a time, so that their waits for memory overlap.
        let mut links = self.roots.clone();
        let mut descending = links.len();
        while descending > 0 {
            let mut kept = 0;
            for at in 0..descending {
                let mut link = links[at];
                if let Node::Split(index) = link.node() {
                    let split = &self.splits[index];
                    link =
                        split.branches[usize::from(inputs[split.input as usize] > split.threshold)];
                }
                links[at] = links[kept];
                links[kept] = link;
                kept += usize::from(link.0 >= 0);
            }
            descending = kept;
        }
        for link in links {
            if let Node::Leaf(index) = link.node() {
                sums.iter_mut()
                    .zip(self.leaves.row(index))
                    .for_each(|(sum, share)| *sum += share);
            }
        }
        sums.iter()
            .map(|sum| sum / self.roots.len() as f32)
            .collect()
    }

    /// A single tree in words. `test` gives the name and the threshold to show for a split.
    pub(crate) fn rules(
        &self,
        test: impl Fn(usize, f32) -> (String, f32),
        output_name: impl Fn(usize) -> String,
    ) -> Option<String> {
        const MAX_INDENT: usize = 64;
        let &[root] = self.roots.as_slice() else {
            return None;
        };
        let mut lines = Vec::new();
        let mut waiting = vec![(root, 0, "always:".to_owned())];
        while let Some((link, depth, condition)) = waiting.pop() {
            let start = "  ".repeat(depth.clamp(1, MAX_INDENT) - 1) + &condition;
            match link.node() {
                Node::Leaf(index) => {
                    let (output, share) = best(self.leaves.row(index));
                    lines.push(format!(
                        "{start} {} ({:.0}%)",
                        output_name(output),
                        100.0 * share
                    ));
                }
                Node::Split(index) => {
                    lines.extend((depth > 0).then_some(start));
                    let split = self.splits[index];
                    let (name, threshold) = test(split.input as usize, split.threshold);
                    let threshold = four_digits(threshold);
                    waiting.push((
                        split.branches[1],
                        depth + 1,
                        format!("if {name} > {threshold}:"),
                    ));
                    waiting.push((
                        split.branches[0],
                        depth + 1,
                        format!("if {name} <= {threshold}:"),
                    ));
                }
            }
        }
        Some(lines.join("\n"))
    }

    pub(super) fn validate(&self, inputs: usize, outputs: usize) -> Result<()> {
        self.validate_structure(inputs, outputs)?;
        let are_shares = |leaf: &[f32]| {
            leaf.iter().all(|&share| share >= 0.0) && (leaf.iter().sum::<f32>() - 1.0).abs() < 1e-3
        };
        require(self.leaves.rows().all(are_shares), || {
            "a row of `leaves` does not hold shares that sum to 1".into()
        })
    }

    /// Whatever the leaves hold.
    pub(crate) fn validate_structure(&self, inputs: usize, outputs: usize) -> Result<()> {
        require(!self.roots.is_empty(), || "`roots` is empty".into())?;
        validate_numbers("importances", &self.importances, inputs)?;
        self.leaves
            .validate("leaves", self.leaves.row_count(), outputs)?;
        let mut is_reached = vec![false; self.splits.len()];
        for &root in &self.roots {
            self.validate_link(root, 0, &mut is_reached)?;
        }
        for (index, split) in self.splits.iter().enumerate() {
            require(
                (split.input as usize) < inputs && split.threshold.is_finite(),
                || format!("split {index} needs an input below {inputs} and a finite threshold"),
            )?;
            for link in split.branches {
                self.validate_link(link, index + 1, &mut is_reached)?;
            }
        }
        Ok(())
    }

    fn validate_link(
        &self,
        link: NodeIndex,
        earliest: usize,
        is_reached: &mut [bool],
    ) -> Result<()> {
        match link.node() {
            Node::Leaf(index) => require(index < self.leaves.row_count(), || {
                format!("a tree leads to leaf {index}, which does not exist")
            }),
            Node::Split(index) => {
                require(index < self.splits.len(), || {
                    format!("a tree leads to split {index}, which does not exist")
                })?;
                let was_reached = std::mem::replace(&mut is_reached[index], true);
                require(index >= earliest && !was_reached, || {
                    format!("a tree is cyclic: it leads back to split {index}")
                })
            }
        }
    }
}

fn four_digits(value: f32) -> f32 {
    format!("{value:.3e}").parse().unwrap_or(value)
}
