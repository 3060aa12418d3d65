//! The Practise tab: exercises and a game, large enough to face the patient.

mod balloon;
mod controls;
mod muscles;
mod patterns;
mod results;
mod stage;
#[cfg(test)]
mod tests;

use std::sync::{Arc, Weak};

use eframe::egui::{Key, Ui};

use super::workbench::{Request, Tab, Workbench};
use super::{Panel, Shortcuts, widgets};
use gripwork_files::exercises::ExerciseKind;
use gripwork_live::device::{Acquisition, LinkState};
use gripwork_live::practice::{ExercisePlan, Feedback, Outcome, Practice};
use gripwork_pipeline::Model;
use gripwork_signal::base::{Error, Result};
use results::History;

const PLAN_KEY: &str = "exercise";
const OTHER_PLANS_KEY: &str = "other_exercises";

#[derive(Default)]
pub struct PractiseTab {
    pub plan: ExercisePlan,
    /// The plans of the other exercises, each with the difficulty that it has reached.
    other_plans: Vec<ExercisePlan>,
    /// Made when the tab is first shown with a source. The day's maximum lives and ends with it.
    practice: Option<Result<Practice>>,
    /// The source and the subject that `practice` and `plan` are for.
    source: Weak<Acquisition>,
    subject: Option<String>,
    /// The model whose patterns `practice` has.
    model: Weak<Model>,
    history: History,
    /// Shown until it is put away.
    outcome: Option<Outcome>,
    /// Why the last press of Start did nothing.
    refusal: Option<Error>,
    was_shown: bool,
}

impl PractiseTab {
    pub fn practice(&self) -> Option<&Practice> {
        self.practice.as_ref()?.as_ref().ok()
    }

    pub fn choose(&mut self, kind: ExerciseKind) {
        if kind != self.plan.kind {
            let first_time = ExercisePlan {
                kind,
                difficulty: ExercisePlan::default().difficulty,
                ..self.plan.clone()
            };
            let kept = self.other_plans.extract_if(.., |it| it.kind == kind).last();
            let plan = kept.unwrap_or(first_time).bounded();
            self.other_plans
                .push(std::mem::replace(&mut self.plan, plan));
        }
        (self.outcome, self.refusal) = (None, None);
    }

    pub fn begin(&mut self, workbench: &Workbench) {
        let Some(practice) = self.practice() else {
            return;
        };
        let control = workbench
            .driving
            .driver()
            .map(|it| it.control.description());
        let begun = workbench.filing().and_then(|filing| {
            practice.begin(
                &self.plan,
                filing.library,
                filing.code,
                control.unwrap_or_default(),
            )
        });
        // After Stop or Esc the drawn hand, which steers the game, ignores the signal.
        if self.is_by_hand() {
            workbench.driving.hand().resume();
        }
        (self.outcome, self.refusal) = (None, begun.err());
    }

    fn is_by_hand(&self) -> bool {
        self.plan.kind == ExerciseKind::BalloonFlight && self.plan.is_by_hand
    }

    fn stop(&self) {
        if let Some(practice) = self.practice() {
            practice.trainer().stop();
        }
    }

    /// Only the exercise that shows patterns pays for decoding them.
    fn follow_model(&mut self, workbench: &Workbench) {
        let model = workbench
            .models
            .active()
            .filter(|_| self.plan.kind == ExerciseKind::MatchThePattern);
        let wanted = model.map_or_else(Weak::new, Arc::downgrade);
        if let Some(practice) = self.practice().filter(|_| !wanted.ptr_eq(&self.model)) {
            practice.trainer().use_model(model.cloned());
            self.model = wanted;
        }
    }

    fn accept(&mut self, outcome: Outcome, workbench: &mut Workbench) {
        if let Some(error) = &outcome.unstored {
            workbench.notify(format!("The result of the exercise is not stored. {error}"));
        }
        if Some(&outcome.subject) == self.subject.as_ref() && outcome.result.kind == self.plan.kind
        {
            self.plan.difficulty = outcome.next_difficulty;
            self.outcome = Some(outcome);
        }
        workbench.belongings_changed();
    }

    /// What stands in the way of any exercise, with the button that removes it.
    fn no_signal_ui(&self, ui: &mut Ui, workbench: &mut Workbench) {
        let (title, advice) = match &self.practice {
            None => (
                "No source is connected",
                "The exercises follow the muscles as they work.".to_owned(),
            ),
            Some(Err(error)) => ("This source cannot be exercised with", error.to_string()),
            Some(Ok(_)) => (
                "The signal has ended",
                "Connect a source again to go on.".to_owned(),
            ),
        };
        widgets::empty_state(ui, title, &advice, |ui| workbench.connect_buttons_ui(ui));
    }

