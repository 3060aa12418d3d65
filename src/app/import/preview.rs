//! What an import will make: its sessions, and a picture of its first file.

use std::collections::BTreeSet;

use eframe::egui::{Align2, FontId, Rect, Sense, Ui, lerp, pos2, remap, vec2};

use crate::app::{theme, widgets};
use gripwork_files::import::{ImportPlan, Preview};
use gripwork_signal::base::{Result, wording};
use gripwork_signal::dsp::Extent;

const MAX_CHANNELS_DRAWN: usize = 16;
const NAME_WIDTH: f32 = 145.0;
const LANE_HEIGHT: f32 = 45.0;
const MAX_LANES_HEIGHT: f32 = 230.0;
const TEXT_HEIGHT: f32 = 16.0;

pub fn ui(ui: &mut Ui, plan: &ImportPlan, preview: &Result<Preview>) {
    if plan.file_count() > 1 {
        plan_ui(ui, plan);
    }
    let preview = match preview {
        Ok(preview) => preview,
        Err(error) => return widgets::error(ui, error),
    };
    widgets::card(ui, &widgets::short_path(&preview.file), |ui| {
        ui.label(description(preview));
        picture_ui(ui, preview);
    });
    for warning in preview.warnings.iter().chain(&plan.warnings) {
        widgets::warning(ui, warning);
    }
}

fn plan_ui(ui: &mut Ui, plan: &ImportPlan) {
    let title = format!(
        "{} from {}",
        wording::count(plan.sessions.len(), "session"),
        wording::count(plan.file_count(), "file")
    );
    widgets::card(ui, &title, |ui| {
        let sessions = || plan.sessions.iter();
        let lists: [(_, BTreeSet<&str>); 3] = [
            (
                "Subjects",
                sessions().map(|session| session.subject.as_str()).collect(),
            ),
            (
                "Sessions",
                sessions().map(|session| session.name.as_str()).collect(),
            ),
            (
                "Labels",
                sessions()
                    .flat_map(|session| session.planned_labels())
                    .collect(),
            ),
        ];
        for (name, values) in lists
            .iter()
            .filter(|(_, values)| values.iter().any(|value| !value.is_empty()))
        {
            ui.label(format!("{name}: {}", wording::list(values)));
        }
    });
}

fn class_names(preview: &Preview) -> Vec<&str> {
    let names: BTreeSet<&str> = preview
        .labels
        .iter()
        .map(|label| label.name.as_str())
        .collect();
    let mut names = Vec::from_iter(names);
    names.sort_by_key(|name| name.parse::<i64>().ok());
    names
}

fn length(preview: &Preview) -> String {
    match preview.rate_hz {
        Some(rate_hz) => format!("{:.1} s", preview.sample_count as f64 / rate_hz),
        None => wording::count(preview.sample_count, "sample"),
    }
}

fn description(preview: &Preview) -> String {
    let drawn = if preview.channels.len() > MAX_CHANNELS_DRAWN {
        format!(" ({MAX_CHANNELS_DRAWN} are drawn)")
    } else {
        String::new()
    };
    let rate = preview
        .rate_hz
        .map(|rate_hz| format!(" at {rate_hz} Hz"))
        .unwrap_or_default();
    let labels = match preview.labels.len() {
        0 => "No labels.".to_owned(),
        count => format!(
            "{}: {}.",
            wording::count(count, "label"),
            wording::list(class_names(preview))
        ),
    };
    let parts = match preview.joins.len() {
        0 => String::new(),
        joins => format!(", in {} parts", joins + 1),
    };
    format!(
        "{}{drawn}, {}{rate}{parts}. {labels}",
        wording::count(preview.channels.len(), "channel"),
        length(preview)
    )
}

/// A lane for each channel, each scaled to fit, over the shaded labels.
fn picture_ui(ui: &mut Ui, preview: &Preview) {
    let tokens = theme::tokens(ui);
    let height = (LANE_HEIGHT * preview.channels.len().max(2) as f32).min(MAX_LANES_HEIGHT);
    let (response, painter) = ui.allocate_painter(
        vec2(ui.available_width(), height + TEXT_HEIGHT),
        Sense::hover(),
    );
    widgets::name_picture(&response, "The signals of the first file");
    let lanes = Rect::from_min_max(
        response.rect.min + vec2(NAME_WIDTH, 0.0),
        response.rect.max - vec2(0.0, TEXT_HEIGHT),
    );
    painter.rect_filled(lanes, theme::CORNER, tokens.surface);
    let x_of = |sample: u64| {
        lerp(
            lanes.x_range(),
            sample as f32 / preview.sample_count.max(1) as f32,
        )
    };
    let classes = class_names(preview);
    for label in preview.labels.iter().take(2000) {
        let colour = tokens.series(classes.partition_point(|name| *name < label.name.as_str()));
        let (left, right) = (x_of(label.start_sample), x_of(label.range().end));
        let strength = if label.is_marker() { 0.7 } else { 0.16 };
        painter.rect_filled(
            Rect::from_x_y_ranges(left..=right.max(left + 1.0), lanes.y_range()),
            0,
            colour.gamma_multiply(strength),
        );
    }
    for &join in preview.joins.iter().take(200) {
        painter.vline(x_of(join), lanes.y_range(), (1.0, tokens.weak_text));
    }
    let font = FontId::proportional(12.0);
    let count = preview.channels.len().min(MAX_CHANNELS_DRAWN);
    let names = painter.with_clip_rect(response.rect.with_max_x(lanes.left() - 4.0));
    for (index, (channel, outline)) in preview.channels.iter().take(count).enumerate() {
        let y_of = |lane: usize| lerp(lanes.y_range(), lane as f32 / count as f32);
        let lane =
            Rect::from_x_y_ranges(lanes.x_range(), y_of(index) + 1.0..=y_of(index + 1) - 1.0);
        let name = format!(
            "{} ({})",
            widgets::short_name(&channel.name),
            channel.unit.symbol()
        );
        names.text(
            pos2(response.rect.left(), lane.center().y),
            Align2::LEFT_CENTER,
            name,
            font.clone(),
            tokens.text,
        );
        for column in columns(outline, lane) {
            painter.rect_filled(column, 0, tokens.series(index));
        }
    }
    painter.text(
        lanes.left_bottom() + vec2(0.0, 2.0),
        Align2::LEFT_TOP,
        "0",
        font.clone(),
        tokens.weak_text,
    );
    painter.text(
        lanes.right_bottom() + vec2(0.0, 2.0),
        Align2::RIGHT_TOP,
        length(preview),
        font,
        tokens.weak_text,
    );
}

fn columns(outline: &[Extent], lane: Rect) -> impl Iterator<Item = Rect> {
    let whole = outline.iter().copied().fold(Extent::of(&[]), Extent::join);
    let y_of = move |value: f32| {
        if whole.max > whole.min {
            remap(value, whole.min..=whole.max, lane.bottom()..=lane.top())
        } else {
            lane.center().y
        }
    };
    let x_of = move |column: usize| lerp(lane.x_range(), column as f32 / outline.len() as f32);
    let column = move |(index, extent): (usize, &Extent)| {
        Rect::from_x_y_ranges(
            x_of(index).floor()..=x_of(index + 1).ceil(),
            y_of(extent.max) - 0.5..=y_of(extent.min) + 0.5,
        )
    };
    outline.iter().enumerate().map(column)
}
