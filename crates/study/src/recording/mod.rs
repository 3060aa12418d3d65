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

use gripwork_files::store::Session;
use gripwork_signal::base::wording;
use gripwork_signal::{Channel, Recording, dsp};

/// Takes out the channels that have a rate, start or length of their own.
fn split_off_streams(session: &Session, recording: &mut Recording) -> Vec<Channel> {
    recording.channels.split_off(session.meta.channels.len())
}

/// For a format that has one time axis.
fn left_out_warning(streams: &[Channel]) -> Option<String> {
    let names = wording::list(streams.iter().map(|channel| &channel.info.name));
    (!streams.is_empty()).then(|| {
        format!("Channels with a rate or start of their own were left out: {names}. A BIDS export keeps them.")
    })
}

/// The mains frequency, if its hum shows in the body signals.
fn mains_hz(channels: &[Channel]) -> Option<f64> {
    let signals: Vec<&[f32]> = channels
        .iter()
        .filter(|channel| !channel.info.is_auxiliary())
        .map(|channel| channel.samples.as_slice())
        .collect();
    dsp::detect_mains(channels.first()?.rate_hz, &signals)
}