    /// The button that starts the exercise, or the one that has to come first.
    fn next_step_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench, now: &Feedback) {
        let Some(practice) = self.practice() else {
            return;
        };
        let checked = practice.trainer().check(&self.plan);
        let mut show = None;
        if workbench.source.is_being_recorded() {
            ui.weak("A recording is running.");
        } else if workbench.subject().is_none() {
            workbench.choose_subject_ui(ui);
        } else if self.is_by_hand() && workbench.driving.driver().is_none() {
            show = stage::large_button(ui, "Set up the hand's control").then_some(Tab::Drive);
        } else if checked.is_ok() {
            if stage::large_button(ui, "Start") {
                self.begin(workbench);
            }
        } else if self.plan.kind != ExerciseKind::MatchThePattern {
            let words = if now.maximum.is_some() {
                "Measure again"
            } else {
                "Measure today's maximum"
            };
            if stage::large_button(ui, words) {
                practice.trainer().measure_maximum();
            }
        } else if let Some(model) = workbench.model_on_offer() {
            if stage::large_button(ui, "Use the trained model") {
                workbench.use_model(model);
                show = Some(Tab::Practise);
            }
        } else {
            show = stage::large_button(ui, "Train a model").then_some(Tab::Evaluate);
        }
        if let Some(tab) = show {
            workbench.request(Request::Show(tab));
        }
    }

    fn ready_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench, now: &Feedback) {
        let (title, purpose) = (self.plan.kind.title(), controls::purpose(&self.plan));
        stage::heading_ui(ui, title, purpose, |ui| {
            self.next_step_ui(ui, workbench, now)
        });
        let is_unmeasured = now.maximum.is_none() && !self.plan.muscles().is_empty();
        let obstacle = self
            .practice()
            .and_then(|it| it.trainer().check(&self.plan).err());
        if let Some(error) = self
            .refusal
            .as_ref()
            .or(obstacle.as_ref().filter(|_| !is_unmeasured))
        {
            widgets::warning(ui, error);
        }
        self.history.strip_ui(ui, self.plan.kind);
        match &self.outcome {
            Some(outcome) => results::outcome_ui(ui, outcome, &self.history),
            None => stage::preview_ui(ui, &self.plan, now, workbench),
        }
    }
}

impl Panel for PractiseTab {
    fn ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        self.was_shown = true;
        if let (None, Some(source)) = (&self.practice, workbench.source.acquisition()) {
            self.practice = Some(Practice::start(source, workbench.driving.hand()));
        }
        self.history.follow(workbench);
        let live = self
            .practice()
            .filter(|it| it.source.status().state != LinkState::Ended);
        let now = live.map(|it| it.trainer().feedback().clone());
        if let (Some(practice), Some(now)) = (live, &now) {
            ui.ctx().request_repaint();
            if now.exercise.is_some() || now.maximum_cue.is_some() {
                return widgets::main_area(ui, |ui| {
                    stage::running_ui(ui, practice, now, workbench)
                });
            }
        }
        widgets::side_panel(ui, "practise", |ui| {
            self.controls_ui(ui, workbench, now.as_ref())
        });
        self.follow_model(workbench);
        widgets::main_area(ui, |ui| match (&now, &self.outcome) {
            (Some(now), _) => self.ready_ui(ui, workbench, now),
            (None, Some(outcome)) => results::outcome_ui(ui, outcome, &self.history),
            (None, None) => self.no_signal_ui(ui, workbench),
        });
        workbench.remember_for_subject(PLAN_KEY, &self.plan);
        workbench.remember_for_subject(OTHER_PLANS_KEY, &self.other_plans);
    }

    fn background_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        // Nobody can follow an exercise that is out of sight.
        if !std::mem::take(&mut self.was_shown) || ui.input(|it| it.key_pressed(Key::Escape)) {
            self.stop();
        }
        let source = workbench
            .source
            .acquisition()
            .as_ref()
            .map_or_else(Weak::new, Arc::downgrade);
        let subject = workbench.subject().map(|it| it.code.clone());
        let mut outcome = self.practice().and_then(Practice::take_outcome);
        if !source.ptr_eq(&self.source) || subject != self.subject {
            let closed = self.practice.take().and_then(|it| it.ok()?.close());
            outcome = closed.or(outcome);
            (self.source, self.model) = (source, Weak::new());
            (self.outcome, self.refusal) = (None, None);
        }
        if subject != self.subject {
            self.plan = workbench
                .recall_for_subject::<ExercisePlan>(PLAN_KEY)
                .bounded();
            self.other_plans = workbench.recall_for_subject(OTHER_PLANS_KEY);
            self.subject = subject;
        }
        if let Some(outcome) = outcome {
            self.accept(outcome, workbench);
        }
    }

    fn is_cueing(&self) -> bool {
        self.practice().is_some_and(|it| it.trainer().is_cueing())
    }

    fn shut_down(&mut self) {
        self.practice = None;
    }

    fn shortcuts(&self) -> Shortcuts {
        &[
            ("P", "Pause or resume the exercise"),
            ("Esc", "Stop the exercise"),
        ]
    }
}
