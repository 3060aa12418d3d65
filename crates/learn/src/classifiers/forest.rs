//! Breiman's random forest: bootstrap samples, Gini impurity, and random inputs at each split.

use rand::{Rng, SeedableRng};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::growing::{BINS, Column, Cut, GrowingTree, Member, join, purity};
use super::{Classifier, Description, Random};
use crate::Setting;
use crate::deciders::Decider;
use crate::recalibration::Memory;
use crate::samples::Samples;
use gripwork_signal::base::{Progress, Result};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Forest {
    trees: usize,
    depth: usize,
}

impl Default for Forest {
    fn default() -> Self {
        Self {
            trees: 100,
            depth: 64,
        }
    }
}

impl Classifier for Forest {
    fn description(&self) -> Description {
        Description {
            name: "rf",
            title: "Random forest",
            help: "Many decision trees, each grown on a random part of the data, vote",
            in_methods: "a random forest",
        }
    }

    fn settings(&self) -> Vec<Setting> {
        vec![
            Setting::count("trees", "Trees", 1, 2000)
                .help("Each tree sees a random draw of the samples, and they vote. More are steadier and slower.")
                .trying(&[10.0, 20.0, 40.0, 80.0, 160.0]),
            Setting::count("depth", "Greatest depth", 1, 64)
                .help("The most questions that a tree asks before it decides.")
                .trying(&[3.0, 5.0, 7.0, 12.0, 64.0]),
        ]
    }

    fn fit(
        &self,
        samples: Samples,
        mut random: Random,
        progress: &Progress,
    ) -> Result<(Decider, Memory)> {
        let columns = Column::all_of(&samples.inputs, progress)?;
        let class_count = samples.class_count();
        let grow = |seed: u64| {
            let mut random = Random::seed_from_u64(seed);
            let members = bootstrap(&samples, &mut random);
            let mut splitter = Splitter::new(&columns, class_count, random);
            GrowingTree::grow(
                &columns,
                class_count,
                members,
                self.depth,
                |members, class_weights| {
                    progress
                        .check()
                        .map(|()| splitter.choose(members, class_weights))
                },
            )
        };
        // Each tree has its seed beforehand, so it does not matter which thread grows it.
        let seeds: Vec<u64> = (0..self.trees).map(|_| random.r#gen()).collect();
        let grown: Vec<_> = seeds.into_par_iter().map(grow).collect::<Result<_>>()?;
        let trees = join(&grown, class_count, samples.width());
        Ok((Decider::Trees(trees), Memory::sample_of(&samples)))
    }
}

fn bootstrap(samples: &Samples, random: &mut Random) -> Vec<Member> {
    let mut draws = vec![0_u16; samples.len()];
    let rows = rand::distributions::Uniform::new(0, samples.len() as u32);
    for _ in 0..samples.len() {
        draws[random.sample(rows) as usize] += 1;
    }
    Member::all_of(samples, draws)
}

/// Finds a node's best cut by counting its classes in each bin.
struct Splitter<'a> {
    columns: &'a [Column],
    random: Random,
    /// Shuffled as far as it is read at each node.
    inputs: Vec<usize>,
    /// The place of each class among those in the node. Deep nodes have only two or three.
    places: Vec<usize>,
    /// By place: the weight in the node, and the weight below the cut.
    totals: Vec<u32>,
    below: Vec<u32>,
    /// By bin and then by place. All zero between uses.
    histogram: Vec<u32>,
}

impl<'a> Splitter<'a> {
    fn new(columns: &'a [Column], class_count: usize, random: Random) -> Self {
        Self {
            columns,
            random,
            inputs: (0..columns.len()).collect(),
            places: vec![0; class_count],
            totals: Vec::new(),
            below: vec![0; class_count],
            histogram: vec![0; BINS * class_count],
        }
    }

