//! `participants.tsv`: which subject code has which BIDS label, in this export and earlier ones.

use std::collections::BTreeMap;
use std::path::Path;

use super::table::{UNKNOWN, cell, write_table};
use super::{checksum, first_free, names_in, plain_label};
use gripwork_signal::base::Result;

const FILE: &str = "participants.tsv";
pub const CODE_COLUMN: &str = "subject_code";

pub struct Participants {
    /// With the columns that a user has added.
    headings: Vec<String>,
    /// By label, such as `sub-S01`. A row may be shorter than the headings.
    rows: BTreeMap<String, Vec<String>>,
    given: Vec<String>,
}

impl Participants {
    pub fn of(root: &Path) -> Self {
        let text = std::fs::read(root.join(FILE)).unwrap_or_default();
        let text = String::from_utf8_lossy(&text);
        let lines = text.lines().filter(|line| !line.is_empty());
        let mut table = lines.map(|line| line.split('\t').map(str::to_owned).collect::<Vec<_>>());
        let headings = table.next().unwrap_or(vec!["participant_id".to_owned()]);
        let mut known: BTreeMap<_, _> = table.map(|row| (row[0].clone(), row)).collect();
        // The list must name every subject's folder, and no other subject.
        let folders = names_in(root).into_iter();
        let folders = folders.filter(|name| name.starts_with("sub-") && root.join(name).is_dir());
        let row = |label: String| (label.clone(), known.remove(&label).unwrap_or(vec![label]));
        Self {
            headings,
            rows: folders.map(row).collect(),
            given: Vec::new(),
        }
    }

    fn code_column(&self) -> Option<usize> {
        (self.headings.iter()).position(|heading| heading == CODE_COLUMN)
    }

    /// The label that the code had before, or else one that is nobody else's.
    pub fn label_for(&mut self, code: &str) -> String {
        let code_in = |row: &Vec<String>| {
            let stated = row.get(self.code_column()?)?;
            (stated != UNKNOWN && !stated.is_empty()).then(|| stated.clone())
        };
        let is_own = |(_, row): &(&String, &Vec<String>)| code_in(row) == Some(cell(code));
        if let Some((label, _)) = self.rows.iter().find(is_own) {
            return label.clone();
        }
        // Letters that a label cannot hold become a number, which still tells their owners apart.
        let wanted = if code.is_ascii() {
            plain_label(code, "01")
        } else {
            plain_label(code, "") + &checksum([code])
        };
        // Release 1 wrote no codes, so a folder with none belongs to the code that it spells.
        let label = first_free(&format!("sub-{wanted}"), |label| {
            self.rows.iter().all(|(taken, row)| {
                !taken.eq_ignore_ascii_case(label)
                    || taken == label && code_in(row).is_none() && !self.given.contains(taken)
            })
        });
        self.add(&label, code);
        label
    }

    fn add(&mut self, label: &str, code: &str) {
        self.given.push(label.to_owned());
        if self.code_column().is_none() && !code.is_empty() {
            self.headings.push(CODE_COLUMN.to_owned());
        }
        let column = self.code_column();
        let row = (self.rows.entry(label.to_owned())).or_insert(vec![label.to_owned()]);
        if let Some(column) = column {
            row.resize(self.headings.len(), String::new());
            row[column] = cell(code);
        }
    }

    pub fn write(self, root: &Path) -> Result<()> {
        let rows = self.rows.into_values().map(|mut row| {
            row.resize(self.headings.len(), String::new());
            row
        });
        write_table(&root.join(FILE), &self.headings, rows)
    }
}
