//! `gripwork export`: a session or a model in another format.

use std::path::{Path, PathBuf};

use clap::ValueEnum;
use serde_json::json;

use super::terminal;
use gripwork_files::store::{Session, is_session_file, library};
use gripwork_pipeline::Model;
use gripwork_signal::base::{Error, Progress, Result};
use gripwork_study::recording::{CsvContent, write_bdf, write_bids, write_csv};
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
    /// The band of a CSV that is not raw, such as 20-450 [default: usual for EMG or EEG]
    #[arg(long, value_name = "LOW-HIGH", value_parser = parse_band)]
    band_hz: Option<[f64; 2]>,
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
    /// A web page on a session's subject, or on a model
    Report,
    /// A model's scaling and classifier for ONNX Runtime
    Onnx,
    /// A model's whole path as C99, with an example sketch
    C,
}

fn parse_band(text: &str) -> Result<[f64; 2], String> {
    let edges = text
        .split_once('-')
        .and_then(|(low, high)| Some([low.trim().parse().ok()?, high.trim().parse().ok()?]));
    edges
        .filter(|[low, high]| low < high)
        .ok_or_else(|| "give the lower edge and then the upper one, such as 20-450".to_owned())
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
    /// The power in each band, for one-second windows four times a second
    BandPower,
}

impl From<Content> for CsvContent {
    fn from(content: Content) -> Self {
        match content {
            Content::Raw => Self::Raw,
            Content::Filtered => Self::Filtered,
            Content::Envelope => Self::Envelope,
            Content::BandPower => Self::BandPower,
        }
    }
}

pub fn run(arguments: Arguments) -> Result<()> {
    let Arguments {
        input, format, out, ..
    } = &arguments;
    arguments.check()?;
    terminal::refuse_to_overwrite(out, arguments.force)?;
    match format {
        Format::C => {
            let export = model::write_c(&Model::load(input)?, out)?;
            return if arguments.json {
                terminal::print_json(&export)
            } else {
                terminal::print(|output| writeln!(output, "{export}"))
            };
        }
        Format::Onnx => model::write_onnx(&Model::load(input)?, out)?,
        Format::Report if input.is_file() => {
            model_report::write(&Model::load(input)?, Some(input), out)?
        }
        Format::Report => with_session(input, |session, progress| {
            subject_report::write(session, out, progress).map(|()| Vec::new())
        })?,
        Format::Bdf => with_session(input, |session, progress| write_bdf(session, out, progress))?,
        Format::Csv => with_session(input, |session, progress| {
            write_csv(
                session,
                arguments.content.unwrap_or_default().into(),
                arguments.band_hz,
                out,
                progress,
            )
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
            _ if self.band_hz.is_some() && self.content.unwrap_or_default() == Content::Raw => {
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
