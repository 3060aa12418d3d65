//! Units of measure, kept in the file's own spelling.

use serde::{Deserialize, Serialize};

/// Empty when the source gives none.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Unit(String);

impl Unit {
    pub fn new(text: &str) -> Self {
        Self(text.trim().to_owned())
    }

    pub fn microvolts() -> Self {
        Self::new("uV")
    }

    /// Unscaled converter steps.
    pub fn counts() -> Self {
        Self::new("counts")
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// For an axis or a table. Never empty.
    pub fn symbol(&self) -> &str {
        match self.in_volts() {
            Some(1e-6) => "µV",
            _ if self.0.is_empty() => "a.u.",
            _ => &self.0,
        }
    }

    /// The size of this unit in volts, if it is a voltage.
    pub fn in_volts(&self) -> Option<f64> {
        match self.0.to_lowercase().trim_end_matches('s') {
            "v" | "volt" => Some(1.0),
            "mv" | "millivolt" => Some(1e-3),
            "uv" | "µv" | "μv" | "microvolt" => Some(1e-6),
            "nv" | "nanovolt" => Some(1e-9),
            _ => None,
        }
    }

    /// What to multiply values by to have them in `target`, where that is known.
    pub fn factor_to(&self, target: &Unit) -> Option<f64> {
        match (self.in_volts(), target.in_volts()) {
            (Some(from), Some(to)) => Some(from / to),
            _ => self.0.eq_ignore_ascii_case(&target.0).then_some(1.0),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn voltages_convert_and_counts_do_not() {
        assert_eq!(Unit::new("Volts").factor_to(&Unit::new("mV")), Some(1000.0));
        assert_eq!(Unit::new("µV").factor_to(&Unit::microvolts()), Some(1.0));
        assert_eq!(Unit::counts().factor_to(&Unit::microvolts()), None);
    }
}
