//! Saving a continuous model, and telling it from a gesture model when a file is loaded.

use std::path::Path;

use serde_json::Value;

use super::{ContinuousModel, Output};
use crate::Model;
use crate::model::{MODEL_FORMAT as FORMAT, require, with_numbers_on_one_line};
use gripwork_signal::base::storage::write_atomically;
use gripwork_signal::base::{Error, Result};

/// Whichever kind of model a file holds.
#[derive(Clone, Debug, PartialEq)]
#[expect(
    clippy::large_enum_variant,
    reason = "it is taken apart as soon as it is loaded"
)]
pub enum AnyModel {
    Gestures(Model),
    Continuous(ContinuousModel),
}

pub(crate) fn holds_continuous_model(fields: &Value) -> bool {
    fields.get("outputs").is_some()
}

impl AnyModel {
    pub fn load(path: &Path) -> Result<Self> {
        Self::from_fields(FORMAT.load(path)?).map_err(|error| error.at(path.display()))
    }

    pub fn parse(text: &str) -> Result<Self> {
        FORMAT.parse(text).and_then(Self::from_fields)
    }

    fn from_fields(fields: Value) -> Result<Self> {
        match holds_continuous_model(&fields) {
            true => ContinuousModel::from_fields(fields).map(Self::Continuous),
            false => Model::from_fields(fields).map(Self::Gestures),
        }
    }
}

impl ContinuousModel {
    pub fn load(path: &Path) -> Result<Self> {
        Self::from_fields(FORMAT.load(path)?).map_err(|error| error.at(path.display()))
    }

    pub fn parse(text: &str) -> Result<Self> {
        FORMAT.parse(text).and_then(Self::from_fields)
    }

    pub fn save(&self, path: &Path) -> Result<()> {
        write_atomically(path, self.to_text()?.as_bytes())
    }

    pub fn to_text(&self) -> Result<String> {
        Ok(with_numbers_on_one_line(&FORMAT.to_text(self)?))
    }

    fn from_fields(fields: Value) -> Result<Self> {
        if fields.get("classes").is_some() {
            return Err(Error::input(
                "This is a gesture model, and a continuous one is needed here. Choose a model that was trained on targets, such as joint angles or force.",
            ));
        }
        let model: Self = serde_json::from_value(fields).map_err(|cause| FORMAT.unusable(cause))?;
        match model.validate() {
            Ok(()) => Ok(model),
            Err(cause) => Err(FORMAT.unusable(cause.to_string().trim_end_matches('.'))),
        }
    }

    /// Refuses anything that could make a later call panic, hang or answer nonsense.
    fn validate(&self) -> Result<()> {
        let is_sound =
            |&Output {
                 range: [low, high],
                 rest,
                 ..
             }: &Output| { (high - low).is_finite() && (low..=high).contains(&rest) };
        require(
            !self.outputs.is_empty() && self.outputs.iter().all(is_sound),
            "`outputs` must list one or more, each with its `rest` inside its `range`",
        )?;
        self.recipe.check().map_err(|error| error.at("recipe"))?;
        self.input.validate()?;
        let (chain, grid) = (self.recipe.chain(&self.input)).map_err(|error| error.at("recipe"))?;
        let (made, listed) = (
            self.recipe.feature_names(&chain, grid).len(),
            self.feature_names.len(),
        );
        require(
            made == listed,
            &format!(
                "the recipe makes {made} features of `input.channels`, but `feature_names` lists {listed}"
            ),
        )?;
        (self.fitted.validate(listed, self.outputs.len())).map_err(|error| error.at("fitted"))?;
        require(
            (self.levels.iter()).all(|levels| levels.is_valid(chain.montage.channels.len())),
            "`levels` must give a range for each channel",
        )?;
        require(
            (self.evaluation.iter()).all(|it| it.scores.targets.len() == self.outputs.len()),
            "`evaluation` does not fit the model's outputs",
        )
    }
}
