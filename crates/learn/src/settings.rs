//! Descriptions of a classifier's settings, for forms, sweeps and tuning.

use super::matrix::require;
use gripwork_signal::base::Result;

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
