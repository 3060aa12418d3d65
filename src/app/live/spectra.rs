//! The FFT and the spectrogram.

use eframe::egui::{
    Align, ColorImage, DragValue, Layout, RichText, TextureHandle, TextureOptions, Ui, vec2,
};
use egui_plot::{Line, PlotBounds, PlotImage, PlotPoint};

use super::display::{DisplayChoices, small_choice};
use crate::app::{plot_export, theme, widgets};
use gripwork_live::device::monitor::{Lane, Picture, Spectrogram};
use gripwork_signal::base::wording::number;

/// The decades of amplitude that the logarithmic axis shows.
const DECADES: f64 = 4.0;
const COLOUR_RANGE_DB: f32 = 50.0;

/// A panel's title, with its controls on the right. They are added from right to left.
pub fn heading(ui: &mut Ui, title: &str, controls: impl FnOnce(&mut Ui)) {
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 4.0;
        ui.label(RichText::new(title).strong());
        ui.with_layout(Layout::right_to_left(Align::Center), controls);
    });
}

pub fn spectrum_ui(ui: &mut Ui, picture: &Picture, choices: &mut DisplayChoices, rate_hz: f64) {
    heading(ui, "FFT", |ui| {
        let highest = DragValue::new(&mut choices.view.highest_hz)
            .range(rate_hz / 200.0..=rate_hz / 2.0)
            .max_decimals(0)
            .suffix(" Hz");
        let highest = ui.add(highest).on_hover_text("The highest frequency shown");
        highest.accessible_name("Highest frequency");
        widgets::view_switch(
            ui,
            &mut choices.is_logarithmic,
            &[(true, "Log"), (false, "Linear")],
        );
    });
    let (lanes, is_logarithmic) = (picture.signal_lanes(), choices.is_logarithmic);
    let densities = lanes.iter().flat_map(|lane| &lane.spectrum.density);
    let peak = f64::from(densities.copied().fold(0.0, f32::max).sqrt());
    // Round limits, so that the axis does not tremble with the signal.
    let top = if peak > 0.0 {
        widgets::round_step(peak)
    } else {
        1.0
    };
    let (bottom, top) = if is_logarithmic {
        (top.log10().ceil() - DECADES, top.log10().ceil())
    } else {
        (0.0, top)
    };
    let line = |lane: &Lane| {
        let height = |amplitude: f64| {
            if is_logarithmic {
                amplitude.log10().max(bottom)
            } else {
                amplitude
            }
        };
        let points: Vec<_> = lane
            .spectrum
            .points()
            .map(|(hz, density)| [hz, height(density.sqrt())])
            .collect();
        Line::new("", points)
            .color(theme::tokens(ui).series(lane.channel))
            .width(1.0)
            .allow_hover(false)
    };
    let lines: Vec<_> = lanes.iter().map(line).collect();

    let mut plot = widgets::plot(
        ui,
        "live spectrum",
        "Frequency (Hz)",
        &format!("{}/√Hz", lanes[0].info.unit.symbol()),
    );
    if is_logarithmic {
        plot = plot
            .y_grid_spacer(egui_plot::uniform_grid_spacer(|_| [1.0, 4.0, 8.0]))
            .y_axis_formatter(|mark, _| number(10f64.powf(mark.value)));
    }
    // With room for the last number of the axis.
    let bounds = PlotBounds::from_min_max([0.0, bottom], [1.04 * choices.view.highest_hz, top]);
    let key = |lane: &Lane| theme::tokens(ui).series(lane.channel);
    plot_export::legend(ui, lanes.iter().map(|lane| (&*lane.info.name, key(lane))));
    widgets::show_plot(ui, "FFT", plot, move |plot| {
        plot.set_plot_bounds(bounds);
        lines.into_iter().for_each(|line| plot.line(line));
    });
}

pub fn spectrogram_ui(
    ui: &mut Ui,
    picture: &Picture,
    choices: &mut DisplayChoices,
    texture: &mut Option<TextureHandle>,
) {
    let lanes = picture.signal_lanes();
    choices.spectrogram_lane = choices.spectrogram_lane.min(lanes.len() - 1);
    heading(ui, "Spectrogram", |ui| {
        let names = lanes.iter().map(|lane| lane.info.name.clone()).enumerate();
        small_choice(
            ui,
            "Channel of the spectrogram",
            &mut choices.spectrogram_lane,
            names,
        );
    });
    let Some(spectrogram) = &picture.spectrogram else {
        return drop(ui.weak("Waiting for the signal…"));
    };
    let loudest_db = spectrogram
        .columns
        .iter()
        .flatten()
        .copied()
        .fold(f32::MIN, f32::max);
    let top_db = 10.0 * (loudest_db / 10.0).ceil() + 0.0;
    let unit = lanes[choices.spectrogram_lane].info.unit.symbol();
    widgets::colour_bar(
        ui,
        &format!("{}", top_db - COLOUR_RANGE_DB),
        &format!("{top_db} dB {unit}²/Hz"),
    );

    let image = coloured(spectrogram, top_db);
    let level = |share: f32| format!("{} dB {unit}²/Hz", top_db - (1.0 - share) * COLOUR_RANGE_DB);
    let keys = [0.0, 0.5, 1.0].map(|share| (level(share), theme::heat(share)));
    plot_export::legend(ui, keys.iter().map(|(name, colour)| (&**name, *colour)));
    plot_export::texture(ui, &image);
    let texture = match texture {
        Some(texture) => {
            texture.set(image, TextureOptions::LINEAR);
            texture
        }
        None => texture.insert(
            ui.ctx()
                .load_texture("spectrogram", image, TextureOptions::LINEAR),
        ),
    };
    let (times, frequencies) = (&spectrogram.times_s, &spectrogram.frequencies_hz);
    let centre = PlotPoint::new(
        times.start.midpoint(times.end),
        frequencies.start.midpoint(frequencies.end),
    );
    let size = vec2(
        (times.end - times.start) as f32,
        (frequencies.end - frequencies.start) as f32,
    );
    let image = PlotImage::new("", texture.id(), centre, size).allow_hover(false);
    let bounds = PlotBounds::from_min_max([-picture.span_s, 0.0], [0.0, choices.view.highest_hz]);
    let plot = widgets::plot(ui, "live spectrogram", "Time (s)", "Hz").show_grid(false);
    widgets::show_plot(ui, "Spectrogram", plot, move |plot| {
        plot.set_plot_bounds(bounds);
        plot.image(image);
    });
}

fn coloured(spectrogram: &Spectrogram, top_db: f32) -> ColorImage {
    let (columns, bins) = (&spectrogram.columns, spectrogram.columns[0].len());
    let row = |bin: usize| {
        columns
            .iter()
            .map(move |column| theme::heat(1.0 + (column[bin] - top_db) / COLOUR_RANGE_DB))
    };
    ColorImage::new(
        [columns.len(), bins],
        (0..bins).rev().flat_map(row).collect(),
    )
}
