//! Trials, recipes, models, cross-validation and the live decoder.

pub mod public;
