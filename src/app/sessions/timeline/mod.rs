//! The recording along time: labels on top, a lane a channel, the axis, and an overview below.

mod axis;
mod label_row;
mod lane;
mod overview;
mod pointer;

use eframe::egui::{
    self, Align2, Color32, EventFilter, FontId, Id, Painter, Rangef, Rect, Sense, Stroke,
    StrokeKind, Ui, WidgetInfo, accesskit::Role, pos2, vec2,
};

use super::open_recording::OpenRecording;
use super::viewport::TimeScale;
use crate::app::plot_export::{exportable, room_in_print};
use crate::app::theme::{self, Tokens};
use gripwork_files::labelling::{Span, overlaps};
use pointer::Pointer;

/// The left margin grows with the longest name.
const NAME_WIDTHS: Rangef = Rangef {
    min: 96.0,
    max: 180.0,
};
const NAME_SIZE: f32 = 13.0;
const SCALE_WIDTH: f32 = 66.0;
const AXIS_HEIGHT: f32 = 20.0;
const OVERVIEW_HEIGHT: f32 = 26.0;
const SMALL_FONT: FontId = FontId::proportional(11.5);

pub fn id() -> Id {
    Id::unique("timeline")
}

#[derive(Default)]
pub struct Timeline {
    pointer: Pointer,
}

/// Where the timeline's rows lie. All rows share `scale`, and leave margins for names and units.
struct Layout {
    whole: Rect,
    scale: TimeScale,
    labels: Rect,
    /// The row of markers, which has no height if there are none.
    markers: Rect,
    lanes: Rect,
}

/// What every row of the timeline draws with.
struct Canvas<'a> {
    /// Clipped to the time axis.
    painter: Painter,
    margins: Painter,
    tokens: &'static Tokens,
    layout: &'a Layout,
    recording: &'a OpenRecording,
}

impl Timeline {
    pub fn ui(&mut self, ui: &mut Ui, recording: &mut OpenRecording) {
        let height = (ui.available_height() - OVERVIEW_HEIGHT - 12.0).max(80.0);
        let size = vec2(
            ui.available_width()
                .max(NAME_WIDTHS.max + SCALE_WIDTH + 40.0),
            height,
        );
        let x_range = exportable(ui, "Signal", |ui| {
            let (_, rect) = ui.allocate_space(room_in_print(ui).unwrap_or(size));
            self.plot_ui(ui, recording, rect)
        });
        let (_, strip) = ui.allocate_space(vec2(size.x, OVERVIEW_HEIGHT));
        overview::ui(ui, recording, strip, x_range);
    }

    fn plot_ui(&mut self, ui: &Ui, recording: &mut OpenRecording, rect: Rect) -> Rangef {
        let before = Layout::new(ui, rect, recording);
        let response = ui.interact(
            before.labels.union(before.lanes),
            id(),
            Sense::click_and_drag(),
        );
        response.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, "Timeline"));
        let arrows = EventFilter {
            horizontal_arrows: true,
            vertical_arrows: true,
            ..EventFilter::default()
        };
        ui.memory_mut(|memory| memory.set_focus_lock_filter(id(), arrows));
        self.pointer.follow(ui, &response, &before, recording);

        let layout = Layout::new(ui, rect, recording);
        let canvas = Canvas {
            painter: ui.painter_at(Rect::from_x_y_ranges(layout.scale.x_range, rect.y_range())),
            margins: ui.painter_at(rect),
            tokens: theme::tokens(ui),
            layout: &layout,
            recording,
        };
        canvas.paint(&self.pointer, response.has_focus());
        layout.scale.x_range
    }
}

