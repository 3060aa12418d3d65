//! A list of results that is kept beside a subject's sessions and grows with each visit.
//!
//! The subject's page lists any result by its fields `kind`, `finished` and `simulated`.

use std::fs;
use std::path::Path;

use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::Value;

use super::lock::WriteLock;
use super::subject::place::{plain_dir, subject_dir};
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

#[derive(PartialEq, Serialize, Deserialize)]
struct Entry<T> {
    subject: String,
    #[serde(flatten)]
    result: T,
}

impl SubjectLog {
    /// Oldest first. A subject with no such file has no results.
    pub fn load<T: DeserializeOwned>(self, library: &Path, subject: &str) -> Result<Vec<T>> {
        let (dir, shared_dir) = (subject_dir(library, subject), plain_dir(library, subject));
        let mut entries: Vec<Entry<Value>> = self.entries(&dir)?;
        // Release 1 may have left some in a shared folder. An interrupted split leaves one in both.
        if shared_dir != dir {
            let mut older: Vec<Entry<Value>> = self.entries(&shared_dir).unwrap_or_default();
            older.retain(|entry| !entries.contains(entry));
            entries.splice(..0, older);
        }
        let own = entries
            .into_iter()
            .filter(|it| it.subject == subject.trim());
        let unusable = |cause| {
            self.format
                .unusable(cause)
                .at(dir.join(self.file_name).display())
        };
        own.map(|entry| serde_json::from_value(entry.result).map_err(unusable))
            .collect()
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
