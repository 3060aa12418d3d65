//! `gripwork train`.

pub(super) mod continuous;
mod each_subject;
pub(super) mod options;
pub(super) mod study_options;
pub(super) mod tables;

use std::path::PathBuf;

use serde::Serialize;

use super::decoder_options::DecoderArguments;
use super::terminal;
use gripwork_learn::ClassifierSpec;
use gripwork_pipeline::{
    Align, Axis, ChannelRanking, ControlScores, Dataset, DecoderOptions, Evaluation, Model, Plan,
    Provenance, Recipe, Selection, Split, Sweep,
};
use gripwork_signal::base::{Error, Progress, Result};
use options::{InputArguments, RecipeArguments};
use study_options::StudyArguments;

#[derive(clap::Args)]
pub struct Arguments {
    /// Sessions, folders of sessions, trial lists or tables of features
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Write the model, fitted on everything, to this file
    #[arg(long, value_name = "MODEL")]
    out: Option<PathBuf>,
    /// Write a model for each subject into this folder, fitted on all that subject's trials
    #[arg(long, value_name = "FOLDER", requires = "per_subject")]
    out_per_subject: Option<PathBuf>,
    /// Replace those files if they exist
    #[arg(long)]
    force: bool,
    /// Print one JSON value
    #[arg(long)]
    json: bool,
    /// Also replay the held-out trials as a hand gets them, for false gestures, misses and delay. --adapt and --guard apply to this replay, and imply it
    #[arg(long)]
    replay: bool,
    #[command(flatten)]
    decoding: DecoderArguments,
    /// Also score each of these values, as in rate=0.01,0.05. Give it twice for a grid
    #[arg(long, value_name = "SETTING=VALUES")]
    sweep: Vec<Axis>,
    /// Also find which few channels are enough
    #[arg(long)]
    rank_channels: bool,
    #[command(flatten)]
    recipe: RecipeArguments,
    /// The classifier or, for targets, the regressor, with its default settings
    #[arg(long, visible_alias = "regressor", value_name = CLASSIFIER_NAMES.as_str())]
    classifier: Option<continuous::Learner>,
    /// Choose among these values within each training fold. `auto` tries the classifier's usual ones
    #[arg(long, value_name = "auto|SETTING=VALUES")]
    tune: Vec<String>,
    #[command(flatten)]
    study: StudyArguments,
    #[command(flatten)]
    reading: InputArguments,
}

pub(super) static CLASSIFIER_NAMES: std::sync::LazyLock<String> = std::sync::LazyLock::new(|| {
    let mut names = ClassifierSpec::all().map(|spec| spec.name()).to_vec();
    let regressors = gripwork_learn::RegressorSpec::all().map(|spec| spec.name());
    let others = Vec::from_iter(regressors.into_iter().filter(|name| !names.contains(name)));
    names.extend(others);
    names.join("|")
});

