//! Lays a page out on sheets of A4. Lengths are in points.

use super::{Block, Cell, FOOTER, MAX_COLUMNS_AT_FULL_SIZE, Page, Style, holds_numbers};
use crate::figure::{Anchor, Colour, Drawing, Mark, Pen, Text, width_of};

const SHEET: [f32; 2] = [595.3, 841.9];
const LEFT: f32 = 45.0;
const TOP: f32 = 42.0;
const BOTTOM: f32 = SHEET[1] - 48.0;
const WIDTH: f32 = SHEET[0] - 2.0 * LEFT;
/// The distance between lines, for type of size 1.
const LEADING: f32 = 1.35;
const BODY_SIZE: f32 = 9.5;
/// Around the text of a cell: across, and down.
const PADDING: [f32; 2] = [4.0, 2.0];
/// A heading needs this much room below it, so that it stays with what it heads.
const HEADING_ROOM: f32 = 80.0;
const BLUE: Colour = Colour([30, 130, 215, 255]);
const PALE: Colour = Colour([238, 241, 245, 255]);
const AMBER: Colour = Colour([253, 236, 205, 255]);

/// The finished sheets, and the marks of the one that is being filled down to `y`.
struct Paper {
    sheets: Vec<Vec<Mark>>,
    marks: Vec<Mark>,
    y: f32,
}

pub fn sheets(page: &Page) -> Vec<Drawing> {
    let mut paper = Paper {
        sheets: Vec::new(),
        marks: Vec::new(),
        y: TOP,
    };
    page.blocks.iter().for_each(|block| paper.block(block));
    paper.new_sheet();
    let count = paper.sheets.len();
    let sheet = |(number, mut marks): (usize, Vec<Mark>)| {
        let place = format!("{}, page {number} of {count}", page.title);
        for (text, y) in [(&place[..], 18.0), (FOOTER, 28.0)] {
            let text = Text::plain(text, [LEFT, BOTTOM + y], 7.5, Anchor::Start);
            let colour = Colour::GREY;
            marks.push(Mark::Text(Text { colour, ..text }));
        }
        Drawing {
            title: page.title.clone(),
            width: SHEET[0],
            height: SHEET[1],
            marks,
        }
    };
    (1..).zip(paper.sheets).map(sheet).collect()
}

impl Paper {
    fn new_sheet(&mut self) {
        if !self.marks.is_empty() {
            self.sheets.push(std::mem::take(&mut self.marks));
        }
        self.y = TOP;
    }

    fn make_room(&mut self, height: f32) {
        if self.y + height > BOTTOM {
            self.new_sheet();
        }
    }

    fn block(&mut self, block: &Block) {
        match block {
            Block::Text(style, text) => self.styled(*style, text),
            Block::Headline(figures) => self.headline(figures),
            Block::Facts(facts) => {
                const NAME_WIDTH: f32 = 100.0;
                for (name, value) in facts {
                    self.make_room(LEADING * BODY_SIZE);
                    self.write(name, LEFT, BODY_SIZE).colour = Colour::GREY;
                    for line in lines(value, BODY_SIZE, WIDTH - NAME_WIDTH) {
                        self.make_room(LEADING * BODY_SIZE);
                        self.write(&line, LEFT + NAME_WIDTH, BODY_SIZE);
                        self.y += LEADING * BODY_SIZE;
                    }
                }
            }
            Block::Table(header, rows) => self.table(header, rows),
            Block::Figures(drawings) => {
                for pair in drawings.chunks(2) {
                    self.make_room(pair[0].height);
                    for (drawing, left) in pair.iter().zip([LEFT, LEFT + WIDTH / 2.0]) {
                        let marks = drawing.marks.iter().cloned();
                        (self.marks).extend(marks.map(|mark| mark.moved([left, self.y])));
                    }
                    self.y += pair[0].height;
                }
            }
            Block::NewSheet => self.new_sheet(),
        }
    }

