//! How a source is doing.

/// A measured sample rate that is off by a larger share than this is worth a warning.
pub const RATE_TOLERANCE: f64 = 0.005;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum LinkState {
    #[default]
    Streaming,
    /// Nothing has come for a second. The bytes may only be late.
    Silent,
    /// The link is lost. Gap blocks keep the time until it is back.
    Reconnecting,
    /// The file is over, or the source was stopped.
    Ended,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Status {
    pub state: LinkState,
    /// The position just after the last sample sent out, lost ones included.
    pub samples: u64,
    pub lost_samples: u64,
    /// Every warning and alarm so far. The list only grows, so a reader can show what is new.
    pub warnings: Vec<String>,
    /// One for each signal channel if the electrodes were measured, otherwise empty.
    pub impedances_ohm: Vec<f64>,
    /// Only a Ganglion measures its reference electrode.
    pub reference_impedance_ohm: Option<f64>,
    /// How long a board's samples wait for their next delivery, at worst. Bursts make it long.
    pub arrival_spacing_s: f64,
    /// The targets that come beside the signal, if any do.
    pub targets: Option<super::TargetInfo>,
    /// The samples, lost ones included, whose pace was timed by the computer's clock.
    pub(super) timed_samples: u64,
    /// The time that `timed_samples` took.
    pub(super) timed_s: f64,
}

impl Status {
    /// A board's mean sample rate by the computer's clock, since an earlier status of it.
    /// `None` for other sources, and for a span too short to tell.
    pub fn measured_rate_since(&self, earlier: &Self) -> Option<f64> {
        const MIN_SPAN_S: f64 = 5.0;
        let span_s = self.timed_s - earlier.timed_s;
        (span_s >= MIN_SPAN_S).then(|| (self.timed_samples - earlier.timed_samples) as f64 / span_s)
    }

    /// What to tell the user for as long as no signal is coming.
    pub fn alarm(&self) -> Option<&'static str> {
        match self.state {
            LinkState::Silent => {
                Some("No signal is coming. Check the board's power and its distance.")
            }
            LinkState::Reconnecting => Some(
                "The board is disconnected. Check its power and cable; it reconnects by itself.",
            ),
            LinkState::Streaming | LinkState::Ended => None,
        }
    }

    pub(super) fn warn(&mut self, warning: String) {
        // A loose cable must not fill the memory overnight.
        const MAX_WARNINGS: usize = 1000;
        if self.warnings.len() < MAX_WARNINGS && !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }
}
