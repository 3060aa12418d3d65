//! TCP to a device, whichever side connects. No call here waits for the network.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{IpAddr, Ipv4Addr, TcpListener, TcpStream, ToSocketAddrs};
use std::time::{Duration, Instant};

use crossbeam_channel::Receiver;

use super::{SourceKind, Transport};
use gripwork_signal::base::{Error, Result, spawn_named, wording};

const CONNECT_PATIENCE: Duration = Duration::from_secs(4);
/// For looking a name up and trying each of its addresses.
const DIAL_PATIENCE: Duration = Duration::from_secs(10);
/// A device that is on its network dials again every few seconds.
const LISTEN_PATIENCE: Duration = Duration::from_secs(20);
/// A quarter of a second of the fastest device, so that a flood can fill neither a step nor the memory.
const MAX_READ_BYTES: u64 = 1 << 17;

/// The host and the port of `HOST`, `HOST:PORT` or `[HOST]:PORT`.
pub fn split(address: &str, default_port: u16) -> Result<(String, u16)> {
    let is_bare = address.ends_with(']') || address.parse::<IpAddr>().is_ok();
    let (host, port) = match address.rsplit_once(':').filter(|_| !is_bare) {
        Some((host, port)) => (host, port.parse().unwrap_or(0)),
        None => (address, default_port),
    };
    let host = host.trim_matches(['[', ']']);
    if host.is_empty() || port == 0 {
        return Err(Error::usage(format!(
            "\"{address}\" is not a network address. Write it like 127.0.0.1, or with a port like 127.0.0.1:{default_port}."
        )));
    }
    Ok((host.to_owned(), port))
}

pub fn join(host: &str, port: u16) -> String {
    match host.contains(':') {
        true => format!("[{host}]:{port}"),
        false => format!("{host}:{port}"),
    }
}

/// The addresses at which a device could reach this computer, each with a label for people.
pub fn own_addresses() -> Vec<(String, String)> {
    let interfaces = if_addrs::get_if_addrs().unwrap_or_default().into_iter();
    interfaces
        .filter(|interface| interface.ip().is_ipv4() && !interface.is_loopback())
        .map(|interface| {
            let ip = interface.ip().to_string();
            let label = format!("{ip} ({})", interface.name);
            (ip, label)
        })
        .collect()
}

pub struct TcpTransport {
    state: State,
    address: String,
    kind: &'static SourceKind,
    deadline: Instant,
}

enum State {
    Dialling(Receiver<io::Result<TcpStream>>),
    Listening(TcpListener),
    Connected(TcpStream),
}

impl TcpTransport {
    pub fn dial(kind: &'static SourceKind, (host, port): (String, u16)) -> Result<Self> {
        let (sender, outcome) = crossbeam_channel::bounded(1);
        let address = join(&host, port);
        spawn_named("dial", move || {
            sender.send(connect(&host, port)).ok();
        })?;
        Ok(Self {
            state: State::Dialling(outcome),
            address,
            kind,
            deadline: Instant::now() + DIAL_PATIENCE,
        })
    }

    /// Listens on that address alone, and only until one device has connected.
    pub fn listen(kind: &'static SourceKind, (host, port): (String, u16)) -> Result<Self> {
        let address = join(&host, port);
        let not_ours = || {
            let labels: Vec<_> = own_addresses()
                .into_iter()
                .map(|(_, label)| label)
                .collect();
            let choices = match labels.is_empty() {
                true => "It is on no network now.".to_owned(),
                false => format!("It has {}.", wording::list(labels)),
            };
            Error::usage(format!(
                "{host} is not an address of this computer. Give the address that this computer has on the {}'s network, not the device's own. {choices}",
                kind.short_title
            ))
        };
        let ip = match host.as_str() {
            "localhost" => Ipv4Addr::LOCALHOST.into(),
            _ => host.parse::<IpAddr>().map_err(|_| not_ours())?,
        };
        let listener = TcpListener::bind((ip, port))
            .and_then(|listener| listener.set_nonblocking(true).map(|()| listener))
            .map_err(|error| match error.kind() {
                ErrorKind::AddrNotAvailable => not_ours(),
                ErrorKind::AddrInUse => Error::device(format!(
                    "{address} is busy. Close the program that is listening there, such as OT BioLab or another gripwork."
                )),
                _ => Error::device(format!(
                    "Listening on {address} is not possible ({error}). Choose another address or port."
                )),
            })?;
        Ok(Self {
            state: State::Listening(listener),
            address,
            kind,
            deadline: Instant::now() + LISTEN_PATIENCE,
        })
    }

