//! Training rows with their classes.

use serde::{Deserialize, Serialize};

use super::Matrix;

/// What a classifier learns from. Classes count from 0, and each has at least one row.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Samples {
    pub inputs: Matrix,
    pub classes: Vec<usize>,
}

impl Samples {
    pub fn len(&self) -> usize {
        self.classes.len()
    }

    pub fn width(&self) -> usize {
        self.inputs.width()
    }

    pub fn class_count(&self) -> usize {
        self.classes.iter().max().map_or(0, |last| last + 1)
    }

    pub fn rows_by_class(&self) -> Vec<Vec<usize>> {
        let mut rows = vec![Vec::new(); self.class_count()];
        for (row, &class) in self.classes.iter().enumerate() {
            rows[class].push(row);
        }
        rows
    }

    pub fn select(&self, rows: &[usize]) -> Self {
        Self {
            inputs: self.inputs.select(rows),
            classes: rows.iter().map(|&row| self.classes[row]).collect(),
        }
    }

    /// The mean row of each class.
    pub fn class_means(&self) -> Matrix {
        let mut means = Matrix::with_width(self.width());
        for rows in self.rows_by_class() {
            let rows = rows.iter().map(|&row| self.inputs.row(row));
            means.push(&super::statistics::mean_row(rows, self.width()));
        }
        means
    }
}

/// `count` of the rows, evenly spaced, so that every trial keeps its share. Too few are repeated.
pub fn spread(rows: &[usize], count: usize) -> Vec<usize> {
    let places = (0..count).map(|step| (2 * step + 1) * rows.len() / (2 * count));
    places.filter_map(|at| rows.get(at).copied()).collect()
}

/// At most `limit` of the rows, evenly spaced.
pub fn thin(rows: &[usize], limit: usize) -> Vec<usize> {
    spread(rows, limit.min(rows.len()))
}
