//! A recipe's numeric settings by name, for sweeps and tuning.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::Recipe;
use crate::Windowing;
use gripwork_learn::Setting;
use gripwork_signal::base::{Error, Result};

const MAX_VARIANTS: usize = 1000;

const WINDOW_MS: Setting = Setting {
    name: "window_ms",
    label: "Window (ms)",
    help: "A longer window gives steadier features and a slower hand.",
    min: 10.0,
    max: 10_000.0,
    is_integer: false,
    is_logarithmic: true,
    candidates: &[50.0, 100.0, 150.0, 200.0, 300.0, 400.0],
};
const LONG_WINDOWS_MS: &[f64] = &[500.0, 1000.0, 1500.0, 2000.0, 3000.0];

/// A setting and the values to try. As text: `rate=0.01,0.05,0.1`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Axis {
    pub setting: String,
    pub values: Vec<f64>,
}

impl Axis {
    /// With the values that are usually worth trying.
    pub fn usual(setting: &Setting) -> Self {
        Self {
            setting: setting.name.to_owned(),
            values: setting.candidates.to_vec(),
        }
    }

    pub fn is_about_windows(&self) -> bool {
        self.setting == WINDOW_MS.name
    }
}

impl FromStr for Axis {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parsed = text.split_once('=').and_then(|(setting, values)| {
            let values = values.split(',').map(|value| value.trim().parse().ok());
            Some(Self {
                setting: setting.trim().to_owned(),
                values: values.collect::<Option<_>>()?,
            })
        });
        parsed
            .ok_or_else(|| Error::usage("give a setting and its values, as in `window_ms=100,200`"))
    }
}

impl Recipe {
    /// What can be swept: the classifier's settings, then the window length.
    pub fn settings(&self) -> Vec<Setting> {
        let mut settings = self.classifier.settings();
        match self.window {
            Windowing::Sliding { length_ms, .. } if length_ms >= 1000.0 => {
                settings.push(Setting {
                    candidates: LONG_WINDOWS_MS,
                    ..WINDOW_MS
                });
            }
            Windowing::Sliding { .. } => settings.push(WINDOW_MS),
            Windowing::WholeTrial => {}
        }
        settings
    }

    pub fn set(&mut self, name: &str, value: f64) -> Result<()> {
        if name == WINDOW_MS.name {
            self.window = self.window.with(Some(value), None);
            self.window.check()
        } else {
            self.classifier.set(name, value)
        }
    }

    /// Axes for [`Recipe::tune`]: the two settings of the classifier that matter most.
    pub fn usual_tuning(&self) -> Vec<Axis> {
        let settings = self.classifier.settings();
        let worth_trying = settings
            .iter()
            .filter(|setting| !setting.candidates.is_empty());
        worth_trying.take(2).map(Axis::usual).collect()
    }

    /// The recipe at each combination of values, with those values. The last axis changes fastest.
    pub(crate) fn variants(&self, axes: &[Axis]) -> Result<Vec<(Vec<f64>, Self)>> {
        let count = axes.iter().fold(1, |count: usize, axis| {
            count.saturating_mul(axis.values.len())
        });
        if !(1..=MAX_VARIANTS).contains(&count) {
            return Err(Error::input(format!(
                "There are {count} combinations of settings to try. Give values for 1 to {MAX_VARIANTS}."
            )));
        }
        let mut variants = vec![(Vec::new(), self.clone())];
        for (index, axis) in axes.iter().enumerate() {
            if axes[..index].iter().any(|it| it.setting == axis.setting) {
                return Err(Error::input(format!(
                    "`{}` is given twice. List its values once.",
                    axis.setting
                )));
            }
            for (values, recipe) in std::mem::take(&mut variants) {
                for &value in &axis.values {
                    let mut recipe = recipe.clone();
                    recipe.set(&axis.setting, value)?;
                    variants.push(([values.as_slice(), &[value]].concat(), recipe));
                }
            }
        }
        Ok(variants)
    }
}
