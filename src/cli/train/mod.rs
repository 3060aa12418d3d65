//! `gripwork train`.

pub(super) mod continuous;
pub(super) mod options;
mod tables;

use std::path::PathBuf;

use serde::Serialize;

use super::decoder_options::DecoderArguments;
use super::terminal;
use gripwork_learn::ClassifierSpec;
use gripwork_pipeline::{
    Align, Axis, ChannelRanking, ControlScores, Dataset, DecoderOptions, Evaluation, Model, Plan,
    Recipe, Split, Sweep, Target,
};
use gripwork_signal::base::{Error, Progress, Result};
use options::{InputArguments, RecipeArguments};

#[derive(clap::Args)]
pub struct Arguments {
    /// Sessions, folders of sessions, trial lists or tables of features
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Write the model, fitted on everything, to this file
    #[arg(long, value_name = "MODEL")]
    out: Option<PathBuf>,
    /// Replace that file if it exists
    #[arg(long)]
    force: bool,
    /// Print one JSON value
    #[arg(long)]
    json: bool,
    /// What to tell apart
    #[arg(long, value_name = "label|subject", default_value_t, value_parser = continuous::parse_target)]
    target: Target,
    /// Predict these channels instead of a class, such as Force or "glove:2 3". `all` is every position and force
    #[arg(long, value_name = "LIST", value_parser = continuous::parse_targets)]
    targets: Option<String>,
    /// What to hold out in turn. `none` fits without scoring
    #[arg(
        long,
        value_name = "repetition|session|subject|fold|none",
        default_value_t
    )]
    split: Split,
    /// Where a cued trial starts. `auto` finds the muscles' onset in sessions that gripwork cued
    #[arg(long, value_name = "onset|cue|auto", default_value_t)]
    align: Align,
    /// Also replay the held-out trials as a hand gets them, for false gestures, misses and delay. --adapt and --guard apply to this replay, and imply it
    #[arg(long)]
    replay: bool,
    #[command(flatten)]
    decoding: DecoderArguments,
    /// Score one model for each subject, and give the mean
    #[arg(long)]
    per_subject: bool,
    /// The same seed gives the same result
    #[arg(long, default_value_t = 0)]
    seed: u64,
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
    reading: InputArguments,
}

static CLASSIFIER_NAMES: std::sync::LazyLock<String> = std::sync::LazyLock::new(|| {
    let mut names = ClassifierSpec::all().map(|spec| spec.name()).to_vec();
    let regressors = gripwork_learn::RegressorSpec::all().map(|spec| spec.name());
    let others = Vec::from_iter(regressors.into_iter().filter(|name| !names.contains(name)));
    names.extend(others);
    names.join("|")
});

/// What `--json` prints.
#[derive(Serialize)]
struct Outcome {
    #[serde(flatten)]
    result: Trained,
    #[serde(flatten)]
    plan: Plan,
    align: Align,
    simulated: bool,
    recipe: Recipe,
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
    let (outcome, model) = terminal::with_progress_bar(|progress| arguments.train(progress))?;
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
    if arguments.json {
        terminal::print_json(&outcome)
    } else {
        terminal::print(|output| tables::write(&outcome, output))
    }
}

impl Arguments {
    fn train(&self, progress: &Progress) -> Result<(Outcome, Option<Model>)> {
        let dataset = self
            .reading
            .load_labelled(&self.inputs, self.align, progress)?;
        let recipe = self.recipe_for(&dataset)?;
        let plan = Plan {
            target: self.target,
            split: self.split,
            per_subject: self.per_subject,
            seed: self.seed,
        };
        let sweep = (!self.sweep.is_empty())
            .then(|| gripwork_pipeline::sweep(&dataset, &recipe, &plan, &self.sweep, progress))
            .transpose()?;
        let channel_ranking = self
            .rank_channels
            .then(|| gripwork_pipeline::rank_channels(&dataset, &recipe, &plan, progress))
            .transpose()?;
        let options = self.decoding.options();
        let replay = (self.replay || options != DecoderOptions::default())
            .then(|| gripwork_pipeline::score_control(&dataset, &recipe, &plan, options, progress))
            .transpose()?;
        let fit = || Model::fit(&dataset, &recipe, &plan, progress);
        let (result, model) = if plan.split == Split::None {
            let model = fit()?;
            let (classes, warnings) = (model.classes.clone(), model.training.warnings.clone());
            (Trained::Unscored { classes, warnings }, Some(model))
        } else {
            let evaluation = gripwork_pipeline::evaluate(&dataset, &recipe, &plan, progress)?;
            let model = self.out.is_some().then(fit).transpose()?;
            let model = model.map(|model| model.with_evaluation(evaluation.clone()));
            (Trained::Scored(Box::new(evaluation)), model)
        };
        Ok((
            Outcome {
                result,
                plan,
                align: dataset.alignment(),
                simulated: dataset.simulated,
                recipe,
                sweep,
                channel_ranking,
                replay,
            },
            model,
        ))
    }

    fn recipe_for(&self, dataset: &Dataset) -> Result<Recipe> {
        let mut recipe = self.recipe.recipe_for(dataset)?;
        if let Some(learner) = &self.classifier {
            recipe.use_classifier(learner.classifier.clone()?);
        }
        if !self.tune.is_empty() {
            recipe.tune.clear();
        }
        for axis in &self.tune {
            match axis.as_str() {
                "auto" => recipe.tune.extend(recipe.usual_tuning()),
                _ => recipe
                    .tune
                    .push(axis.parse().map_err(|error: Error| error.at("--tune"))?),
            }
        }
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
