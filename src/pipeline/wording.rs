//! Lists, counts and options in words.

use std::fmt::Display;

use crate::base::{Error, Result};

/// The items between commas. A long list is cut short.
pub(super) fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    const MOST_SHOWN: usize = 12;
    let mut items = items.into_iter();
    let shown: Vec<String> = items
        .by_ref()
        .take(MOST_SHOWN)
        .map(|item| item.to_string())
        .collect();
    match items.count() {
        0 => shown.join(", "),
        hidden => format!("{} and {hidden} more", shown.join(", ")),
    }
}

/// "1 trial" or "3 trials".
pub(super) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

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
