//! What to do next with this subject. For a returning one, a single button sets everything up again.

use std::path::PathBuf;
use std::sync::Arc;

use eframe::egui::Ui;
use parking_lot::Mutex;

use crate::app::workbench::{Request, Tab, Workbench};
use crate::app::{job::Job, record, widgets};
use gripwork_files::store::subject::Belongings;
use gripwork_files::store::{Session, Subject};
use gripwork_live::cueing::{SignalComparison, Snapshot};
use gripwork_pipeline::AnyModel;
use gripwork_signal::base::{Error, Result};

#[derive(Default)]
pub struct NextStep {
    has_begun: bool,
    /// The session to compare with as soon as a source is connected.
    awaited: Option<Session>,
    loading: Job<(AnyModel, PathBuf)>,
    comparing: Job<SignalComparison>,
    cue: Arc<Mutex<Snapshot>>,
    comparison: Option<SignalComparison>,
}

impl NextStep {
    pub fn is_cueing(&self) -> bool {
        self.comparing.is_running()
    }

    pub fn poll(&mut self, workbench: &mut Workbench) {
        if let Some((model, path)) = self.loading.poll() {
            workbench.restore_model(model, path);
        }
        if let Some(comparison) = self.comparing.poll() {
            self.comparison = Some(comparison);
        }
        if workbench.source.connecting.is_running() {
            return;
        }
        if let (Some(last), Some(source)) = (self.awaited.take(), workbench.source.acquisition()) {
            workbench.driving.hand().disarm();
            self.cue = Arc::default();
            let (cue, lock) = (self.cue.clone(), workbench.source.lock_for_recording());
            let filing = workbench.filing();
            self.comparing.start(&workbench.context, move |progress| {
                let _kept = (lock, filing?);
                SignalComparison::run(&last, source, |now| *cue.lock() = now, progress)
            });
        }
    }

    /// Takes the place of the page while the signal is being compared.
    pub fn cue_ui(&mut self, ui: &mut Ui, workbench: &Workbench) {
        ui.horizontal(|ui| {
            ui.heading("Comparing the signal with the last visit");
            if ui.button("Skip").clicked() {
                self.comparing.cancel();
            }
        });
        let now = self.cue.lock().clone();
        record::cue_ui(ui, &now, workbench);
    }

    pub fn ui(
        &mut self,
        ui: &mut Ui,
        workbench: &mut Workbench,
        subject: &Subject,
        belongings: &Belongings,
    ) {
        if workbench.is_subject_busy() {
            ui.disable();
        }
        if self.has_begun {
            return self.begun_ui(ui, workbench, subject, belongings);
        }
        if belongings.0.is_empty() {
            return first_visit_ui(ui, workbench, subject);
        }
        ui.label("Put the electrodes on as in your notes. One button then connects as last time, opens the newest model, and compares the signal with the last visit.");
        if widgets::primary_button(ui, "Begin the visit").clicked() {
            self.begin(workbench, subject, belongings);
        }
    }

    fn begin(&mut self, workbench: &mut Workbench, subject: &Subject, belongings: &Belongings) {
        *self = Self {
            has_begun: true,
            ..Self::default()
        };
        if let Err(error) = workbench.restore_set_up() {
            self.comparing.fail(error);
        }
        if let Some(file) = belongings
            .newest_model()
            .filter(|_| workbench.models.active().is_none())
        {
            let path = file.path.clone();
            (self.loading).start(&workbench.context, move |_| load_for_driving(path));
        }
        self.awaited = last_session(subject, belongings).cloned();
    }

    fn begun_ui(
        &mut self,
        ui: &mut Ui,
        workbench: &mut Workbench,
        subject: &Subject,
        belongings: &Belongings,
    ) {
        workbench.source.connecting.ui(ui);
        self.loading.ui(ui);
        self.comparing.ui(ui);
        if workbench.source.connecting.is_running() {
            return;
        }
        let is_connected = workbench.source.acquisition().is_some();
        if let Some(comparison) = &self.comparison {
            if comparison.differences.is_empty() {
                widgets::success(ui, "The signal is like that of the last visit.");
            }
            for difference in &comparison.differences {
                widgets::warning(ui, difference);
            }
        }
        let is_continuous = workbench.driving.continuous.is_some();
        let has_model = workbench.models.active().is_some() && !is_continuous;
        ui.label(match (is_connected, has_model) {
            (false, _) => "Nothing is connected. Connect the board in Live, then check the signal here.",
            _ if is_continuous => "The newest model is open.",
            (true, true) => "The newest model is open. Recalibrating fits it to today's signal, in about a minute.",
            (true, false) => "There is no model yet. Most exercises need none. Record to make one.",
        });
        let last = last_session(subject, belongings);
        ui.horizontal_wrapped(|ui| {
            let steps = [
                ("Go to Live", Request::Show(Tab::Live), !is_connected),
                (
                    "Recalibrate",
                    Request::Recalibrate,
                    is_connected && has_model,
                ),
                (
                    "Start practising",
                    Request::Show(Tab::Practise),
                    is_connected,
                ),
                (
                    "Record today's measures",
                    Request::Show(Tab::Record),
                    is_connected,
                ),
            ];
            for (index, (words, request, _)) in steps.into_iter().filter(|step| step.2).enumerate()
            {
                let button = if index == 0 {
                    widgets::primary_button(ui, words)
                } else {
                    ui.button(words)
                };
                if button.clicked() {
                    workbench.request(request);
                }
            }
            if is_connected && last.is_some() && ui.button("Check the signal again").clicked() {
                (self.awaited, self.comparison) = (last.cloned(), None);
            }
            if !is_connected && ui.button("Try again").clicked() {
                self.begin(workbench, subject, belongings);
            }
        });
    }
}

fn last_session<'a>(subject: &Subject, belongings: &'a Belongings) -> Option<&'a Session> {
    belongings.sessions().rfind(|session| {
        session.meta.simulated == subject.simulated
            && session.meta.side.is_none_or(|side| side == subject.side)
            && SignalComparison::can_use(session)
    })
}

fn load_for_driving(path: PathBuf) -> Result<(AnyModel, PathBuf)> {
    let model = AnyModel::load(&path)?;
    if matches!(&model, AnyModel::Gestures(model) if !model.can_run_live()) {
        return Err(Error::input(
            "The newest model cannot read a live signal. Open another under Visits.",
        ));
    }
    Ok((model, path))
}

fn first_visit_ui(ui: &mut Ui, workbench: &mut Workbench, subject: &Subject) {
    ui.label("This is the first visit. Make a recording: it is the baseline that later visits are compared with.");
    let source = workbench.source.acquisition();
    if source.is_some_and(|source| source.info().simulated == subject.simulated) {
        if widgets::primary_button(ui, "Prepare a recording").clicked() {
            workbench.request(Request::Show(Tab::Record));
        }
    } else if subject.simulated {
        if widgets::primary_button(ui, "Use the simulated arm").clicked() {
            workbench.connect_simulated_arm();
            workbench.request(Request::Show(Tab::Record));
        }
    } else if widgets::primary_button(ui, "Connect a board").clicked() {
        workbench.request(Request::Show(Tab::Live));
    }
}
