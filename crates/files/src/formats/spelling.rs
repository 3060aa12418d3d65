//! Labels that differ only in case, spacing or Unicode form, which would make classes of their own.

use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

/// What is left of a label without case, spacing and Unicode form.
pub fn plain_spelling(label: &str) -> String {
    let is_space = |letter: char| {
        letter.is_whitespace() || matches!(letter, '\u{feff}' | '\u{200b}' | '\u{ad}')
    };
    let normal: String = label.nfkc().flat_map(char::to_lowercase).collect();
    let mut plain = String::new();
    for word in normal.split(is_space) {
        // `1 2` is not `12`.
        if plain.ends_with(char::is_numeric) && word.starts_with(char::is_numeric) {
            plain.push(' ');
        }
        plain.push_str(word);
    }
    plain
}

/// The first spelling of each label that has been met.
#[derive(Default)]
pub struct Spellings {
    by_plain: HashMap<String, String>,
    /// Every spelling that was met, so that each is reduced and warned of once.
    by_spelling: HashMap<String, String>,
}

impl Spellings {
    /// Gives each label its first spelling, and a warning if that changed one.
    pub fn unify<'a>(
        &mut self,
        labels: impl IntoIterator<Item = &'a mut String>,
    ) -> Option<String> {
        let mut merged = Vec::new();
        for label in labels {
            if !self.by_spelling.contains_key(label) {
                let first =
                    (self.by_plain.entry(plain_spelling(label))).or_insert_with(|| label.clone());
                if first != label {
                    merged.push(format!("{label:?} and {first:?}"));
                }
                self.by_spelling.insert(label.clone(), first.clone());
            }
            let first = &self.by_spelling[label];
            label.clone_from(first);
        }
        let others = match merged.len() {
            0 => return None,
            1 => String::new(),
            count => format!(" So were other such spellings, {} in all.", count - 1),
        };
        Some(format!(
            "{} differ only in case, spacing or Unicode form, and were taken as the same.{others}",
            merged[0]
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn case_spacing_and_unicode_form_make_no_new_label() {
        let mut labels = [
            "poing fermé",
            "Poing  Ferme\u{301}",
            "poing\u{a0}fermé\u{200b}",
            "poing ferme",
            "1 2",
            "12",
        ]
        .map(str::to_owned);
        let warning = Spellings::default().unify(&mut labels).unwrap();
        assert_eq!(labels[..3], ["poing fermé"; 3]);
        assert_eq!(labels[3..], ["poing ferme", "1 2", "12"]);
        assert!(warning.contains("Poing  Ferme"), "{warning}");
    }
}
