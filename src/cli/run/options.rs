//! The options of `gripwork run` that say how decisions become commands.

use crate::cli::decoder_options::DecoderArguments;
use crate::cli::smoothing_options::{HEADING, Method, SmoothingArguments};
use crate::cli::terminal;
use gripwork_live::hand::{ControlSettings, GradedOutput, JointMap, PoseMap, TravelLimits};
use gripwork_signal::base::{Error, Result};

/// The classes of a control, and its graded outputs.
pub type Names = (Vec<String>, Vec<GradedOutput>);

#[derive(clap::Args)]
pub struct ControlArguments {
    /// What classes do, as in fist=close,rest=open
    ///
    /// A class can be set to close, open, hold, a gesture such as pinch, or five finger positions
    /// such as 60:60:0:0:0. One that is left out takes the pose of its name. With a continuous
    /// model or two-site control, rest=hold keeps a velocity's grip while the arm rests.
    #[arg(long, value_name = "CLASS=POSE,...", help_heading = HEADING)]
    map: Vec<String>,
    /// What an output of a continuous model does, as in force=grip,velocity,gain=2
    ///
    /// OUTPUT is its name, or all. The words are a joint or none, position or velocity, reverse,
    /// gain=NUMBER, and dead-zone=, min= and max= in per cent. The outputs of two-site control are
    /// named as in grip_speed. Repeat it for each output.
    #[arg(long, value_name = "OUTPUT=WORD,...", help_heading = HEADING)]
    joint: Vec<String>,
    /// The travel of the fingers in per cent: one range for all, or five from the thumb on
    #[arg(long, value_name = "RANGES", default_value = "0-100", help_heading = HEADING)]
    pub limits: TravelLimits,
    /// Always move at top speed, however gentle the contraction
    #[arg(long, help_heading = HEADING)]
    full_speed: bool,
    /// How the latest windows make one decision [default: prompt, or vote if one of its settings is given]
    #[arg(long, value_name = "METHOD", help_heading = HEADING)]
    smoothing: Option<Method>,
    /// Reject scores below this, from 0 to 1 [default: 0.5]
    #[arg(long, value_name = "SCORE", help_heading = HEADING)]
    min_confidence: Option<f32>,
    #[command(flatten)]
    details: SmoothingArguments,
    #[command(flatten, next_help_heading = HEADING)]
    decoding: DecoderArguments,
}

impl ControlArguments {
    pub fn settings(&self) -> Result<ControlSettings> {
        // Scripts that set these without naming a method mean the vote.
        let is_adjusted = self.details.is_given() || self.min_confidence.is_some();
        let method = (self.smoothing).unwrap_or(if is_adjusted {
            Method::Vote
        } else {
            Method::Prompt
        });
        let smoothing = self.details.smoothing(method, self.min_confidence)?;
        Ok(ControlSettings {
            decoder: self.decoding.options(),
            smoothing,
            proportional_speed: !self.full_speed,
            ..ControlSettings::default()
        })
    }

    pub fn apply_maps(
        &self,
        settings: &mut ControlSettings,
        (classes, outputs): &Names,
    ) -> Result<()> {
        if outputs.is_empty() && !self.joint.is_empty() {
            return Err(Error::usage(
                "--joint needs a continuous model or two-site control. Gestures take their poses from --map.",
            ));
        }
        settings.map = PoseMap::parse(&self.map.join(","), classes)?;
        settings.joints = JointMap::parse(&self.joint, outputs)?;
        terminal::warn(settings.joints.warnings(outputs, settings.holds_at_rest()));
        Ok(())
    }
}
