//! A session as BDF+, as CSV or as a BIDS data set. Each writer returns its warnings.

mod annotations;
mod band_power;
mod bdf;
mod bids;
mod csv;

pub use band_power::{PowerOptions, parse_band, write_band_power};
pub use bdf::write_bdf;
pub use bids::write_bids;
pub use csv::{CsvContent, write_csv};

use gripwork_signal::Channel;
use gripwork_signal::base::wording;

/// For a format that has one time axis.
fn left_out_warning(streams: &[Channel]) -> Option<String> {
    let names = wording::list(streams.iter().map(|channel| &channel.info.name));
    (!streams.is_empty()).then(|| {
        format!("Channels with a rate or start of their own were left out: {names}. A BIDS export keeps them.")
    })
}
