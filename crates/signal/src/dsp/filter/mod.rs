//! Filters: what is asked for, its coefficients at one rate, and running them.

mod causal;
mod design;
mod zero_phase;

use std::fmt;

use serde::{Deserialize, Serialize};

pub use causal::{CausalFilter, RowFilter};
pub use design::FilterDesign;

/// One filter, independent of the sample rate.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "kebab-case", deny_unknown_fields)]
pub enum FilterSpec {
    /// Butterworth. Each edge has this order, as in SciPy and MATLAB.
    BandPass {
        low_hz: f64,
        high_hz: f64,
        order: usize,
    },
    /// Butterworth.
    HighPass { cutoff_hz: f64, order: usize },
    /// Butterworth.
    LowPass { cutoff_hz: f64, order: usize },
    /// Second order, with Q = 10.
    Notch { centre_hz: f64 },
    /// A Hamming-windowed band-pass. Run causally, it delays by half its length.
    Fir {
        low_hz: f64,
        high_hz: f64,
        length_s: f64,
    },
}

/// The highest band edge that a preset uses at this rate.
pub fn highest_edge_hz(rate_hz: f64) -> f64 {
    0.45 * rate_hz
}

impl FilterSpec {
    /// A Butterworth band-pass of order 4.
    pub const fn band(low_hz: f64, high_hz: f64) -> Self {
        Self::BandPass {
            low_hz,
            high_hz,
            order: 4,
        }
    }

    /// This preset for a board that may be too slow for it: an upper edge drops to 0.45 of the
    /// rate, and a notch that the board cannot see is left out.
    pub fn lowered_for(mut self, rate_hz: f64) -> Option<Self> {
        match &mut self {
            // Nothing of the band would be left, so it is refused as it was written.
            Self::BandPass { low_hz, .. } | Self::Fir { low_hz, .. }
                if *low_hz >= highest_edge_hz(rate_hz) => {}
            Self::BandPass {
                high_hz: edge_hz, ..
            }
            | Self::Fir {
                high_hz: edge_hz, ..
            }
            | Self::LowPass {
                cutoff_hz: edge_hz, ..
            } => *edge_hz = edge_hz.min(highest_edge_hz(rate_hz)),
            Self::Notch { centre_hz } if *centre_hz >= rate_hz / 2.0 => return None,
            Self::Notch { .. } | Self::HighPass { .. } => {}
        }
        Some(self)
    }

    /// As [`Self::lowered_for`], but a band-pass whose upper edge does not fit becomes a high-pass.
    pub fn opened_for(self, rate_hz: f64) -> Option<Self> {
        match self {
            Self::BandPass {
                low_hz,
                high_hz,
                order,
            } if high_hz > highest_edge_hz(rate_hz) => Some(Self::HighPass {
                cutoff_hz: low_hz,
                order,
            }),
            _ => self.lowered_for(rate_hz),
        }
    }
}

impl fmt::Display for FilterSpec {
    fn fmt(&self, text: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Fewer digits hide the rounding error of an edge that was computed.
        let band =
            |low_hz: &f64, high_hz: &f64| format!("{}-{} Hz", *low_hz as f32, *high_hz as f32);
        match self {
            Self::BandPass {
                low_hz, high_hz, ..
            } => write!(text, "{} band-pass", band(low_hz, high_hz)),
            Self::HighPass { cutoff_hz, .. } => write!(text, "{cutoff_hz} Hz high-pass"),
            Self::LowPass { cutoff_hz, .. } => write!(text, "{cutoff_hz} Hz low-pass"),
            Self::Notch { centre_hz } => write!(text, "{centre_hz} Hz notch"),
            Self::Fir {
                low_hz, high_hz, ..
            } => write!(text, "{} FIR band-pass", band(low_hz, high_hz)),
        }
    }
}
