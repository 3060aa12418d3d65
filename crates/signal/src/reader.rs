//! A signal that is read a stretch at a time, so that its length costs no memory.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;
use std::time::Instant;

use crate::base::Result;
use crate::{Block, ChannelInfo, Gap, Signal, dsp, gaps_within, limits, merge_gaps, parts_between};

/// The values of all channels in one block. Two megabytes stay in the processor's cache.
const BLOCK_VALUES: usize = 1 << 19;
const STREAMED_FRAMES: usize = 4096;

/// Gives a row for each of the listed channels, over a span that lies within the signal.
type ReadRows = dyn Fn(&[usize], Range<usize>) -> Result<Vec<Vec<f32>>> + Send + Sync;

/// What a [`Signal`] says of itself, and a way to its samples. Clones share those.
#[derive(Clone)]
pub struct SignalReader {
    pub rate_hz: f64,
    pub channels: Vec<ChannelInfo>,
    pub sample_count: usize,
    /// In order, and without overlaps.
    pub gaps: Vec<Gap>,
    pub joins: Vec<u64>,
    /// The memory that it keeps in use. None for a signal that stays on the disk.
    pub held_bytes: usize,
    read_rows: Arc<ReadRows>,
}

impl SignalReader {
    /// Takes all but the samples from `outline`.
    pub fn new(
        outline: Signal,
        sample_count: usize,
        read_rows: impl Fn(&[usize], Range<usize>) -> Result<Vec<Vec<f32>>> + Send + Sync + 'static,
    ) -> Self {
        Self {
            rate_hz: outline.rate_hz,
            channels: outline.channels,
            sample_count,
            gaps: merge_gaps(outline.gaps, sample_count as u64),
            joins: outline.joins,
            held_bytes: 0,
            read_rows: Arc::new(read_rows),
        }
    }

    pub fn duration_s(&self) -> f64 {
        self.sample_count as f64 / self.rate_hz
    }

    /// The listed channels over `span`, as far as it was recorded.
    pub fn rows_of(&self, channels: &[usize], span: Range<usize>) -> Result<Vec<Vec<f32>>> {
        let span = self.recorded(span);
        limits::check_memory((channels.len() * span.len() * size_of::<f32>()) as u64)?;
        (self.read_rows)(channels, span)
    }

    pub fn rows(&self, span: Range<usize>) -> Result<Vec<Vec<f32>>> {
        self.rows_of(&Vec::from_iter(0..self.channels.len()), span)
    }

    /// As [`Self::rows`], with gaps and joins that count from the start of `span`.
    pub fn read(&self, span: Range<usize>) -> Result<Signal> {
        let span = self.recorded(span);
        let [start, end] = [span.start as u64, span.end as u64];
        let inside = (self.joins.iter()).filter(|&&join| start < join && join < end);
        Ok(Signal {
            rate_hz: self.rate_hz,
            channels: self.channels.clone(),
            gaps: gaps_within(&self.gaps, start..end),
            joins: inside.map(|join| join - start).collect(),
            samples: self.rows(span)?,
        })
    }

    pub fn read_all(&self) -> Result<Signal> {
        self.read(0..self.sample_count)
    }

    pub fn block_samples(&self) -> usize {
        (BLOCK_VALUES / self.channels.len().max(1)).max(1)
    }

    /// `span`, cut into stretches that are quick to read and to hold.
    pub fn blocks(&self, span: Range<usize>) -> impl Iterator<Item = Range<usize>> + use<> {
        let (Range { start, end }, length) = (self.recorded(span), self.block_samples());
        (start..end)
            .step_by(length)
            .map(move |from| from..end.min(from + length))
    }

    /// Hands all of it to `take` as a source would, with its gaps and joins.
    pub fn stream(&self, mut take: impl FnMut(&Block) -> Result<()>) -> Result<()> {
        for part in parts_between(&self.joins, 0..self.sample_count) {
            for span in self.blocks(part.clone()) {
                let mut is_lost = vec![false; span.len()];
                for gap in gaps_within(&self.gaps, span.start as u64..span.end as u64) {
                    is_lost[gap.start_sample as usize..][..gap.samples as usize].fill(true);
                }
                let (rows, mut start) = (self.rows(span.clone())?, 0);
                let runs = is_lost.chunk_by(|a, b| a == b);
                for piece in runs.flat_map(|run| run.chunks(STREAMED_FRAMES)) {
                    let mut values = vec![0.0; piece.len() * rows.len()];
                    for (channel, row) in rows.iter().enumerate() {
                        let frames = values.chunks_exact_mut(rows.len());
                        for (frame, &value) in frames.zip(&row[start..]) {
                            frame[channel] = value;
                        }
                    }
                    take(&Block {
                        first_sample: (span.start + start) as u64,
                        channel_count: rows.len(),
                        values,
                        is_gap: piece[0],
                        follows_join: part.start > 0 && span.start + start == part.start,
                        arrived: Instant::now(),
                    })?;
                    start += piece.len();
                }
            }
        }
        Ok(())
    }

