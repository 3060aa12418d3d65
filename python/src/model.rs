//! Models of either kind, and their decoders.

use std::path::PathBuf;
use std::sync::Arc;

use parking_lot::Mutex;
use pyo3::prelude::*;
use serde_json::json;

use crate::data::{Dataset, check_rate, places};
use crate::running::{Packed, bytes, exception, floats, run, to_json};
use gripwork_pipeline::{
    self as pipeline, AnyModel, ContinuousDecoder, ContinuousModel, DecoderOptions, Input,
};
use gripwork_signal::base::{Error, Result};
use gripwork_signal::{ChannelInfo, Unit};

enum Kind<G, C> {
    Gestures(G),
    Continuous(C),
}

#[pyclass(frozen, module = "gripwork._core")]
pub struct Model(Kind<Arc<pipeline::Model>, Arc<ContinuousModel>>);

impl Model {
    pub fn of(model: AnyModel) -> Self {
        Self(match model {
            AnyModel::Gestures(model) => Kind::Gestures(Arc::new(model)),
            AnyModel::Continuous(model) => Kind::Continuous(Arc::new(model)),
        })
    }

    fn input(&self) -> Option<&Input> {
        match &self.0 {
            Kind::Gestures(model) => model.input.as_ref(),
            Kind::Continuous(model) => Some(&model.input),
        }
    }

    fn check(&self, options: DecoderOptions) -> Result<()> {
        match &self.0 {
            Kind::Gestures(model) => model.check_options(options),
            Kind::Continuous(_) if options == DecoderOptions::default() => Ok(()),
            Kind::Continuous(_) => Err(Error::usage(
                "`adapt` and `guard` need a gesture model, and this one is continuous. Leave them out.",
            )),
        }
    }
}

#[pymethods]
impl Model {
    #[new]
    fn parse(py: Python<'_>, text: &str) -> PyResult<Self> {
        run(py, |_| AnyModel::parse(text).map(Self::of))
    }

    /// A model is pickled as the text of its file.
    fn __getnewargs__(&self, py: Python<'_>) -> PyResult<(String,)> {
        let text = run(py, |_| match &self.0 {
            Kind::Gestures(model) => model.to_text(),
            Kind::Continuous(model) => model.to_text(),
        });
        Ok((text?,))
    }

    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        run(py, |_| AnyModel::load(&path).map(Self::of))
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        run(py, |_| match &self.0 {
            Kind::Gestures(model) => model.save(&path),
            Kind::Continuous(model) => model.save(&path),
        })
    }

    fn facts(&self, py: Python<'_>) -> PyResult<String> {
        run(py, |_| {
            let mut facts = match &self.0 {
                Kind::Gestures(model) => json!({
                    "outputs": model.classes,
                    "scores": model.evaluation,
                    "warnings": model.training.warnings,
                }),
                Kind::Continuous(model) => json!({
                    "outputs": Vec::from_iter(model.outputs.iter().map(|it| &it.name)),
                    "scores": model.evaluation,
                    "warnings": model.training.warnings,
                }),
            };
            let channels = self
                .input()
                .iter()
                .flat_map(|it| &it.channels)
                .map(|it| it.name.clone())
                .collect::<Vec<_>>();
            facts["channels"] = json!(channels);
            facts["rate_hz"] = json!(self.input().map(|input| input.rate_hz));
            facts["is_continuous"] = json!(matches!(self.0, Kind::Continuous(_)));
            to_json(&facts)
        })
    }

    fn score(&self, py: Python<'_>, data: &Dataset, adapt: bool, guard: bool) -> PyResult<String> {
        run(py, |progress| {
            let options = DecoderOptions { adapt, guard };
            self.check(options)?;
            match &self.0 {
                Kind::Gestures(model) => to_json(&model.score(&data.0, options, progress)?),
                Kind::Continuous(model) => to_json(&model.score(&data.0, progress)?),
            }
        })
    }

    fn predict(
        &self,
        py: Python<'_>,
        data: &Dataset,
        adapt: bool,
        guard: bool,
    ) -> PyResult<Packed> {
        run(py, |progress| {
            let options = DecoderOptions { adapt, guard };
            self.check(options)?;
            let (windows, values, warnings) = match &self.0 {
                Kind::Gestures(model) => {
                    let (found, _) = model.predict_with(&data.0, options, progress)?;
                    (
                        found.windows,
                        bytes(found.scores.iter().flatten()),
                        found.warnings,
                    )
                }
                Kind::Continuous(model) => {
                    let found = model.predict(&data.0, progress)?;
                    (found.windows, bytes(found.values.values()), found.warnings)
                }
            };
            Ok((
                to_json(&json!({ "places": places(&windows), "warnings": warnings }))?,
                values,
            ))
        })
    }
}

#[pyclass(frozen, module = "gripwork._core")]
pub struct Decoder {
    stream: Mutex<Kind<pipeline::Decoder, ContinuousDecoder>>,
    #[pyo3(get)]
    channel_count: usize,
    #[pyo3(get)]
    notices: Vec<String>,
    rate_hz: f64,
}

#[pymethods]
impl Decoder {
    /// `channels` are names and units. `None` stands for those of the model, as it does for the rate.
    #[new]
    fn new(
        py: Python<'_>,
        model: &Model,
        channels: Option<Vec<(String, String)>>,
        rate_hz: Option<f64>,
        adapt: bool,
        guard: bool,
    ) -> PyResult<Self> {
        run(py, |_| {
            let (options, own) = (DecoderOptions { adapt, guard }, model.input());
            model.check(options)?;
            rate_hz.map(check_rate).transpose()?;
            let rate_hz = rate_hz
                .or(own.map(|input| input.rate_hz))
                .unwrap_or_default();
            let channel = |(name, unit): (String, String)| ChannelInfo::new(name, Unit::new(&unit));
            let channels = match channels {
                Some(channels) => channels.into_iter().map(channel).collect(),
                None => own.map(|input| input.channels.clone()).unwrap_or_default(),
            };
            let (notices, stream) = match &model.0 {
                Kind::Gestures(model) => {
                    let mut decoder = pipeline::Decoder::new(model.clone(), &channels, rate_hz)?;
                    decoder.set_options(options)?;
                    (decoder.notices().to_vec(), Kind::Gestures(decoder))
                }
                Kind::Continuous(model) => {
                    let decoder = ContinuousDecoder::new(model.clone(), &channels, rate_hz)?;
                    (decoder.notices().to_vec(), Kind::Continuous(decoder))
                }
            };
            Ok(Self {
                stream: Mutex::new(stream),
                channel_count: channels.len(),
                notices,
                rate_hz,
            })
        })
    }

    /// The end of each window that the frames complete, and its outputs. It is too short to need a thread.
    fn push(&self, py: Python<'_>, frames: &[u8]) -> PyResult<(Vec<f64>, Vec<u8>)> {
        let frames = floats(frames, self.channel_count).map_err(exception)?;
        let rows: Vec<(u64, Vec<f32>)> = py.detach(|| match &mut *self.stream.lock() {
            Kind::Gestures(decoder) => decoder
                .push(&frames)
                .into_iter()
                .map(|it| (it.end_sample, it.scores))
                .collect(),
            Kind::Continuous(decoder) => decoder
                .push(&frames)
                .into_iter()
                .map(|it| (it.end_sample, it.values))
                .collect(),
        });
        let ends_s = rows.iter().map(|(end, _)| *end as f64 / self.rate_hz);
        Ok((
            ends_s.collect(),
            bytes(rows.iter().flat_map(|(_, values)| values)),
        ))
    }
}
