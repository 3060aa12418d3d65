//! A model as C99, from raw samples to a smoothed decision. The code itself is in `templates`.

mod classifier;
mod constants;
mod continuous;
mod footprint;
mod library;
mod prefix;
mod program;
mod signal;
// Rust needs `cc` to link on Unix, so these tests ask for nothing more.
#[cfg(test)]
#[cfg(unix)]
mod tests;

use std::fmt;
use std::path::{Path, PathBuf};

use serde::Serialize;

pub use self::continuous::write_continuous_c;

use self::constants::{Constants, shortest};
use self::footprint::Footprint;
pub use self::prefix::Prefix;
use self::program::Program;
use gripwork_pipeline::Smoothing;
use gripwork_pipeline::{Chain, Grid, Input, Model};
use gripwork_signal::base::storage::write_atomically;
use gripwork_signal::base::{Error, Result};

const HEADER: &str = include_str!("templates/model.h");
const SOURCE: &str = include_str!("templates/model.c");
const PRELUDE: &str = include_str!("templates/prelude.c");
const SKETCH: &str = include_str!("templates/example.ino");
const ACT: &str = "int lastDecision = GRIPWORK_NONE;

void act() {
  if (state.decision == lastDecision) return;
  lastDecision = state.decision;
  // Move the hand here.
  Serial.println(gripwork_class_names[state.decision]);
}";

/// What [`write_c`] wrote, and what it needs to run.
#[derive(Clone, Debug, Serialize)]
pub struct CExport {
    pub files: Vec<PathBuf>,
    #[serde(flatten)]
    pub footprint: Footprint,
}

impl fmt::Display for CExport {
    fn fmt(&self, text: &mut fmt::Formatter<'_>) -> fmt::Result {
        for file in &self.files {
            writeln!(text, "Wrote {}", file.display())?;
        }
        self.footprint.fmt(text)
    }
}

/// Writes a header, a source file and an example sketch into `folder`, replacing earlier ones.
pub fn write_c(model: &Model, folder: &Path) -> Result<CExport> {
    write_c_with_prefix(model, folder, &Prefix::default())
}

pub fn write_c_with_prefix(model: &Model, folder: &Path, prefix: &Prefix) -> Result<CExport> {
    let chain = model.chain()?;
    let grid = live_grid(model, &chain)?;
    let mut program = Program::default();
    signal::add_filters(&mut program, &chain);
    signal::add_features(&mut program, &chain, &model.fitted.features, grid.length)?;
    classifier::add_classifier(&mut program, model);
    add_effort_levels(
        &mut program.constants,
        model,
        grid.step as f64 / chain.input.rate_hz,
    );

    let code = code(SOURCE, &program);
    let floats = model.classes.len() + window_values(&chain, grid) + chain.extractor.width();
    let name_bytes = model.classes.iter().map(|name| name.len() + 3).sum();
    let footprint = Footprint::estimate(&chain, floats, name_bytes, &program, &code);
    let header = header(model, &chain, grid, &program);
    write_files(folder, prefix, [header, code], ACT, &program, footprint)
}

fn add_effort_levels(constants: &mut Constants, model: &Model, step_s: f64) {
    let mut levels = model.effort_levels();
    levels.weak.resize(model.classes.len(), 0.0);
    constants.floats("weak_levels", levels.weak);
    let (rest, ceiling) = levels.rest.unzip();
    let (ceiling, steps) = (
        ceiling.unwrap_or(0.0),
        1000.0 * step_s / Smoothing::ACTIVE_MS,
    );
    constants.define(
        "REST",
        rest.map_or("GRIPWORK_NONE".to_owned(), |it| it.to_string()),
    );
    constants.floats("rest_ceiling", [ceiling, Smoothing::OVER_REST * ceiling]);
    constants.floats("growth", [Smoothing::GROWTH.powf(steps as f32)]);
    constants.define("LEAP", Smoothing::LEAP);
    constants.define("SURE_SCORE", Smoothing::SURE_SCORE);
    constants.define("ACTIVE_MS", Smoothing::ACTIVE_MS);
    constants.define("UNSURE_WAIT_MS", Smoothing::UNSURE_WAIT_MS);
}

