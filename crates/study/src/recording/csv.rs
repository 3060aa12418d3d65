//! CSV: a row for each sample.

use std::fmt::Write;
use std::ops::Range;
use std::path::Path;

use super::{left_out_warning, mains_hz, split_off_streams};
use gripwork_files::formats::standard_spelling;
use gripwork_files::labelling::usual_envelope;
use gripwork_files::store::{Label, Session, Status};
use gripwork_signal::base::escape::csv_cell;
use gripwork_signal::base::storage::stream_atomically;
use gripwork_signal::base::{Error, Progress, Result};
use gripwork_signal::dsp::{EnvelopeSpec, FilterDesign, FilterSpec};
use gripwork_signal::{Channel, Gap, Modality, Recording, parts_between};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CsvContent {
    Raw,
    Filtered,
    Envelope,
}

/// Columns of numbers, whose row `n` is at sample `first_sample + n * step_samples`.
pub(super) struct Table {
    pub headings: Vec<String>,
    pub columns: Vec<Vec<f32>>,
    pub first_sample: usize,
    pub step_samples: usize,
}

/// `band_hz` replaces the usual pass band.
pub fn write_csv(
    session: &Session,
    content: CsvContent,
    band_hz: Option<[f64; 2]>,
    out: &Path,
    progress: &Progress,
) -> Result<Vec<String>> {
    progress.begin("Preparing the signal", 0);
    let mut recording = session.read_recording()?;
    let streams = split_off_streams(session, &mut recording);
    let Recording {
        mut channels,
        gaps,
        joins,
        ..
    } = recording;
    channels.retain(|channel| content == CsvContent::Raw || !channel.info.is_auxiliary());
    let modality = session.meta.modality;
    if content != CsvContent::Raw {
        process(&mut channels, &joins, content, band_hz, modality, progress)?;
    }
    let heading = |channel: &Channel| {
        with_unit(
            &channel.info.name,
            standard_spelling(&channel.info.unit),
            "",
        )
    };
    let table = Table {
        headings: channels.iter().map(heading).collect(),
        columns: channels
            .into_iter()
            .map(|channel| channel.samples)
            .collect(),
        first_sample: 0,
        step_samples: 1,
    };
    write_table(session, &gaps, &table, out, progress)?;
    let left_out = left_out_warning(&streams).filter(|_| content == CsvContent::Raw);
    Ok(Vec::from_iter(left_out))
}

pub(super) fn with_unit(name: &str, unit: &str, power: &str) -> String {
    if unit.is_empty() {
        name.to_owned()
    } else {
        format!("{name} ({}{power})", unit.replace('µ', "u"))
    }
}

fn process(
    channels: &mut [Channel],
    joins: &[u64],
    content: CsvContent,
    band_hz: Option<[f64; 2]>,
    modality: Option<Modality>,
    progress: &Progress,
) -> Result<()> {
    let Some(rate_hz) = channels.first().map(|channel| channel.rate_hz) else {
        return Ok(());
    };
    let scratch_values = channels[0].samples.len() * (FilterDesign::ZERO_PHASE_SCRATCH_ROWS + 1);
    gripwork_signal::limits::check_memory((scratch_values * size_of::<f32>()) as u64)?;
    let envelope = usual_envelope(modality);
    let usual_hz = match (content, modality) {
        (CsvContent::Envelope, _) => envelope.band_hz,
        (_, Some(Modality::Eeg)) => Some([1.0, 45.0]),
        _ => Some([20.0, 450.0]),
    };
    let band = |[low_hz, high_hz]: [f64; 2]| FilterSpec::band(low_hz, high_hz);
    // A band that was asked for is not lowered in silence.
    let band = band_hz
        .map(band)
        .or_else(|| band(usual_hz?).lowered_for(rate_hz));
    let notch = mains_hz(channels)
        .and_then(|centre_hz| FilterSpec::Notch { centre_hz }.lowered_for(rate_hz));
    let filter = FilterDesign::new(&Vec::from_iter(band.into_iter().chain(notch)), rate_hz)?;
    progress.begin("Filtering", channels.len());
    for channel in channels {
        for part in parts_between(joins, 0..channel.samples.len()) {
            let mut samples = [channel.samples[part.clone()].to_vec()];
            filter.apply_zero_phase(&mut samples);
            if content == CsvContent::Envelope {
                EnvelopeSpec {
                    band_hz: None,
                    ..envelope
                }
                .apply(rate_hz, &mut samples)?;
            }
            channel.samples[part].copy_from_slice(&samples[0]);
        }
        progress.advance(1)?;
    }
    Ok(())
}

