//! `gripwork train` with targets.

use std::io::{self, Write};
use std::path::PathBuf;
use std::str::FromStr;

use serde::Serialize;

use super::Arguments;
use super::options::InputArguments;
use super::study_options::StudyArguments;
use super::tables::{on_simulated, split_in_words, write_table};
use crate::cli::terminal;
use gripwork_learn::{ClassifierSpec, RegressorSpec};
use gripwork_pipeline::{
    ALL_TARGETS, Align, ContinuousEvaluation, ContinuousModel, ContinuousRecipe, ContinuousScores,
    Dataset, DecoderOptions, PartScores, Provenance, Selection, Split, Target, evaluate_continuous,
};
use gripwork_signal::Unit;
use gripwork_signal::base::wording::{list, number};
use gripwork_signal::base::{Error, Progress, Result};

const ABOUT_TARGET: &str = "--targets names the channels to predict; --target, without the s, chooses whether labels or subjects are told apart.";

/// A value of `--classifier`. Most names stand for a classifier and for a regressor.
#[derive(Clone)]
pub struct Learner {
    pub classifier: Result<ClassifierSpec>,
    pub regressor: Result<RegressorSpec>,
}

impl FromStr for Learner {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match (
            name.parse::<ClassifierSpec>(),
            name.parse::<RegressorSpec>(),
        ) {
            (Err(error), Err(_)) => Err(Error::usage(format!(
                "{error} For targets: {}.",
                list(RegressorSpec::all().map(|spec| spec.name()))
            ))),
            (classifier, regressor) => Ok(Self {
                classifier,
                regressor,
            }),
        }
    }
}

pub fn parse_target(word: &str) -> Result<Target> {
    (word.parse()).map_err(|error| {
        Error::usage(format!(
            "{error}. To predict channels such as a glove's or a force, use --targets"
        ))
    })
}

pub fn parse_targets(text: &str) -> Result<String> {
    match text.trim() {
        "" => Err(Error::usage("name the channels to predict, or give `all`")),
        word if word.parse::<Target>().is_ok() => Err(Error::usage(ABOUT_TARGET)),
        word if word.eq_ignore_ascii_case(ALL_TARGETS) => Ok(ALL_TARGETS.to_owned()),
        names => Ok(names.to_owned()),
    }
}

/// What `--json` prints.
#[derive(Serialize)]
struct Outcome {
    #[serde(flatten)]
    result: Trained,
    split: Split,
    per_subject: bool,
    seed: u64,
    simulated: bool,
    recipe: ContinuousRecipe,
    provenance: Provenance,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Trained {
    Scored(Box<ContinuousEvaluation>),
    Unscored {
        targets: Vec<gripwork_pipeline::Output>,
        warnings: Vec<String>,
    },
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let study = &arguments.study;
    study.check_for_targets(arguments.option_for_gestures())?;
    let load = |selection, progress: &Progress| {
        study.load_targets(&arguments.reading, &arguments.inputs, selection, progress)
    };
    let dataset = terminal::with_progress_bar(|progress| load(study.selection(), progress))?;
    let subject_files = arguments.subject_files(&dataset)?;
    let (outcome, model) = terminal::with_progress_bar(|progress| {
        train(arguments, &dataset, arguments.out.is_some(), progress)
    })?;
    let mut warnings = match &outcome.result {
        Trained::Scored(evaluation) => evaluation.warnings.clone(),
        Trained::Unscored { .. } => Vec::new(),
    };
    for warning in model.iter().flat_map(|model| &model.training.warnings) {
        if !warnings.contains(warning) {
            warnings.push(warning.clone());
        }
    }
    terminal::warn(warnings);
    if let (Some(model), Some(out)) = (&model, &arguments.out) {
        model.save(out)?;
        terminal::tell(format_args!("Saved the model as {}", out.display()));
    }
    arguments.save_subjects(&subject_files, |selection, progress| {
        let (_, model) = train(arguments, &load(selection, progress)?, true, progress)?;
        model.map(|model| model.to_text()).transpose()
    })?;
    if arguments.json {
        terminal::print_json(&outcome)
    } else {
        terminal::print(|output| write(&outcome, output))
    }
}

impl Arguments {
    pub(super) fn is_continuous(&self) -> bool {
        self.study.is_for_targets(
            &self.inputs,
            self.classifier.as_slice(),
            self.recipe.is_continuous().as_slice(),
            self.option_for_gestures(),
        )
    }

