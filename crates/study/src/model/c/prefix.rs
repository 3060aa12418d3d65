//! Renaming an export's files, symbols and macros, so that two exports link together.

use std::{fmt, str::FromStr};

use gripwork_signal::base::{Error, Result};

const USUAL: &str = "gripwork";
/// With the longest name after it, this stays within the 31 letters that every C99 linker tells apart.
const MAX_LETTERS: usize = 19;

/// What stands in place of `gripwork` in names, and in capitals in macros.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Prefix(String);

impl Prefix {
    /// `code` with its names changed. Class and channel names, which are in quotes, stay as they are.
    pub(super) fn rename(&self, code: &str) -> String {
        let [lower, upper] = [
            format!("{}_", self.0),
            format!("{}_", self.0.to_uppercase()),
        ];
        let rename_line = |line: &str| {
            let quote = line.find('"').filter(|_| !line.starts_with("#include"));
            let (names, texts) = line.split_at(quote.unwrap_or(line.len()));
            names
                .replace("gripwork_", &lower)
                .replace("GRIPWORK_", &upper)
                + texts
        };
        code.split_inclusive('\n').map(rename_line).collect()
    }
}

impl Default for Prefix {
    fn default() -> Self {
        Self(USUAL.to_owned())
    }
}

impl fmt::Display for Prefix {
    fn fmt(&self, text: &mut fmt::Formatter<'_>) -> fmt::Result {
        text.write_str(&self.0)
    }
}

impl FromStr for Prefix {
    type Err = Error;

    /// Capitals are refused, because `a` and `A` would have the same macros.
    fn from_str(text: &str) -> Result<Self> {
        let name = text.trim_end_matches('_');
        let is_allowed = |it: char| it.is_ascii_lowercase() || it.is_ascii_digit() || it == '_';
        if name.starts_with(|it: char| it.is_ascii_lowercase())
            && name.chars().all(is_allowed)
            && name.len() <= MAX_LETTERS
        {
            return Ok(Self(name.to_owned()));
        }
        Err(Error::usage(format!(
            "give up to {MAX_LETTERS} small letters, digits and underscores, starting with a letter, as in `left_hand`"
        )))
    }
}
