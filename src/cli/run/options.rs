//! The options of `gripwork run` that say how decisions become commands.

use clap::ValueEnum;

use crate::cli::decoder_options::DecoderArguments;
use gripwork_live::hand::{ControlSettings, PoseMap, TravelLimits};
use gripwork_pipeline::{Smoothing, SmoothingMethod};
use gripwork_signal::base::Result;

const HEADING: &str = "Control options";

#[derive(clap::Args)]
pub struct ControlArguments {
    /// What classes do, as in fist=close,rest=open
    ///
    /// A class can be set to close, open, hold, a gesture such as pinch, or five finger positions
    /// such as 60:60:0:0:0. One that is left out takes the pose of its name.
    #[arg(long, value_name = "CLASS=POSE,...", help_heading = HEADING)]
    map: Vec<String>,
    /// The travel of the fingers in per cent: one range for all, or five from the thumb on
    #[arg(long, value_name = "RANGES", default_value = "0-100", help_heading = HEADING)]
    pub limits: TravelLimits,
    /// Always move at top speed, however gentle the contraction
    #[arg(long, help_heading = HEADING)]
    full_speed: bool,
    /// How the latest windows make one decision
    #[arg(long, value_name = "METHOD", default_value = "vote", help_heading = HEADING)]
    smoothing: Method,
    /// How many windows that is [default: 3]
    #[arg(long, value_name = "COUNT", help_heading = HEADING)]
    smoothing_windows: Option<usize>,
    /// Reject scores below this, from 0 to 1 [default: 0.5]
    #[arg(long, value_name = "SCORE", help_heading = HEADING)]
    min_confidence: Option<f32>,
    /// How long a decision stands at least [default: 300]
    #[arg(long, value_name = "MS", help_heading = HEADING)]
    least_hold_ms: Option<f64>,
    /// How long a much weaker gesture than in training must last [default: 400]
    #[arg(long, value_name = "MS", help_heading = HEADING)]
    weak_wait_ms: Option<f64>,
    #[command(flatten, next_help_heading = HEADING)]
    decoding: DecoderArguments,
}

#[derive(Clone, Copy, ValueEnum)]
enum Method {
    /// The class that most windows chose
    Vote,
    /// The class with the highest mean score
    Average,
    /// Each window alone, with no rejection, hold or wait unless asked for
    None,
}

impl ControlArguments {
    pub fn settings(&self, classes: &[String]) -> Result<ControlSettings> {
        let usual = match self.smoothing {
            Method::Vote => Smoothing::default(),
            Method::Average => Smoothing {
                method: SmoothingMethod::Average,
                ..Smoothing::default()
            },
            Method::None => Smoothing::NONE,
        };
        let smoothing = Smoothing {
            method: usual.method,
            windows: self.smoothing_windows.unwrap_or(usual.windows),
            min_confidence: self.min_confidence.unwrap_or(usual.min_confidence),
            least_hold_ms: self.least_hold_ms.unwrap_or(usual.least_hold_ms),
            weak_wait_ms: self.weak_wait_ms.unwrap_or(usual.weak_wait_ms),
        };
        smoothing.validate()?;
        Ok(ControlSettings {
            decoder: self.decoding.options(),
            smoothing,
            map: PoseMap::parse(&self.map.join(","), classes)?,
            proportional_speed: !self.full_speed,
            ..ControlSettings::default()
        })
    }
}
