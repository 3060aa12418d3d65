//! The samples of a long recording, read from the disk as they come into view.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use rayon::prelude::*;

use gripwork_signal::SignalReader;
use gripwork_signal::base::{Progress, Result};
use gripwork_signal::dsp::{Extent, Pyramid};

/// The overview has the least and the greatest value of each run of so many samples.
const RUN_SAMPLES: usize = 128;
/// A tile is so many samples of so many channels, which is two megabytes.
const TILE_SAMPLES: usize = 1 << 15;
const TILE_CHANNELS: usize = 16;
/// More than a wide screen shows before the overview takes over.
const KEPT_TILES: usize = 24;

/// A pyramid for each of its channels.
type Tile = Arc<Vec<Pyramid>>;

#[derive(Debug)]
pub(super) struct StoredSamples {
    pub signal: SignalReader,
    /// Empty if the recording is only measured, and never drawn.
    overview: Vec<Pyramid>,
    /// By their first channel and their first sample. The latest to be used comes first.
    tiles: Mutex<VecDeque<([usize; 2], Tile)>>,
}

impl StoredSamples {
    pub fn new(signal: SignalReader) -> Self {
        Self {
            signal,
            overview: Vec::new(),
            tiles: Mutex::default(),
        }
    }

    pub fn add_overview(&mut self, progress: &Progress) -> Result<()> {
        let (length, block) = (self.signal.sample_count, self.signal.block_samples());
        let block = block.next_multiple_of(RUN_SAMPLES);
        let row = || Vec::with_capacity(2 * length.div_ceil(RUN_SAMPLES));
        let mut overview = Vec::from_iter(self.signal.channels.iter().map(|_| row()));
        progress.begin("Reading the recording", length);
        for start in (0..length).step_by(block) {
            let rows = self.signal.rows(start..start + block)?;
            overview.par_iter_mut().zip(rows).for_each(|(edges, row)| {
                let runs = row.chunks(RUN_SAMPLES).map(Extent::of);
                edges.extend(runs.flat_map(|run| [run.min, run.max]));
            });
            progress.advance(block)?;
        }
        self.overview = overview.into_par_iter().map(Pyramid::new).collect();
        Ok(())
    }

    /// `span` must lie within the signal. Nothing, if the file can no longer be read.
    pub fn samples(&self, channel: usize, span: Range<usize>) -> Cow<'static, [f32]> {
        if span.len() > 4 * TILE_SAMPLES {
            return self
                .signal
                .rows_of(&[channel], span)
                .unwrap_or_default()
                .concat()
                .into();
        }
        let mut samples = Vec::with_capacity(span.len());
        for (tile, within) in self.tiles_over(channel, span) {
            let Some(tile) = tile else {
                return Cow::default();
            };
            samples.extend(&tile[channel % TILE_CHANNELS].samples()[within]);
        }
        samples.into()
    }

    /// See [`Pyramid::rough_extent`].
    pub fn rough_extent(&self, channel: usize, span: Range<usize>) -> Option<Extent> {
        if span.len() >= 2 * RUN_SAMPLES {
            let runs = span.start / RUN_SAMPLES..span.end.div_ceil(RUN_SAMPLES);
            return self
                .overview
                .get(channel)?
                .extent(2 * runs.start..2 * runs.end);
        }
        let extents = self.tiles_over(channel, span);
        let extents = extents
            .filter_map(|(tile, within)| tile?[channel % TILE_CHANNELS].rough_extent(within));
        extents.reduce(Extent::join)
    }

    /// Each tile that `span` meets, with the part of it that it meets.
    fn tiles_over(
        &self,
        channel: usize,
        span: Range<usize>,
    ) -> impl Iterator<Item = (Option<Tile>, Range<usize>)> {
        let starts = (span.start - span.start % TILE_SAMPLES..span.end).step_by(TILE_SAMPLES);
        starts.map(move |start| {
            let within = span.start.max(start) - start..(span.end - start).min(TILE_SAMPLES);
            (
                self.tile([channel - channel % TILE_CHANNELS, start]),
                within,
            )
        })
    }

    fn tile(&self, corner @ [first_channel, start]: [usize; 2]) -> Option<Tile> {
        {
            let mut tiles = self.tiles.lock().ok()?;
            let place = tiles.iter().position(|(known, _)| *known == corner);
            if let Some(known) = place.and_then(|place| tiles.remove(place)) {
                tiles.push_front(known.clone());
                return Some(known.1);
            }
        }
        // Not under the lock: reading uses the thread pool, whose other jobs may ask for a tile.
        let end = self
            .signal
            .channels
            .len()
            .min(first_channel + TILE_CHANNELS);
        let rows = (self.signal).rows_of(
            &Vec::from_iter(first_channel..end),
            start..start + TILE_SAMPLES,
        );
        let tile: Tile = Arc::new(rows.ok()?.into_iter().map(Pyramid::new).collect());
        let mut tiles = self.tiles.lock().ok()?;
        tiles.push_front((corner, tile.clone()));
        tiles.truncate(KEPT_TILES);
        Some(tile)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::TestRunner;

    use super::*;
    use gripwork_signal::Signal;
    use gripwork_testing::{seeded, signals::noise};

    #[test]
    fn any_stretch_has_its_samples_and_an_extent_that_misses_no_peak() {
        const LENGTH: usize = 3 * TILE_SAMPLES + 77;
        let mut samples = vec![vec![0.0; LENGTH]; 18];
        samples[17] = noise(1, LENGTH);
        let signal = Signal {
            channels: vec![Default::default(); 18],
            samples,
            ..Signal::default()
        };
        let mut stored = StoredSamples::new(signal.clone().into());
        stored.add_overview(&Progress::default()).unwrap();
        let spans = (1..=4usize, 1..700usize, prop_oneof![1..900usize, 1..LENGTH]);
        let outcome = TestRunner::new(seeded(64)).run(&spans, |(tile, before, length)| {
            let start = (tile * TILE_SAMPLES).min(LENGTH) - before;
            let span = start..LENGTH.min(start + length);
            let expected = &signal.samples[17][span.clone()];
            prop_assert_eq!(&*stored.samples(17, span.clone()), expected);
            let rough = stored.rough_extent(17, span).unwrap();
            prop_assert_eq!(rough.join(Extent::of(expected)), rough);
            Ok(())
        });
        outcome.unwrap();
    }
}
