//! Tables of results, as CSV, Markdown and LaTeX.

mod comparison;
mod figure;
mod runs;

use std::path::Path;

pub use comparison::{nested_sentence, of_comparison, paths_of_comparison, save_comparison};
pub use figure::figure_of_comparison;
pub use runs::{Run, RunRow, figure_of_runs, of_runs, save_runs};

use gripwork_signal::base::{Error, Result, escape};

/// Cells are plain text, which each format escapes. The first column is set to the left.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Table {
    /// A CSV has none.
    pub caption: String,
    pub headings: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TableFormat {
    Csv,
    Markdown,
    /// Needs no package.
    Latex,
}

impl TableFormat {
    pub const ALL: [Self; 3] = [Self::Csv, Self::Markdown, Self::Latex];

    pub fn extension(self) -> &'static str {
        match self {
            Self::Csv => "csv",
            Self::Markdown => "md",
            Self::Latex => "tex",
        }
    }

    pub fn of_path(path: &Path) -> Result<Self> {
        let extension = path.extension().unwrap_or_default();
        let is_named = |format: &Self| extension.eq_ignore_ascii_case(format.extension());
        Self::ALL.into_iter().find(is_named).ok_or_else(|| {
            Error::usage(format!(
                "{} is no name for a table. End it in .csv, .md or .tex.",
                path.display()
            ))
        })
    }
}

impl Table {
    pub fn to_text(&self, format: TableFormat) -> String {
        let lines =
            |rows: &[Vec<String>], escape: fn(&str) -> String, [start, between, end]: [&str; 3]| {
                let line = |row: &Vec<String>| {
                    let cells = Vec::from_iter(row.iter().map(|cell| escape(cell)));
                    format!("{start}{}{end}\n", cells.join(between))
                };
                String::from_iter(rows.iter().map(line))
            };
        let both = |escape, marks| {
            [std::slice::from_ref(&self.headings), &self.rows]
                .map(|rows| lines(rows, escape, marks))
        };
        let others = self.headings.len().saturating_sub(1);
        match format {
            TableFormat::Csv => both(escape::csv_cell, ["", ",", ""]).concat(),
            TableFormat::Markdown => {
                let [head, body] = both(markdown, ["| ", " | ", " |"]);
                let (caption, rule) = (markdown(&self.caption), " ---: |".repeat(others));
                format!("{caption}\n\n{head}| --- |{rule}\n{body}")
            }
            TableFormat::Latex => {
                let [head, body] = both(latex, ["", " & ", r" \\"]);
                let (caption, columns) = (latex(&self.caption), "r".repeat(others));
                format!(
                    "\\begin{{table}}[htbp]\n\\centering\n\\caption{{{caption}}}\n\\begin{{tabular}}{{l{columns}}}\n\\hline\n{head}\\hline\n{body}\\hline\n\\end{{tabular}}\n\\end{{table}}\n"
                )
            }
        }
    }
}

fn markdown(text: &str) -> String {
    let escaped = |letter: char| match letter {
        '\\' | '|' | '*' | '_' | '`' | '[' | ']' | '~' | '$' => format!("\\{letter}"),
        '<' => "&lt;".to_owned(),
        '&' => "&amp;".to_owned(),
        _ if letter.is_control() => " ".to_owned(),
        _ => letter.to_string(),
    };
    text.chars().map(escaped).collect()
}

fn latex(text: &str) -> String {
    let escaped = |letter: char| match letter {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{letter}"),
        '\\' => r"\textbackslash{}".to_owned(),
        '~' => r"\textasciitilde{}".to_owned(),
        '^' => r"\textasciicircum{}".to_owned(),
        '<' | '>' | '|' => format!("${letter}$"),
        // At the start of a row, either would be read as part of the `\\` before it.
        '[' | '*' => format!("{{{letter}}}"),
        '²' => "$^2$".to_owned(),
        _ if letter.is_control() => " ".to_owned(),
        _ => letter.to_string(),
    };
    text.chars().map(escaped).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_text_in_every_format() {
        let table = Table {
            caption: "At 95%".into(),
            headings: vec!["Name".into(), "R²".into()],
            rows: vec![vec!["=a_b|<i>,\\x\n&".into(), "-0.5".into()]],
        };
        let [csv, markdown, latex] = TableFormat::ALL.map(|format| table.to_text(format));
        assert_eq!(csv, "Name,R²\n\"'=a_b|<i>,\\x\n&\",-0.5\n");
        assert!(markdown.ends_with("| --- | ---: |\n| =a\\_b\\|&lt;i>,\\\\x &amp; | -0.5 |\n"));
        assert!(latex.contains(r"\caption{At 95\%}") && latex.contains(r"Name & R$^2$ \\"));
        assert!(latex.contains(r"=a\_b$|$$<$i$>$,\textbackslash{}x \& & -0.5 \\"));
    }
}