    fn option_for_gestures(&self) -> Option<&'static str> {
        let decodes = self.decoding.options() != DecoderOptions::default();
        let options = [
            ("--replay", self.replay),
            ("--adapt or --guard", decodes),
            ("--sweep", !self.sweep.is_empty()),
            ("--tune", !self.tune.is_empty()),
            ("--rank-channels", self.rank_channels),
        ];
        let given = options.into_iter().find(|(_, is_given)| *is_given);
        (given.map(|(option, _)| option)).or(self.recipe.option_for_gestures())
    }
}

impl StudyArguments {
    /// Options decide. Where they suit both kinds of model, the inputs do.
    pub fn is_for_targets(
        &self,
        inputs: &[PathBuf],
        learners: &[Learner],
        recipes_are_continuous: &[bool],
        option_for_gestures: Option<&str>,
    ) -> bool {
        let asks_for_targets = self.targets.is_some()
            || recipes_are_continuous.contains(&true)
            || learners.iter().any(|learner| learner.classifier.is_err());
        let asks_for_gestures = recipes_are_continuous.contains(&false)
            || learners.iter().any(|learner| learner.regressor.is_err())
            || self.check_for_targets(option_for_gestures).is_err();
        asks_for_targets || !asks_for_gestures && gripwork_study::trials::names_targets(inputs)
    }

    pub fn check_for_targets(&self, option_for_gestures: Option<&str>) -> Result<()> {
        let align = (self.align == Align::Onset).then_some("--align onset");
        if let Some(option) = align.or(option_for_gestures) {
            return Err(Error::usage(format!(
                "{option} is for telling gestures apart, and cannot be used to predict targets. Leave it out."
            )));
        }
        if self.target != Target::Label {
            return Err(Error::usage(format!(
                "Give either --target or --targets. {ABOUT_TARGET}"
            )));
        }
        Ok(())
    }

    pub fn load_targets(
        &self,
        reading: &InputArguments,
        inputs: &[PathBuf],
        selection: Selection,
        progress: &Progress,
    ) -> Result<Dataset> {
        let targets = self.targets.as_deref().unwrap_or(ALL_TARGETS);
        let dataset = reading.load_targets(inputs, targets, selection, progress)?;
        match dataset.targets(0) {
            Err(error) if self.targets.is_some() => {
                Err(Error::new(error.kind(), format!("{error} {ABOUT_TARGET}")))
            }
            found => found.map(|_| dataset),
        }
    }
}

fn train(
    arguments: &Arguments,
    dataset: &Dataset,
    keeps_model: bool,
    progress: &Progress,
) -> Result<(Outcome, Option<ContinuousModel>)> {
    let mut recipe = arguments.recipe.continuous_recipe_for(dataset)?;
    if let Some(learner) = &arguments.classifier {
        recipe.use_regressor(learner.regressor.clone()?);
    }
    let plan = arguments.study.plan();
    let fit = || ContinuousModel::fit(dataset, &recipe, &plan, progress);
    let (result, model) = if plan.split == Split::None {
        let model = fit()?;
        let (targets, warnings) = (model.outputs.clone(), model.training.warnings.clone());
        (Trained::Unscored { targets, warnings }, Some(model))
    } else {
        let evaluation = evaluate_continuous(dataset, &recipe, &plan, progress)?;
        let model = keeps_model.then(fit).transpose()?;
        let model = model.map(|model| model.with_evaluation(evaluation.clone()));
        (Trained::Scored(Box::new(evaluation)), model)
    };
    let outcome = Outcome {
        result,
        split: plan.split,
        per_subject: plan.per_subject,
        seed: plan.seed,
        simulated: dataset.simulated,
        provenance: Provenance::of_continuous(dataset, &recipe, &plan)
            .with_command(terminal::typed_words()),
        recipe,
    };
    Ok((outcome, model))
}

