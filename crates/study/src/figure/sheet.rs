//! The page of a figure: its size, its title and its legend, around the room left for the plot.

use std::str::FromStr;

use super::lettering::{width_of, wrapped};
use super::{Anchor, Area, Colour, Drawing, Look, Mark, Pen, Point, Text, chart};
use gripwork_signal::base::{Error, Result};

pub(super) const TEXT_SIZE: f32 = 8.5;
const TITLE_SIZE: f32 = 10.5;
const MAX_TITLE_LINES: usize = 3;
const MARGIN: f32 = 6.0;
const POINTS_PER_MM: f32 = 72.0 / 25.4;
const SAMPLE_WIDTH: f32 = 14.0;
const LEGEND_LINE_HEIGHT: f32 = 12.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Size {
    pub width_mm: f32,
    pub height_mm: f32,
}

/// One entry of a legend.
#[derive(Clone, Debug, PartialEq)]
pub struct Key {
    pub name: String,
    pub colour: Colour,
    pub look: Look,
}

pub struct Sheet {
    /// The title and the legend, to which the plot's marks are added.
    pub drawing: Drawing,
    pub plot: Area,
}

impl Size {
    pub const LIMITS_MM: std::ops::RangeInclusive<f32> = 40.0..=420.0;
}

impl Default for Size {
    /// The width of the text on an A4 page.
    fn default() -> Self {
        Self {
            width_mm: 160.0,
            height_mm: 100.0,
        }
    }
}

impl FromStr for Size {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let side = |text: &str| {
            let side = text.trim().trim_end_matches("mm").trim().parse().ok();
            side.filter(|side| Self::LIMITS_MM.contains(side))
        };
        let sides = text.split_once(['x', 'X', '×']);
        let size = sides.and_then(|(width, height)| side(width).zip(side(height)));
        let (width_mm, height_mm) = size.ok_or_else(|| {
            Error::usage(format!(
                "`{text}` is not the size of a figure. Give its width and height in millimetres, each from {} to {}, as in 160x100.",
                Self::LIMITS_MM.start(),
                Self::LIMITS_MM.end()
            ))
        })?;
        Ok(Self {
            width_mm,
            height_mm,
        })
    }
}

impl Sheet {
    /// An empty title takes no room, for a journal that sets its own captions.
    pub fn new(title: &str, legend: &[Key], size: Size) -> Self {
        let [width, height] = [size.width_mm, size.height_mm].map(|side| side * POINTS_PER_MM);
        let (room, mut top, mut marks) = (width - 2.0 * MARGIN, MARGIN, Vec::new());
        // Bold letters are wider than those that are measured.
        for line in wrapped(title, 1.1 * TITLE_SIZE, room, MAX_TITLE_LINES) {
            let at = [width / 2.0, top + TITLE_SIZE];
            marks.push(Mark::Text(Text {
                is_bold: true,
                ..Text::plain(line, at, TITLE_SIZE, Anchor::Middle)
            }));
            top += 1.35 * TITLE_SIZE;
        }
        let max_lines = ((height / 3.0 / LEGEND_LINE_HEIGHT) as usize).max(1);
        let lines = legend_lines(legend, room, max_lines);
        let bottom = height - MARGIN - lines.len() as f32 * LEGEND_LINE_HEIGHT;
        for (index, line) in lines.iter().enumerate() {
            let mut left = (width - line.iter().map(key_width).sum::<f32>()) / 2.0;
            for key in line {
                let middle = bottom + (index as f32 + 0.6) * LEGEND_LINE_HEIGHT;
                marks.extend(key_marks(key, [left, middle]));
                left += key_width(key);
            }
        }
        Self {
            drawing: Drawing {
                title: title.to_owned(),
                width,
                height,
                marks,
            },
            plot: Area {
                left: MARGIN,
                top: top + 2.0,
                right: width - MARGIN,
                bottom: bottom - 2.0,
            },
        }
    }
}

fn key_width(key: &Key) -> f32 {
    SAMPLE_WIDTH + 4.0 + 1.05 * width_of(&key.name, TEXT_SIZE) + 9.0
}

/// The keys line by line. Those that find no room are counted in the last one.
fn legend_lines(legend: &[Key], room: f32, max_lines: usize) -> Vec<Vec<Key>> {
    let mut lines: Vec<Vec<Key>> = Vec::new();
    for key in legend {
        let key = Key {
            name: wrapped(&key.name, TEXT_SIZE, 0.9 * room - SAMPLE_WIDTH, 1).concat(),
            ..key.clone()
        };
        match lines.last_mut() {
            Some(line) if line.iter().chain([&key]).map(key_width).sum::<f32>() <= room => {
                line.push(key);
            }
            _ => lines.push(vec![key]),
        }
    }
    if lines.len() > max_lines {
        let hidden: usize = lines.drain(max_lines - 1..).map(|line| line.len()).sum();
        lines.push(vec![Key {
            name: format!("and {hidden} more"),
            colour: Colour::INK.with_opacity(0.0),
            look: Look::Patch,
        }]);
    }
    lines
}

fn key_marks(key: &Key, [left, y]: Point) -> Vec<Mark> {
    let (ends, middle) = (
        [[left, y], [left + SAMPLE_WIDTH, y]],
        left + SAMPLE_WIDTH / 2.0,
    );
    let mut marks = match key.look {
        Look::Patch => {
            let ends = [[middle - 1.0, y], [left + SAMPLE_WIDTH, y]];
            vec![Mark::line(ends, Pen::solid(key.colour, 7.0))]
        }
        Look::Dots | Look::LineWithDots => chart::marks(Look::Dots, key.colour, &[[middle, y]]),
        look => chart::marks(look, key.colour, &ends),
    };
    if key.look == Look::LineWithDots {
        marks.extend(chart::marks(Look::Line, key.colour, &ends));
    }
    let at = [left + SAMPLE_WIDTH + 4.0, y + 0.35 * TEXT_SIZE];
    marks.push(Mark::Text(Text::plain(
        &key.name,
        at,
        TEXT_SIZE,
        Anchor::Start,
    )));
    marks
}
