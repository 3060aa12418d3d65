//! `gripwork export`: a session or a model in another format.

use std::path::{Path, PathBuf};

use clap::ValueEnum;
use serde_json::json;

use super::terminal;
use gripwork_files::store::{Session, is_session_file, library};
use gripwork_pipeline::AnyModel;
use gripwork_signal::base::{Error, Progress, Result};
use gripwork_study::recording::{
    CsvContent, PowerOptions, parse_band, write_band_power, write_bdf, write_bids, write_csv,
};
use gripwork_study::{model, model_report, subject_report};

#[derive(clap::Args)]
pub struct Arguments {
    /// A session folder or a model file. For bids, also a folder of sessions
    #[arg(value_name = "SESSION|MODEL")]
    input: PathBuf,
    /// What to write
    #[arg(long, ignore_case = true)]
    format: Format,
    /// The file to write or, for bids and c, the folder
    #[arg(long, value_name = "PATH")]
    out: PathBuf,
    /// What a CSV holds [default: raw]
    #[arg(long)]
    content: Option<Content>,
    /// The band of a CSV that is not raw, such as 20-450. Band power takes several [default: usual for EMG or EEG]
    #[arg(long, value_name = "LOW-HIGH", value_parser = parse_band)]
    band_hz: Vec<[f64; 2]>,
    /// The window of band power [default: 1000]
    #[arg(long, value_name = "MS")]
    window_ms: Option<f64>,
    /// The time between two rows of band power [default: 250]
    #[arg(long, value_name = "MS")]
    step_ms: Option<f64>,
    /// For c: what stands for `gripwork` in the names of files, functions and macros, so that two exports link together
    #[arg(long, value_name = "NAME")]
    prefix: Option<model::Prefix>,
    /// Replace what is at PATH or, for bids, add to the data set there
    #[arg(long)]
    force: bool,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    /// A session as BDF+
    Bdf,
    /// A session as a table
    Csv,
    /// Sessions as a BIDS data set
    Bids,
    /// A report on a session's subject (PDF if PATH ends in .pdf, else HTML), or a web page on a model
    Report,
    /// A model's scaling and classifier or regressor for ONNX Runtime
    Onnx,
    /// A model's whole path as C99, with an example sketch
    C,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
enum Content {
    /// The samples as they were recorded
    #[default]
    Raw,
    /// Band-passed without delay, and notched if there is mains hum
    Filtered,
    /// Filtered, rectified and smoothed
    Envelope,
    /// The power in each band, window by window
    BandPower,
}

pub fn run(arguments: Arguments) -> Result<()> {
    let Arguments {
        input, format, out, ..
    } = &arguments;
    arguments.check()?;
    terminal::refuse_to_overwrite(out, arguments.force)?;
    match format {
        Format::C => {
            let prefix = arguments.prefix.clone().unwrap_or_default();
            let export = match AnyModel::load(input)? {
                AnyModel::Gestures(model) => model::write_c_with_prefix(&model, out, &prefix)?,
                AnyModel::Continuous(model) => model::write_continuous_c(&model, out, &prefix)?,
            };
            return if arguments.json {
                terminal::print_json(&export)
            } else {
                terminal::print(|output| writeln!(output, "{export}"))
            };
        }
        Format::Onnx => match AnyModel::load(input)? {
            AnyModel::Gestures(model) => model::write_onnx(&model, out)?,
            AnyModel::Continuous(model) => model::write_continuous_onnx(&model, out)?,
        },
        Format::Report if input.is_file() => match AnyModel::load(input)? {
            AnyModel::Gestures(model) => model_report::write(&model, Some(input), out)?,
            AnyModel::Continuous(model) => {
                model_report::write_continuous(&model, Some(input), out)?
            }
        },
        Format::Report => with_session(input, |session, progress| {
            subject_report::write(session, out, progress)
        })?,
        Format::Bdf => with_session(input, |session, progress| write_bdf(session, out, progress))?,
        Format::Csv => with_session(input, |session, progress| {
            arguments.write_csv(session, progress)
        })?,
        Format::Bids => {
            let sessions = sessions_below(input)?;
            let write = |progress: &_| write_bids(&sessions, out, progress);
            terminal::warn(terminal::with_progress_bar(write)?);
        }
    }
    if arguments.json {
        terminal::print_json(&json!({ "out": out.to_string_lossy() }))
    } else {
        terminal::print(|output| writeln!(output, "Wrote {}", out.display()))
    }
}

impl Arguments {
    fn write_csv(&self, session: &Session, progress: &Progress) -> Result<Vec<String>> {
        let content = match self.content.unwrap_or_default() {
            Content::Raw => CsvContent::Raw,
            Content::Filtered => CsvContent::Filtered,
            Content::Envelope => CsvContent::Envelope,
            Content::BandPower => {
                let mut options = PowerOptions::usual(session.meta.modality);
                options.window_ms = self.window_ms.unwrap_or(options.window_ms);
                options.step_ms = self.step_ms.unwrap_or(options.step_ms);
                if !self.band_hz.is_empty() {
                    options.bands_hz.clone_from(&self.band_hz);
                }
                return write_band_power(session, &options, &self.out, progress);
            }
        };
        write_csv(
            session,
            content,
            self.band_hz.first().copied(),
            &self.out,
            progress,
        )
    }

