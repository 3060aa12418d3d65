//! The options of `gripwork run` for what receives its decisions: other programs, and a hand's servos.

use std::path::PathBuf;

use crate::cli::terminal;
use gripwork_live::hand::{Driver, Hand, HandSetup, HandSpec};
use gripwork_live::output::{KeyMap, OUTPUTS, Output, OutputSettings, OutputSpec};
use gripwork_signal::base::{Error, Result};

#[derive(clap::Args)]
pub struct ReceiverArguments {
    /// The joints and end points of the hand's servos [default: those that the window saved]
    #[arg(long, value_name = "FILE", requires = "hand")]
    hand_setup: Option<PathBuf>,
    #[arg(long, value_name = "OUTPUT", help = send_help(), long_help = long_send_help())]
    send: Vec<OutputSpec>,
    /// With --send keys, the key of each class, as in fist=space,open=up,pinch=none
    #[arg(long, value_name = "CLASS=KEY,...")]
    keys: Vec<String>,
}

fn send_help() -> String {
    format!(
        "Tell other programs, by {}. May repeat",
        OutputSpec::forms()
    )
}

fn long_send_help() -> String {
    let rows = (OUTPUTS.iter()).map(|kind| format!("{}: {}", kind.name, kind.description));
    format!("{}\n\n{}", send_help(), Vec::from_iter(rows).join("\n\n"))
}

pub struct Outputs {
    open: Vec<Output>,
    /// The text of `--keys`, if keys are pressed.
    keys: Option<String>,
    /// Each trouble is told once, though it may come and go.
    told: Vec<String>,
}

impl ReceiverArguments {
    pub fn set_up_hand(&self, spec: Option<&HandSpec>, hand: &Hand) -> Result<()> {
        let Some(kind) = spec.map(|spec| spec.kind) else {
            return Ok(());
        };
        let setup = match &self.hand_setup {
            Some(path) => Some(HandSetup::load(path, kind)?),
            None => HandSetup::recall(&crate::configuration_dir(), kind)?,
        };
        if setup.is_some() && setup == HandSetup::usual(kind) {
            terminal::tell(
                "The hand has the usual servos and end points. To fit them to yours, use Set up under Drive hand in the window.",
            );
        }
        kind.watchdog_warning().iter().for_each(terminal::tell);
        setup.map_or(Ok(()), |setup| hand.set_setup(&setup))
    }

    /// Outputs open before the source does, so that receivers have time to find them.
    pub fn open_outputs(&self, hand: &Hand) -> Result<Outputs> {
        let presses_keys = self.send.iter().any(|spec| spec.kind.presses_keys());
        if !self.keys.is_empty() && !presses_keys {
            return Err(Error::usage("--keys needs --send keys."));
        }
        let names: Vec<String> = self.send.iter().map(ToString::to_string).collect();
        let distinct = (0..names.len()).filter(|&index| !names[..index].contains(&names[index]));
        let open = |index: usize| Output::open(&self.send[index], hand, OutputSettings::default());
        Ok(Outputs {
            open: distinct.map(open).collect::<Result<_>>()?,
            keys: presses_keys.then(|| self.keys.join(",")),
            told: Vec::new(),
        })
    }
}

impl Outputs {
    /// Sends the decisions on `seconds` of the driver's signal from `from_sample` on.
    pub fn follow(&self, driver: &Driver, from_sample: u64, seconds: f64) -> Result<()> {
        let classes = driver.decoding.gestures();
        let keys = KeyMap::parse(self.keys.as_deref().unwrap_or_default(), &classes)?;
        if self.keys.is_some() {
            if classes.is_empty() {
                return Err(Error::usage(
                    "Keys follow gestures, and this control has none. Use a model of gestures.",
                ));
            }
            terminal::tell(format_args!("Keys: {}.", keys.describe(&classes)));
        }
        let settings = OutputSettings {
            keys,
            last_sample: Some(
                from_sample.saturating_add((seconds * driver.source.info().rate_hz).round() as u64),
            ),
            ..OutputSettings::for_control(&driver.decoding)
        };
        (self.open.iter()).for_each(|output| output.configure(settings.clone()));
        Ok(())
    }

    pub fn warn(&mut self) {
        for trouble in self.open.iter().filter_map(Output::trouble) {
            if !self.told.contains(&trouble) {
                terminal::warn([&trouble]);
                self.told.push(trouble);
            }
        }
    }

    /// Ends every output from any thread, and does not wait.
    pub fn stopper(&self) -> impl Fn() + Send + Sync + use<> {
        let all: Vec<_> = self.open.iter().map(Output::running).collect();
        move || all.iter().for_each(|running| running.cancel())
    }
}
