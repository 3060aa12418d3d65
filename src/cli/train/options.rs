//! The options that the commands which read trials share.

use std::path::{Path, PathBuf};

use crate::cli::terminal;
use gripwork_pipeline::features::FeatureSet;
use gripwork_pipeline::{
    Align, Armband, ContinuousRecipe, Dataset, LoadOptions, Mains, Recipe, Selection,
};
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
        self.load_selected(inputs, align, Selection::default(), progress)
    }

    pub fn load_selected(
        &self,
        inputs: &[PathBuf],
        align: Align,
        selection: Selection,
        progress: &Progress,
    ) -> Result<Dataset> {
        gripwork_study::trials::load(
            inputs,
            &LoadOptions {
                align,
                selection,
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
        selection: Selection,
        progress: &Progress,
    ) -> Result<Dataset> {
        let options = LoadOptions {
            align: Align::Auto,
            targets: targets.to_owned(),
            selection,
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
    #[command(flatten)]
    signal: SignalArguments,
}

/// The changes that a comparison makes to all its recipes alike.
#[derive(clap::Args)]
#[command(next_help_heading = "Recipe")]
pub struct SignalArguments {
    /// Use only these of the channels that were read, such as 1-4 or "C3 C4"
    #[arg(long, value_name = "LIST")]
    use_channels: Option<String>,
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
        let mut recipe = self.signal.recipe(self.recipe.as_deref(), dataset)?;
        if (self.features.is_some() || self.window_ms.is_some()) && !dataset.has_signals() {
            terminal::warn([
                "A table of ready features has no signal, so --features and --window-ms change nothing.",
            ]);
        }
        if self.window_ms.is_some() {
            recipe.tune.retain(|axis| !axis.is_about_windows());
        }
        Ok(Recipe {
            features: self.features.clone().unwrap_or(recipe.features),
            window: recipe.window.with(self.window_ms, None),
            ..recipe
        })
    }
}

impl SignalArguments {
    fn channels(&self, dataset: &Dataset) -> Result<Option<Vec<String>>> {
        let names = |wanted| gripwork_study::trials::channel_names(dataset, wanted);
        self.use_channels.as_deref().map(names).transpose()
    }

    pub fn option_for_gestures(&self) -> Option<&'static str> {
        self.armband.map(|_| "--armband")
    }

    /// As [`Self::recipe`], for targets.
    pub fn continuous_recipe(
        &self,
        name_or_path: Option<&Path>,
        dataset: &Dataset,
    ) -> Result<ContinuousRecipe> {
        let recipe = match name_or_path {
            Some(name_or_path) => ContinuousRecipe::find(name_or_path)?,
            None => ContinuousRecipe::default_for(dataset)?,
        };
        Ok(ContinuousRecipe {
            channels: self.channels(dataset)?.unwrap_or(recipe.channels),
            step_ms: self.step_ms.unwrap_or(recipe.step_ms),
            mains: self.mains.unwrap_or(recipe.mains),
            mains_harmonics: self.mains_harmonics || recipe.mains_harmonics,
            ..recipe
        })
    }

    /// The named recipe, or the usual one for the data, with these changes.
    pub fn recipe(&self, name_or_path: Option<&Path>, dataset: &Dataset) -> Result<Recipe> {
        let recipe = match name_or_path {
            Some(name_or_path) => Recipe::find(name_or_path)?,
            None => Recipe::suited_to(dataset)?,
        };
        let changes_signal = self.step_ms.is_some() || self.mains_harmonics || self.mains.is_some();
        if changes_signal && !dataset.has_signals() {
            terminal::warn([
                "A table of ready features has no signal, so --step-ms and --mains change nothing.",
            ]);
        }
        Ok(Recipe {
            channels: self.channels(dataset)?.unwrap_or(recipe.channels),
            window: recipe.window.with(None, self.step_ms),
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
            .or(self.signal.option_for_gestures())
    }

    pub fn continuous_recipe_for(&self, dataset: &Dataset) -> Result<ContinuousRecipe> {
        self.signal
            .continuous_recipe(self.recipe.as_deref(), dataset)
    }
}

pub fn recipe_help() -> String {
    let names = Recipe::built_in_names().join(", ");
    let for_targets = ContinuousRecipe::built_in_names().join(" or ");
    format!(
        "One of {names}; for targets, {for_targets}; or a recipe file; or a model file, for its recipe [default: emg, envelope or eeg, as suits the signal]"
    )
}

pub fn positive(text: &str) -> Result<f64> {
    let number = text
        .parse()
        .ok()
        .filter(|number: &f64| number.is_finite() && *number > 0.0);
    number.ok_or_else(|| Error::usage("give a number above 0"))
}
