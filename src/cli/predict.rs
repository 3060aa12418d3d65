//! `gripwork predict`.

use std::path::PathBuf;
use std::sync::Arc;

use super::decoder_options::DecoderArguments;
use super::smoothing_options::{HEADING, Method, SmoothingArguments};
use super::terminal;
use super::train::options::InputArguments;
use gripwork_live::hand::{ControlSettings, STANDING_SCORE, predict_as_told};
use gripwork_pipeline::{AnyModel, Columns, ContinuousModel, DecoderOptions};
use gripwork_signal::base::{Error, Result};

#[derive(clap::Args)]
pub struct Arguments {
    /// A model file, as `train --out` writes it
    model: PathBuf,
    /// A session, a folder of sessions, a trial list, a table of features or a recording
    input: PathBuf,
    /// Average the scores of this many windows, ending with each
    #[arg(long, value_name = "WINDOWS", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..))]
    smooth: u16,
    /// Leave the label empty below this confidence, from 0 to 1. With --smoothing, reject such windows
    #[arg(long, value_name = "SHARE", value_parser = share)]
    min_confidence: Option<f32>,
    #[command(flatten)]
    decoding: DecoderArguments,
    /// Add a column `truth`, with each trial's own label
    #[arg(long)]
    truth: bool,
    /// Add a column `p_CLASS` for each class, with its confidence
    #[arg(long)]
    probabilities: bool,
    /// Print one JSON value instead of CSV
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: InputArguments,
    /// Give the class that `run` would have told the hand, smoothed in this way. For a continuous model, `none` leaves its smoothing out
    #[arg(long, value_name = "METHOD", conflicts_with = "smooth", help_heading = HEADING)]
    smoothing: Option<Method>,
    #[command(flatten)]
    details: SmoothingArguments,
}

pub fn run(arguments: Arguments) -> Result<()> {
    if arguments.smoothing.is_none() && arguments.details.is_given() {
        return Err(Error::usage(
            "--smoothing-windows, --least-hold-ms and --weak-wait-ms need --smoothing.",
        ));
    }
    let smoothing = |method| {
        arguments
            .details
            .smoothing(method, arguments.min_confidence)
    };
    let smoothing = arguments.smoothing.map(smoothing).transpose()?;
    let min_confidence = match smoothing {
        Some(_) => STANDING_SCORE,
        None => arguments.min_confidence.unwrap_or(0.0),
    };
    let model = match AnyModel::load(&arguments.model)? {
        AnyModel::Gestures(model) => Arc::new(model),
        AnyModel::Continuous(model) => return estimate(model, arguments),
    };
    let options = arguments.decoding.options();
    model.check_options(options)?;
    let dataset = terminal::with_progress_bar(|progress| {
        arguments.reading.load_any(arguments.input, progress)
    })?;
    let (mut predictions, findings) = terminal::with_progress_bar(|progress| {
        let Some(smoothing) = smoothing else {
            return model.predict_with(&dataset, options, progress);
        };
        let settings = ControlSettings {
            smoothing,
            decoder: options,
            ..ControlSettings::default()
        };
        predict_as_told(&model, &dataset, &settings, progress)
    })?;
    terminal::warn(&predictions.warnings);
    findings.iter().for_each(terminal::tell);
    predictions.smooth(arguments.smooth.into());
    let truths = || dataset.trials.iter().map(|it| model.truth(it)).collect();
    let columns = Columns {
        classes: &model.classes,
        least_confidence: min_confidence,
        truths: arguments.truth.then(truths),
        has_probabilities: arguments.probabilities,
    };
    if arguments.json {
        return terminal::print(|output| predictions.write_json(&columns, output));
    }
    terminal::print(|output| predictions.write_csv(&columns, output))
}

fn estimate(mut model: ContinuousModel, arguments: Arguments) -> Result<()> {
    let is_for_gestures = arguments.smooth > 1
        || arguments.min_confidence.is_some()
        || arguments.decoding.options() != DecoderOptions::default()
        || arguments.details.is_given()
        || arguments.truth
        || arguments.probabilities
        || matches!(
            arguments.smoothing,
            Some(Method::Prompt | Method::Vote | Method::Average)
        );
    if is_for_gestures {
        return Err(Error::input(format!(
            "{} is a continuous model, and --smooth, --min-confidence, --adapt, --guard, --truth, --probabilities and the control options need a gesture model. Leave them out; only --smoothing none applies.",
            arguments.model.display()
        )));
    }
    if arguments.smoothing.is_some() {
        model.recipe.smoothing = None;
    }
    let estimates = terminal::with_progress_bar(|progress| {
        model.predict(
            &arguments.reading.load_any(arguments.input, progress)?,
            progress,
        )
    })?;
    terminal::warn(&estimates.warnings);
    if arguments.json {
        return terminal::print_json(&estimates.to_json(&model.outputs));
    }
    terminal::print(|output| estimates.write_csv(&model.outputs, output))
}

fn share(text: &str) -> Result<f32> {
    let number = text
        .parse()
        .ok()
        .filter(|number| (0.0..=1.0).contains(number));
    number.ok_or_else(|| Error::usage("give a number from 0 to 1"))
}
