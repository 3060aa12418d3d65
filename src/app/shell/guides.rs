//! The three guides of the manual, built in so that Help needs no browser and no network.

use eframe::egui::text::{LayoutJob, TextFormat};
use eframe::egui::{FontId, RichText, Ui};

use crate::app::theme;
use crate::app::workbench::Tab;

pub const GUIDES: [(&str, &str); 3] = [
    ("For clinicians", include_str!("../../../docs/clinician.md")),
    ("For students", include_str!("../../../docs/student.md")),
    (
        "For researchers",
        include_str!("../../../docs/researcher.md"),
    ),
];

/// The guide that spends most time in `tab`.
pub fn of_tab(tab: Tab) -> &'static str {
    let [clinician, student, researcher] = GUIDES.map(|(_, text)| text);
    match tab {
        Tab::Subject | Tab::Record | Tab::Drive | Tab::Practise => clinician,
        Tab::Start | Tab::Live | Tab::Sessions | Tab::Explore => student,
        Tab::Evaluate => researcher,
    }
}

/// Draws as much of Markdown as the guides use, without their pictures.
pub fn ui(ui: &mut Ui, markdown: &str) {
    for (index, part) in markdown.split("```").enumerate() {
        if index % 2 == 1 {
            ui.monospace(part.split_once('\n').unwrap_or_default().1.trim_end());
            continue;
        }
        for block in blocks(part) {
            if block.starts_with('#') {
                ui.add_space(6.0);
                ui.label(
                    RichText::new(block.trim_start_matches(['#', ' ']))
                        .size(17.0)
                        .strong(),
                );
            } else {
                ui.label(styled(ui, &block));
            }
        }
    }
}

/// Headings, paragraphs, items and table rows, each as one line of plain words and `**`.
fn blocks(markdown: &str) -> Vec<String> {
    let mut blocks = vec![String::new()];
    for line in markdown.lines().map(str::trim) {
        let is_numbered = line
            .split_once(". ")
            .is_some_and(|it| it.0.parse::<u8>().is_ok());
        if line.is_empty()
            || is_numbered
            || line.starts_with(['#', '|', '!'])
            || line.starts_with("- ")
        {
            blocks.push(String::new());
        }
        if let Some(block) = blocks
            .last_mut()
            .filter(|_| !line.starts_with("| --") && !line.starts_with("!["))
        {
            *block += &format!(" {}", line.trim_matches('|').replace(" | ", ": "));
        }
    }
    let plain = blocks
        .iter()
        .map(|block| without_links(block.trim()).replace('`', ""));
    plain.filter(|block| !block.is_empty()).collect()
}

fn without_links(text: &str) -> String {
    let link = text
        .split_once("](")
        .and_then(|(before, after)| Some((before.rsplit_once('[')?, after.split_once(')')?.1)));
    match link {
        Some(((before, words), after)) => format!("{before}{words}{}", without_links(after)),
        None => text.to_owned(),
    }
}

/// The names of controls, which the guides set in bold, take the accent colour.
fn styled(ui: &Ui, block: &str) -> LayoutJob {
    let (tokens, mut job) = (theme::tokens(ui), LayoutJob::default());
    for (piece, colour) in block
        .split("**")
        .zip([tokens.text, tokens.accent].into_iter().cycle())
    {
        job.append(
            piece,
            0.0,
            TextFormat::simple(FontId::proportional(14.0), colour),
        );
    }
    job
}

#[cfg(test)]
mod tests {
    #[test]
    fn lines_are_joined_and_marks_are_taken_out() {
        let text = "# A\n\n1. See [the hand](hand.md),\n   then `run`.\n\n![x](x.png)\n\n| B | C |\n| --- | --- |\n";
        assert_eq!(
            super::blocks(text),
            ["# A", "1. See the hand, then run.", "B: C"]
        );
    }
}
