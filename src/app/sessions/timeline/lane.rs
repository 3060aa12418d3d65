//! One channel: its raw signal, and its envelope with threshold, onsets and offsets.

use eframe::egui::epaint::{BandPoint, BandShape};
use eframe::egui::{Align2, Color32, FontId, Pos2, Rangef, Rect, Shape, Stroke, pos2, remap, vec2};

use super::{Canvas, NAME_SIZE};
use crate::app::widgets::amount;

use gripwork_files::labelling::{Analysis, ChannelActivity, Span, overlaps};
use gripwork_signal::dsp::Extent;

/// A lane lower than this has the envelope drawn over the raw signal instead of under it.
const MIN_SPLIT_HEIGHT: f32 = 64.0;
/// A lane never magnifies beyond this many times the level at rest, so that rest looks quiet.
const MIN_ENVELOPE_TOP: f32 = 5.0;
const MIN_RAW_HALF_RANGE: f32 = 10.0;
/// Marks that lie closer than this are left out until the view is zoomed in.
const MIN_MARK_DISTANCE: f32 = 8.0;
/// With more lanes than this the columns widen, which keeps a frame quick and still loses no peak.
const MAX_LANES_IN_FULL_DETAIL: f32 = 8.0;
const SCALE_FONT: FontId = FontId::proportional(10.5);

pub fn paint_all(canvas: &Canvas) {
    let (recording, lanes) = (canvas.recording, canvas.layout.lanes);
    let height = lanes.height() / recording.shown_channels.len().max(1) as f32;
    let column_width =
        (recording.shown_channels.len() as f32 / MAX_LANES_IN_FULL_DETAIL).clamp(1.0, 3.0);
    let columns = canvas.layout.scale.columns(column_width);
    for (place, &channel) in recording.shown_channels.iter().enumerate() {
        let top = lanes.top() + place as f32 * height;
        let lane = Lane {
            canvas,
            channel,
            columns: &columns,
            colour: canvas.tokens.series(channel),
            analysis: (recording.analysis.value().map(AsRef::as_ref))
                .filter(|it: &&Analysis| channel < it.activity.len()),
        };
        lane.paint(Rect::from_x_y_ranges(lanes.x_range(), top..=top + height));
    }
}

struct Lane<'a> {
    canvas: &'a Canvas<'a>,
    channel: usize,
    columns: &'a [Span],
    colour: Color32,
    /// `None` while the analysis is computed, and for an auxiliary channel.
    analysis: Option<&'a Analysis>,
}

