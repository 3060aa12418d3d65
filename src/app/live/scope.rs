//! The stacked scope, with a name, a verdict and a scale for each channel.

use eframe::egui::epaint::{BandPoint, BandShape};
use eframe::egui::{
    Align, Align2, FontId, Label, Layout, Rangef, Rect, ScrollArea, Sense, Shape, Stroke, Ui,
    UiBuilder, pos2, remap, vec2,
};

use crate::app::plot_export::exportable;
use crate::app::theme;
use crate::app::widgets;
use gripwork_live::device::monitor::{Lane, Picture, Trace};
use gripwork_signal::Unit;
use gripwork_signal::base::wording::number;
use gripwork_signal::dsp::{Extent, Quality};

const NAME_WIDTH: f32 = 176.0;
const SCALE_WIDTH: f32 = 72.0;
const AXIS_HEIGHT: f32 = 16.0;
const MIN_LANE_HEIGHT: f32 = 18.0;
const TIME_DIVISIONS: u8 = 5;
/// The automatic scale magnifies no further, so that rest looks quiet.
const MIN_SCALE_UV: f64 = 50.0;
const FONT: FontId = FontId::proportional(11.5);

pub fn ui(ui: &mut Ui, picture: &Picture, fixed_scale: Option<f64>) {
    exportable(ui, "Scope", |ui| {
        let area = ui.available_rect_before_wrap();
        let times = Rangef::new(area.left() + NAME_WIDTH, area.right() - SCALE_WIDTH);
        let ranges = value_ranges(picture, fixed_scale);
        let room = area.height() - AXIS_HEIGHT;
        let lane_height = (room / picture.lanes.len() as f32).max(MIN_LANE_HEIGHT);
        ScrollArea::vertical()
            .max_height(room + 1.0)
            .auto_shrink(false)
            .show(ui, |ui| {
                let (rect, response) = ui.allocate_exact_size(
                    vec2(area.width(), lane_height * picture.lanes.len() as f32),
                    Sense::hover(),
                );
                widgets::name_picture(&response, "Scope");
                paint_backdrop(ui, picture, Rect::from_x_y_ranges(times, rect.y_range()));
                for (row, lane) in picture.lanes.iter().enumerate() {
                    let rect = Rect::from_min_size(
                        rect.min + vec2(0.0, row as f32 * lane_height),
                        vec2(rect.width(), lane_height),
                    );
                    if ui.is_rect_visible(rect) {
                        name_ui(
                            ui,
                            rect.with_max_x(times.min - 6.0),
                            row,
                            lane,
                            picture.verdicts.get(lane.channel).copied(),
                        );
                        paint_lane(
                            ui,
                            picture,
                            lane,
                            Rect::from_x_y_ranges(times, rect.y_range()),
                            ranges[row],
                        );
                    }
                }
            });
        paint_time_axis(ui, picture.span_s, times, area.bottom() + 2.0);
        ui.expand_to_include_rect(area);
    });
}

fn x_of(time_s: f32, picture: &Picture, times: Rangef) -> f32 {
    remap(time_s, -picture.span_s as f32..=0.0, times)
}

fn paint_backdrop(ui: &Ui, picture: &Picture, rect: Rect) {
    let (tokens, painter) = (theme::tokens(ui), ui.painter_at(rect));
    painter.rect_filled(rect, 0, tokens.surface);
    for division in 1..TIME_DIVISIONS {
        let x = rect.left() + rect.width() * f32::from(division) / f32::from(TIME_DIVISIONS);
        painter.vline(x, rect.y_range(), (1.0, tokens.line.gamma_multiply(0.5)));
    }
    for gap in &picture.gaps_s {
        let [left, right] =
            [gap.start, gap.end].map(|time_s| x_of(time_s, picture, rect.x_range()));
        painter.rect_filled(
            Rect::from_x_y_ranges(left..=right.max(left + 1.0), rect.y_range()),
            0,
            tokens.gap_fill,
        );
    }
}

fn paint_time_axis(ui: &Ui, span_s: f64, times: Rangef, bottom: f32) {
    let write = |x, text: String| {
        ui.painter().text(
            pos2(x, bottom),
            Align2::CENTER_BOTTOM,
            text,
            FONT,
            theme::tokens(ui).weak_text,
        )
    };
    write(times.max, "now".to_owned());
    for division in 1..=TIME_DIVISIONS {
        let share = f32::from(division) / f32::from(TIME_DIVISIONS);
        write(
            times.max - share * times.span(),
            format!("-{} s", number(f64::from(share) * span_s)),
        );
    }
}

fn name_ui(ui: &mut Ui, rect: Rect, row: usize, lane: &Lane, verdict: Option<Quality>) {
    let tokens = theme::tokens(ui);
    let rect = Rect::from_center_size(rect.center(), vec2(rect.width(), MIN_LANE_HEIGHT));
    let mut ui = ui.new_child(
        UiBuilder::new()
            .id_salt(row)
            .max_rect(rect)
            .layout(Layout::right_to_left(Align::Center)),
    );
    ui.spacing_mut().item_spacing.x = 5.0;
    if let Some(verdict) = verdict {
        verdict_badge(&mut ui, verdict);
    }
    ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
        widgets::swatch(ui, tokens.series(lane.channel));
        ui.add(Label::new(&lane.info.name).truncate());
    });
}

