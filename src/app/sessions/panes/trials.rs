//! The table of labels, with what each trial measures.

use std::sync::Arc;

use eframe::egui::{ComboBox, Label as Text, RichText, Ui};
use egui_extras::TableRow;

use super::table::{Heading, Table, name_cell, number_cell, text_cell};
use crate::app::derived::Derived;
use crate::app::sessions::open_recording::OpenRecording;
use crate::app::theme;
use gripwork_files::labelling::{TrialMeasures, measure_trials};
use gripwork_files::store::{Label, Status};
use gripwork_signal::base::wording::count;

const HEADINGS: [Heading; 8] = [
    ("Label", "The class of a trial, or the name of a marker"),
    ("Start (s)", "From the start of the recording"),
    ("Duration (s)", "A marker has none"),
    (
        "Status",
        "Weak: no clear rise over rest. Railed: a channel at its limit. Broken: samples lost. Training uses these three, but not a rejected trial, nor a calibration, which is the maximum contraction for %MVC.",
    ),
    (
        "Set by",
        "A cue, a detector, a person, or the imported file",
    ),
    ("Delay (ms)", "From the cue to the onset of the muscles"),
    (
        "Rise (× rest)",
        "The mean envelope as a multiple of rest, in the channel where that is greatest",
    ),
    (
        "%MVC",
        "The strongest second as a share of that of the maximum voluntary contraction, in the channel where that is greatest",
    ),
];

#[derive(Default)]
pub struct TrialsPane {
    /// Each trial's measures, recomputed when the analysis or the labels change.
    measures: Derived<(u64, u64), Vec<TrialMeasures>>,
    scrolled_to: Option<usize>,
}

pub fn summary_ui(ui: &mut Ui, recording: &OpenRecording) {
    let counted = |is_counted: fn(&Label) -> bool| {
        recording
            .document
            .labels()
            .iter()
            .filter(|it| is_counted(it))
            .count()
    };
    let others = [
        (counted(|label| label.status.is_flag()), "flagged"),
        (
            counted(|label| label.status == Status::Rejected),
            "rejected",
        ),
    ];
    let others = others.iter().filter(|(number, _)| *number > 0);
    let mut parts = vec![count(counted(Label::is_trial), "trial")];
    parts.extend(others.map(|(number, word)| format!("{number} {word}")));
    parts.extend(
        Some(counted(Label::is_marker))
            .filter(|&number| number > 0)
            .map(|number| count(number, "marker")),
    );
    ui.add(Text::new(RichText::new(parts.join(", ")).weak()).truncate());
}

impl TrialsPane {
    pub fn ui(&mut self, ui: &mut Ui, recording: &mut OpenRecording) {
        let (labels, editor) = (recording.document.labels(), recording.document.editor());
        if labels.is_empty() {
            ui.weak(match recording.is_editable() {
                true => "No labels yet. Drag in the row of labels to draw one, or choose All labels, Label from bursts.",
                false => "This file has no events. Import it to label it.",
            });
            return;
        }
        if let Some(analysis) = recording.analysis.value() {
            self.measures.follow(
                ui.ctx(),
                (recording.analysis.generation(), editor.revision()),
                |_| {
                    let (traces, analysis) =
                        (Arc::clone(&recording.document.traces), Arc::clone(analysis));
                    let labels = labels.to_vec();
                    move |progress: &_| measure_trials(&traces, &analysis, &labels, progress)
                },
            );
        }
        let is_current = self
            .measures
            .inputs()
            .is_some_and(|inputs| inputs.1 == editor.revision());
        let measures = self.measures.value().filter(|_| is_current);
        let (selected, colours) = (
            editor.selected_index(),
            recording.label_colours(theme::tokens(ui)),
        );
        let table = Table {
            name: "trials",
            headings: &HEADINGS,
            row_count: labels.len(),
            selected,
            scroll_to: selected.filter(|_| self.scrolled_to != selected),
        };
        self.scrolled_to = selected;
        let mut new_status = None;
        let clicked = table.ui(ui, |index, row| {
            let label = &labels[index];
            let action = format!("Select label {}: {}", index + 1, label.name);
            let is_pressed = name_cell(row, colours[index], &label.name, &action);
            number_cell(row, Some(recording.traces().seconds(label.start_sample)), 3);
            number_cell(
                row,
                (!label.is_marker()).then(|| recording.traces().seconds(label.samples)),
                3,
            );
            let is_editable = recording.is_editable() && selected == Some(index);
            row.col(|ui| new_status = status_ui(ui, label, is_editable).or(new_status));
            text_cell(row, label.set_by.word());
            measure_cells(row, measures.and_then(|all| all.get(index)));
            is_pressed
        });
        if let Some(status) = new_status {
            recording.document.edit(|editor| editor.set_status(status));
        } else if let Some(index) = clicked {
            recording.go_to_label(index);
        }
    }
}

/// The status that was chosen, if any.
fn status_ui(ui: &mut Ui, label: &Label, is_editable: bool) -> Option<Status> {
    if label.is_marker() {
        ui.weak("marker");
        return None;
    }
    let mut word = RichText::new(label.status.word());
    if label.status.is_flag() {
        word = word.color(theme::tokens(ui).danger);
    }
    if !is_editable {
        ui.label(word);
        return None;
    }
    let mut status = label.status;
    let list = ComboBox::from_id_salt("status")
        .selected_text(word)
        .width(ui.available_width());
    let shown = list.show_ui(ui, |ui| {
        for option in Status::ALL {
            ui.selectable_value(&mut status, option, option.word());
        }
    });
    shown.response.accessible_name("Status of the label");
    (status != label.status).then_some(status)
}

fn measure_cells(row: &mut TableRow, measures: Option<&TrialMeasures>) {
    let greatest = |values: &Vec<f32>| values.iter().copied().reduce(f32::max);
    number_cell(
        row,
        measures.and_then(|it| it.onset_delay_s).map(|s| 1000.0 * s),
        0,
    );
    number_cell(row, measures.and_then(|it| it.rise_over_rest), 1);
    number_cell(
        row,
        measures.and_then(|it| it.percent_mvc.as_ref().and_then(greatest)),
        0,
    );
}
