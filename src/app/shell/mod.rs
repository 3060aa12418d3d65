//! The frame around the tabs: it shows one of them and carries out their requests.

mod banners;
mod examples;
mod graded_steering;
mod guides;
mod hand_status;
mod help;
mod opening;
mod quitting;
mod start;
mod status_bar;
mod steering;
mod tab_bar;

use std::path::PathBuf;

use eframe::egui::{self, Event, Id, Key, ThemePreference, Ui, UiBuilder};

use super::drive::DrivePanel;
use super::explore::ExploreTab;
use super::import::ImportDialog;
use super::live::LiveTab;
use super::practise::PractiseTab;
use super::record::RecordTab;
use super::sessions::SessionsTab;
use super::settings::{Folders, Settings, ThemeChoice};
use super::subject::SubjectPage;
use super::train::EvaluatePanel;
use super::widgets::Wanted;
use super::workbench::{ControlMode, Request, Tab, Workbench};
use super::{Panel, plot_export, theme};

/// The least time between two saves. Dragging a slider must not write the settings file in every frame.
const SETTINGS_DELAY_S: f64 = 1.0;

pub struct Shell {
    pub workbench: Workbench,
    pub tab: Tab,
    pub panels: Panels,
    opener: opening::Opener,
    quitting: quitting::Quitting,
    steering: steering::Steering,
    is_help_open: bool,
    /// The text of the guide that Help shows in place of the keys.
    guide: Option<&'static str>,
    saved_settings: Settings,
    settings_saved_at_s: f64,
}

pub struct Panels {
    start: start::StartScreen,
    subject: SubjectPage,
    pub live: LiveTab,
    pub record: RecordTab,
    pub sessions: SessionsTab,
    pub explore: ExploreTab,
    pub evaluate: EvaluatePanel,
    pub drive: DrivePanel,
    pub practise: PractiseTab,
    pub import: ImportDialog,
}

impl Panels {
    pub(super) fn all(&mut self) -> [(Tab, &mut dyn Panel); 9] {
        [
            (Tab::Start, &mut self.start),
            (Tab::Subject, &mut self.subject),
            (Tab::Live, &mut self.live),
            (Tab::Record, &mut self.record),
            (Tab::Sessions, &mut self.sessions),
            (Tab::Explore, &mut self.explore),
            (Tab::Evaluate, &mut self.evaluate),
            (Tab::Drive, &mut self.drive),
            (Tab::Practise, &mut self.practise),
        ]
    }
}

impl Shell {
    pub fn new(
        context: &egui::Context,
        folders: Folders,
        settings: Settings,
        notice: Option<String>,
    ) -> Self {
        theme::install(context);
        let mut workbench = Workbench::new(context, folders, settings.clone());
        workbench.notices.extend(notice);
        let panels = Panels {
            start: start::StartScreen::default(),
            subject: SubjectPage::default(),
            live: LiveTab::new(&workbench),
            record: RecordTab::new(&workbench, workbench.driving.hand().clone()),
            sessions: SessionsTab::default(),
            explore: ExploreTab::default(),
            evaluate: EvaluatePanel::default(),
            drive: DrivePanel::default(),
            practise: PractiseTab::default(),
            import: ImportDialog::default(),
        };
        Self {
            workbench,
            tab: Tab::Start,
            panels,
            opener: opening::Opener::default(),
            quitting: quitting::Quitting::default(),
            steering: steering::Steering::default(),
            is_help_open: false,
            guide: None,
            saved_settings: settings,
            settings_saved_at_s: 0.0,
        }
    }

    pub fn open(&mut self, path: PathBuf) {
        self.workbench.request(Request::Open(path));
    }

    pub fn frame_ui(&mut self, ui: &mut Ui) {
        // Before anything is drawn, so that no dialog or field can take the key.
        if ui.input(|input| input.key_pressed(Key::Escape)) {
            self.workbench.driving.hand().stop();
        }
        // Another window or program may have changed files meanwhile.
        if ui.input(|input| input.events.contains(&Event::WindowFocused(true))) {
            self.workbench.library_changed();
            self.workbench.reload_travel_limits();
        }
        self.workbench.poll();
        plot_export::begin_pass(ui);

        self.tab_bar_ui(ui);
        self.status_bar_ui(ui);
        banners::ui(ui, &mut self.workbench);
        let is_cueing = self.panels.all().iter().any(|(_, panel)| panel.is_cueing());
        self.workbench.note_cueing(is_cueing);
        self.steering.ui(ui, &self.workbench, self.tab, is_cueing);
        for (tab, panel) in self.panels.all() {
            panel.background_ui(ui, &mut self.workbench);
            if tab == self.tab {
                // A fixed id, so that a banner above it does not cost a control its focus.
                let scope = UiBuilder::new().scope_id(Id::unique(("tab", tab as usize)));
                ui.scope_builder(scope, |ui| panel.ui(ui, &mut self.workbench));
            }
        }

        plot_export::dialog_ui(ui);
        self.panels.import.ui(ui, &mut self.workbench);
        self.opener.ui(ui, &mut self.workbench);
        self.workbench.replace_model_ui(ui);
        self.help_ui(ui);
        self.confirm_quit_ui(ui);
        for request in self.workbench.take_requests() {
            self.carry_out(request);
        }
        // Again, for what was changed in this frame: no other frame may follow it.
        self.workbench.follow_controls();
        self.apply_settings(ui);
    }