/// A column of text: cells that each hold over some rows, in order of start.
struct TextColumn {
    heading: &'static str,
    otherwise: &'static str,
    cells: std::iter::Peekable<std::vec::IntoIter<(Range<u64>, String)>>,
    /// The labels that have started and not ended. The last one is shown.
    open: Vec<(Range<u64>, String)>,
}

impl TextColumn {
    fn new(
        heading: &'static str,
        otherwise: &'static str,
        cells: impl Iterator<Item = (Range<u64>, String)>,
    ) -> Option<Self> {
        let mut cells: Vec<_> = cells.collect();
        cells.sort_by_key(|(span, _)| span.start);
        (!cells.is_empty()).then(|| Self {
            heading,
            otherwise,
            cells: cells.into_iter().peekable(),
            open: Vec::new(),
        })
    }

    fn advance_to(&mut self, sample: u64) -> &str {
        self.open.extend(std::iter::from_fn(|| {
            self.cells.next_if(|(span, _)| span.start <= sample)
        }));
        self.open.retain(|(span, _)| span.end > sample);
        self.open.last().map_or(self.otherwise, |(_, cell)| cell)
    }
}

/// Only those that the session has something for.
fn text_columns(session: &Session, gaps: &[Gap], step_samples: u64) -> Vec<TextColumn> {
    let kept = || {
        session
            .labels
            .iter()
            .filter(|label| label.status != Status::Rejected)
    };
    let trial = |label: &Label| (label.range(), csv_cell(&label.name));
    let marker = |label: &Label| {
        (
            label.start_sample..label.start_sample + step_samples,
            csv_cell(&label.name),
        )
    };
    let columns = [
        TextColumn::new(
            "label",
            "",
            kept().filter(|label| !label.is_marker()).map(trial),
        ),
        TextColumn::new(
            "marker",
            "",
            kept().filter(|label| label.is_marker()).map(marker),
        ),
        TextColumn::new(
            "gap",
            "0",
            gaps.iter().map(|gap| (gap.range(), "1".to_owned())),
        ),
    ];
    columns.into_iter().flatten().collect()
}

pub(super) fn write_table(
    session: &Session,
    gaps: &[Gap],
    table: &Table,
    out: &Path,
    progress: &Progress,
) -> Result<()> {
    let rows = table.columns.iter().map(Vec::len).min().unwrap_or(0);
    let mut texts = text_columns(session, gaps, table.step_samples as u64);
    let headings = table
        .headings
        .iter()
        .map(String::as_str)
        .chain(texts.iter().map(|column| column.heading));
    let mut line = headings.fold("time_s".to_owned(), |line, heading| {
        line + "," + &csv_cell(heading)
    });
    progress.begin("Writing CSV", rows);
    stream_atomically(out, |file| {
        let failed = |source| Error::io("write", out, &source);
        writeln!(file, "{line}").map_err(failed)?;
        for row in 0..rows {
            let sample = table.first_sample + row * table.step_samples;
            line.clear();
            write!(line, "{}", sample as f64 / session.meta.rate_hz).ok();
            for column in &table.columns {
                write!(line, ",{}", column[row]).ok();
            }
            for column in &mut texts {
                line.extend([",", column.advance_to(sample as u64)]);
            }
            writeln!(file, "{line}").map_err(failed)?;
            progress.advance(1)?;
        }
        Ok(())
    })
}
