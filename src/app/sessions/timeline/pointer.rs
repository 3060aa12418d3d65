//! The mouse on the timeline: zooming, panning, selecting, and drawing and dragging labels.

use eframe::egui::{CursorIcon, Key, PointerButton, Pos2, Response, Ui};

use super::Layout;
use crate::app::sessions::commands::{Command, LabelPart};
use crate::app::sessions::open_recording::OpenRecording;
use gripwork_files::labelling::Span;
use gripwork_files::store::Label;

/// How near, in points, the pointer must be to take hold of an edge or a marker.
const REACH: f32 = 5.0;
const ZOOM_PER_WHEEL_POINT: f64 = 0.006;

#[derive(Default)]
pub struct Pointer {
    drag: Option<Drag>,
}

struct Drag {
    from_sample: u64,
    kind: DragKind,
}

enum DragKind {
    Select,
    Draw,
    /// The selected label, which changes only when it is let go: one step to undo.
    Label {
        part: LabelPart,
        span: Span,
    },
}

impl Pointer {
    pub fn dragged_label(&self) -> Option<Span> {
        match &self.drag.as_ref()?.kind {
            DragKind::Label { span, .. } => Some(span.clone()),
            _ => None,
        }
    }

    pub fn follow(
        &mut self,
        ui: &Ui,
        response: &Response,
        layout: &Layout,
        recording: &mut OpenRecording,
    ) {
        navigate(ui, response, layout, recording);
        // So that the keys act on the labels, not on a field or a slider that was used before.
        if response.clicked() || response.drag_started() {
            response.request_focus();
        }
        if response.drag_started_by(PointerButton::Primary) {
            let origin = ui.input(|input| input.pointer.press_origin());
            self.drag = origin.map(|origin| start_drag(origin, layout, recording));
        }
        if let Some(position) = response.interact_pointer_pos() {
            self.drag_to(layout.scale.sample(position.x), recording);
            if response.clicked() {
                click(position, layout, recording);
            }
        }
        if response.double_clicked() {
            Command::ZoomToSelected.carry_out(ui, recording);
        }
        if ui.input(|input| input.key_pressed(Key::Escape)) {
            self.drag = None;
        } else if !response.dragged() {
            self.let_go(ui, recording);
        }
        if let Some(position) = response.hover_pos().filter(|_| !response.dragged()) {
            hint(ui, response, position, layout, recording);
        }
    }

    fn drag_to(&mut self, sample: u64, recording: &mut OpenRecording) {
        let Some(Drag { from_sample, kind }) = &mut self.drag else {
            return;
        };
        match (kind, recording.document.editor().selected()) {
            (DragKind::Label { part, span }, Some(label)) => {
                let samples = sample as i64 - *from_sample as i64;
                *span = part.moved(&label.range(), samples, recording.traces().sample_count());
            }
            _ => recording.select_span(sample.min(*from_sample)..sample.max(*from_sample)),
        }
    }

    fn let_go(&mut self, ui: &Ui, recording: &mut OpenRecording) {
        let Some(drag) = self.drag.take() else { return };
        match (drag.kind, recording.selected_stretch()) {
            (DragKind::Label { span, .. }, _) => {
                recording.document.edit(|editor| editor.set_span(span));
            }
            (DragKind::Draw, Some(span)) => recording.add_label(span),
            _ => {}
        }
        // The toolbar and the panes were drawn before this.
        ui.ctx().request_repaint();
    }
}

fn navigate(ui: &Ui, response: &Response, layout: &Layout, recording: &mut OpenRecording) {
    let mut panned = 0.0;
    if response.dragged_by(PointerButton::Secondary) || response.dragged_by(PointerButton::Middle) {
        panned += response.drag_delta().x;
    }
    if let Some(position) = response.hover_pos() {
        let (wheel, pinch) = ui.input(|input| (input.smooth_scroll_delta(), input.zoom_delta()));
        let factor = f64::from(pinch) * (f64::from(wheel.y) * ZOOM_PER_WHEEL_POINT).exp();
        if factor != 1.0 {
            recording
                .view
                .zoom(factor, layout.scale.sample(position.x) as f64);
        }
        panned += wheel.x;
    }
    recording
        .view
        .pan(-f64::from(panned) * layout.scale.samples_per_point());
}

