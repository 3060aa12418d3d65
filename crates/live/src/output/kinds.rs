//! The table of outputs, and how users name one: `lsl`, `udp:127.0.0.1:12346`.

use std::{fmt, str::FromStr};

use super::{Sink, datagrams, keys, streams};
use gripwork_signal::base::{Error, Result};

/// In the order of the window. To add an output, describe it in its own file and list it here.
pub static OUTPUTS: &[&OutputKind] = &[
    &keys::KEYS,
    &streams::LSL,
    &datagrams::UDP,
    &datagrams::OSC,
    &datagrams::LIBEMG,
    &streams::MYOGESTIC,
];

pub struct OutputKind {
    /// What stands before the address, and in stored settings.
    pub name: &'static str,
    pub title: &'static str,
    pub description: &'static str,
    /// Where receivers usually listen. `None` for an output that takes no address.
    pub usual_address: Option<&'static str>,
    pub(super) open: fn(&str) -> Result<Box<dyn Sink>>,
}

impl OutputKind {
    /// Such as `udp:HOST:PORT`.
    pub fn form(&self) -> String {
        match self.usual_address {
            Some(_) => format!("{}:HOST:PORT", self.name),
            None => self.name.to_owned(),
        }
    }

    pub fn presses_keys(&self) -> bool {
        self.name == keys::KEYS.name
    }

    /// An empty `address` is the usual one.
    pub fn at(&'static self, address: &str) -> Result<OutputSpec> {
        let address = match (self.usual_address, address.trim()) {
            (usual, "") => usual.unwrap_or_default(),
            (None, _) => return Err(Error::usage(format!("{} takes no address.", self.name))),
            (Some(usual), address) => {
                let is_port = |text: &str| text.parse::<u16>().is_ok_and(|port| port > 0);
                let parts = address.rsplit_once(':');
                if !parts.is_some_and(|(host, port)| !host.is_empty() && is_port(port)) {
                    return Err(Error::usage(format!(
                        "\"{address}\" is not a host and a port. Write them as in {usual}."
                    )));
                }
                address
            }
        };
        Ok(OutputSpec {
            kind: self,
            address: address.to_owned(),
        })
    }
}

#[derive(Clone)]
pub struct OutputSpec {
    pub kind: &'static OutputKind,
    pub(super) address: String,
}

impl OutputSpec {
    /// Such as "keys, lsl, udp:HOST:PORT".
    pub fn forms() -> String {
        Vec::from_iter(OUTPUTS.iter().map(|kind| kind.form())).join(", ")
    }
}

impl FromStr for OutputSpec {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (name, address) = text.split_once(':').unwrap_or((text, ""));
        match OUTPUTS.iter().find(|kind| kind.name == name) {
            Some(kind) => kind.at(address),
            None => Err(Error::usage(format!(
                "\"{text}\" is not an output. Use one of {}.",
                Self::forms()
            ))),
        }
    }
}

impl fmt::Display for OutputSpec {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self.address.as_str() {
            "" => out.write_str(self.kind.name),
            address => write!(out, "{}:{address}", self.kind.name),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_output_parses_and_is_in_the_manual() {
        let manual = include_str!("../../../../docs/outputs.md");
        for kind in OUTPUTS {
            let text = kind.form().replace("HOST:PORT", "[::1]:9");
            assert_eq!(text.parse::<OutputSpec>().unwrap().to_string(), text);
            assert!(manual.contains(&format!("| `{}` |", kind.form())), "{text}");
        }
    }

    #[test]
    fn a_wrong_output_says_what_is_right() {
        for (text, words) in [
            ("tcp:a:1", "osc:HOST:PORT"),
            ("lsl:name", "no address"),
            ("udp:12346", "127.0.0.1:12346"),
            ("udp::12346", "127.0.0.1:12346"),
            ("osc:a:0", "not a host and a port"),
            ("osc:a:70000", "not a host and a port"),
        ] {
            let message = text.parse::<OutputSpec>().err().unwrap().to_string();
            assert!(message.contains(words), "{message}");
        }
    }
}
