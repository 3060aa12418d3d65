//! A Lab Streaming Layer stream as a source, with the markers and the targets that go with it.

mod broadcast;
mod channels;
mod choice;
mod companions;
mod connecting;
mod loss;
mod placing;
mod reader;

use std::time::Duration;

use super::kinds::Origin;
use super::{Address, Setting, SourceKind};
use crate::lsl::{self, Description};
pub(super) use broadcast::Broadcast;
pub(super) use connecting::connect;
use gripwork_signal::base::{Progress, Result, wording};

pub static SOURCE: SourceKind = SourceKind {
    name: "lsl",
    title: "LSL stream",
    short_title: "LSL",
    wiring: "Start Lab Streaming Layer in the device's own program, on this computer or on its network. Marker streams are recorded with it.",
    has_leads: true,
    address: Address::LslStream,
    settings: &[Setting::Targets, Setting::Unit, Setting::Rate],
    hidden_settings: &[],
    origin: Origin::Lsl,
};

/// The streams that could be a source: what follows `lsl:`, and a label for people.
pub(super) fn search(progress: &Progress) -> Result<Vec<(String, String)>> {
    progress.check()?;
    let found = choice::descriptions(&lsl::find_streams(Duration::from_secs(1))?);
    let signals = (found.iter()).filter(|stream| !stream.is_text && !choice::is_markers(stream));
    let mut rows: Vec<_> = signals
        .map(|stream| (choice::address_of(stream, &found), label(stream)))
        .collect();
    rows.sort();
    Ok(rows)
}

fn label(stream: &Description) -> String {
    let rate = match stream.rate_hz {
        0.0 => "no fixed rate".to_owned(),
        rate_hz => format!("{rate_hz} Hz"),
    };
    let channels = wording::count(stream.channel_count, "channel");
    format!("{} on {} ({channels}, {rate})", stream.name, stream.host)
}
