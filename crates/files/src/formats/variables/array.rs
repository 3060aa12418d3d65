//! Arrays of numbers as a file stores them, and their reading as channels.

use std::rc::Rc;

use crate::formats::bytes::{Cursor, Number};

#[derive(Clone, Copy, PartialEq)]
pub struct Side {
    pub count: usize,
    /// In bytes.
    pub stride: usize,
}

const SINGLE: Side = Side {
    count: 1,
    stride: 0,
};

/// What a side of an array counts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Axis {
    Time,
    Channel,
    Trial,
}

impl Axis {
    pub fn word(self) -> &'static str {
        match self {
            Self::Time => "time",
            Self::Channel => "channel",
            Self::Trial => "trial",
        }
    }
}

#[derive(Clone)]
pub struct Array {
    /// Without those of length 1.
    pub sides: Vec<Side>,
    pub number: Number,
    pub is_big_endian: bool,
    /// Shared with the other arrays of its file or variable, to spare a copy.
    pub bytes: Rc<Vec<u8>>,
    pub offset: usize,
}

/// The sides of an array whose first index runs fastest, and its size in bytes.
pub fn column_major(
    counts: impl IntoIterator<Item = usize>,
    value_bytes: usize,
) -> Option<(Vec<Side>, usize)> {
    let (mut sides, mut stride) = (Vec::new(), value_bytes);
    for count in counts.into_iter().filter(|count| *count != 1) {
        sides.push(Side { count, stride });
        stride = stride.checked_mul(count)?;
    }
    Some((sides, stride))
}

impl Array {
    pub fn count(&self) -> usize {
        self.sides.iter().map(|side| side.count).product()
    }

    pub fn longest_side(&self) -> usize {
        self.sides.iter().map(|side| side.count).max().unwrap_or(1)
    }

    pub fn scalar(&self) -> Option<f64> {
        self.sides.is_empty().then(|| self.at(0))
    }

    /// The values of a scalar or a vector.
    pub fn vector(&self) -> Option<impl ExactSizeIterator<Item = f64> + Clone> {
        let side = self.sides.first().copied().unwrap_or(SINGLE);
        (self.sides.len() < 2)
            .then(|| (0..side.count).map(move |index| self.at(index * side.stride)))
    }

    /// All values of an array of up to three sides, with the first index running fastest.
    pub fn values(&self) -> Vec<f64> {
        let view = self.view(&[Axis::Time, Axis::Channel, Axis::Trial]);
        let series =
            |trial| (0..view.channel.count).flat_map(move |channel| view.series(channel, trial));
        (0..view.trial.count).flat_map(series).collect()
    }

    /// The longest side as time, and the other side of a matrix as channels.
    pub fn usual_axes(&self) -> Vec<Axis> {
        use Axis::{Channel, Time, Trial};
        let longest = self.longest_side();
        match (
            self.sides.len(),
            self.sides.iter().position(|side| side.count == longest),
        ) {
            (0 | 1, _) => vec![Time],
            (2, Some(0)) => vec![Time, Channel],
            (2, _) => vec![Channel, Time],
            // As BioPatRec, EEGLAB and MNE order theirs.
            (_, Some(0)) => vec![Time, Channel, Trial],
            (_, Some(1)) => vec![Channel, Time, Trial],
            _ => vec![Trial, Channel, Time],
        }
    }

    /// `axes` says what each side counts.
    pub fn view(&self, axes: &[Axis]) -> View<'_> {
        let side = |wanted| {
            let mut sides = axes.iter().zip(&self.sides);
            sides
                .find(|(axis, _)| **axis == wanted)
                .map_or(SINGLE, |(_, side)| *side)
        };
        View {
            array: self,
            time: side(Axis::Time),
            channel: side(Axis::Channel),
            trial: side(Axis::Trial),
        }
    }

    /// The view with these counts, given in the order of the sides, if the array has that shape.
    pub fn view_as(&self, shape: [(Axis, usize); 3]) -> Option<View<'_>> {
        let (axes, counts): (Vec<_>, Vec<_>) =
            shape.into_iter().filter(|(_, count)| *count != 1).unzip();
        self.sides
            .iter()
            .map(|side| side.count)
            .eq(counts)
            .then(|| self.view(&axes))
    }

    #[inline]
    fn at(&self, byte: usize) -> f64 {
        let mut cursor = Cursor {
            rest: self.bytes.get(self.offset + byte..).unwrap_or_default(),
            is_big_endian: self.is_big_endian,
        };
        cursor.number(self.number).unwrap_or(f64::NAN)
    }
}

/// An array as trials of channels.
#[derive(Clone, Copy)]
pub struct View<'a> {
    array: &'a Array,
    pub time: Side,
    pub channel: Side,
    pub trial: Side,
}

impl<'a> View<'a> {
    pub fn series(self, channel: usize, trial: usize) -> impl ExactSizeIterator<Item = f64> + 'a {
        let first = channel * self.channel.stride + trial * self.trial.stride;
        (0..self.time.count).map(move |index| self.array.at(first + index * self.time.stride))
    }
}

/// The trials of some views with equally many channels, end to end.
#[derive(Clone)]
pub struct Trials<'a>(pub Vec<View<'a>>);

impl Trials<'_> {
    pub fn width(&self) -> usize {
        self.0.first().map_or(0, |view| view.channel.count)
    }

    /// The samples in each channel.
    pub fn length(&self) -> usize {
        self.0
            .iter()
            .map(|view| view.time.count * view.trial.count)
            .sum()
    }

    pub fn count(&self) -> usize {
        self.0.iter().map(|view| view.trial.count).sum()
    }

    /// The first sample and the length of each trial.
    pub fn spans(&self) -> impl Iterator<Item = (usize, usize)> {
        let lengths = self
            .0
            .iter()
            .flat_map(|view| std::iter::repeat_n(view.time.count, view.trial.count));
        lengths.scan(0, |start, length| {
            Some((std::mem::replace(start, *start + length), length))
        })
    }

    pub fn joins(&self) -> Vec<u64> {
        self.spans()
            .skip(1)
            .map(|(start, _)| start as u64)
            .collect()
    }

    pub fn samples(&self, channel: usize) -> Vec<f32> {
        let mut samples = Vec::with_capacity(self.length());
        for view in &self.0 {
            for trial in 0..view.trial.count {
                samples.extend(view.series(channel, trial).map(|value| value as f32));
            }
        }
        samples
    }
}
