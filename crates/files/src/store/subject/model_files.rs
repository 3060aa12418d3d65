//! The models in the library, as far as they concern a subject: whose each is, and where it names one.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use chrono::{DateTime, FixedOffset, Local};
use serde::Deserialize;
use serde_json::Value;

use super::place::{self, MODELS_FOLDER};
use gripwork_signal::base::{Error, Result, storage::write_atomically};

#[derive(Clone, Debug, PartialEq)]
pub struct ModelFile {
    pub path: PathBuf,
    /// Of the last recalibration, or else of all trials. Empty for a model of several people.
    pub owner: String,
    pub saved: Option<DateTime<FixedOffset>>,
    pub simulated: bool,
    /// Everyone whose trials it has learned from.
    pub(super) subjects: BTreeSet<String>,
}

#[derive(Deserialize)]
struct Head {
    training: Training,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Training {
    simulated: bool,
    trials: Vec<Trial>,
    recalibrated_with: Vec<Trial>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Trial {
    subject: String,
}

impl ModelFile {
    fn read(path: PathBuf) -> Option<Self> {
        let Head { training } = serde_json::from_slice(&fs::read(&path).ok()?).ok()?;
        let codes = |trials: Vec<Trial>| trials.into_iter().map(|trial| trial.subject);
        let mut subjects: BTreeSet<String> = codes(training.trials).collect();
        let later: Vec<String> = codes(training.recalibrated_with).collect();
        let owner = (later.iter().rfind(|code| !code.is_empty()))
            .or(subjects.first().filter(|_| subjects.len() == 1));
        let owner = owner.cloned().unwrap_or_default();
        subjects.extend(later);
        let modified = path.metadata().and_then(|file| file.modified()).ok();
        Some(Self {
            saved: modified.map(|time| DateTime::<Local>::from(time).fixed_offset()),
            simulated: training.simulated,
            path,
            owner,
            subjects,
        })
    }

    /// The models in a folder of the library and in its `models`.
    pub(super) fn all_in(dir: &Path) -> impl Iterator<Item = Self> + use<> {
        let files = place::json_files(dir).chain(place::json_files(&dir.join(MODELS_FOLDER)));
        files.filter_map(Self::read)
    }

    /// Puts `new` wherever the model names `old`, or has `old_dir` in a path.
    pub(super) fn replace_subject(
        &self,
        (old, old_dir): (&str, &Path),
        (new, new_dir): (&str, &Path),
    ) -> Result<()> {
        let failed = |source| Error::io("rewrite", &self.path, &source);
        let bytes = fs::read(&self.path).map_err(failed)?;
        let mut model: Value = serde_json::from_slice(&bytes).map_err(|it| failed(it.into()))?;
        let [old_folder, new_folder] =
            [old_dir, new_dir].map(|it| it.file_name().unwrap_or_default());
        let in_path = |text: &str| {
            let parts = Path::new(text).iter();
            let parts = parts.map(|part| if part == old_folder { new_folder } else { part });
            parts.collect::<PathBuf>().display().to_string()
        };
        for part in ["training", "evaluation"] {
            let Some(part) = model.get_mut(part) else {
                continue;
            };
            visit_texts(part, "", "", &mut |list, key, text| match (list, key) {
                (_, "subject") | ("subjects" | "folds", "name") if text == old => {
                    new.clone_into(text)
                }
                (_, "inputs" | "file") => *text = in_path(text),
                _ => {}
            });
        }
        write_atomically(&self.path, format!("{model}\n").as_bytes())?;
        // The newest file is the model that a returning subject gets.
        if let Some(saved) = self.saved {
            let file = fs::File::options().write(true).open(&self.path);
            file.and_then(|file| file.set_modified(saved.into())).ok();
        }
        Ok(())
    }
}

/// Calls `visit` with each text below `value`, after the two field names that lead to it.
fn visit_texts(
    value: &mut Value,
    outer_key: &str,
    key: &str,
    visit: &mut impl FnMut(&str, &str, &mut String),
) {
    match value {
        Value::String(text) => visit(outer_key, key, text),
        Value::Array(items) => {
            for item in items {
                visit_texts(item, outer_key, key, visit);
            }
        }
        Value::Object(fields) => {
            for (name, field) in fields {
                visit_texts(field, key, name, visit);
            }
        }
        _ => {}
    }
}
