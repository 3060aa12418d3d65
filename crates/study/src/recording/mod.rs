//! A session as BDF+, as CSV or as a BIDS data set. Each replaces files of the same name.

mod bdf;
mod bids;
mod csv;

pub use bdf::write_bdf;
pub use bids::write_bids;
pub use csv::{CsvContent, write_csv};

use gripwork_signal::Channel;
use gripwork_signal::dsp;

/// The mains frequency, if its hum shows in the body signals.
fn mains_hz(channels: &[Channel]) -> Option<f64> {
    let signals: Vec<&[f32]> = channels
        .iter()
        .filter(|channel| !channel.info.is_auxiliary())
        .map(|channel| channel.samples.as_slice())
        .collect();
    dsp::detect_mains(channels.first()?.rate_hz, &signals)
}