/// What `--json` prints.
#[derive(Serialize)]
pub(super) struct Outcome {
    #[serde(flatten)]
    result: Trained,
    #[serde(flatten)]
    plan: Plan,
    align: Align,
    simulated: bool,
    recipe: Recipe,
    provenance: Provenance,
    #[serde(skip_serializing_if = "Option::is_none")]
    sweep: Option<Sweep>,
    #[serde(skip_serializing_if = "Option::is_none")]
    channel_ranking: Option<ChannelRanking>,
    #[serde(skip_serializing_if = "Option::is_none")]
    replay: Option<ControlScores>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Trained {
    Scored(Box<Evaluation>),
    Unscored {
        classes: Vec<String>,
        warnings: Vec<String>,
    },
}

pub fn run(arguments: Arguments) -> Result<()> {
    if let Some(out) = &arguments.out {
        terminal::refuse_to_overwrite(out, arguments.force)?;
    }
    if arguments.is_continuous() {
        return continuous::run(&arguments);
    }
    let dataset = terminal::with_progress_bar(|progress| {
        arguments.load(arguments.study.selection(), progress)
    })?;
    let subject_files = arguments.subject_files(&dataset)?;
    let (outcome, model) =
        terminal::with_progress_bar(|progress| arguments.train(&dataset, progress))?;
    let of_scoring = match &outcome.result {
        Trained::Scored(evaluation) => evaluation.warnings.as_slice(),
        Trained::Unscored { .. } => &[],
    };
    let of_fitting = model.iter().flat_map(|model| &model.training.warnings);
    terminal::warn(
        of_scoring
            .iter()
            .chain(of_fitting.filter(|warning| !of_scoring.contains(warning))),
    );
    if let (Some(model), Some(out)) = (&model, &arguments.out) {
        model.save(out)?;
        terminal::tell(format_args!("Saved the model as {}", out.display()));
    }
    arguments.save_subjects(&subject_files, |selection, progress| {
        let dataset = arguments.load(selection, progress)?;
        let (recipe, plan) = (arguments.recipe_for(&dataset)?, arguments.study.plan());
        let (_, model) = arguments.score_and_fit(&dataset, &recipe, &plan, true, progress)?;
        model.map(|model| model.to_text()).transpose()
    })?;
    if arguments.json {
        terminal::print_json(&outcome)
    } else {
        terminal::print(|output| tables::write(&outcome, output))
    }
}

impl Arguments {
    fn load(&self, selection: Selection, progress: &Progress) -> Result<Dataset> {
        (self.reading).load_selected(&self.inputs, self.study.align, selection, progress)
    }

    fn train(&self, dataset: &Dataset, progress: &Progress) -> Result<(Outcome, Option<Model>)> {
        let (recipe, plan) = (self.recipe_for(dataset)?, self.study.plan());
        let sweep = (!self.sweep.is_empty())
            .then(|| gripwork_pipeline::sweep(dataset, &recipe, &plan, &self.sweep, progress))
            .transpose()?;
        let channel_ranking = self
            .rank_channels
            .then(|| gripwork_pipeline::rank_channels(dataset, &recipe, &plan, progress))
            .transpose()?;
        let options = self.decoding.options();
        let replay = (self.replay || options != DecoderOptions::default())
            .then(|| gripwork_pipeline::score_control(dataset, &recipe, &plan, options, progress))
            .transpose()?;
        let (result, model) =
            self.score_and_fit(dataset, &recipe, &plan, self.out.is_some(), progress)?;
        let provenance = Provenance::of_training(dataset, &recipe, &plan);
        Ok((
            Outcome {
                result,
                plan,
                align: dataset.alignment(),
                simulated: dataset.simulated,
                recipe,
                provenance: provenance.with_command(terminal::typed_words()),
                sweep,
                channel_ranking,
                replay,
            },
            model,
        ))
    }

    fn score_and_fit(
        &self,
        dataset: &Dataset,
        recipe: &Recipe,
        plan: &Plan,
        keeps_model: bool,
        progress: &Progress,
    ) -> Result<(Trained, Option<Model>)> {
        let fit = || Model::fit(dataset, recipe, plan, progress);
        if plan.split == Split::None {
            let model = fit()?;
            let (classes, warnings) = (model.classes.clone(), model.training.warnings.clone());
            return Ok((Trained::Unscored { classes, warnings }, Some(model)));
        }
        let evaluation = gripwork_pipeline::evaluate(dataset, recipe, plan, progress)?;
        let model = keeps_model.then(fit).transpose()?;
        let model = model.map(|model| model.with_evaluation(evaluation.clone()));
        Ok((Trained::Scored(Box::new(evaluation)), model))
    }

    fn recipe_for(&self, dataset: &Dataset) -> Result<Recipe> {
        let mut recipe = self.recipe.recipe_for(dataset)?;
        if let Some(learner) = &self.classifier {
            recipe.use_classifier(learner.classifier.clone()?);
        }
        recipe
            .use_tuning(&self.tune)
            .map_err(|error| error.at("--tune"))?;
        // A recipe file was checked as it was read, so a fault here lies in the options.
        for tune in [recipe.tune.clone(), self.sweep.clone()] {
            let tried = Recipe {
                tune,
                ..recipe.clone()
            };
            tried
                .check()
                .map_err(|error| Error::usage(error.to_string()))?;
        }
        Ok(recipe)
    }
}
