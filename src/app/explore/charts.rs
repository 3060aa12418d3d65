//! Pieces that several views draw.

use std::ops::RangeInclusive;

use eframe::egui::accesskit::Role;
use eframe::egui::text::{LayoutJob, TextFormat, TextWrapping};
use eframe::egui::{
    Align, Align2, Color32, FontId, Label, Layout, Rect, Response, ScrollArea, Sense, StrokeKind,
    Ui, UiBuilder, Vec2, WidgetInfo, vec2,
};
use egui_plot::{GridMark, Line, Plot};

use crate::app::{plot_export, theme, widgets};
use gripwork_pipeline::explore::{Excerpts, Trace};
use gripwork_signal::dsp::Extent;

const BAR_ROW_HEIGHT: f32 = 20.0;

/// Makes the y axis a list of names from the top down. Row `i` lies at `y = -i`.
pub fn with_rows<'a>(plot: Plot<'a>, names: Vec<String>) -> Plot<'a> {
    let count = names.len();
    let marks = move |_| {
        (0..count)
            .map(|row| GridMark {
                value: -(row as f64),
                step_size: count as f64,
            })
            .collect()
    };
    let name = move |mark: GridMark, _: &RangeInclusive<f64>| {
        names
            .get((-mark.value) as usize)
            .map_or(String::new(), |name| widgets::short_name(name))
    };
    plot.y_grid_spacer(marks)
        .y_axis_formatter(name)
        .show_grid([true, false])
        .include_y(0.5)
        .include_y(0.5 - count as f64)
}

/// A signal as a line of at most two points a pixel, with each value drawn at `height_of` it.
pub fn trace_line<'a>(trace: &Trace, pixels: f32, height_of: impl Fn(f64) -> f64) -> Line<'a> {
    let stride = (trace.samples.len() / pixels.max(1.0) as usize).max(1);
    let points = trace
        .samples
        .chunks(stride)
        .enumerate()
        .flat_map(|(index, samples)| {
            let (time_s, Extent { min, max }) = (
                trace.start_s + (index * stride) as f64 / trace.rate_hz,
                Extent::of(samples),
            );
            [min, max]
                .into_iter()
                .take(samples.len())
                .map(move |value| (time_s, f64::from(value)))
        });
    Line::new(
        "",
        points
            .map(|(time_s, value)| [time_s, height_of(value)])
            .collect::<Vec<_>>(),
    )
    .width(1.2)
}

/// Splits what is left of `ui` into a left part that takes `share` of the width, and the rest.
pub fn side_by_side(ui: &mut Ui, share: f32) -> [Ui; 2] {
    let (left, right) = ui
        .available_rect_before_wrap()
        .split_left_right_at_fraction(share);
    let parts = [
        ("left", left.with_max_x(left.right() - 4.0)),
        ("right", right.with_min_x(right.left() + 4.0)),
    ];
    parts.map(|(name, rect)| {
        ui.new_child(
            UiBuilder::new()
                .id_salt(name)
                .max_rect(rect)
                .layout(Layout::top_down(Align::Min)),
        )
    })
}

/// A card as tall as the space, with a sentence on how to read it.
pub fn tall_card<R>(
    ui: &mut Ui,
    title: &str,
    caption: &str,
    contents: impl FnOnce(&mut Ui) -> R,
) -> R {
    widgets::card(ui, title, |ui| {
        ui.take_available_height();
        ui.weak(caption);
        contents(ui)
    })
}

/// Names the classes in the next plot, for when it is saved.
pub fn saved_class_legend(ui: &Ui, excerpts: &Excerpts) {
    let entry = |class: usize| (&*excerpts.classes[class], theme::tokens(ui).series(class));
    plot_export::legend(ui, excerpts.present_classes().into_iter().map(entry));
}

/// The name and colour of each class that has a trial.
pub fn class_legend(ui: &mut Ui, excerpts: &Excerpts) {
    const SWATCH: f32 = 10.0;
    saved_class_legend(ui, excerpts);
    let tokens = theme::tokens(ui);
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.y = 0.0;
        for class in excerpts.present_classes() {
            // One widget, so that a line never breaks between a colour and its name.
            let mut name = LayoutJob::default();
            let format = TextFormat::simple(FontId::proportional(13.0), tokens.text);
            name.append(&excerpts.classes[class], SWATCH + 4.0, format);
            let start = ui.add(Label::new(name).extend()).rect.left_center();
            let swatch =
                Rect::from_center_size(start + vec2(SWATCH / 2.0, 0.0), Vec2::splat(SWATCH));
            ui.painter().rect_filled(swatch, 2, tokens.series(class));
        }
    });
}

pub struct Bar<'a> {
    pub name: &'a str,
    pub value: String,
    /// The bar's length, from 0 to 1.
    pub length: f32,
    pub colour: Color32,
    pub is_selected: bool,
}

/// A scrolling list of named bars. Returns the row that was clicked.
pub fn bar_list<'a>(ui: &mut Ui, count: usize, bar_at: impl Fn(usize) -> Bar<'a>) -> Option<usize> {
    ui.spacing_mut().item_spacing.y = 2.0;
    let rows = |ui: &mut Ui, rows: std::ops::Range<usize>| {
        widgets::following_focus(ui, |ui| {
            let clicked = rows.filter(|&row| bar_ui(ui, &bar_at(row)).clicked());
            clicked.collect::<Vec<_>>().pop()
        })
    };
    ScrollArea::vertical()
        .auto_shrink(false)
        .show_rows(ui, BAR_ROW_HEIGHT, count, rows)
        .inner
}

fn bar_ui(ui: &mut Ui, bar: &Bar) -> Response {
    let tokens = theme::tokens(ui);
    let (rect, response) = ui.allocate_exact_size(
        [ui.available_width() - 10.0, BAR_ROW_HEIGHT].into(),
        Sense::click(),
    );
    response.widget_info(|| WidgetInfo::selected(Role::Button, true, bar.is_selected, bar.name));
    let filled = Rect::from_min_size(rect.min, [rect.width() * bar.length, rect.height()].into());
    let (painter, font, inside) = (
        ui.painter(),
        FontId::proportional(13.0),
        rect.shrink2([6.0, 0.0].into()),
    );
    painter.rect_filled(rect, 2, tokens.surface);
    painter.rect_filled(filled, 2, bar.colour.gamma_multiply(0.35));
    let value = painter.text(
        inside.right_center(),
        Align2::RIGHT_CENTER,
        &bar.value,
        font.clone(),
        tokens.text,
    );
    let mut name = LayoutJob::simple_singleline(bar.name.to_owned(), font, tokens.text);
    name.wrap = TextWrapping::truncate_at_width(value.left() - inside.left() - 4.0);
    let name = painter.layout_job(name);
    let place = Align2::LEFT_CENTER.anchor_size(inside.left_center(), name.size());
    painter.galley(place.min, name, tokens.text);
    if bar.is_selected || response.hovered() || response.has_focus() {
        painter.rect_stroke(
            rect,
            2,
            (
                1.5,
                if bar.is_selected {
                    tokens.text
                } else {
                    tokens.accent
                },
            ),
            StrokeKind::Inside,
        );
    }
    response
}
