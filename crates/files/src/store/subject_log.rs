//! A list of results that is kept beside a subject's sessions and grows with each visit.

use std::fs;
use std::path::Path;

use serde::{Deserialize, Serialize, de::DeserializeOwned};

use super::library::subject_dir;
use super::lock::WriteLock;
use gripwork_signal::base::storage::JsonFormat;
use gripwork_signal::base::{Error, Result};

#[derive(Clone, Copy, Debug)]
pub struct SubjectLog {
    /// In the subject's folder.
    pub file_name: &'static str,
    pub format: JsonFormat,
}

#[derive(Serialize, Deserialize)]
struct Content<T> {
    results: Vec<Entry<T>>,
}

#[derive(Serialize, Deserialize)]
struct Entry<T> {
    /// Codes such as `P.1` and `P_1` share a folder, and so a file.
    subject: String,
    #[serde(flatten)]
    result: T,
}

impl SubjectLog {
    /// Oldest first. A subject with no such file has no results.
    pub fn load<T: DeserializeOwned>(self, library: &Path, subject: &str) -> Result<Vec<T>> {
        let entries = self.entries(&subject_dir(library, subject))?.into_iter();
        let own = entries.filter(|entry| entry.subject == subject.trim());
        Ok(own.map(|entry| entry.result).collect())
    }

    fn entries<T: DeserializeOwned>(self, dir: &Path) -> Result<Vec<Entry<T>>> {
        let path = dir.join(self.file_name);
        if !path.exists() {
            return Ok(Vec::new());
        }
        Ok(self.format.load::<Content<T>>(&path)?.results)
    }

    pub fn append<T>(self, library: &Path, subject: &str, result: T) -> Result<()>
    where
        T: Serialize + DeserializeOwned,
    {
        let dir = subject_dir(library, subject);
        fs::create_dir_all(&dir).map_err(|source| Error::io("create", &dir, &source))?;
        let _lock = WriteLock::acquire(&dir)?;
        let mut results = self.entries(&dir)?;
        let subject = subject.trim().to_owned();
        results.push(Entry { subject, result });
        self.format
            .save(&dir.join(self.file_name), &Content { results })
    }
}
