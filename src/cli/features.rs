//! `gripwork features`.

use std::path::PathBuf;

use super::terminal;
use super::train::options::{InputArguments, RecipeArguments};
use gripwork_pipeline::{AnyModel, WindowFeatures};
use gripwork_signal::base::Result;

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
            None => WindowFeatures::of(&dataset, &arguments.recipe.recipe_for(&dataset)?, progress),
        };
        features.map(|features| (dataset, features))
    })?;
    terminal::warn(&features.warnings);
    if arguments.json {
        return terminal::print_json(&features.to_json(&dataset));
    }
    terminal::print(|output| features.write_csv(&dataset, output))
}
