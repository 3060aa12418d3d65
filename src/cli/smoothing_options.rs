//! The options of the hand's smoothing, which `run` and `predict` share.

use clap::ValueEnum;

use gripwork_pipeline::{Smoothing, SmoothingMethod};
use gripwork_signal::base::Result;

pub const HEADING: &str = "Control options";

#[derive(clap::Args)]
pub struct SmoothingArguments {
    /// How many windows make one decision [default: 3]
    #[arg(long, value_name = "COUNT", help_heading = HEADING)]
    smoothing_windows: Option<usize>,
    /// How long a decision stands at least [default: 300]
    #[arg(long, value_name = "MS", help_heading = HEADING)]
    least_hold_ms: Option<f64>,
    /// How long a much weaker gesture than in training must last [default: 400]
    #[arg(long, value_name = "MS", help_heading = HEADING)]
    weak_wait_ms: Option<f64>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Method {
    /// At once for a sure gesture that is still growing, and otherwise a vote and 100 ms more
    Prompt,
    /// The class that most windows chose
    Vote,
    /// The class with the highest mean score
    Average,
    /// Each window alone, with no rejection, hold or wait unless asked for
    None,
}

impl SmoothingArguments {
    pub fn is_given(&self) -> bool {
        self.smoothing_windows.is_some() || self.least_hold_ms.or(self.weak_wait_ms).is_some()
    }

    pub fn smoothing(&self, method: Method, min_confidence: Option<f32>) -> Result<Smoothing> {
        let usual = match method {
            Method::Prompt => Smoothing::default(),
            Method::Vote => Smoothing {
                method: SmoothingMethod::Vote,
                ..Smoothing::default()
            },
            Method::Average => Smoothing {
                method: SmoothingMethod::Average,
                ..Smoothing::default()
            },
            Method::None => Smoothing::NONE,
        };
        let smoothing = Smoothing {
            method: usual.method,
            windows: self.smoothing_windows.unwrap_or(usual.windows),
            min_confidence: min_confidence.unwrap_or(usual.min_confidence),
            least_hold_ms: self.least_hold_ms.unwrap_or(usual.least_hold_ms),
            weak_wait_ms: self.weak_wait_ms.unwrap_or(usual.weak_wait_ms),
        };
        smoothing.validate().map(|()| smoothing)
    }
}
