//! Marks on a white page. Lengths are in points of 1/72 inch, from the top left corner.

use std::path::Path;

use super::{raster, svg};
use gripwork_signal::base::{Error, Result, storage};

const PRINT_DPI: f32 = 300.0;

pub type Point = [f32; 2];

#[derive(Clone, Debug, PartialEq)]
pub struct Drawing {
    pub title: String,
    pub width: f32,
    pub height: f32,
    pub marks: Vec<Mark>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Mark {
    Path {
        points: Vec<Point>,
        is_closed: bool,
        fill: Option<Colour>,
        stroke: Option<Pen>,
    },
    /// Polygons of one winding that are filled together, so that no seam shows between them.
    Tiles {
        polygons: Vec<Vec<Point>>,
        fill: Colour,
    },
    Dot {
        centre: Point,
        radius: f32,
        fill: Option<Colour>,
        stroke: Option<Pen>,
    },
    Text(Text),
    Image(Area, Pixels),
    Clipped(Area, Vec<Mark>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Text {
    pub text: String,
    /// On the baseline.
    pub at: Point,
    pub size: f32,
    pub anchor: Anchor,
    /// In radians, clockwise around `at`.
    pub angle: f32,
    pub colour: Colour,
    pub is_bold: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Area {
    pub left: f32,
    pub top: f32,
    pub right: f32,
    pub bottom: f32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pen {
    pub colour: Colour,
    pub width: f32,
    pub is_dashed: bool,
}

/// Red, green, blue and opacity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Colour(pub [u8; 4]);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pixels {
    pub width: u16,
    pub height: u16,
    /// Row after row from the top.
    pub rgb: Vec<[u8; 3]>,
}

impl Colour {
    pub const INK: Self = Self::hex(0x10151c);
    pub const GREY: Self = Self::hex(0x5f6670);
    pub const GRID: Self = Self::hex(0xe1e4e9);
    /// Okabe and Ito's palette for colour-blind readers, then Paul Tol's, tuned for a white ground.
    pub const SERIES: [u32; 12] = [
        0x0072b2, 0xd55e00, 0x009e73, 0xc2629a, 0xcf8f00, 0x3aa3df, 0x332288, 0x858526, 0x882255,
        0x5f6670, 0x117733, 0xaa4499,
    ];

    const fn hex(rgb: u32) -> Self {
        Self([(rgb >> 16) as u8, (rgb >> 8) as u8, rgb as u8, u8::MAX])
    }

    /// The colour of the channel or class at `index`, as in the window's light theme.
    pub fn series(index: usize) -> Self {
        Self::hex(Self::SERIES[index % Self::SERIES.len()])
    }

    pub fn with_opacity(mut self, share: f32) -> Self {
        self.0[3] = (255.0 * share) as u8;
        self
    }
}

impl Pen {
    /// The lengths of a dash and of the gap after it.
    pub const DASHES: [f32; 2] = [4.0, 2.5];

    pub fn solid(colour: Colour, width: f32) -> Self {
        Self {
            colour,
            width,
            is_dashed: false,
        }
    }
}

impl Area {
    pub fn width(&self) -> f32 {
        self.right - self.left
    }

    pub fn height(&self) -> f32 {
        self.bottom - self.top
    }
}

impl Anchor {
    /// The share of a text's width that lies before its place.
    pub(super) fn share_before(self) -> f32 {
        match self {
            Self::Start => 0.0,
            Self::Middle => 0.5,
            Self::End => 1.0,
        }
    }
}

impl Mark {
    pub fn moved(mut self, by: Point) -> Self {
        self.shift(by);
        self
    }

    fn shift(&mut self, [across, down]: Point) {
        let point = |[x, y]: &mut Point| (*x, *y) = (*x + across, *y + down);
        let area = |area: &mut Area| {
            (area.left, area.right) = (area.left + across, area.right + across);
            (area.top, area.bottom) = (area.top + down, area.bottom + down);
        };
        match self {
            Self::Path { points, .. } => points.iter_mut().for_each(point),
            Self::Tiles { polygons, .. } => polygons.iter_mut().flatten().for_each(point),
            Self::Dot { centre, .. } => point(centre),
            Self::Text(text) => point(&mut text.at),
            Self::Image(place, _) => area(place),
            Self::Clipped(clip, marks) => {
                area(clip);
                marks.iter_mut().for_each(|it| it.shift([across, down]));
            }
        }
    }

    pub fn line(points: impl Into<Vec<Point>>, pen: Pen) -> Self {
        Self::Path {
            points: points.into(),
            is_closed: false,
            fill: None,
            stroke: Some(pen),
        }
    }

    pub fn dot(centre: Point, radius: f32, fill: Colour) -> Self {
        Self::Dot {
            centre,
            radius,
            fill: Some(fill),
            stroke: None,
        }
    }
}

impl Text {
    /// The built-in font is light. An outline of this width gives it the weight of print.
    pub(super) fn outline_width(&self) -> f32 {
        self.size * if self.is_bold { 0.05 } else { 0.018 }
    }

    /// Level, and in ink.
    pub fn plain(text: impl Into<String>, at: Point, size: f32, anchor: Anchor) -> Self {
        Self {
            text: text.into(),
            at,
            size,
            anchor,
            angle: 0.0,
            colour: Colour::INK,
            is_bold: false,
        }
    }
}

impl Drawing {
    /// Lines stay lines and text stays text. It can stand inside an HTML page.
    pub fn svg(&self) -> String {
        svg::document(self)
    }

    /// At 300 dots an inch. The file states that, so a word processor gives it the chosen size.
    pub fn png(&self) -> Result<Vec<u8>> {
        raster::png(&self.pixels(PRINT_DPI / 72.0)?, PRINT_DPI)
    }

    pub fn pixels(&self, pixels_per_point: f32) -> Result<Pixels> {
        raster::paint(self, pixels_per_point)
    }

    /// As SVG or PNG, whichever the name ends in.
    pub fn save(&self, path: &Path) -> Result<()> {
        check_path(path)?;
        let bytes = if ends_in(path, "png") {
            self.png()?
        } else {
            self.svg().into_bytes()
        };
        storage::write_atomically(path, &bytes)
    }
}

/// Fails as [`Drawing::save`] would for this name, before any long work is done.
pub fn check_path(path: &Path) -> Result<()> {
    if ends_in(path, "svg") || ends_in(path, "png") {
        return Ok(());
    }
    Err(Error::usage(format!(
        "A figure cannot be saved as {}. End the name with .svg or .png.",
        path.display()
    )))
}

fn ends_in(path: &Path, extension: &str) -> bool {
    path.extension()
        .is_some_and(|own| own.eq_ignore_ascii_case(extension))
}
