//! Options and repeated messages in words.

use std::fmt::Display;

use gripwork_signal::base::wording::list;
use gripwork_signal::base::{Error, Result};

/// Appends the messages that `messages` does not hold yet.
pub(super) fn add_new(messages: &mut Vec<String>, more: &[String]) {
    for message in more {
        if !messages.contains(message) {
            messages.push(message.clone());
        }
    }
}

/// The option that is written as `word`.
pub(super) fn one_of<T: Copy + Display, const N: usize>(options: [T; N], word: &str) -> Result<T> {
    let found = options
        .iter()
        .find(|option| option.to_string().eq_ignore_ascii_case(word));
    found
        .copied()
        .ok_or_else(|| Error::usage(format!("`{word}` is not one of: {}", list(options))))
}

pub(crate) fn flat_channels_warning(names: &[String]) -> Option<String> {
    (!names.is_empty()).then(|| {
        format!(
            "Flat throughout a recording: channel {}. Check the electrode, or leave the channel out.",
            gripwork_signal::base::wording::list(names)
        )
    })
}
