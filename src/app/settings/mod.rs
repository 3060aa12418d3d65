//! What the window remembers between starts.

mod json;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::{Map, Value};

pub use json::salvage;

use gripwork_files::store::library;
use gripwork_signal::base::{Result, storage::JsonFormat, wording};
use gripwork_signal::gesture::{Language, Side};

/// When a panel renames or reshapes a stored field, add a migration here. A new field needs none.
const FORMAT: JsonFormat = JsonFormat {
    noun: "settings",
    migrations: &[],
};
const MAX_RECENT_FILES: usize = 8;

/// The folders that the window writes to by itself.
#[derive(Clone, Debug)]
pub struct Folders {
    /// Settings and the log.
    pub configuration: PathBuf,
    /// The library, unless the user chose another.
    pub default_library: PathBuf,
}

impl Folders {
    pub fn of_user() -> Self {
        Self {
            configuration: crate::configuration_dir(),
            default_library: library::default_dir(),
        }
    }

    pub fn settings_file(&self) -> PathBuf {
        self.configuration.join("settings.json")
    }

    pub fn log_file(&self) -> PathBuf {
        self.configuration.join("gripwork.log")
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum ThemeChoice {
    #[default]
    System,
    Light,
    Dark,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Settings {
    pub theme: ThemeChoice,
    /// The window's inner size, in points.
    pub window_size: Option<[f32; 2]>,
    pub library: Option<PathBuf>,
    /// Where the library was last seen, to tell one that has gone from one that is yet to be made.
    pub last_found_library: Option<PathBuf>,
    /// Newest first.
    pub recent_files: Vec<PathBuf>,
    /// The code of the person at the electrodes, their side, and the language of their cues.
    pub subject: String,
    pub side: Side,
    pub language: Language,
    /// Each panel's own choices.
    panels: BTreeMap<String, Value>,
    /// These settings as they were last loaded or saved. Only what differs from it is written.
    #[serde(skip)]
    baseline: Value,
    #[serde(skip)]
    has_lost_entries: bool,
}

impl Settings {
    /// The stored settings as far as they can be read, with a notice if that is not all.
    /// A file that cannot be read at all is kept under another name.
    pub fn load(path: &Path) -> (Self, Option<String>) {
        let mut defaults = Self::default();
        defaults.baseline = defaults.to_json();
        if !path.exists() {
            return (defaults, None);
        }
        match read(path) {
            Ok(stored) => {
                let (settings, damaged) = Self::from_json(stored);
                (settings, damage_notice("the settings", &damaged))
            }
            Err(error) => {
                log::warn!("{error}");
                let kept = path.with_extension("unreadable.json");
                std::fs::rename(path, &kept).ok();
                let notice = format!(
                    "The settings could not be read, so the defaults are in use. The old file is kept as {}.",
                    kept.display()
                );
                defaults.has_lost_entries = true;
                (defaults, Some(notice))
            }
        }
    }

    /// Writes what was changed here, and leaves what another window has changed since.
    pub fn save(&mut self, path: &Path) -> Result<()> {
        FORMAT.save(path, &self.merged(path).baseline)?;
        self.baseline = self.to_json();
        Ok(())
    }

    /// The settings now in the file, with the changes that were made here.
    pub fn merged(&self, path: &Path) -> Self {
        let ours = self.to_json();
        let mut stored = read(path).unwrap_or_else(|_| ours.clone());
        json::merge(&mut stored, &self.baseline, &ours);
        Self::from_json(stored).0
    }

    fn from_json(stored: Value) -> (Self, Vec<String>) {
        let (settings, damaged) = salvage(&stored, Self::default());
        let settings = Self {
            has_lost_entries: damaged.iter().any(|name| name == "panels"),
            baseline: stored,
            ..settings
        };
        (settings, damaged)
    }

    fn to_json(&self) -> Value {
        serde_json::to_value(self).unwrap_or_default()
    }

    /// Whether the panels' entries were unreadable, so that an absent one may once have been there.
    pub fn has_lost_entries(&self) -> bool {
        self.has_lost_entries
    }

    /// What `remember` stored under `key`, as it is in the file.
    pub fn entry(&self, key: &str) -> Option<&Value> {
        self.panels.get(key)
    }

    /// What `remember` stored under `key`. A field that is absent or unreadable takes its default.
    pub fn recall<T: Serialize + DeserializeOwned + Default>(&self, key: &str) -> T {
        self.recall_or(key, T::default())
    }

    /// [`Self::recall`] for choices whose defaults depend on something else, such as the source.
    pub fn recall_or<T: Serialize + DeserializeOwned>(&self, key: &str, default: T) -> T {
        let Some(stored) = self.entry(key) else {
            return default;
        };
        let (recalled, damaged) = salvage(stored, default);
        if let Some(notice) = damage_notice(key, &damaged) {
            log::warn!("{notice}");
        }
        recalled
    }

    /// Declares the `default` of an entry that is not stored yet. Its fields then do not count as
    /// changes, which would overwrite what another window stores meanwhile.
    pub fn start_from(&mut self, key: &str, default: &impl Serialize) {
        let entries = self.baseline.get_mut("panels");
        if let Some(entries) = entries.and_then(Value::as_object_mut) {
            let default = serde_json::to_value(default).unwrap_or_default();
            entries.entry(key).or_insert(default);
        }
    }

    /// Cheap enough to call every frame: the shell writes the file when something has changed.
    pub fn remember(&mut self, key: &str, value: &impl Serialize) {
        if let Ok(value) = serde_json::to_value(value) {
            self.panels.insert(key.to_owned(), value);
        }
    }

    pub fn add_recent_file(&mut self, path: &Path) {
        let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
        // JSON cannot hold a path that is not Unicode.
        if path.to_str().is_some() {
            self.recent_files.retain(|recent| *recent != path);
            self.recent_files.insert(0, path);
            self.recent_files.truncate(MAX_RECENT_FILES);
        }
    }
}

fn read(path: &Path) -> Result<Value> {
    FORMAT.load::<Map<String, Value>>(path).map(Value::Object)
}

/// Names the `damaged` fields of `whole`, if there are any.
pub fn damage_notice(whole: &str, damaged: &[String]) -> Option<String> {
    let names = wording::list(damaged.iter().filter(|name| !name.is_empty()));
    match damaged {
        [] => None,
        _ if names.is_empty() => Some(format!("None of {whole} could be read. Set them again.")),
        _ => Some(format!(
            "Some of {whole} could not be read, and must be set again: {names}. The others are kept."
        )),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_damaged_file_gives_the_defaults_and_is_kept() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("settings.json");
        std::fs::write(&path, "{\"theme\": ").unwrap();
        let (settings, notice) = Settings::load(&path);
        assert!(settings.has_lost_entries() && settings.theme == ThemeChoice::System);
        assert!(notice.unwrap().contains("settings.unreadable.json"));
        assert!(folder.path().join("settings.unreadable.json").exists());
    }

    #[test]
    fn a_damaged_field_is_named_and_the_others_are_kept() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("settings.json");
        let text =
            r#"{"format_version": 1, "theme": "mauve", "subject": "S07", "panels": {"a": 2}}"#;
        std::fs::write(&path, text).unwrap();
        let (mut settings, notice) = Settings::load(&path);
        assert!(notice.unwrap().contains("again: theme."));
        assert_eq!(
            (settings.subject.as_str(), settings.recall("a")),
            ("S07", 2)
        );
        settings.save(&path).unwrap();
        assert_eq!(Settings::load(&path), (settings, None));
    }

    #[test]
    fn choices_survive_a_restart() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("settings.json");
        let mut settings = Settings {
            theme: ThemeChoice::Dark,
            ..Settings::default()
        };
        settings.remember("span_s", &2.5);
        settings.add_recent_file(folder.path());
        settings.save(&path).unwrap();
        let (loaded, _) = Settings::load(&path);
        assert_eq!(loaded, settings);
        assert_eq!(loaded.recall::<f64>("span_s"), 2.5);
        assert_eq!(loaded.recall::<String>("span_s"), "");
    }
}
