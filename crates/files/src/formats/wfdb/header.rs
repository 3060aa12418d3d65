//! The `.hea` file: a line for the record, and one for each signal or segment.

use std::path::Path;

use super::FORMAT;
use crate::formats::assemble::damaged;
use crate::formats::text;
use gripwork_signal::base::Result;
use gripwork_signal::{ChannelInfo, Unit, limits};

/// What the format prescribes where a header is silent.
const DEFAULT_RATE_HZ: f64 = 250.0;
const DEFAULT_GAIN: f64 = 200.0;
const DEFAULT_UNIT: &str = "mV";
const PACKINGS: [u16; 14] = [0, 8, 16, 24, 32, 61, 80, 160, 212, 310, 311, 508, 516, 524];

pub struct Header {
    /// Of frames, each of which has one sample of most signals.
    pub rate_hz: f64,
    pub frames: Option<usize>,
    pub signals: Vec<SignalLine>,
    /// The name and the frames of each record that this one is made of.
    pub segments: Vec<(String, usize)>,
}

pub struct SignalLine {
    pub file: String,
    /// WFDB calls it the format.
    pub packing: u16,
    pub samples_per_frame: usize,
    pub skew: usize,
    pub skipped_bytes: usize,
    /// Steps for each unit.
    pub gain: f64,
    pub baseline: f64,
    pub first_value: f64,
    pub info: ChannelInfo,
}

fn lines(text: &str) -> impl Iterator<Item = Vec<&str>> {
    let lines = text
        .lines()
        .map(text::trim)
        .filter(|line| !line.is_empty() && !line.starts_with('#'));
    lines.map(|line| line.split_whitespace().take(40).collect())
}

/// The number of segments if there are any, and the number of signals.
fn counts(record: &[&str]) -> Option<(Option<usize>, usize)> {
    let (name, segments) = match record.first()?.split_once('/') {
        Some((name, count)) => (name, Some(count.parse().ok()?)),
        None => (record[0], None),
    };
    let is_name = name
        .chars()
        .all(|letter| letter.is_alphanumeric() || "_-.".contains(letter));
    Some((segments, record.get(1)?.parse().ok()?)).filter(|_| is_name)
}

fn segment(words: &[&str]) -> Option<(String, usize)> {
    match words {
        [name, frames] => Some((name.to_string(), frames.parse().ok()?)),
        _ => None,
    }
}

pub fn looks_right(start: &str) -> bool {
    let mut lines = lines(start);
    let (Some(record), Some(next)) = (lines.next(), lines.next()) else {
        return false;
    };
    // A table of numbers with spaces between them names no file.
    let is_file = |name: &str| {
        name.rsplit_once('.')
            .is_some_and(|(_, ending)| ending.starts_with(char::is_alphabetic))
    };
    match counts(&record) {
        Some((Some(_), _)) => record.len() >= 4 && segment(&next).is_some(),
        Some((None, _)) => SignalLine::parse(&next, 0).is_some_and(|signal| is_file(&signal.file)),
        None => false,
    }
}

impl Header {
    pub fn read(path: &Path) -> Result<Self> {
        let text = text::read_to_string(path)?.0;
        let mut lines = lines(&text);
        let record = lines.next().unwrap_or_default();
        let wrong = |what: &str| damaged(FORMAT, format!("its header has no usable {what}"));
        let (segments, signals) = counts(&record).ok_or_else(|| wrong("number of signals"))?;
        limits::check_size(signals, 0)?;
        let rate_hz = record.get(2).map_or(Some(DEFAULT_RATE_HZ), |rate| {
            rate.split('/').next()?.parse().ok()
        });
        let mut header = Self {
            rate_hz: rate_hz
                .filter(|rate_hz| limits::is_usable_rate(*rate_hz))
                .ok_or_else(|| wrong("rate"))?,
            frames: record
                .get(3)
                .and_then(|frames| frames.parse().ok())
                .filter(|frames| *frames > 0),
            signals: Vec::new(),
            segments: Vec::new(),
        };
        for index in 0..segments.unwrap_or(signals) {
            let words = lines.next().unwrap_or_default();
            if segments.is_some() {
                header.segments.push(
                    segment(&words)
                        .ok_or_else(|| wrong(&format!("line for segment {}", index + 1)))?,
                );
            } else {
                header.signals.push(
                    SignalLine::parse(&words, index)
                        .ok_or_else(|| wrong(&format!("line for signal {}", index + 1)))?,
                );
            }
        }
        Ok(header)
    }
}

impl SignalLine {
    /// `FILE FORMAT[xSAMPLES][:SKEW][+BYTES] GAIN[(BASELINE)][/UNIT] BITS ZERO FIRST CHECKSUM BLOCK NAME`,
    /// of which all but the first two may be left off.
    fn parse(words: &[&str], index: usize) -> Option<Self> {
        fn split(text: &str, mark: char) -> Option<(&str, Option<usize>)> {
            match text.split_once(mark) {
                Some((rest, count)) => Some((rest, Some(count.parse::<u32>().ok()? as usize))),
                None => Some((text, None)),
            }
        }
        let (packing, skipped_bytes) = split(words.get(1)?, '+')?;
        let (packing, skew) = split(packing, ':')?;
        let (packing, samples_per_frame) = split(packing, 'x')?;
        let scale = words.get(2).copied().unwrap_or("0");
        let (scale, unit) = scale.split_once('/').unwrap_or((scale, DEFAULT_UNIT));
        let number = |at: usize| words.get(at).and_then(|word| word.parse::<f64>().ok());
        let zero = number(4).unwrap_or(0.0);
        let (gain, baseline) = match scale.split_once('(') {
            Some((gain, baseline)) => (gain, baseline.strip_suffix(')')?.parse().ok()?),
            None => (scale, zero),
        };
        let gain: f64 = gain.parse().ok()?;
        Some(Self {
            file: words[0].to_owned(),
            packing: packing
                .parse()
                .ok()
                .filter(|packing| PACKINGS.contains(packing))?,
            samples_per_frame: samples_per_frame.unwrap_or(1).max(1),
            skew: skew.unwrap_or(0),
            skipped_bytes: skipped_bytes.unwrap_or(0),
            gain: if gain == 0.0 { DEFAULT_GAIN } else { gain },
            baseline,
            first_value: number(5).unwrap_or(zero),
            info: match words.get(8..) {
                Some(name @ [_, ..]) => ChannelInfo::new(name.join(" "), Unit::new(unit)),
                _ => ChannelInfo::numbered(index, Unit::new(unit)),
            },
        })
    }
}
