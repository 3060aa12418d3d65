//! Whatever cues the subject: recalibration, setting thresholds, and the two tests.

use std::sync::Arc;
use std::time::Instant;

use eframe::egui::{self, Align, Layout, Ui};

use super::{Calibrated, DrivePanel};
use crate::app::widgets::{self, FilePrompt, Wanted};
use crate::app::{job::Job, workbench::Workbench};
use gripwork_files::control_tests::{TestKind, TestResult};
use gripwork_files::store::library::subject_dir;
use gripwork_live::hand::{
    Action, Assessment, Calibration, Control, Cue, CueBoard, PoseMap, RepetitionPlan, Repetitions,
};
use gripwork_pipeline::Model;
use gripwork_signal::base::{Error, Progress, Result};

#[derive(Clone, Copy, Default, PartialEq)]
enum Routine {
    #[default]
    Recalibration,
    Calibration,
    Test(TestKind),
}

enum Outcome {
    Recalibrated(Recalibration),
    Calibrated(Calibrated),
    /// With the reason, if it could not be stored.
    Tested(TestResult, Option<Error>),
}

struct Recalibration {
    before: Arc<Model>,
    after: Arc<Model>,
    warnings: Vec<String>,
    took_s: f64,
    is_saved: bool,
}

#[derive(Default)]
pub struct Routines {
    /// The latest to be started.
    routine: Routine,
    job: Job<Outcome>,
    board: CueBoard,
    /// Kept for as long as its model is the one in use.
    recalibration: Option<Recalibration>,
    save_prompt: FilePrompt,
    saving: Job<()>,
}

impl Routines {
    pub fn is_running(&self) -> bool {
        self.job.is_running()
    }

    pub fn is_testing(&self) -> bool {
        self.is_running() && matches!(self.routine, Routine::Test(_))
    }

    pub fn cancel(&mut self) {
        self.job.cancel();
    }

    pub fn cancel_test(&mut self) {
        if self.is_testing() {
            self.cancel();
        }
    }

    pub fn reason_to_stay(&self) -> Option<&'static str> {
        if self.is_testing() {
            return Some("A test is running. If you quit, it is not stored.");
        }
        self.has_unsaved_model().then_some(
            "The recalibrated model is not saved. You can save it under Train, Drive hand.",
        )
    }

    pub fn has_unsaved_model(&self) -> bool {
        self.recalibration
            .as_ref()
            .is_some_and(|done| !done.is_saved)
    }

    /// Each routine gets its own board, so that one that is ending cannot wipe the next one's cue.
    fn start<Work>(
        &mut self,
        context: &egui::Context,
        routine: Routine,
        prepare: impl FnOnce(CueBoard) -> Work,
    ) where
        Work: FnOnce(&Progress) -> Result<Outcome> + Send + 'static,
    {
        (self.routine, self.board) = (routine, CueBoard::default());
        self.job.start(context, prepare(self.board.clone()));
    }

    /// The title, the count and Cancel. Gives the cue of the moment.
    pub fn header_ui(&mut self, ui: &mut Ui) -> Option<Cue> {
        let cue = self.board.cue();
        ui.horizontal(|ui| {
            ui.heading(match self.routine {
                Routine::Recalibration => "Recalibration",
                Routine::Calibration => "Calibration",
                Routine::Test(kind) => kind.title(),
            });
            if let Some(cue) = &cue {
                ui.weak(format!("{} of {}", cue.number, cue.count));
            }
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                if ui.button("Cancel").clicked() {
                    self.cancel();
                }
            });
        });
        cue
    }

    pub fn calibration_error_ui(&self, ui: &mut Ui) {
        self.error_ui(ui, self.routine == Routine::Calibration);
    }

    pub fn test_error_ui(&self, ui: &mut Ui) {
        self.error_ui(ui, matches!(self.routine, Routine::Test(_)));
    }

    fn error_ui(&self, ui: &mut Ui, is_its_place: bool) {
        if let Some(error) = self.job.error().filter(|_| is_its_place) {
            widgets::error(ui, error);
        }
    }

    pub fn recalibration_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        self.error_ui(ui, self.routine == Routine::Recalibration);
        let Some(done) = &self.recalibration else {
            return;
        };
        let saved = if done.is_saved { ", and saved" } else { "" };
        widgets::success(ui, format!("Recalibrated in {:.2} s{saved}.", done.took_s));
        for warning in &done.warnings {
            widgets::warning(ui, warning);
        }
        ui.horizontal(|ui| {
            if ui.button("Save model…").clicked() {
                let name = chrono::Local::now()
                    .format("recalibrated-%Y-%m-%d_%H%M.json")
                    .to_string();
                let folder = subject_dir(&workbench.library_dir(), &workbench.settings.subject);
                self.save_prompt.ask(
                    ui.ctx(),
                    (),
                    Wanted::NewFile,
                    "Save the recalibrated model",
                    &folder.join(name),
                );
            }
            if ui
                .button("Undo")
                .on_hover_text("Go back to the model from before")
                .clicked()
            {
                workbench.model = Some(done.before.clone());
            }
        });
        self.saving.ui(ui);
    }

    pub fn save_prompt_ui(&mut self, ui: &Ui, workbench: &Workbench) {
        let is_in_use = |model: &Arc<Model>| {
            workbench
                .model
                .as_ref()
                .is_some_and(|used| Arc::ptr_eq(used, model))
        };
        self.recalibration.take_if(|done| !is_in_use(&done.after));
        let answer = self.save_prompt.ui(ui);
        let Some(done) = &mut self.recalibration else {
            return;
        };
        if let Some(((), path)) = answer {
            let model = done.after.clone();
            self.saving.start(ui.ctx(), move |_| model.save(&path));
        }
        done.is_saved |= self.saving.poll().is_some();
    }
}

