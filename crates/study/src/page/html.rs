//! A page as one HTML file that prints well.

use super::{Block, Cell, FOOTER, MAX_COLUMNS_AT_FULL_SIZE, Page, Style, holds_numbers};
use crate::figure::Drawing;
use gripwork_signal::base::escape::html;

const STYLE: &str = include_str!("page.css");

pub fn document(page: &Page) -> String {
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width\">\n<title>{}</title>\n\
         <style>\n{STYLE}</style>\n</head>\n<body>\n{}<footer>{FOOTER}</footer>\n</body>\n</html>\n",
        html(&page.title),
        joined(&page.blocks, block),
    )
}

fn joined<T>(items: impl IntoIterator<Item = T>, markup: impl Fn(T) -> String) -> String {
    items.into_iter().map(markup).collect()
}

fn element(tag: &str, class: &str, text: &str) -> String {
    match class {
        "" => format!("<{tag}>{}</{tag}>", html(text)),
        _ => format!("<{tag} class=\"{class}\">{}</{tag}>", html(text)),
    }
}

fn block(block: &Block) -> String {
    let markup = match block {
        Block::Text(style, text) => {
            let (tag, class) = match style {
                Style::Title => ("h1", ""),
                Style::Subtitle => ("p", "subtitle"),
                Style::Heading => ("h2", ""),
                Style::Subheading => ("h3", ""),
                Style::Paragraph => ("p", ""),
                Style::Note => ("p", "note"),
                Style::Warning => ("p", "warning"),
                Style::Code => ("pre", ""),
            };
            element(tag, class, text)
        }
        Block::Headline(figures) => {
            let figures = joined(figures, |(figure, caption)| {
                format!("<div><b>{}</b>{}</div>", html(figure), html(caption))
            });
            format!("<div class=\"headline\">{figures}</div>")
        }
        Block::Facts(facts) => {
            let facts = joined(facts, |(name, value)| {
                element("dt", "", name) + &element("dd", "", value)
            });
            format!("<dl>{facts}</dl>")
        }
        Block::Table(header, rows) => table(header, rows),
        Block::Figures(drawings) => {
            let drawings = joined(drawings, Drawing::svg);
            format!("<div class=\"figures\">{drawings}</div>")
        }
        Block::NewSheet => "<div class=\"new-sheet\"></div>".to_owned(),
    };
    markup + "\n"
}

fn table(header: &[String], rows: &[Vec<Cell>]) -> String {
    let size = match header.len() > MAX_COLUMNS_AT_FULL_SIZE {
        true => " class=\"wide\"",
        false => "",
    };
    let header = joined(header.iter().enumerate(), |(column, name)| {
        let is_number = holds_numbers(rows, column);
        element("th", if is_number { "number" } else { "" }, name) + "\n"
    });
    let rows = joined(rows, |row| format!("<tr>{}</tr>\n", joined(row, cell)));
    format!("<table{size}><thead><tr>{header}</tr></thead><tbody>\n{rows}</tbody></table>")
}

fn cell(cell: &Cell) -> String {
    match cell {
        Cell::Text(text) => element("td", "", text),
        Cell::Number(text) => element("td", "number", text),
        Cell::Shaded(text, share) => format!(
            "<td class=\"number\" style=\"background:rgba(30,130,215,{:.2})\">{}</td>",
            0.6 * share.clamp(0.0, 1.0),
            html(text)
        ),
        Cell::Bar(text, share) => format!(
            "<td class=\"bar\"><span>{}</span><i><b style=\"width:{:.1}%\"></b></i></td>",
            html(text),
            100.0 * share.clamp(0.0, 1.0)
        ),
    }
}
