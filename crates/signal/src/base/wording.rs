//! Lists, counts and shares in words.

use std::fmt::Display;

/// The items between commas. A long list is cut short.
pub fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    const MAX_SHOWN: usize = 12;
    let mut items = items.into_iter();
    let shown: Vec<String> = items
        .by_ref()
        .take(MAX_SHOWN)
        .map(|item| item.to_string())
        .collect();
    match items.count() {
        0 => shown.join(", "),
        hidden => format!("{} and {hidden} more", shown.join(", ")),
    }
}

/// "1 trial" or "3 trials".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// A share from 0 to 1, such as "84.7%".
pub fn percent(share: f64) -> String {
    if share.is_finite() {
        format!("{:.1}%", 100.0 * share)
    } else {
        "–".to_owned()
    }
}

/// The bounds of a share, such as "75.8 to 99.0%".
pub fn interval([low, high]: [f64; 2]) -> String {
    format!("{:.1} to {}", 100.0 * low, percent(high))
}

/// To three significant digits, with an exponent only where it saves room.
pub fn number(value: f64) -> String {
    let size = value.abs();
    if size < 1e-30 {
        return "0".to_owned();
    }
    if !(1e-3..1e6).contains(&size) {
        return format!("{value:.2e}")
            .replace(".00e", "e")
            .replace("0e", "e");
    }
    let text = format!("{value:.*}", (2.0 - size.log10().floor()).max(0.0) as usize);
    if text.contains('.') {
        text.trim_end_matches('0').trim_end_matches('.').to_owned()
    } else {
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_three_digits() {
        let worded = [0.0, 1234.5, 0.12345, -20.0, 1.5e-6, 1e7].map(number);
        assert_eq!(worded, ["0", "1234", "0.123", "-20", "1.5e-6", "1e7"]);
    }
}