/// `act` is the part of the sketch that uses the model's result.
fn write_files(
    folder: &Path,
    prefix: &Prefix,
    [header, code]: [String; 2],
    act: &str,
    program: &Program,
    footprint: Footprint,
) -> Result<CExport> {
    let contents = [
        (format!("{prefix}_model.h"), header),
        (
            format!("{prefix}_model.c"),
            code.replace("@CONSTANTS@", &program.constants.text),
        ),
        (sketch_name(folder), SKETCH.replace("@ACT@", act)),
    ];
    let write = |(name, text): (String, String)| {
        let path = folder.join(name);
        write_atomically(&path, prefix.rename(&text).as_bytes()).map(|()| path)
    };
    let files = contents.into_iter().map(write).collect::<Result<_>>()?;
    Ok(CExport { files, footprint })
}

fn live_grid(model: &Model, chain: &Chain) -> Result<Grid> {
    if chain.extractor.is_reduced() {
        return Err(Error::input(format!(
            "A model of {} electrodes, pooled into patches and mixes, is too much for a microcontroller and has no C export. Export it to ONNX, or train on fewer channels.",
            chain.input.channels.len()
        )));
    }
    match (chain.grid, model.recipe.why_not_live()) {
        (Some(grid), None) => Ok(grid),
        (_, reason) => Err(Error::input(format!(
            "The recipe `{}` cannot be exported to C, which runs live: {}. Export it to ONNX instead.",
            model.recipe.name,
            reason.unwrap_or_default()
        ))),
    }
}

/// The Arduino IDE opens a sketch only if it is named after its folder.
fn sketch_name(folder: &Path) -> String {
    let folder = std::path::absolute(folder).unwrap_or_default();
    let name = folder.file_name().and_then(|name| name.to_str());
    format!("{}.ino", name.unwrap_or("example"))
}

/// The source file, still without its constants.
fn code(template: &str, program: &Program) -> String {
    let body = |statements: &[String]| format!("    {}", statements.join("\n    "));
    let code = template
        .replace("@PRELUDE@\n", PRELUDE)
        .replace("@EXTRACT@", &body(&program.extract))
        .replace("@CLASSIFY@", &body(&program.classify));
    code.replace("@LIBRARY@", &library::needed_by(&code))
}

fn input_facts(input: &Input, grid: Grid, features: usize) -> Constants {
    let channels = &input.channels;
    let mut facts = Constants::default();
    facts.define("GRIPWORK_RATE_HZ", shortest(input.rate_hz));
    facts.define("GRIPWORK_CHANNELS", channels.len());
    facts.define_texts(
        "GRIPWORK_CHANNEL_NAMES",
        channels.iter().map(|channel| &channel.name),
    );
    facts.define_texts(
        "GRIPWORK_CHANNEL_UNITS",
        channels.iter().map(|channel| channel.unit.as_str()),
    );
    facts.define("GRIPWORK_WINDOW_SAMPLES", grid.length);
    facts.define("GRIPWORK_STEP_SAMPLES", grid.step);
    facts.define("GRIPWORK_FEATURES", features);
    facts
}

fn header(model: &Model, chain: &Chain, grid: Grid, program: &Program) -> String {
    let mut facts = input_facts(&chain.input, grid, chain.extractor.width());
    facts.define("GRIPWORK_CLASSES", model.classes.len());
    facts.define_texts("GRIPWORK_CLASS_NAMES", &model.classes);

    let defaults = Smoothing::default();
    let mut smoothing = Constants::default();
    smoothing.define_default("GRIPWORK_PROMPT", 1);
    smoothing.define_default("GRIPWORK_VOTES", defaults.windows);
    smoothing.define_default("GRIPWORK_LEAST_CONFIDENCE", defaults.min_confidence);
    smoothing.define_default("GRIPWORK_HOLD_MS", defaults.least_hold_ms);
    smoothing.define_default("GRIPWORK_WEAK_WAIT_MS", defaults.weak_wait_ms);

    let mut sizes = Constants::default();
    sizes.define("GRIPWORK_WINDOW_VALUES", window_values(chain, grid));
    sizes.define("GRIPWORK_WORK_VALUES", program.work_values);
    sizes.define("GRIPWORK_FILTER_VALUES", program.filter_values);
    HEADER
        .replace("@MODEL@", &facts.text)
        .replace("@SMOOTHING@", &smoothing.text)
        .replace("@SIZES@", &sizes.text)
}

fn window_values(chain: &Chain, grid: Grid) -> usize {
    chain.montage.channels.len() * chain.bank.len().max(1) * grid.length
}
