//! Tables of ready features: a row for each window or trial, and a column for each feature.

use std::path::Path;

use super::assemble::LineWarnings;
use super::sheet::{Row, Sheet, is_standard};
use super::table::number::is_missing;
use super::{names, text::key};
use gripwork_signal::base::{Error, Result, wording};

#[derive(Clone, Debug, PartialEq)]
pub struct FeatureTable {
    pub names: Vec<String>,
    pub rows: Vec<FeatureRow>,
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct FeatureRow {
    /// The line of the table, counted from 1.
    pub line: usize,
    pub subject: Option<String>,
    pub session: Option<String>,
    pub label: Option<String>,
    pub fold: Option<String>,
    /// Rows that share this, and the cells above, are windows of one trial.
    pub trial: Option<String>,
    pub start_s: Option<f64>,
    /// One finite value for each of the table's names.
    pub values: Vec<f32>,
}

pub fn read(path: &Path) -> Result<FeatureTable> {
    read_rows(path).map_err(|error| super::at_file(error, path))
}

fn read_rows(path: &Path) -> Result<FeatureTable> {
    let mut sheet = Sheet::read(path, is_standard, "a `label` or a `subject` column")?;
    let texts = ["subject", "session", "label", "fold", "trial"].map(|name| sheet.column(name));
    texts
        .iter()
        .for_each(|&column| sheet.unify_spelling(column));
    let start = sheet.column("start_s");
    let features = feature_columns(&mut sheet);
    let mut rows = Vec::new();
    let mut left_out = LineWarnings::default();
    for row in &sheet.rows {
        let value = |&column: &usize| {
            let value = row
                .cell(Some(column))
                .and_then(|cell| sheet.parse(cell))
                .map(|value| value as f32);
            value
                .filter(|value| value.is_finite())
                .ok_or(&sheet.names[column])
        };
        let [subject, session, label, fold, trial] =
            texts.map(|column| row.cell(column).map(str::to_owned));
        match features.iter().map(value).collect() {
            Ok(values) => {
                let start_s = sheet.number(row, start)?;
                rows.push(FeatureRow {
                    line: row.line,
                    subject,
                    session,
                    label,
                    fold,
                    trial,
                    start_s,
                    values,
                });
            }
            Err(name) => left_out.add(
                row.line,
                format_args!("was left out: it has no number for {name}"),
            ),
        }
    }
    if features.is_empty() || rows.is_empty() {
        return Err(Error::input(
            "It has no whole row of features. Give each feature a named column of numbers.",
        ));
    }
    let names = features
        .iter()
        .map(|&column| sheet.names[column].clone())
        .collect();
    sheet.warnings.extend(left_out.into_sentences());
    let is_constant = |at: &usize| {
        rows.iter()
            .all(|row: &FeatureRow| row.values[*at] == rows[0].values[*at])
    };
    let constant = Vec::from_iter((0..features.len()).filter(is_constant));
    if !constant.is_empty() && rows.len() >= 10 {
        sheet.warnings.push(format!(
            "These features are constant, and so tell nothing: {}. Check how they were computed.",
            wording::list(constant.iter().map(|&at| &sheet.names[features[at]]))
        ));
    }
    Ok(FeatureTable {
        names,
        rows,
        warnings: sheet.warnings,
    })
}

/// The named columns of numbers. Row numbers are no features: they would give the label away.
fn feature_columns(sheet: &mut Sheet) -> Vec<usize> {
    let mut features = Vec::new();
    for (column, name) in sheet.names.iter().enumerate() {
        if name.is_empty() || is_standard(name) || key(name) == "id" {
            continue;
        }
        let cells = || {
            sheet
                .rows
                .iter()
                .filter_map(|row: &Row| row.cell(Some(column)))
                .filter(|cell| !is_missing(cell))
        };
        // An `index` with fractions in it is a finger.
        let is_fraction = |cell| sheet.parse(cell).is_some_and(|value| value.fract() != 0.0);
        if names::is_counter(name) && !cells().any(is_fraction) {
            continue;
        }
        if cells().filter(|cell| sheet.parse(cell).is_some()).count() * 2 > cells().count() {
            features.push(column);
        } else {
            sheet.warnings.push(format!(
                "Column {name} does not hold numbers and was left out."
            ));
        }
    }
    features
}
