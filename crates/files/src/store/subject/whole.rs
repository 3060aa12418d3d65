//! What is done to a subject as a whole: correcting the code, exporting, and removing.

use std::fs;
use std::path::Path;

use super::place::{self, MODELS_FOLDER, subject_dir};
use super::split::{contents, misplaced, move_home};
use super::{Belonging, Belongings, ModelFile, PROFILE_FILE, Subject};
use crate::store::library;
use crate::store::lock::WriteLock;
use gripwork_signal::base::staging::StagedFolder;
use gripwork_signal::base::{Error, Progress, Result};

/// Stands for a removed subject in the models of others.
const REMOVED: &str = "removed";

impl Subject {
    /// Gives everything of this subject the code `new_code`. If someone has that code, the two
    /// become one, with that one's side and preferences. Returns the subject as it is now.
    pub fn rename(&self, library: &Path, new_code: &str) -> Result<Self> {
        let code = new_code.trim().to_owned();
        Self::check_new_code(&code, [])?;
        if code == self.code {
            return Ok(self.clone());
        }
        let belongings = self.clear_folder_of_others(library)?;
        let old_dir = subject_dir(library, &self.code);
        let renamed = match Self::open(library, &code)? {
            Some(mut other) => {
                other.check_takes(self.simulated)?;
                if !other.electrode_notes.contains(&self.electrode_notes) {
                    let both = format!("{}\n{}", other.electrode_notes, self.electrode_notes);
                    both.trim().clone_into(&mut other.electrode_notes);
                }
                other
            }
            None => Self {
                code,
                ..self.clone()
            },
        };
        // The old folder must keep its owner until it is empty, or the new code might be given it.
        self.save(library)?;
        renamed.save(library)?;
        let new_dir = subject_dir(library, &renamed.code);
        for item in &belongings.0 {
            item.refile(library, &renamed.code)?;
        }
        self.replace_in_models(library, &renamed.code, &new_dir)?;
        fs::remove_dir(old_dir.join(MODELS_FOLDER)).ok();
        for other_file in place::entries(&old_dir).filter(|path| !path.ends_with(PROFILE_FILE)) {
            place::move_into(&other_file, &new_dir)?;
        }
        delete(&old_dir)?;
        Ok(renamed)
    }

    /// Makes the new folder `out` a library of this subject alone.
    pub fn export(&self, library: &Path, out: &Path, progress: &Progress) -> Result<()> {
        let absolute = |path: &Path| std::path::absolute(path).unwrap_or(path.to_owned());
        if absolute(out).starts_with(absolute(library)) {
            return Err(Error::input(
                "A copy inside the library would count every visit twice. Choose a place outside it.",
            ));
        }
        if out.is_file() || place::entries(out).next().is_some() {
            let exists = std::io::ErrorKind::AlreadyExists.into();
            return Err(Error::io("create", out, &exists));
        }
        let belongings = self.clear_folder_of_others(library)?;
        let dir = subject_dir(library, &self.code);
        let staged = StagedFolder::new(out)?;
        let copy_dir = subject_dir(staged.path(), &self.code);
        progress.begin("Copying", 0);
        if dir.exists() {
            copy(&dir, &copy_dir, progress)?;
        }
        for item in &belongings.0 {
            let (path, folder) = match item {
                Belonging::Session(session) => (&session.dir, copy_dir.clone()),
                Belonging::Model(model) => (&model.path, copy_dir.join(MODELS_FOLDER)),
                Belonging::Result(_) => continue,
            };
            if !path.starts_with(&dir) {
                let name = path.file_name().unwrap_or_default();
                copy(path, &place::unused_path(&folder, name.as_ref()), progress)?;
            }
        }
        self.save(staged.path())?;
        staged.swap_in(&[])
    }

    /// Deletes for good everything of this subject in the library, and the code from others' models.
    pub fn remove(&self, library: &Path) -> Result<()> {
        let belongings = self.clear_folder_of_others(library)?;
        let dir = subject_dir(library, &self.code);
        for item in &belongings.0 {
            match item {
                Belonging::Session(session) => delete(&session.dir)?,
                Belonging::Model(model) => delete(&model.path)?,
                Belonging::Result(result) => result.delete()?,
            }
        }
        self.replace_in_models(library, REMOVED, REMOVED.as_ref())?;
        delete(&dir)
    }

    /// Leaves nothing of anyone else in this subject's folder, and lists what is the subject's.
    /// Fails while one of those sessions is being written.
    fn clear_folder_of_others(&self, library: &Path) -> Result<Belongings> {
        if self.code.trim().is_empty() {
            return Err(Error::input("Choose a subject first."));
        }
        let dir = subject_dir(library, &self.code);
        let mut own = misplaced(library);
        own.retain(|item| item.code() == self.code);
        let mut others = contents(&dir, library::list(&dir).sessions);
        others.retain(|item| item.code() != self.code);
        for item in own.iter().chain(&others) {
            move_home(library, item)?;
        }
        let belongings = Belongings::read(library, &self.code);
        for session in belongings.sessions() {
            drop(WriteLock::acquire(&session.dir)?);
        }
        Ok(belongings)
    }

    fn replace_in_models(&self, library: &Path, code: &str, dir: &Path) -> Result<()> {
        let old_dir = subject_dir(library, &self.code);
        let models = place::folders(library).flat_map(|dir| ModelFile::all_in(&dir));
        (models.filter(|model| model.subjects.contains(&self.code)))
            .try_for_each(|model| model.replace_subject((&self.code, &old_dir), (code, dir)))
    }
}

fn delete(path: &Path) -> Result<()> {
    let deleted = match path.symlink_metadata() {
        Err(_) => Ok(()),
        Ok(found) if found.is_file() => fs::remove_file(path),
        Ok(_) => fs::remove_dir_all(path),
    };
    deleted.map_err(|source| Error::io("delete", path, &source))
}

fn copy(from: &Path, to: &Path, progress: &Progress) -> Result<()> {
    progress.check()?;
    if from.is_dir() {
        return place::entries(from).try_for_each(|path| {
            copy(
                &path,
                &to.join(path.file_name().unwrap_or_default()),
                progress,
            )
        });
    }
    fs::create_dir_all(to.parent().unwrap_or(to))
        .and_then(|()| fs::copy(from, to))
        .map(drop)
        .map_err(|source| Error::io("copy", from, &source))
}
