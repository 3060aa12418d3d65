//! One small decision tree that a person can read, with splits found by linfa-trees.
//!
//! linfa sums impurity in the order of a hash map, so with three classes or more its rounding, and
//! then its tree, differs from run to run. A sum of two has no order. So at each node linfa proposes
//! a split for each class against the rest, and the one that parts all classes best is taken.

use linfa::Dataset;
use linfa::traits::Fit;
use linfa_trees::DecisionTree;
use ndarray::{Array1, Array2, Axis};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::growing::{Column, Cut, GrowingTree, Member, join, purity};
use super::{Classifier, Description, Random};
use crate::deciders::Decider;
use crate::recalibration::Memory;
use crate::samples::{Samples, thin};
use crate::{Scaler, Scaling, Setting};
use gripwork_signal::base::{Progress, Result};

/// linfa is slow, so it proposes from this many of a node's rows, and from the inputs on which the
/// class stands out most. Proposals are judged on all rows.
const PROPOSING_ROWS: usize = 400;
const PROPOSING_INPUTS: usize = 10;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Tree {
    depth: usize,
    least_gain: f64,
}

impl Default for Tree {
    fn default() -> Self {
        Self {
            depth: 12,
            least_gain: 0.002,
        }
    }
}

impl Classifier for Tree {
    fn description(&self) -> Description {
        Description {
            name: "tree",
            title: "Decision tree",
            help: "One decision tree, whose rules you can read under Model",
            in_methods: "a decision tree",
        }
    }

    fn settings(&self) -> Vec<Setting> {
        vec![
            Setting::count("depth", "Greatest depth", 1, 32)
                .help("The most questions that the tree asks before it decides.")
                .trying(&[2.0, 3.0, 5.0, 8.0, 12.0]),
            Setting::number("least_gain", "Least gain", 1e-5, 0.5)
                .help("A question is asked only if it lowers the Gini impurity of the whole tree by this much. More gives a shorter tree.")
                .trying(&[0.0005, 0.002, 0.01, 0.03]),
        ]
    }

    fn fit(&self, samples: Samples, _: Random, progress: &Progress) -> Result<(Decider, Memory)> {
        let columns = Column::all_of(&samples.inputs, progress)?;
        let class_count = samples.class_count();
        let members = Member::all_of(&samples, std::iter::repeat(1));
        let least_gain = self.least_gain * samples.len() as f64;
        let tree = GrowingTree::grow(
            &columns,
            class_count,
            members,
            self.depth,
            |members, class_weights| {
                if members.len() as f64 - purity(class_weights) < least_gain {
                    return Ok(None);
                }
                let proposals = proposals(&columns, members, class_weights, progress)?;
                let cuts = proposals
                    .into_iter()
                    .filter_map(|(input, bin)| judge(&columns, input, bin, members, class_weights));
                Ok(cuts
                    .max_by(|a, b| a.gain.total_cmp(&b.gain))
                    .filter(|cut| cut.gain >= least_gain))
            },
        )?;
        let trees = join(&[tree], class_count, samples.width());
        Ok((Decider::Trees(trees), Memory::sample_of(&samples)))
    }
}

/// For each class in the node, the input and the last low bin that best part it from the rest.
fn proposals(
    columns: &[Column],
    members: &[Member],
    class_weights: &[u32],
    progress: &Progress,
) -> Result<Vec<(usize, u8)>> {
    let mut classes: Vec<_> = (0..class_weights.len())
        .filter(|&class| class_weights[class] > 0)
        .collect();
    let places = thin(&Vec::from_iter(0..members.len()), PROPOSING_ROWS);
    let bin = |(row, input): (usize, usize)| {
        f32::from(columns[input].bins[members[places[row]].row as usize])
    };
    let records = Array2::from_shape_fn((places.len(), columns.len()), bin);
    let standardised = Scaler::fit(records.view(), Scaling::ZScore).transform(records.view());
    if classes.len() == 2 {
        classes.pop();
    }
    let propose = |class: usize| {
        progress.check()?;
        let targets: Array1<bool> = places
            .iter()
            .map(|&at| usize::from(members[at].class) == class)
            .collect();
        let inputs = most_telling_inputs(&standardised, &targets);
        let dataset = Dataset::new(records.select(Axis(1), &inputs), targets);
        let stump = DecisionTree::params().max_depth(Some(1)).fit(&dataset);
        // Whether linfa then prunes the stump depends on hash order, but its split is kept either way.
        let split = stump.ok().map(|stump| stump.root_node().split());
        Ok(split
            .filter(|&(_, _, gain)| gain > 0.0)
            .map(|(at, bin, _)| (inputs[at], bin as u8)))
    };
    let proposals: Vec<_> = classes
        .into_par_iter()
        .map(propose)
        .collect::<Result<_>>()?;
    Ok(proposals.into_iter().flatten().collect())
}

/// The inputs on which the mean of the target rows lies furthest from the mean of all.
fn most_telling_inputs(standardised: &Array2<f32>, targets: &Array1<bool>) -> Vec<usize> {
    let mut sums = Array1::<f32>::zeros(standardised.ncols());
    for (row, _) in standardised
        .rows()
        .into_iter()
        .zip(targets)
        .filter(|&(_, &is_target)| is_target)
    {
        sums += &row;
    }
    let mut inputs = Vec::from_iter(0..sums.len());
    inputs.sort_by(|&a, &b| sums[b].abs().total_cmp(&sums[a].abs()));
    inputs.truncate(PROPOSING_INPUTS);
    inputs
}

/// The cut after `bin`, with its gain over all the classes.
fn judge(
    columns: &[Column],
    input: usize,
    bin: u8,
    members: &[Member],
    class_weights: &[u32],
) -> Option<Cut> {
    let bin_of = |member: &Member| columns[input].bins[member.row as usize];
    let (mut low, mut high) = (vec![0; class_weights.len()], class_weights.to_vec());
    for member in members.iter().filter(|member| bin_of(member) <= bin) {
        low[usize::from(member.class)] += 1;
        high[usize::from(member.class)] -= 1;
    }
    let bins = members.iter().map(bin_of);
    Some(Cut {
        input,
        bins: (
            bins.clone().filter(|&other| other <= bin).max()?,
            bins.filter(|&other| other > bin).min()?,
        ),
        gain: purity(&low) + purity(&high) - purity(class_weights),
    })
}
