//! `train --out-per-subject`.

use std::path::PathBuf;

use super::Arguments;
use crate::cli::terminal;
use gripwork_pipeline::{Dataset, Selection};
use gripwork_signal::base::storage::write_atomically;
use gripwork_signal::base::{Progress, Result};

impl Arguments {
    /// Each subject with their file, once it is known that all can be written.
    pub(super) fn subject_files(&self, dataset: &Dataset) -> Result<Vec<(String, PathBuf)>> {
        let Some(folder) = &self.out_per_subject else {
            return Ok(Vec::new());
        };
        let files = gripwork_study::trials::subject_files(dataset, folder, "json")?;
        for (_, path) in &files {
            terminal::refuse_to_overwrite(path, self.force)?;
        }
        Ok(files)
    }

    /// Trains as if `--subjects` named each in turn, so that a model is that person's own.
    /// `train` gives the text of the model file.
    pub(super) fn save_subjects(
        &self,
        files: &[(String, PathBuf)],
        train: impl Fn(Selection, &Progress) -> Result<Option<String>>,
    ) -> Result<()> {
        for (subject, path) in files {
            let selection = Selection {
                subjects: vec![subject.clone()],
                ..self.study.selection()
            };
            let text = terminal::with_progress_bar(|progress| train(selection, progress))
                .map_err(|error| error.at(format_args!("Subject {subject}")))?;
            text.iter()
                .try_for_each(|text| write_atomically(path, text.as_bytes()))?;
            terminal::tell(format_args!(
                "Saved the model of {subject} as {}",
                path.display()
            ));
        }
        Ok(())
    }
}
