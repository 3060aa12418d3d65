//! The side panel before a recording: subject, protocol, cues and Start.

use eframe::egui::{Label, RichText, TextEdit, Ui};
use serde::{Deserialize, Serialize};

use super::cue_window::CueWindow;
use super::editor::Editor;
use super::protocols::Protocols;
use super::running::Running;
use super::{RecordTab, Stage, clock};
use crate::app::widgets;
use crate::app::workbench::{Filing, Workbench};
use gripwork_files::store::library;
use gripwork_live::cueing::{OnFlag, Protocol, RecordingPlan};
use gripwork_live::device::LinkState;
use gripwork_signal::Modality;
use gripwork_signal::base::wording;
use gripwork_signal::gesture::Language;

const SETTINGS_KEY: &str = "record";
const REVIEW_S: f64 = 5.0;
const FREE_RECORDING: &str = "Free recording";

#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct RecordSettings {
    /// By name. None for a free recording.
    pub protocol: Option<String>,
    pub maximum_contraction: bool,
    pub has_sound: bool,
}

impl Default for RecordSettings {
    fn default() -> Self {
        Self {
            protocol: Some("quick".to_owned()),
            maximum_contraction: false,
            has_sound: false,
        }
    }
}

pub struct Setup {
    pub choices: RecordSettings,
    pub protocols: Protocols,
    notes: String,
    /// The code of the subject whom the notes and choices are for.
    subject: String,
    /// Stands in for the chosen protocol, to add to an earlier recording.
    pub again: Option<Protocol>,
}

impl Setup {
    pub fn new(workbench: &Workbench) -> Self {
        Self {
            choices: workbench.settings.recall(SETTINGS_KEY),
            protocols: Protocols::of(workbench.library_dir(), Modality::Emg),
            notes: String::new(),
            subject: workbench.settings.subject.clone(),
            again: None,
        }
    }

    pub fn protocol(&self) -> Option<&Protocol> {
        let chosen = || self.protocols.named(self.choices.protocol.as_ref()?);
        self.again.as_ref().or_else(chosen)
    }

    /// True if the subject has changed.
    pub fn follow_subject(&mut self, workbench: &Workbench) -> bool {
        // One patient's notes and choices must not end up in the next one's session.
        let is_new = self.subject != workbench.settings.subject;
        if is_new {
            self.subject.clone_from(&workbench.settings.subject);
            self.notes.clear();
            self.again = None;
            let theirs: Option<RecordSettings> = workbench.recall_for_subject(SETTINGS_KEY);
            self.choices = theirs.unwrap_or(self.choices.clone());
        }
        is_new
    }