impl Lane<'_> {
    fn paint(&self, rect: Rect) {
        let (recording, tokens) = (self.canvas.recording, self.canvas.tokens);
        (self.canvas.painter).hline(rect.x_range(), rect.bottom(), Stroke::new(1.0, tokens.line));
        let name = &recording.traces().channels[self.channel].name;
        let size = rect.height().clamp(6.0, NAME_SIZE).round();
        self.canvas
            .name_in_margin(name, rect.center().y, size, tokens.text);
        let swatch = Rangef::new(rect.left() - 3.0, rect.left());
        (self.canvas.margins).rect_filled(
            Rect::from_x_y_ranges(swatch, rect.y_range().shrink(1.0)),
            0,
            self.colour,
        );

        let inner = rect.shrink2(vec2(0.0, (rect.height() * 0.05).min(3.0)));
        let (upper, lower) = inner.split_top_bottom_at_fraction(0.5);
        let faint = tokens
            .weak_text
            .gamma_multiply(if self.shows_each_sample() { 0.65 } else { 0.38 });
        match self.analysis.filter(|_| recording.shows_envelope) {
            None => self.write_scale(inner, self.paint_raw(inner, self.colour), tokens.weak_text),
            Some(analysis) if !recording.shows_raw => {
                self.write_scale(inner, self.paint_envelope(inner, analysis), tokens.text);
            }
            Some(analysis) => {
                let is_split = rect.height() >= MIN_SPLIT_HEIGHT;
                let raw_scale = match is_split {
                    true => self.paint_raw(upper, tokens.weak_text),
                    false => self.paint_raw(inner, faint),
                };
                let scale = self.paint_envelope(if is_split { lower } else { inner }, analysis);
                let has_two_lines = upper.height() >= SCALE_FONT.size;
                self.write_scale(
                    if has_two_lines { lower } else { inner },
                    scale,
                    tokens.text,
                );
                self.write_scale(upper, raw_scale, tokens.weak_text);
            }
        }
    }

    fn write_scale(&self, beside: Rect, scale: String, colour: Color32) {
        if beside.height() >= SCALE_FONT.size {
            let at = beside.right_center() + vec2(4.0, 0.0);
            (self.canvas.margins).text(at, Align2::LEFT_CENTER, scale, SCALE_FONT, colour);
        }
    }

    fn shows_each_sample(&self) -> bool {
        self.canvas.layout.scale.samples_per_point() < 3.0
    }

    fn x(&self, column: &Span) -> f32 {
        let middle = (column.start + column.end - 1) as f64 / 2.0;
        self.canvas.layout.scale.x_between_samples(middle)
    }

    /// Paints the raw signal centred on what is in view, since boards add large offsets. Returns the scale's text.
    fn paint_raw(&self, rect: Rect, colour: Color32) -> String {
        let traces = self.canvas.recording.traces();
        let extents: Vec<(f32, Extent)> = (self.columns.iter())
            .filter_map(|column| Some((self.x(column), traces.rough_extent(self.channel, column)?)))
            .collect();
        let whole = extents
            .iter()
            .map(|(_, extent)| *extent)
            .reduce(Extent::join);
        let Some(Extent { min, max }) = whole else {
            return String::new();
        };
        let rest = self
            .analysis
            .map_or(0.0, |it| it.amplitude.rest_level(self.channel));
        let (centre, half) = (
            min.midpoint(max),
            (max / 2.0 - min / 2.0).max(MIN_RAW_HALF_RANGE * rest),
        );
        let y = |value: f32| {
            rect.center().y - (value - centre) / half.max(f32::MIN_POSITIVE) * rect.height() / 2.0
        };
        if self.shows_each_sample() {
            let shown = self.columns[0].start..self.columns[self.columns.len() - 1].end;
            let samples = traces.samples(self.channel, shown.clone());
            let samples = samples.iter().zip(shown);
            let points = samples.map(|(&value, at)| pos2(self.canvas.layout.scale.x(at), y(value)));
            self.canvas
                .painter
                .line(points.collect(), Stroke::new(1.0, colour));
        } else {
            let point = |(x, extent): (f32, Extent)| {
                BandPoint::new(x, y(extent.max) - 0.5..=y(extent.min) + 0.5)
            };
            self.canvas.painter.add(BandShape::filled(
                extents.into_iter().map(point).collect(),
                colour,
            ));
        }
        format!("±{}", amount(half, &traces.channels[self.channel].unit))
    }

    /// Paints the envelope, with zero at the bottom. Returns the scale's text.
    fn paint_envelope(&self, rect: Rect, analysis: &Analysis) -> String {
        let (envelopes, activity) = (&analysis.searched, &analysis.activity[self.channel]);
        let view = self.canvas.recording.view.span();
        let lines = || {
            activity
                .thresholds
                .iter()
                .filter(|(span, _)| overlaps(span, &view))
        };
        let floor = MIN_ENVELOPE_TOP * envelopes.rest_level(self.channel);
        let top = lines().map(|(_, level)| 1.1 * level).fold(floor, f32::max);
        let top = top.max(envelopes.peak(self.channel, &view));
        let y = |value: f32| {
            remap(
                value.min(top),
                0.0..=top.max(f32::MIN_POSITIVE),
                rect.bottom()..=rect.top(),
            )
        };

        let point = |column| {
            pos2(
                self.x(column),
                y(envelopes.rough_peak(self.channel, column)),
            )
        };
        let curve: Vec<Pos2> = self.columns.iter().map(point).collect();
        self.canvas
            .painter
            .line(curve, Stroke::new(1.3, self.colour));
        for (span, level) in lines() {
            self.paint_threshold(span, y(*level));
        }
        self.paint_marks(
            activity,
            |sample| y(envelopes.peak(self.channel, &(sample..sample + 1))),
            rect,
        );
        let unit = &self.canvas.recording.traces().channels[self.channel].unit;
        format!("0–{}", amount(top, unit))
    }

    fn paint_threshold(&self, span: &Span, y: f32) {
        let scale = self.canvas.layout.scale;
        let xs = scale.xs(span).intersection(scale.x_range);
        if xs.span() >= MIN_MARK_DISTANCE {
            let line = Stroke::new(1.0, self.canvas.tokens.text.gamma_multiply(0.7));
            let dashes = Shape::dashed_line(&[pos2(xs.min, y), pos2(xs.max, y)], line, 5.0, 4.0);
            self.canvas.painter.extend(dashes);
        }
    }

    /// An onset points up and an offset down, so that they differ by more than colour.
    fn paint_marks(&self, activity: &ChannelActivity, y_at: impl Fn(u64) -> f32, rect: Rect) {
        let (view, tokens) = (self.canvas.recording.view.span(), self.canvas.tokens);
        let size = (rect.height() / 8.0).clamp(2.5, 4.5);
        for (marks, direction, colour) in [
            (&activity.onsets, -1.0, tokens.good),
            (&activity.offsets, 1.0, tokens.danger),
        ] {
            let [first, end] =
                [view.start, view.end].map(|edge| marks.partition_point(|&at| at < edge));
            if (end - first) as f32 * MIN_MARK_DISTANCE > rect.width() {
                continue;
            }
            let x = |sample| self.canvas.layout.scale.x(sample);
            let flickers = marks[first..end].chunk_by(|&a, &b| x(b) - x(a) < MIN_MARK_DISTANCE);
            // Of marks that would cover each other, the first onset and the last offset stand.
            let outer = flickers.filter_map(|run| {
                if direction < 0.0 {
                    run.first()
                } else {
                    run.last()
                }
            });
            for &sample in outer {
                let centre = pos2(x(sample), y_at(sample));
                let corners = [vec2(0.0, 1.0), vec2(-1.0, -0.8), vec2(1.0, -0.8)];
                let corners = corners.map(|corner| centre + corner * direction * size);
                self.canvas.painter.add(Shape::convex_polygon(
                    corners.to_vec(),
                    colour,
                    Stroke::NONE,
                ));
            }
        }
    }
}
