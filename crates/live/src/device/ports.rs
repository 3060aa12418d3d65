//! Finding serial ports, and opening one with errors that say what to do.

use std::{io, path::Path, time::Duration};

use serialport::{SerialPort, SerialPortType, UsbPortInfo};

use super::BoardKind;
use gripwork_signal::base::{Error, Result};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PortInfo {
    /// What to open, such as `/dev/ttyUSB0` or `COM3`.
    pub path: String,
    /// Such as "OpenBCI Cyton dongle (/dev/ttyUSB0)".
    pub label: String,
    /// The board that this kind of adapter comes with.
    pub likely_board: Option<BoardKind>,
}

/// The ports of this computer, those on USB first. None of them is opened.
pub fn list() -> Vec<PortInfo> {
    // The crate panics on a Linux without sysfs, such as some containers.
    if cfg!(target_os = "linux") && !Path::new("/sys/class/tty").is_dir() {
        return Vec::new();
    }
    let mut ports = serialport::available_ports().unwrap_or_default();
    ports.sort_by_key(|port| {
        (
            !matches!(port.port_type, SerialPortType::UsbPort(_)),
            port.port_name.clone(),
        )
    });
    let describe = |port: serialport::SerialPortInfo| {
        let (name, likely_board) = match &port.port_type {
            SerialPortType::UsbPort(usb) => recognise(usb),
            SerialPortType::BluetoothPort => ("Bluetooth port", None),
            _ => ("Serial port", None),
        };
        PortInfo {
            label: format!("{name} ({})", port.port_name),
            path: port.port_name,
            likely_board,
        }
    };
    ports.into_iter().map(describe).collect()
}

fn recognise(usb: &UsbPortInfo) -> (&str, Option<BoardKind>) {
    match (usb.vid, usb.pid) {
        (0x0403, 0x6015) => ("Cyton dongle or other FTDI adapter", Some(BoardKind::Cyton)),
        (0x2458, 0x0001) => ("Ganglion dongle, BLED112", Some(BoardKind::Ganglion)),
        (0x2e73, _) => ("Backyard Brains", Some(BoardKind::SpikerShield)),
        (0x2341 | 0x2a03, _) => ("Arduino", None),
        (0x1a86, _) => ("Arduino-compatible board", None),
        _ => (usb.product.as_deref().unwrap_or("USB serial port"), None),
    }
}

/// Opens a port at 8N1 for this program alone. Reads and writes give up after `timeout`.
pub fn open(path: &str, baud: u32, timeout: Duration) -> Result<Box<dyn SerialPort>> {
    // An Arduino with native USB sends nothing until DTR is raised.
    let port = serialport::new(path, baud)
        .timeout(timeout)
        .dtr_on_open(true);
    port.open()
        .map_err(|error| Error::device(explain(path, &error)))
}

fn explain(path: &str, error: &serialport::Error) -> String {
    use serialport::ErrorKind::{Io, NoDevice};
    // Windows reports a missing port and a busy one alike.
    let is_missing = || {
        cfg!(windows)
            && !list()
                .iter()
                .any(|port| port.path.eq_ignore_ascii_case(path))
    };
    match error.kind() {
        Io(io::ErrorKind::NotFound) => missing(path),
        NoDevice if is_missing() => missing(path),
        NoDevice | Io(io::ErrorKind::WouldBlock) => format!(
            "The port {path} is busy. Close the program that is using it, such as the OpenBCI GUI, \
             the Arduino serial monitor or another gripwork."
        ),
        Io(io::ErrorKind::PermissionDenied) => format!(
            "You have no permission to use the port {path}. On Linux, join the dialout group with \
             \"sudo usermod -aG dialout $USER\", then log out and in again."
        ),
        _ => format!(
            "{path} cannot be used as a serial port ({error}). {}",
            choices()
        ),
    }
}

fn missing(path: &str) -> String {
    format!(
        "The port {path} does not exist. Plug the device in, or choose another port. {}",
        choices()
    )
}

fn choices() -> String {
    let labels: Vec<String> = list().into_iter().take(6).map(|port| port.label).collect();
    if labels.is_empty() {
        "No serial port was found on this computer.".to_owned()
    } else {
        format!("Ports found: {}.", labels.join(", "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[cfg(unix)]
    fn failure(path: &Path) -> String {
        open(path.to_str().unwrap(), 9600, Duration::ZERO)
            .err()
            .unwrap()
            .to_string()
    }

    #[test]
    fn missing_permission_names_the_group() {
        let denied = serialport::Error::new(
            serialport::ErrorKind::Io(io::ErrorKind::PermissionDenied),
            "",
        );
        assert!(explain("/dev/ttyUSB0", &denied).contains("dialout"));
    }

    #[cfg(unix)]
    #[test]
    fn a_missing_port_a_file_and_a_busy_port_are_told_apart() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("port");
        assert!(failure(&file).contains("does not exist"));
        std::fs::write(&file, "").unwrap();
        assert!(failure(&file).contains("cannot be used as a serial port"));

        let (_master, slave) = serialport::TTYPort::pair().unwrap();
        let path = slave.name().unwrap();
        let _first = open(&path, 0, Duration::ZERO).unwrap();
        assert!(failure(Path::new(&path)).contains("is busy"));
    }
}
