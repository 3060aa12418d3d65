//! A matrix that is stored as a JSON list of rows, and the checks on stored numbers.

use ndarray::{Array2, ArrayView2};
use serde::{Deserialize, Serialize, Serializer};

use gripwork_signal::base::{Error, Result};

/// Rows of equal length, one after another in memory.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(try_from = "Vec<Vec<f32>>")]
pub struct Matrix {
    width: usize,
    values: Vec<f32>,
}

impl Matrix {
    /// A matrix of no rows yet.
    pub fn with_width(width: usize) -> Self {
        let values = Vec::new();
        Self { width, values }
    }

    pub fn from_fn(rows: usize, width: usize, mut cell: impl FnMut(usize, usize) -> f32) -> Self {
        let cells = (0..rows * width).map(|index| cell(index / width, index % width));
        let values = cells.collect();
        Self { width, values }
    }

    pub fn push(&mut self, row: &[f32]) {
        debug_assert_eq!(row.len(), self.width);
        self.values.extend_from_slice(row);
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn row_count(&self) -> usize {
        self.values.len() / self.width.max(1)
    }

    pub fn row(&self, index: usize) -> &[f32] {
        &self.values[index * self.width..][..self.width]
    }

    pub fn row_mut(&mut self, index: usize) -> &mut [f32] {
        &mut self.values[index * self.width..][..self.width]
    }

    pub fn rows(&self) -> std::slice::ChunksExact<'_, f32> {
        self.values.chunks_exact(self.width.max(1))
    }

    pub fn rows_mut(&mut self) -> std::slice::ChunksExactMut<'_, f32> {
        self.values.chunks_exact_mut(self.width.max(1))
    }

    pub fn values(&self) -> &[f32] {
        &self.values
    }

    pub fn values_mut(&mut self) -> &mut [f32] {
        &mut self.values
    }

    pub fn select(&self, rows: &[usize]) -> Self {
        let mut selected = Self::with_width(self.width);
        selected.values.reserve(rows.len() * self.width);
        rows.iter().for_each(|&row| selected.push(self.row(row)));
        selected
    }

    #[expect(clippy::expect_used, reason = "the shape is derived from the length")]
    pub fn view(&self) -> ArrayView2<'_, f32> {
        ArrayView2::from_shape((self.row_count(), self.width), &self.values).expect("whole rows")
    }

    pub(super) fn validate(&self, name: &str, rows: usize, width: usize) -> Result<()> {
        if rows == 0 || width == 0 {
            return Err(Error::input(format!("`{name}` is empty")));
        }
        if (self.row_count(), self.width) != (rows, width) {
            return Err(Error::input(format!(
                "`{name}` has {} rows of {} numbers, where {rows} rows of {width} are needed",
                self.row_count(),
                self.width
            )));
        }
        validate_numbers(name, &self.values, rows * width)
    }
}

pub(super) fn validate_length(name: &str, length: usize, needed: usize) -> Result<()> {
    require(length == needed, || {
        format!("`{name}` has {length} entries, where {needed} are needed")
    })
}

pub(super) fn validate_numbers(name: &str, values: &[f32], needed: usize) -> Result<()> {
    validate_length(name, values.len(), needed)?;
    require(values.iter().all(|value| value.is_finite()), || {
        format!("`{name}` holds a number that is not finite")
    })
}

pub(super) fn validate_positive(name: &str, value: f32) -> Result<()> {
    require(value.is_finite() && value > 0.0, || {
        format!("`{name}` is {value}, where a positive number is needed")
    })
}

pub(super) fn validate_indices(name: &str, indices: &[usize], count: usize) -> Result<()> {
    require(indices.iter().all(|&index| index < count), || {
        format!("`{name}` holds an index that is not below {count}")
    })
}

pub(super) fn require(holds: bool, cause: impl FnOnce() -> String) -> Result<()> {
    holds.then_some(()).ok_or_else(|| Error::input(cause()))
}

impl From<ArrayView2<'_, f32>> for Matrix {
    fn from(array: ArrayView2<f32>) -> Self {
        let copy_slowly = || array.iter().copied().collect();
        let values = array.as_slice().map_or_else(copy_slowly, <[f32]>::to_vec);
        let width = array.ncols();
        Self { width, values }
    }
}

impl From<Array2<f32>> for Matrix {
    fn from(array: Array2<f32>) -> Self {
        if !array.is_standard_layout() {
            return array.view().into();
        }
        let (width, length) = (array.ncols(), array.len());
        let (mut values, start) = array.into_raw_vec_and_offset();
        values.drain(..start.unwrap_or(0));
        values.truncate(length);
        Self { width, values }
    }
}

impl TryFrom<Vec<Vec<f32>>> for Matrix {
    type Error = &'static str;

    fn try_from(rows: Vec<Vec<f32>>) -> Result<Self, Self::Error> {
        let width = rows.first().map_or(0, Vec::len);
        if rows.iter().any(|row| row.len() != width) {
            return Err("the rows of a matrix differ in length");
        }
        let values = rows.concat();
        Ok(Self { width, values })
    }
}

impl Serialize for Matrix {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.rows())
    }
}
