//! The sliders for the envelope and the onset detector.

use std::mem::discriminant;

use eframe::egui::{Button, DragValue, Slider, Ui};

use super::open_recording::OpenRecording;
use crate::app::widgets::{self, field};
use gripwork_files::labelling::{AnalysisSettings, Detector};
use gripwork_signal::dsp::{self, RestDetector, Smoother};

pub fn ui(ui: &mut Ui, recording: &mut OpenRecording) {
    widgets::section(ui, "Envelope");
    smoother_ui(ui, &mut recording.settings.smoother);
    recording.analysis.status_ui(ui);
    widgets::section(ui, "Onsets");
    detector_ui(ui, recording);
    widgets::advanced(ui, "More settings", |ui| {
        if let Detector::AboveRest(detector) = &mut recording.settings.detector {
            rest_details_ui(ui, detector);
        }
        let rate_hz = recording.traces().rate_hz;
        filters_ui(ui, &mut recording.settings, rate_hz);
        if ui.button("Reset to the defaults").clicked() {
            recording.settings = AnalysisSettings::suited_to(recording.traces());
        }
    });
}

/// A list of an enum's variants. Choosing another one takes the values given with it.
fn variant_choice<T: Copy>(
    ui: &mut Ui,
    name: &str,
    help: &str,
    value: &mut T,
    variants: &[(T, &str)],
) {
    let mut kind = discriminant(value);
    let kinds = variants
        .iter()
        .map(|(variant, name)| (discriminant(variant), *name));
    widgets::choice(ui, name, help, &mut kind, kinds);
    let chosen = variants
        .iter()
        .find(|(variant, _)| discriminant(variant) == kind);
    if let Some((variant, _)) = chosen.filter(|_| kind != discriminant(value)) {
        *value = *variant;
    }
}

fn smoother_ui(ui: &mut Ui, smoother: &mut Smoother) {
    let length_ms = match *smoother {
        Smoother::MovingAverage { length_ms } | Smoother::MovingRms { length_ms } => length_ms,
        Smoother::LowPass { .. } => 100.0,
    };
    let methods = [
        (dsp::EnvelopeSpec::default().smoother, "Low-pass"),
        (Smoother::MovingAverage { length_ms }, "Moving average"),
        (Smoother::MovingRms { length_ms }, "Moving RMS"),
    ];
    let help = "The envelope shows how strongly a muscle works: the signal is band-passed, made positive, and smoothed by this method";
    variant_choice(ui, "Method", help, smoother, &methods);
    let (slider, help) = match smoother {
        Smoother::LowPass { cutoff_hz } => (
            Slider::new(cutoff_hz, 0.5..=20.0)
                .suffix(" Hz")
                .max_decimals(1),
            "The cut-off: lower is smoother. Gait studies use 6 Hz.",
        ),
        Smoother::MovingAverage { length_ms } | Smoother::MovingRms { length_ms } => (
            Slider::new(length_ms, 20.0..=500.0)
                .suffix(" ms")
                .max_decimals(0),
            "The length of the average: longer is smoother. 50 to 100 ms is usual.",
        ),
    };
    field(ui, "Smoothing", help, |ui| ui.add(slider.logarithmic(true)));
}

fn detector_ui(ui: &mut Ui, recording: &mut OpenRecording) {
    let detectors = [
        (Detector::default(), "Share of the peak"),
        (Detector::AboveRest(RestDetector::default()), "Above rest"),
    ];
    let help = "An onset is where the envelope rises through the dashed line, an offset where it falls. A share of the peak suits short trials; a line above rest suits long or noisy recordings.";
    variant_choice(
        ui,
        "Detector",
        help,
        &mut recording.settings.detector,
        &detectors,
    );
    match &mut recording.settings.detector {
        Detector::ShareOfPeak { share, is_by_trial } => {
            percent_ui(
                ui,
                "Threshold",
                "The height of the line, as a share of the envelope's peak",
                share,
                1.0,
            );
            let help = "Otherwise one line is drawn from the peak of the whole recording";
            ui.checkbox(is_by_trial, "A line for each trial")
                .on_hover_text(help);
        }
        Detector::AboveRest(detector) => {
            deviations_ui(ui, detector);
            rest_choice_ui(ui, recording);
        }
    }
}

