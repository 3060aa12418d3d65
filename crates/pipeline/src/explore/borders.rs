//! Filling a grid with decisions, while asking only about the cells that may lie on a border.

use ndarray::{Array2, indices};

use gripwork_signal::base::Result;

/// A row and a column.
type Cell = (usize, usize);

/// Decides every other row and column, and then the cells between decisions that differ.
pub fn fill_grid(
    (rows, columns): Cell,
    decide: impl Fn(&[Cell]) -> Result<Vec<usize>>,
) -> Result<Array2<usize>> {
    let around =
        |index: usize, count: usize| [index - index % 2, (index + index % 2).min(count - 1)];
    let is_first = |index: usize, count: usize| around(index, count).contains(&index);
    let (first, between): (Vec<Cell>, Vec<Cell>) = indices((rows, columns))
        .into_iter()
        .partition(|&(row, column)| is_first(row, rows) && is_first(column, columns));
    let mut grid = Array2::zeros((rows, columns));
    for (&cell, class) in first.iter().zip(decide(&first)?) {
        grid[cell] = class;
    }
    let mut doubtful = Vec::new();
    for (row, column) in between {
        let ([low, high], [left, right]) = (around(row, rows), around(column, columns));
        let class = grid[(low, left)];
        grid[(row, column)] = class;
        let others = [(low, right), (high, left), (high, right)];
        if others.iter().any(|&corner| grid[corner] != class) {
            doubtful.push((row, column));
        }
    }
    for (&cell, class) in doubtful.iter().zip(decide(&doubtful)?) {
        grid[cell] = class;
    }
    Ok(grid)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn straight_borders_are_exact_for_under_half_of_the_decisions() {
        let class_of = |(row, column): Cell| (3 * row + 2 * column) / 70;
        for shape in [(40, 60), (41, 57)] {
            let asked = std::cell::Cell::new(0);
            let decide = |cells: &[Cell]| {
                asked.set(asked.get() + cells.len());
                Ok(cells.iter().copied().map(class_of).collect())
            };
            let grid = fill_grid(shape, decide).unwrap();
            assert_eq!(grid, Array2::from_shape_fn(shape, class_of));
            assert!(2 * asked.get() < grid.len());
        }
    }
}
