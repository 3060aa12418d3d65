//! Which key each class presses.

use std::collections::BTreeMap;
use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use crate::hand::find_class;
use gripwork_signal::base::{Error, Result};
use gripwork_signal::gesture;

/// Esc is not among them, as it stops the hand, and nor are the keys that make shortcuts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub enum Key {
    Space,
    Enter,
    Left,
    Right,
    Up,
    Down,
    /// A small letter or a digit.
    Character(char),
}

impl Key {
    pub fn all() -> impl Iterator<Item = Self> {
        use Key::*;
        let characters = ('a'..='z').chain('0'..='9').map(Character);
        [Space, Enter, Left, Right, Up, Down]
            .into_iter()
            .chain(characters)
    }
}

impl fmt::Display for Key {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Character(character) => write!(out, "{character}"),
            named => out.write_str(&format!("{named:?}").to_lowercase()),
        }
    }
}

impl FromStr for Key {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let key = Self::all().find(|key| key.to_string().eq_ignore_ascii_case(text));
        key.ok_or_else(|| {
            Error::usage(format!(
                "\"{text}\" is not a key. Use space, enter, left, right, up, down, a letter, a digit or none."
            ))
        })
    }
}

impl TryFrom<String> for Key {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

impl From<Key> for String {
    fn from(key: Key) -> Self {
        key.to_string()
    }
}

/// The user's choices, by label. Every other class presses what is usual for it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct KeyMap(BTreeMap<String, Option<Key>>);

impl KeyMap {
    /// Reads text such as `fist=space,open=none`.
    pub fn parse(text: &str, classes: &[String]) -> Result<Self> {
        let mut map = Self::default();
        for entry in text.split(',').filter(|entry| !entry.trim().is_empty()) {
            let (label, key) = entry.rsplit_once('=').ok_or_else(|| {
                Error::usage(format!(
                    "\"{entry}\" does not give a class a key. Write it as in fist=space,open=up."
                ))
            })?;
            let key = Some(key.trim()).filter(|key| !key.eq_ignore_ascii_case("none"));
            map.set(
                find_class(label.trim(), classes)?,
                key.map(str::parse).transpose()?,
            );
        }
        Ok(map)
    }

    pub fn set(&mut self, label: &str, key: Option<Key>) {
        self.0.insert(label.to_owned(), key);
    }

    /// The key of `classes[class]`. Gestures with no usual key take the digits from 1.
    pub fn key(&self, classes: &[String], class: usize) -> Option<Key> {
        let label = classes.get(class)?;
        let chosen = self.0.get(label).copied();
        chosen.or_else(|| usual_key(label)).unwrap_or_else(|| {
            let earlier = classes[..class]
                .iter()
                .filter(|label| usual_key(label).is_none());
            char::from_digit(earlier.count() as u32 + 1, 10).map(Key::Character)
        })
    }

    /// Such as "grasp: space, open: up".
    pub fn describe(&self, classes: &[String]) -> String {
        let entry =
            |class: usize| Some(format!("{}: {}", classes[class], self.key(classes, class)?));
        Vec::from_iter((0..classes.len()).filter_map(entry)).join(", ")
    }
}

/// `None` for a gesture that has no custom, and `Some(None)` for rest.
fn usual_key(label: &str) -> Option<Option<Key>> {
    Some(Some(match gesture::find(label)?.name {
        "rest" => return Some(None),
        "grasp" => Key::Space,
        "open" => Key::Up,
        "flexion" => Key::Left,
        "extension" => Key::Right,
        _ => return None,
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn describe(text: &str) -> Result<String> {
        let classes = ["wave", "Fist", "relax", "pinch", "flex"].map(String::from);
        Ok(KeyMap::parse(text, &classes)?.describe(&classes))
    }

    #[test]
    fn choices_replace_only_the_keys_that_they_name() {
        assert_eq!(
            describe("").unwrap(),
            "wave: 1, Fist: space, pinch: 2, flex: left"
        );
        let chosen = describe("grasp = W,wave=none").unwrap();
        assert_eq!(chosen, "Fist: w, pinch: 2, flex: left");
    }

    #[test]
    fn a_wrong_choice_says_what_is_allowed() {
        for (text, words) in [
            ("fist", "fist=space"),
            ("kick=a", "wave, Fist"),
            ("fist=esc", "not a key"),
        ] {
            assert!(describe(text).unwrap_err().to_string().contains(words));
        }
    }
}
