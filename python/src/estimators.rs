//! Features and learners on plain arrays, for the scikit-learn estimators.

use ndarray::Array2;
use pyo3::prelude::*;
use serde::{Deserialize, Serialize};

use crate::data::check_rate;
use crate::running::{bytes, floats, from_json, run, to_json};
use gripwork_learn::{Fitted, FittedRegressor, Matrix, Method, RegressorSpec};
use gripwork_pipeline::WindowArray;
use gripwork_pipeline::features::{FeatureSet, FittedFeatures};
use gripwork_signal::base::{Error, Result};

/// What the windows are, and what to compute from them.
#[derive(Deserialize)]
struct Extraction {
    features: FeatureSet,
    rate_hz: Option<f64>,
    channel_count: usize,
    length: usize,
}

fn window_array(extraction: &str, windows: &[u8]) -> Result<WindowArray> {
    let Extraction {
        features,
        rate_hz,
        channel_count,
        length,
    } = from_json(extraction)?;
    rate_hz.map(check_rate).transpose()?;
    let values = floats(windows, channel_count.saturating_mul(length))?;
    WindowArray::new(&features, rate_hz, channel_count, length, values)
}

/// What the features learn from these windows, and the name of each.
#[pyfunction]
pub fn fit_features(
    py: Python<'_>,
    extraction: &str,
    windows: &[u8],
    classes: Vec<usize>,
) -> PyResult<(String, Vec<String>)> {
    run(py, |progress| {
        let windows = window_array(extraction, windows)?;
        Ok((
            to_json(&windows.fit(&classes, progress)?)?,
            windows.feature_names(),
        ))
    })
}

#[pyfunction]
pub fn extract_features(
    py: Python<'_>,
    extraction: &str,
    fitted: &str,
    windows: &[u8],
) -> PyResult<Vec<u8>> {
    run(py, |progress| {
        let fitted: FittedFeatures = from_json(fitted)?;
        Ok(bytes(
            &window_array(extraction, windows)?.features(&fitted, progress)?,
        ))
    })
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Learner {
    Classifier(Box<Fitted>),
    Regressor(Box<FittedRegressor>),
}

/// A fitted classifier or regressor.
#[pyclass(frozen, module = "gripwork._core")]
pub struct Learned(Learner);

fn matrix(values: &[u8], width: usize) -> Result<Array2<f32>> {
    let values = floats(values, width)?;
    Array2::from_shape_vec((values.len() / width, width), values)
        .map_err(|cause| Error::usage(cause.to_string()))
}

#[pymethods]
impl Learned {
    #[new]
    fn parse(py: Python<'_>, text: &str) -> PyResult<Self> {
        run(py, |_| {
            let learner = from_json(text)?;
            match &learner {
                Learner::Classifier(it) => it.validate(),
                Learner::Regressor(it) => it.validate(
                    it.feature_scaler.offsets.len(),
                    it.target_scaler.offsets.len(),
                ),
            }?;
            Ok(Self(learner))
        })
    }

    fn __getnewargs__(&self, py: Python<'_>) -> PyResult<(String,)> {
        run(py, |_| Ok((to_json(&self.0)?,)))
    }

    /// `classes` count from 0.
    #[staticmethod]
    fn classifier(
        py: Python<'_>,
        method: &str,
        x: &[u8],
        width: usize,
        classes: Vec<usize>,
        seed: u64,
    ) -> PyResult<(Self, Option<String>)> {
        run(py, |progress| {
            let (method, x) = (from_json::<Method>(method)?, matrix(x, width)?);
            let class_count = classes
                .iter()
                .max()
                .map_or(0, |last| last.saturating_add(1));
            let fitted = method.fit(x.view(), &classes, class_count, seed, progress)?;
            Ok((
                Self(Learner::Classifier(Box::new(fitted))),
                method.notice(&classes),
            ))
        })
    }

    /// `widths` are those of `x` and `y`. Each column of `x` counts as an electrode of its own.
    #[staticmethod]
    fn regressor(
        py: Python<'_>,
        spec: &str,
        x: &[u8],
        y: &[u8],
        widths: (usize, usize),
        seed: u64,
    ) -> PyResult<Self> {
        run(py, |progress| {
            let (x, y) = (matrix(x, widths.0)?, matrix(y, widths.1)?);
            let fitted = from_json::<RegressorSpec>(spec)?.fit(
                x.into(),
                y.into(),
                widths.0,
                seed,
                progress,
            )?;
            Ok(Self(Learner::Regressor(Box::new(fitted))))
        })
    }

    /// For each row, a confidence for each class or a value for each target.
    fn apply(&self, py: Python<'_>, x: &[u8]) -> PyResult<Vec<u8>> {
        run(py, |progress| match &self.0 {
            Learner::Classifier(it) => Ok(bytes(
                &it.scores_of_rows(matrix(x, it.feature_count())?.view(), progress)?,
            )),
            Learner::Regressor(it) => {
                let rows = Matrix::from(matrix(x, it.feature_scaler.offsets.len())?);
                Ok(bytes(&Vec::from_iter(
                    rows.rows().flat_map(|row| it.predict(row)),
                )))
            }
        })
    }
}
