//! The options of a live source, which `record` and `run` share.

use clap::ValueEnum;

use super::terminal;
use gripwork_live::device::{
    Acquisition, SOURCES, Setting, SourceOptions, SourceSpec, source_forms,
};
use gripwork_signal::base::{Progress, Result, wording};
use gripwork_signal::{GridShape, Modality};

#[derive(clap::Args)]
pub struct SourceArguments {
    #[arg(long, value_name = "SOURCE", help = source_forms())]
    pub source: SourceSpec,
    /// Let a simulated or replayed source run unpaced
    #[arg(long, help_heading = HEADING)]
    pub fast: bool,
    /// Samples a second of a simulator, an Arduino board, a Sessantaquattro, or a file that does not state them
    #[arg(long, value_name = "HZ", help_heading = HEADING)]
    rate: Option<f64>,
    /// Use this many channels, from the first
    #[arg(long, value_name = "COUNT", help_heading = HEADING)]
    channels: Option<usize>,
    /// The channels are a grid of electrodes, row after row, such as 8x16
    #[arg(long, value_name = "ROWSxCOLUMNS", help_heading = HEADING)]
    grid: Option<GridShape>,
    /// Switch these channels off and leave them out, as in 3,7,8
    #[arg(long, value_name = "NUMBERS", value_delimiter = ',', help_heading = HEADING)]
    off: Vec<usize>,
    /// A muscle or site for each channel, as in C3,C4,Cz
    #[arg(long, value_name = "NAMES", value_delimiter = ',', help_heading = HEADING)]
    names: Vec<String>,
    /// What the electrodes are on. A Cyton takes a pair on each channel for emg, and shares SRB for eeg [default: emg, or what a file says]
    #[arg(long, value_name = "KIND", help_heading = HEADING)]
    signal: Option<SignalKind>,
    /// The speed of an Arduino board's port
    #[arg(long, help_heading = HEADING)]
    baud: Option<u32>,
    #[arg(long, value_delimiter = ',', help_heading = HEADING,
        help = help(Setting::Gain, "1, 2, 4, 6, 8, 12 or 24, once for all channels or once for each [default: 24]"))]
    gain: Vec<u8>,
    #[arg(long, help_heading = HEADING,
        help = help(Setting::Accelerometer, "add the accelerometer, which costs a Ganglion one bit of its signal"))]
    accelerometer: bool,
    #[arg(long, help_heading = HEADING,
        help = help(Setting::TestSignal, "take the built-in square wave instead of the electrodes"))]
    test_signal: bool,
    #[arg(long, help_heading = HEADING,
        help = help(Setting::Impedance, "measure and print each electrode's impedance first"))]
    impedance: bool,
    #[arg(long, value_name = "ELECTRODES", help_heading = HEADING,
        help = help(Setting::BandTurn, "turn the band by this many electrodes"))]
    turn_band: Option<usize>,
    #[arg(long, value_name = "UNIT", help_heading = HEADING,
        help = help(Setting::Unit, "the unit of the signal, such as uV, where the stream gives none or a wrong one"))]
    unit: Option<String>,
    #[arg(long, value_name = "NAME", help_heading = HEADING,
        help = help(Setting::Targets, "record this second stream, such as a glove's, as targets"))]
    target_stream: Option<String>,
    /// Publish the signal and the cues over LSL, as gripwork-signal and gripwork-cues
    #[arg(long, help_heading = HEADING)]
    publish: bool,
    /// The seed of a simulator's noise and of the cues' order [default: 0; for a board, a new one each time]
    #[arg(long)]
    seed: Option<u64>,
}

const HEADING: &str = "Source options";

/// The help of an option, after the names of the sources that have it.
fn help(setting: Setting, text: &str) -> String {
    let sources = SOURCES.iter().filter(|kind| kind.offers(setting));
    format!(
        "{}: {text}",
        wording::list(sources.map(|kind| kind.short_title))
    )
}

#[derive(Clone, Copy, ValueEnum)]
pub enum SignalKind {
    /// Muscles
    Emg,
    /// The scalp
    Eeg,
}

impl SignalKind {
    pub fn modality(self) -> Modality {
        match self {
            Self::Emg => Modality::Emg,
            Self::Eeg => Modality::Eeg,
        }
    }
}

impl SourceArguments {
    /// A person must not meet the same order of cues at every visit.
    pub fn cue_seed(&self) -> u64 {
        self.seed.unwrap_or_else(|| {
            if self.source.is_board() {
                rand::random()
            } else {
                0
            }
        })
    }

    fn options(&self, usual: Option<Modality>) -> SourceOptions {
        SourceOptions {
            rate_hz: self.rate,
            channel_count: self.channels,
            grid: self.grid,
            channels_off: self.off.clone(),
            names: self.names.clone(),
            modality: self.signal.map(SignalKind::modality).or(usual),
            baud: self.baud,
            gains: self.gain.clone(),
            accelerometer: self.accelerometer,
            test_signal: self.test_signal,
            impedance: self.impedance,
            fast: self.fast,
            band_turn: self.turn_band.unwrap_or_default(),
            seed: self.seed.unwrap_or_default(),
            unit: self.unit.clone().unwrap_or_default(),
            target_stream: self.target_stream.clone().unwrap_or_default(),
            publish: self.publish,
        }
    }

    /// Connects, and prints the impedances if they were asked for.
    ///
    /// The source is wired for `usual` unless `--signal` says otherwise.
    pub fn start(&self, usual: Option<Modality>, progress: &Progress) -> Result<Acquisition> {
        let options = self.options(usual);
        let acquisition = Acquisition::start_with_progress(&self.source, &options, progress)?;
        let (channels, status) = (acquisition.info().channels, acquisition.status());
        let names = channels.iter().map(|channel| channel.name.as_str());
        let reference = status.reference_impedance_ohm.map(|ohm| ("reference", ohm));
        for (name, ohm) in names.zip(status.impedances_ohm).chain(reference) {
            terminal::tell(format_args!("{name}: {:.1} kOhm", ohm / 1000.0));
        }
        Ok(acquisition)
    }
}
