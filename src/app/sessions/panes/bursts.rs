//! The table of bursts in the channels that are shown.

use std::sync::Arc;

use eframe::egui::{Button, Ui};

use super::table::{Heading, Table, name_cell, number_cell, text_cell};
use crate::app::derived::Derived;
use crate::app::sessions::{exporting::Exporting, open_recording::OpenRecording};
use crate::app::{theme, widgets::amount};
use gripwork_files::labelling::{Burst, measure_bursts};
use gripwork_signal::base::wording::count;

const HEADINGS: [Heading; 7] = [
    ("Channel", "Only the channels that are shown are listed"),
    (
        "Start (s)",
        "The onset, or the start of a trial that begins above the line",
    ),
    ("Duration (s)", "From onset to offset"),
    ("Peak", "The highest value of the envelope"),
    (
        "%MVC",
        "The peak as a share of that in the maximum voluntary contraction. Give a label the status calibration to name one.",
    ),
    (
        "Median freq. (Hz)",
        "Half of the power from 20 to 450 Hz lies below it. It falls as a muscle tires.",
    ),
    ("Label", "The label over the middle of the burst"),
];

#[derive(Default)]
pub struct BurstsPane {
    /// The bursts, recomputed when the analysis or the shown channels change.
    bursts: Derived<(u64, Vec<usize>), Vec<Burst>>,
}

impl BurstsPane {
    pub fn summary_ui(
        &mut self,
        ui: &mut Ui,
        recording: &OpenRecording,
        exporting: &mut Exporting,
    ) {
        let Some(analysis) = recording.analysis.value() else {
            return;
        };
        let inputs = (
            recording.analysis.generation(),
            recording.shown_channels.clone(),
        );
        self.bursts.follow(ui.ctx(), inputs.clone(), |_| {
            let (traces, analysis) = (Arc::clone(&recording.document.traces), Arc::clone(analysis));
            let (labels, channels) = (
                recording.document.labels().to_vec(),
                recording.shown_channels.clone(),
            );
            move |progress: &_| measure_bursts(&traces, &analysis, &labels, &channels, progress)
        });
        let Some(bursts) = self.bursts.value() else {
            return;
        };
        let is_current = self.bursts.inputs() == Some(&inputs);
        if ui
            .add_enabled(
                is_current && !exporting.is_running(),
                Button::new("Save as CSV…"),
            )
            .clicked()
        {
            exporting.ask_for_bursts(ui, recording, bursts);
        }
        ui.weak(count(bursts.len(), "burst"));
    }

    pub fn ui(&mut self, ui: &mut Ui, recording: &mut OpenRecording) {
        self.bursts.status_ui(ui);
        let Some(bursts) = self.bursts.value() else {
            return;
        };
        if bursts.is_empty() {
            ui.weak("No envelope rises above its line. Lower the threshold on the left.");
            return;
        }
        let (traces, tokens) = (recording.traces(), theme::tokens(ui));
        let is_selected = |span| bursts.iter().position(|burst| burst.span == span);
        let table = Table {
            name: "bursts",
            headings: &HEADINGS,
            row_count: bursts.len(),
            selected: recording.selected_stretch().and_then(is_selected),
            scroll_to: None,
        };
        let clicked = table.ui(ui, |index, row| {
            let (burst, channel) = (&bursts[index], &traces.channels[bursts[index].channel]);
            let action = format!("Select burst {}: {}", index + 1, channel.name);
            let is_pressed = name_cell(row, tokens.series(burst.channel), &channel.name, &action);
            number_cell(row, Some(traces.seconds(burst.span.start)), 3);
            number_cell(
                row,
                Some(traces.seconds(burst.span.end - burst.span.start)),
                3,
            );
            text_cell(row, amount(burst.peak, &channel.unit));
            number_cell(row, burst.percent_mvc, 0);
            number_cell(row, burst.median_frequency_hz, 0);
            text_cell(row, &burst.label);
            is_pressed
        });
        if let Some(burst) = clicked.map(|index| &bursts[index]) {
            recording.view.reveal(&burst.span);
            recording.select_span(burst.span.clone());
        }
    }
}
