//! `gripwork record`.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use clap::ValueEnum;
use crossbeam_channel::RecvTimeoutError;
use serde::Serialize;

use super::source_options::SourceArguments;
use super::terminal;
use gripwork_files::store::{Session, Tally, library};
use gripwork_live::cueing::{Notice, Protocol, Recorder, RecorderCommand, RecordingPlan};
use gripwork_live::device::{Acquisition, SourceSpec};
use gripwork_signal::Modality;
use gripwork_signal::base::{Error, ErrorKind, Progress, Result};
use gripwork_signal::gesture::{Language, Side};

#[derive(clap::Args)]
pub struct Arguments {
    /// The folder of the new session
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// The length [default: that of the protocol, or until Ctrl-C]
    #[arg(long, value_name = "N")]
    seconds: Option<f64>,
    /// Give cues: quick, grasp-open, fingers, hand-gestures, everyday, track-grip, track-wrist,
    /// track-fingers, or a protocol file
    #[arg(long, value_name = "NAME|FILE")]
    protocol: Option<PathBuf>,
    /// Begin with maximum contractions, for %MVC
    #[arg(long)]
    mvc: bool,
    /// The subject's code. Never give a name.
    #[arg(long, value_name = "CODE")]
    subject: Option<String>,
    /// The arm or hand that moves
    #[arg(long)]
    side: Option<SideName>,
    /// Free text that is stored with the session
    #[arg(long, value_name = "TEXT")]
    notes: Option<String>,
    /// The language of the cues
    #[arg(long, default_value = "english")]
    language: LanguageName,
    /// Replace a session that is already in the folder
    #[arg(long)]
    force: bool,
    /// Print the summary as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    source: SourceArguments,
}

#[derive(Clone, Copy, ValueEnum)]
enum SideName {
    Left,
    Right,
}

#[derive(Clone, Copy, ValueEnum)]
enum LanguageName {
    English,
    Indonesian,
}

#[derive(Serialize)]
struct Summary {
    session: String,
    duration_s: f64,
    rate_hz: f64,
    samples: u64,
    lost_samples: u64,
    trials: usize,
    flagged_trials: usize,
    rejected_trials: usize,
}

pub fn run(arguments: Arguments) -> Result<()> {
    // Whatever can be refused is refused before a board takes its seconds to connect.
    let spec = &arguments.source.source;
    (arguments.plan(Modality::Emg)?).check(spec, arguments.source.fast)?;
    let out = &arguments.out;
    terminal::refuse_to_overwrite(out, arguments.force)?;
    let is_replacing = (out.read_dir()).is_ok_and(|mut entries| entries.next().is_some());
    if is_replacing {
        if let SourceSpec::Replay(path) = spec {
            Session::check_not_made_from(out, path)?;
        }
        Session::check_replaceable(out)?;
    }
    let source = Arc::new(arguments.source.start(None, &Progress::default())?);
    let mut plan = arguments.plan(source.info().modality)?;
    if is_replacing {
        // The old session stays where it is until the new one is whole.
        plan.dir = library::unused_dir_beside(out);
    }
    let dir = plan.dir.clone();
    let recorded = record(&source, plan, arguments.language(), is_replacing);
    source.stop();
    let recorded = match recorded {
        Ok(session) if is_replacing => session.move_over(out).map_err(|error| {
            let message = format!("{error} The new recording is in {}.", dir.display());
            Error::new(error.kind(), message)
        }),
        Err(error) if is_replacing => {
            let message = format!("{error} {} was not replaced.", out.display());
            Err(Error::new(error.kind(), message))
        }
        recorded => recorded,
    };
    if let Ok(session) = recorded.clone().or_else(|_| Session::open(&dir)) {
        print_summary(&Summary::of(&session), arguments.json)?;
    }
    recorded.map(drop)
}

