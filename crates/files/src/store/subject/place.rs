//! Which folder of the library is whose.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use super::{FORMAT, PROFILE_FILE, Subject, logs};
use crate::store::Meta;
use gripwork_signal::base::{Error, Result, escape};

pub const MODELS_FOLDER: &str = "models";
const NO_CODE_FOLDER: &str = "unknown";
/// Folders of the library itself, which no subject may have.
const RESERVED: [&str; 4] = [MODELS_FOLDER, NO_CODE_FOLDER, "protocols", "examples"];

/// The folder of this subject and of no other. It need not exist.
///
/// The folder is named after the code. Where another has that name, as with `P.1` and `P_1`, a suffix is added.
pub fn subject_dir(library: &Path, subject: &str) -> PathBuf {
    let code = subject.trim();
    let (plain, suffixed) = (plain_dir(library, code), suffixed_dir(library, code));
    let is_taken = || is_reserved(&plain) || owner(&plain).is_some_and(|owner| owner != code);
    if !code.is_empty() && (suffixed.exists() || is_taken()) {
        suffixed
    } else {
        plain
    }
}

/// [`subject_dir`] for several subjects whose folders are yet to be made.
pub fn subject_dirs<'a>(library: &Path, codes: impl Iterator<Item = &'a str>) -> Vec<PathBuf> {
    let mut given: Vec<(&str, PathBuf)> = Vec::new();
    let dir = |code: &'a str| {
        if let Some((_, dir)) = given.iter().find(|(other, _)| *other == code) {
            return dir.clone();
        }
        let mut dir = subject_dir(library, code);
        if (given.iter()).any(|(_, other)| folded_name(other) == folded_name(&dir)) {
            dir = suffixed_dir(library, code);
        }
        given.push((code, dir.clone()));
        dir
    };
    codes.map(dir).collect()
}

pub fn models_dir(library: &Path, subject: &str) -> PathBuf {
    match subject.trim() {
        "" => library.join(MODELS_FOLDER),
        code => subject_dir(library, code).join(MODELS_FOLDER),
    }
}

/// Where release 1 put this code, whoever else was there.
pub fn plain_dir(library: &Path, code: &str) -> PathBuf {
    match code.trim() {
        "" => library.join(NO_CODE_FOLDER),
        code => library.join(escape::file_name(code)),
    }
}

/// No plain name holds a tilde. The hash is FNV-1a, which must never change: folders are found by it.
fn suffixed_dir(library: &Path, code: &str) -> PathBuf {
    let step = |hash: u32, byte: u8| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193);
    let hash = code.bytes().fold(0x811c_9dc5, step);
    library.join(format!("{}~{hash:08x}", escape::file_name(code)))
}

/// Windows and macOS do not tell names apart by case.
fn folded_name(dir: &Path) -> String {
    (dir.file_name().unwrap_or_default().to_string_lossy()).to_lowercase()
}

pub fn is_reserved(dir: &Path) -> bool {
    RESERVED.contains(&folded_name(dir).as_str())
}

/// Whether gripwork could have chosen `dir` for this code.
pub fn is_named_after(dir: &Path, code: &str) -> bool {
    let names = [plain_dir, suffixed_dir].map(|place| folded_name(&place(Path::new(""), code)));
    !code.is_empty() && names.contains(&folded_name(dir))
}

/// Of several who share a folder, the one whose code is its very name keeps it, or else the first.
pub fn owner(dir: &Path) -> Option<String> {
    if let Some(code) = profile_code(dir) {
        return Some(code);
    }
    let mut codes = codes_in(dir);
    codes.retain(|code| is_named_after(dir, code));
    let name = dir.file_name()?.to_string_lossy();
    codes.take(&*name).or_else(|| codes.pop_first())
}

/// A profile in a folder that was copied or renamed by hand does not make that folder its subject's.
fn profile_code(dir: &Path) -> Option<String> {
    let subject: Subject = FORMAT.load(&dir.join(PROFILE_FILE)).ok()?;
    Some(subject.code).filter(|code| is_named_after(dir, code))
}

/// The codes that the profile, the sessions and the results directly in `dir` state.
pub fn codes_in(dir: &Path) -> BTreeSet<String> {
    let of_sessions = folders(dir).filter_map(|dir| Meta::load(&dir).ok());
    let of_results = logs::results_in(dir).into_iter();
    (of_sessions.map(|meta| meta.subject.trim().to_owned()))
        .chain(of_results.map(|result| result.subject))
        .chain(profile_code(dir))
        .collect()
}

/// What `dir` holds, in order, without hidden names.
pub fn entries(dir: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let entries = fs::read_dir(dir).into_iter().flatten().flatten();
    let shown = entries.filter(|entry| !entry.file_name().to_string_lossy().starts_with('.'));
    let paths: BTreeSet<PathBuf> = shown.map(|entry| entry.path()).collect();
    paths.into_iter()
}

pub fn folders(dir: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    entries(dir).filter(|path| path.is_dir())
}

pub fn json_files(dir: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    entries(dir).filter(|path| path.extension().is_some_and(|ending| ending == "json"))
}

/// `folder/name`, or that with a number before its extension if it exists.
pub fn unused_path(folder: &Path, name: &Path) -> PathBuf {
    let mut path = folder.join(name);
    let mut copy = 1;
    while path.symlink_metadata().is_ok() {
        copy += 1;
        let mut numbered = name.file_stem().unwrap_or_default().to_owned();
        numbered.push(format!("_{copy}"));
        if let Some(extension) = name.extension() {
            numbered.extend([".".as_ref(), extension]);
        }
        path = folder.join(numbered);
    }
    path
}

/// Moves a file or a folder in one step, over nothing. Returns where it is now.
pub fn move_into(path: &Path, folder: &Path) -> Result<PathBuf> {
    if path.parent() == Some(folder) {
        return Ok(path.to_owned());
    }
    fs::create_dir_all(folder).map_err(|source| Error::io("create", folder, &source))?;
    let target = unused_path(folder, path.file_name().unwrap_or_default().as_ref());
    fs::rename(path, &target).map_err(|source| Error::io("move", path, &source))?;
    Ok(target)
}
