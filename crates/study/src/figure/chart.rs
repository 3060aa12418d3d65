//! Lays a figure out: its axes, its grid and its series.

use std::f32::consts::FRAC_PI_2;

use super::axis::Scale;
use super::lettering::{width_of, wrapped};
use super::sheet::TEXT_SIZE;
use super::{
    Anchor, Area, Colour, Drawing, Figure, Key, Look, Mark, Pen, Point, Sheet, Size, Text,
};

const LINE_HEIGHT: f32 = 1.3 * TEXT_SIZE;
const TICK_LENGTH: f32 = 3.0;
const DOT_RADIUS: f32 = 2.2;
/// The share of the width that the names of rows may take.
const MAX_NAME_SHARE: f32 = 0.45;

impl Figure {
    pub fn draw(&self, size: Size) -> Drawing {
        let Sheet { mut drawing, plot } = Sheet::new(&self.title, &self.legend(), size);
        let label_room = |label: &str| {
            if label.is_empty() {
                0.0
            } else {
                LINE_HEIGHT + 2.0
            }
        };
        let mut frame = Area {
            top: plot.top + TEXT_SIZE / 2.0,
            bottom: plot.bottom - label_room(&self.x.label) - LINE_HEIGHT - TICK_LENGTH,
            right: plot.right - TEXT_SIZE,
            ..plot
        };
        let y = self.y_scale(frame);
        frame.left += label_room(&self.y.label) + widest_tick(&y) + 2.0 * TICK_LENGTH;
        let x = self.x_scale(frame);
        let place = |[across, up]: [f64; 2]| {
            let down = if self.y.names.is_empty() {
                1.0 - y.share(up)
            } else {
                y.share(up)
            };
            [
                frame.left + x.share(across) * frame.width(),
                frame.top + down * frame.height(),
            ]
        };

        let (grid, rule) = (Pen::solid(Colour::GRID, 0.5), Pen::solid(Colour::GREY, 0.6));
        let Area {
            left,
            top,
            right,
            bottom,
        } = frame;
        let all = &mut drawing.marks;
        for (value, name) in &x.ticks {
            let [at, _] = place([*value, y.ends[0]]);
            if self.x.names.is_empty() {
                all.push(Mark::line([[at, top], [at, bottom]], grid));
            }
            all.push(Mark::line([[at, bottom], [at, bottom + TICK_LENGTH]], rule));
            let half = width_of(name, TEXT_SIZE) / 2.0;
            let below = [
                at.min(plot.right - half),
                bottom + TICK_LENGTH + 1.1 * TEXT_SIZE,
            ];
            all.push(Mark::Text(Text::plain(
                name,
                below,
                TEXT_SIZE,
                Anchor::Middle,
            )));
        }
        for (value, name) in &y.ticks {
            let [_, at] = place([x.ends[0], *value]);
            all.push(Mark::line([[left, at], [right, at]], grid));
            all.push(Mark::line([[left - TICK_LENGTH, at], [left, at]], rule));
            let beside = [left - 2.0 * TICK_LENGTH, at + 0.35 * TEXT_SIZE];
            all.push(Mark::Text(Text::plain(
                name,
                beside,
                TEXT_SIZE,
                Anchor::End,
            )));
        }
        all.push(Mark::line(
            [[left, top], [left, bottom], [right, bottom]],
            rule,
        ));
        all.extend(self.labels(plot, frame));
        for series in &self.series {
            let points: Vec<Point> = series.points.iter().map(|&point| place(point)).collect();
            all.extend(marks(series.look, series.colour, &points));
        }
        drawing
    }

    /// Each name once, of the series that have something to show.
    fn legend(&self) -> Vec<Key> {
        let mut keys: Vec<Key> = Vec::new();
        for series in self.series.iter().filter(|series| !series.name.is_empty()) {
            let is_seen = (series.points.iter()).any(|[x, y]| x.is_finite() && y.is_finite());
            if is_seen && keys.iter().all(|key| key.name != series.name) {
                keys.push(Key {
                    name: series.name.clone(),
                    colour: series.colour,
                    look: series.look,
                });
            }
        }
        keys
    }

