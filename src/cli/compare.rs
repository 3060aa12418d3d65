//! `gripwork compare`.

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::terminal;
use super::train::continuous::Learner;
use super::train::options::{InputArguments, SignalArguments, positive, recipe_help};
use super::train::study_options::StudyArguments;
use super::train::{CLASSIFIER_NAMES, tables::write_table};
use gripwork_pipeline::features::FeatureSet;
use gripwork_pipeline::{
    CompareOptions, Comparison, ContinuousEvaluation, ContinuousGrid, ContinuousRecipe, Metric,
    RecipeGrid, compare_continuous,
};
use gripwork_signal::base::{Progress, Result};
use gripwork_study::figure::{self, Size};
use gripwork_study::tables;

#[derive(clap::Args)]
pub struct Arguments {
    /// Sessions, folders of sessions, trial lists or tables of features
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Save the tables as .csv, .md or .tex. It may repeat
    #[arg(long, value_name = "FILE")]
    out: Vec<PathBuf>,
    /// Save a figure as .svg or .png. It may repeat
    #[arg(long, value_name = "FILE")]
    figure: Vec<PathBuf>,
    /// The figure's width and height in millimetres [default: 160x100]
    #[arg(long, value_name = "WIDTHxHEIGHT", requires = "figure")]
    figure_size: Option<Size>,
    /// Replace those files if they exist
    #[arg(long)]
    force: bool,
    /// Print one JSON value
    #[arg(long)]
    json: bool,
    /// What to compare by [default: accuracy, or R² for targets]
    #[arg(long, value_name = "accuracy|balanced-accuracy|trial-accuracy")]
    metric: Option<Metric>,
    /// Name no winner, which saves the fits of its nested score
    #[arg(long)]
    no_winner: bool,
    #[command(flatten)]
    grid: GridArguments,
    #[command(flatten)]
    signal: SignalArguments,
    #[command(flatten)]
    study: StudyArguments,
    #[command(flatten)]
    reading: InputArguments,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Grid (repeat an option for each value)")]
struct GridArguments {
    #[arg(long, value_name = "NAME|FILE", help = recipe_help())]
    recipe: Vec<PathBuf>,
    /// Features or sets of them. Commas join them into one value, such as mav,wl
    #[arg(long, value_name = "LIST")]
    features: Vec<FeatureSet>,
    /// A classifier or, for targets, a regressor, with its default settings
    #[arg(long, visible_alias = "regressor", value_name = CLASSIFIER_NAMES.as_str(), value_delimiter = ',')]
    classifier: Vec<Learner>,
    /// The length of a window
    #[arg(long, value_name = "MS", value_parser = positive, value_delimiter = ',')]
    window_ms: Vec<f64>,
    /// Choose among these values within each training fold, for the classifiers that have the setting. `auto` tries each one's usual values
    #[arg(long, value_name = "auto|SETTING=VALUES")]
    tune: Vec<String>,
}

pub fn run(arguments: Arguments) -> Result<()> {
    for out in &arguments.out {
        for path in tables::paths_of_comparison(out)? {
            terminal::refuse_to_overwrite(&path, arguments.force)?;
        }
    }
    for path in &arguments.figure {
        figure::check_path(path)?;
        terminal::refuse_to_overwrite(path, arguments.force)?;
    }
    let grid = &arguments.grid;
    let recipes = grid
        .recipe
        .iter()
        .map(|it| ContinuousRecipe::is_named_by(it));
    let (recipes, option) = (Vec::from_iter(recipes), arguments.option_for_gestures());
    if (arguments.study).is_for_targets(&arguments.inputs, &grid.classifier, &recipes, option) {
        arguments.study.check_for_targets(option)?;
        arguments.report(terminal::with_progress_bar(|it| arguments.of_targets(it))?)
    } else {
        arguments.report(terminal::with_progress_bar(|it| arguments.of_classes(it))?)
    }
}

impl GridArguments {
    /// The recipes that are named, or else the usual one.
    fn recipes<R>(&self, find: impl Fn(Option<&Path>) -> Result<R>) -> Result<Vec<R>> {
        match &self.recipe[..] {
            [] => Ok(vec![find(None)?]),
            names => names.iter().map(|name| find(Some(name))).collect(),
        }
    }
}

impl Arguments {
    fn of_classes(&self, progress: &Progress) -> Result<Comparison> {
        let Self {
            inputs,
            grid,
            study,
            reading,
            ..
        } = self;
        let dataset = reading.load_selected(inputs, study.align, study.selection(), progress)?;
        let classifiers = grid.classifier.iter().map(|it| it.classifier.clone());
        let grid = RecipeGrid {
            recipes: grid.recipes(|name| self.signal.recipe(name, &dataset))?,
            features: grid.features.clone(),
            classifiers: classifiers.collect::<Result<_>>()?,
            windows_ms: grid.window_ms.clone(),
            tune: grid.tune.clone(),
        };
        let options = self.options(Metric::Accuracy);
        gripwork_pipeline::compare(&dataset, &grid, &study.plan(), options, progress)
    }

    fn of_targets(
        &self,
        progress: &Progress,
    ) -> Result<Comparison<ContinuousRecipe, ContinuousEvaluation>> {
        let Self {
            inputs,
            grid,
            study,
            reading,
            ..
        } = self;
        let dataset = study.load_targets(reading, inputs, study.selection(), progress)?;
        let regressors = grid.classifier.iter().map(|it| it.regressor.clone());
        let grid = ContinuousGrid {
            recipes: grid.recipes(|name| self.signal.continuous_recipe(name, &dataset))?,
            regressors: regressors.collect::<Result<_>>()?,
        };
        let (plan, options) = (study.plan(), self.options(Metric::R2));
        compare_continuous(&dataset, &grid, &plan, options, progress)
    }

    fn options(&self, usual: Metric) -> CompareOptions {
        CompareOptions {
            metric: self.metric.or(Some(usual)),
            picks_winner: !self.no_winner,
        }
    }

    fn option_for_gestures(&self) -> Option<&'static str> {
        (self.grid.features.first().map(|_| "--features"))
            .or(self.grid.window_ms.first().map(|_| "--window-ms"))
            .or(self.grid.tune.first().map(|_| "--tune"))
            .or(self.signal.option_for_gestures())
    }

    fn report<R: Serialize, E>(&self, mut comparison: Comparison<R, E>) -> Result<()> {
        comparison.provenance = comparison.provenance.with_command(terminal::typed_words());
        terminal::warn(&comparison.warnings);
        terminal::warn(
            comparison
                .failures
                .iter()
                .map(|it| format!("Left out {it}")),
        );
        // Printed first, so that a file that cannot be written does not lose the result.
        if self.json {
            terminal::print_json(&comparison)?;
        } else {
            terminal::print(|output| {
                for (place, table) in tables::of_comparison(&comparison).into_iter().enumerate() {
                    writeln!(
                        output,
                        "{}{}",
                        if place > 0 { "\n" } else { "" },
                        table.caption
                    )?;
                    write_table(&[vec![table.headings], table.rows].concat(), output)?;
                }
                Ok(())
            })?;
        }
        for out in &self.out {
            for path in tables::save_comparison(&comparison, out)? {
                terminal::tell(format_args!("Saved {}", path.display()));
            }
        }
        for path in &self.figure {
            let size = self.figure_size.unwrap_or_default();
            tables::figure_of_comparison(&comparison)
                .draw(size)
                .save(path)?;
            terminal::tell(format_args!("Saved {}", path.display()));
        }
        Ok(())
    }
}
