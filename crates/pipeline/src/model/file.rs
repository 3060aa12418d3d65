//! Saving a model, and refusing a damaged one when it is loaded.

use std::collections::BTreeSet;
use std::path::Path;

use serde_json::{Map, Value};

use super::Model;
use crate::Input;
use gripwork_signal::base::storage::{JsonFormat, write_atomically};
use gripwork_signal::base::{Error, Result};
use gripwork_signal::limits;

pub(crate) const FORMAT: JsonFormat = JsonFormat {
    noun: "model",
    migrations: &[trials_started_at_their_cues],
};

/// Version 2 added `templates`, which loading works out where they are absent, and the alignment of trials.
fn trials_started_at_their_cues(model: &mut Map<String, Value>) -> Result<(), String> {
    if let Some(Value::Object(training)) = model.get_mut("training") {
        for field in ["align_setting", "align"] {
            training.insert(field.into(), "cue".into());
        }
    }
    Ok(())
}

impl Model {
    pub fn load(path: &Path) -> Result<Self> {
        Self::from_fields(FORMAT.load(path)?).map_err(|error| error.at(path.display()))
    }

    pub fn parse(text: &str) -> Result<Self> {
        FORMAT.parse(text).and_then(Self::from_fields)
    }

    pub(crate) fn from_fields(fields: Value) -> Result<Self> {
        if crate::continuous::holds_continuous_model(&fields) {
            return Err(Error::input(
                "This is a continuous model, which predicts targets such as joint angles or force, and a gesture model is needed here. Choose a model that was trained on labels.",
            ));
        }
        let model = serde_json::from_value(fields).map_err(|cause| FORMAT.unusable(cause));
        model.and_then(Self::validated)
    }

    pub fn save(&self, path: &Path) -> Result<()> {
        write_atomically(path, self.to_text()?.as_bytes())
    }

    pub fn to_text(&self) -> Result<String> {
        FORMAT
            .to_text(self)
            .map(|text| with_numbers_on_one_line(&text))
    }

    fn validated(mut self) -> Result<Self> {
        match self.validate() {
            Ok(()) => {
                if self.templates.is_none() {
                    self.templates = self.templates_from_classifier();
                }
                Ok(self)
            }
            Err(cause) => Err(FORMAT.unusable(cause.to_string().trim_end_matches('.'))),
        }
    }

    /// Refuses anything that could make a later call panic, hang or answer nonsense.
    fn validate(&self) -> Result<()> {
        let distinct: BTreeSet<&String> = self.classes.iter().collect();
        require(
            distinct.len() >= 2 && distinct.len() == self.classes.len(),
            "`classes` must list two or more different names",
        )?;
        self.recipe.check().map_err(|error| error.at("recipe"))?;
        self.fitted
            .validate(self.feature_names.len(), self.classes.len())
            .map_err(|error| error.at("fitted"))?;
        let fits = |evaluation: &crate::Evaluation| {
            evaluation.fits(&self.classes, self.training.trials.len())
        };
        require(
            self.evaluation.as_ref().is_none_or(fits),
            "`evaluation` does not fit the model's classes and trials",
        )?;
        match &self.input {
            Some(input) => self.validate_signal_path(input),
            None => require(
                self.levels.is_empty()
                    && self.templates.is_none()
                    && self.fitted.placement_weights.len() == 1,
                "`input` is missing",
            ),
        }
    }

    fn validate_signal_path(&self, input: &Input) -> Result<()> {
        input.validate()?;
        let chain = self.chain().map_err(|error| error.at("recipe"))?;
        let (made, listed) = (chain.extractor.width(), self.feature_names.len());
        require(
            made == listed,
            &format!(
                "the recipe makes {made} features of `input.channels`, but `feature_names` lists {listed}"
            ),
        )?;
        chain
            .extractor
            .check(&self.fitted.features)
            .map_err(|error| error.at("fitted: features"))?;
        if let Some(templates) = &self.templates {
            templates.validate(&chain, self.classes.len())?;
        }
        let are_valid = self
            .levels
            .iter()
            .all(|levels| levels.is_valid(chain.montage.channels.len()));
        require(
            are_valid && self.levels.len() == self.classes.len(),
            "`levels` must give a range for each class and channel",
        )
    }
}

impl Input {
    pub(crate) fn validate(&self) -> Result<()> {
        require(
            limits::is_usable_rate(self.rate_hz),
            "`input.rate_hz` is not a possible sample rate",
        )?;
        require(
            (1..=limits::MAX_CHANNELS).contains(&self.channels.len()),
            "`input.channels` lists no channel, or too many",
        )?;
        require(
            self.channels.iter().all(|channel| !channel.is_auxiliary()),
            "`input.channels` lists an auxiliary channel",
        )
    }
}

pub(crate) fn require(holds: bool, otherwise: &str) -> Result<()> {
    if holds {
        Ok(())
    } else {
        Err(Error::input(otherwise))
    }
}

/// Indented JSON gives each number of a list its own line, which makes a model several times larger.
pub(crate) fn with_numbers_on_one_line(indented: &str) -> String {
    let mut text = String::with_capacity(indented.len());
    let mut follows_number = false;
    for line in indented.lines() {
        let is_number = line
            .trim_start()
            .starts_with(|letter: char| letter == '-' || letter.is_ascii_digit());
        if is_number || follows_number {
            text.pop();
            text.push_str(line.trim_start());
        } else {
            text.push_str(line);
        }
        text.push('\n');
        follows_number = is_number;
    }
    text
}
