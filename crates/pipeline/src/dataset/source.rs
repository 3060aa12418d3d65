//! Where signals come from. The `study` crate adds files and sessions.

use std::path::Path;
use std::sync::Arc;

use gripwork_signal::base::{Progress, Result};
use gripwork_signal::{Channel, Modality, SignalReader};

/// Where the signal of some trials lies: a file, a session or memory.
pub trait TrialSource: Send + Sync {
    fn read(&self, progress: &Progress) -> Result<Loaded>;

    fn path(&self) -> Option<&Path> {
        None
    }

    /// The rate that a trial list or an option gave for a file.
    fn given_rate_hz(&self) -> Option<f64> {
        None
    }

    /// Whether the channels were chosen as in `1-4`.
    fn is_chosen_by_number(&self) -> bool {
        false
    }

    /// The list that names the channels to predict. Empty if there is none.
    fn targets(&self) -> &str {
        ""
    }
}

#[derive(Clone)]
pub struct Loaded {
    pub signal: SignalReader,
    /// If any were named. Only work that needs them fails when they cannot be read.
    pub targets: Option<Result<Arc<Vec<Channel>>>>,
    pub modality: Option<Modality>,
    pub simulated: bool,
    pub warnings: Vec<String>,
}

impl TrialSource for SignalReader {
    fn read(&self, _: &Progress) -> Result<Loaded> {
        Ok(Loaded {
            signal: self.clone(),
            targets: None,
            modality: None,
            simulated: false,
            warnings: Vec::new(),
        })
    }
}
