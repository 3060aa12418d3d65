//! Recordings and trials.

use std::path::PathBuf;

use pyo3::prelude::*;
use serde::Deserialize;
use serde_json::json;

use crate::running::{Packed, bytes, floats, from_json, run, to_json};
use crate::study::Options;
use gripwork_files::formats::{self, ReadOptions};
use gripwork_files::store::Session;
use gripwork_pipeline::{
    ALL_TARGETS, Align, LoadOptions, Selection, Trial, TrialList, WindowFeatures, WindowPlace,
    WindowSamples, continuous_features,
};
use gripwork_signal::base::{Error, Result};
use gripwork_signal::{Channel, ChannelInfo, Recording, Signal, SignalReader, Unit, limits};
use gripwork_study::trials;

#[derive(Deserialize)]
struct Reading {
    rate_hz: Option<f64>,
    channels: String,
    label_column: Option<String>,
    raw_layout: Option<String>,
}

/// The samples come channel after channel.
#[pyfunction]
pub fn read(py: Python<'_>, path: PathBuf, options: &str) -> PyResult<Packed> {
    run(py, |progress| {
        let reading: Reading = from_json(options)?;
        let options = ReadOptions {
            rate_hz: reading.rate_hz,
            channels: reading.channels,
            label_column: reading.label_column,
            raw_layout: reading.raw_layout.as_deref().map(str::parse).transpose()?,
            progress: progress.clone(),
            ..ReadOptions::default()
        };
        let mut recording = if path.is_dir() {
            Session::open(&path)?.read_recording()?
        } else {
            formats::read_file(&path, &options)?
        };
        let (events, mut warnings) = (
            recording.events.split_off(0),
            recording.warnings.split_off(0),
        );
        if options.channels.trim().is_empty() {
            warnings.extend(keep_first_rate(&mut recording));
        }
        let signal = formats::select_channels(recording, &options.channels)?;
        let facts = json!({
            "rate_hz": signal.rate_hz,
            "channels": Vec::from_iter(signal.channels.iter().map(|it| &it.name)),
            "units": Vec::from_iter(signal.channels.iter().map(|it| it.unit.as_str())),
            "events": events,
            "gaps": signal.gaps,
            "warnings": warnings,
        });
        Ok((to_json(&facts)?, bytes(signal.samples.iter().flatten())))
    })
}

/// An array has one rate. The warning names the signals that are left out, so that they can be asked for.
fn keep_first_rate(recording: &mut Recording) -> Option<String> {
    let is_signal = |it: &Channel| !it.info.is_auxiliary() && !it.samples.is_empty();
    let rate_hz = recording.channels.iter().find(|it| is_signal(it))?.rate_hz;
    let others = recording
        .channels
        .extract_if(.., |it| is_signal(it) && it.rate_hz != rate_hz);
    let others = Vec::from_iter(others.map(|it| format!("{} ({} Hz)", it.info.name, it.rate_hz)));
    (!others.is_empty()).then(|| {
        format!(
            "Only the channels at {rate_hz} Hz were read. Name others in `channels`: {}.",
            others.join(", ")
        )
    })
}

#[pyclass(frozen, module = "gripwork._core")]
pub struct Dataset(pub gripwork_pipeline::Dataset);

#[derive(Deserialize)]
struct Loading {
    rate_hz: Option<f64>,
    channels: String,
    targets: Option<String>,
    align: Align,
    selection: Selection,
}

#[derive(Deserialize)]
struct InMemory {
    rate_hz: f64,
    channel_count: usize,
    unit: String,
    trials: Vec<Trial>,
}

#[pymethods]
impl Dataset {
    #[staticmethod]
    fn load(py: Python<'_>, inputs: Vec<PathBuf>, options: &str) -> PyResult<Self> {
        run(py, |progress| {
            let loading: Loading = from_json(options)?;
            let usual = || {
                if trials::names_targets(&inputs) {
                    ALL_TARGETS
                } else {
                    ""
                }
                .to_owned()
            };
            let options = LoadOptions {
                align: loading.align,
                selection: loading.selection,
                rate_hz: loading.rate_hz,
                channels: loading.channels,
                targets: loading.targets.unwrap_or_else(usual),
                ..LoadOptions::default()
            };
            trials::load(&inputs, &options, progress).map(Self)
        })
    }

