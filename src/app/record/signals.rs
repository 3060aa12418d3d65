//! The signal as the operator sees it here: a verdict a channel, and a strip of envelopes.

use eframe::egui::{Label, Ui};
use egui_plot::{Line, PlotBounds};

use crate::app::{live::verdict_badge, theme, widgets};
use gripwork_live::cueing::{ENVELOPE_SPAN_S, Monitor, WatchedChannel};
use gripwork_signal::dsp::Quality;

const CHECK_STRIP_HEIGHT: f32 = 180.0;

pub fn check_ui(ui: &mut Ui, monitor: &Monitor) {
    ui.weak("Ask the subject to relax, then to make a fist: the lines should rise.");
    strip_ui(ui, monitor, CHECK_STRIP_HEIGHT);
    ui.columns_const::<2, _>(|columns| {
        let in_a_column = monitor.channels.len().div_ceil(columns.len());
        for (index, channel) in monitor.channels.iter().enumerate() {
            verdict_ui(&mut columns[index / in_a_column], index, channel);
        }
    });
    let mut faults: Vec<Quality> = Vec::new();
    for quality in monitor
        .channels
        .iter()
        .filter_map(|channel| channel.quality)
    {
        if quality != Quality::Good && !faults.contains(&quality) {
            faults.push(quality);
            widgets::warning(ui, format!("{}: {}", quality.label(), quality.advice()));
        }
    }
}

fn verdict_ui(ui: &mut Ui, index: usize, channel: &WatchedChannel) {
    let tokens = theme::tokens(ui);
    ui.horizontal(|ui| {
        widgets::swatch(ui, tokens.series(index));
        match channel.quality {
            Some(verdict) => verdict_badge(ui, verdict),
            None => drop(widgets::badge(ui, "Checking", tokens.weak_text)),
        }
        ui.add(Label::new(&channel.info.name).truncate());
    });
}

pub fn strip_ui(ui: &mut Ui, monitor: &Monitor, height: f32) {
    /// Keeps the noise of a relaxed arm from filling the strip as if it were activity.
    const LEAST_TOP_VOLTS: f64 = 40e-6;
    let tokens = theme::tokens(ui);
    let unit = monitor
        .channels
        .first()
        .map(|channel| channel.info.unit.clone())
        .unwrap_or_default();
    let least_top = unit
        .in_volts()
        .map_or(1e-9, |volts| LEAST_TOP_VOLTS / volts);
    let values = monitor
        .channels
        .iter()
        .flat_map(|channel| &channel.envelope);
    let top = widgets::round_step(values.fold(least_top, |top, &value| top.max(value.into())));
    let y_label = format!("Envelope ({})", unit.symbol());
    let plot = widgets::plot(ui, "envelopes", "Time (s)", &y_label).height(height);
    widgets::show_plot(ui, "Envelopes", plot, |plot| {
        plot.set_plot_bounds(PlotBounds::from_min_max(
            [-1.02 * ENVELOPE_SPAN_S, -0.1 * top],
            [0.02 * ENVELOPE_SPAN_S, 1.1 * top],
        ));
        for (index, channel) in monitor.channels.iter().enumerate() {
            let point = |(age, &value): (usize, &f32)| {
                [-(age as f64) * monitor.envelope_step_s(), f64::from(value)]
            };
            let points: Vec<[f64; 2]> = channel
                .envelope
                .iter()
                .rev()
                .enumerate()
                .map(point)
                .collect();
            plot.line(Line::new(channel.info.name.as_str(), points).color(tokens.series(index)));
        }
    });
}
