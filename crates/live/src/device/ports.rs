//! Finding serial ports, and opening one with errors that say what to do.

use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use serialport::{SerialPort, SerialPortType, UsbPortInfo};

use super::board::bitalino;
use super::{SOURCES, SourceKind, Transport};
use gripwork_signal::base::{Error, Result};

const BUILT_IN_PORT: &str = "Serial port";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PortInfo {
    /// What to open, such as `/dev/ttyUSB0` or `COM3`.
    pub path: String,
    /// Such as "OpenBCI Cyton dongle (/dev/ttyUSB0)".
    pub label: String,
    /// The boards that this kind of adapter comes with.
    pub likely_boards: Vec<&'static SourceKind>,
    /// False for a port that is there whether or not anything is plugged in.
    pub is_removable: bool,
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
    ports.into_iter().map(describe).collect()
}

pub(super) fn describe(port: serialport::SerialPortInfo) -> PortInfo {
    let path = port.port_name.to_lowercase();
    let (name, likely_boards) = match &port.port_type {
        _ if path.contains("bitalino") => ("BITalino", vec![&bitalino::SOURCE]),
        SerialPortType::UsbPort(usb) => recognise(usb),
        SerialPortType::BluetoothPort => ("Bluetooth port", vec![&bitalino::SOURCE]),
        _ => (BUILT_IN_PORT, Vec::new()),
    };
    PortInfo {
        label: format!("{name} ({})", port.port_name),
        path: port.port_name,
        is_removable: name != BUILT_IN_PORT,
        likely_boards,
    }
}

fn recognise(usb: &UsbPortInfo) -> (&str, Vec<&'static SourceKind>) {
    let comes_with = |kind: &&SourceKind| {
        kind.usb_adapter().is_some_and(|adapter| {
            adapter.vendor_id == usb.vid && adapter.product_id.is_none_or(|id| id == usb.pid)
        })
    };
    let boards: Vec<_> = SOURCES.iter().copied().filter(comes_with).collect();
    if let Some(adapter) = boards.first().and_then(|kind| kind.usb_adapter()) {
        return (adapter.label, boards);
    }
    let label = match usb.vid {
        0x2341 | 0x2a03 => "Arduino",
        0x1a86 => "Arduino-compatible board",
        _ => usb.product.as_deref().unwrap_or("USB serial port"),
    };
    (label, Vec::new())
}

/// Opens a port at 8N1 for this program alone. Reads and writes give up after `timeout`.
pub fn open(path: &str, baud: u32, timeout: Duration) -> Result<Box<dyn SerialPort>> {
    // An Arduino with native USB sends nothing until DTR is raised.
    let port = serialport::new(path, baud)
        .timeout(timeout)
        .dtr_on_open(true);
    let port = port
        .open_native()
        .map_err(|error| Error::device(explain(path, &error)))?;
    #[cfg(unix)]
    shorten_latency(path, &port);
    Ok(Box::new(port))
}

/// Asks the driver of an FTDI adapter not to gather bytes into bursts. It may refuse.
#[cfg(unix)]
#[allow(unsafe_code)]
fn shorten_latency(path: &str, port: &serialport::TTYPort) {
    use std::ffi::{c_int, c_ulong};
    use std::os::fd::AsRawFd;
    unsafe extern "C" {
        fn ioctl(file: c_int, request: c_ulong, ...) -> c_int;
    }
    const IOSSDATALAT: c_ulong = 0x8008_5400;

    if cfg!(target_os = "macos") {
        let latency: c_ulong = 1;
        // SAFETY: the port is open, and this request only reads one `unsigned long`.
        unsafe { ioctl(port.as_raw_fd(), IOSSDATALAT, &raw const latency) };
    } else if let Some(timer) = slow_latency_timer(path) {
        std::fs::write(timer, "1").ok();
    }
}

/// The file of Linux's latency timer for this port, if it has one that is above 1 ms.
fn slow_latency_timer(path: &str) -> Option<PathBuf> {
    let device = Path::new(path).canonicalize().ok()?;
    let timer = Path::new("/sys/bus/usb-serial/devices")
        .join(device.file_name()?)
        .join("latency_timer");
    (std::fs::read_to_string(&timer).ok()?.trim() != "1").then_some(timer)
}

pub(super) struct SerialTransport {
    port: Box<dyn SerialPort>,
    path: String,
}

impl SerialTransport {
    pub fn open(path: &str, baud: u32) -> Result<Self> {
        Ok(Self {
            port: open(path, baud, Duration::from_millis(50))?,
            path: path.to_owned(),
        })
    }
}

impl Transport for SerialTransport {
    fn read(&mut self, into: &mut Vec<u8>) -> io::Result<()> {
        use io::ErrorKind::{Interrupted, TimedOut, WouldBlock};
        let mut waiting = vec![0; self.port.bytes_to_read()? as usize];
        if !waiting.is_empty() {
            match self.port.read(&mut waiting) {
                Ok(count) => into.extend_from_slice(&waiting[..count]),
                Err(error) if matches!(error.kind(), TimedOut | Interrupted | WouldBlock) => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.port.write_all(bytes)
    }

    fn flush(&mut self) {
        // A dongle needs a moment to pass a command on by radio.
        std::thread::sleep(Duration::from_millis(100));
    }

    fn burst_remedy(&self) -> Option<String> {
        if cfg!(windows) {
            Some("For an FTDI adapter such as the Cyton's dongle, open the port's Advanced settings in Device Manager, set Latency Timer to 1 ms, and plug it in again.".into())
        } else if cfg!(target_os = "macos") {
            Some("Remove any FTDI driver that you installed, so that macOS uses its own.".into())
        } else {
            let timer = slow_latency_timer(&self.path)?;
            Some(format!(
                "To cure that, run: echo 1 | sudo tee {}",
                timer.display()
            ))
        }
    }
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
