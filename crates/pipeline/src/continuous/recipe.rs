//! Every choice between the raw signal and a continuous output, before anything is fitted.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::OneEuro;
use crate::recipe::{FORMAT, SlowBoards, built_in, find_recipe, load_fields, strict};
use crate::{Armband, Chain, Dataset, Grid, Input, Mains, Recipe, Windowing};
use gripwork_learn::RegressorSpec;
use gripwork_signal::base::{Error, Result};
use gripwork_signal::dsp::{FilterSpec, Reference};

const BUILT_IN: [(&str, &str); 2] = built_in!("continuous", "continuous-envelope");
/// The first output comes after this long, and the safety rule judges this much of the signal.
const WINDOW_MS: f64 = 200.0;
const MIN_STEP_MS: f64 = 5.0;
const MAX_BLOCKS: usize = 16;
const MAX_MEMORY_MS: f64 = 10_000.0;

/// The fields stand in the order in which the signal meets them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ContinuousRecipe {
    pub name: String,
    #[serde(default)]
    pub description: String,
    /// The names of the channels to use. Empty for all.
    #[serde(default)]
    pub channels: Vec<String>,
    #[serde(default)]
    pub reference: Reference,
    #[serde(default)]
    pub filters: Vec<FilterSpec>,
    #[serde(default)]
    pub mains: Mains,
    /// Where mains is notched, its second to fifth harmonics are too.
    #[serde(default)]
    pub mains_harmonics: bool,
    /// Each channel's change from sample to sample counts as another channel.
    #[serde(default)]
    pub differences: bool,
    /// How far back each block of the past reaches. A block starts where the one before it ends.
    pub blocks_ms: Vec<f64>,
    pub step_ms: f64,
    pub regressor: RegressorSpec,
    #[serde(default)]
    pub smoothing: Option<OneEuro>,
}

impl ContinuousRecipe {
    pub fn built_in_names() -> [&'static str; BUILT_IN.len()] {
        BUILT_IN.map(|(name, _)| name)
    }

    pub fn built_in(name: &str) -> Result<Self> {
        let is_it = |known: &str| known.eq_ignore_ascii_case(name);
        match BUILT_IN.iter().find(|(known, _)| is_it(known)) {
            Some((_, text)) => Self::parse(text),
            None if Recipe::built_in_names().into_iter().any(is_it) => Err(is_for_gestures(name)),
            None => Err(Error::usage(format!(
                "There is no recipe `{name}`. To predict targets, name a recipe file, or one of: {}.",
                Self::built_in_names().join(", ")
            ))),
        }
    }

    /// The recipe for raw EMG, unless the sensors sent envelopes.
    pub fn default_for(dataset: &Dataset) -> Result<Self> {
        Self::built_in(match dataset.is_envelope {
            true => "continuous-envelope",
            false => "continuous",
        })
    }

    /// Whether this names a recipe or a model that predicts targets, usable or not.
    pub fn is_named_by(name_or_path: &Path) -> bool {
        let name = name_or_path.to_string_lossy();
        BUILT_IN
            .iter()
            .any(|(known, _)| known.eq_ignore_ascii_case(&name))
            || load_fields(name_or_path).is_ok_and(|fields| fields.get("regressor").is_some())
    }

    /// A built-in recipe or, failing that, a file.
    pub fn find(name_or_path: &Path) -> Result<Self> {
        find_recipe(name_or_path, Self::built_in, Self::load)
    }

    /// Reads a recipe file, or the recipe inside a model file.
    pub fn load(path: &Path) -> Result<Self> {
        let fields = load_fields(path)?;
        if fields.get("classifier").is_some() {
            return Err(is_for_gestures(&path.to_string_lossy()));
        }
        Self::from_value(fields).map_err(|error| error.at(path.display()))
    }

    pub fn parse(text: &str) -> Result<Self> {
        FORMAT.parse(text).and_then(Self::from_value)
    }

