//! Which files make which sessions. Planning reads no samples.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::ImportOptions;
use super::files::{files_below, trial_list_in};
use super::pattern::{Fields, Pattern};
use crate::formats::trial_list::{self, TrialRow};
use crate::formats::{self, FileKind, bids, header_beside};
use crate::store::{Session, library};
use gripwork_signal::base::{Error, Result, escape, wording};

#[derive(Clone, Debug)]
pub struct ImportPlan {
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

impl ImportPlan {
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
        // The files of one recording, such as a header and its samples, are often named or dropped together.
        let is_read_with_another =
            |input: &PathBuf| header_beside(input).is_some_and(|header| inputs.contains(&header));
        for input in inputs.iter().filter(|input| !is_read_with_another(input)) {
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
            } else if options.raw_layout.is_none()
                && formats::kind_of(input)? == FileKind::TrialList
            {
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
        self.check_marker_options()?;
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

    fn check_marker_options(&self) -> Result<()> {
        let mut parts = self.sessions.iter().flat_map(|session| &session.parts);
        let (has_events, has_epoch) = (
            self.options.events_file.is_some(),
            self.options.epoch.is_some(),
        );
        if has_events && self.file_count() > 1 {
            Err(Error::usage(format!(
                "An events file belongs to one recording, and this import has {}. Import each with its own events.",
                self.file_count()
            )))
        } else if (has_events || has_epoch) && parts.any(|part| !part.trials.is_empty()) {
            Err(Error::usage(
                "A trial list or a {label} in the pattern gives the trials here, so markers would not be used. Import the recordings without it, or leave the epoch setting and the events file setting empty.",
            ))
        } else {
            Ok(())
        }
    }

    fn add_folder(&mut self, folder: &Path) -> Result<()> {
        if let Some(list) = trial_list_in(folder) {
            self.warnings.push(format!(
                "The trial list {} was followed. Give a pattern to import the files without it.",
                list.display()
            ));
            return self.add_list(&list);
        }
        let mut files = files_below(folder)?;
        if let Some((raw, left)) = bids::raw_recordings(folder, &files) {
            files = raw;
            if left > 0 {
                self.warnings.push(format!("Only the raw recordings of the BIDS data set were taken, and not the {left} in derivatives or sourcedata. Name that folder to import those."));
            }
        }
        for file in files {
            if let Some((subject, name)) = bids::subject_and_session(&file) {
                let part = self.whole_file(file, None);
                self.sessions.push(PlannedSession {
                    subject,
                    name,
                    parts: vec![part],
                });
                continue;
            }
            let name = file
                .strip_prefix(folder)
                .unwrap_or(&file)
                .with_extension("");
            // Not joined by name: `walk.c3d` and `walk.csv` are two recordings.
            self.sessions.push(PlannedSession {
                subject: self.options.subject.trim().to_owned(),
                name: name.to_string_lossy().into_owned(),
                parts: vec![self.whole_file(file, None)],
            });
        }
        Ok(())
    }

    fn add_file(&mut self, file: PathBuf, fields: Fields) {
        let is_labelled_by_name = !fields.label.is_empty() && self.options.label_column.is_none();
        let part = self.whole_file(file, is_labelled_by_name.then_some(fields.label));
        self.parts_of(fields.subject, fields.session).push(part);
    }

    fn whole_file(&self, file: PathBuf, label: Option<String>) -> Part {
        let trial = |label| TrialRow {
            label: Some(label),
            ..TrialRow::default()
        };
        Part {
            file,
            rate_hz: self.options.rate_hz,
            channels: self.options.channels.clone(),
            trials: Vec::from_iter(label.map(trial)),
        }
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
        let codes = self.sessions.iter().map(|it| it.subject.trim());
        let parents = library::subject_dirs(root, codes);
        let dir = |(session, parent): (&PlannedSession, PathBuf)| {
            let name = escape::file_name(&session.name);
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
        self.sessions.iter().zip(parents).map(dir).collect()
    }
}