pub fn deviations_ui(ui: &mut Ui, detector: &mut RestDetector) {
    let slider = Slider::new(&mut detector.deviations, 1.0..=50.0).logarithmic(true);
    let help = "The height of the line, in standard deviations above the mean of rest";
    field(ui, "Threshold", help, |ui| {
        ui.add(slider.suffix(" SD").max_decimals(1))
    });
}

fn percent_ui(
    ui: &mut Ui,
    name: &str,
    help: &str,
    share: &mut impl eframe::emath::Numeric,
    least: f64,
) {
    let mut percent = (100.0 * share.to_f64()).round();
    let slider = Slider::new(&mut percent, least..=95.0)
        .suffix("%")
        .integer();
    if field(ui, name, help, |ui| ui.add(slider)).changed() {
        *share = eframe::emath::Numeric::from_f64(percent / 100.0);
    }
}

fn rest_choice_ui(ui: &mut Ui, recording: &mut OpenRecording) {
    let help = "Rest is taken from each channel's quietest stretches, unless you select a stretch yourself";
    field(ui, "Rest", help, |ui| {
        match recording.settings.rest.clone() {
            Some(span) => {
                let [from, to] =
                    [span.start, span.end].map(|sample| recording.traces().seconds(sample));
                if ui.button("Clear").clicked() {
                    recording.settings.rest = None;
                }
                ui.label(format!("{from:.1}–{to:.1} s"));
            }
            None => {
                let button = ui.add_enabled(
                    recording.selected_stretch().is_some(),
                    Button::new("Use the selection"),
                );
                if button
                    .on_disabled_hover_text(
                        "First drag over a stretch in which the muscles are relaxed",
                    )
                    .clicked()
                {
                    recording.settings.rest = recording.selected_stretch();
                }
            }
        }
    });
}

fn rest_details_ui(ui: &mut Ui, detector: &mut RestDetector) {
    let help =
        "A burst ends only this far down from the line towards rest, so that it does not flicker";
    percent_ui(ui, "Hysteresis", help, &mut detector.hysteresis, 0.0);
    least_duration_ui(ui, detector);
}

pub fn least_duration_ui(ui: &mut Ui, detector: &mut RestDetector) {
    let slider = Slider::new(&mut detector.least_duration_s, 0.01..=3.0).logarithmic(true);
    let help = "Shorter pauses are bridged, and then shorter bursts are left out";
    field(ui, "Least duration", help, |ui| {
        ui.add(slider.suffix(" s").max_decimals(2))
    });
}

fn filters_ui(ui: &mut Ui, settings: &mut AnalysisSettings, rate_hz: f64) {
    let help = "Seeks onsets in the root of x[i]² - x[i-1] x[i+1], which favours fast signals and sharpens the start of a burst";
    ui.checkbox(&mut settings.uses_teager_kaiser, "Teager-Kaiser operator")
        .on_hover_text(help);
    let notches = [
        (None, "Left in"),
        (Some(50.0), "Remove 50 Hz"),
        (Some(60.0), "Remove 60 Hz"),
    ];
    widgets::choice(
        ui,
        "Mains hum",
        "A notch filter before the envelope. It is on at first if the recording has hum.",
        &mut settings.notch_hz,
        notches,
    );
    let highest_hz = dsp::highest_edge_hz(rate_hz).floor();
    let mut has_band = settings.band_hz.is_some();
    let help = "Turn it off for a sensor that gives an envelope itself";
    let check = eframe::egui::Checkbox::new(&mut has_band, "Band-pass first");
    if ui
        .add_enabled(highest_hz >= 2.0, check)
        .on_hover_text(help)
        .changed()
    {
        settings.band_hz =
            has_band.then_some([(highest_hz / 2.0).min(30.0), highest_hz.min(200.0)]);
    }
    if let Some([low_hz, high_hz]) = &mut settings.band_hz {
        field(
            ui,
            "Band",
            "The frequencies that count towards the envelope",
            |ui| {
                let mut shown_high_hz = high_hz.min(highest_hz);
                let low = DragValue::new(low_hz).range(0.5..=shown_high_hz - 1.0);
                ui.add(low.suffix(" Hz").update_while_editing(false))
                    .accessible_name("Lower edge");
                let high = DragValue::new(&mut shown_high_hz).range(*low_hz + 1.0..=highest_hz);
                if ui
                    .add(high.suffix(" Hz").update_while_editing(false))
                    .accessible_name("Upper edge")
                    .changed()
                {
                    *high_hz = shown_high_hz;
                }
            },
        );
    }
}
