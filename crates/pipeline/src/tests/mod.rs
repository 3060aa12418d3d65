//! Tests of the whole path, on simulated signals.

mod adaptation;
mod choosing;
mod decoding;
mod model_file;
mod recalibration;
mod scale;
mod scoring;

use std::sync::LazyLock;

use super::testing::arm_model;
use super::{Model, Recipe};

/// Fitted once, because several tests only read it.
static EMG_MODEL: LazyLock<Model> = LazyLock::new(|| arm_model(&Recipe::built_in("emg").unwrap()));
