//! `gripwork recalibrate`.

use std::path::PathBuf;

use serde_json::json;

use super::terminal;
use super::train::options::InputArguments;
use gripwork_pipeline::{Model, Recalibration};
use gripwork_signal::base::{Result, wording::count};

#[derive(clap::Args)]
pub struct Arguments {
    /// The model to start from. Its old recordings are not needed
    model: PathBuf,
    /// A session or a trial list with a repetition or more of each class
    input: PathBuf,
    /// Where to write the updated model
    #[arg(long, value_name = "MODEL")]
    out: PathBuf,
    /// Replace that file if it exists
    #[arg(long)]
    force: bool,
    /// Print one JSON value
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: InputArguments,
}

pub fn run(arguments: Arguments) -> Result<()> {
    let old = Model::load(&arguments.model)?;
    terminal::refuse_to_overwrite(&arguments.out, arguments.force)?;
    let Recalibration {
        model,
        score,
        warnings,
    } = terminal::with_progress_bar(|progress| {
        old.recalibrate(
            &arguments.reading.load_labelled(
                &[arguments.input],
                old.training.align_setting,
                progress,
            )?,
            progress,
        )
    })?;
    terminal::warn(&warnings);
    model.save(&arguments.out)?;
    let trials = model.training.recalibrated_with.len() - old.training.recalibrated_with.len();
    if arguments.json {
        return terminal::print_json(
            &json!({ "classes": model.classes, "trials": trials, "score": score, "warnings": warnings }),
        );
    }
    terminal::print(|output| {
        writeln!(
            output,
            "Recalibrated with {}: {}",
            count(trials, "new trial"),
            arguments.out.display()
        )?;
        match score {
            Some(score) => writeln!(output, "{score}"),
            None => writeln!(output, "The repetitions are too few to give a score."),
        }
    })
}
