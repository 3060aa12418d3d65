//! Which files make which sessions. Planning reads no samples.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::ImportOptions;
use super::pattern::{Fields, Pattern};
use crate::base::{Error, Result, escape, wording};
use crate::formats::trial_list::{self, TrialRow};
use crate::formats::{self, FileKind};
use crate::session::store::{Session, library};

#[derive(Clone, Debug)]
pub struct Plan {
    /// Never empty.
    pub sessions: Vec<PlannedSession>,
    pub warnings: Vec<String>,
    pub(super) options: ImportOptions,
}

#[derive(Clone, Debug)]
pub struct PlannedSession {
    pub subject: String,
    pub name: String,
    /// Joined end to end. Never empty.
    pub(super) parts: Vec<Part>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Part {
    pub file: PathBuf,
    pub rate_hz: Option<f64>,
    pub channels: String,
    /// Where there are none, the file's own events are its labels.
    pub trials: Vec<TrialRow>,
}

impl PlannedSession {
    pub fn file_count(&self) -> usize {
        self.parts.len()
    }

    /// The labels that file names or a trial list give it, each once.
    pub fn planned_labels(&self) -> Vec<&str> {
        let mut labels: Vec<&str> = self
            .parts
            .iter()
            .flat_map(|part| &part.trials)
            .filter_map(|trial| trial.label.as_deref())
            .collect();
        labels.sort_unstable();
        labels.dedup();
        labels
    }
}

impl Plan {
    /// Each input is a recording, a trial list or a folder.
    ///
    /// Files that share a subject and a session are joined. With no pattern to tell those, files
    /// that are named are joined, and each file of a folder makes a session of its own.
    pub fn new(inputs: &[PathBuf], options: &ImportOptions) -> Result<Self> {
        let mut plan = Self {
            sessions: Vec::new(),
            warnings: Vec::new(),
            options: options.clone(),
        };
        let pattern = options.pattern.as_deref().map(Pattern::parse).transpose()?;
        let mut unmatched = Vec::new();
        for input in inputs {
            if Session::is_session(input) {
                return Err(Error::input(format!(
                    "{} is a session already. Copy the folder, or use it as it is.",
                    input.display()
                )));
            }
            if let Some(pattern) = &pattern {
                for file in files_below(input)? {
                    match pattern.fields_of(&file) {
                        Some(fields) => plan.add_file(file, fields),
                        None => unmatched.push(
                            file.strip_prefix(input.parent().unwrap_or(input))
                                .unwrap_or(&file)
                                .display()
                                .to_string(),
                        ),
                    }
                }
            } else if input.is_dir() {
                plan.add_folder(input)?;
            } else if formats::kind_of(input)? == FileKind::TrialList {
                plan.add_list(input)?;
            } else {
                plan.add_file(input.clone(), Fields::default());
            }
        }
        plan.finish(&unmatched)
    }

    fn finish(mut self, unmatched: &[String]) -> Result<Self> {
        if self.sessions.is_empty() {
            return Err(Error::input(match unmatched.last() {
                Some(example) => format!(
                    "The pattern fits no file. It must spell the end of a path such as {example}."
                ),
                None => {
                    "There is no recording to import. Choose a file, or a folder that holds some."
                        .to_owned()
                }
            }));
        }
        if !unmatched.is_empty() {
            self.warnings.push(format!(
                "The pattern leaves out {}: {}.",
                wording::count(unmatched.len(), "file"),
                wording::list(unmatched)
            ));
        }
        for session in self
            .sessions
            .iter_mut()
            .filter(|session| session.name.is_empty())
        {
            session.name = match session.parts.as_slice() {
                [only] => only
                    .file
                    .file_stem()
                    .unwrap_or_default()
                    .to_string_lossy()
                    .into_owned(),
                _ => "import".to_owned(),
            };
        }
        Ok(self)
    }

    fn add_folder(&mut self, folder: &Path) -> Result<()> {
        if let Some(list) = trial_list_in(folder) {
            self.warnings.push(format!(
                "The trial list {} was followed. Give a pattern to import the files without it.",
                list.display()
            ));
            return self.add_list(&list);
        }
        for file in files_below(folder)? {
            let session = file
                .strip_prefix(folder)
                .unwrap_or(&file)
                .with_extension("")
                .to_string_lossy()
                .into_owned();
            self.add_file(
                file,
                Fields {
                    session,
                    ..Fields::default()
                },
            );
        }
        Ok(())
    }

    fn add_file(
        &mut self,
        file: PathBuf,
        Fields {
            subject,
            session,
            label,
        }: Fields,
    ) {
        let is_labelled_by_name = !label.is_empty() && self.options.label_column.is_none();
        let whole = is_labelled_by_name.then(|| TrialRow {
            label: Some(label),
            ..TrialRow::default()
        });
        let part = Part {
            file,
            rate_hz: self.options.rate_hz,
            channels: self.options.channels.clone(),
            trials: Vec::from_iter(whole),
        };
        self.parts_of(subject, session).push(part);
    }