fn start_drag(origin: Pos2, layout: &Layout, recording: &mut OpenRecording) -> Drag {
    let kind = match label_part_at(origin, layout, recording) {
        Some((index, part)) => {
            recording.select_label(index);
            let span = recording.document.labels()[index].range();
            DragKind::Label { part, span }
        }
        None if layout.labels.contains(origin) => DragKind::Draw,
        None => DragKind::Select,
    };
    let from_sample = layout.scale.sample(origin.x);
    Drag { from_sample, kind }
}

/// Puts the cursor at `position`, and selects the label under it.
fn click(position: Pos2, layout: &Layout, recording: &mut OpenRecording) {
    let sample = layout.scale.sample(position.x);
    recording
        .document
        .select(label_at(position, layout, recording));
    recording.selection = Some(sample..sample);
}

fn hint(ui: &Ui, response: &Response, position: Pos2, layout: &Layout, recording: &OpenRecording) {
    ui.ctx()
        .set_cursor_icon(match label_part_at(position, layout, recording) {
            Some((_, LabelPart::Whole)) => CursorIcon::Grab,
            Some(_) => CursorIcon::ResizeHorizontal,
            None => CursorIcon::Crosshair,
        });
    let label = label_at(position, layout, recording).filter(|_| position.y < layout.lanes.top());
    if let Some(label) = label.map(|index| &recording.document.labels()[index]) {
        let start_s = recording.traces().seconds(label.start_sample);
        response
            .clone()
            .on_hover_text_at_pointer(format!("{} at {start_s:.3} s", label.name));
    }
}

/// The nearest marker in the row of markers, and elsewhere the shortest label that spans `position`.
fn label_at(position: Pos2, layout: &Layout, recording: &OpenRecording) -> Option<usize> {
    let labels = recording.document.labels().iter().enumerate();
    if layout.markers.y_range().contains(position.y) && layout.markers.height() > 0.0 {
        let distance = |marker: &Label| (layout.scale.x(marker.start_sample) - position.x).abs();
        let near = labels.filter(|(_, label)| label.is_marker() && distance(label) <= REACH);
        return near
            .min_by(|a, b| distance(a.1).total_cmp(&distance(b.1)))
            .map(|(index, _)| index);
    }
    let is_under =
        |label: &Label| !label.is_marker() && layout.scale.xs(&label.range()).contains(position.x);
    let under = labels.filter(|(_, label)| is_under(label));
    under
        .min_by_key(|(_, label)| label.samples)
        .map(|(index, _)| index)
}

/// What a drag from `position` would take hold of. In the lanes, only the selected label's edges.
fn label_part_at(
    position: Pos2,
    layout: &Layout,
    recording: &OpenRecording,
) -> Option<(usize, LabelPart)> {
    let editor = recording.document.editor();
    let edge_of = |index: usize| {
        let label = &editor.labels()[index];
        let xs = layout.scale.xs(&label.range());
        let (x, part) = if position.x < xs.center() {
            (xs.min, LabelPart::Start)
        } else {
            (xs.max, LabelPart::End)
        };
        let part = if label.is_marker() {
            LabelPart::Whole
        } else {
            part
        };
        // A narrow label keeps a middle by which it can be moved.
        let reach = if xs.contains(position.x) && !label.is_marker() {
            REACH.min(xs.span() / 3.0)
        } else {
            REACH
        };
        ((x - position.x).abs() <= reach).then_some((index, part))
    };
    let in_rows = || {
        let index =
            label_at(position, layout, recording).filter(|_| position.y < layout.lanes.top())?;
        edge_of(index).or(Some((index, LabelPart::Whole)))
    };
    let part = editor.selected_index().and_then(edge_of).or_else(in_rows);
    part.filter(|_| recording.is_editable())
}
