//! Whatever cues the subject: recalibration, setting thresholds, and the tests.

use eframe::egui::{Align, Layout, Ui};

use super::history::History;
use super::target_tests::TargetResults;
use crate::app::workbench::{ControlMode, Recalibration, Thresholds, Workbench};
use crate::app::{job::Job, widgets};
use gripwork_files::control_tests::{TestKind, TestResult};
use gripwork_files::target_tests::{TargetTestKind, TargetTestResult};
use gripwork_live::cueing::Snapshot;
use gripwork_live::hand::{
    Action, Assessment, Calibration, Control, CueBoard, PoseMap, RepetitionPlan, Repetitions,
    TargetBoard, TargetTest, TargetView,
};
use gripwork_pipeline::Model;
use gripwork_signal::base::{Error, Progress, Result};

#[derive(Clone, Copy, Default, PartialEq)]
enum Routine {
    #[default]
    Recalibration,
    Calibration,
    Test(TestKind),
    TargetTest(TargetTestKind),
}

enum Outcome {
    Recalibrated(Box<Model>, Recalibration),
    Calibrated(Thresholds),
    /// With the reason, if it could not be stored.
    Tested(TestResult, Option<Error>),
    TargetTested(TargetTestResult, Option<Error>),
}

#[derive(Default)]
pub struct Routines {
    /// The routine that was started last.
    routine: Routine,
    job: Job<Outcome>,
    board: CueBoard,
    target_board: TargetBoard,
    /// The `Driving::generation` in which the routine began. Its result holds for no other.
    generation: u64,
}

impl Routines {
    pub fn is_running(&self) -> bool {
        self.job.is_running()
    }

    pub fn is_testing(&self) -> bool {
        self.is_running() && self.was_test()
    }

    fn was_test(&self) -> bool {
        matches!(self.routine, Routine::Test(_) | Routine::TargetTest(_))
    }

    /// Set during a test of graded control.
    pub fn target_view(&self) -> Option<TargetView> {
        matches!(self.routine, Routine::TargetTest(_)).then(|| self.target_board.lock().clone())
    }

    pub fn cancel(&mut self) {
        self.job.cancel();
    }

    /// Each routine gets its own board, so that one that is ending cannot wipe the next one's cue.
    fn start<Work>(
        &mut self,
        workbench: &Workbench,
        routine: Routine,
        prepare: impl FnOnce(CueBoard) -> Work,
    ) where
        Work: FnOnce(&Progress) -> Result<Outcome> + Send + 'static,
    {
        (self.routine, self.board) = (routine, CueBoard::default());
        self.generation = workbench.driving.generation();
        workbench.driving.hand().resume();
        self.job
            .start(&workbench.context, prepare(self.board.clone()));
    }

