//! How a source is doing.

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
}

impl Status {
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
