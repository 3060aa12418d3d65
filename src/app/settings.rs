//! What the window remembers between starts.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize, de::DeserializeOwned};

use gripwork_files::store::library;
use gripwork_signal::base::{Result, storage::JsonFormat};
use gripwork_signal::gesture::{Language, Side};

const FORMAT: JsonFormat = JsonFormat {
    noun: "settings",
    version: 1,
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
        let home = dirs::home_dir().unwrap_or_default();
        Self {
            configuration: dirs::config_dir()
                .unwrap_or_else(|| home.join(".config"))
                .join("gripwork"),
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
    /// In points.
    pub window_size: Option<[f32; 2]>,
    pub library: Option<PathBuf>,
    /// Newest first.
    pub recent_files: Vec<PathBuf>,
    /// The code of the person at the electrodes, their side, and the language of their cues.
    pub subject: String,
    pub side: Side,
    pub language: Language,
    /// Each panel's own choices, so that one unreadable entry does not cost the others.
    panels: BTreeMap<String, serde_json::Value>,
}

impl Settings {
    /// The stored settings, or the defaults and a notice. An unusable file is kept under another name.
    pub fn load(path: &Path) -> (Self, Option<String>) {
        if !path.exists() {
            return (Self::default(), None);
        }
        match FORMAT.load(path) {
            Ok(settings) => (settings, None),
            Err(error) => {
                log::warn!("{error}");
                let kept = path.with_extension("unreadable.json");
                std::fs::rename(path, &kept).ok();
                let notice = format!(
                    "The settings could not be read, so the defaults are in use. The old file is kept as {}.",
                    kept.display()
                );
                (Self::default(), Some(notice))
            }
        }
    }

    pub fn save(&self, path: &Path) -> Result<()> {
        FORMAT.save(path, self)
    }

    /// What `remember` stored under `key`, or the default.
    pub fn recall<T: DeserializeOwned + Default>(&self, key: &str) -> T {
        self.panels
            .get(key)
            .and_then(|value| T::deserialize(value).ok())
            .unwrap_or_default()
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_damaged_file_gives_the_defaults_and_is_kept() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("settings.json");
        std::fs::write(&path, "{\"theme\": ").unwrap();
        let (settings, notice) = Settings::load(&path);
        assert_eq!(settings, Settings::default());
        assert!(notice.unwrap().contains("settings.unreadable.json"));
        assert!(folder.path().join("settings.unreadable.json").exists());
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