    /// The best cut among the square root of the inputs. Inputs constant in the node do not count.
    fn choose(&mut self, members: &[Member], class_weights: &[u32]) -> Option<Cut> {
        self.totals.clear();
        for (place, &weight) in self.places.iter_mut().zip(class_weights) {
            *place = self.totals.len();
            self.totals.extend((weight > 0).then_some(weight));
        }
        let width = self.inputs.len();
        let cuts = (0..width).filter_map(|drawn| {
            let next = self.random.gen_range(drawn as u32..width as u32);
            self.inputs.swap(drawn, next as usize);
            self.best_cut(members, self.inputs[drawn])
        });
        cuts.take(width.isqrt())
            .max_by(|a, b| a.gain.total_cmp(&b.gain))
    }

    fn best_cut(&mut self, members: &[Member], input: usize) -> Option<Cut> {
        let (bins, classes) = (&self.columns[input].bins, self.totals.len());
        let mut is_occupied = [0_u8; BINS];
        for member in members {
            let bin = usize::from(bins[member.row as usize]);
            is_occupied[bin] = 1;
            self.histogram[bin * classes + self.places[usize::from(member.class)]] +=
                u32::from(member.weight);
        }
        let (occupied, count) = list_occupied(&is_occupied);

        let total = f64::from(self.totals.iter().sum::<u32>());
        self.below[..classes].fill(0);
        let mut best = (0.0, 0);
        for (at, &bin) in occupied[..count].iter().enumerate() {
            let in_bin = &mut self.histogram[usize::from(bin) * classes..][..classes];
            let (mut weight, mut low_squares, mut high_squares) = (0, 0, 0);
            for ((below, in_bin), total) in self.below.iter_mut().zip(in_bin).zip(&self.totals) {
                *below += std::mem::take(in_bin);
                weight += *below;
                low_squares += i64::from(*below).pow(2);
                high_squares += i64::from(total - *below).pow(2);
            }
            // After the last bin this is 0 / 0, which is never the best.
            let (low, high) = (f64::from(weight), total - f64::from(weight));
            let both_purities =
                (low_squares as f64 * high + high_squares as f64 * low) / (low * high);
            if both_purities > best.0 {
                best = (both_purities, at);
            }
        }
        (count > 1).then(|| Cut {
            input,
            bins: (occupied[best.1], occupied[best.1 + 1]),
            gain: best.0 - purity(&self.totals),
        })
    }
}

/// The bins whose flag is 1, in order, and how many they are. It reads eight flags at a time.
fn list_occupied(flags: &[u8; BINS]) -> ([u8; BINS], usize) {
    /// Multiplying by this gathers the lowest bit of each byte in the highest byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let (mut bins, mut count) = ([0; BINS], 0);
    for (group, flags) in flags.as_chunks::<64>().0.iter().enumerate() {
        let words = flags.as_chunks::<8>().0.iter().rev();
        let mut bits = words.fold(0, |bits, &word| {
            bits << 8 | u64::from_le_bytes(word).wrapping_mul(GATHER) >> 56
        });
        while bits != 0 {
            bins[count] = 64 * group as u8 + bits.trailing_zeros() as u8;
            count += 1;
            bits &= bits - 1;
        }
    }
    (bins, count)
}

#[cfg(test)]
mod tests {
    use linfa::traits::Fit;
    use ndarray::Array1;

    use super::*;
    use crate::tests::blobs;

    #[test]
    fn the_splitter_finds_the_gain_that_linfa_finds() {
        let (x, classes) = blobs(4, 50, 1.0, 3);
        let dataset = linfa::Dataset::new(x.clone(), Array1::from(classes.clone()));
        let stump = linfa_trees::DecisionTree::params()
            .max_depth(Some(1))
            .fit(&dataset)
            .unwrap();
        let (input, _, gain) = stump.root_node().split();

        let samples = Samples {
            inputs: x.into(),
            classes,
        };
        let columns = Column::all_of(&samples.inputs, &Progress::default()).unwrap();
        let mut splitter = Splitter::new(&columns[input..=input], 4, Random::seed_from_u64(0));
        let cut = splitter
            .choose(&Member::all_of(&samples, [1; 200]), &[50; 4])
            .unwrap();
        assert!((cut.gain / 200.0 - f64::from(gain)).abs() < 1e-6, "{cut:?}");
    }
}
