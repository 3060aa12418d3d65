//! The table of sources. Parsing, help, menus and messages all read it.

use std::fmt;

use super::board::bluetooth::{self, Profile};
use super::board::{self, Board, Handshake};
use super::{Setting, SourceSpec, replay, simulated};
use gripwork_signal::Modality;

/// In the order of the menus. To add a source, describe it in its own file and list it here.
pub static SOURCES: &[&SourceKind] = &[
    &board::cyton::SOURCE,
    &board::ganglion::SOURCE,
    &board::myo::SOURCE,
    &board::trigno::SOURCE,
    &board::otb::MUOVI,
    &board::otb::SESSANTAQUATTRO,
    &board::bitalino::SOURCE,
    &board::chords::SOURCE,
    &board::text_lines::SOURCE,
    &board::spikershield::SOURCE,
    &board::olimex::SOURCE,
    &super::lsl::SOURCE,
    &simulated::ARM,
    &simulated::HEAD,
    &replay::SOURCE,
];

pub struct SourceKind {
    /// What users write before the address. The window's settings are stored under it too.
    pub name: &'static str,
    pub title: &'static str,
    /// For a list of several sources.
    pub short_title: &'static str,
    /// How to connect the board and its electrodes. Empty where there is nothing to connect.
    pub wiring: &'static str,
    /// False for sensors that are worn whole, with their reference built in.
    pub has_leads: bool,
    pub address: Address,
    /// The settings to offer.
    pub settings: &'static [Setting],
    /// Settings that are accepted too, but that nobody needs.
    pub(super) hidden_settings: &'static [Setting],
    pub(super) origin: Origin,
}

/// What follows a source's name, which also decides a board's transport.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Address {
    SerialPort {
        default_baud: u32,
        adapter: Option<UsbAdapter>,
    },
    /// The port of a BLED112 dongle, or `ble` for the computer's own radio, or `ble:NAME`.
    Bluetooth(&'static Profile),
    /// The computer to connect to.
    Host {
        default_port: u16,
    },
    /// An address of this computer, to which the device connects.
    Listen {
        default_port: u16,
    },
    /// The name of a stream.
    LslStream,
    File,
    None,
}

/// The USB device that a board comes with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UsbAdapter {
    pub(super) vendor_id: u16,
    /// `None` for all of the vendor's products.
    pub(super) product_id: Option<u16>,
    pub(super) label: &'static str,
}

/// Where the samples come from.
#[derive(Clone, Copy)]
pub(super) enum Origin {
    Board(fn(Board) -> Handshake),
    Lsl,
    Simulator(Modality),
    Replay,
}

impl SourceKind {
    pub fn is_board(&self) -> bool {
        matches!(self.origin, Origin::Board(_) | Origin::Lsl)
    }

    pub fn offers(&self, setting: Setting) -> bool {
        self.settings.contains(&setting)
    }

    /// The source of this kind at `address`, which for the simulated arm is a list of traits.
    pub fn at(&'static self, address: &str) -> SourceSpec {
        match self.origin {
            Origin::Board(_) | Origin::Lsl => SourceSpec::Board {
                kind: self,
                address: address.to_owned(),
            },
            Origin::Simulator(modality) => {
                SourceSpec::simulator(modality, address.parse().unwrap_or_default())
            }
            Origin::Replay => SourceSpec::Replay(address.into()),
        }
    }

    /// The USB device by which its port can be told from others.
    pub(super) fn usb_adapter(&self) -> Option<UsbAdapter> {
        match self.address {
            Address::SerialPort { adapter, .. } => adapter,
            Address::Bluetooth(_) => Some(bluetooth::DONGLE),
            _ => None,
        }
    }

    /// Such as `cyton:PORT`, or several such with commas between them.
    fn form(&self) -> String {
        match self.address {
            Address::SerialPort { .. } => format!("{}:PORT", self.name),
            Address::Bluetooth(_) => format!("{0}:PORT, {0}:ble", self.name),
            Address::Host { .. } => format!("{}:HOST", self.name),
            Address::Listen { .. } => format!("{}:ADDRESS", self.name),
            Address::LslStream => format!("{}:NAME", self.name),
            Address::File => format!("{}:FILE", self.name),
            Address::None => self.name.to_owned(),
        }
    }
}

/// How each source is written: "cyton:PORT, ganglion:PORT, ... or replay:FILE".
pub fn source_forms() -> String {
    let mut forms: Vec<String> = SOURCES.iter().map(|kind| kind.form()).collect();
    let last = forms.pop().unwrap_or_default();
    format!("{} or {last}", forms.join(", "))
}

impl PartialEq for SourceKind {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Eq for SourceKind {}

impl fmt::Debug for SourceKind {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(self.name)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_source_parses_to_its_own_row_and_is_in_the_manual() {
        let manual = gripwork_testing::in_project("docs/boards.md");
        let manual = std::fs::read_to_string(manual).unwrap();
        for &kind in SOURCES {
            for form in kind.form().split(", ") {
                let spec: SourceSpec = form.parse().unwrap();
                assert_eq!((spec.kind(), spec.to_string().as_str()), (kind, form));
                assert!(manual.contains(&format!("`{form}`")), "{form}");
            }
            assert_eq!(kind.wiring.is_empty(), !kind.is_board());
        }
    }
}
