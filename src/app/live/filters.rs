//! The filters and the reference of the view.

use eframe::egui::{Checkbox, Slider, Ui};

use crate::app::widgets;
use gripwork_live::device::monitor::{Mains, Picture, Rereference, Trace, ViewSettings};
use gripwork_signal::StreamInfo;
use gripwork_signal::dsp::highest_edge_hz;

const LOWEST_EDGE_HZ: f64 = 0.1;

pub fn ui(ui: &mut Ui, view: &mut ViewSettings, info: &StreamInfo, picture: Option<&Picture>) {
    widgets::section(ui, "Filters of this view");
    let top_hz = highest_edge_hz(info.rate_hz).max(2.0 * LOWEST_EDGE_HZ);
    let before = view.clone();
    edge_ui(
        ui,
        "High-pass",
        "Removes drift and movement below this frequency",
        &mut view.high_pass_hz,
        top_hz / 20.0,
        top_hz,
    );
    edge_ui(
        ui,
        "Low-pass",
        "Removes noise above this frequency",
        &mut view.low_pass_hz,
        top_hz,
        top_hz,
    );

    let found = picture.and_then(|picture| picture.mains_hz);
    let automatic = found.map_or("Auto (no hum)".to_owned(), |hz| format!("Auto ({hz} Hz)"));
    let notches = [
        (Mains::Auto, automatic.as_str()),
        (Mains::Notch(50.0), "50 Hz"),
        (Mains::Notch(60.0), "60 Hz"),
        (Mains::Off, "Off"),
    ];
    widgets::choice(
        ui,
        "Mains notch",
        "Removes the hum of the power lines",
        &mut view.mains,
        notches,
    );

    let references = [
        (Rereference::AsRecorded, "As recorded"),
        (Rereference::CommonAverage, "Common average"),
        (Rereference::Chain, "Each less the next"),
        (Rereference::Laplacian, "Laplacian"),
    ];
    let signals = info
        .channels
        .iter()
        .filter(|channel| !channel.is_auxiliary())
        .enumerate();
    let channels = signals.map(|(index, channel)| {
        (
            Rereference::Channel(index),
            format!("Against {}", channel.name),
        )
    });
    let help = "What each channel is measured against. A Laplacian takes the neighbouring sites of the 10-20 system.";
    widgets::choice(
        ui,
        "Reference",
        help,
        &mut view.reference,
        references
            .map(|(reference, name)| (reference, name.to_owned()))
            .into_iter()
            .chain(channels),
    );
    widgets::field(
        ui,
        "Order",
        "A higher order makes the high-pass and the low-pass steeper",
        |ui| {
            ui.add(Slider::new(
                &mut view.filter_order,
                1..=ViewSettings::HIGHEST_ORDER,
            ))
        },
    );

    // Whoever changes a filter wants to see what it does.
    if *view != before && view.trace == Trace::Raw {
        view.trace = Trace::Filtered;
    }
    if let Some(error) = picture.and_then(|picture| picture.filter_error.as_ref()) {
        widgets::error(ui, error);
    }
}

fn edge_ui(
    ui: &mut Ui,
    name: &str,
    help: &str,
    edge_hz: &mut Option<f64>,
    first_hz: f64,
    top_hz: f64,
) {
    widgets::field(ui, name, help, |ui| {
        let mut is_on = edge_hz.is_some();
        ui.spacing_mut().item_spacing.x = 4.0;
        ui.add(Checkbox::without_text(&mut is_on));
        *edge_hz = is_on.then(|| edge_hz.unwrap_or(first_hz.floor().max(LOWEST_EDGE_HZ)));
        ui.spacing_mut().slider_width -= 16.0;
        match edge_hz {
            Some(hz) => ui.add(
                Slider::new(hz, LOWEST_EDGE_HZ..=top_hz)
                    .logarithmic(true)
                    .max_decimals(1)
                    .suffix(" Hz"),
            ),
            None => ui.weak("Off"),
        };
    });
}
