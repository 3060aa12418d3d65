//! CSV: a row for each sample.

use std::fmt::Write;
use std::ops::Range;
use std::path::Path;

use super::left_out_warning;
use gripwork_files::formats::standard_spelling;
use gripwork_files::labelling::usual_envelope;
use gripwork_files::store::{Label, Session, Status};
use gripwork_signal::base::escape::csv_cell;
use gripwork_signal::base::storage::stream_atomically;
use gripwork_signal::base::{Error, Progress, Result};
use gripwork_signal::dsp::{EnvelopeSpec, FilterDesign, FilterSpec};
use gripwork_signal::{ChannelInfo, Gap, Modality, SignalReader, parts_between};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CsvContent {
    Raw,
    Filtered,
    Envelope,
}

/// Columns of numbers, with a row every `step_samples`.
pub(super) struct Table<'a> {
    pub session: &'a Session,
    pub gaps: &'a [Gap],
    pub headings: Vec<String>,
    pub step_samples: usize,
}

/// The sample of its first row, and a stretch of each column.
pub(super) type Block = (usize, Vec<Vec<f32>>);

/// `band_hz` replaces the usual pass band.
pub fn write_csv(
    session: &Session,
    content: CsvContent,
    band_hz: Option<[f64; 2]>,
    out: &Path,
    progress: &Progress,
) -> Result<Vec<String>> {
    progress.begin("Preparing the signal", 0);
    let reader = session.reader(progress)?;
    let is_raw = content == CsvContent::Raw;
    let signal = if is_raw {
        reader.signal.clone()
    } else {
        reader.body_signal()
    };
    let heading =
        |channel: &ChannelInfo| with_unit(&channel.name, standard_spelling(&channel.unit), "");
    let table = Table {
        session,
        gaps: &signal.gaps,
        headings: signal.channels.iter().map(heading).collect(),
        step_samples: 1,
    };
    if is_raw {
        let blocks = signal.blocks(0..signal.sample_count);
        table.write(
            blocks.map(|span| Ok((span.start, signal.rows(span)?))),
            out,
            progress,
        )?;
        return Ok(Vec::from_iter(left_out_warning(&reader.streams())));
    }
    let blocks = filtered_blocks(&signal, content, band_hz, session.meta.modality)?;
    table.write(blocks, out, progress).map(|()| Vec::new())
}

pub(super) fn with_unit(name: &str, unit: &str, power: &str) -> String {
    if unit.is_empty() {
        name.to_owned()
    } else {
        format!("{name} ({}{power})", unit.replace('µ', "u"))
    }
}

fn filtered_blocks(
    signal: &SignalReader,
    content: CsvContent,
    band_hz: Option<[f64; 2]>,
    modality: Option<Modality>,
) -> Result<impl Iterator<Item = Result<Block>>> {
    /// A filter's ringing has fallen below rounding after so many periods of its narrowest feature.
    const RINGING_PERIODS: f64 = 20.0;
    let rate_hz = signal.rate_hz;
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
    let notch = signal
        .mains_hz()?
        .and_then(|centre_hz| FilterSpec::Notch { centre_hz }.lowered_for(rate_hz));
    let filter = FilterDesign::new(&Vec::from_iter(band.into_iter().chain(notch)), rate_hz)?;
    let narrowest_hz = band_hz.map_or(1.0, |[low, high]| low.min(high - low).min(1.0));
    let margin = ((RINGING_PERIODS / narrowest_hz * rate_hz) as usize).min(signal.sample_count);
    let length = signal.block_samples().max(4 * margin);
    let block = move |part: &Range<usize>, start: usize| {
        let end = part.end.min(start + length);
        let padded = start.saturating_sub(margin).max(part.start)..part.end.min(end + margin);
        let mut rows = signal.rows(padded.clone())?;
        filter.apply_zero_phase(&mut rows);
        if content == CsvContent::Envelope {
            EnvelopeSpec {
                band_hz: None,
                ..envelope
            }
            .apply(rate_hz, &mut rows)?;
        }
        for row in &mut rows {
            row.truncate(end - padded.start);
            row.drain(..start - padded.start);
        }
        Ok((start, rows))
    };
    let parts = parts_between(&signal.joins, 0..signal.sample_count);
    let starts = parts.flat_map(move |part| {
        part.clone()
            .step_by(length)
            .map(move |start| (part.clone(), start))
    });
    Ok(starts.map(move |(part, start)| block(&part, start)))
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

impl Table<'_> {
    pub fn write(
        &self,
        blocks: impl Iterator<Item = Result<Block>>,
        out: &Path,
        progress: &Progress,
    ) -> Result<()> {
        let mut texts = text_columns(self.session, self.gaps, self.step_samples as u64);
        let headings = self.headings.iter().map(String::as_str);
        let headings = headings.chain(texts.iter().map(|column| column.heading));
        let mut line = headings.fold("time_s".to_owned(), |line, heading| {
            line + "," + &csv_cell(heading)
        });
        progress.begin(
            "Writing CSV",
            self.session.sample_count as usize / self.step_samples,
        );
        stream_atomically(out, |file| {
            let failed = |source| Error::io("write", out, &source);
            writeln!(file, "{line}").map_err(failed)?;
            for block in blocks {
                let (first_sample, columns) = block?;
                for row in 0..columns.first().map_or(0, Vec::len) {
                    let sample = first_sample + row * self.step_samples;
                    line.clear();
                    write!(line, "{}", sample as f64 / self.session.meta.rate_hz).ok();
                    for column in &columns {
                        write!(line, ",{}", column[row]).ok();
                    }
                    for column in &mut texts {
                        line.extend([",", column.advance_to(sample as u64)]);
                    }
                    writeln!(file, "{line}").map_err(failed)?;
                    progress.advance(1)?;
                }
            }
            Ok(())
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use gripwork_signal::Signal;
    use gripwork_testing::signals::{assert_close, noise};

    #[test]
    fn blocks_join_to_the_envelope_of_the_whole() {
        let signal = SignalReader::from(Signal {
            rate_hz: 100.0,
            channels: vec![ChannelInfo::default(); 64],
            samples: vec![noise(1, 10_000); 64],
            ..Signal::default()
        });
        let envelope = |signal: &SignalReader| {
            let blocks = filtered_blocks(signal, CsvContent::Envelope, None, Some(Modality::Eeg));
            Vec::from_iter(blocks.unwrap().map(|block| block.unwrap().1.swap_remove(0)))
        };
        let (in_blocks, whole) = (
            envelope(&signal),
            envelope(&signal.clone().picked(vec![(0, 1.0)])),
        );
        assert_eq!((in_blocks.len(), whole.len()), (2, 1));
        assert_close("envelope", &in_blocks.concat(), &whole[0], 0.01);
    }
}
