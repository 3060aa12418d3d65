//! The regressors, one a file, behind [`RegressorSpec`].
//!
//! To add one: write its settings and `impl Regressor` in a new file, and give it a row in the table below.

mod descent;
mod fitted;
mod forest;
mod least_squares;
mod mlp;
mod svm;
#[cfg(test)]
mod tests;

use std::str::FromStr;

use rand_xoshiro::Xoshiro256PlusPlus as Random;
use serde::{Deserialize, Serialize};

pub use fitted::{FittedRegressor, KernelSum, Predictor};

use crate::classifiers::Description;
use crate::{Matrix, Setting, settings};
use gripwork_signal::base::{Error, Progress, Result};

/// What a regressor learns from. Both matrices have a row a sample, and standardised columns.
struct Examples {
    inputs: Matrix,
    targets: Matrix,
    /// Input `i` is an amplitude of electrode `i % electrodes`,
    electrodes: usize,
    /// and has this value where that electrode is silent.
    silent_inputs: Vec<f32>,
}

/// What each regressor provides. Its settings are the fields of its JSON.
trait Regressor {
    fn description(&self) -> Description;

    fn settings(&self) -> Vec<Setting>;

    /// Checks what [`Regressor::settings`] cannot describe.
    fn check(&self) -> Result<()> {
        Ok(())
    }

    fn fit(&self, examples: &Examples, random: Random, progress: &Progress) -> Result<Predictor>;
}

macro_rules! regressors {
    ($($variant:ident($settings:ty),)*) => {
        /// A regressor with its settings.
        #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
        #[serde(tag = "kind", rename_all = "lowercase")]
        pub enum RegressorSpec {
            $($variant($settings),)*
        }

        impl RegressorSpec {
            /// Every regressor, with its default settings.
            pub fn all() -> [Self; [$(stringify!($variant)),*].len()] {
                [$(Self::$variant(Default::default()),)*]
            }

            fn regressor(&self) -> &dyn Regressor {
                match self {
                    $(Self::$variant(settings) => settings,)*
                }
            }
        }
    };
}

regressors! {
    Ridge(least_squares::Ridge),
    Elm(least_squares::Elm),
    Rf(forest::Forest),
    Svm(svm::Svm),
    Mlp(mlp::Mlp),
}

impl RegressorSpec {
    pub fn description(&self) -> Description {
        self.regressor().description()
    }

    pub fn name(&self) -> &'static str {
        self.description().name
    }

    pub fn title(&self) -> &'static str {
        self.description().title
    }

    pub fn settings(&self) -> Vec<Setting> {
        self.regressor().settings()
    }

    pub fn get(&self, name: &str) -> Option<f64> {
        settings::get(self, name)
    }

    pub fn set(&mut self, name: &str, value: f64) -> Result<()> {
        *self = settings::with_number(self, self.name(), &self.settings(), name, value)?;
        Ok(())
    }

    pub fn check(&self) -> Result<()> {
        self.regressor().check()?;
        settings::check_all(self, &self.settings())
    }
}

impl Default for RegressorSpec {
    fn default() -> Self {
        Self::Mlp(Default::default())
    }
}

impl FromStr for RegressorSpec {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let is_named = |spec: &Self| spec.name().eq_ignore_ascii_case(name.trim());
        Self::all().into_iter().find(is_named).ok_or_else(|| {
            let names = Self::all().map(|spec| spec.name()).join(", ");
            Error::usage(format!(
                "There is no regressor `{name}`. To predict targets, choose one of: {names}."
            ))
        })
    }
}
