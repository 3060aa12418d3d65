//! The BrainVision header and markers, which repeat for other tools what our own files say.

use std::path::Path;

use super::{HEADER_FILE, Label, MARKER_FILE, Meta, Status};
use crate::formats::brainvision::{Marker, REJECTED_PREFIX, header_text, marker_text};
use gripwork_signal::base::Result;
use gripwork_signal::base::storage::write_atomically;

const STEM: &str = "signal";

pub fn write_header(dir: &Path, meta: &Meta) -> Result<()> {
    let text = header_text(STEM, meta.rate_hz, &meta.channels);
    write_atomically(&dir.join(HEADER_FILE), text.as_bytes())
}

pub fn write_markers(dir: &Path, meta: &Meta, labels: &[Label]) -> Result<()> {
    let marker = |label: &Label| Marker {
        label: match label.status {
            Status::Rejected => format!("{REJECTED_PREFIX}{}", label.name),
            _ => label.name.clone(),
        },
        start_sample: label.start_sample,
        samples: label.samples,
    };
    let markers: Vec<Marker> = labels.iter().map(marker).collect();
    let text = marker_text(STEM, &markers, &meta.gaps);
    write_atomically(&dir.join(MARKER_FILE), text.as_bytes())
}
