//! Electrodes that lie in rows and columns, and which of many electrodes are unlike their neighbours.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use crate::base::{Error, Result};
use crate::{ChannelInfo, dsp, limits};

/// Where an electrode is in a grid, counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct GridPlace {
    pub row: u16,
    pub column: u16,
}

/// Written as `8x16`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct GridShape {
    pub rows: u16,
    pub columns: u16,
}

impl GridShape {
    /// The smallest grid that holds these channels, if they are stated to lie in one.
    pub fn around(channels: &[ChannelInfo]) -> Option<Self> {
        let places = || channels.iter().filter_map(|channel| channel.grid);
        Some(Self {
            rows: places().map(|place| place.row).max()?,
            columns: places().map(|place| place.column).max()?,
        })
    }

    pub fn size(self) -> usize {
        usize::from(self.rows) * usize::from(self.columns)
    }

    /// Lays the body channels out row after row. Only the last row may be short.
    pub fn place(self, channels: &mut [ChannelInfo]) -> Result<()> {
        let mut body = Vec::from_iter(channels.iter_mut().filter(|it| !it.is_auxiliary()));
        if self.size() == 0 || body.len().div_ceil(self.columns.into()) != usize::from(self.rows) {
            return Err(Error::usage(format!(
                "A grid of {self} has {} electrodes, but there are {} channels. Correct the grid, or choose its channels.",
                self.size(),
                body.len()
            )));
        }
        for (row, channels) in (1..).zip(body.chunks_mut(self.columns.into())) {
            for (column, channel) in (1..).zip(channels) {
                (channel.ring, channel.grid) = (None, Some(GridPlace { row, column }));
            }
        }
        Ok(())
    }
}

impl fmt::Display for GridShape {
    fn fmt(&self, text: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(text, "{}x{}", self.rows, self.columns)
    }
}

impl FromStr for GridShape {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let shape = text
            .split_once(['x', 'X', '×'])
            .and_then(|(rows, columns)| {
                let (rows, columns) = (rows.trim().parse().ok()?, columns.trim().parse().ok()?);
                Some(Self { rows, columns })
            });
        let is_possible = |shape: &Self| (1..=limits::MAX_CHANNELS).contains(&shape.size());
        (shape.filter(is_possible))
            .ok_or_else(|| Error::usage("Give a grid as rows by columns, such as 8x16."))
    }
}

/// How an electrode stands out from those around it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Oddity {
    Silent,
    Noisy,
}

impl Oddity {
    /// For each of many close electrodes, whether its level is one that no source in the body gives
    /// it beside its neighbours'. Without a grid, the neighbours are those next to it in the list.
    pub fn of_each(channels: &[ChannelInfo], levels: &[f32]) -> Vec<Option<Self>> {
        const SILENT_SHARE: f32 = 0.1;
        const NOISY_FACTOR: f32 = 5.0;
        // Wide enough that a few bad electrodes side by side are still a minority.
        let are_near = |a: usize, b: usize| match (channels[a].grid, channels[b].grid) {
            (Some(a), Some(b)) => a.row.abs_diff(b.row).max(a.column.abs_diff(b.column)) <= 2,
            _ => a.abs_diff(b) <= 4,
        };
        let oddity = |(channel, &level): (usize, &f32)| {
            let near = (0..levels.len()).filter(|&other| are_near(channel, other));
            let usual = dsp::quantile(near.map(|other| levels[other]), 0.5);
            if level <= SILENT_SHARE * usual {
                Some(Self::Silent)
            } else {
                (usual > 0.0 && level > NOISY_FACTOR * usual).then_some(Self::Noisy)
            }
        };
        levels.iter().enumerate().map(oddity).collect()
    }

    pub fn in_words(self) -> &'static str {
        match self {
            Self::Silent => "far quieter than its neighbours",
            Self::Noisy => "far louder than its neighbours",
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Unit;

    fn laid_out(count: usize, shape: &str) -> Result<Vec<ChannelInfo>> {
        let mut channels = vec![ChannelInfo::numbered(0, Unit::default()); count];
        shape.parse::<GridShape>()?.place(&mut channels)?;
        Ok(channels)
    }

    #[test]
    fn a_grid_fills_row_after_row_and_may_lack_its_last_corner() {
        let channels = laid_out(64, "13 × 5").unwrap();
        assert_eq!(channels[63].grid, Some(GridPlace { row: 13, column: 4 }));
        assert_eq!(GridShape::around(&channels).unwrap().to_string(), "13x5");
        for (count, shape) in [(60, "13x5"), (66, "13x5"), (8, "0x8"), (8, "8")] {
            assert!(laid_out(count, shape).is_err(), "{count} in {shape}");
        }
    }

    #[test]
    fn a_steep_field_has_no_odd_electrode_but_a_lifted_corner_has() {
        let channels = laid_out(64, "8x8").unwrap();
        let field = |at: u8| 100.0 / (1.0 + (f32::from(at % 8) / 2.0).powi(2));
        let mut levels = Vec::from_iter((0..64).map(field));
        assert_eq!(Oddity::of_each(&channels, &levels), [None; 64]);
        (levels[0], levels[1], levels[8], levels[30]) = (900.0, 900.0, 900.0, 0.0);
        let odd = Oddity::of_each(&channels, &levels).into_iter().enumerate();
        let odd = Vec::from_iter(odd.filter_map(|(at, oddity)| Some((at, oddity?))));
        let noisy = [0, 1, 8].map(|at| (at, Oddity::Noisy));
        assert_eq!(odd, [&noisy[..], &[(30, Oddity::Silent)]].concat());
    }
}
