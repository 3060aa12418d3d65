//! Finding the devices that are plugged in or within reach. Nothing here runs unless asked.

use std::io::Read;
use std::net::{Ipv4Addr, TcpStream};
use std::time::Duration;

use super::board::trigno;
use super::ports::{self, PortInfo};
use super::{Address, RADIO, SOURCES, SourceKind, SourceSpec, lsl, radio};
use gripwork_signal::base::{Progress, Result};

#[derive(Clone, Debug, PartialEq)]
pub struct Found {
    /// For people.
    pub label: String,
    /// `None` for a serial port that does not tell what is on it.
    pub kind: Option<&'static SourceKind>,
    pub address: String,
}

#[derive(Clone, Debug, Default)]
pub struct Findings {
    pub devices: Vec<Found>,
    /// Why a part of the search was not possible.
    pub notes: Vec<String>,
}

impl Findings {
    fn add(&mut self, outcome: Result<Vec<Found>>) {
        match outcome {
            Ok(devices) => self.devices.extend(devices),
            Err(error) => self.notes.push(error.to_string()),
        }
    }
}

impl Found {
    pub fn spec(&self) -> Option<SourceSpec> {
        self.kind.map(|kind| kind.at(&self.address))
    }
}

/// Takes a few seconds. No serial port is opened, and no device is set up.
pub fn find_devices(progress: &Progress) -> Result<Findings> {
    let mut findings = Findings::default();
    progress.begin("Looking at the ports", 0);
    findings
        .devices
        .extend(ports::list().into_iter().flat_map(on_port));
    findings.devices.extend(local_trigno());
    progress.begin("Listening for Bluetooth devices", 0);
    findings.add(in_radio_range(progress));
    progress.begin("Looking for LSL streams", 0);
    findings.add(on_lsl(progress));
    progress.check()?;
    Ok(findings)
}

/// One for each board that the port's adapter may belong to.
fn on_port(port: PortInfo) -> Vec<Found> {
    let found = |kind: Option<&'static SourceKind>| Found {
        label: match kind.filter(|kind| !port.label.contains(kind.short_title)) {
            Some(kind) => format!("{} by {}", kind.short_title, port.label),
            None => port.label.clone(),
        },
        kind,
        address: port.path.clone(),
    };
    match &port.likely_boards[..] {
        [] => Vec::from_iter(port.is_removable.then(|| found(None))),
        boards => boards.iter().map(|&kind| found(Some(kind))).collect(),
    }
}

fn in_radio_range(progress: &Progress) -> Result<Vec<Found>> {
    let with_profile = |&kind: &&'static SourceKind| match kind.address {
        Address::Bluetooth(profile) => Some((kind, profile)),
        _ => None,
    };
    let (kinds, profiles): (Vec<_>, Vec<_>) = SOURCES.iter().filter_map(with_profile).unzip();
    let mut found = Vec::new();
    for (kind, names) in kinds.into_iter().zip(radio::search(&profiles, progress)?) {
        found.extend(names.into_iter().map(|name| Found {
            label: format!("{name} by Bluetooth"),
            kind: Some(kind),
            address: format!("{RADIO}:{name}"),
        }));
    }
    Ok(found)
}

fn on_lsl(progress: &Progress) -> Result<Vec<Found>> {
    let found = |(address, label)| Found {
        label: format!("LSL: {label}"),
        kind: Some(&lsl::SOURCE),
        address,
    };
    Ok(lsl::search(progress)?.into_iter().map(found).collect())
}

/// A Trigno Control Utility on this computer. Other computers are never tried.
fn local_trigno() -> Option<Found> {
    const PATIENCE: Duration = Duration::from_millis(500);
    let address = (Ipv4Addr::LOCALHOST, trigno::COMMAND_PORT).into();
    let mut server = TcpStream::connect_timeout(&address, PATIENCE).ok()?;
    server.set_read_timeout(Some(PATIENCE)).ok()?;
    let has_banner = server.read(&mut [0; 256]).ok()? > 0;
    has_banner.then(|| Found {
        label: "Delsys Trigno on this computer".into(),
        kind: Some(&trigno::SOURCE),
        address: Ipv4Addr::LOCALHOST.to_string(),
    })
}

#[cfg(test)]
mod tests {
    use serialport::{SerialPortInfo, SerialPortType, UsbPortInfo};

    use super::*;

    fn found_on(port_type: SerialPortType) -> Vec<(String, Option<String>)> {
        let port_name = "COM3".to_owned();
        let found = on_port(ports::describe(SerialPortInfo {
            port_name,
            port_type,
        }));
        let describe = |one: &Found| (one.label.clone(), one.spec().map(|spec| spec.to_string()));
        found.iter().map(describe).collect()
    }

    fn usb(vid: u16, pid: u16) -> SerialPortType {
        SerialPortType::UsbPort(UsbPortInfo {
            vid,
            pid,
            serial_number: None,
            manufacturer: None,
            product: None,
        })
    }

    #[test]
    fn a_port_is_offered_for_each_board_that_it_may_carry() {
        let named = |label: &str, source: &str| (label.to_owned(), Some(source.to_owned()));
        assert_eq!(
            found_on(usb(0x2458, 1)),
            [
                named("Ganglion by BLED112 dongle (COM3)", "ganglion:COM3"),
                named("Myo by BLED112 dongle (COM3)", "myo:COM3")
            ]
        );
        assert_eq!(found_on(usb(0x2341, 1)), [("Arduino (COM3)".into(), None)]);
        assert_eq!(found_on(SerialPortType::PciPort), []);
    }
}