    fn values(&self, axis: usize) -> impl Iterator<Item = f64> {
        let points = self.series.iter().flat_map(|series| &series.points);
        points.map(move |point| point[axis])
    }

    fn y_scale(&self, frame: Area) -> Scale {
        let gap = if self.y.names.is_empty() {
            2.0 * LINE_HEIGHT
        } else {
            TEXT_SIZE
        };
        let mut scale = self.y.scale(self.values(1), frame.height() / gap);
        for (_, name) in &mut scale.ticks {
            *name = wrapped(name, TEXT_SIZE, MAX_NAME_SHARE * frame.width(), 1).concat();
        }
        scale
    }

    fn x_scale(&self, frame: Area) -> Scale {
        let scale = |gap: f32| self.x.scale(self.values(0), frame.width() / gap);
        if self.x.names.is_empty() {
            return scale((widest_tick(&scale(32.0)) + 10.0).max(32.0));
        }
        let longest = frame.width() / 3.0;
        let mut scale = scale(widest_tick(&scale(f32::MIN_POSITIVE)).min(longest) + 4.0);
        for (_, name) in &mut scale.ticks {
            *name = wrapped(name, TEXT_SIZE, longest, 1).concat();
        }
        scale
    }

    fn labels(&self, plot: Area, frame: Area) -> impl Iterator<Item = Mark> {
        let below = [frame.left.midpoint(frame.right), plot.bottom - 2.0];
        let beside = [
            plot.left + TEXT_SIZE - 1.0,
            frame.top.midpoint(frame.bottom),
        ];
        let labels = [
            (&self.x.label, below, frame.width(), 0.0),
            (&self.y.label, beside, plot.height(), -FRAC_PI_2),
        ];
        let labels = labels.into_iter().filter(|(label, ..)| !label.is_empty());
        labels.map(|(label, at, room, angle)| {
            // A label shrinks rather than lose its unit.
            let size = TEXT_SIZE * (room / width_of(label, TEXT_SIZE)).min(1.0);
            Mark::Text(Text {
                angle,
                ..Text::plain(label, at, size, Anchor::Middle)
            })
        })
    }
}

/// With a little to spare, since the reader of an SVG may have wider letters.
fn widest_tick(scale: &Scale) -> f32 {
    let widths = scale
        .ticks
        .iter()
        .map(|(_, name)| width_of(name, TEXT_SIZE));
    1.05 * widths.fold(0.0, f32::max)
}

pub(super) fn marks(look: Look, colour: Colour, points: &[Point]) -> Vec<Mark> {
    let is_finite = |point: &Point| point.iter().all(|value| value.is_finite());
    let pen = Pen {
        colour,
        width: if look == Look::Line { 0.9 } else { 1.1 },
        is_dashed: look == Look::Dashed,
    };
    let runs = points.split(|point| !is_finite(point));
    let lines = (runs.filter(|run| run.len() > 1)).map(|run| Mark::line(run, pen));
    let seen = points.iter().filter(|point| is_finite(point));
    let dots = seen.map(|&point| Mark::dot(point, DOT_RADIUS, colour));
    match look {
        Look::Line | Look::Dashed => lines.collect(),
        Look::LineWithDots => lines.chain(dots).collect(),
        Look::Dots | Look::Patch => dots.collect(),
        Look::Whiskers => {
            let pairs = points
                .chunks_exact(2)
                .filter(|pair| pair.iter().all(is_finite));
            let whisker = |pair: &[Point]| {
                let is_level = (pair[1][0] - pair[0][0]).abs() >= (pair[1][1] - pair[0][1]).abs();
                let [dx, dy] = if is_level { [0.0, 2.8] } else { [2.8, 0.0] };
                let cap = |[x, y]: Point| Mark::line([[x - dx, y - dy], [x + dx, y + dy]], pen);
                [Mark::line(pair, pen), cap(pair[0]), cap(pair[1])]
            };
            pairs.flat_map(whisker).collect()
        }
    }
}