    fn check(&self) -> Result<()> {
        let input = self
            .input
            .metadata()
            .map_err(|source| Error::io("read", &self.input, &source))?;
        let name = self.input.display();
        let real = |path: &Path| path.canonicalize().ok();
        let is_own_file = |out: PathBuf| {
            Some(&out) == real(&self.input).as_ref()
                || (out.parent() == real(&self.input).as_deref() && is_stored_name(&out))
        };
        match self.format {
            _ if self.format != Format::Csv && self.content.is_some() => {
                Err(Error::usage("--content is only for --format csv."))
            }
            _ if self.format != Format::C && self.prefix.is_some() => {
                Err(Error::usage("--prefix is only for --format c."))
            }
            _ if self.content != Some(Content::BandPower)
                && (self.band_hz.len() > 1 || self.window_ms.or(self.step_ms).is_some()) =>
            {
                Err(Error::usage(
                    "--window-ms, --step-ms and a second --band-hz are only for --content band-power.",
                ))
            }
            _ if !self.band_hz.is_empty() && self.content.unwrap_or_default() == Content::Raw => {
                Err(Error::usage(
                    "--band-hz is only for a CSV whose --content is filtered, envelope or band-power.",
                ))
            }
            Format::Onnx | Format::C if input.is_dir() => Err(Error::input(format!(
                "{name} is a folder, and this format is for a model file. A session exports as bdf, csv, bids or report."
            ))),
            Format::Bdf | Format::Csv | Format::Bids if !input.is_dir() => {
                Err(Error::input(format!(
                    "{name} is a file, and this format is for a session folder. Import a recording first; a model exports as onnx, c or report."
                )))
            }
            _ if real(&self.out).is_some_and(is_own_file) => Err(Error::input(format!(
                "The export would overwrite {name} itself. Choose another --out."
            ))),
            _ => Ok(()),
        }
    }
}

fn is_stored_name(file: &Path) -> bool {
    is_session_file(&file.file_name().unwrap_or_default().to_string_lossy())
}

/// `write` returns its warnings.
fn with_session(
    dir: &Path,
    write: impl FnOnce(&Session, &Progress) -> Result<Vec<String>>,
) -> Result<()> {
    let session = open(dir)?;
    terminal::with_progress_bar(|progress| write(&session, progress)).map(terminal::warn)
}

fn open(dir: &Path) -> Result<Session> {
    Session::open(dir).inspect(|session| terminal::warn(&session.warnings))
}

fn sessions_below(folder: &Path) -> Result<Vec<Session>> {
    match library::find_sessions(folder).as_slice() {
        // Opening it gives the error that explains what a session is.
        [] => Ok(vec![open(folder)?]),
        dirs => dirs.iter().map(|dir| open(dir)).collect(),
    }
}
