//! What the side panel has chosen: a recipe, classifiers to try it with, and how to score them.

use eframe::egui::{DragValue, Ui};

use crate::app::widgets;
use gripwork_learn::ClassifierSpec;
use gripwork_pipeline::{Dataset, Plan, Recipe, Split, Target};

/// The classifiers that are ticked at first, beside the recipe's own.
const TICKED_AT_FIRST: [&str; 2] = ["lvq", "rf"];

pub struct TrainingSetup {
    pub recipe: Recipe,
    /// Every classifier with its settings, and whether it is ticked.
    pub classifiers: Vec<(ClassifierSpec, bool)>,
    pub plan: Plan,
    is_tuned: bool,
    /// The recipe and plan that suited the data when these choices began.
    suggestion: (&'static str, Plan),
}

impl TrainingSetup {
    /// Starts afresh when the data is of another kind, and otherwise keeps the user's choices.
    pub fn follow(choices: &mut Option<Self>, dataset: &Dataset) {
        let suggestion = dataset.suggested_recipe_and_plan();
        if choices
            .as_ref()
            .is_some_and(|choices| choices.suggestion == suggestion)
        {
            return;
        }
        *choices = Recipe::built_in(suggestion.0).ok().map(|recipe| {
            let mut fresh = Self {
                recipe: recipe.clone(),
                classifiers: Vec::new(),
                plan: suggestion.1,
                is_tuned: false,
                suggestion,
            };
            fresh.use_recipe(recipe);
            fresh
        });
    }

    pub fn use_recipe(&mut self, recipe: Recipe) {
        let entry = |spec: ClassifierSpec| {
            if spec.name() == recipe.classifier.name() {
                return (recipe.classifier.clone(), true);
            }
            let is_ticked = TICKED_AT_FIRST.contains(&spec.name());
            (spec, is_ticked)
        };
        self.classifiers = ClassifierSpec::all().map(entry).into();
        self.classifiers
            .sort_by_key(|(spec, _)| spec.name() != recipe.classifier.name());
        self.recipe = recipe;
    }

    /// The recipe with each ticked classifier.
    pub fn recipes(&self) -> Vec<Recipe> {
        let ticked = self.classifiers.iter().filter(|(_, is_ticked)| *is_ticked);
        ticked
            .map(|(classifier, _)| self.recipe_with(classifier))
            .collect()
    }

    pub fn recipe_with(&self, classifier: &ClassifierSpec) -> Recipe {
        let mut recipe = self.recipe.clone();
        recipe.use_classifier(classifier.clone());
        recipe.classifier = classifier.clone();
        if self.is_tuned {
            recipe.tune = recipe.usual_tuning();
        }
        recipe
    }

    pub fn scoring_ui(&mut self, ui: &mut Ui) {
        widgets::section(ui, "Scoring");
        let plan = &mut self.plan;
        let splits = [
            (Split::Repetition, "Repetitions"),
            (Split::Session, "Sessions"),
            (Split::Subject, "Subjects"),
            (Split::Fold, "The list's folds"),
        ];
        let help = "Cross-validation: each part is left out of training in turn, and scored. Holding out sessions shows how a model does at another sitting.";
        widgets::choice(ui, "Hold out", help, &mut plan.split, splits);
        ui.checkbox(&mut plan.per_subject, "One model for each subject")
            .on_hover_text("Each person is trained and scored alone, and the scores are averaged");
        widgets::advanced(ui, "More scoring settings", |ui| {
            let targets = [
                (Target::Label, "The label"),
                (Target::Subject, "The subject"),
            ];
            widgets::choice(
                ui,
                "Recognise",
                "What a model learns to tell: the gesture, or who it is",
                &mut plan.target,
                targets,
            );
            ui.checkbox(&mut self.is_tuned, "Tune the settings")
                .on_hover_text("Tries other values of each classifier's main settings, inside the training folds only. It takes much longer.");
            let help = "Starts the random numbers. The same seed gives the same result.";
            widgets::field(ui, "Seed", help, |ui| {
                ui.add(DragValue::new(&mut plan.seed).range(0..=1_000_000))
            });
        });
    }
}
