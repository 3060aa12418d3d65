//! A report, which is saved as a web page or as PDF. All text given to it stays text.

mod html;
mod paper;

use std::path::Path;

use crate::figure::{self, Drawing};
use gripwork_signal::base::{Result, storage};

/// A table with more columns is set in smaller type.
const MAX_COLUMNS_AT_FULL_SIZE: usize = 9;
const FOOTER: &str = concat!(
    "Made by gripwork ",
    env!("CARGO_PKG_VERSION"),
    ", a research tool and not a medical device."
);

pub struct Page {
    title: String,
    blocks: Vec<Block>,
}

enum Block {
    Text(Style, String),
    Headline(Vec<(String, String)>),
    Facts(Vec<(String, String)>),
    Table(Vec<String>, Vec<Vec<Cell>>),
    /// Two abreast.
    Figures(Vec<Drawing>),
    NewSheet,
}

#[derive(Clone, Copy, PartialEq)]
enum Style {
    Title,
    Subtitle,
    Heading,
    Subheading,
    Paragraph,
    Note,
    Warning,
    Code,
}

/// One cell of a table.
pub enum Cell {
    Text(String),
    /// Aligned to the right.
    Number(String),
    /// A number on a background that darkens as the share goes from 0 to 1.
    Shaded(String, f64),
    /// A number beside a bar whose length is the share, from 0 to 1.
    Bar(String, f64),
}

impl Cell {
    pub fn text(text: impl ToString) -> Self {
        Self::Text(text.to_string())
    }

    pub fn number(number: impl ToString) -> Self {
        Self::Number(number.to_string())
    }
}

/// Whether `column` is aligned to the right.
fn holds_numbers(rows: &[Vec<Cell>], column: usize) -> bool {
    let first = rows.first().and_then(|row| row.get(column));
    matches!(first, Some(Cell::Number(_) | Cell::Shaded(..)))
}

impl Page {
    /// The width at which two figures stand side by side on paper.
    pub const FIGURE_WIDTH_MM: f32 = 88.0;

    pub fn new(title: &str, subtitle: &str) -> Self {
        let mut page = Self {
            title: title.to_owned(),
            blocks: Vec::new(),
        };
        page.add(Style::Title, title);
        page.add(Style::Subtitle, subtitle);
        page
    }

    pub fn heading(&mut self, text: &str) {
        self.add(Style::Heading, text);
    }

    pub fn subheading(&mut self, text: &str) {
        self.add(Style::Subheading, text);
    }

    pub fn paragraph(&mut self, text: &str) {
        self.add(Style::Paragraph, text);
    }

    /// Small print that says how to read the table above.
    pub fn note(&mut self, text: &str) {
        self.add(Style::Note, text);
    }

    pub fn warning(&mut self, text: &str) {
        self.add(Style::Warning, text);
    }

    pub fn code(&mut self, text: &str) {
        self.add(Style::Code, text);
    }

    /// Large figures, each over its caption.
    pub fn headline(&mut self, figures: &[(String, String)]) {
        self.blocks.push(Block::Headline(figures.into()));
    }

    /// Names, each beside its value.
    pub fn facts(&mut self, facts: &[(&str, String)]) {
        let owned = |(name, value): &(&str, String)| (name.to_string(), value.clone());
        (self.blocks).push(Block::Facts(facts.iter().map(owned).collect()));
    }

    pub fn table(&mut self, header: &[impl AsRef<str>], rows: impl IntoIterator<Item = Vec<Cell>>) {
        let header = header.iter().map(|name| name.as_ref().to_owned()).collect();
        (self.blocks).push(Block::Table(header, rows.into_iter().collect()));
    }

    pub fn figures(&mut self, drawings: Vec<Drawing>) {
        self.blocks.push(Block::Figures(drawings));
    }

    /// What follows starts on a new sheet of paper.
    pub fn new_sheet(&mut self) {
        self.blocks.push(Block::NewSheet);
    }

    /// As one HTML file that needs no other.
    pub fn finish(self) -> String {
        html::document(&self)
    }

    /// As PDF if the name ends so, and else as HTML. Returns warnings.
    pub fn save(self, path: &Path) -> Result<Vec<String>> {
        if !(path.extension()).is_some_and(|ending| ending.eq_ignore_ascii_case("pdf")) {
            return storage::write_atomically(path, self.finish().as_bytes()).map(|()| Vec::new());
        }
        let (bytes, warning) = figure::pdf(&self.title, &paper::sheets(&self))?;
        storage::write_atomically(path, &bytes)?;
        Ok(warning.into_iter().collect())
    }

    fn add(&mut self, style: Style, text: &str) {
        self.blocks.push(Block::Text(style, text.to_owned()));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_in_any_place_stays_text() {
        let text = || "<script>".to_owned();
        let mut page = Page::new(&text(), &text());
        page.paragraph(&text());
        page.headline(&[(text(), text())]);
        page.facts(&[(&text(), text())]);
        let cells = vec![
            Cell::Text(text()),
            Cell::Number(text()),
            Cell::Shaded(text(), 0.5),
            Cell::Bar(text(), 0.5),
        ];
        page.table(&[text()], [cells]);
        let page = page.finish();
        assert!(!page.contains("<script"));
        assert_eq!(page.matches("&lt;script&gt;").count(), 13);
    }
}
