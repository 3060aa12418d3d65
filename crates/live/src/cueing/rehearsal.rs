//! Cues for a simulated subject whom nobody steers.

use crate::device::Acquisition;
use crate::hand::{Control, Driver, GradedOutput};
use gripwork_signal::gesture::{Joint, Tracking};
use gripwork_signal::simulator::{Effort, Prompt};

/// How long each movement lasts, and the rest before it. A window is added to it.
const HOLD_S: f64 = 2.0;

/// Asks for each movement that a control knows in turn, for ever. Only a simulator obeys.
pub struct Rehearsal {
    prompts: std::iter::Cycle<std::vec::IntoIter<Prompt>>,
    turn_samples: u64,
    due: u64,
}

impl Rehearsal {
    pub fn new(driver: &Driver, from_sample: u64) -> Self {
        let decoding = &driver.decoding;
        let seconds = HOLD_S + decoding.window_s;
        let gesture = |label: &str| Prompt::Gesture(label.to_owned());
        let movements: Vec<Prompt> = match driver.control {
            Control::TwoSite(_) => {
                let both = Prompt::Effort(Effort::co_contraction());
                vec![gesture("grasp"), gesture("open"), both]
            }
            _ if decoding.outputs.is_empty() => decoding
                .classes
                .iter()
                .map(|class| gesture(class))
                .collect(),
            _ => (decoding.outputs.iter())
                .flat_map(|output| sweeps(output, seconds))
                .collect(),
        };
        let turns = movements
            .into_iter()
            .flat_map(|movement| [gesture("rest"), movement]);
        Self {
            prompts: turns.collect::<Vec<_>>().into_iter().cycle(),
            turn_samples: (seconds * driver.source.info().rate_hz).round() as u64,
            due: from_sample,
        }
    }

    /// Gives the cue that is due at `sample`, if there is a new one.
    pub fn follow(&mut self, source: &Acquisition, sample: u64) {
        if self.due <= sample
            && let Some(prompt) = self.prompts.next()
        {
            self.due += self.turn_samples;
            source.prompt(sample, prompt);
        }
    }
}

/// An effort that rises and falls, for each side that the output goes to.
fn sweeps(output: &GradedOutput, seconds: f64) -> impl Iterator<Item = Prompt> {
    let joint = output.usual.joint.unwrap_or(Joint::Grip);
    let ends = output.range.into_iter().rev().filter(|end| end.abs() > 0.5);
    ends.map(move |end| {
        let tracking = Tracking {
            joints: vec![joint],
            path: vec![0.0, 1.0, 1.0, 0.0],
        };
        Prompt::Effort(Effort {
            blend: vec![joint.effort(end)],
            course: Some((tracking, seconds)),
        })
    })
}
