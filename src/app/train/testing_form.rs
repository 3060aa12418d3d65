//! How the methods are tested and ranked.

use eframe::egui::{DragValue, Ui};

use super::setup::TrainingSetup;
use crate::app::widgets;
use gripwork_pipeline::{Metric, Split, Target};

impl TrainingSetup {
    pub fn testing_ui(&mut self, ui: &mut Ui) {
        widgets::section(ui, "Testing");
        let plan = &mut self.plan;
        let splits = [
            (Split::Repetition, "Other repetitions"),
            (Split::Chronological, "Later repetitions"),
            (Split::Session, "Another session"),
            (Split::Subject, "Another person"),
            (Split::Fold, "The given folds"),
        ];
        let help = "Each part is left out of training in turn, and the model is tested on it. Another session shows how it does on another day.";
        if widgets::choice(ui, "Test on", help, &mut plan.split, splits) {
            plan.per_subject &= plan.split != Split::Subject;
            plan.folds = None;
        }
        ui.checkbox(&mut plan.per_subject, "One model for each subject")
            .on_hover_text("Each person is trained and scored alone, and the scores are averaged");
        widgets::advanced(ui, "More test settings", |ui| {
            self.folds_ui(ui);
            if self.continuous.is_none() {
                self.gesture_settings_ui(ui);
            }
            ui.checkbox(&mut self.options.picks_winner, "Score the picking too")
                .on_hover_text("Picks the best method without the test trials, and scores that. See Differences. It takes up to three times as long.");
            let help = "Starts the random numbers. The same seed gives the same result.";
            widgets::field(ui, "Seed", help, |ui| {
                ui.add(DragValue::new(&mut self.plan.seed).range(0..=1_000_000))
            });
        });
    }

    fn folds_ui(&mut self, ui: &mut Ui) {
        let folds = &mut self.plan.folds;
        widgets::field(
            ui,
            "Folds",
            "Into how many parts the trials are divided",
            |ui| {
                let mut is_usual = folds.is_none();
                if ui.checkbox(&mut is_usual, "As usual").changed() {
                    *folds = (!is_usual).then_some(5);
                }
                if let Some(count) = folds {
                    ui.add(DragValue::new(count).range(2..=1000));
                }
            },
        );
    }

    fn gesture_settings_ui(&mut self, ui: &mut Ui) {
        let metrics = [
            Metric::Accuracy,
            Metric::BalancedAccuracy,
            Metric::TrialAccuracy,
        ];
        let metrics = metrics.map(|metric| (Some(metric), metric.title()));
        let help =
            "The advice is the balanced accuracy where common classes flatter the plain one.";
        let metrics = [(None, "As advised")].into_iter().chain(metrics);
        widgets::choice(ui, "Rank by", help, &mut self.options.metric, metrics);
        let targets = [
            (Target::Label, "The label"),
            (Target::Subject, "The subject"),
        ];
        let help = "What a model learns to tell: the gesture, or who it is";
        widgets::choice(ui, "Recognise", help, &mut self.plan.target, targets);
        ui.checkbox(&mut self.is_tuned, "Tune the settings")
            .on_hover_text("Tries other values of each classifier's main settings, inside the training folds only. It takes much longer.");
    }
}