/// Ctrl-C and SIGTERM are the user's own stop, and no failure unless the recording `must_be_whole`.
fn record(
    source: &Arc<Acquisition>,
    plan: RecordingPlan,
    language: Language,
    must_be_whole: bool,
) -> Result<Session> {
    let recorder = Recorder::start(source.clone(), plan)?;
    let (remote, stopper) = (recorder.remote.clone(), recorder.remote.clone());
    terminal::on_interrupt(move || stopper.send(RecorderCommand::Stop));
    follow(&recorder, source, language);
    let session = recorder.wait()?;
    terminal::warn(&session.warnings);
    match &session.meta.tracking {
        Some(tracked) if tracked.lag_s.is_none() => terminal::warn([tracked.lag_report()]),
        Some(tracked) => terminal::tell(tracked.lag_report()),
        None => {}
    }
    let missing_s = remote.snapshot().missing_s;
    if missing_s > 0.0 {
        let message = format!(
            "The recording was stopped {missing_s:.1} s early. Its first {:.1} s are saved in {}.",
            session.duration_s(),
            session.dir.display()
        );
        if crate::interrupt::has_terminal_closed() || must_be_whole {
            return Err(Error::new(ErrorKind::Io, message));
        }
        terminal::warn([message]);
    }
    Ok(session)
}

impl Arguments {
    fn plan(&self, modality: Modality) -> Result<RecordingPlan> {
        Ok(RecordingPlan {
            dir: self.out.clone(),
            subject: self.subject.clone().unwrap_or_default(),
            side: self.side.map(|side| match side {
                SideName::Left => Side::Left,
                SideName::Right => Side::Right,
            }),
            notes: self.notes.clone().unwrap_or_default(),
            protocol: (self.protocol.as_deref())
                .map(|name| Protocol::find(name, modality))
                .transpose()?,
            maximum_contraction: self.mvc,
            seconds: self.seconds,
            seed: self.source.cue_seed(),
            ..RecordingPlan::default()
        })
    }

    fn language(&self) -> Language {
        match self.language {
            LanguageName::English => Language::English,
            LanguageName::Indonesian => Language::Indonesian,
        }
    }
}

/// Shows cues, flagged trials and the source's warnings until the recording ends.
fn follow(recorder: &Recorder, source: &Acquisition, language: Language) {
    const LOOK_INTERVAL: Duration = Duration::from_millis(100);
    let info = source.info();
    terminal::tell(format_args!(
        "Recording from {} at {} Hz. Ctrl-C stops and keeps the recording.",
        info.device, info.rate_hz
    ));
    let mut warnings_shown = 0;
    loop {
        let notice = recorder.notices.recv_timeout(LOOK_INTERVAL);
        let warnings = source.status().warnings;
        terminal::warn(warnings.iter().skip(warnings_shown));
        warnings_shown = warnings.len();
        match notice {
            Ok(Notice::Cue(shown)) => terminal::tell(format_args!(
                "{:>8.2} s  {}",
                shown.span.start as f64 / info.rate_hz,
                shown.cue.words(language)
            )),
            Ok(Notice::Flagged(flag)) => terminal::warn([flag]),
            Ok(Notice::Suspended { seconds }) => terminal::warn([format!(
                "The program was suspended for {seconds:.1} s. A trial that this cut short comes again."
            )]),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return,
        }
    }
}

impl Summary {
    fn of(session: &Session) -> Self {
        let tally = Tally::of(&session.labels);
        Self {
            session: session.dir.display().to_string(),
            duration_s: session.duration_s(),
            rate_hz: session.meta.rate_hz,
            samples: session.sample_count,
            lost_samples: session.meta.lost_samples(),
            trials: tally.kept,
            flagged_trials: tally.flagged,
            rejected_trials: tally.rejected,
        }
    }
}

fn print_summary(summary: &Summary, as_json: bool) -> Result<()> {
    if as_json {
        return terminal::print_json(summary);
    }
    terminal::print(|output| {
        writeln!(output, "Session       {}", summary.session)?;
        writeln!(
            output,
            "Length        {:.1} s at {} Hz",
            summary.duration_s, summary.rate_hz
        )?;
        writeln!(output, "Lost samples  {}", summary.lost_samples)?;
        writeln!(
            output,
            "Trials        {} kept, {} of them flagged; {} rejected",
            summary.trials, summary.flagged_trials, summary.rejected_trials
        )
    })
}
