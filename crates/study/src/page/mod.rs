//! Builds a self-contained HTML page that prints well. All text given to it is escaped.

use gripwork_signal::base::escape::html;

const STYLE: &str = include_str!("page.css");

pub struct Page {
    title: String,
    body: String,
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

    fn to_html(&self) -> String {
        match self {
            Self::Text(text) => format!("<td>{}</td>", html(text)),
            Self::Number(text) => format!("<td class=\"number\">{}</td>", html(text)),
            Self::Shaded(text, share) => {
                let opacity = 0.6 * share.clamp(0.0, 1.0);
                format!(
                    "<td class=\"number\" style=\"background:rgba(30,130,215,{opacity:.2})\">{}</td>",
                    html(text)
                )
            }
            Self::Bar(text, share) => {
                let percent = 100.0 * share.clamp(0.0, 1.0);
                format!(
                    "<td class=\"bar\"><span>{}</span><i><b style=\"width:{percent:.1}%\"></b></i></td>",
                    html(text)
                )
            }
        }
    }
}

impl Page {
    pub fn new(title: &str, subtitle: &str) -> Self {
        let body = format!(
            "<h1>{}</h1>\n<p class=\"subtitle\">{}</p>\n",
            html(title),
            html(subtitle)
        );
        Self {
            title: title.to_owned(),
            body,
        }
    }

    pub fn heading(&mut self, text: &str) {
        self.element("h2", "", text);
    }

    pub fn subheading(&mut self, text: &str) {
        self.element("h3", "", text);
    }

    pub fn paragraph(&mut self, text: &str) {
        self.element("p", "", text);
    }

    /// Small print that says how to read the table above.
    pub fn note(&mut self, text: &str) {
        self.element("p", " class=\"note\"", text);
    }

    pub fn warning(&mut self, text: &str) {
        self.element("p", " class=\"warning\"", text);
    }

    pub fn code(&mut self, text: &str) {
        self.element("pre", "", text);
    }

    /// Large figures, each over its caption.
    pub fn headline(&mut self, figures: &[(String, String)]) {
        self.body += "<div class=\"headline\">";
        for (figure, caption) in figures {
            self.body += &format!("<div><b>{}</b>{}</div>", html(figure), html(caption));
        }
        self.body += "</div>\n";
    }

    /// Names, each beside its value.
    pub fn facts(&mut self, facts: &[(&str, String)]) {
        self.body += "<dl>";
        for (name, value) in facts {
            self.body += &format!("<dt>{}</dt><dd>{}</dd>", html(name), html(value));
        }
        self.body += "</dl>\n";
    }

    pub fn table(&mut self, header: &[impl AsRef<str>], rows: impl IntoIterator<Item = Vec<Cell>>) {
        const MAX_COLUMNS_AT_FULL_SIZE: usize = 9;
        let rows: Vec<Vec<Cell>> = rows.into_iter().collect();
        let size = if header.len() > MAX_COLUMNS_AT_FULL_SIZE {
            " class=\"wide\""
        } else {
            ""
        };
        self.body += &format!("<table{size}><thead><tr>");
        for (column, name) in header.iter().enumerate() {
            let first = rows.first().and_then(|row| row.get(column));
            let is_number = matches!(first, Some(Cell::Number(_) | Cell::Shaded(..)));
            self.element(
                "th",
                if is_number { " class=\"number\"" } else { "" },
                name.as_ref(),
            );
        }
        self.body += "</tr></thead><tbody>\n";
        for row in rows {
            self.body += &format!(
                "<tr>{}</tr>\n",
                row.iter().map(Cell::to_html).collect::<String>()
            );
        }
        self.body += "</tbody></table>\n";
    }

    pub fn finish(self) -> String {
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width\">\n<title>{}</title>\n\
             <style>\n{STYLE}</style>\n</head>\n<body>\n{}\
             <footer>Made by gripwork {}, a research tool and not a medical device.</footer>\n</body>\n</html>\n",
            html(&self.title),
            self.body,
            env!("CARGO_PKG_VERSION"),
        )
    }

    fn element(&mut self, tag: &str, attributes: &str, text: &str) {
        self.body += &format!("<{tag}{attributes}>{}</{tag}>\n", html(text));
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