    pub fn to_text(&self) -> Result<String> {
        FORMAT.to_text(self)
    }

    pub fn save(&self, path: &Path) -> Result<()> {
        FORMAT.save(path, self)
    }

    fn from_value(fields: serde_json::Value) -> Result<Self> {
        let recipe: Self = strict::from_value(&fields).map_err(|cause| FORMAT.unusable(cause))?;
        recipe.check().map(|()| recipe)
    }

    /// Checks what does not depend on the signal.
    pub fn check(&self) -> Result<()> {
        if !(MIN_STEP_MS..=WINDOW_MS).contains(&self.step_ms) {
            return Err(Error::input(format!(
                "A step of {} ms is not possible for targets. Choose one from {MIN_STEP_MS} to {WINDOW_MS} ms.",
                self.step_ms
            )));
        }
        let is_reach = |ms: &f64| *ms > 0.0 && *ms <= MAX_MEMORY_MS;
        if !(1..=MAX_BLOCKS).contains(&self.blocks_ms.len())
            || !self.blocks_ms.iter().all(is_reach)
            || !self.blocks_ms.is_sorted_by(|a, b| a < b)
        {
            return Err(Error::input(format!(
                "`blocks_ms` must list 1 to {MAX_BLOCKS} rising times of up to {MAX_MEMORY_MS} ms, such as [100, 200, 400]."
            )));
        }
        self.smoothing.iter().try_for_each(OneEuro::check)?;
        self.regressor.check()?;
        self.signal_path()?.check()
    }

    /// Another kind of regressor comes with its own settings; the same kind keeps the recipe's.
    pub fn use_regressor(&mut self, regressor: RegressorSpec) {
        if regressor.name() != self.regressor.name() {
            self.regressor = regressor;
        }
    }

    /// A gesture recipe with the same channels, filters and windows, so that both share a [`Chain`].
    pub(super) fn signal_path(&self) -> Result<Recipe> {
        Ok(Recipe {
            channels: self.channels.clone(),
            reference: self.reference.clone(),
            filters: self.filters.clone(),
            slow_boards: SlowBoards::DropEdge,
            mains: self.mains,
            mains_harmonics: self.mains_harmonics,
            window: Windowing::Sliding {
                length_ms: WINDOW_MS,
                step_ms: self.step_ms,
            },
            features: "mav".parse()?,
            armband: Armband::Off,
            ..Recipe::built_in("emg")?
        })
    }

    /// The filters and windows for `input`.
    pub fn chain(&self, input: &Input) -> Result<(Chain, Grid)> {
        let chain = Chain::new(&self.signal_path()?, input.clone())?;
        let grid = (chain.grid).ok_or_else(|| Error::input("The recipe has no windows."))?;
        Ok((chain, grid))
    }

    /// The options of `train` that give this recipe from a built-in one, if any do.
    pub(crate) fn as_options(&self) -> Option<Vec<(&'static str, String)>> {
        let mut base = Self::built_in(&self.name).ok()?;
        let mut options = vec![("--recipe", self.name.clone())];
        if base.regressor != self.regressor {
            base.use_regressor(self.regressor.name().parse().ok()?);
            options.push(("--classifier", self.regressor.name().to_owned()));
        }
        if base.step_ms != self.step_ms {
            base.step_ms = self.step_ms;
            options.push(("--step-ms", self.step_ms.to_string()));
        }
        if base.mains != self.mains {
            base.mains = self.mains;
            options.push(("--mains", self.mains.to_string()));
        }
        if base.channels != self.channels && !self.channels.is_empty() {
            base.channels.clone_from(&self.channels);
            options.push(("--use-channels", self.channels.join(",")));
        }
        (base == *self).then_some(options)
    }
}

fn is_for_gestures(name: &str) -> Error {
    Error::usage(format!(
        "The recipe `{name}` tells gestures apart, and cannot predict targets. Choose {}, or leave the targets out.",
        ContinuousRecipe::built_in_names().join(" or ")
    ))
}
