//! The settings of a source. Each has a default that suits the source it is used with.

use serde::{Deserialize, Serialize};

use super::SourceSpec;
use gripwork_signal::base::{Error, Result};
use gripwork_signal::{GridShape, Modality};

/// In the order of their codes on the wire.
pub const CYTON_GAINS: [u8; 7] = [1, 2, 4, 6, 8, 12, 24];
pub const CYTON_DEFAULT_GAIN: u8 = 24;

const MAX_CHANNELS: usize = 512;
pub(super) const MAX_RATE_HZ: f64 = 100_000.0;

/// The options that only some sources have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Setting {
    /// Whether the electrodes are on muscles or on the scalp.
    Signal,
    Rate,
    Baud,
    Gain,
    Accelerometer,
    TestSignal,
    Impedance,
    Fast,
    BandTurn,
    Unit,
    Targets,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct SourceOptions {
    /// For simulators, Arduino boards, and files that do not state their rate.
    pub rate_hz: Option<f64>,
    /// How many signal channels to use, from the first.
    pub channel_count: Option<usize>,
    /// How those channels lie, row after row.
    pub grid: Option<GridShape>,
    /// Channels to switch off and leave out, counted from 1.
    pub channels_off: Vec<usize>,
    /// A muscle or a site for each channel of the source, switched off or not. Empty keeps the name.
    pub names: Vec<String>,
    /// On a Cyton, EMG means an electrode pair a channel and EEG a shared reference.
    pub modality: Option<Modality>,
    pub baud: Option<u32>,
    /// Cyton: one gain for all channels, or one for each.
    pub gains: Vec<u8>,
    /// Myo and Ganglion, where it costs one bit of the signal. A Cyton always sends its accelerometer.
    pub accelerometer: bool,
    /// Cyton and Ganglion: the built-in square wave instead of the electrodes.
    pub test_signal: bool,
    /// Cyton and Ganglion: measure the electrodes before the stream starts.
    pub impedance: bool,
    /// Simulators and files: run as fast as the subscribers take the samples.
    pub fast: bool,
    /// The seed of a simulator's noise.
    pub seed: u64,
    /// The simulated arm: by how many electrodes its band is turned from where it was put on.
    pub band_turn: usize,
    /// LSL: the unit of the signal channels, in place of what the stream says. May be empty.
    pub unit: String,
    /// LSL: a second stream, such as a glove's, to record as targets. May be empty.
    pub target_stream: String,
    /// Offer the signal and the cues over LSL. Not stored, as no socket opens unasked.
    #[serde(skip)]
    pub publish: bool,
}

impl SourceOptions {
    pub(super) fn validate(&self, spec: &SourceSpec) -> Result<()> {
        self.refuse_what_does_not_apply(spec)?;
        if self
            .rate_hz
            .is_some_and(|rate| !(1.0..=MAX_RATE_HZ).contains(&rate))
        {
            return Err(Error::usage(format!(
                "The sample rate must be from 1 to {MAX_RATE_HZ} Hz."
            )));
        }
        if self
            .channel_count
            .is_some_and(|count| !(1..=MAX_CHANNELS).contains(&count))
        {
            return Err(Error::usage(format!(
                "The number of channels must be from 1 to {MAX_CHANNELS}."
            )));
        }
        if self.baud == Some(0) {
            return Err(Error::usage(
                "The baud rate must be above 0. A usual one is 115200.",
            ));
        }
        match self.gains.iter().find(|gain| !CYTON_GAINS.contains(gain)) {
            Some(gain) => Err(Error::usage(format!(
                "A Cyton has no gain {gain}. Choose 1, 2, 4, 6, 8, 12 or 24."
            ))),
            None => Ok(()),
        }
    }

    /// A setting that is silently ignored would be taken for a fact about the recording.
    fn refuse_what_does_not_apply(&self, spec: &SourceSpec) -> Result<()> {
        // A rate that the source overrules gets a warning instead, once the true one is known.
        let given = [
            (Setting::Fast, self.fast, "speed"),
            (Setting::Baud, self.baud.is_some(), "baud rate"),
            (Setting::Gain, !self.gains.is_empty(), "gain"),
            (Setting::Accelerometer, self.accelerometer, "accelerometer"),
            (Setting::TestSignal, self.test_signal, "test signal"),
            (Setting::Impedance, self.impedance, "impedance"),
            (Setting::BandTurn, self.band_turn > 0, "turned band"),
            (Setting::Unit, !self.unit.is_empty(), "unit"),
            (
                Setting::Targets,
                !self.target_stream.is_empty(),
                "target stream",
            ),
        ];
        let kind = spec.kind();
        for (setting, is_given, words) in given {
            if is_given && !kind.offers(setting) && !kind.hidden_settings.contains(&setting) {
                return Err(Error::usage(format!(
                    "With {spec}, the {words} setting does not apply. Leave it out."
                )));
            }
        }
        Ok(())
    }

    /// Whether the source's signal channel `index`, counted from 0, is in use.
    pub fn is_on(&self, index: usize) -> bool {
        self.channel_count.is_none_or(|count| index < count)
            && !self.channels_off.contains(&(index + 1))
    }
}
