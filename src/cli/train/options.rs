//! The options that `train`, `predict`, `features` and `recalibrate` share.

use std::path::PathBuf;

use crate::cli::terminal;
use gripwork_pipeline::features::FeatureSet;
use gripwork_pipeline::{Align, Armband, ContinuousRecipe, Dataset, LoadOptions, Mains, Recipe};
use gripwork_signal::base::{Error, Progress, Result};

#[derive(clap::Args)]
#[command(next_help_heading = "Input")]
pub struct InputArguments {
    /// The sample rate of files that do not state it
    #[arg(long, value_name = "HZ", value_parser = positive)]
    rate: Option<f64>,
    /// The channels to read, such as 1-8 or "C3 C4", where a trial list names none
    #[arg(long, value_name = "LIST")]
    channels: Option<String>,
}

impl InputArguments {
    pub fn load_labelled(
        &self,
        inputs: &[PathBuf],
        align: Align,
        progress: &Progress,
    ) -> Result<Dataset> {
        gripwork_study::trials::load(
            inputs,
            &LoadOptions {
                align,
                ..self.options()
            },
            progress,
        )
    }

    /// `targets` is a list of channels, or [`gripwork_pipeline::ALL_TARGETS`].
    pub fn load_targets(
        &self,
        inputs: &[PathBuf],
        targets: &str,
        progress: &Progress,
    ) -> Result<Dataset> {
        let options = LoadOptions {
            align: Align::Auto,
            targets: targets.to_owned(),
            ..self.options()
        };
        gripwork_study::trials::load(inputs, &options, progress)
    }

    /// A session without labels is one trial.
    pub fn load_any(&self, input: PathBuf, progress: &Progress) -> Result<Dataset> {
        gripwork_study::trials::load(
            &[input],
            &LoadOptions {
                keeps_unlabelled: true,
                ..self.options()
            },
            progress,
        )
    }

    fn options(&self) -> LoadOptions {
        LoadOptions {
            align: Align::Cue,
            rate_hz: self.rate,
            channels: self.channels.clone().unwrap_or_default(),
            ..LoadOptions::default()
        }
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Recipe")]
pub struct RecipeArguments {
    #[arg(long, value_name = "NAME|FILE", help = recipe_help())]
    recipe: Option<PathBuf>,
    /// Features or sets of them, with commas between, such as htd or mav,wl
    #[arg(long, value_name = "LIST")]
    features: Option<FeatureSet>,
    /// The length of a window
    #[arg(long, value_name = "MS", value_parser = positive)]
    window_ms: Option<f64>,
    /// The time from one window to the next
    #[arg(long, value_name = "MS", value_parser = positive)]
    step_ms: Option<f64>,
    /// The mains hum to notch out
    #[arg(long, value_name = "auto|50|60|off")]
    mains: Option<Mains>,
    /// Notch its second to fifth harmonics too, as a charger makes them
    #[arg(long)]
    mains_harmonics: bool,
    /// Whether the channels, in their order, form a ring that may be put on turned
    #[arg(long, value_name = "auto|on|off")]
    armband: Option<Armband>,
}

impl RecipeArguments {
    pub fn recipe_for(&self, dataset: &Dataset) -> Result<Recipe> {
        let mut recipe = match &self.recipe {
            Some(name_or_path) => Recipe::find(name_or_path)?,
            None => Recipe::default_for(dataset.modality)?,
        };
        let changes_signal_path = self.features.is_some()
            || self.window_ms.or(self.step_ms).is_some()
            || self.mains_harmonics
            || self.mains.is_some();
        if changes_signal_path && !dataset.has_signals() {
            terminal::warn([
                "A table of ready features has no signal, so --features, --window-ms, --step-ms and --mains change nothing.",
            ]);
        }
        if self.window_ms.is_some() {
            recipe.tune.retain(|axis| !axis.is_about_windows());
        }
        Ok(Recipe {
            features: self.features.clone().unwrap_or(recipe.features),
            window: recipe.window.with(self.window_ms, self.step_ms),
            armband: self.armband.unwrap_or(recipe.armband),
            mains: self.mains.unwrap_or(recipe.mains),
            mains_harmonics: self.mains_harmonics || recipe.mains_harmonics,
            ..recipe
        })
    }
}

impl RecipeArguments {
    /// `None` if no recipe is named.
    pub fn is_continuous(&self) -> Option<bool> {
        self.recipe.as_deref().map(ContinuousRecipe::is_named_by)
    }

    /// One that was given, and that means nothing to a continuous recipe.
    pub fn option_for_gestures(&self) -> Option<&'static str> {
        (self.features.as_ref().map(|_| "--features"))
            .or(self.window_ms.map(|_| "--window-ms"))
            .or(self.armband.map(|_| "--armband"))
    }

    pub fn continuous_recipe_for(&self, dataset: &Dataset) -> Result<ContinuousRecipe> {
        let recipe = match &self.recipe {
            Some(name_or_path) => ContinuousRecipe::find(name_or_path)?,
            None => ContinuousRecipe::default_for(dataset)?,
        };
        Ok(ContinuousRecipe {
            step_ms: self.step_ms.unwrap_or(recipe.step_ms),
            mains: self.mains.unwrap_or(recipe.mains),
            mains_harmonics: self.mains_harmonics || recipe.mains_harmonics,
            ..recipe
        })
    }
}

fn recipe_help() -> String {
    let names = Recipe::built_in_names().join(", ");
    let for_targets = ContinuousRecipe::built_in_names().join(" or ");
    format!(
        "One of {names}; for targets, {for_targets}; or a recipe file; or a model file, for its recipe [default: emg, or eeg for EEG]"
    )
}

fn positive(text: &str) -> Result<f64> {
    let number = text
        .parse()
        .ok()
        .filter(|number: &f64| number.is_finite() && *number > 0.0);
    number.ok_or_else(|| Error::usage("give a number above 0"))
}