impl DrivePanel {
    pub(super) fn recalibrate(&mut self, context: &egui::Context) {
        let Some(driver) = self.driver() else { return };
        let Control::Model(before) = driver.control.clone() else {
            return;
        };
        let (source, plan) = (
            driver.source.clone(),
            RepetitionPlan::for_recalibrating(driver),
        );
        self.hand.disarm();
        self.routines
            .start(context, Routine::Recalibration, |board| {
                move |progress| {
                    let repetitions = Repetitions::record(&plan, &source, &board, progress)?;
                    let started = Instant::now();
                    let (after, warnings) = repetitions.recalibrate(&before, progress)?;
                    let (after, took_s) = (Arc::new(after), started.elapsed().as_secs_f64());
                    Ok(Outcome::Recalibrated(Recalibration {
                        before,
                        after,
                        warnings,
                        took_s,
                        is_saved: false,
                    }))
                }
            });
    }

    pub(super) fn calibrate(&mut self, workbench: &Workbench) {
        let Some(source) = workbench.source.acquisition() else {
            return;
        };
        let two_muscles = self.choices.two_muscles;
        let plan = RepetitionPlan::for_thresholds(1 + usize::from(two_muscles));
        let mut map = PoseMap::default();
        if two_muscles {
            map.set("rest", Action::Hold);
        }
        self.hand.disarm();
        self.routines
            .start(&workbench.context, Routine::Calibration, |board| {
                move |progress| {
                    let calibration =
                        Calibration::of(&Repetitions::record(&plan, &source, &board, progress)?)?;
                    Ok(Outcome::Calibrated(Calibrated {
                        source,
                        calibration,
                        map,
                    }))
                }
            });
    }

    pub(super) fn begin_test(&mut self, kind: TestKind, workbench: &Workbench) {
        let Some(Ok(driver)) = self.pairing.as_ref().map(|pairing| &pairing.driver) else {
            return;
        };
        let (library, subject) = (workbench.library_dir(), workbench.settings.subject.clone());
        self.hand.resume();
        self.routines
            .start(&workbench.context, Routine::Test(kind), |board| {
                let test = Assessment::begin(kind, driver, &board, rand::random());
                move |progress| {
                    let result = test.finish(progress)?;
                    let unstored = result.store(&library, &subject).err();
                    Ok(Outcome::Tested(result, unstored))
                }
            });
    }

    pub(super) fn take_outcome(&mut self, workbench: &mut Workbench) {
        match self.routines.job.poll() {
            Some(Outcome::Recalibrated(done)) => {
                workbench.model = Some(done.after.clone());
                self.routines.recalibration = Some(done);
            }
            Some(Outcome::Calibrated(calibrated)) => self.calibrated = Some(calibrated),
            Some(Outcome::Tested(result, unstored)) => self.history.add(result, unstored),
            None => {}
        }
    }
}
