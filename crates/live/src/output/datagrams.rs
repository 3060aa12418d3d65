//! The outputs that send datagrams: plain text, text for LibEMG's games, and Open Sound Control.

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, ToSocketAddrs, UdpSocket};

use super::{Message, OutputKind, Sink};
use gripwork_signal::base::{Error, Result};
use gripwork_signal::gesture;

pub static UDP: OutputKind = OutputKind {
    name: "udp",
    title: "UDP text",
    description: "A line for each decision: the number of the class in the model, and a speed.",
    usual_address: Some("127.0.0.1:12346"),
    open: |address| open(address, |message| lines(message, message.class().0)),
};

pub static LIBEMG: OutputKind = OutputKind {
    name: "libemg",
    title: "LibEMG's games",
    description: "As UDP text, with the numbers that LibEMG's games give to grasp, open, rest, extension and flexion.",
    usual_address: Some("127.0.0.1:12346"),
    open: |address| {
        open(address, |message| {
            lines(message, Some(libemg_class(message)))
        })
    },
};

pub static OSC: OutputKind = OutputKind {
    name: "osc",
    title: "OSC",
    description: "Open Sound Control: /gripwork/decision and /gripwork/pose for each decision.",
    usual_address: Some("127.0.0.1:9000"),
    open: |address| open(address, osc_messages),
};

type Encode = fn(&Message) -> Vec<Vec<u8>>;

struct Datagrams {
    socket: UdpSocket,
    address: String,
    encode: Encode,
}

fn open(address: &str, encode: Encode) -> Result<Box<dyn Sink>> {
    // Most receivers that are called localhost listen on IPv4 only.
    let found = address.to_socket_addrs().ok();
    let target = found.and_then(|all| all.min_by_key(SocketAddr::is_ipv6));
    let target = target.ok_or_else(|| {
        Error::device(format!(
            "The computer of {address} was not found. Check its name, or give its IP address."
        ))
    })?;
    let own: IpAddr = match target.ip() {
        ip if ip.is_loopback() => ip,
        IpAddr::V4(_) => Ipv4Addr::UNSPECIFIED.into(),
        IpAddr::V6(_) => Ipv6Addr::UNSPECIFIED.into(),
    };
    let socket = UdpSocket::bind((own, 0)).map_err(|cause| failure(address, &cause))?;
    (socket.connect(target).and(socket.set_nonblocking(true)))
        .map_err(|cause| failure(address, &cause))?;
    Ok(Box::new(Datagrams {
        socket,
        address: address.to_owned(),
        encode,
    }))
}

fn failure(address: &str, cause: &io::Error) -> Error {
    Error::device(match cause.kind() {
        io::ErrorKind::ConnectionRefused | io::ErrorKind::ConnectionReset => {
            format!("Nothing listens on {address}. Start the other program, or check the port.")
        }
        _ => format!("Cannot send to {address}: {cause}. Check the address and the network."),
    })
}

impl Sink for Datagrams {
    fn send(&mut self, message: &Message) -> Result<()> {
        let mut outcome = Ok(());
        for datagram in (self.encode)(message) {
            if let Err(cause) = self.socket.send(&datagram) {
                // The error may be of an earlier datagram, and then this one was not sent.
                self.socket.send(&datagram).ok();
                outcome = Err(failure(&self.address, &cause));
            }
        }
        outcome
    }
}

/// As LibEMG's classifiers write it, or for a graded control as its regressors do.
fn lines(message: &Message, class: Option<usize>) -> Vec<Vec<u8>> {
    let text = if message.settings.is_graded {
        let joints = message.joints().map(|value| format!("{value:.3}"));
        format!("{} {:.3}\n", joints.join(" "), message.stamp_s)
    } else if message.settings.classes.is_empty() {
        // A game would take either kind of line for the other, so it gets none.
        return Vec::new();
    } else {
        format!("{} {:.2}\n", number(class), message.speed())
    };
    vec![text.into_bytes()]
}

fn number(class: Option<usize>) -> i32 {
    class.map_or(-1, |class| class as i32)
}

/// Any other gesture counts as rest.
fn libemg_class(message: &Message) -> usize {
    match gesture::find(message.class().1).map(|gesture| gesture.name) {
        Some("grasp" | "power") => 0,
        Some("open") => 1,
        Some("extension") => 3,
        Some("flexion") => 4,
        _ => 2,
    }
}

fn osc_messages(message: &Message) -> Vec<Vec<u8>> {
    let (class, name) = message.class();
    let score = message.standing().map_or(0.0, |(.., score)| score);
    let decision = [
        osc_text("/gripwork/decision"),
        osc_text(",siff"),
        osc_text(name),
        number(class).to_be_bytes().into(),
        score.to_be_bytes().into(),
        message.speed().to_be_bytes().into(),
    ];
    let pose = [
        osc_text("/gripwork/pose"),
        osc_text(",ffffffff"),
        message.joints().map(f32::to_be_bytes).concat(),
    ];
    vec![decision.concat(), pose.concat()]
}

/// Ended by one to four zeros, to a multiple of four bytes.
fn osc_text(text: &str) -> Vec<u8> {
    let mut bytes = text.replace('\0', " ").into_bytes();
    bytes.resize((bytes.len() + 1).next_multiple_of(4), 0);
    bytes
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::output::tests::message;

    fn text(message: &Message, class: Option<usize>) -> String {
        String::from_utf8(lines(message, class).concat()).unwrap()
    }

    #[test]
    fn no_decision_is_rest_and_libemg_gets_its_own_numbers() {
        let classes = ["flex", "Fist", "pinch", "relax"];
        let lines = [Some(0), Some(1), Some(2), Some(3), None].map(|class| {
            let message = message(&classes, class);
            [message.class().0, Some(libemg_class(&message))].map(|class| text(&message, class))
        });
        let expected = "0 0.50,4 0.50,1 0.50,0 0.50,2 0.50,2 0.50,3 0.00,2 0.00,3 0.00,2 0.00,";
        assert_eq!(lines.concat().concat().replace('\n', ","), expected);
        let restless = message(&["fist"], None);
        assert_eq!(text(&restless, restless.class().0), "-1 0.00\n");
    }

    #[test]
    fn a_graded_control_sends_the_pose_and_the_time_and_no_control_sends_nothing() {
        let mut message = message(&[], None);
        assert_eq!(text(&message, None), "");
        std::sync::Arc::make_mut(&mut message.settings).is_graded = true;
        let line = text(&message, None);
        assert_eq!(
            line,
            "1.000 1.000 1.000 1.000 1.000 0.000 0.000 -0.500 7.000\n"
        );
    }

    #[test]
    fn osc_text_always_ends_in_a_zero() {
        assert_eq!(osc_text("osc"), b"osc\0");
        assert_eq!(osc_text("da\0a"), b"da a\0\0\0\0");
    }
}
