//! The power in each band of frequencies, and the editor of the bands.

use eframe::egui::{
    Align2, Button, DragValue, FontId, Rect, ScrollArea, Sense, TextEdit, Ui, WidgetInfo,
    accesskit::Role, vec2,
};

use super::display::{DisplayChoices, small_choice};
use super::spectra::heading;
use crate::app::plot_export::exportable;
use crate::app::theme;
use crate::app::widgets;
use gripwork_live::device::monitor::{NamedBand, Picture, ViewSettings};
use gripwork_signal::StreamInfo;
use gripwork_signal::base::wording::number;

const MAX_BANDS: usize = 10;
const BAR_HEIGHTS: std::ops::RangeInclusive<f32> = 20.0..=44.0;

pub fn ui(ui: &mut Ui, picture: &Picture, choices: &mut DisplayChoices, info: &StreamInfo) {
    let lanes = picture.signal_lanes();
    let editing = ui.scope_id().with("is editing");
    let mut is_editing = ui.data(|data| data.get_temp(editing).unwrap_or(false));
    heading(ui, "Band power", |ui| {
        is_editing |= ui
            .button("Edit…")
            .on_hover_text("Change the bands")
            .clicked();
        let names = lanes
            .iter()
            .enumerate()
            .map(|(row, lane)| (Some(row), lane.info.name.clone()));
        small_choice(
            ui,
            "Channel of the band power",
            &mut choices.band_power_lane,
            [(None, "Mean".to_owned())].into_iter().chain(names),
        );
    });
    let bands = &mut choices.view.bands;
    let powers: Vec<f64> = (0..bands.len())
        .map(|band| picture.band_power(band, choices.band_power_lane))
        .collect();
    let unit = choices
        .band_power_lane
        .and_then(|row| lanes.get(row))
        .unwrap_or(&lanes[0])
        .info
        .unit
        .symbol();
    exportable(ui, "Band power", |ui| bars_ui(ui, bands, &powers, unit));
    if is_editing {
        let dialog = widgets::dialog(ui, "Bands", 400.0, |ui| editor_ui(ui, bands, info));
        is_editing = !dialog.should_close() && !dialog.inner;
    }
    ui.data_mut(|data| data.insert_temp(editing, is_editing));
}

fn bars_ui(ui: &mut Ui, bands: &[NamedBand], powers: &[f64], unit: &str) {
    let (tokens, font) = (theme::tokens(ui), FontId::proportional(12.5));
    let longest = widgets::round_step(powers.iter().copied().fold(f64::MIN_POSITIVE, f64::max));
    let height = (ui.available_height() / bands.len() as f32 - 3.0)
        .clamp(*BAR_HEIGHTS.start(), *BAR_HEIGHTS.end());
    ui.spacing_mut().item_spacing.y = 3.0;
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        for (band, &power) in bands.iter().zip(powers) {
            let (rect, response) =
                ui.allocate_exact_size(vec2(ui.available_width(), height), Sense::hover());
            let name = format!("{} {}–{} Hz", band.name, band.low_hz, band.high_hz);
            let value = format!("{} {unit}²", number(power));
            response
                .widget_info(|| WidgetInfo::labeled(Role::Label, true, format!("{name}: {value}")));
            let (painter, inside) = (ui.painter(), rect.shrink2(vec2(5.0, 0.0)));
            painter.rect_filled(rect, 2, tokens.surface);
            painter.rect_filled(
                Rect::from_min_size(
                    rect.min,
                    vec2(rect.width() * (power / longest) as f32, height),
                ),
                2,
                tokens.shade(0.4),
            );
            let value = painter.text(
                inside.right_center(),
                Align2::RIGHT_CENTER,
                value,
                font.clone(),
                tokens.text,
            );
            painter
                .with_clip_rect(rect.with_max_x(value.left() - 4.0))
                .text(
                    inside.left_center(),
                    Align2::LEFT_CENTER,
                    name,
                    font.clone(),
                    tokens.text,
                );
        }
    });
}

/// True when the user is done.
fn editor_ui(ui: &mut Ui, bands: &mut Vec<NamedBand>, info: &StreamInfo) -> bool {
    let (nyquist_hz, can_remove) = (info.rate_hz / 2.0, bands.len() > 1);
    let mut place = 0;
    bands.retain_mut(|band| {
        place += 1;
        !ui.horizontal(|ui| band_ui(ui, band, place, nyquist_hz, can_remove))
            .inner
    });
    ui.add_space(6.0);
    ui.horizontal(|ui| {
        let is_done = widgets::primary_button(ui, "Done").clicked();
        if ui
            .add_enabled(bands.len() < MAX_BANDS, Button::new("Add a band"))
            .clicked()
        {
            bands.push(NamedBand {
                name: format!("Band {}", bands.len() + 1),
                low_hz: 0.0,
                high_hz: nyquist_hz.floor(),
            });
        }
        if ui.button("Restore the usual bands").clicked() {
            *bands = ViewSettings::suited_to(info).bands;
        }
        is_done
    })
    .inner
}

/// True if the band should go.
fn band_ui(
    ui: &mut Ui,
    band: &mut NamedBand,
    place: usize,
    nyquist_hz: f64,
    can_remove: bool,
) -> bool {
    let edge = |ui: &mut Ui, hz: &mut f64, range| {
        ui.add_sized(
            [70.0, 22.0],
            DragValue::new(hz)
                .range(range)
                .speed(0.2)
                .max_decimals(1)
                .suffix(" Hz"),
        )
    };
    let fields = [
        (
            "Name",
            ui.add(
                TextEdit::singleline(&mut band.name)
                    .char_limit(20)
                    .desired_width(140.0),
            ),
        ),
        ("Lower edge", edge(ui, &mut band.low_hz, 0.0..=band.high_hz)),
        (
            "Upper edge",
            edge(ui, &mut band.high_hz, band.low_hz..=nyquist_hz),
        ),
    ];
    for (name, field) in fields {
        field.accessible_name(format!("{name} of band {place}"));
    }
    ui.add_enabled(can_remove, Button::new("Remove")).clicked()
}
