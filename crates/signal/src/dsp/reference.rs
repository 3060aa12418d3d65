//! Measuring EEG channels against one another.

use serde::{Deserialize, Serialize};

use crate::base::{Error, Result};
use crate::{ChannelInfo, find_channel};

/// The 10-10 positions as a grid, front to back and left to right.
const SCALP: [[&str; 9]; 7] = [
    [
        "AF7", "AF5", "AF3", "AF1", "AFz", "AF2", "AF4", "AF6", "AF8",
    ],
    ["F7", "F5", "F3", "F1", "Fz", "F2", "F4", "F6", "F8"],
    [
        "FT7", "FC5", "FC3", "FC1", "FCz", "FC2", "FC4", "FC6", "FT8",
    ],
    ["T7", "C5", "C3", "C1", "Cz", "C2", "C4", "C6", "T8"],
    [
        "TP7", "CP5", "CP3", "CP1", "CPz", "CP2", "CP4", "CP6", "TP8",
    ],
    ["P7", "P5", "P3", "P1", "Pz", "P2", "P4", "P6", "P8"],
    [
        "PO7", "PO5", "PO3", "PO1", "POz", "PO2", "PO4", "PO6", "PO8",
    ],
];

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Reference {
    #[default]
    AsRecorded,
    /// Each channel less the mean of all.
    CommonAverage,
    /// For each pair of names, the first channel less the second.
    Bipolar { pairs: Vec<[String; 2]> },
    /// Each centre less the mean of its nearest recorded neighbours in front, behind and beside.
    Laplacian { centres: Vec<String> },
}

/// A reference worked out for particular channels.
#[derive(Clone, Debug, PartialEq)]
pub struct Montage {
    /// The channels that come out.
    pub channels: Vec<ChannelInfo>,
    /// For each of them, the input channel and those whose mean is taken from it.
    pub derivations: Vec<(usize, Vec<usize>)>,
    input_count: usize,
}

impl Reference {
    /// Fails if a channel that the reference names is not among `inputs`.
    pub fn montage(&self, inputs: &[ChannelInfo]) -> Result<Montage> {
        let all = 0..inputs.len();
        let derivations: Vec<(usize, Vec<usize>)> = match self {
            Self::AsRecorded => all.map(|input| (input, Vec::new())).collect(),
            Self::CommonAverage if inputs.len() < 2 => {
                return Err(Error::input(
                    "A common average needs two channels or more. Choose another reference.",
                ));
            }
            Self::CommonAverage => all
                .clone()
                .map(|input| (input, all.clone().collect()))
                .collect(),
            Self::Bipolar { pairs } => pairs
                .iter()
                .map(|[first, second]| {
                    Ok((require(inputs, first)?, vec![require(inputs, second)?]))
                })
                .collect::<Result<_>>()?,
            Self::Laplacian { centres } => centres
                .iter()
                .map(|centre| Ok((require(inputs, centre)?, neighbours(inputs, centre)?)))
                .collect::<Result<_>>()?,
        };
        if derivations.is_empty() {
            return Err(Error::input(
                "The reference leaves no channel. Name at least one.",
            ));
        }
        let mut channels: Vec<_> = derivations
            .iter()
            .map(|(input, _)| inputs[*input].clone())
            .collect();
        if let Self::Bipolar { pairs } = self {
            for (channel, pair) in channels.iter_mut().zip(pairs) {
                channel.name = pair.join("-");
            }
        }
        Ok(Montage {
            channels,
            derivations,
            input_count: inputs.len(),
        })
    }
}

impl Montage {
    /// Re-references whole channels, to the same bits as [`Self::apply_to_frames`].
    pub fn apply(&self, inputs: Vec<Vec<f32>>) -> Vec<Vec<f32>> {
        if self.derivations.iter().all(|(_, others)| others.is_empty()) {
            return inputs;
        }
        let derive_channel = |(input, others): &(usize, Vec<usize>)| {
            let indices = 0..inputs[*input].len();
            indices
                .map(|index| derive(*input, others, |channel| inputs[channel][index]))
                .collect()
        };
        self.derivations.iter().map(derive_channel).collect()
    }