fn write(outcome: &Outcome, output: &mut dyn Write) -> io::Result<()> {
    let Outcome { recipe, split, .. } = outcome;
    let data = on_simulated(outcome.simulated);
    write!(
        output,
        "Recipe {} with {}{data}",
        recipe.name,
        recipe.regressor.title()
    )?;
    match &outcome.result {
        Trained::Unscored { targets, .. } => {
            let names = list(targets.iter().map(|target| &target.name));
            writeln!(output, ", fitted without scores.\nTargets: {names}")
        }
        Trained::Scored(evaluation) => {
            write!(output, ", {}", split_in_words(*split))?;
            write_evaluation(evaluation, output)
        }
    }
}

/// Ends the line of a heading, and writes the tables below it.
pub fn write_evaluation(
    evaluation: &ContinuousEvaluation,
    output: &mut dyn Write,
) -> io::Result<()> {
    let ContinuousEvaluation {
        scores,
        subjects,
        folds,
        ..
    } = evaluation;
    let mean = if subjects.is_empty() {
        ""
    } else {
        ", mean over subjects"
    };
    writeln!(output, "{mean}: {} windows tested.", scores.windows)?;
    write_targets(scores, output)?;
    if let Some(([low, high], parts)) = evaluation.interval.zip(evaluation.interval_over) {
        writeln!(
            output,
            "Its 95% interval over {parts} is {low:.3} to {high:.3}."
        )?;
    }
    write_parts("Subject", subjects, output)?;
    if evaluation.sessions != *folds {
        write_parts("Session", &evaluation.sessions, output)?;
    }
    // With a model for each subject, there would be several rows for each of the above.
    if subjects.is_empty() || folds.iter().all(|fold| fold.subject.is_empty()) {
        write_parts("Fold", folds, output)?;
    }
    writeln!(output)?;
    if let Some(jitter) = scores.rest_jitter {
        writeln!(
            output,
            "At rest the output moves {:.2}% of its range a step.",
            100.0 * jitter
        )?;
    }
    if let Some(lag_ms) = scores.lag_ms {
        let verb = if lag_ms < 0.0 { "leads" } else { "trails" };
        writeln!(
            output,
            "The output {verb} the target by {:.0} ms.",
            lag_ms.abs()
        )?;
    }
    evaluation.timing.iter().try_for_each(|timing| {
        writeln!(
            output,
            "Training takes {:.3} s a fold, and a decision {:.1} µs.",
            timing.training_s, timing.decision_us
        )
    })
}

fn write_targets(scores: &ContinuousScores, output: &mut dyn Write) -> io::Result<()> {
    let headings = [
        "Target",
        "R²",
        "r",
        "RMSE",
        "R² of the mean",
        "RMSE of the mean",
    ];
    let mut rows = vec![headings.map(String::from).to_vec()];
    for target in &scores.targets {
        let error = |rmse: f64| format!("{} {}", number(rmse), Unit::new(&target.unit).symbol());
        rows.push(vec![
            target.name.clone(),
            format!("{:.3}", target.r2),
            format!("{:.3}", target.r),
            error(target.rmse),
            format!("{:.3}", target.baseline_r2),
            error(target.baseline_rmse),
        ]);
    }
    write_table(&rows, output)?;
    writeln!(
        output,
        "\nMean R² is {:.3}. Predicting the mean of the training data gives {:.3}.",
        scores.r2, scores.baseline_r2
    )
}

fn write_parts(heading: &str, parts: &[PartScores], output: &mut dyn Write) -> io::Result<()> {
    let mut rows = vec![
        [heading, "R²", "R² of the mean", "Windows"]
            .map(String::from)
            .to_vec(),
    ];
    rows.extend(parts.iter().map(|PartScores { name, scores, .. }| {
        vec![
            name.clone(),
            format!("{:.3}", scores.r2),
            format!("{:.3}", scores.baseline_r2),
            scores.windows.to_string(),
        ]
    }));
    if parts.len() > 1 {
        write_table(&rows, output)
    } else {
        Ok(())
    }
}
