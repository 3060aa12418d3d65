//! A channel's spectrum by class and, for EEG, the drop in mu and beta power around the cue.

use eframe::egui::{Grid, ScrollArea, Ui};
use egui_plot::{HLine, Line, LineStyle, Span, VLine};

use super::ViewInputs;
use crate::app::derived::Derived;
use crate::app::explore::charts;
use crate::app::{theme, widgets};
use gripwork_pipeline::Recipe;
use gripwork_pipeline::explore::{Excerpts, RHYTHMS, Rhythms};

const HIGHEST_EEG_HZ: f64 = 45.0;
const HIGHEST_EMG_HZ: f64 = 600.0;
/// How far below the peak the plot reaches. A filter's stop band would otherwise fill it.
const RANGE_DB: f64 = 70.0;

#[derive(Default)]
pub struct Spectra {
    rhythms: Derived<(Recipe, usize), Rhythms>,
    channel: usize,
}

impl Spectra {
    pub fn ui(&mut self, ui: &mut Ui, inputs: &mut ViewInputs) {
        let rhythms = self.rhythms.for_picture(
            ui,
            inputs.explorer,
            (inputs.recipe.clone(), self.channel),
            |explorer, (recipe, channel), progress| explorer.rhythms(&recipe, channel, progress),
        );
        let Some(rhythms) = rhythms else { return };
        let excerpts = inputs.excerpts;
        let [left, right] =
            &mut charts::side_by_side(ui, if excerpts.is_eeg() { 0.5 } else { 0.68 });
        charts::tall_card(
            left,
            "Spectrum by class",
            "How the filtered signal's power is spread over the frequencies, averaged over the trials.",
            |ui| {
                self.channel = self.channel.min(rhythms.channels.len() - 1);
                let channels = rhythms
                    .channels
                    .iter()
                    .map(|channel| &channel.name)
                    .enumerate();
                widgets::choice(ui, "Channel", "", &mut self.channel, channels);
                charts::class_legend(ui, excerpts);
                spectrum_ui(ui, &rhythms, excerpts.is_eeg());
            },
        );
        if excerpts.is_eeg() {
            let caption = "Power against 2 to 1 s before the trial. Moving a hand, or imagining it, lowers both rhythms over the motor cortex.";
            charts::tall_card(right, "Around the cue", caption, |ui| {
                changes_ui(ui, &rhythms, excerpts)
            });
        } else {
            let caption = "The median has half the power below it. It falls as a muscle tires.";
            charts::tall_card(right, "Typical frequency", caption, |ui| {
                frequencies_ui(ui, &rhythms, excerpts)
            });
        }
    }
}

fn spectrum_ui(ui: &mut Ui, rhythms: &Rhythms, is_eeg: bool) {
    let tokens = theme::tokens(ui);
    let shown_hz = f64::MIN_POSITIVE..=if is_eeg {
        HIGHEST_EEG_HZ
    } else {
        HIGHEST_EMG_HZ
    };
    let all_points = rhythms
        .classes
        .iter()
        .flat_map(|class| class.spectrum.points());
    let peak = all_points
        .filter(|(hz, _)| shown_hz.contains(hz))
        .map(|(_, density)| density)
        .fold(1e-30, f64::max);
    let in_decibels = |(hz, density): (f64, f64)| {
        [
            hz,
            (10.0 * density.log10()).max(10.0 * peak.log10() - RANGE_DB),
        ]
    };
    let y_label = format!(
        "Power density (dB of 1 {}²/Hz)",
        rhythms.channels[rhythms.channel].unit.symbol()
    );
    let plot =
        widgets::plot(ui, "spectra", "Frequency (Hz)", &y_label).height(ui.available_height());
    widgets::show_plot(ui, "Spectrum by class", plot, |plot| {
        for (band, strength) in RHYTHMS.iter().zip([0.14, 0.06]).filter(|_| is_eeg) {
            plot.span(
                Span::new(band.name, band.low_hz..=band.high_hz)
                    .fill(tokens.weak_text.gamma_multiply(strength))
                    .border_width(0.0),
            );
        }
        for class in &rhythms.classes {
            let points: Vec<_> = class
                .spectrum
                .points()
                .filter(|(hz, _)| shown_hz.contains(hz))
                .map(in_decibels)
                .collect();
            plot.line(
                Line::new("", points)
                    .color(tokens.series(class.class))
                    .width(1.8),
            );
        }
    });
}

fn changes_ui(ui: &mut Ui, rhythms: &Rhythms, excerpts: &Excerpts) {
    if rhythms
        .classes
        .iter()
        .all(|class| class.changes[0].is_empty())
    {
        return widgets::warning(
            ui,
            "No trial has 2.5 s of signal before it to compare with. Use trials that lie within a longer recording.",
        );
    }
    let tokens = theme::tokens(ui);
    for (index, band) in RHYTHMS.iter().enumerate() {
        let title = format!("{} power, {}-{} Hz", band.name, band.low_hz, band.high_hz);
        let height = ui.available_height() / (RHYTHMS.len() - index) as f32
            - ui.strong(&title).rect.height()
            - 6.0;
        let plot = widgets::plot(
            ui,
            &title,
            "Time from the start of the trial (s)",
            "Change (%)",
        )
        .height(height);
        charts::saved_class_legend(ui, excerpts);
        widgets::show_plot(ui, &title, plot, |plot| {
            plot.hline(HLine::new("", 0.0).color(tokens.weak_text));
            plot.vline(
                VLine::new("", 0.0)
                    .color(tokens.weak_text)
                    .style(LineStyle::dashed_dense()),
            );
            for class in &rhythms.classes {
                plot.line(
                    Line::new("", class.changes[index].clone())
                        .color(tokens.series(class.class))
                        .width(2.0),
                );
            }
        });
    }
}

fn frequencies_ui(ui: &mut Ui, rhythms: &Rhythms, excerpts: &Excerpts) {
    let table = |ui: &mut Ui| {
        for heading in ["Class", "Mean", "Median"] {
            ui.strong(heading);
        }
        ui.end_row();
        for class in &rhythms.classes {
            ui.horizontal(|ui| {
                widgets::swatch(ui, theme::tokens(ui).series(class.class));
                ui.label(&excerpts.classes[class.class]);
            });
            ui.label(format!("{:.0} Hz", class.spectrum.mean_frequency_hz()));
            ui.label(format!("{:.0} Hz", class.spectrum.median_frequency_hz()));
            ui.end_row();
        }
    };
    ScrollArea::both().auto_shrink(false).show(ui, |ui| {
        Grid::new("frequencies")
            .striped(true)
            .min_col_width(64.0)
            .show(ui, table)
    });
}
