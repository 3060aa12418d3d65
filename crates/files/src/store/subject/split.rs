//! Gives each subject a folder of their own, where release 1 had several share one.

use std::path::Path;

use super::place::{self, is_named_after};
use super::{Belonging, ModelFile, Subject, logs};
use crate::store::Session;
use gripwork_signal::base::{Error, Result};

/// Moves what lies in another subject's folder, or in one of the library's own, to its subject's.
/// A library with nothing out of place is not written to. Returns why anything had to stay.
///
/// A session or a model moves by one renaming, and a result is copied before it is removed.
pub fn split_shared_folders(library: &Path) -> Vec<Error> {
    let moves = misplaced(library).into_iter();
    let outcomes = moves.map(|item| move_home(library, &item));
    outcomes.filter_map(Result::err).collect()
}

pub(super) fn move_home(library: &Path, item: &Belonging) -> Result<()> {
    let code = item.code();
    // A model alone does not show whose a folder is.
    let is_someones_model = matches!(item, Belonging::Model(_)) && !code.is_empty();
    if is_someones_model && Subject::open(library, code)?.is_none() {
        let subject = Subject {
            code: code.to_owned(),
            simulated: item.is_simulated(),
            ..Subject::default()
        };
        subject.save(library)?;
    }
    item.refile(library, code)
}

pub(super) fn misplaced(library: &Path) -> Vec<Belonging> {
    let mut moves = Vec::new();
    for dir in place::folders(library) {
        // A folder that the user made and named is left as it is.
        let owner = place::owner(&dir);
        let is_reserved = place::is_reserved(&dir);
        if owner.is_none() && !is_reserved {
            continue;
        }
        let sessions = place::folders(&dir).filter_map(|dir| Session::open(&dir).ok());
        let is_misplaced = |item: &Belonging| match (item, item.code()) {
            (_, "") => false,
            (_, code) if !is_reserved && owner.as_deref() == Some(code) => false,
            // A script may name a model by its path, so a model moves only out of a shared folder.
            (Belonging::Model(_), code) => !is_reserved && is_named_after(&dir, code),
            (_, code) => !is_reserved || is_named_after(&dir, code),
        };
        moves.extend(contents(&dir, sessions).into_iter().filter(is_misplaced));
    }
    moves
}

/// `sessions`, with the results and the models of `dir`.
pub(super) fn contents(dir: &Path, sessions: impl IntoIterator<Item = Session>) -> Vec<Belonging> {
    (sessions.into_iter().map(Box::new).map(Belonging::Session))
        .chain(logs::results_in(dir).into_iter().map(Belonging::Result))
        .chain(ModelFile::all_in(dir).map(Belonging::Model))
        .collect()
}