    /// The channels at these places, each multiplied by its factor.
    pub fn picked(self, picks: Vec<(usize, f32)>) -> Self {
        let info = |&(place, factor): &(usize, f32)| {
            let channel = self.channels[place].clone();
            ChannelInfo {
                full_scale: channel.full_scale.map(|most| most * f64::from(factor)),
                ..channel
            }
        };
        let read_rows = self.read_rows;
        Self {
            channels: picks.iter().map(info).collect(),
            read_rows: Arc::new(move |wanted: &[usize], span| {
                let places = Vec::from_iter(wanted.iter().map(|&channel| picks[channel].0));
                let mut rows = read_rows(&places, span)?;
                for (row, factor) in rows.iter_mut().zip(wanted.iter().map(|&at| picks[at].1)) {
                    if factor != 1.0 {
                        row.iter_mut().for_each(|value| *value *= factor);
                    }
                }
                Ok(rows)
            }),
            ..self
        }
    }

    /// The mains frequency, if its hum shows in the body channels.
    pub fn mains_hz(&self) -> Result<Option<f64>> {
        let length = (dsp::MAINS_EXCERPT_S * self.rate_hz) as usize;
        let start = self.sample_count.saturating_sub(length) / 2;
        let rows = self.rows_of(&self.body_channels(), start..start + length)?;
        let pieces = Vec::from_iter(rows.iter().map(Vec::as_slice));
        Ok(dsp::detect_mains(self.rate_hz, &pieces))
    }

    /// Enough of the start to tell what kind of signal this is: minutes, or all of it.
    pub fn opening(&self) -> Result<Signal> {
        self.read(0..8 * self.block_samples())
    }

    /// The places of the channels that are not auxiliary.
    pub fn body_channels(&self) -> Vec<usize> {
        let places = 0..self.channels.len();
        Vec::from_iter(places.filter(|&at| !self.channels[at].is_auxiliary()))
    }

    /// The names of the channels that never change.
    pub fn flat_channels(&self) -> Result<Vec<String>> {
        /// A live channel nearly always changes within these.
        const FIRST_SAMPLES: usize = 64;
        let mut flat = Vec::from_iter(0..self.channels.len());
        let later = self.blocks(FIRST_SAMPLES..self.sample_count);
        for span in std::iter::once(0..FIRST_SAMPLES).chain(later) {
            let rows = self.rows_of(&flat, span.start.saturating_sub(1)..span.end)?;
            let mut rows = rows.iter();
            flat.retain(|_| {
                rows.next()
                    .is_some_and(|row| row.iter().all(|&it| it == row[0]))
            });
            if flat.is_empty() {
                break;
            }
        }
        Ok(Vec::from_iter(
            flat.iter().map(|&at| self.channels[at].name.clone()),
        ))
    }

    fn recorded(&self, span: Range<usize>) -> Range<usize> {
        let end = span.end.min(self.sample_count);
        span.start.min(end)..end
    }
}

impl From<Signal> for SignalReader {
    fn from(mut signal: Signal) -> Self {
        let sample_count = signal.sample_count();
        let samples = std::mem::take(&mut signal.samples);
        Self {
            held_bytes: samples.len() * sample_count * size_of::<f32>(),
            ..Self::new(signal, sample_count, move |wanted, span| {
                let row = |&channel: &usize| samples[channel][span.clone()].to_vec();
                Ok(wanted.iter().map(row).collect())
            })
        }
    }
}

impl fmt::Debug for SignalReader {
    fn fmt(&self, text: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (channels, samples) = (self.channels.len(), self.sample_count);
        write!(text, "{channels} channels of {samples} samples")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Unit;

    fn reader(samples: Vec<Vec<f32>>) -> SignalReader {
        let numbered = |index| ChannelInfo::numbered(index, Unit::default());
        let gap = Gap {
            start_sample: 2,
            samples: 2,
        };
        SignalReader::from(Signal {
            rate_hz: 100.0,
            channels: (0..samples.len()).map(numbered).collect(),
            samples,
            gaps: vec![gap],
            joins: vec![3, 4],
        })
    }

    #[test]
    fn a_stretch_of_picked_channels_counts_from_its_own_start() {
        let whole = reader(vec![vec![0.0; 5], vec![1.0, 2.0, 3.0, 4.0, 5.0]]);
        let stretch = whole.picked(vec![(1, 10.0)]).read(3..99).unwrap();
        assert_eq!(stretch.samples, [[40.0, 50.0]]);
        assert_eq!(stretch.channels[0].name, "ch2");
        assert_eq!((stretch.gaps[0].range(), stretch.joins), (0..1, vec![1]));
    }

    #[test]
    fn a_stream_keeps_the_gaps_and_joins_and_a_picked_channel_its_rails() {
        let mut whole = reader(vec![vec![0.0; 5], vec![1.0, 2.0, 2.0, 2.0, 5.0]]);
        whole.channels[1].full_scale = Some(5.0);
        let picked = whole.picked(vec![(1, 10.0)]);
        assert_eq!(picked.channels[0].full_scale, Some(50.0));
        let mut seen = Vec::new();
        let note = |it: &Block| {
            seen.push((it.first_sample, it.values[0], it.is_gap, it.follows_join));
            Ok(())
        };
        picked.stream(note).unwrap();
        let expected = [
            (0, 10.0, false, false),
            (2, 20.0, true, false),
            (3, 20.0, true, true),
            (4, 50.0, false, true),
        ];
        assert_eq!(seen, expected);
    }

    #[test]
    fn a_channel_that_changes_once_between_two_blocks_is_not_flat() {
        let mut late = vec![7.0; 600_000];
        late[64 + BLOCK_VALUES / 2..].fill(8.0);
        let flat = reader(vec![late, vec![7.0; 600_000]]).flat_channels();
        assert_eq!(flat.unwrap(), ["ch2"]);
    }
}
