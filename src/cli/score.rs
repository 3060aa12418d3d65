//! `gripwork score`.

use std::path::PathBuf;

use serde::Serialize;

use super::decoder_options::DecoderArguments;
use super::terminal;
use super::train::continuous::{self, parse_targets};
use super::train::options::InputArguments;
use super::train::study_options::SelectionArguments;
use super::train::tables;
use gripwork_pipeline::{
    ALL_TARGETS, Align, AnyModel, ContinuousModel, Dataset, DecoderOptions, Model,
};
use gripwork_signal::base::{Error, Result};

#[derive(clap::Args)]
pub struct Arguments {
    /// A model file, as `train --out` writes it
    model: PathBuf,
    /// Labelled sessions, folders of sessions, trial lists or tables of features
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Where a cued trial starts [default: as in the model's training]
    #[arg(long, value_name = "onset|cue|auto")]
    align: Option<Align>,
    /// For a continuous model, the channels that hold its targets [default: as in its training]
    #[arg(long, value_name = "LIST", value_parser = parse_targets)]
    targets: Option<String>,
    #[command(flatten)]
    decoding: DecoderArguments,
    /// Print one JSON value
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    data: SelectionArguments,
    #[command(flatten)]
    reading: InputArguments,
}

/// What `--json` prints.
#[derive(Serialize)]
struct Outcome<'a, E, R> {
    #[serde(flatten)]
    evaluation: &'a E,
    #[serde(flatten)]
    options: DecoderOptions,
    align: Align,
    simulated: bool,
    recipe: &'a R,
}

impl Arguments {
    fn print_json(
        &self,
        evaluation: &impl Serialize,
        dataset: &Dataset,
        recipe: &impl Serialize,
    ) -> Result<()> {
        terminal::print_json(&Outcome {
            evaluation,
            options: self.decoding.options(),
            align: dataset.alignment(),
            simulated: dataset.simulated,
            recipe,
        })
    }
}

pub fn run(arguments: Arguments) -> Result<()> {
    match AnyModel::load(&arguments.model)? {
        AnyModel::Gestures(model) => score_classes(&model, &arguments),
        AnyModel::Continuous(model) => score_targets(&model, &arguments),
    }
}

fn score_classes(model: &Model, arguments: &Arguments) -> Result<()> {
    if arguments.targets.is_some() {
        return Err(Error::usage(
            "--targets needs a continuous model, and this one tells classes apart. Leave it out.",
        ));
    }
    let options = arguments.decoding.options();
    model.check_options(options)?;
    let align = arguments.align.unwrap_or(model.training.align_setting);
    let (dataset, evaluation) = terminal::with_progress_bar(|progress| {
        let (reading, selection) = (&arguments.reading, arguments.data.selection());
        let dataset = reading.load_selected(&arguments.inputs, align, selection, progress)?;
        let evaluation = model.score(&dataset, options, progress);
        evaluation.map(|evaluation| (dataset, evaluation))
    })?;
    terminal::warn(&evaluation.warnings);
    if arguments.json {
        return arguments.print_json(&evaluation, &dataset, &model.recipe);
    }
    terminal::print(|output| {
        writeln!(
            output,
            "Model {}{}: {} trials and {} windows tested.",
            arguments.model.display(),
            tables::on_simulated(dataset.simulated),
            evaluation.scores.trials,
            evaluation.scores.windows
        )?;
        tables::write_evaluation(&evaluation, &[], output)
    })
}

fn score_targets(model: &ContinuousModel, arguments: &Arguments) -> Result<()> {
    let options = arguments.decoding.options();
    if options != DecoderOptions::default() || arguments.align == Some(Align::Onset) {
        return Err(Error::usage(
            "--adapt, --guard and --align onset need a gesture model, and this one is continuous. Leave them out.",
        ));
    }
    let named = arguments
        .targets
        .as_ref()
        .unwrap_or(&model.training.targets);
    let targets = if named.is_empty() { ALL_TARGETS } else { named };
    let (dataset, evaluation) = terminal::with_progress_bar(|progress| {
        let (reading, selection) = (&arguments.reading, arguments.data.selection());
        let dataset = reading.load_targets(&arguments.inputs, targets, selection, progress)?;
        let evaluation = model.score(&dataset, progress);
        evaluation.map(|evaluation| (dataset, evaluation))
    })?;
    terminal::warn(&evaluation.warnings);
    if arguments.json {
        return arguments.print_json(&evaluation, &dataset, &model.recipe);
    }
    terminal::print(|output| {
        let data = tables::on_simulated(dataset.simulated);
        write!(output, "Model {}{data}", arguments.model.display())?;
        continuous::write_evaluation(&evaluation, output)
    })
}
