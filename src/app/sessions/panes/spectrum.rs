//! The spectrum of the selection, of the selected label, or else of what is in view.

use std::sync::Arc;

use eframe::egui::Ui;
use egui_plot::Line;

use crate::app::derived::Derived;
use crate::app::sessions::open_recording::OpenRecording;
use crate::app::{theme, widgets};
use gripwork_files::labelling::{Span, spectra};
use gripwork_signal::Modality;
use gripwork_signal::dsp::Spectrum;

/// An EEG's rhythms and the mains line lie below this.
const HIGHEST_EEG_HZ: f64 = 70.0;
/// The floor for empty bins, as a share of the strongest bin's power.
const MIN_SHARE: f32 = 1e-12;

#[derive(Default)]
pub struct SpectrumPane {
    /// The spectra, recomputed when the span or the channels change.
    spectra: Derived<(Span, Vec<usize>), Vec<Spectrum>>,
    is_linear: bool,
}

impl SpectrumPane {
    pub fn controls_ui(&mut self, ui: &mut Ui, recording: &OpenRecording) {
        let (span, source) = recording.focus();
        self.spectra.follow(
            ui.ctx(),
            (span.clone(), recording.shown_channels.clone()),
            |_| {
                let (traces, channels) = (
                    Arc::clone(&recording.document.traces),
                    recording.shown_channels.clone(),
                );
                let span = span.clone();
                move |progress: &_| spectra(&traces, &channels, &span, progress)
            },
        );
        let scales = [
            (
                false,
                "Decibels",
                "Each 10 dB is ten times the power, so that weak frequencies show too",
            ),
            (true, "Linear", "The height is in proportion to the power"),
        ];
        widgets::explained_switch(ui, &mut self.is_linear, scales);
        let [from, to] = [span.start, span.end].map(|sample| recording.traces().seconds(sample));
        ui.weak(format!("Raw signal of {source}, {from:.2} to {to:.2} s"))
            .on_hover_text(
                "Power by frequency, by Welch's method. Drag over the signal to select a stretch.",
            );
    }

    pub fn ui(&mut self, ui: &mut Ui, recording: &OpenRecording) {
        self.spectra.status_ui(ui);
        let (Some(spectra), Some((_, channels))) = (self.spectra.value(), self.spectra.inputs())
        else {
            return;
        };
        let (traces, tokens) = (recording.traces(), theme::tokens(ui));
        // All voltages in microvolts, so that they share an axis.
        let unit_of = |channel: usize| widgets::readable_unit(&traces.channels[channel].unit, 0.0);
        let unit = unit_of(channels[0]).1;
        let is_shared = channels.iter().all(|&at| unit_of(at).1 == unit);
        let unit = if is_shared { unit } else { "unit" };
        let y_label = if self.is_linear {
            format!("{unit}²/Hz")
        } else {
            format!("dB {unit}²/Hz")
        };
        let highest_hz = if traces.modality == Some(Modality::Eeg) {
            HIGHEST_EEG_HZ
        } else {
            f64::MAX
        };
        let pixels = ui.available_width() as usize;
        let lines: Vec<Line> = (channels.iter().zip(spectra))
            .map(|(&channel, spectrum)| {
                let line = Line::new(
                    &traces.channels[channel].name,
                    self.points(spectrum, unit_of(channel).0, highest_hz, pixels),
                );
                line.color(tokens.series(channel)).width(1.2)
            })
            .collect();
        let plot = widgets::plot(ui, "spectrum", "Frequency (Hz)", &y_label)
            .set_margin_fraction([0.0, 0.05].into());
        let names = channels
            .iter()
            .map(|&at| (traces.channels[at].name.as_str(), tokens.series(at)));
        super::plot_with_legend(ui, "Spectrum", names, |ui| {
            plot.show(ui, |plot| {
                lines.into_iter().for_each(|line| plot.line(line))
            })
            .response
        });
    }

    /// The curve from the first bin above 0 Hz. Where bins share a pixel, the highest is drawn.
    fn points(
        &self,
        spectrum: &Spectrum,
        factor: f64,
        highest_hz: f64,
        pixels: usize,
    ) -> Vec<[f64; 2]> {
        let strongest = spectrum.density.iter().copied().fold(0.0, f32::max);
        let floor = f64::from(MIN_SHARE * strongest);
        let bins: Vec<(f64, f64)> = spectrum
            .points()
            .skip(1)
            .take_while(|(hz, _)| *hz <= highest_hz)
            .collect();
        let groups = bins.chunks(bins.len().div_ceil(pixels.max(1)).max(1));
        let peaks = groups.filter_map(|group| group.iter().max_by(|a, b| a.1.total_cmp(&b.1)));
        let height = |density: f64| {
            let density = factor * factor * density.max(floor);
            if self.is_linear {
                density
            } else {
                10.0 * density.log10()
            }
        };
        let points = peaks.map(|&(hz, density)| [hz, height(density)]);
        points.filter(|[_, height]| height.is_finite()).collect()
    }
}
