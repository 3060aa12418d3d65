//! Which source to read, as users write it: `cyton:/dev/ttyUSB0`, `sim:emg`, `replay:FILE`.

use std::{fmt, path::PathBuf, str::FromStr};

use super::board::bluetooth;
use super::{Address, SOURCES, SourceKind, replay, simulated, source_forms};
use gripwork_signal::Modality;
use gripwork_signal::base::{Error, Result};
use gripwork_signal::simulator::ArmTraits;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SourceSpec {
    Board {
        kind: &'static SourceKind,
        address: String,
    },
    Simulator(simulated::Simulated),
    /// A recording or a session folder.
    Replay(PathBuf),
}

impl SourceSpec {
    pub const SIMULATED_ARM: Self = Self::simulator(Modality::Emg, ArmTraits::HEALTHY);

    pub const fn simulator(modality: Modality, traits: ArmTraits) -> Self {
        Self::Simulator(simulated::Simulated { modality, traits })
    }

    /// The traits of a simulated arm. Any other source has none.
    pub fn traits(&self) -> ArmTraits {
        match self {
            Self::Simulator(simulated) => simulated.traits,
            _ => ArmTraits::HEALTHY,
        }
    }

    pub fn kind(&self) -> &'static SourceKind {
        match self {
            Self::Board { kind, .. } => kind,
            Self::Simulator(who) if who.modality == Modality::Emg => &simulated::ARM,
            Self::Simulator(_) => &simulated::HEAD,
            Self::Replay(_) => &replay::SOURCE,
        }
    }

    /// For a simulator, its traits.
    pub(super) fn address(&self) -> String {
        match self {
            Self::Board { address, .. } => address.clone(),
            Self::Simulator(simulated) => simulated.traits.to_string(),
            Self::Replay(path) => path.display().to_string(),
        }
    }

    /// For `ble` and `ble:NAME`, the part of a name to look for, which may be empty.
    pub fn wanted_by_radio(&self) -> Option<&str> {
        match self {
            Self::Board { kind, address } if matches!(kind.address, Address::Bluetooth(_)) => {
                bluetooth::wanted_by_radio(address)
            }
            _ => None,
        }
    }

    /// The usual speed of its port, for a source that is on a serial port.
    pub(super) fn serial_baud(&self) -> Option<u32> {
        match self.kind().address {
            Address::SerialPort { default_baud, .. } => Some(default_baud),
            Address::Bluetooth(_) if self.wanted_by_radio().is_none() => {
                Some(bluetooth::DONGLE_BAUD)
            }
            _ => None,
        }
    }

    /// Only a simulator or a file can run faster than real time.
    pub fn is_board(&self) -> bool {
        self.kind().is_board()
    }
}

impl FromStr for SourceSpec {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if let Some(traits) = text.strip_prefix("sim:emg:") {
            return Ok(Self::simulator(Modality::Emg, traits.parse()?));
        }
        let (name, address) = text.split_once(':').unwrap_or((text, ""));
        let kind = SOURCES.iter().copied().find(|kind| match kind.address {
            Address::None => kind.name == text,
            Address::File => kind.name == name && !address.is_empty(),
            _ => kind.name == name,
        });
        match kind {
            Some(kind) if kind.is_board() && address.is_empty() => {
                Err(Error::usage(ask_for_address(kind)))
            }
            Some(kind) => Ok(kind.at(address)),
            None => Err(Error::usage(format!(
                "\"{text}\" is not a source. Use {}.",
                source_forms()
            ))),
        }
    }
}

fn ask_for_address(kind: &SourceKind) -> String {
    let name = kind.name;
    match kind.address {
        Address::Bluetooth(_) => format!(
            "Name the dongle's port too, as in {name}:/dev/ttyACM0 or {name}:COM3, or write {name}:ble for this computer's own Bluetooth."
        ),
        Address::Host { .. } => format!("Name the computer too, as in {name}:127.0.0.1."),
        Address::Listen { .. } => format!(
            "Name this computer's address on the device's network too, as in {name}:192.168.1.2."
        ),
        Address::LslStream => format!("Name the stream too, as in {name}:EMG."),
        _ => format!("Name the port too, as in {name}:/dev/ttyUSB0 or {name}:COM3."),
    }
}

impl fmt::Display for SourceSpec {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let kind = self.kind();
        match kind.address {
            Address::None if self.address().is_empty() => out.write_str(kind.name),
            _ => write!(out, "{}:{}", kind.name, self.address()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_source_prints_as_it_was_written() {
        for text in [
            "cyton:/dev/ttyUSB0",
            "serial:COM3",
            "sim:eeg",
            "sim:emg:weak,tiring",
            r"replay:C:\a b.edf",
        ] {
            assert_eq!(text.parse::<SourceSpec>().unwrap().to_string(), text);
        }
    }

    #[test]
    fn a_wrong_source_lists_the_right_ones() {
        let message = |text: &str| text.parse::<SourceSpec>().unwrap_err().to_string();
        assert!(message("myo:").contains("myo:ble"));
        assert!(message("olimex").contains("olimex:COM3"));
        for text in ["", "sim:ecg", "replay:", "mio:COM3"] {
            assert!(message(text).contains("sim:emg"));
        }
    }
}