impl Layout {
    fn new(ui: &Ui, whole: Rect, recording: &OpenRecording) -> Self {
        const ROW_HEIGHT: f32 = 20.0;
        let width_of = |&channel: &usize| {
            let name = recording.traces().channels[channel].name.clone();
            let font = FontId::proportional(NAME_SIZE);
            ui.painter()
                .layout_no_wrap(name, font, Color32::PLACEHOLDER)
                .size()
                .x
        };
        let widest = recording
            .shown_channels
            .iter()
            .map(width_of)
            .fold(0.0, f32::max);
        let name_width = NAME_WIDTHS.clamp(widest.ceil() + 10.0);
        let x_range = Rangef::new(whole.left() + name_width, whole.right() - SCALE_WIDTH);
        let row = |top: f32, bottom: f32| Rect::from_x_y_ranges(x_range, top..=bottom);
        let has_markers = recording
            .document
            .labels()
            .iter()
            .any(|label| label.is_marker());
        let labels = row(whole.top(), whole.top() + ROW_HEIGHT);
        let markers_height = if has_markers { 16.0 } else { 0.0 };
        let markers = row(labels.bottom(), labels.bottom() + markers_height);
        Self {
            whole,
            scale: recording.view.across(x_range),
            labels,
            markers,
            lanes: row(markers.bottom() + 2.0, whole.bottom() - AXIS_HEIGHT),
        }
    }

    fn over_lanes(&self, span: &Span) -> Rect {
        Rect::from_x_y_ranges(self.scale.xs(span), self.lanes.y_range())
    }
}

impl Canvas<'_> {
    fn paint(&self, pointer: &Pointer, has_focus: bool) {
        let lanes = self.layout.lanes;
        self.painter.rect_filled(lanes, 0, self.tokens.surface);
        axis::paint(self);
        label_row::paint(self, pointer.dragged_label());
        self.paint_gaps();
        lane::paint_all(self);
        self.paint_selection();
        let border = if has_focus {
            self.tokens.accent
        } else {
            self.tokens.line
        };
        (self.painter).rect_stroke(lanes, 0, (1.0, border), StrokeKind::Inside);
    }

    /// Shades each gap at least a point wide, so that one lost sample shows at any zoom.
    fn paint_gaps(&self) {
        let view = self.recording.view.span();
        let mut painted_to = f32::MIN;
        for gap in self
            .recording
            .traces()
            .gaps
            .iter()
            .filter(|gap| overlaps(&gap.range(), &view))
        {
            let mut rect = self.layout.over_lanes(&gap.range());
            // A Ganglion skips one sample a second, which would redden the whole view.
            if gap.samples == 1 && rect.width() < 0.2 {
                continue;
            }
            rect.max.x = rect.max.x.max(rect.min.x + 1.5);
            if rect.max.x >= painted_to + 1.0 {
                painted_to = rect.max.x;
                self.painter.rect_filled(rect, 0, self.tokens.gap_fill);
            }
            if rect.width() > 40.0 {
                let top = rect.intersect(self.layout.lanes).center_top() + vec2(0.0, 2.0);
                (self.painter).text(
                    top,
                    Align2::CENTER_TOP,
                    "lost",
                    SMALL_FONT,
                    self.tokens.danger,
                );
            }
        }
    }

    fn paint_selection(&self) {
        let Some(span) = &self.recording.selection else {
            return;
        };
        let rect = self.layout.over_lanes(span);
        self.painter
            .rect_filled(rect, 0, self.tokens.accent.gamma_multiply(0.16));
        for x in [rect.left(), rect.right()] {
            (self.painter).vline(x, rect.y_range(), Stroke::new(1.0, self.tokens.accent));
        }
    }

    /// Paints `name` right-aligned in the left margin, shortened to fit.
    fn name_in_margin(&self, name: &str, y: f32, size: f32, colour: Color32) {
        let mut job = egui::text::LayoutJob::simple_singleline(
            name.to_owned(),
            FontId::proportional(size),
            colour,
        );
        job.wrap = egui::text::TextWrapping::truncate_at_width(
            self.layout.lanes.left() - self.layout.whole.left() - 8.0,
        );
        let galley = self.margins.layout_job(job);
        let right = pos2(self.layout.lanes.left() - 6.0, y);
        let corner = Align2::RIGHT_CENTER.anchor_size(right, galley.size()).min;
        self.margins.galley(corner, galley, colour);
    }
}
