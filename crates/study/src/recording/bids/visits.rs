//! Where a subject's sessions go in a data set, so that each replaces its own export and no other.

use std::path::{Path, PathBuf};
use std::{fs, io};

use serde_json::Value;

use super::{checksum, first_free, names_in, plain_label};
use gripwork_files::store::Session;
use gripwork_signal::base::{Error, Result};

/// The keys of a recording's sidecar that say which session it came from.
pub const ID_KEY: &str = "GripworkSessionID";
pub const NAME_KEY: &str = "GripworkSessionName";

/// Made of what labelling a session does not change.
pub fn session_id(session: &Session) -> Result<String> {
    const SAMPLES_AT_EACH_END: u64 = 4096;
    let (meta, length) = (&session.meta, session.sample_count);
    let ends = [0, length.saturating_sub(SAMPLES_AT_EACH_END)];
    let mut values = Vec::new();
    for start in ends {
        values.extend(
            session
                .read_range(start..start + SAMPLES_AT_EACH_END)?
                .samples,
        );
    }
    let started_ms = meta.start_time.map_or(0, |time| time.timestamp_millis());
    let facts = format!("{} {started_ms} {length}", session.name());
    Ok(checksum([facts]) + &checksum(values.iter().flatten().map(|value| value.to_le_bytes())))
}

struct Visit {
    /// Such as `ses-monday`. None where the recordings lie right in the subject's folder.
    label: Option<String>,
    /// Empty for a recording that an earlier release or another program wrote.
    id: String,
    name: String,
    /// What exporting its session again outdates, relative to the data set.
    files: Vec<PathBuf>,
}

pub struct Visits {
    subject: String,
    known: Vec<Visit>,
    has_labels: bool,
}

impl Visits {
    pub fn of(root: &Path, subject: &str) -> Self {
        let names = names_in(&root.join(subject));
        let labels = names.into_iter().filter(|name| name.starts_with("ses-"));
        let visit = |label: Option<String>| {
            let folder = PathBuf::from_iter([subject].into_iter().chain(label.as_deref()));
            let files = recording_files(root, &folder);
            let sidecars = files.iter().filter_map(|file| {
                let stem = file.to_str()?.strip_suffix("eeg.json");
                let stem = stem.or(file.to_str()?.strip_suffix("emg.json"))?;
                let sidecar: Value =
                    serde_json::from_slice(&fs::read(root.join(file)).ok()?).ok()?;
                let text = |key: &str| Some(sidecar[key].as_str()?.to_owned());
                Some((text(ID_KEY)?, text(NAME_KEY)?, stem.to_owned()))
            });
            let (id, name, stem) = sidecars.into_iter().next().unwrap_or_default();
            let is_own = |file: &&PathBuf| file.to_string_lossy().starts_with(&stem);
            (label.is_some() || !files.is_empty()).then(|| Visit {
                files: files.iter().filter(is_own).cloned().collect(),
                label,
                id,
                name,
            })
        };
        Self {
            subject: subject.to_owned(),
            known: labels.map(Some).chain([None]).filter_map(visit).collect(),
            has_labels: false,
        }
    }

    /// Whether the subject will have a `ses-` folder, or a visit besides the sessions with `ids`.
    pub fn needs_labels_for(&self, ids: &[String]) -> bool {
        (self.known.iter()).any(|visit| visit.label.is_some() || !ids.contains(&visit.id))
    }

    /// Gives each visit a `ses-` folder from now on. One that had none is staged under its new
    /// names, and the folders that it leaves are returned.
    pub fn give_labels(&mut self, root: &Path, staged: &Path) -> Result<Vec<PathBuf>> {
        self.has_labels = true;
        let Some(mut visit) = self.known.pop_if(|visit| visit.label.is_none()) else {
            return Ok(Vec::new());
        };
        let (subject, label) = (&self.subject, self.free_label(&visit.name));
        let mut left = Vec::new();
        for file in recording_files(root, subject.as_ref()) {
            let folder = file.parent().unwrap_or(&file);
            let name = file.file_name().unwrap_or_default().to_string_lossy();
            let name = name.replacen(&format!("{subject}_"), &format!("{subject}_{label}_"), 1);
            let datatype = folder.file_name().unwrap_or_default();
            let new_folder = staged.join(subject).join(&label).join(datatype);
            let (from, to) = (root.join(&file), new_folder.join(name));
            let link_or_copy = || -> io::Result<()> {
                fs::create_dir_all(&new_folder)?;
                fs::hard_link(&from, &to).or_else(|_| fs::copy(&from, &to).map(drop))
            };
            link_or_copy().map_err(|source| Error::io("move", &from, &source))?;
            left.push(folder.to_owned());
        }
        (visit.label, visit.files) = (Some(label), Vec::new());
        self.known.push(visit);
        Ok(left)
    }

    /// The entities of a session, such as `sub-S01` and `ses-monday`, and the files that it outdates.
    pub fn place(&mut self, id: &str, name: &str) -> (Vec<String>, Vec<PathBuf>) {
        let index = self.known.iter().position(|visit| visit.id == id);
        let index = index.unwrap_or_else(|| {
            self.known.push(Visit {
                label: self.has_labels.then(|| self.free_label(name)),
                id: String::new(),
                name: name.to_owned(),
                files: Vec::new(),
            });
            self.known.len() - 1
        });
        let visit = &mut self.known[index];
        // A copy of this session in the same export gets a place of its own.
        visit.id.clear();
        let entities = [self.subject.clone()]
            .into_iter()
            .chain(visit.label.clone());
        (entities.collect(), std::mem::take(&mut visit.files))
    }

    fn free_label(&self, name: &str) -> String {
        first_free(&format!("ses-{}", plain_label(name, "01")), |label| {
            let mut taken = self.known.iter().flat_map(|visit| &visit.label);
            taken.all(|taken| !taken.eq_ignore_ascii_case(label))
        })
    }
}

/// What lies in the `eeg` and `emg` folders of `root/folder`, relative to `root`.
fn recording_files(root: &Path, folder: &Path) -> Vec<PathBuf> {
    let files_in = |datatype: PathBuf| {
        let names = names_in(&root.join(&datatype)).into_iter();
        names.map(move |name| datatype.join(name))
    };
    let datatypes = ["eeg", "emg"].map(|datatype| folder.join(datatype));
    datatypes.into_iter().flat_map(files_in).collect()
}
