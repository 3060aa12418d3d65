//! The protocols on offer: the built-in ones, and the user's own in the library.

use std::path::{Path, PathBuf};

use crate::base::{Error, Result, escape};
use crate::session::cueing::Protocol;

pub struct Protocols {
    pub all: Vec<Protocol>,
    /// Why some of the user's files are not on offer.
    pub errors: Vec<Error>,
    pub library: PathBuf,
}

impl Protocols {
    pub fn of(library: PathBuf) -> Self {
        let entries = folder(&library).read_dir().into_iter().flatten().flatten();
        let mut paths: Vec<PathBuf> = entries.map(|entry| entry.path()).collect();
        paths.retain(|path| path.extension().is_some_and(|ending| ending == "json"));
        paths.sort();
        let mut protocols = Self {
            all: Protocol::built_in(),
            errors: Vec::new(),
            library,
        };
        for path in paths {
            match Protocol::load(&path) {
                Ok(protocol) if protocols.named(&protocol.name).is_none() => {
                    protocols.all.push(protocol)
                }
                Ok(_) => protocols.errors.push(
                    Error::input("Another protocol has its name. Rename it.").at(path.display()),
                ),
                Err(error) => protocols.errors.push(error),
            }
        }
        protocols
    }

    pub fn named(&self, name: &str) -> Option<&Protocol> {
        self.all.iter().find(|protocol| protocol.name == name)
    }

    /// Where one of the user's own is kept.
    pub fn path_of(&self, name: &str) -> PathBuf {
        folder(&self.library).join(escape::file_name(name) + ".json")
    }

    pub fn save(&mut self, protocol: &Protocol) -> Result<()> {
        protocol.save(&self.path_of(&protocol.name))?;
        *self = Self::of(self.library.clone());
        Ok(())
    }
}

pub fn is_built_in(name: &str) -> bool {
    Protocol::built_in()
        .iter()
        .any(|protocol| protocol.name.eq_ignore_ascii_case(name.trim()))
}

fn folder(library: &Path) -> PathBuf {
    library.join("protocols")
}
