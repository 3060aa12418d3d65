//! The BrainVision header and markers, which repeat for other tools what our own files say.

use std::path::Path;

use super::{HEADER_FILE, Label, META_FILE, Meta, Status};
use crate::formats::SHORT_GAP_ANNOTATION;
use crate::formats::brainvision::{self, Marker, REJECTED_PREFIX};
use gripwork_signal::Gap;
use gripwork_signal::base::{Error, Result};

const STEM: &str = "signal";

pub fn header_text(meta: &Meta) -> String {
    brainvision::header_text(STEM, meta.rate_hz, &meta.channels)
}

pub fn marker_text(meta: &Meta, labels: &[Label]) -> String {
    let marker = |label: &Label| Marker {
        label: match label.status {
            Status::Rejected => format!("{REJECTED_PREFIX}{}", label.name),
            _ => label.name.clone(),
        },
        start_sample: label.start_sample,
        samples: label.samples,
    };
    let (short, long): (Vec<Gap>, _) = meta.gaps.iter().partition(|gap| meta.is_short_gap(**gap));
    let short = short.iter().map(|gap| Marker {
        label: SHORT_GAP_ANNOTATION.to_owned(),
        start_sample: gap.start_sample,
        samples: gap.samples,
    });
    let markers: Vec<Marker> = labels.iter().map(marker).chain(short).collect();
    brainvision::marker_text(STEM, &markers, &long)
}

/// Warnings where the stored header and `meta` disagree. Another number of channels is an error,
/// because the samples would be read into the wrong channels.
pub fn compare_header(dir: &Path, meta: &Meta) -> Result<Vec<String>> {
    let stored = std::fs::read(dir.join(HEADER_FILE)).unwrap_or_default();
    let (stored, own) = (String::from_utf8_lossy(&stored), header_text(meta));
    let number = |key| value_of(&stored, key)?.parse::<f64>().ok();
    let count = meta.channels.len();
    if let Some(stated) = number("NumberOfChannels").filter(|&stated| stated != count as f64) {
        return Err(Error::input(format!(
            "{}: {META_FILE} lists {count} channels, but {HEADER_FILE} says that the samples have {stated}. Restore the one that was edited. To leave a channel out, choose channels when you train.",
            dir.display()
        )));
    }
    let mut warnings = Vec::new();
    let stated_hz = number("SamplingInterval").map(|interval_us| 1e6 / interval_us);
    if let Some(stated_hz) = stated_hz.filter(|hz| (hz / meta.rate_hz - 1.0).abs() > 1e-6) {
        warnings.push(format!(
            "{META_FILE} gives a rate of {} Hz, which was used, but {HEADER_FILE} gives {stated_hz:.6} Hz.",
            meta.rate_hz
        ));
    }
    let renamed = (1..=count).find_map(|number| {
        let name = |text| value_of(text, &format!("Ch{number}"))?.split(',').next();
        let names = name(&own).zip(name(&stored));
        names
            .filter(|(own, stored)| own != stored)
            .zip(Some(number))
    });
    if let Some(((own, stored), number)) = renamed {
        warnings.push(format!(
            "{META_FILE} calls channel {number} \"{own}\", which was used, but {HEADER_FILE} calls it \"{stored}\". Channels must stay in the order in which they were recorded."
        ));
    }
    Ok(warnings)
}

fn value_of<'a>(header: &'a str, key: &str) -> Option<&'a str> {
    let value = |line: &'a str| line.strip_prefix(key)?.strip_prefix('=');
    header.lines().find_map(value).map(str::trim)
}