    fn styled(&mut self, style: Style, text: &str) {
        let (size, above, below) = match style {
            Style::Title => (18.0, 0.0, 0.0),
            Style::Subtitle => (10.0, 0.0, 5.0),
            Style::Heading => (13.0, 12.0, 5.0),
            Style::Subheading => (10.5, 9.0, 1.0),
            Style::Paragraph => (BODY_SIZE, 1.0, 1.0),
            Style::Warning => (BODY_SIZE, 2.0, 4.0),
            Style::Note | Style::Code => (8.0, 3.0, 1.0),
        };
        let is_heading = matches!(style, Style::Title | Style::Heading | Style::Subheading);
        self.y += above;
        self.make_room(if is_heading { HEADING_ROOM } else { 0.0 });
        for line in lines(text, size, WIDTH) {
            self.make_room(LEADING * size);
            match style {
                Style::Warning => self.fill(LEFT - 3.0, WIDTH + 6.0, LEADING * size, AMBER),
                Style::Code => self.fill(LEFT - 3.0, WIDTH + 6.0, LEADING * size, PALE),
                _ => {}
            }
            let text = self.write(&line, LEFT, size);
            text.is_bold = is_heading;
            if matches!(style, Style::Subtitle | Style::Note) {
                text.colour = Colour::GREY;
            }
            self.y += LEADING * size;
        }
        if style == Style::Heading {
            self.rule(Pen::solid(BLUE, 1.2));
        }
        self.y += below;
    }

    fn headline(&mut self, figures: &[(String, String)]) {
        const HEIGHT: f32 = 54.0;
        self.make_room(HEIGHT);
        let (top, pitch) = (self.y, (WIDTH + 6.0) / figures.len() as f32);
        for (index, (figure, caption)) in figures.iter().enumerate() {
            let left = LEFT + index as f32 * pitch;
            self.fill(left, pitch - 6.0, HEIGHT - 6.0, PALE);
            self.y += 3.0;
            self.write(figure, left + 6.0, 15.0).is_bold = true;
            self.y += LEADING * 15.0;
            for line in lines(caption, 8.0, pitch - 18.0) {
                self.write(&line, left + 6.0, 8.0);
                self.y += LEADING * 8.0;
            }
            self.y = top;
        }
        self.y += HEIGHT;
    }

    /// The header is repeated on each sheet.
    fn table(&mut self, header: &[String], rows: &[Vec<Cell>]) {
        let size = match header.len() > MAX_COLUMNS_AT_FULL_SIZE {
            true => 7.0,
            false => 8.5,
        };
        let heading = |(column, name): (usize, &String)| match holds_numbers(rows, column) {
            true => Cell::number(name),
            false => Cell::text(name),
        };
        let header: Vec<Cell> = header.iter().enumerate().map(heading).collect();
        let widths = column_widths(&header, rows, size);
        let height = |row: &[Cell]| {
            let counts =
                (row.iter().zip(&widths)).map(|(cell, &it)| cell_lines(cell, size, it).len());
            counts.max().unwrap_or(1) as f32 * LEADING * size + 2.0 * PADDING[1]
        };
        for (index, row) in rows.iter().enumerate() {
            let header_height = if index == 0 { height(&header) } else { 0.0 };
            self.make_room(header_height + height(row));
            if index == 0 || self.marks.is_empty() {
                self.row(&header, &widths, [size, height(&header)], true);
            }
            self.row(row, &widths, [size, height(row)], false);
        }
    }

    fn row(&mut self, cells: &[Cell], widths: &[f32], [size, height]: [f32; 2], is_header: bool) {
        let (top, mut left) = (self.y, LEFT);
        for (cell, &width) in cells.iter().zip(widths) {
            let shade = |share: f64| BLUE.with_opacity(0.6 * share.clamp(0.0, 1.0) as f32);
            match *cell {
                Cell::Shaded(_, share) => self.fill(left, width, height, shade(share)),
                Cell::Bar(_, share) => {
                    self.fill(
                        left,
                        share.clamp(0.0, 1.0) as f32 * width,
                        height,
                        shade(0.5),
                    );
                }
                Cell::Text(_) | Cell::Number(_) => {}
            }
            let (x, anchor) = match cell {
                Cell::Number(_) | Cell::Shaded(..) => (left + width - PADDING[0], Anchor::End),
                Cell::Text(_) | Cell::Bar(..) => (left + PADDING[0], Anchor::Start),
            };
            self.y += PADDING[1];
            for line in cell_lines(cell, size, width) {
                let text = self.write(&line, x, size);
                (text.anchor, text.is_bold) = (anchor, is_header);
                self.y += LEADING * size;
            }
            (self.y, left) = (top, left + width);
        }
        self.y += height;
        let colour = if is_header {
            Colour::GREY
        } else {
            Colour::GRID
        };
        self.rule(Pen::solid(colour, 0.5));
    }

