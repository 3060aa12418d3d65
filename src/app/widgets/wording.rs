//! Values as the window words them, and as people type them.

use std::path::{Path, PathBuf};

use gripwork_signal::Unit;
use gripwork_signal::base::{Error, Result, wording::number};
use gripwork_signal::limits::is_usable_rate;

/// The last two parts of a path, which tell one `trials.csv` from another.
pub fn short_path(path: &Path) -> String {
    let parts: PathBuf = path
        .iter()
        .skip(path.iter().count().saturating_sub(2))
        .collect();
    parts.display().to_string()
}

/// Keeps both ends, because the names of muscles and features often differ only in their last word.
pub fn short_name(name: &str) -> String {
    const END_LETTERS: usize = 8;
    let letters: Vec<char> = name.chars().collect();
    if letters.len() <= 2 * END_LETTERS + 1 {
        return name.to_owned();
    }
    let (start, end) = (
        &letters[..END_LETTERS],
        &letters[letters.len() - END_LETTERS..],
    );
    start.iter().chain(&['…']).chain(end).collect()
}

/// The factor and the symbol by which a value of about `size` reads well: 90 µV, not 9e-5 V.
pub fn readable_unit(unit: &Unit, size: f32) -> (f64, &str) {
    let Some(volts) = unit.in_volts() else {
        return (1.0, unit.symbol());
    };
    match f64::from(size) * volts {
        1.0.. => (volts, "V"),
        0.01.. => (volts * 1e3, "mV"),
        _ => (volts * 1e6, "µV"),
    }
}

pub fn amount(value: f32, unit: &Unit) -> String {
    let (factor, symbol) = readable_unit(unit, value);
    format!("{} {symbol}", number(factor * f64::from(value)))
}

/// A sample rate, with or without its unit. `None` while nothing is typed.
pub fn typed_rate_hz(text: &str) -> Result<Option<f64>> {
    let text = text.trim().to_lowercase();
    match text.trim_end_matches("hz").trim().parse() {
        _ if text.is_empty() => Ok(None),
        Ok(rate_hz) if is_usable_rate(rate_hz) => Ok(Some(rate_hz)),
        _ => Err(Error::usage(
            "Type the samples a second, such as 200 or 1259.26.",
        )),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn voltages_take_the_prefix_that_suits_them() {
        let amounts = [(9e-5, "V"), (25_000.0, "uV"), (2500.0, "mV"), (0.5, "deg")];
        let texts = amounts.map(|(value, unit)| amount(value, &Unit::new(unit)));
        assert_eq!(texts, ["90 µV", "25 mV", "2.5 V", "0.5 deg"]);
    }
}