pub fn verdict_badge(ui: &mut Ui, verdict: Quality) {
    let tokens = theme::tokens(ui);
    let colour = match verdict {
        Quality::Good => tokens.good,
        Quality::MainsHum | Quality::HighImpedance => tokens.warning,
        Quality::Flat | Quality::Railed => tokens.danger,
    };
    widgets::badge(ui, verdict.label(), colour).on_hover_text(verdict.advice());
}

fn paint_lane(ui: &Ui, picture: &Picture, lane: &Lane, rect: Rect, range: Option<(Rangef, f64)>) {
    let tokens = theme::tokens(ui);
    ui.painter().hline(
        rect.x_range(),
        rect.bottom(),
        (1.0, tokens.line.gamma_multiply(0.5)),
    );
    let is_envelope =
        (picture.is_envelope || picture.trace == Trace::Envelope) && !lane.info.is_auxiliary();
    let Some((values, scale)) = range else {
        return;
    };
    let text = format!(
        "{}{} {}",
        if is_envelope { "0–" } else { "±" },
        number(scale),
        lane.info.unit.symbol()
    );
    ui.painter().text(
        rect.right_center() + vec2(5.0, 0.0),
        Align2::LEFT_CENTER,
        text,
        FONT,
        tokens.weak_text,
    );

    let y = |value: f32| {
        remap(
            values.clamp(value),
            values,
            rect.bottom() - 1.0..=rect.top() + 1.0,
        )
    };
    let xs = picture
        .column_times_s
        .iter()
        .map(|&time_s| x_of(time_s, picture, rect.x_range()));
    let (columns, colour) = (xs.zip(&lane.columns), tokens.series(lane.channel));
    ui.painter().add(if picture.is_sample_by_sample {
        Shape::line(
            columns.map(|(x, column)| pos2(x, y(column.max))).collect(),
            Stroke::new(1.2, colour),
        )
    } else {
        let point = |(x, column): (f32, &Extent)| {
            BandPoint::new(x, y(column.max) - 0.6..=y(column.min) + 0.6)
        };
        BandShape::filled(columns.map(point).collect(), colour).into()
    });
}

/// Channels of one unit share their automatic scale, so that the strongest muscle looks strongest.
/// A faulty one may outgrow that scale, and does not flatten the others.
fn value_ranges(picture: &Picture, fixed_scale: Option<f64>) -> Vec<Option<(Rangef, f64)>> {
    let range = |lane: &Lane, least_scale| {
        let is_envelope =
            (picture.is_envelope || picture.trace == Trace::Envelope) && !lane.info.is_auxiliary();
        value_range(lane, is_envelope, fixed_scale, least_scale)
    };
    let is_sound = |lane: &&Lane| {
        let verdict = picture.verdicts.get(lane.channel);
        !lane.info.is_auxiliary() && verdict.is_none_or(|&verdict| verdict == Quality::Good)
    };
    let needs: Vec<(&Unit, f64)> = (picture.lanes.iter().filter(is_sound))
        .filter_map(|lane| Some((&lane.info.unit, range(lane, 0.0)?.1)))
        .collect();
    let shared_range = |lane: &Lane| {
        let alike =
            (needs.iter()).filter(|need| *need.0 == lane.info.unit && !lane.info.is_auxiliary());
        range(lane, alike.map(|need| need.1).fold(0.0, f64::max))
    };
    picture.lanes.iter().map(shared_range).collect()
}

/// The values at the lane's bottom and top, and the scale to write beside it.
fn value_range(
    lane: &Lane,
    is_envelope: bool,
    fixed_scale: Option<f64>,
    least_scale: f64,
) -> Option<(Rangef, f64)> {
    let Extent { min, max } = lane.columns.iter().copied().reduce(Extent::join)?;
    let microvolt = Unit::microvolts().factor_to(&lane.info.unit);
    // A raw signal rides on an offset. One that crosses zero stays centred there.
    let centre = if is_envelope || (min < 0.0 && max > 0.0) {
        0.0
    } else {
        min.midpoint(max)
    };
    let needed = f64::from((max - centre).max(centre - min));
    // Any smaller range would vanish in the rounding of the offset.
    let least = microvolt
        .map_or(0.0, |microvolt| MIN_SCALE_UV * microvolt)
        .max(f64::from(centre.abs()) * 1e-6)
        .max(1e-9);
    let scale = match fixed_scale.filter(|_| !lane.info.is_auxiliary()) {
        Some(scale) => scale * microvolt.unwrap_or(1.0),
        None if needed == 0.0 && microvolt.is_none() => least.max(1.0).max(least_scale),
        None => widgets::round_step(needed.max(least)).max(least_scale),
    };
    let bottom = if is_envelope {
        0.0
    } else {
        centre - scale as f32
    };
    Some((Rangef::new(bottom, centre + scale as f32), scale))
        .filter(|(values, _)| values.span().is_normal())
}