    fn add_list(&mut self, path: &Path) -> Result<()> {
        let list = trial_list::read(path)?;
        self.warnings.extend(
            list.warnings
                .iter()
                .map(|warning| format!("{}: {warning}", path.display())),
        );
        for row in list.rows {
            let rate_hz = row.rate_hz.or(self.options.rate_hz);
            let channels = if row.channels.is_empty() {
                &self.options.channels
            } else {
                &row.channels
            }
            .clone();
            let parts = self.parts_of(
                row.subject.clone().unwrap_or_default(),
                row.session.clone().unwrap_or_default(),
            );
            match parts.iter_mut().find(|part| {
                (&part.file, part.rate_hz, &part.channels) == (&row.file, rate_hz, &channels)
            }) {
                Some(part) => part.trials.push(row),
                None => parts.push(Part {
                    file: row.file.clone(),
                    rate_hz,
                    channels,
                    trials: vec![row],
                }),
            }
        }
        Ok(())
    }

    fn parts_of(&mut self, subject: String, name: String) -> &mut Vec<Part> {
        let subject = if subject.is_empty() {
            self.options.subject.trim().to_owned()
        } else {
            subject
        };
        let known = self
            .sessions
            .iter()
            .rposition(|session| session.subject == subject && session.name == name);
        let index = known.unwrap_or_else(|| {
            self.sessions.push(PlannedSession {
                subject,
                name,
                parts: Vec::new(),
            });
            self.sessions.len() - 1
        });
        &mut self.sessions[index].parts
    }

    pub fn file_count(&self) -> usize {
        self.sessions.iter().map(PlannedSession::file_count).sum()
    }

    /// A different folder `root/SUBJECT/SESSION` for each session, none of them `is_taken`.
    pub fn dirs_below(&self, root: &Path, is_taken: impl Fn(&Path) -> bool) -> Vec<PathBuf> {
        let mut given = HashSet::new();
        let dir = |session: &PlannedSession| {
            let (parent, name) = (
                library::subject_dir(root, &session.subject),
                escape::file_name(&session.name),
            );
            let mut dir = parent.join(&name);
            for copy in 2.. {
                // Some systems do not tell names apart by case.
                if !is_taken(&dir) && given.insert(dir.to_string_lossy().to_lowercase()) {
                    break;
                }
                dir = parent.join(format!("{name}_{copy}"));
            }
            dir
        };
        self.sessions.iter().map(dir).collect()
    }
}

/// The trial list that lies directly in `folder`, if there is just one.
pub fn trial_list_in(folder: &Path) -> Option<PathBuf> {
    const MOST_LOOKED_AT: usize = 200;
    let tables = entries(folder)
        .ok()?
        .into_iter()
        .filter(|path| has_extension(path, &["csv", "tsv"]));
    let mut lists = tables
        .take(MOST_LOOKED_AT)
        .filter(|path| formats::kind_of(path) == Ok(FileKind::TrialList));
    lists.next().filter(|_| lists.next().is_none())
}

/// The files at or below `path` that may be recordings, with numbers in their order.
pub fn files_below(path: &Path) -> Result<Vec<PathBuf>> {
    /// Also ends loops of links.
    const MAX_DEPTH: usize = 8;
    const MOST_FILES: usize = 100_000;
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let (mut files, mut folders, mut seen) = (Vec::new(), vec![(path.to_owned(), 0)], 0);
    while let Some((folder, depth)) = folders.pop() {
        for entry in entries(&folder)? {
            seen += 1;
            if entry.is_dir() && depth < MAX_DEPTH && !Session::is_session(&entry) {
                folders.push((entry, depth + 1));
            } else if entry.is_file() && !is_companion(&entry) {
                files.push(entry);
            }
        }
        if seen > MOST_FILES {
            return Err(Error::input(format!(
                "{} holds over {MOST_FILES} files. Choose the folder of one study.",
                path.display()
            )));
        }
    }
    files.sort_by_cached_key(|file| in_counting_order(&file.to_string_lossy()));
    Ok(files)
}

/// Without hidden ones.
fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = folder
        .read_dir()
        .map_err(|source| Error::io("read", folder, &source))?
        .flatten();
    Ok(entries
        .filter(|entry| !entry.file_name().to_string_lossy().starts_with('.'))
        .map(|entry| entry.path())
        .collect())
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|own| {
        extensions
            .iter()
            .any(|extension| own.eq_ignore_ascii_case(extension))
    })
}

/// Notes that come with a set of recordings, and files that are read along with another.
fn is_companion(file: &Path) -> bool {
    let stem = file
        .file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase();
    has_extension(
        file,
        &[
            "md", "json", "pdf", "png", "jpg", "html", "py", "m", "vmrk", "eeg", "ini", "db",
        ],
    ) || ["readme", "license", "licence", "trials"].contains(&stem.as_str())
        || stem.ends_with("-events")
}

/// A key that puts `fist_2` before `fist_10`.
fn in_counting_order(text: &str) -> Vec<(usize, Vec<u8>)> {
    let runs = text
        .as_bytes()
        .chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    runs.map(|run| {
        (
            if run[0].is_ascii_digit() {
                run.len()
            } else {
                usize::MAX
            },
            run.to_vec(),
        )
    })
    .collect()
}