    fn subject_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        widgets::section(ui, "Subject");
        match workbench.subject() {
            Some(subject) => {
                let side = format!("{:?}", subject.side).to_lowercase();
                ui.label(format!(
                    "{}, {side} arm",
                    widgets::short_name(&subject.code)
                ));
            }
            None => workbench.choose_subject_ui(ui),
        }
        widgets::field(ui, "Notes", "Stored with this recording", |ui| {
            ui.add(TextEdit::multiline(&mut self.notes).desired_rows(2))
        });
    }

    /// True if the editor was asked for.
    fn protocol_ui(&mut self, ui: &mut Ui, workbench: &Workbench) -> bool {
        let (library, source) = (workbench.library_dir(), workbench.source.acquisition());
        let modality = source.map_or(self.protocols.modality, |source| source.info().modality);
        if (&self.protocols.library, self.protocols.modality) != (&library, modality) {
            self.protocols = Protocols::of(library, modality);
        }
        if self.choices.protocol.is_some() && self.protocol().is_none() {
            self.choices.protocol = RecordSettings::default().protocol;
        }
        widgets::section(ui, "Protocol");
        if let Some(again) = &self.again {
            ui.label(format!(
                "{} It takes {} min.",
                again.description,
                clock(again.duration_s())
            ));
            if ui.button("Choose another protocol").clicked() {
                self.again = None;
            }
            return false;
        }
        let named = self
            .protocols
            .all
            .iter()
            .map(|protocol| (Some(protocol.name.clone()), protocol.name.as_str()));
        let help = "Which gestures are asked for, how long and how often";
        widgets::choice(
            ui,
            "Protocol",
            help,
            &mut self.choices.protocol,
            named.chain([(None, FREE_RECORDING)]),
        );
        let summary = self.protocol().map_or(
            "No cues. It runs until you stop it.".to_owned(),
            |protocol| {
                let gestures = wording::count(protocol.gestures.len(), "gesture");
                format!(
                    "{gestures} × {}, {} min",
                    protocol.repetitions,
                    clock(protocol.duration_s())
                )
            },
        );
        let wants_editor = ui.horizontal(|ui| {
            ui.add(Label::new(RichText::new(summary).weak()).truncate());
            self.protocol().is_some() && ui.button("Edit…").clicked()
        });
        for error in &self.protocols.errors {
            widgets::warning(ui, error);
        }
        ui.checkbox(&mut self.choices.maximum_contraction, "Maximum contraction first")
            .on_hover_text("The hardest grasp and the hardest opening, so that activity can be given as a share of them (%MVC)");
        wants_editor.inner
    }

    pub fn cue_options_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench, window: &CueWindow) {
        widgets::section(ui, "Cues");
        let languages = [
            (Language::English, "English"),
            (Language::Indonesian, "Bahasa Indonesia"),
        ];
        widgets::choice(
            ui,
            "Language",
            "Of the words that the subject sees",
            &mut workbench.settings.language,
            languages,
        );
        ui.checkbox(&mut self.choices.has_sound, "Sound at each cue")
            .on_hover_text("A high tone to move, a low one to relax");
        window.switch_ui(ui);
        workbench.settings.remember(SETTINGS_KEY, &self.choices);
    }

    fn plan(&self, filing: Filing) -> RecordingPlan {
        let title = self.protocol().map_or("free", |protocol| &protocol.name);
        RecordingPlan {
            dir: library::new_session_dir(&filing.library, &filing.code, title),
            subject: filing.code,
            side: Some(filing.side),
            notes: self.notes.clone(),
            protocol: self.protocol().cloned(),
            maximum_contraction: self.choices.maximum_contraction
                && self.again.is_none()
                && !self.protocol().is_some_and(|protocol| protocol.maximum),
            seconds: None,
            on_flag: OnFlag::Ask,
            review_s: REVIEW_S,
            checked_channels: None,
            // A subject must not learn the order from earlier visits.
            seed: rand::random(),
        }
    }
}

impl RecordTab {
    pub(super) fn setup_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        let before = self.setup.choices.protocol.clone();
        self.setup.subject_ui(ui, workbench);
        let wants_editor = self.setup.protocol_ui(ui, workbench);
        if before != self.setup.choices.protocol {
            self.stage = Stage::Preparing;
        }
        if let Some(protocol) = self.setup.protocol() {
            self.pictures.load_for(ui.ctx(), protocol);
            if wants_editor {
                self.stage = Stage::Editing(Box::new(Editor::new(protocol)));
            }
        }
        self.setup.cue_options_ui(ui, workbench, &self.cue_window);
        ui.add_space(12.0);
        self.start_ui(ui, workbench);
    }

    fn start_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        let source = workbench
            .source
            .acquisition()
            .filter(|source| source.status().state != LinkState::Ended);
        let is_test_signal = source
            .as_ref()
            .is_some_and(|source| source.options().test_signal);
        let can_start = source.is_some() && !self.starting.is_running();
        let button = |ui: &mut Ui| {
            ui.vertical_centered_justified(|ui| widgets::primary_button(ui, "Start"))
                .inner
        };
        let start = ui
            .add_enabled_ui(can_start, button)
            .inner
            .on_disabled_hover_text("Connect a source first");
        if let Some(source) = source.filter(|_| start.clicked()) {
            let plan = workbench.filing().map(|filing| self.setup.plan(filing));
            let (context, has_sound) = (ui.ctx().clone(), self.setup.choices.has_sound);
            workbench.remember_for_subject(SETTINGS_KEY, &self.setup.choices);
            let lock = workbench.source.lock_for_recording();
            self.starting.start(ui.ctx(), move |_| {
                Running::start(context, source, lock, plan?, has_sound)
            });
        }
        if let Some(error) = self.starting.error() {
            widgets::error(ui, error);
        }
        if is_test_signal {
            widgets::warning(
                ui,
                "The board sends its test signal, not the electrodes'. Switch that off in Live, under Device settings.",
            );
        }
        let checks = self.monitor.iter();
        let names: Vec<&str> = checks.flat_map(|check| check.poor_channels()).collect();
        if !names.is_empty() {
            widgets::warning(
                ui,
                format!(
                    "The signal check finds a fault on {}. You can still start.",
                    wording::list(names)
                ),
            );
        }
    }
}
