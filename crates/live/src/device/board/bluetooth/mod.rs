//! Bluetooth LE devices, reached through a BLED112 dongle or by the computer's own radio.
//!
//! Either way a device takes commands on one characteristic and sends values on others. The radio
//! frames its values as the dongle does, so that a device has one handshake and one decoder.

pub mod bgapi;
mod dongle;

use std::collections::VecDeque;
use std::time::Duration;

use super::{Board, link::BoardLink};
use crate::device::kinds::{Address, UsbAdapter};
use bgapi::{Deframer, Frame};
use gripwork_signal::base::{Error, Result};

/// The address that stands for the computer's own radio.
pub const RADIO: &str = "ble";
pub const DONGLE_BAUD: u32 = 230_400;
pub const DONGLE: UsbAdapter = UsbAdapter {
    vendor_id: 0x2458,
    product_id: Some(0x0001),
    label: "BLED112 dongle",
};

/// How to recognise a kind of device, and where its data is.
#[derive(Debug, PartialEq, Eq)]
pub struct Profile {
    pub(in crate::device) title: &'static str,
    pub(super) sign: Sign,
    /// What to do if the device is not heard.
    pub(in crate::device) remedy: &'static str,
    /// The UUID of the characteristic that takes commands.
    pub(in crate::device) commands: u128,
    /// The UUIDs of the characteristics that send values.
    pub(in crate::device) notifications: &'static [u128],
    /// For a dongle: shortest and longest interval, time-out and latency.
    pub(super) link_parameters: [u16; 4],
    pub(super) handles: Handles,
}

/// What a device's advertisement is known by.
#[derive(Debug, PartialEq, Eq)]
pub enum Sign {
    /// Any of these parts of its name.
    Name(&'static [&'static str]),
    Service(u128),
}

/// How a dongle, which knows only handles, comes by those of the characteristics.
#[derive(Debug, PartialEq, Eq)]
pub enum Handles {
    /// Characteristics are looked up in the service with this UUID.
    InService(u16),
    /// Each notification's switch is the handle after it.
    Fixed {
        commands: u16,
        notifications: &'static [u16],
    },
}

impl Profile {
    /// What to call a device of this kind that advertises so. `None` for any other device.
    ///
    /// One that is known by its service is named by the end of its address, because its own name
    /// may be its wearer's.
    pub(in crate::device) fn recognise(
        &self,
        name: &str,
        address: &str,
        has_service: impl Fn(u128) -> bool,
    ) -> Option<String> {
        match self.sign {
            Sign::Name(parts) => (parts.iter().any(|part| name.contains(part)))
                .then(|| name.replace(char::is_control, "")),
            Sign::Service(service) => has_service(service).then(|| {
                let digits = address.replace(|letter: char| !letter.is_ascii_hexdigit(), "");
                let end = &digits[digits.len().saturating_sub(4)..];
                format!("{} {}", self.title, end.to_uppercase())
            }),
        }
    }

    pub(in crate::device) fn lacks_service(&self) -> Error {
        Error::device(format!(
            "This device advertises as a {} but lacks its service. Update its firmware.",
            self.title
        ))
    }

    pub(in crate::device) fn not_heard(&self, wanted: &str) -> String {
        let named = match wanted {
            "" => String::new(),
            _ => format!(" named \"{wanted}\""),
        };
        format!(
            "no {}{named} is: it is switched off, out of range or connected elsewhere. {}",
            self.title, self.remedy
        )
    }
}

/// For `ble` or `ble:NAME`, the part of a name to look for. `None` for a dongle's port.
pub fn wanted_by_radio(address: &str) -> Option<&str> {
    let (route, name) = address.split_once(':').unwrap_or((address, ""));
    (route == RADIO).then_some(name.trim())
}

/// A device that is connected, with its notifications on.
pub struct Peripheral {
    pub link: BoardLink,
    pub deframer: Deframer,
    pub name: String,
    /// The handle under which the values of each of the profile's notifications come.
    pub handles: Vec<u16>,
    profile: &'static Profile,
    /// A dongle's connection and the handle for commands. The radio needs neither.
    command_target: Option<(u8, u16)>,
    frames: VecDeque<Frame>,
}

impl Peripheral {
    /// After a dropout only the same device is taken, so that another patient's cannot replace it.
    pub async fn connect(board: &Board) -> Result<Self> {
        let Address::Bluetooth(profile) = board.spec.kind().address else {
            return Err(Error::usage(format!("{} has no Bluetooth.", board.spec)));
        };
        if wanted_by_radio(&board.spec.address()).is_none() {
            return Self::through_dongle(board, profile).await;
        }
        let known = board.known_as.as_ref();
        let board = known.map_or(board.clone(), |name| board.at(&format!("{RADIO}:{name}")));
        let (link, name) = board.connect().await?;
        Ok(Self {
            name,
            handles: (0..profile.notifications.len() as u16).collect(),
            ..Self::on(link, profile)
        })
    }

    fn on(link: BoardLink, profile: &'static Profile) -> Self {
        Self {
            link,
            deframer: Deframer::default(),
            name: String::new(),
            handles: Vec::new(),
            profile,
            command_target: None,
            frames: VecDeque::new(),
        }
    }

    /// What to write to the link to give the device a command.
    pub fn command(&self, bytes: &[u8]) -> Vec<u8> {
        match self.command_target {
            Some((connection, handle)) => bgapi::write(connection, handle, bytes),
            None => bytes.to_vec(),
        }
    }

    pub async fn tell(&mut self, bytes: &[u8]) -> Result<()> {
        let command = self.command(bytes);
        match self.command_target {
            Some(_) => self.procedure(&command).await.map(drop),
            None => self.link.write(&command),
        }
    }

    /// Has the device told this on closing, before anything that was arranged earlier.
    pub fn tell_on_closing(&mut self, bytes: &[u8]) {
        self.link.farewell.insert(0, self.command(bytes));
    }

    /// The first frame that `pick` takes, if one comes in time.
    pub async fn wait<T>(
        &mut self,
        patience: Duration,
        mut pick: impl FnMut(Frame) -> Option<T>,
    ) -> Result<Option<T>> {
        let deadline = self.link.board.now() + patience;
        let mut is_over = false;
        loop {
            let found = std::iter::from_fn(|| self.frames.pop_front()).find_map(&mut pick);
            if found.is_some() || is_over {
                return Ok(found);
            }
            is_over = self.link.board.now() > deadline;
            let bytes = self.link.read().await?;
            self.frames.extend(self.deframer.push(&bytes));
        }
    }
}
