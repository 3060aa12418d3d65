//! Descriptions of a classifier's or regressor's settings, for forms, sweeps and tuning.
//! A setting is read and written by name, through the JSON of its owner.

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::matrix::require;
use gripwork_signal::base::{Error, Result};

/// A numeric setting.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Setting {
    pub name: &'static str,
    pub label: &'static str,
    pub help: &'static str,
    pub min: f64,
    pub max: f64,
    pub is_integer: bool,
    /// Whether ratios matter rather than differences, as on a logarithmic slider.
    pub is_logarithmic: bool,
    /// Values worth trying in a sweep. Empty for a setting that rarely matters.
    pub candidates: &'static [f64],
}

/// A setting that is one of several words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Choice {
    pub name: &'static str,
    pub label: &'static str,
    pub help: &'static str,
    /// As they are written in a recipe.
    pub options: &'static [&'static str],
}

impl Setting {
    pub(super) const fn count(name: &'static str, label: &'static str, min: u32, max: u32) -> Self {
        Self {
            is_integer: true,
            ..Self::number(name, label, min as f64, max as f64)
        }
    }

    pub(super) const fn number(
        name: &'static str,
        label: &'static str,
        min: f64,
        max: f64,
    ) -> Self {
        Self {
            name,
            label,
            help: "",
            min,
            max,
            is_integer: false,
            is_logarithmic: min > 0.0 && max >= 100.0 * min,
            candidates: &[],
        }
    }

    pub(super) const fn help(self, help: &'static str) -> Self {
        Self { help, ..self }
    }

    pub(super) const fn trying(self, candidates: &'static [f64]) -> Self {
        Self { candidates, ..self }
    }

    pub(super) fn check(&self, value: f64) -> Result<()> {
        let Self { name, min, max, .. } = self;
        let is_whole_enough = !self.is_integer || value.fract() == 0.0;
        require((min..=max).contains(&&value) && is_whole_enough, || {
            let noun = if self.is_integer {
                "a whole number"
            } else {
                "a value"
            };
            format!("The setting `{name}` cannot be {value}. Choose {noun} from {min} to {max}.")
        })
    }
}

pub(super) fn to_json(spec: &impl Serialize) -> Value {
    serde_json::to_value(spec).unwrap_or_default()
}

/// A setting's place in the JSON. `layers.0` is the first entry of the list `layers`.
fn pointer(name: &str) -> String {
    format!("/{}", name.replace('.', "/"))
}

pub(super) fn get(spec: &impl Serialize, name: &str) -> Option<f64> {
    to_json(spec).pointer(&pointer(name))?.as_f64()
}

pub(super) fn check_all(spec: &impl Serialize, settings: &[Setting]) -> Result<()> {
    let check = |setting: &Setting| setting.check(get(spec, setting.name).unwrap_or(f64::NAN));
    settings.iter().try_for_each(check)
}

/// `spec`, which users know as `owner`, with another value for one of its `settings`.
pub(super) fn with_number<T: Serialize + DeserializeOwned>(
    spec: &T,
    owner: &str,
    settings: &[Setting],
    name: &str,
    value: f64,
) -> Result<T> {
    let Some(setting) = settings.iter().find(|setting| setting.name == name) else {
        let names: Vec<_> = settings.iter().map(|setting| setting.name).collect();
        return Err(no_such(owner, name, &names));
    };
    setting.check(value)?;
    let value = if setting.is_integer {
        Value::from(value as u64)
    } else {
        Value::from(value)
    };
    with(spec, name, value)
}

pub(super) fn with<T: Serialize + DeserializeOwned>(
    spec: &T,
    name: &str,
    value: Value,
) -> Result<T> {
    let mut json = to_json(spec);
    if let Some(field) = json.pointer_mut(&pointer(name)) {
        *field = value;
    }
    serde_json::from_value(json)
        .map_err(|cause| Error::input(format!("The setting `{name}` is wrong: {cause}.")))
}

pub(super) fn no_such(owner: &str, name: &str, names: &[&str]) -> Error {
    let names = names.join(", ");
    Error::input(format!(
        "`{owner}` has no setting `{name}`. It has: {names}."
    ))
}
