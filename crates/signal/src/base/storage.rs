//! Replacing files atomically, and JSON files that carry a `format_version`.

use std::io::{self, BufWriter, Write};
use std::{fs, path::Path};

use serde::{Serialize, de::DeserializeOwned};
use serde_json::{Map, Value};

use super::staging::{Unfinished, folder_of};
use super::{Error, Result};

/// Replaces `path` so that a crash leaves either the old content or the new.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<()> {
    stream_atomically(path, |file| {
        file.write_all(bytes)
            .map_err(|source| Error::io("write", path, &source))
    })
}

/// As [`write_atomically`], for content too large to hold in memory. Creates missing folders.
pub fn stream_atomically(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    let failed = |source: io::Error| Error::io("write", path, &source);
    let folder = folder_of(path);
    // The renaming below would put a file in the place of a pipe or a device such as `/dev/null`.
    if path
        .metadata()
        .is_ok_and(|old| !old.is_file() && !old.is_dir())
    {
        return Err(failed(io::Error::other(
            "it is not an ordinary file. Name a file",
        )));
    }
    // Created by `File`, not by `tempfile`, whose files only their owner may read.
    let make =
        |builder: &tempfile::Builder| builder.make_in(folder, |name| fs::File::create_new(name));
    let (mut temporary, _unfinished) =
        Unfinished::create(folder, make, tempfile::NamedTempFile::path).map_err(failed)?;
    let mut writer = BufWriter::new(temporary.as_file_mut());
    fill(&mut writer)?;
    writer.flush().map_err(failed)?;
    drop(writer);
    flush_to_disk(temporary.as_file()).map_err(failed)?;
    temporary
        .persist(path)
        .map_err(|error| failed(error.error))?;
    Ok(())
}

/// Waits until the content is on the disk, where the file system can tell.
pub fn flush_to_disk(file: &fs::File) -> io::Result<()> {
    // ENOTSUP and EOPNOTSUPP: how a network share answers the full flush that Rust asks of macOS.
    let is_unsupported = |error: &io::Error| {
        cfg!(target_os = "macos") && matches!(error.raw_os_error(), Some(45 | 102))
    };
    match file.sync_data() {
        Err(error) if is_unsupported(&error) => Ok(()),
        outcome => outcome,
    }
}

/// Rewrites a file's fields as the next version has them. The error says what is wrong with them.
pub type Migration = fn(&mut Map<String, Value>) -> Result<(), String>;

/// One of our stored JSON formats. The value itself has no `format_version` field.
#[derive(Clone, Copy, Debug)]
pub struct JsonFormat {
    /// What users call such a file, such as "model".
    pub noun: &'static str,
    /// The first leads from version 1 to version 2, and so on. Adding one raises the version.
    pub migrations: &'static [Migration],
}

impl JsonFormat {
    /// The version that this release writes, and the newest that it reads.
    pub const fn version(self) -> u64 {
        self.migrations.len() as u64 + 1
    }

    pub fn load<T: DeserializeOwned>(self, path: &Path) -> Result<T> {
        let bytes = fs::read(path).map_err(|source| Error::io("read", path, &source))?;
        // Editors on Windows add a byte-order mark, or save as UTF-16.
        let (text, _, is_damaged) = encoding_rs::UTF_8.decode(&bytes);
        let parsed = if is_damaged {
            Err(self.unusable("it is not UTF-8 text"))
        } else {
            self.parse(&text)
        };
        parsed.map_err(|error| error.at(path.display()))
    }

    pub fn parse<T: DeserializeOwned>(self, text: &str) -> Result<T> {
        let value: Value = serde_json::from_str(text)
            .map_err(|error| self.unusable(format!("it is not valid JSON ({error})")))?;
        let mut fields = match value {
            Value::Object(fields) => fields,
            _ => Map::new(),
        };
        let stated = fields.shift_remove("format_version");
        let due = match stated.as_ref().and_then(Value::as_u64) {
            None | Some(0) => Err(self.unusable("it has no `format_version` of 1 or more")),
            Some(version) if version > self.version() => Err(Error::input(format!(
                "This {} has format version {version}, which is newer than this gripwork reads (up to {}). Update gripwork to open it.",
                self.noun,
                self.version()
            ))),
            Some(version) => Ok(&self.migrations[version as usize - 1..]),
        };
        for migrate in due? {
            migrate(&mut fields).map_err(|cause| self.unusable(cause))?;
        }
        serde_json::from_value(Value::Object(fields)).map_err(|error| self.unusable(error))
    }

    pub fn save<T: Serialize>(self, path: &Path, value: &T) -> Result<()> {
        write_atomically(path, self.to_text(value)?.as_bytes())
    }

    pub fn to_text<T: Serialize>(self, value: &T) -> Result<String> {
        #[derive(Serialize)]
        struct Versioned<'a, T> {
            format_version: u64,
            #[serde(flatten)]
            value: &'a T,
        }
        let versioned = Versioned {
            format_version: self.version(),
            value,
        };
        let text =
            serde_json::to_string_pretty(&versioned).map_err(|error| self.unusable(error))?;
        Ok(text + "\n")
    }

    /// The error for a file of this format whose content is wrong.
    pub fn unusable(self, cause: impl std::fmt::Display) -> Error {
        Error::input(format!(
            "This is not a usable {} file: {cause}. Correct it, or use another copy.",
            self.noun
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FORMAT: JsonFormat = JsonFormat {
        noun: "note",
        migrations: &[|fields| {
            let words = fields.shift_remove("words").ok_or("it has no `words`")?;
            fields.insert("text".into(), words);
            Ok(())
        }],
    };

    #[derive(Debug, PartialEq, Serialize, serde::Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Note {
        text: String,
    }

    #[test]
    fn a_saved_file_loads_again_even_with_a_byte_order_mark() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("new/note.json");
        let note = Note { text: "é".into() };
        FORMAT.save(&path, &note).unwrap();
        let marked = format!("\u{feff}{}", fs::read_to_string(&path).unwrap());
        fs::write(&path, marked).unwrap();
        assert_eq!(FORMAT.load::<Note>(&path).unwrap(), note);
    }

    #[test]
    fn only_an_older_version_is_migrated() {
        let parse = |version: u64, field: &str| {
            let text = format!(r#"{{"format_version": {version}, "{field}": "a"}}"#);
            FORMAT.parse::<Note>(&text).map(|note| note.text)
        };
        assert_eq!(parse(1, "words").unwrap(), "a");
        assert_eq!(parse(2, "text").unwrap(), "a");
        assert!(parse(2, "words").is_err());
        let error = parse(1, "text").unwrap_err();
        assert!(error.to_string().contains("no `words`"), "{error}");
    }

    #[test]
    fn a_newer_version_is_refused_as_newer() {
        let error = FORMAT
            .parse::<Note>(r#"{"format_version": 3}"#)
            .unwrap_err();
        assert!(error.to_string().contains("newer"), "{error}");
    }

    #[cfg(unix)]
    #[test]
    fn only_an_ordinary_file_is_replaced() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("socket");
        let _listener = std::os::unix::net::UnixListener::bind(&path).unwrap();
        assert!(write_atomically(&path, b"new").is_err() && !path.is_file());
    }

    #[test]
    fn a_failed_write_leaves_the_old_file_and_no_litter() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("kept.txt");
        write_atomically(&path, b"old").unwrap();
        assert!(stream_atomically(&path, |_| Err(Error::cancelled())).is_err());
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