    /// Each of `signals` is one trial, frame after frame.
    #[staticmethod]
    fn of_arrays(
        py: Python<'_>,
        signals: Vec<Bound<'_, pyo3::types::PyBytes>>,
        facts: &str,
    ) -> PyResult<Self> {
        let signals = Vec::from_iter(signals.iter().map(|signal| signal.as_bytes()));
        run(py, |progress| {
            let InMemory {
                rate_hz,
                channel_count,
                unit,
                trials,
            } = from_json(facts)?;
            check_rate(rate_hz)?;
            let channel = |index| ChannelInfo::numbered(index, Unit::new(&unit));
            let mut list = TrialList::default();
            for (frames, trial) in signals.iter().zip(trials) {
                let frames = floats(frames, channel_count)?;
                limits::check_size(channel_count, frames.len() / channel_count)?;
                if !frames.iter().all(|value| value.is_finite()) {
                    return Err(Error::input(
                        "It has a value that is not finite. Fill or cut out lost samples.",
                    )
                    .at(&trial.file));
                }
                let row = |index| {
                    frames
                        .iter()
                        .skip(index)
                        .step_by(channel_count)
                        .copied()
                        .collect()
                };
                let source = list.add_source(SignalReader::from(Signal {
                    rate_hz,
                    channels: (0..channel_count).map(channel).collect(),
                    samples: (0..channel_count).map(row).collect(),
                    ..Signal::default()
                }));
                list.push(source, trial);
            }
            gripwork_pipeline::Dataset::new(list, progress).map(Self)
        })
    }

    fn trials(&self, py: Python<'_>) -> PyResult<String> {
        run(py, |_| {
            to_json(&json!({ "trials": self.0.trials, "repetitions": self.0.repetition_numbers() }))
        })
    }

    fn windows(&self, py: Python<'_>, options: &str) -> PyResult<Packed> {
        run(py, |progress| {
            if self.is_continuous() {
                return Err(Error::usage(
                    "A continuous recipe reads blocks of the past, and cuts no windows. Take its features, or load the data with `targets=\"\"`.",
                ));
            }
            let recipe = from_json::<Options>(options)?.recipe(&self.0)?;
            let cut = WindowSamples::of(&self.0, &recipe, progress)?;
            let facts = json!({
                "shape": [cut.windows.len(), cut.channels.len(), cut.length],
                "names": cut.channels,
                "rate_hz": cut.rate_hz,
                "places": places(&cut.windows),
                "warnings": cut.warnings,
            });
            Ok((to_json(&facts)?, bytes(&cut.values)))
        })
    }

    fn features(&self, py: Python<'_>, options: &str) -> PyResult<Packed> {
        run(py, |progress| {
            let options: Options = from_json(options)?;
            let (table, targets) = if self.is_continuous() {
                let found =
                    continuous_features(&self.0, &options.continuous_recipe(&self.0)?, progress)?;
                let table = WindowFeatures {
                    names: found.feature_names,
                    windows: found.windows,
                    values: found.features.view().to_owned(),
                    warnings: found.warnings,
                };
                (table, Some(found.targets))
            } else {
                (
                    WindowFeatures::of(&self.0, &options.recipe(&self.0)?, progress)?,
                    None,
                )
            };
            let facts = json!({
                "shape": table.values.shape(),
                "names": table.names,
                "places": places(&table.windows),
                "targets": targets,
                "warnings": table.warnings,
            });
            Ok((to_json(&facts)?, bytes(&table.values)))
        })
    }
}

impl Dataset {
    pub fn is_continuous(&self) -> bool {
        !self.0.options.targets.is_empty()
    }
}

/// The trial and the end of each window.
pub fn places(windows: &[WindowPlace]) -> (Vec<usize>, Vec<f64>) {
    windows.iter().map(|it| (it.trial, it.end_s)).unzip()
}

pub fn check_rate(rate_hz: f64) -> Result<()> {
    if limits::is_usable_rate(rate_hz) {
        return Ok(());
    }
    Err(Error::usage(format!(
        "A sample rate of {rate_hz} Hz is not possible. Give one above 0, and at most 10 MHz."
    )))
}
