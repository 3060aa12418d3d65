//! The least and greatest value of any stretch of a long signal, quickly enough to draw.

use std::ops::Range;

/// How many entries of one level make an entry of the next.
const FAN_OUT: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extent {
    pub min: f32,
    pub max: f32,
}

impl Extent {
    const EMPTY: Self = Self {
        min: f32::INFINITY,
        max: f32::NEG_INFINITY,
    };

    /// Of no samples, `min` is above `max`.
    pub fn of(samples: &[f32]) -> Self {
        let single = samples.iter().map(|&value| Self {
            min: value,
            max: value,
        });
        single.fold(Self::EMPTY, Self::join)
    }

    /// Plain comparisons are one instruction each, where `f32::min` takes several.
    pub fn join(self, other: Self) -> Self {
        Self {
            min: if other.min < self.min {
                other.min
            } else {
                self.min
            },
            max: if other.max > self.max {
                other.max
            } else {
                self.max
            },
        }
    }

    fn of_all(extents: &[Self]) -> Self {
        extents.iter().copied().fold(Self::EMPTY, Self::join)
    }
}

/// One channel with its extents over blocks of 16, 256, ... samples.
#[derive(Clone, Debug, Default)]
pub struct Pyramid {
    samples: Vec<f32>,
    levels: Vec<Vec<Extent>>,
}

impl Pyramid {
    pub fn new(samples: Vec<f32>) -> Self {
        let finest: Vec<Extent> = samples.chunks_exact(FAN_OUT).map(Extent::of).collect();
        let coarser = |level: &Vec<Extent>| {
            (level.len() >= FAN_OUT)
                .then(|| level.chunks_exact(FAN_OUT).map(Extent::of_all).collect())
        };
        let levels = std::iter::successors(Some(finest), coarser).collect();
        Self { samples, levels }
    }

    pub fn samples(&self) -> &[f32] {
        &self.samples
    }

    /// Exact, in time that grows with the logarithm of the length. `None` outside the signal.
    pub fn extent(&self, range: Range<usize>) -> Option<Extent> {
        let range = range.start..range.end.min(self.samples.len());
        if range.is_empty() {
            return None;
        }
        let (head, mut blocks, tail) = split_at_blocks(range);
        let mut extent = Extent::of(&self.samples[head]).join(Extent::of(&self.samples[tail]));
        for level in &self.levels {
            if blocks.is_empty() {
                break;
            }
            let (head, coarser, tail) = split_at_blocks(blocks);
            extent = extent
                .join(Extent::of_all(&level[head]))
                .join(Extent::of_all(&level[tail]));
            blocks = coarser;
        }
        Some(extent)
    }

    /// For drawing: one read of one level, several times as quick as [`Self::extent`]. It misses
    /// nothing of `range`, but may take in up to half its length on either side.
    pub fn rough_extent(&self, range: Range<usize>) -> Option<Extent> {
        let depth = (range.len() / 2).max(1).ilog2() / FAN_OUT.ilog2();
        let block_bits = depth * FAN_OUT.ilog2();
        let blocks = range.start >> block_bits..(range.end.checked_sub(1)? >> block_bits) + 1;
        let rough = match depth.checked_sub(1) {
            _ if range.is_empty() => None,
            None => self.samples.get(blocks).map(Extent::of),
            Some(level) => (self.levels.get(level as usize))
                .and_then(|level| level.get(blocks))
                .map(Extent::of_all),
        };
        // The last samples of a signal are in no whole block.
        rough.or_else(|| self.extent(range))
    }
}

/// The entries before the first whole block, the whole blocks, and the entries after them.
fn split_at_blocks(range: Range<usize>) -> (Range<usize>, Range<usize>, Range<usize>) {
    let blocks = range.start.div_ceil(FAN_OUT)..range.end / FAN_OUT;
    if blocks.is_empty() {
        return (range, 0..0, 0..0);
    }
    let (head, tail) = (
        range.start..blocks.start * FAN_OUT,
        blocks.end * FAN_OUT..range.end,
    );
    (head, blocks, tail)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use gripwork_testing::seeded;
    use gripwork_testing::signals::noise;

    proptest! {
        #![proptest_config(seeded(64))]
        #[test]
        fn any_stretch_has_its_exact_extent(length in 0..6000usize, start in 0..3000usize, end in 0..7000usize) {
            let pyramid = Pyramid::new(noise(1, length));
            let stretch = pyramid.samples().get(start..end.min(length)).filter(|stretch| !stretch.is_empty());
            prop_assert_eq!(pyramid.extent(start..end), stretch.map(Extent::of));
        }

        #[test]
        fn a_rough_extent_misses_no_peak_and_takes_none_from_afar(start in 0..3000usize, length in 0..1500usize) {
            let pyramid = Pyramid::new(noise(1, 2800));
            let (exact, rough) = (pyramid.extent(start..start + length), pyramid.rough_extent(start..start + length));
            prop_assert_eq!(exact.is_some(), rough.is_some());
            let widest = pyramid.extent(start.saturating_sub(length / 2)..start + length + length / 2);
            if let (Some(exact), Some(rough), Some(widest)) = (exact, rough, widest) {
                prop_assert_eq!((rough.join(exact), widest.join(rough)), (rough, widest));
            }
        }
    }
}
