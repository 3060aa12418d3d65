//! Scaling, PCA, classifiers, regressors and metrics, on matrices with a row a sample.
//!
//! A [`Method`] says what to fit and gives a [`Fitted`]. The `classifiers` train in their own
//! ways, but each ends as one of five `deciders`, which are all that a model file or an export holds.

mod classifiers;
pub mod deciders;
mod eigen;
mod fitted;
pub mod inference;
mod matrix;
pub mod metrics;
mod pca;
mod points;
mod recalibration;
mod regressors;
mod samples;
mod scaling;
mod settings;
mod statistics;
mod table;
#[cfg(test)]
mod tests;
mod vector;
mod worker;

pub use classifiers::ClassifierSpec;
pub use eigen::SymmetricEigen;
pub use fitted::{Fitted, Method, TakeBlock};
pub use matrix::Matrix;
pub use pca::{Components, Pca};
pub use points::Points;
pub use regressors::{FittedRegressor, KernelSum, Predictor, RegressorSpec};
pub use scaling::{Scaler, Scaling};
pub use settings::{Choice, Setting};
pub use statistics::{Products, correlations, separability};
pub use vector::best;
