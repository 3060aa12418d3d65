//! `gripwork features`.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use super::terminal;
use super::train::options::{InputArguments, RecipeArguments};
use gripwork_pipeline::{AnyModel, FeatureRows};
use gripwork_signal::base::{Progress, Result};

#[derive(clap::Args)]
pub struct Arguments {
    /// A session, a folder of sessions, a trial list or a recording
    input: PathBuf,
    /// Print what this model's classifier or regressor gets, instead of a recipe's features
    #[arg(long, conflicts_with_all = ["recipe", "features", "window_ms", "SignalArguments"])]
    model: Option<PathBuf>,
    /// Print one JSON value instead of CSV
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    recipe: RecipeArguments,
    #[command(flatten)]
    reading: InputArguments,
}

pub fn run(arguments: Arguments) -> Result<()> {
    let model = arguments.model.as_deref().map(AnyModel::load).transpose()?;
    let (dataset, features) = terminal::with_progress_bar(|progress| {
        let dataset = arguments.reading.load_any(arguments.input, progress)?;
        let features = match &model {
            Some(AnyModel::Gestures(model)) => model.features(&dataset, progress),
            Some(AnyModel::Continuous(model)) => model.features(&dataset, progress),
            None => FeatureRows::of(&dataset, &arguments.recipe.recipe_for(&dataset)?, progress),
        };
        features.map(|features| (dataset, features))
    })?;
    terminal::warn(&features.warnings);
    let write = |progress: &Progress| {
        terminal::print(|output| match arguments.json {
            true => features.write_json(&dataset, output, progress),
            false => features.write_csv(&dataset, output, progress),
        })
    };
    // On one screen, a bar and the rows would write over each other.
    match io::stdout().is_terminal() {
        true => write(&Progress::default()),
        false => terminal::with_progress_bar(write),
    }
}
