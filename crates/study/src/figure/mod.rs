//! Figures for print: on white, with a title, a legend and named axes, as SVG or PNG.
//!
//! A [`Figure`] holds data. Drawing it at a [`Size`] gives a [`Drawing`], a list of marks that each
//! file format paints. The window puts its own plots on the same [`Sheet`].

mod axis;
mod chart;
mod drawing;
mod lettering;
mod pdf;
mod raster;
mod sheet;
mod svg;
#[cfg(test)]
mod tests;

pub use axis::{Axis, round_step};
pub use drawing::{Anchor, Area, Colour, Drawing, Mark, Pen, Pixels, Point, Text, check_path};
pub(crate) use lettering::width_of;
pub(crate) use pdf::pdf;
pub use sheet::{Key, Sheet, Size};

pub struct Figure {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    /// Drawn in this order.
    pub series: Vec<Series>,
}

pub struct Series {
    /// An empty name stays out of the legend.
    pub name: String,
    pub colour: Colour,
    pub look: Look,
    /// A point that is not finite is left out, and breaks a line.
    pub points: Vec<[f64; 2]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Look {
    Line,
    LineWithDots,
    Dashed,
    Dots,
    /// Each pair of points gives the ends of one interval.
    Whiskers,
    /// A plain patch of colour in a legend. In a figure it is drawn as dots.
    Patch,
}

/// One method in [`Figure::of_scores`], in the unit of the axis.
pub struct ScoreRow {
    pub name: String,
    pub score: f64,
    /// At 95%. NaN where there is none.
    pub interval: [f64; 2],
    /// The score of each person, session or fold that was held out.
    pub each: Vec<f64>,
}

impl Series {
    pub fn new(name: impl Into<String>, colour: Colour, look: Look, points: Vec<[f64; 2]>) -> Self {
        Self {
            name: name.into(),
            colour,
            look,
            points,
        }
    }
}

impl Figure {
    /// A row for each method from the top down, with its score, its interval and its parts.
    pub fn of_scores(title: &str, label: &str, rows: &[ScoreRow], chance: Option<f64>) -> Self {
        let placed = || rows.iter().zip((0..).map(f64::from));
        let each = placed().flat_map(|(row, y)| {
            // Steps of the golden ratio keep equal scores apart.
            let aside = |index: usize| 0.44 * ((0.2 + index as f64 * 0.618_034).fract() - 0.5);
            (row.each.iter().enumerate()).map(move |(index, &score)| [score, y + aside(index)])
        });
        let intervals = placed().flat_map(|(row, y)| row.interval.map(|end| [end, y]));
        let scores = placed().map(|(row, y)| [row.score, y]);
        let chance = (chance.iter()).flat_map(|&x| [[x, -0.5], [x, rows.len() as f64 - 0.5]]);
        let pale = Colour::series(5).with_opacity(0.5);
        Self {
            title: title.to_owned(),
            x: Axis::numbers(label),
            y: Axis::names("", rows.iter().map(|row| row.name.clone())),
            series: vec![
                Series::new("Chance", Colour::series(1), Look::Dashed, chance.collect()),
                Series::new("Each part held out", pale, Look::Dots, each.collect()),
                Series::new(
                    "95% interval",
                    Colour::INK,
                    Look::Whiskers,
                    intervals.collect(),
                ),
                Series::new("Score", Colour::INK, Look::Dots, scores.collect()),
            ],
        }
    }
}
