//! `gaps.tsv`: the gaps of a running recording. It is only appended to, so that a gap costs the same
//! however many came before. A finished session has them in `session.json` instead.

use std::path::Path;
use std::{fs, io};

use super::GAPS_FILE;
use gripwork_signal::Gap;
use gripwork_signal::base::{Error, Result};

const HEADINGS: &str = "start_sample\tsamples\n";

pub fn text(gaps: &[Gap]) -> String {
    HEADINGS.to_owned() + &rows(gaps)
}

pub fn rows(gaps: &[Gap]) -> String {
    let row = |gap: &Gap| format!("{}\t{}\n", gap.start_sample, gap.samples);
    gaps.iter().map(row).collect()
}

/// A long gap may come in several rows.
pub fn read(dir: &Path) -> Result<Vec<Gap>> {
    let path = dir.join(GAPS_FILE);
    let bytes = match fs::read(&path) {
        Err(source) if source.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
        bytes => bytes.map_err(|source| Error::io("read", &path, &source))?,
    };
    let text = String::from_utf8_lossy(&bytes);
    // A last row with no line end was cut short, and its samples were not written.
    let lines = text.split_inclusive('\n');
    let whole = lines.filter(|line| line.ends_with('\n'));
    let gap = |line: &str| {
        let (start, samples) = line.trim_end().split_once('\t')?;
        Some(Gap {
            start_sample: start.parse().ok()?,
            samples: samples.parse().ok()?,
        })
    };
    let checked = (1..).zip(whole).skip(1).map(|(number, line)| {
        gap(line).ok_or_else(|| {
            Error::input(format!(
                "{}: Line {number} is not a first sample and a number of samples. Correct it, or remove it.",
                path.display()
            ))
        })
    });
    checked.collect()
}
