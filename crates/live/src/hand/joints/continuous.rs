//! A continuous model as a control: its estimates as shares of the way from rest to full effort.

use std::sync::Arc;

use super::{GradedOutput, JointSetting};
use crate::hand::Decoding;
use crate::hand::control::Reading;
use gripwork_pipeline::{ContinuousDecoder, ContinuousModel, Decision, Doubt, Estimate, Output};
use gripwork_signal::base::Result;
use gripwork_signal::gesture::Joint;
use gripwork_signal::{Block, Role, StreamInfo};

/// A lead that comes loose looks like an effort until it fills enough of a window, so the first
/// steps after rest are in doubt.
pub const ONSET_STEPS: usize = 2;
const FINGERS: [Joint; 5] = [
    Joint::Thumb,
    Joint::Index,
    Joint::Middle,
    Joint::Ring,
    Joint::Little,
];

impl GradedOutput {
    pub fn all_of(model: &ContinuousModel) -> Vec<Self> {
        let graded = |(output, joint): (&Output, Option<Joint>)| Self {
            name: output.name.clone(),
            range: output.range.map(|end| effort(output, end)),
            usual: JointSetting {
                joint,
                ..JointSetting::default()
            },
        };
        let joints = usual_joints(&model.outputs);
        model.outputs.iter().zip(joints).map(graded).collect()
    }
}

/// 0 at the output's value at rest, and 1 or -1 at the end of its range that is further from that.
fn effort(output: &Output, value: f32) -> f32 {
    let [low, high] = output.range;
    (value - output.rest)
        / (high - output.rest)
            .max(output.rest - low)
            .max(f32::MIN_POSITIVE)
}

/// By name. Where no name tells, one output is the grip, and five positions are the fingers in order.
fn usual_joints(outputs: &[Output]) -> Vec<Option<Joint>> {
    let named = |output: &Output| {
        let words = output.name.split(|letter: char| !letter.is_alphabetic());
        let finger = words
            .filter_map(Joint::named)
            .find(|joint| FINGERS.contains(joint));
        let grip = (output.role == Role::Force).then_some(Joint::Grip);
        finger.or(Joint::named(&output.name)).or(grip)
    };
    let joints: Vec<_> = outputs.iter().map(named).collect();
    match joints[..] {
        [None] => vec![Some(Joint::Grip)],
        [None, None, None, None, None] => FINGERS.map(Some).into(),
        _ => joints,
    }
}

pub struct ModelOutputs {
    pub decoder: ContinuousDecoder,
    /// Since the arm last rested.
    active_steps: usize,
}

impl ModelOutputs {
    pub fn new(model: Arc<ContinuousModel>, info: &StreamInfo) -> Result<Self> {
        Ok(Self {
            decoder: ContinuousDecoder::new(model, &info.channels, info.rate_hz)?,
            active_steps: 0,
        })
    }

    /// No class ever stands.
    pub fn decoding(&self) -> Decoding {
        Decoding {
            classes: Vec::new(),
            effort_levels: Default::default(),
            has_strength: false,
            window_s: self.decoder.window_s(),
            step_s: self.decoder.step_s(),
            outputs: GradedOutput::all_of(self.decoder.model()),
        }
    }

    pub fn push_block(&mut self, block: &Block) -> Vec<Reading> {
        let estimates = self.decoder.push_block(block).into_iter();
        let outputs = &self.decoder.model().outputs;
        let read = |mut estimate: Estimate| {
            let plausibility = &mut estimate.plausibility;
            self.active_steps = if plausibility.is_resting {
                0
            } else {
                self.active_steps + 1
            };
            if self.active_steps <= ONSET_STEPS {
                plausibility.doubt.get_or_insert(Doubt::Settling);
            }
            let values = outputs.iter().zip(estimate.values);
            Reading {
                outputs: values
                    .map(|(output, value)| effort(output, value))
                    .collect(),
                decision: Decision {
                    end_sample: estimate.end_sample,
                    level: estimate.level,
                    plausibility: estimate.plausibility,
                    ..Decision::default()
                },
            }
        };
        estimates.map(read).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use gripwork_signal::Unit;

    fn output(name: &str) -> Output {
        Output {
            name: name.to_owned(),
            unit: Unit::new("deg"),
            role: Role::Position,
            range: [80.0, 180.0],
            rest: 100.0,
        }
    }

    #[test]
    fn a_glove_sensor_counts_from_where_it_rests() {
        let efforts = [80.0, 100.0, 180.0].map(|value| effort(&output("glove"), value));
        assert_eq!(efforts, [-0.25, 0.0, 1.0]);
    }

    #[test]
    fn outputs_find_their_joints_by_name_or_by_count() {
        let joints = |names: &[&str]| {
            usual_joints(&names.iter().map(|name| output(name)).collect::<Vec<_>>())
        };
        let named = [Some(Joint::Index), Some(Joint::WristFlexion), None];
        assert_eq!(joints(&["Index force", "wrist flexion", "knee"]), named);
        assert_eq!(joints(&["ch9"]), [Some(Joint::Grip)]);
        assert_eq!(joints(&["glove"; 5]), FINGERS.map(Some));
        assert_eq!(joints(&["glove"; 6]), [None; 6]);
    }
}
