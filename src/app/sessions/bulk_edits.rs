//! The menu of changes to all labels at once. Each is one step to undo.

use std::sync::Arc;

use eframe::egui::{DragValue, Ui};

use super::open_recording::OpenRecording;
use super::parts::{ask, menu_item, new_name_ui};
use crate::app::widgets;
use gripwork_files::labelling::{self, Analysis, BurstLabelling, Traces, gait};
use gripwork_files::store::Label;
use gripwork_signal::base::wording::count;
use gripwork_signal::dsp::Strictness;

#[derive(Default)]
pub struct BulkEdits {
    dialog: Option<Dialog>,
    burst_labelling: BurstLabelling,
    strictness: Strictness,
    /// What the last change did, and the revision of the labels that it left.
    outcome: Option<(String, u64)>,
}

enum Dialog {
    LabelBursts,
    RenameClass { name: String },
    Split { parts: u64, is_for_all: bool },
}

#[derive(Clone, Copy)]
enum Item {
    ToOnsets,
    ToCues,
    FlagWeak,
    LabelBursts,
    Split,
    RenameClass,
}

#[rustfmt::skip]
const ITEMS: [(Item, &str, &str); 6] = [
    (Item::ToOnsets, "Move to muscle onset", "People answer a cue late. This moves each cued label to where the muscles start and stop, and keeps the cue's times."),
    (Item::ToCues, "Move back to the cues", "Puts each cued label where its cue was shown"),
    (Item::FlagWeak, "Flag weak trials", "Flags each gesture that cannot be told from this person's rest"),
    (Item::LabelBursts, "Label from bursts…", "Puts a label on each contraction that has none"),
    (Item::Split, "Split into repetitions…", "Cuts a long label that holds several repetitions into equal parts"),
    (Item::RenameClass, "Rename the class…", "Renames every label that has the name of the selected one"),
];
const GAIT_HELP: &str = "A gait cycle runs from a heel strike to the same foot's next one. Without such events, click on each strike and add a marker.";
const MAX_MARKER_KINDS: usize = 8;

impl Item {
    fn is_possible(self, recording: &OpenRecording) -> bool {
        let mut labels = recording.document.labels().iter();
        match self {
            Self::ToOnsets | Self::FlagWeak | Self::Split => labels.any(|label| !label.is_marker()),
            Self::ToCues => labels.any(|it| it.cue.as_ref().is_some_and(|cue| *cue != it.range())),
            Self::LabelBursts => true,
            Self::RenameClass => recording.document.editor().selected().is_some(),
        }
    }
}

impl BulkEdits {
    pub fn menu_ui(&mut self, ui: &mut Ui, recording: &mut OpenRecording) {
        let is_ready = recording.analysis.value().is_some();
        ui.add_enabled_ui(is_ready, |ui| {
            ui.menu_button("All labels", |ui| self.items_ui(ui, recording))
        });
    }

    fn items_ui(&mut self, ui: &mut Ui, recording: &mut OpenRecording) {
        for (item, name, help) in ITEMS {
            if menu_item(ui, item.is_possible(recording), name, help) {
                self.choose(item, recording);
            }
        }
        ui.menu_button("Flag weak trials, with strictness", |ui| {
            for (strictness, name) in Strictness::ALL {
                if ui
                    .radio_value(&mut self.strictness, strictness, name)
                    .clicked()
                {
                    self.choose(Item::FlagWeak, recording);
                }
            }
        });
        ui.separator();
        let kinds = gait::repeated_markers(recording.document.labels());
        if kinds.is_empty() {
            menu_item(ui, false, "Cut gait cycles at markers", GAIT_HELP);
        }
        for kind in kinds.iter().take(MAX_MARKER_KINDS) {
            if menu_item(
                ui,
                true,
                &format!("Cut gait cycles at \"{kind}\""),
                GAIT_HELP,
            ) {
                self.change(recording, |_, _, labels| {
                    let added = gait::cut_cycles(kind, labels);
                    format!("Added {}.", count(added, "gait cycle"))
                });
            }
        }
    }

