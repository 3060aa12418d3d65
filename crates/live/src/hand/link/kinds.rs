//! The table of hands, and how users name one: `binary:/dev/ttyACM0`, `fingers:COM4`.

use std::time::Duration;
use std::{fmt, ops::Deref, str::FromStr};

use serde::{Deserialize, Serialize};

use super::protocol::Protocol;
use super::{ServoRules, ability, amazing, binary, fingers, firmata};
use gripwork_signal::base::{Error, Result};
use gripwork_signal::gesture::Joint;

pub const FINGERS: &[Joint] = &[
    Joint::Thumb,
    Joint::Index,
    Joint::Middle,
    Joint::Ring,
    Joint::Little,
];
pub const STAYS_AS_IT_IS: &str = "stays as it is";

impl HandKind {
    /// A new hand is a file with its [`HandModel`] and [`Protocol`], and an entry here.
    pub const ALL: [Self; 5] = [
        Self(&binary::MODEL),
        Self(&fingers::MODEL),
        Self(&firmata::MODEL),
        Self(&amazing::MODEL),
        Self(&ability::MODEL),
    ];
}

/// What help, menus and the link know of one kind of hand.
pub struct HandModel {
    /// What stands before the colon, and in stored settings.
    pub scheme: &'static str,
    pub title: &'static str,
    pub description: &'static str,
    pub transport: Transport,
    pub joints: &'static [Joint],
    /// How long after the computer falls silent the hand opens by itself, if it does.
    pub watchdog: Option<Duration>,
    /// Completes "If the computer fails, the hand".
    pub if_abandoned: &'static str,
    /// For a hand whose servos the user sets up.
    pub servos: Option<ServoRules>,
    pub(super) protocol: fn() -> Box<dyn Protocol>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transport {
    Serial { baud: u32 },
}

impl HandModel {
    /// The description, with the joints, the transport and the watchdog.
    pub fn summary(&self) -> String {
        let name = |joint: &Joint| match joint {
            Joint::Grip => "all fingers together",
            finger => finger.name(),
        };
        let joints: Vec<_> = self.joints.iter().map(name).collect();
        let Transport::Serial { baud } = self.transport;
        let others = self
            .servos
            .as_ref()
            .map_or("", |_| ", or what its set-up says");
        format!(
            "{} Serial, {baud} baud. Moves {}{others}. If the computer fails, the hand {}.",
            self.description,
            joints.join(", "),
            self.if_abandoned
        )
    }

    /// What to tell the user before arming a hand that does not open by itself.
    pub fn watchdog_warning(&self) -> Option<String> {
        self.watchdog.is_none().then(|| {
            format!(
                "This hand has no watchdog that opens it: if the computer fails, it {}. Keep its power switch within reach.",
                self.if_abandoned
            )
        })
    }
}

/// One row of the table of hands.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct HandKind(&'static HandModel);

impl Deref for HandKind {
    type Target = HandModel;

    fn deref(&self) -> &HandModel {
        self.0
    }
}

impl fmt::Debug for HandKind {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(self.scheme)
    }
}

impl Default for HandKind {
    fn default() -> Self {
        Self::ALL[0]
    }
}

impl PartialEq for HandKind {
    fn eq(&self, other: &Self) -> bool {
        self.scheme == other.scheme
    }
}

impl TryFrom<String> for HandKind {
    type Error = Error;

    fn try_from(scheme: String) -> Result<Self> {
        let kind = Self::ALL.into_iter().find(|kind| kind.scheme == scheme);
        kind.ok_or_else(|| not_a_hand(&scheme))
    }
}

impl From<HandKind> for String {
    fn from(kind: HandKind) -> Self {
        kind.scheme.to_owned()
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct HandSpec {
    pub kind: HandKind,
    pub port: String,
}

impl HandSpec {
    /// Such as "binary:PORT, fingers:PORT or firmata:PORT".
    pub fn forms() -> String {
        let [forms @ .., last] = HandKind::ALL.map(|kind| format!("{}:PORT", kind.scheme));
        format!("{} or {last}", forms.join(", "))
    }
}

fn not_a_hand(text: &str) -> Error {
    Error::usage(format!(
        "\"{text}\" is not a hand. Use {}, with a port such as /dev/ttyACM0 or COM4.",
        HandSpec::forms()
    ))
}

impl FromStr for HandSpec {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (scheme, port) = text.split_once(':').unwrap_or((text, ""));
        match HandKind::try_from(scheme.to_owned()) {
            Ok(kind) if !port.is_empty() => Ok(Self {
                kind,
                port: port.to_owned(),
            }),
            _ => Err(not_a_hand(text)),
        }
    }
}

impl fmt::Display for HandSpec {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}:{}", self.kind.scheme, self.port)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_hand_can_be_named_and_stored_and_is_in_the_manual() {
        let manual = include_str!("../../../../../docs/hand.md");
        for kind in HandKind::ALL {
            let spec: HandSpec = format!("{}:COM4", kind.scheme).parse().unwrap();
            let stored = format!(r#"{{"kind":"{}","port":"COM4"}}"#, kind.scheme);
            assert_eq!(serde_json::to_string(&spec).unwrap(), stored);
            assert_eq!(serde_json::from_str::<HandSpec>(&stored).unwrap(), spec);
            assert!(manual.contains(&format!("| `{}` |", kind.scheme)));
        }
    }
}
