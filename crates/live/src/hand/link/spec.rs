//! Which hand to drive, as users write it: `binary:/dev/ttyACM0`, `fingers:COM4`.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use gripwork_signal::base::{Error, Result};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum LinkKind {
    #[default]
    Binary,
    Fingers,
}

impl LinkKind {
    pub const ALL: [Self; 2] = [Self::Binary, Self::Fingers];

    /// What stands before the colon.
    pub fn scheme(self) -> &'static str {
        match self {
            Self::Binary => "binary",
            Self::Fingers => "fingers",
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct HandSpec {
    pub kind: LinkKind,
    pub port: String,
}

impl FromStr for HandSpec {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (scheme, port) = text.split_once(':').unwrap_or((text, ""));
        let kind = LinkKind::ALL
            .into_iter()
            .find(|kind| kind.scheme() == scheme);
        match kind {
            Some(kind) if !port.is_empty() => Ok(Self {
                kind,
                port: port.to_owned(),
            }),
            _ => Err(Error::usage(format!(
                "\"{text}\" is not a hand. Use binary:PORT or fingers:PORT, as in \
                 binary:/dev/ttyACM0 or fingers:COM4."
            ))),
        }
    }
}

impl fmt::Display for HandSpec {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}:{}", self.kind.scheme(), self.port)
    }
}