    /// The title, the count and Cancel. Returns the cue of the moment.
    pub fn header_ui(&mut self, ui: &mut Ui) -> Snapshot {
        let now = self.board.snapshot();
        ui.horizontal(|ui| {
            ui.heading(match self.routine {
                Routine::Recalibration => "Recalibration",
                Routine::Calibration => "Calibration",
                Routine::Test(kind) => kind.title(),
                Routine::TargetTest(kind) => kind.title(),
            });
            let (done, in_all) = (self.target_view())
                .map_or((now.trials_done, now.trials_in_all), |view| {
                    (view.done, view.in_all)
                });
            if in_all > 0 {
                ui.weak(format!("{} of {in_all}", in_all.min(done + 1)));
            }
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                if ui.button("Cancel").clicked() {
                    self.cancel();
                }
            });
        });
        now
    }

    pub fn recalibration_error_ui(&self, ui: &mut Ui) {
        self.error_ui(ui, self.routine == Routine::Recalibration);
    }

    pub fn calibration_error_ui(&self, ui: &mut Ui) {
        self.error_ui(ui, self.routine == Routine::Calibration);
    }

    pub fn test_error_ui(&self, ui: &mut Ui) {
        self.error_ui(ui, self.was_test());
    }

    fn error_ui(&self, ui: &mut Ui, is_its_place: bool) {
        if let Some(error) = self.job.error().filter(|_| is_its_place) {
            widgets::error(ui, error);
        }
    }

    pub fn recalibrate(&mut self, workbench: &Workbench) {
        let Some(driver) = workbench.driving.driver() else {
            return;
        };
        let Control::Model(before) = driver.control.clone() else {
            return;
        };
        let (source, plan) = (
            driver.source.clone(),
            RepetitionPlan::for_recalibrating(driver),
        );
        let library = workbench.writable_library();
        let (subject, side) = (workbench.settings.subject.clone(), workbench.settings.side);
        workbench.driving.hand().disarm();
        self.start(workbench, Routine::Recalibration, |board| {
            move |progress| {
                let plan = plan.stored_in(&library?, &subject, side);
                let repetitions = Repetitions::record(&plan, &source, &board, progress)?;
                let done = repetitions.recalibrate(&before, progress)?;
                let (warnings, score) = (done.warnings, done.score);
                let how = Recalibration { warnings, score };
                Ok(Outcome::Recalibrated(done.model.into(), how))
            }
        });
    }

    pub fn calibrate(&mut self, workbench: &mut Workbench) {
        workbench.driving.settings.two_muscles |= workbench.driving.mode == ControlMode::TwoSite;
        let Some(source) = workbench.source.acquisition() else {
            return;
        };
        let two_muscles = workbench.driving.settings.two_muscles;
        let plan = RepetitionPlan::for_thresholds(1 + usize::from(two_muscles));
        let mut map = PoseMap::default();
        if two_muscles {
            map.set("rest", Action::Hold);
        }
        workbench.driving.hand().disarm();
        self.start(workbench, Routine::Calibration, |board| {
            move |progress| {
                let calibration =
                    Calibration::of(&Repetitions::record(&plan, &source, &board, progress)?)?;
                Ok(Outcome::Calibrated(Thresholds { calibration, map }))
            }
        });
    }

    pub fn begin_test(&mut self, kind: TestKind, workbench: &Workbench) {
        let Some(driver) = workbench.driving.driver() else {
            return;
        };
        let filing = workbench.filing();
        let options = workbench.driving.decoder_options();
        self.start(workbench, Routine::Test(kind), |board| {
            let test = Assessment::begin(kind, driver, &board, rand::random());
            move |progress| {
                let filing = filing?;
                let mut result = test.finish(progress)?;
                // Results with and without these options cannot be compared.
                for (is_on, name) in [(options.adapt, ", adaptation"), (options.guard, ", guard")] {
                    result.control.extend(is_on.then_some(name));
                }
                let unstored = result.store(&filing.library, &filing.code).err();
                Ok(Outcome::Tested(result, unstored))
            }
        });
    }

    pub fn begin_target_test(&mut self, kind: TargetTestKind, workbench: &Workbench) {
        let Some(driver) = workbench.driving.driver() else {
            return;
        };
        let filing = workbench.filing();
        self.target_board = TargetBoard::default();
        let test = TargetTest::begin(kind, driver, &self.target_board, rand::random());
        self.start(workbench, Routine::TargetTest(kind), |_| {
            move |progress| {
                let filing = filing?;
                let result = test?.finish(progress)?;
                let unstored = result.store(&filing.library, &filing.code).err();
                Ok(Outcome::TargetTested(result, unstored))
            }
        });
    }

    /// Hands on the result of a routine. Stop, or a change of source or control, cancels it.
    pub fn poll(
        &mut self,
        workbench: &mut Workbench,
        history: &mut History,
        targets: &mut TargetResults,
    ) {
        let driving = &mut workbench.driving;
        let is_void = driving.hand().status().is_stopped || driving.generation() != self.generation;
        if self.is_running() && is_void {
            self.cancel();
        }
        match self.job.poll() {
            Some(Outcome::Recalibrated(model, how)) => {
                workbench.models.recalibrate(*model, how);
                workbench.library_changed();
            }
            Some(Outcome::Calibrated(thresholds)) => driving.thresholds = Some(thresholds),
            Some(Outcome::Tested(result, unstored)) => history.add(result, unstored),
            Some(Outcome::TargetTested(result, unstored)) => targets.add(result, unstored),
            None => {}
        }
    }
}