    /// Appends the re-referenced form of interleaved `frames` to `output`.
    pub fn apply_to_frames(&self, frames: &[f32], output: &mut Vec<f32>) {
        for frame in frames.chunks_exact(self.input_count) {
            let derivations = self.derivations.iter();
            output.extend(
                derivations.map(|(input, others)| derive(*input, others, |channel| frame[channel])),
            );
        }
    }
}

fn derive(input: usize, others: &[usize], value_of: impl Fn(usize) -> f32) -> f32 {
    let sum: f64 = others.iter().map(|&other| f64::from(value_of(other))).sum();
    (f64::from(value_of(input)) - sum / others.len().max(1) as f64) as f32
}

fn require(inputs: &[ChannelInfo], name: &str) -> Result<usize> {
    find_channel(inputs, name).ok_or_else(|| {
        let names: Vec<&str> = inputs.iter().map(|input| input.name.as_str()).collect();
        Error::input(format!(
            "The reference needs a channel named {name}, but there are only {}. Rename the channels or choose another reference.",
            names.join(", ")
        ))
    })
}

/// In each direction, the recorded position one step away on the grid, or else two.
fn neighbours(inputs: &[ChannelInfo], centre: &str) -> Result<Vec<usize>> {
    let place = SCALP.iter().enumerate().find_map(|(row, names)| {
        Some((
            row,
            names
                .iter()
                .position(|name| name.eq_ignore_ascii_case(centre))?,
        ))
    });
    let recorded = |down: isize, right: isize| {
        let (row, column) = place?;
        let name = SCALP
            .get(row.checked_add_signed(down)?)?
            .get(column.checked_add_signed(right)?)?;
        find_channel(inputs, name)
    };
    let found: Vec<usize> = [(-1, 0), (1, 0), (0, -1), (0, 1)]
        .into_iter()
        .filter_map(|(down, right)| recorded(down, right).or_else(|| recorded(2 * down, 2 * right)))
        .collect();
    if found.is_empty() {
        return Err(Error::input(format!(
            "No neighbour of {centre} in the 10-10 system was recorded, so it has no Laplacian. Choose another reference."
        )));
    }
    Ok(found)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Unit;

    fn referenced(reference: Reference) -> Result<Vec<f32>> {
        let inputs =
            ["C3..", "Cz", "Fc3.", "F3"].map(|name| ChannelInfo::new(name, Unit::microvolts()));
        let (montage, frame) = (reference.montage(&inputs)?, [10.0, 2.0, 4.0, 8.0]);
        let mut live = Vec::new();
        montage.apply_to_frames(&frame, &mut live);
        assert_eq!(
            montage
                .apply(frame.map(|value| vec![value]).to_vec())
                .concat(),
            live
        );
        Ok(live)
    }

    #[test]
    fn each_reference_subtracts_what_it_should() {
        let pairs = vec![["C3".into(), "Cz".into()]];
        let centres = vec!["C3".into()];
        assert_eq!(
            referenced(Reference::AsRecorded).unwrap(),
            [10.0, 2.0, 4.0, 8.0]
        );
        assert_eq!(
            referenced(Reference::CommonAverage).unwrap(),
            [4.0, -4.0, -2.0, 2.0]
        );
        assert_eq!(referenced(Reference::Bipolar { pairs }).unwrap(), [8.0]);
        assert_eq!(referenced(Reference::Laplacian { centres }).unwrap(), [7.0]);
    }

    #[test]
    fn a_missing_channel_is_named() {
        let centres = vec!["C4".into()];
        let error = referenced(Reference::Laplacian { centres }).unwrap_err();
        assert!(error.to_string().contains("named C4"), "{error}");
    }
}