    /// Adds a line of text whose top is at `y`.
    fn write(&mut self, text: &str, x: f32, size: f32) -> &mut Text {
        let text = Text::plain(text, [x, self.y + size], size, Anchor::Start);
        let Mark::Text(text) = self.marks.push_mut(Mark::Text(text)) else {
            unreachable!("a text was just added");
        };
        text
    }

    fn fill(&mut self, left: f32, width: f32, height: f32, colour: Colour) {
        let [right, top, bottom] = [left + width, self.y, self.y + height];
        self.marks.push(Mark::Path {
            points: vec![[left, top], [right, top], [right, bottom], [left, bottom]],
            is_closed: true,
            fill: Some(colour),
            stroke: None,
        });
    }

    fn rule(&mut self, pen: Pen) {
        let ends = [[LEFT, self.y], [LEFT + WIDTH, self.y]];
        self.marks.push(Mark::line(ends, pen));
    }
}

fn text_of(cell: &Cell) -> &str {
    let (Cell::Text(text) | Cell::Number(text) | Cell::Shaded(text, _) | Cell::Bar(text, _)) = cell;
    text
}

fn cell_lines(cell: &Cell, size: f32, width: f32) -> Vec<String> {
    // Rounding must not wrap a text in a column that was made to fit it.
    lines(text_of(cell), size, width - 2.0 * PADDING[0] + 0.01)
}

/// Narrow columns get what they need, and the widest share the rest.
fn column_widths(header: &[Cell], rows: &[Vec<Cell>], size: f32) -> Vec<f32> {
    let needed = |column: usize| {
        let cells = rows.iter().filter_map(|row| row.get(column));
        let widths = (cells.chain([&header[column]])).map(|cell| width_of(text_of(cell), size));
        widths.fold(0.0, f32::max) + 2.0 * PADDING[0]
    };
    let mut widths: Vec<f32> = (0..header.len()).map(needed).collect();
    let mut order: Vec<usize> = (0..widths.len()).collect();
    order.sort_by(|&a, &b| widths[a].total_cmp(&widths[b]));
    let mut room = WIDTH;
    for (done, &column) in order.iter().enumerate() {
        widths[column] = widths[column].min(room / (order.len() - done) as f32);
        room -= widths[column];
    }
    let spare = room / widths.len() as f32;
    widths.iter().map(|width| width + spare).collect()
}

/// Loses no letter: a word that is wider than `room`, as in a script without spaces, is broken.
fn lines(text: &str, size: f32, room: f32) -> Vec<String> {
    let mut lines = Vec::new();
    for paragraph in text.lines() {
        let mut line = String::new();
        for letter in paragraph.chars() {
            line.push(letter);
            if letter != ' ' && line.len() > letter.len_utf8() && width_of(&line, size) > room {
                let space = line.rfind(' ').map(|space| space + 1);
                let rest = line.split_off(space.unwrap_or(line.len() - letter.len_utf8()));
                lines.push(std::mem::replace(&mut line, rest).trim_end().to_owned());
            }
        }
        lines.push(line);
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_text_and_tables_lose_nothing_and_stay_on_the_sheets() {
        let mut page = Page::new("Title", "");
        page.paragraph(&("握".repeat(300) + &" word".repeat(200)));
        let row = |_| vec![Cell::text("名".repeat(90)), Cell::number(7)];
        page.table(&["Name", "Count"], (0..100).map(row));
        let sheets = sheets(&page);
        let mut all = String::new();
        for mark in sheets.iter().flat_map(|sheet| &sheet.marks) {
            if let Mark::Text(text) = mark {
                let right = text.at[0] + width_of(&text.text, text.size);
                assert!(text.anchor == Anchor::End || right <= LEFT + WIDTH);
                assert!(text.at[1] < SHEET[1]);
                all += &text.text;
            }
        }
        let counts = ["握", "word", "名", "Count"].map(|part| all.matches(part).count());
        assert!(sheets.len() > 2);
        assert_eq!(counts, [300, 200, 9000, sheets.len()]);
    }
}
