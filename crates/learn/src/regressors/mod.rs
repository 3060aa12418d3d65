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

use rand_xoshiro::Xoshiro256PlusPlus as Random;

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

crate::table::learners! {
    RegressorSpec: Regressor, "regressor", "To predict targets, choose one of";
    default Mlp;
    Ridge(least_squares::Ridge),
    Elm(least_squares::Elm),
    Rf(forest::Forest),
    Svm(svm::Svm),
    Mlp(mlp::Mlp),
}
