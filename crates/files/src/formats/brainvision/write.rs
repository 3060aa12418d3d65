//! The header and the marker file for multiplexed little-endian float32 samples.

use super::{GAP_DESCRIPTION, GAP_TYPE, NO_UNIT};
use crate::formats::standard_spelling;
use gripwork_signal::{ChannelInfo, Gap};

/// A labelled stretch or, with no samples, a moment.
#[derive(Clone, Debug, PartialEq)]
pub struct Marker {
    pub label: String,
    pub start_sample: u64,
    pub samples: u64,
}

/// The text of `STEM.vhdr`, which describes `STEM.eeg` and names `STEM.vmrk`.
pub fn header_text(stem: &str, rate_hz: f64, channels: &[ChannelInfo]) -> String {
    let mut text = format!(
        "Brain Vision Data Exchange Header File Version 1.0\n\n\
         [Common Infos]\nCodepage=UTF-8\nDataFile={stem}.eeg\nMarkerFile={stem}.vmrk\n\
         DataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels={}\nSamplingInterval={}\n\n\
         [Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n\n[Channel Infos]\n",
        channels.len(),
        1e6 / rate_hz
    );
    for (number, channel) in (1..).zip(channels) {
        // Readers take an empty unit as microvolts.
        let unit = Some(standard_spelling(&channel.unit))
            .filter(|unit| !unit.is_empty())
            .unwrap_or(NO_UNIT);
        text += &format!("Ch{number}={},,1,{}\n", field(&channel.name), field(unit));
    }
    text
}

/// The text of `STEM.vmrk`.
pub fn marker_text(stem: &str, markers: &[Marker], gaps: &[Gap]) -> String {
    let mut text = format!(
        "Brain Vision Data Exchange Marker File, Version 1.0\n\n\
         [Common Infos]\nCodepage=UTF-8\nDataFile={stem}.eeg\n\n[Marker Infos]\nMk1=New Segment,,1,1,0\n"
    );
    let markers = markers.iter().map(|marker| {
        (
            marker.start_sample,
            marker.samples,
            "Comment",
            marker.label.as_str(),
        )
    });
    let gaps = gaps
        .iter()
        .map(|gap| (gap.start_sample, gap.samples, GAP_TYPE, GAP_DESCRIPTION));
    let mut entries: Vec<_> = markers.chain(gaps).collect();
    entries.sort_by_key(|(start, ..)| *start);
    for (number, (start, samples, kind, label)) in (2..).zip(entries) {
        let position = start.saturating_add(1);
        text += &format!(
            "Mk{number}={kind},{},{position},{},0\n",
            field(label),
            samples.max(1)
        );
    }
    text
}

/// The format spells a comma `\1`, and has no way to spell a line end.
fn field(text: &str) -> String {
    text.replace(',', r"\1").replace(char::is_control, " ")
}
