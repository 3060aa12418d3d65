//! The command line. It parses options and prints results; the modules above it compute.

mod compare;
mod decoder_options;
mod devices;
mod export;
mod features;
mod import;
mod info;
mod option_names;
mod predict;
mod recalibrate;
mod record;
mod run;
mod score;
mod smoothing_options;
mod source_options;
mod system_files;
mod terminal;
mod train;

use std::{path::PathBuf, process::ExitCode};

use clap::{Parser, Subcommand};

use gripwork_signal::base::{Error, ErrorKind, Result};

/// From EMG and EEG electrodes to a moving robotic hand. A research tool, not a medical device.
///
/// With no command, gripwork opens its window. The commands need no display.
#[derive(Parser)]
#[command(name = "gripwork", version, args_conflicts_with_subcommands = true)]
struct Arguments {
    /// A recording, session, trial list or model to open in the window
    path: Option<PathBuf>,
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    /// Describe a recording or a session, as JSON
    Info(info::Arguments),
    /// Make sessions from files
    Import(import::Arguments),
    /// List the devices that are plugged in, in Bluetooth range or on LSL
    Devices,
    /// Record a session from a board or a simulator
    Record(Box<record::Arguments>),
    /// Cross-validate a recipe, then fit a model on everything
    Train(Box<train::Arguments>),
    /// Score a grid of recipes on the same folds, with paired tests
    Compare(Box<compare::Arguments>),
    /// Score a saved model on labelled data
    Score(score::Arguments),
    /// Print a model's decision for each window, as CSV
    Predict(predict::Arguments),
    /// Print the features of each window, as CSV
    Features(features::Arguments),
    /// Update a model from a few new repetitions
    Recalibrate(recalibrate::Arguments),
    /// Decode a live source and drive a hand
    Run(Box<run::Arguments>),
    /// Write a session or a model in another format
    Export(export::Arguments),
    /// Print a script that completes commands in a shell
    Completions { shell: clap_complete::Shell },
    /// Write the manual pages into a folder
    #[command(hide = true)]
    ManualPages { dir: PathBuf },
}

/// Runs a subcommand or, without one, `open_window`.
pub fn main(open_window: impl FnOnce(Option<PathBuf>) -> Result<()>) -> ExitCode {
    let arguments = Arguments::parse();
    let outcome = match arguments.command {
        None => check_path(arguments.path).and_then(open_window),
        Some(Command::Info(arguments)) => info::run(arguments),
        Some(Command::Import(arguments)) => import::run(arguments),
        Some(Command::Devices) => devices::run(),
        Some(Command::Record(arguments)) => record::run(*arguments),
        Some(Command::Train(arguments)) => train::run(*arguments),
        Some(Command::Compare(arguments)) => compare::run(*arguments),
        Some(Command::Score(arguments)) => score::run(arguments),
        Some(Command::Predict(arguments)) => predict::run(arguments),
        Some(Command::Features(arguments)) => features::run(arguments),
        Some(Command::Recalibrate(arguments)) => recalibrate::run(arguments),
        Some(Command::Run(arguments)) => run::run(*arguments),
        Some(Command::Export(arguments)) => export::run(arguments),
        Some(Command::Completions { shell }) => system_files::print_completions(shell),
        Some(Command::ManualPages { dir }) => system_files::write_manual_pages(&dir),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            terminal::tell(format_args!("error: {error}"));
            ExitCode::from(if error.kind() == ErrorKind::Usage {
                2
            } else {
                1
            })
        }
    }
}

/// A word that names no file is most likely a misspelt command.
fn check_path(path: Option<PathBuf>) -> Result<Option<PathBuf>> {
    let Some(path) = path else { return Ok(None) };
    match path.metadata() {
        Ok(_) => Ok(Some(path)),
        Err(_) if path.extension().is_none() && path.components().count() == 1 => {
            Err(Error::usage(format!(
                "`{}` is neither a command nor a file. `gripwork --help` lists the commands.",
                path.display()
            )))
        }
        Err(source) => Err(Error::io("open", &path, &source)),
    }
}
