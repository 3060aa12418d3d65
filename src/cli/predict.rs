//! `gripwork predict`.

use std::path::PathBuf;

use super::decoder_options::DecoderArguments;
use super::terminal;
use super::train::options::InputArguments;
use gripwork_pipeline::Model;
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
    /// Leave the label empty below this confidence, from 0 to 1
    #[arg(long, value_name = "SHARE", default_value_t = 0.0, value_parser = share)]
    min_confidence: f32,
    #[command(flatten)]
    decoding: DecoderArguments,
    /// Print one JSON value instead of CSV
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: InputArguments,
}

pub fn run(arguments: Arguments) -> Result<()> {
    let model = Model::load(&arguments.model)?;
    let options = arguments.decoding.options();
    model.check_options(options)?;
    let (mut predictions, findings) = terminal::with_progress_bar(|progress| {
        model.predict_with(
            &arguments.reading.load_any(arguments.input, progress)?,
            options,
            progress,
        )
    })?;
    terminal::warn(&predictions.warnings);
    findings.iter().for_each(terminal::tell);
    predictions.smooth(arguments.smooth.into());
    if arguments.json {
        return terminal::print_json(
            &predictions.to_json(&model.classes, arguments.min_confidence),
        );
    }
    terminal::print(|output| {
        predictions.write_csv(&model.classes, arguments.min_confidence, output)
    })
}

fn share(text: &str) -> Result<f32> {
    let number = text
        .parse()
        .ok()
        .filter(|number| (0.0..=1.0).contains(number));
    number.ok_or_else(|| Error::usage("give a number from 0 to 1"))
}