    fn carry_out(&mut self, request: Request) {
        let workbench = &mut self.workbench;
        match request {
            Request::Show(tab) => self.tab = tab,
            Request::AskToOpen => self.opener.ask(workbench, Wanted::ExistingFile),
            Request::AskToOpenFolder => self.opener.ask(workbench, Wanted::ExistingFolder),
            Request::AskForLibrary => self.opener.ask_for_library(workbench),
            Request::Open(path) => self.opener.open(workbench, path),
            Request::Import(path) => {
                let rate_hz = path
                    .as_ref()
                    .and_then(|path| self.panels.sessions.given_rate_hz(path));
                self.panels.import.open(&workbench.context, path, rate_hz);
            }
            Request::Browse(target) => {
                self.panels.sessions.open(workbench, target);
                self.tab = Tab::Sessions;
            }
            Request::Refile(dir) => self.panels.subject.ask_to_move(workbench, &dir),
            Request::Resume(dir) => {
                if let Err(error) = self.panels.record.prepare_to_resume(workbench, &dir) {
                    workbench.notify(error);
                }
                self.tab = Tab::Record;
            }
            Request::Recalibrate => {
                workbench.driving.mode = ControlMode::Model;
                workbench.follow_controls();
                self.panels.drive.recalibrate(workbench);
                self.tab = Tab::Drive;
            }
            Request::RecordAgain(gestures) => {
                self.panels.record.prepare_again(&gestures);
                self.tab = Tab::Record;
            }
            Request::PractisePatterns => {
                (self.panels.practise)
                    .choose(gripwork_files::exercises::ExerciseKind::MatchThePattern);
                self.tab = Tab::Practise;
            }
            Request::RecordWith(protocol) => {
                self.panels.record.prepare(protocol);
                self.tab = Tab::Record;
            }
            Request::TrainOn(paths) => {
                workbench.data.choose(&workbench.context, paths);
                // Someone who opens data while exploring wants to explore it.
                if self.tab != Tab::Explore {
                    self.tab = Tab::Evaluate;
                }
            }
        }
    }

    fn apply_settings(&mut self, ui: &Ui) {
        let settings = &mut self.workbench.settings;
        ui.ctx().set_theme(match settings.theme {
            ThemeChoice::System => ThemePreference::System,
            ThemeChoice::Light => ThemePreference::Light,
            ThemeChoice::Dark => ThemePreference::Dark,
        });
        settings.window_size = Some(
            (ui.ctx().content_rect().size() * ui.ctx().zoom_factor())
                .round()
                .into(),
        );
        if *settings == self.saved_settings && !self.workbench.has_subject_changed() {
            return;
        }
        let now_s = ui.input(|input| input.time);
        if now_s - self.settings_saved_at_s < SETTINGS_DELAY_S {
            return ui.ctx().request_repaint_after_secs(SETTINGS_DELAY_S as f32);
        }
        self.settings_saved_at_s = now_s;
        self.save_settings();
    }

    fn save_settings(&mut self) {
        self.workbench.save_settings();
        self.saved_settings = self.workbench.settings.clone();
    }
}

impl eframe::App for Shell {
    fn logic(&mut self, context: &egui::Context, _: &mut eframe::Frame) {
        self.watch_for_quit(context);
        self.panels.drive.outputs.follow(context, &self.workbench);
    }

    fn ui(&mut self, ui: &mut Ui, _: &mut eframe::Frame) {
        self.frame_ui(ui);
    }
}

/// Also runs when a panic unwinds, so that the hand opens and the recording is closed even then.
impl Drop for Shell {
    fn drop(&mut self) {
        self.workbench.driving.shut_down();
        for (_, panel) in self.panels.all() {
            panel.shut_down();
        }
        if let Some(source) = self.workbench.source.acquisition() {
            source.stop();
        }
        self.save_settings();
    }
}
