//! What it takes to repeat a result.

use std::path::Path;

use serde::Serialize;

use crate::model::Training;
use crate::{Align, ContinuousRecipe, Dataset, Plan, Recipe, Selection};

/// What a command calls a recipe that no options can spell out.
pub(crate) const RECIPE_FILE: &str = "recipe.json";

pub(crate) type Options = Vec<(&'static str, String)>;

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Provenance {
    pub gripwork_version: String,
    /// As they were named.
    pub inputs: Vec<String>,
    pub selection: Selection,
    pub seed: u64,
    /// For a POSIX shell, in the folder where the inputs were named.
    pub command: String,
}

impl Provenance {
    /// Of one cross-validation. An edited recipe has to be saved as `recipe.json`.
    pub fn of_training(dataset: &Dataset, recipe: &Recipe, plan: &Plan) -> Self {
        let options = recipe.options_or_file(Path::new(RECIPE_FILE));
        Self::of("train", dataset, plan, options)
    }

    pub(crate) fn of(verb: &str, dataset: &Dataset, plan: &Plan, recipe: Options) -> Self {
        let training = Training::of(dataset, plan);
        Self {
            command: training.command(verb, recipe),
            gripwork_version: training.gripwork_version,
            inputs: training.inputs,
            selection: training.selection,
            seed: plan.seed,
        }
    }

    /// As [`Self::of_training`], for targets.
    pub fn of_continuous(dataset: &Dataset, recipe: &ContinuousRecipe, plan: &Plan) -> Self {
        let from_file = || vec![("--recipe", RECIPE_FILE.to_owned())];
        Self::of(
            "train",
            dataset,
            plan,
            recipe.as_options().unwrap_or_else(from_file),
        )
    }

    /// With the words that were typed, which no recipe needs saving for.
    pub fn with_command(self, words: impl IntoIterator<Item = String>) -> Self {
        let command = for_shell(words);
        Self { command, ..self }
    }
}

impl Recipe {
    pub(crate) fn options_or_file(&self, file: &Path) -> Options {
        self.as_options()
            .unwrap_or_else(|| vec![("--recipe", file.display().to_string())])
    }
}

impl Training {
    /// The command that reads this data and follows this plan, with the options of a recipe.
    pub(crate) fn command(&self, verb: &str, mut options: Options) -> String {
        let plan = &self.plan;
        options.extend(self.rate_hz.map(|rate_hz| ("--rate", rate_hz.to_string())));
        if !self.channels.is_empty() {
            options.push(("--channels", self.channels.clone()));
        }
        if self.align_setting != Align::Auto {
            options.push(("--align", self.align_setting.to_string()));
        }
        options.extend(self.selection.as_options());
        options.push(match self.targets.as_str() {
            "" => ("--target", plan.target.to_string()),
            targets => ("--targets", targets.to_owned()),
        });
        options.push(("--split", plan.split.to_string()));
        options.extend(plan.folds.map(|count| ("--folds", count.to_string())));
        options.push(("--seed", plan.seed.to_string()));

        let mut words = vec!["gripwork".to_owned(), verb.to_owned()];
        words.extend_from_slice(&self.inputs);
        for (name, value) in options {
            words.push(name.to_owned());
            words.extend(Some(value).filter(|value| !value.is_empty()));
        }
        words.extend(plan.per_subject.then(|| "--per-subject".to_owned()));
        for_shell(words)
    }
}

fn for_shell(words: impl IntoIterator<Item = String>) -> String {
    let is_plain = |letter: char| letter.is_alphanumeric() || "-_./,:=".contains(letter);
    let quoted = |word: String| {
        if !word.is_empty() && word.chars().all(is_plain) {
            word
        } else {
            format!("'{}'", word.replace('\'', r"'\''"))
        }
    };
    Vec::from_iter(words.into_iter().map(quoted)).join(" ")
}
