//! `gripwork run`.

mod changes;
mod muscles;
mod options;
mod receivers;
mod supervisor;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use self::muscles::MuscleArguments;
use self::receivers::ReceiverArguments;
use self::{
    changes::Changes,
    options::{ControlArguments, Names},
    supervisor::Supervisor,
};
use super::source_options::SourceArguments;
use super::terminal;
use gripwork_live::hand::{
    Connection, Control, ControlSettings, Driver, GradedOutput, Hand, HandKind, HandSpec, Link,
};
use gripwork_pipeline::AnyModel;
use gripwork_signal::Modality;
use gripwork_signal::base::{Error, Progress, Result};

const POLL: Duration = Duration::from_millis(20);
/// `--seconds` counts signal. A source that falls silent gets this much longer by the clock.
const GRACE_S: f64 = 2.0;

#[derive(clap::Args)]
pub struct Arguments {
    /// A model from `gripwork train`
    #[arg(required_unless_present = "control")]
    model: Option<PathBuf>,
    #[arg(long, value_name = "HAND", help = hand_help(), long_help = long_hand_help())]
    hand: Option<HandSpec>,
    /// Stop after this much signal, instead of at Ctrl-C or the end of a file
    #[arg(long, value_name = "N")]
    seconds: Option<f64>,
    /// Print one JSON value at the end, instead of a CSV row at each change
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    receivers: ReceiverArguments,
    #[command(flatten)]
    source: SourceArguments,
    #[command(flatten)]
    control: ControlArguments,
    #[command(flatten)]
    muscles: MuscleArguments,
}

fn hand_help() -> String {
    let forms = HandSpec::forms();
    format!("{forms}. Naming a hand arms it. Without one, decisions are only printed")
}

fn long_hand_help() -> String {
    let rows = HandKind::ALL.map(|kind| format!("{}: {}", kind.scheme, kind.summary()));
    format!("{}\n\n{}", hand_help(), rows.join("\n\n"))
}

pub fn run(arguments: Arguments) -> Result<()> {
    let seconds = arguments.seconds.unwrap_or(f64::INFINITY);
    if seconds.is_nan() || seconds <= 0.0 {
        return Err(Error::usage("--seconds must be above 0."));
    }
    let mut settings = arguments.control.settings()?;
    arguments.muscles.apply(&mut settings)?;
    let load = |path: &PathBuf| load_model(path, &settings);
    let model = arguments.model.as_ref().map(load).transpose()?;
    let names = match &model {
        Some((_, names, _)) => names.clone(),
        None => arguments.muscles.names(&settings)?,
    };
    arguments.control.apply_maps(&mut settings, &names)?;
    let limits = arguments.control.limits;

    let (hand, running) = (Hand::default(), Progress::default());
    hand.set_limits(limits);
    (arguments.receivers).set_up_hand(arguments.hand.as_ref(), &hand)?;
    let mut outputs = arguments.receivers.open_outputs(&hand)?;
    stop_on_interrupt(&hand, &running, outputs.stopper());
    let link = arguments
        .hand
        .map(|spec| connect(&spec, &hand, &running))
        .transpose()?;
    let modality = model
        .as_ref()
        .map_or(Some(Modality::Emg), |(.., modality)| *modality);
    let source = Arc::new(arguments.source.start(modality, &running)?);
    // Time counts from the end of a calibration.
    let (control, from_sample) = match model {
        Some((control, ..)) => (control, 0),
        None => (
            arguments.muscles.calibrate(&source, &settings, &running)?,
            source.status().samples,
        ),
    };
    let mut driver = Driver::new(source, control, &hand)?;
    if let (Some(refusal), Some(_)) = (&driver.refusal, &link) {
        return Err(Error::device(refusal));
    }
    terminal::warn(&driver.notices);
    terminal::warn(driver.control.steadier_than(&settings.smoothing));
    driver.configure(settings);
    outputs.follow(&driver, from_sample, seconds)?;
    let mut changes =
        Changes::follow(&driver, &hand, limits, from_sample, seconds, arguments.json)?;
    let supervisor = Supervisor::new(&hand);
    running.check()?;
    if link.is_some() {
        hand.arm()?;
        terminal::tell("The hand is armed. Ctrl-C opens it and ends.");
    }
    driver.start()?;

    let print_news = || {
        outputs.warn();
        changes.print_new()
    };
    let outcome = supervise(&driver, &hand, supervisor, print_news, seconds, &running);
    let delay_ms = driver.delay().total_ms();
    // The hand opens before anything that could take long, such as stopping a board.
    outputs.stopper()();
    drop((link, outputs));
    terminal::tell(format_args!(
        "Delay from muscle to command: {delay_ms:.0} ms."
    ));
    changes.finish(delay_ms).and(outcome)
}

fn load_model(
    path: &Path,
    settings: &ControlSettings,
) -> Result<(Control, Names, Option<Modality>)> {
    let model = match AnyModel::load(path)? {
        AnyModel::Gestures(model) => model,
        AnyModel::Continuous(_) if settings.decoder != Default::default() => {
            return Err(Error::usage(
                "--adapt and --guard are for models of gestures, and this model is continuous. Leave them out.",
            ));
        }
        AnyModel::Continuous(model) => {
            let (outputs, modality) = (GradedOutput::all_of(&model), model.training.modality);
            return Ok((
                Control::Continuous(model.into()),
                (Vec::new(), outputs),
                modality,
            ));
        }
    };
    model.check_options(settings.decoder)?;
    if settings.decoder.adapt {
        model.ring_assumption().iter().for_each(terminal::tell);
    }
    let (names, modality) = ((model.classes.clone(), Vec::new()), model.training.modality);
    Ok((Control::Model(model.into()), names, modality))
}

/// The handler opens the hand itself, in case this thread is stuck in a full pipe.
fn stop_on_interrupt(
    hand: &Hand,
    running: &Progress,
    stop_outputs: impl Fn() + Send + Sync + 'static,
) {
    let (hand, running) = (hand.clone(), running.clone());
    terminal::on_interrupt(move || {
        running.cancel();
        hand.disarm();
        stop_outputs();
    });
}

fn connect(spec: &HandSpec, hand: &Hand, running: &Progress) -> Result<Link> {
    let link = Link::open(spec, hand)?;
    terminal::tell(format_args!(
        "Waiting for the hand on {} to start.",
        spec.port
    ));
    loop {
        running.check()?;
        let status = hand.status();
        match (status.connection, status.trouble) {
            (Connection::Ready, _) => return Ok(link),
            (_, Some(trouble)) => return Err(Error::device(trouble).at(spec)),
            _ => std::thread::sleep(POLL),
        }
    }
}

fn supervise(
    driver: &Driver,
    hand: &Hand,
    mut supervisor: Supervisor,
    mut print_news: impl FnMut() -> Result<bool>,
    seconds: f64,
    running: &Progress,
) -> Result<()> {
    let started = Instant::now();
    loop {
        let has_more = print_news()?;
        supervisor.warn(driver, hand);
        let is_overdue =
            !driver.source.is_fast() && started.elapsed().as_secs_f64() > seconds + GRACE_S;
        if !has_more || is_overdue || running.is_cancelled() {
            return supervisor.verdict();
        }
        supervisor.rearm_if_asked(hand)?;
        std::thread::sleep(POLL);
    }
}
