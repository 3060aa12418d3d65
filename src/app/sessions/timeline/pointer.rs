//! The mouse on the timeline: zooming, panning, selecting, and drawing and dragging labels.

use eframe::egui::{CursorIcon, Key, PointerButton, Pos2, Response, Ui};

use super::Layout;
use crate::app::sessions::commands::{Command, Grip};
use crate::app::sessions::scene::Scene;
use gripwork_files::labelling::Span;
use gripwork_files::store::Label;

/// How near, in points, the pointer must be to take hold of an edge or a marker.
const REACH: f32 = 5.0;
const ZOOM_A_WHEEL_POINT: f64 = 0.006;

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
        grip: Grip,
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

    pub fn follow(&mut self, ui: &Ui, response: &Response, layout: &Layout, scene: &mut Scene) {
        navigate(ui, response, layout, scene);
        // So that the keys act on the labels, not on a field or a slider that was used before.
        if response.clicked() || response.drag_started() {
            response.request_focus();
        }
        if response.drag_started_by(PointerButton::Primary) {
            let origin = ui.input(|input| input.pointer.press_origin());
            self.drag = origin.map(|origin| start_drag(origin, layout, scene));
        }
        if let Some(position) = response.interact_pointer_pos() {
            self.drag_to(layout.scale.sample(position.x), scene);
            if response.clicked() {
                click(position, layout, scene);
            }
        }
        if response.double_clicked() {
            Command::ZoomToSelected.carry_out(ui, scene);
        }
        if ui.input(|input| input.key_pressed(Key::Escape)) {
            self.drag = None;
        } else if !response.dragged() {
            self.let_go(ui, scene);
        }
        if let Some(position) = response.hover_pos().filter(|_| !response.dragged()) {
            hint(ui, response, position, layout, scene);
        }
    }

    fn drag_to(&mut self, sample: u64, scene: &mut Scene) {
        let Some(Drag { from_sample, kind }) = &mut self.drag else {
            return;
        };
        match (kind, scene.document.editor().selected()) {
            (DragKind::Label { grip, span }, Some(label)) => {
                let samples = sample as i64 - *from_sample as i64;
                *span = grip.moved(&label.range(), samples, scene.traces().sample_count());
            }
            _ => scene.select_span(sample.min(*from_sample)..sample.max(*from_sample)),
        }
    }

    fn let_go(&mut self, ui: &Ui, scene: &mut Scene) {
        let Some(drag) = self.drag.take() else { return };
        match (drag.kind, scene.selected_stretch()) {
            (DragKind::Label { span, .. }, _) => {
                scene.document.edit(|editor| editor.set_span(span));
            }
            (DragKind::Draw, Some(span)) => scene.add_label(span),
            _ => {}
        }
        // The toolbar and the panes were drawn before this.
        ui.ctx().request_repaint();
    }
}

fn navigate(ui: &Ui, response: &Response, layout: &Layout, scene: &mut Scene) {
    let mut panned = 0.0;
    if response.dragged_by(PointerButton::Secondary) || response.dragged_by(PointerButton::Middle) {
        panned += response.drag_delta().x;
    }
    if let Some(position) = response.hover_pos() {
        let (wheel, pinch) = ui.input(|input| (input.smooth_scroll_delta(), input.zoom_delta()));
        let factor = f64::from(pinch) * (f64::from(wheel.y) * ZOOM_A_WHEEL_POINT).exp();
        if factor != 1.0 {
            scene
                .view
                .zoom(factor, layout.scale.sample(position.x) as f64);
        }
        panned += wheel.x;
    }
    scene
        .view
        .pan(-f64::from(panned) * layout.scale.samples_a_point());
}

fn start_drag(origin: Pos2, layout: &Layout, scene: &mut Scene) -> Drag {
    let kind = match grip_at(origin, layout, scene) {
        Some((index, grip)) => {
            scene.select_label(index);
            let span = scene.document.labels()[index].range();
            DragKind::Label { grip, span }
        }
        None if layout.labels.contains(origin) => DragKind::Draw,
        None => DragKind::Select,
    };
    let from_sample = layout.scale.sample(origin.x);
    Drag { from_sample, kind }
}

/// Puts the cursor there, and selects the label under it.
fn click(position: Pos2, layout: &Layout, scene: &mut Scene) {
    let sample = layout.scale.sample(position.x);
    scene.document.select(label_at(position, layout, scene));
    scene.selection = Some(sample..sample);
}

fn hint(ui: &Ui, response: &Response, position: Pos2, layout: &Layout, scene: &Scene) {
    ui.ctx()
        .set_cursor_icon(match grip_at(position, layout, scene) {
            Some((_, Grip::Whole)) => CursorIcon::Grab,
            Some(_) => CursorIcon::ResizeHorizontal,
            None => CursorIcon::Crosshair,
        });
    let label = label_at(position, layout, scene).filter(|_| position.y < layout.lanes.top());
    if let Some(label) = label.map(|index| &scene.document.labels()[index]) {
        let start_s = scene.traces().seconds(label.start_sample);
        response
            .clone()
            .on_hover_text_at_pointer(format!("{} at {start_s:.3} s", label.name));
    }
}

/// In the row of markers, the nearest one. Elsewhere, the shortest label that spans `position`.
fn label_at(position: Pos2, layout: &Layout, scene: &Scene) -> Option<usize> {
    let labels = scene.document.labels().iter().enumerate();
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
fn grip_at(position: Pos2, layout: &Layout, scene: &Scene) -> Option<(usize, Grip)> {
    let editor = scene.document.editor();
    let edge_of = |index: usize| {
        let label = &editor.labels()[index];
        let xs = layout.scale.xs(&label.range());
        let (x, grip) = if position.x < xs.center() {
            (xs.min, Grip::Start)
        } else {
            (xs.max, Grip::End)
        };
        let grip = if label.is_marker() { Grip::Whole } else { grip };
        // A narrow label keeps a middle by which it can be moved.
        let reach = if xs.contains(position.x) && !label.is_marker() {
            REACH.min(xs.span() / 3.0)
        } else {
            REACH
        };
        ((x - position.x).abs() <= reach).then_some((index, grip))
    };
    let in_rows = || {
        let index =
            label_at(position, layout, scene).filter(|_| position.y < layout.lanes.top())?;
        edge_of(index).or(Some((index, Grip::Whole)))
    };
    let grip = editor.selected_index().and_then(edge_of).or_else(in_rows);
    grip.filter(|_| scene.is_editable())
}
