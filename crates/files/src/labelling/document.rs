//! A session or a plain recording, opened to be looked at.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Autosave, LabelEditor, Traces};
use crate::formats::{self, ReadOptions};
use crate::import::event_labels;
use crate::store::{Label, Session, library};
use gripwork_signal::base::{Progress, Result};

#[derive(Debug)]
pub struct Document {
    pub path: PathBuf,
    pub traces: Arc<Traces>,
    /// Read-only here: changes go through [`Self::edit`], which saves them.
    editor: LabelEditor,
    /// `None` for a plain recording, which is never changed.
    pub autosave: Option<Autosave>,
}

impl Document {
    /// `rate_hz` is for a file that does not state its rate.
    pub fn open(path: &Path, rate_hz: Option<f64>, progress: &Progress) -> Result<Self> {
        progress.begin("Reading the recording", 0);
        let session = path.is_dir().then(|| Session::open(path)).transpose()?;
        let (traces, labels) = match &session {
            Some(session) => (
                Traces::of_session(session, progress)?,
                session.labels.clone(),
            ),
            None => {
                let options = ReadOptions {
                    rate_hz,
                    progress: progress.clone(),
                    ..ReadOptions::default()
                };
                let mut recording = formats::read_file(path, &options)?;
                let events = std::mem::take(&mut recording.events);
                let mut traces = Traces::new(recording)?;
                let (rate_hz, length) = (traces.rate_hz, traces.sample_count());
                let labels = event_labels(&events, rate_hz, length, &mut traces.warnings);
                (traces, labels)
            }
        };
        progress.check()?;
        Ok(Self {
            path: path.to_owned(),
            editor: LabelEditor::new(labels, traces.sample_count()),
            traces: Arc::new(traces),
            autosave: session.map(Autosave::new),
        })
    }

    pub fn name(&self) -> String {
        let name = self.path.file_name().unwrap_or(self.path.as_os_str());
        name.to_string_lossy().into_owned()
    }

    pub fn session(&self) -> Option<&Session> {
        self.autosave.as_ref().map(Autosave::session)
    }

    pub fn editor(&self) -> &LabelEditor {
        &self.editor
    }

    pub fn labels(&self) -> &[Label] {
        self.editor.labels()
    }

    pub fn select(&mut self, index: Option<usize>) {
        self.editor.select(index);
    }

    /// Changes the labels and saves them. For a plain recording it does nothing, and gives `None`.
    pub fn edit<R>(&mut self, change: impl FnOnce(&mut LabelEditor) -> R) -> Option<R> {
        let autosave = self.autosave.as_mut()?;
        let revision = self.editor.revision();
        let result = change(&mut self.editor);
        if self.editor.revision() != revision {
            autosave.edit(|session| session.labels = self.editor.labels().to_vec());
        }
        Some(result)
    }

    /// Returns when every edit is stored.
    pub fn flush(&mut self) -> Result<()> {
        self.autosave.as_mut().map_or(Ok(()), Autosave::flush)
    }

    /// Renames the session's folder.
    pub fn rename(&mut self, name: &str) -> Result<()> {
        if let Some(autosave) = &mut self.autosave {
            autosave.flush()?;
            self.path = library::rename(&self.path, name)?;
            autosave.edit(|session| session.dir = self.path.clone());
        }
        Ok(())
    }

    /// The names of the trials, sorted as a model sorts its classes.
    pub fn classes(&self) -> Vec<&str> {
        let trials = self.labels().iter().filter(|label| label.is_trial());
        let names: std::collections::BTreeSet<&str> = trials.map(|it| it.name.as_str()).collect();
        names.into_iter().collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::trial_list;
    use crate::labelling::gait;
    use crate::labelling::testing::stored_session;
    use gripwork_testing::shared;

    #[test]
    fn edits_before_and_after_a_rename_reach_the_new_folder() {
        let folder = tempfile::tempdir().unwrap();
        let session = stored_session(&folder.path().join("old"), &[&[]], Vec::new());
        let mut document = Document::open(&session.dir, None, &Progress::default()).unwrap();
        document.edit(|editor| editor.add("grasp", 10..20));
        document.rename("new").unwrap();
        document.edit(|editor| editor.add("open", 30..40));
        document.flush().unwrap();
        let stored = Session::open(&folder.path().join("new")).unwrap();
        assert_eq!(stored.labels, document.labels());
        assert_eq!(document.classes(), ["grasp", "open"]);
    }

    #[test]
    #[ignore = "needs ../shared"]
    fn the_events_of_real_walks_give_the_cycles_that_their_trial_list_names() {
        let list = shared("data/rehazenter/trials.csv");
        for row in trial_list::read(&list).unwrap().rows {
            let walk = Document::open(&row.file, None, &Progress::default()).unwrap();
            let mut labels = walk.labels().to_vec();
            assert!(gait::repeated_markers(&labels).contains(&"Right Foot Strike".to_owned()));
            assert_eq!(gait::cut_cycles("Right Foot Strike", &mut labels), 1);
            let listed = [row.start_s, row.end_s].map(|s| walk.traces.samples_in(s.unwrap()));
            assert_eq!(labels.last().unwrap().range(), listed[0]..listed[1]);
        }
    }
}
