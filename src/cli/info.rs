//! `gripwork info`: what is in a recording or a session.

use std::path::PathBuf;

use super::terminal;
use gripwork_files::formats::{self, FileKind, ReadOptions, Summary};
use gripwork_files::store::Session;
use gripwork_signal::base::{Error, Result};

#[derive(clap::Args)]
#[command(after_help = format!("Formats: {}", gripwork_files::formats::format_names()))]
pub struct Arguments {
    /// A recording of any readable format, or a session folder
    #[arg(value_name = "FILE|SESSION")]
    path: PathBuf,
    /// The sample rate, for a file that does not state it
    #[arg(long, value_name = "HZ")]
    rate: Option<f64>,
    /// Variables to read from a MAT or NPZ file, such as emg: or "emg:1-10 glove:"
    #[arg(long)]
    channels: Option<String>,
    /// Read the file as bare samples, such as int16,8 or float32,4,big-endian,skip=512
    #[arg(long, value_name = "TYPE,CHANNELS")]
    raw_layout: Option<String>,
    /// Changes nothing, as the result is always JSON
    #[arg(long)]
    json: bool,
}

pub fn run(
    Arguments {
        path,
        rate,
        channels,
        raw_layout,
        json: _,
    }: Arguments,
) -> Result<()> {
    let summary = if path.is_dir() {
        let session = Session::open(&path)?;
        terminal::with_progress_bar(|progress| Summary::of_session(&session, progress))?
    } else if raw_layout.is_none() && formats::kind_of(&path) == Ok(FileKind::TrialList) {
        return Err(Error::input(format!(
            "{} is a trial list, not a recording. Name one of its files, or give the list to `gripwork import` or `gripwork train`.",
            path.display()
        )));
    } else {
        Summary::of(&formats::read_file(
            &path,
            &ReadOptions {
                rate_hz: rate,
                channels: channels.unwrap_or_default(),
                raw_layout: raw_layout.as_deref().map(str::parse).transpose()?,
                as_stored: true,
                ..ReadOptions::default()
            },
        )?)
    };
    terminal::warn(&summary.warnings);
    terminal::print_json(&summary)
}