    /// The stream, if there is one by now.
    fn progress(&mut self) -> io::Result<Option<&mut TcpStream>> {
        let arrived = match &self.state {
            State::Dialling(outcome) => outcome.try_recv().ok().transpose()?,
            State::Listening(listener) => listener.accept().ok().map(|(stream, _)| stream),
            State::Connected(_) => None,
        };
        if let Some(stream) = arrived {
            stream.set_nodelay(true)?;
            stream.set_nonblocking(true)?;
            self.state = State::Connected(stream);
        }
        match &mut self.state {
            State::Connected(stream) => Ok(Some(stream)),
            _ if Instant::now() > self.deadline => Err(ErrorKind::TimedOut.into()),
            _ => Ok(None),
        }
    }

    fn stream(&mut self) -> io::Result<&mut TcpStream> {
        self.progress()?.ok_or(ErrorKind::NotConnected.into())
    }

    fn explain(&self, error: &io::Error) -> Error {
        let (address, title, wiring) = (&self.address, self.kind.short_title, self.kind.wiring);
        Error::device(match (&self.state, error.kind()) {
            (State::Listening(_), _) => format!(
                "No {title} connected to {address} within {} s. Switch it on. {wiring}",
                LISTEN_PATIENCE.as_secs()
            ),
            (_, ErrorKind::ConnectionRefused) => {
                format!("The connection to {address} was refused. {wiring}")
            }
            _ => format!(
                "{address} cannot be reached ({error}). Check the address, the network and the firewall."
            ),
        })
    }
}

fn connect(host: &str, port: u16) -> io::Result<TcpStream> {
    let mut outcome = Err(ErrorKind::NotFound.into());
    for address in (host, port).to_socket_addrs()? {
        outcome = outcome.or_else(|_| TcpStream::connect_timeout(&address, CONNECT_PATIENCE));
    }
    outcome
}

impl Transport for TcpTransport {
    fn peer(&mut self) -> Result<Option<String>> {
        let name = |stream: &mut TcpStream| {
            let peer = stream.peer_addr().map(|peer| peer.ip().to_string());
            peer.unwrap_or_default()
        };
        let peer = self.progress().map(|stream| stream.map(name));
        peer.map_err(|error| self.explain(&error))
    }

    fn read(&mut self, into: &mut Vec<u8>) -> io::Result<()> {
        match self.stream()?.take(MAX_READ_BYTES).read_to_end(into) {
            Ok(0) => Err(io::Error::other("the other side closed it")),
            Err(error) if error.kind() != ErrorKind::WouldBlock => Err(error),
            _ => Ok(()),
        }
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.stream()?.write_all(bytes)
    }

    fn flush(&mut self) {
        // Closing with samples unread resets the connection, which could overtake the command.
        std::thread::sleep(Duration::from_millis(100));
    }

    fn burst_remedy(&self) -> Option<String> {
        Some(
            "Use a network cable, or move closer to the Wi-Fi and keep other traffic off it."
                .into(),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_address_may_end_in_a_port() {
        for (text, host, port) in [
            ("lab-pc", "lab-pc", 7),
            ("127.0.0.1:50", "127.0.0.1", 50),
            ("::1", "::1", 7),
            ("[::1]", "::1", 7),
            ("[::1]:50", "::1", 50),
        ] {
            assert_eq!(split(text, 7).unwrap(), (host.to_owned(), port));
            assert_eq!(
                split(&join(host, port), 1).unwrap(),
                (host.to_owned(), port)
            );
        }
        for text in [":50", "lab-pc:", "lab-pc:0", "lab-pc:65536", "lab-pc:x"] {
            assert!(split(text, 7).is_err(), "{text}");
        }
    }
}
