//! `gripwork import`: sessions from files.

use std::collections::BTreeSet;
use std::path::PathBuf;

use serde_json::{Value, json};

use super::{source_options::SignalKind, terminal};
use gripwork_files::import::{ImportOptions, ImportPlan, Resampling, parse_mask, parse_renames};
use gripwork_files::store::Session;
use gripwork_signal::base::{Result, wording};
use gripwork_signal::{GridShape, Unit};

#[derive(clap::Args)]
#[command(after_help = format!("Formats: {formats}\n\nExamples:
  gripwork import walk.c3d --out walk
  gripwork import trials.csv --out study
  gripwork import cues.edf --epoch 0.5,3.5 --out cues
  gripwork import raw --pattern '{{subject}}/{{label}}_{{repetition}}.csv' --rate 1000 --out study
  gripwork import myo --pattern '{{subject}}-{{session}}/*.txt' --rate 200 --label-column last --out study", formats = gripwork_files::formats::format_names()))]
pub struct Arguments {
    /// Recordings, a trial list, or a folder
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The session to make. If the files make several, they go to DIR/SUBJECT/SESSION
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// The sample rate, for files that do not state it
    #[arg(long, value_name = "HZ")]
    rate: Option<f64>,
    /// Numbers, ranges or names, such as 1-8 or "C3 Cz C4", or columns of a variable, such as emg:1-10 [default: the EMG and EEG]
    #[arg(long)]
    channels: Option<String>,
    /// The unit that the values are in, such as uV. They are not converted
    #[arg(long, value_name = "UNIT")]
    units: Option<String>,
    /// The column that labels each sample: its name, its number from 1, or `last`
    #[arg(long, value_name = "COLUMN")]
    label_column: Option<String>,
    /// The bits of the label column that hold its codes, such as 0xFF. That column is Status unless it is named
    #[arg(long, value_name = "BITS")]
    mask: Option<String>,
    /// Markers in place of the recording's own: a table with onset and label columns, or another recording
    #[arg(long, value_name = "FILE")]
    events: Option<PathBuf>,
    /// Make a trial from START to END seconds around each marker, such as 0.5,3.5 or -0.2,1
    #[arg(long, value_name = "START,END", allow_hyphen_values = true)]
    epoch: Option<String>,
    /// Cut each label into this many equal trials, where one label spans all repetitions of a gesture
    #[arg(long, value_name = "COUNT", conflicts_with = "epoch", value_parser = clap::value_parser!(u64).range(2..=1000))]
    repetitions: Option<u64>,
    /// Read the file as bare samples, such as int16,8 or float32,4,big-endian,skip=512
    #[arg(long, value_name = "TYPE,CHANNELS")]
    raw_layout: Option<String>,
    /// The end of each path, with {subject}, {session}, {label}, {repetition} and *
    #[arg(long)]
    pattern: Option<String>,
    /// New names for labels, such as 0=rest,7=fist. An empty name leaves the label out
    #[arg(long, value_name = "OLD=NEW,...")]
    rename: Option<String>,
    /// The subject's code, where no pattern or trial list gives one
    #[arg(long, value_name = "CODE")]
    subject: Option<String>,
    /// What the signals are, where the file does not tell
    #[arg(long, value_name = "KIND", ignore_case = true)]
    signal: Option<SignalKind>,
    /// Bring all channels to this rate or, with none given, to the highest of theirs
    #[arg(long, value_name = "HZ")]
    resample: Option<Option<f64>>,
    /// The channels are a grid of electrodes, row after row, such as 8x16
    #[arg(long, value_name = "ROWSxCOLUMNS")]
    grid: Option<GridShape>,
    /// Replace sessions that exist
    #[arg(long)]
    force: bool,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

impl Arguments {
    fn options(&self) -> Result<ImportOptions> {
        Ok(ImportOptions {
            rate_hz: self.rate,
            channels: self.channels.clone().unwrap_or_default(),
            unit: self.units.as_deref().map(Unit::new),
            label_column: self.label_column.clone(),
            label_mask: self.mask.as_deref().map(parse_mask).transpose()?,
            events_file: self.events.clone(),
            epoch: self.epoch.as_deref().map(str::parse).transpose()?,
            repetitions: self.repetitions,
            raw_layout: self.raw_layout.as_deref().map(str::parse).transpose()?,
            grid: self.grid,
            roles: Vec::new(),
            pattern: self.pattern.clone(),
            subject: self.subject.clone().unwrap_or_default(),
            modality: self.signal.map(SignalKind::modality),
            renames: parse_renames(self.rename.as_deref().unwrap_or_default())?,
            resampling: match self.resample {
                None => Resampling::Off,
                Some(None) => Resampling::ToHighestRate,
                Some(Some(rate_hz)) => Resampling::ToHz(rate_hz),
            },
        })
    }
}

pub fn run(arguments: Arguments) -> Result<()> {
    let plan = ImportPlan::new(&arguments.files, &arguments.options()?)?;
    let dirs = match plan.sessions.len() {
        1 => vec![arguments.out],
        _ => plan.dirs_below(&arguments.out, |_| false),
    };
    dirs.iter()
        .try_for_each(|dir| terminal::refuse_to_overwrite(dir, arguments.force))?;
    let imported = terminal::with_progress_bar(|progress| plan.import(&dirs, progress))?;
    terminal::warn(&imported.warnings);
    if arguments.json {
        let sessions: Vec<Value> = imported.sessions.iter().map(as_json).collect();
        return terminal::print_json(
            &json!({ "sessions": sessions, "warnings": imported.warnings }),
        );
    }
    terminal::print(|output| {
        imported
            .sessions
            .iter()
            .try_for_each(|session| writeln!(output, "{}", as_line(session)))
    })
}

fn classes(session: &Session) -> BTreeSet<&str> {
    session.trials().map(|label| label.name.as_str()).collect()
}

fn as_json(session: &Session) -> Value {
    json!({
        "dir": session.dir.to_string_lossy(),
        "subject": session.meta.subject,
        "channels": session.meta.signal_channels().len(),
        "rate_hz": session.meta.rate_hz,
        "samples": session.sample_count,
        "trials": session.trials().count(),
        "classes": classes(session),
    })
}

fn as_line(session: &Session) -> String {
    let trials = match session.trials().count() {
        0 => "no trials".to_owned(),
        count => format!(
            "{} of {}",
            wording::count(count, "trial"),
            wording::list(classes(session))
        ),
    };
    let channels = wording::count(session.meta.signal_channels().len(), "channel");
    format!(
        "{}: {channels} at {} Hz, {:.1} s, {trials}",
        session.dir.display(),
        session.meta.rate_hz,
        session.duration_s()
    )
}
