//! Which source to read, as users write it: `cyton:/dev/ttyUSB0`, `sim:emg`, `replay:FILE`.

use std::{fmt, path::PathBuf, str::FromStr};

use gripwork_signal::Modality;
use gripwork_signal::base::{Error, Result};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SourceSpec {
    Board {
        kind: BoardKind,
        port: String,
    },
    Simulator(Modality),
    /// A recording or a session folder.
    Replay(PathBuf),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BoardKind {
    Cyton,
    Ganglion,
    TextLines,
    SpikerShield,
    Olimex,
}

impl BoardKind {
    pub const ALL: [Self; 5] = [
        Self::Cyton,
        Self::Ganglion,
        Self::TextLines,
        Self::SpikerShield,
        Self::Olimex,
    ];

    /// What stands before the colon.
    pub fn scheme(self) -> &'static str {
        match self {
            Self::Cyton => "cyton",
            Self::Ganglion => "ganglion",
            Self::TextLines => "serial",
            Self::SpikerShield => "spikershield",
            Self::Olimex => "olimex",
        }
    }

    pub fn title(self) -> &'static str {
        match self {
            Self::Cyton => "OpenBCI Cyton",
            Self::Ganglion => "OpenBCI Ganglion",
            Self::TextLines => "Arduino text lines",
            Self::SpikerShield => "SpikerShield",
            Self::Olimex => "Olimex EKG-EMG",
        }
    }

    pub fn default_baud(self) -> u32 {
        match self {
            Self::Cyton | Self::TextLines => 115_200,
            Self::Ganglion | Self::SpikerShield => 230_400,
            Self::Olimex => 57_600,
        }
    }
}

impl SourceSpec {
    pub const SIMULATED_ARM: Self = Self::Simulator(Modality::Emg);

    pub fn board(&self) -> Option<BoardKind> {
        match self {
            Self::Board { kind, .. } => Some(*kind),
            Self::Simulator(_) | Self::Replay(_) => None,
        }
    }

    /// Only a simulator or a file can run faster than real time.
    pub fn is_board(&self) -> bool {
        self.board().is_some()
    }
}

impl FromStr for SourceSpec {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (scheme, rest) = text.split_once(':').unwrap_or((text, ""));
        let board = BoardKind::ALL
            .into_iter()
            .find(|kind| kind.scheme() == scheme);
        match (board, scheme, rest) {
            (Some(_), _, "") => Err(Error::usage(format!(
                "Name the port too, as in {scheme}:/dev/ttyUSB0 or {scheme}:COM3."
            ))),
            (Some(kind), _, port) => Ok(Self::Board {
                kind,
                port: port.to_owned(),
            }),
            (_, "sim", "emg") => Ok(Self::Simulator(Modality::Emg)),
            (_, "sim", "eeg") => Ok(Self::Simulator(Modality::Eeg)),
            (_, "replay", path) if !path.is_empty() => Ok(Self::Replay(path.into())),
            _ => Err(Error::usage(format!(
                "\"{text}\" is not a source. Use cyton:PORT, ganglion:PORT, serial:PORT, \
                 spikershield:PORT, olimex:PORT, sim:emg, sim:eeg or replay:FILE."
            ))),
        }
    }
}

impl fmt::Display for SourceSpec {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Board { kind, port } => write!(out, "{}:{port}", kind.scheme()),
            Self::Simulator(Modality::Emg) => write!(out, "sim:emg"),
            Self::Simulator(Modality::Eeg) => write!(out, "sim:eeg"),
            Self::Replay(path) => write!(out, "replay:{}", path.display()),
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
            r"replay:C:\a b.edf",
        ] {
            assert_eq!(text.parse::<SourceSpec>().unwrap().to_string(), text);
        }
    }

    #[test]
    fn a_wrong_source_lists_the_right_ones() {
        let message = |text: &str| text.parse::<SourceSpec>().unwrap_err().to_string();
        assert!(message("olimex").contains("olimex:COM3"));
        for text in ["", "sim:ecg", "replay:", "myo:COM3"] {
            assert!(message(text).contains("sim:emg"));
        }
    }
}