    fn choose(&mut self, item: Item, recording: &mut OpenRecording) {
        let strictness = self.strictness;
        match item {
            Item::ToOnsets => self.change(recording, |traces, analysis, labels| {
                let [found, cued] = labelling::move_to_onsets(traces, &analysis.amplitude, labels);
                let cued = count(cued, "cued gesture");
                format!("Found the onset of {found} of {cued}. The cue times are kept.")
            }),
            Item::ToCues => self.change(recording, |_, _, labels| {
                let moved = labelling::move_to_cues(labels);
                format!("Moved {} back.", count(moved, "label"))
            }),
            Item::FlagWeak => self.change(recording, |traces, _, labels| {
                let weak = labelling::flag_weak_trials(traces, labels, strictness);
                let weak = count(weak, "weak trial");
                format!("Found {weak}. Training uses weak trials unless you reject them.")
            }),
            Item::LabelBursts => self.dialog = Some(Dialog::LabelBursts),
            Item::Split => {
                self.dialog = Some(Dialog::Split {
                    parts: 5,
                    is_for_all: true,
                })
            }
            Item::RenameClass => {
                let name = recording.label_name.clone();
                self.dialog = Some(Dialog::RenameClass { name });
            }
        }
    }

    /// The outcome of the last change, and any open dialog.
    pub fn ui(&mut self, ui: &mut Ui, recording: &mut OpenRecording) {
        let revision = recording.document.editor().revision();
        self.outcome.take_if(|(_, left_at)| *left_at != revision);
        self.outcome
            .take_if(|(outcome, _)| widgets::saved_notice(ui, outcome, None));
        match &mut self.dialog {
            Some(Dialog::LabelBursts) => self.label_bursts_ui(ui, recording),
            Some(Dialog::RenameClass { name }) => {
                let answer = ask(ui, "Rename the class", "Rename", |ui| new_name_ui(ui, name));
                if answer == Some(true) {
                    recording.document.edit(|editor| editor.rename_class(name));
                }
                self.dialog.take_if(|_| answer.is_some());
            }
            Some(Dialog::Split { parts, is_for_all }) => {
                let selected = recording.label_name.clone();
                let answer = ask(ui, "Split into repetitions", "Split", |ui| {
                    ui.label("Give the number of repetitions that were made. Parts of one unbroken hold are alike, and would flatter the score.");
                    widgets::field(ui, "Repetitions", "", |ui| {
                        ui.add(DragValue::new(parts).range(2..=100))
                    });
                    ui.radio_value(is_for_all, true, "In every label");
                    ui.radio_value(
                        is_for_all,
                        false,
                        format!("In each label named \"{selected}\""),
                    );
                });
                let (parts, is_for_all) = (*parts, *is_for_all);
                self.dialog.take_if(|_| answer.is_some());
                if answer == Some(true) {
                    self.change(recording, |_, _, labels| {
                        let is_chosen = |label: &Label| is_for_all || label.name == selected;
                        let split = labelling::split_into_repetitions(labels, parts, is_chosen);
                        format!("Split {} into {parts} parts each.", count(split, "label"))
                    });
                }
            }
            None => {}
        }
    }

    fn label_bursts_ui(&mut self, ui: &Ui, recording: &mut OpenRecording) {
        let form = |ui: &mut Ui| burst_form_ui(ui, &mut self.burst_labelling);
        let answer = ask(ui, "Label from bursts", "Add the labels", form);
        self.dialog.take_if(|_| answer.is_some());
        if answer == Some(true) {
            let (labelling, channels) = (
                self.burst_labelling.clone(),
                recording.shown_channels.clone(),
            );
            self.change(recording, |traces, analysis, labels| {
                match labelling.apply(traces, analysis, &channels, labels) {
                    0 => "Found no unlabelled burst. Try a lower threshold.".to_owned(),
                    added => format!("Labelled {}.", count(added, "burst")),
                }
            });
        }
    }

    fn change(
        &mut self,
        recording: &mut OpenRecording,
        change: impl FnOnce(&Traces, &Analysis, &mut Vec<Label>) -> String,
    ) {
        let Some(analysis) = recording.analysis.value() else {
            return;
        };
        let traces = Arc::clone(&recording.document.traces);
        let outcome = recording
            .document
            .edit(|editor| editor.change_all(|labels| change(&traces, analysis, labels)));
        self.outcome = outcome.map(|outcome| (outcome, recording.document.editor().revision()));
    }
}

fn burst_form_ui(ui: &mut Ui, labelling: &mut BurstLabelling) {
    ui.label("The channels that are shown are searched together. Stretches that have a label are left alone.");
    let help = "With several names, separated by commas, the bursts take them in turn";
    widgets::field(ui, "Names", help, |ui| {
        ui.text_edit_singleline(&mut labelling.names)
    });
    super::detection_form::deviations_ui(ui, &mut labelling.detector);
    super::detection_form::least_duration_ui(ui, &mut labelling.detector);
    ui.checkbox(
        &mut labelling.labels_pauses,
        "Label the pauses between them as rest",
    );
}
