//! The protocols on offer: the built-in ones, and the user's own in the library.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use gripwork_live::cueing::Protocol;
use gripwork_signal::Modality;
use gripwork_signal::base::{Error, Result, escape};

pub struct Protocols {
    pub all: Vec<Protocol>,
    /// Why some of the user's files are not on offer.
    pub errors: Vec<Error>,
    pub library: PathBuf,
    pub modality: Modality,
    /// The user's own, by name. A file that was copied in need not be named after its protocol.
    files: HashMap<String, PathBuf>,
}

impl Protocols {
    pub fn of(library: PathBuf, modality: Modality) -> Self {
        let entries = folder(&library).read_dir().into_iter().flatten().flatten();
        let mut paths: Vec<PathBuf> = entries.map(|entry| entry.path()).collect();
        paths.retain(|path| path.extension().is_some_and(|ending| ending == "json"));
        paths.sort();
        let mut protocols = Self {
            all: Protocol::built_in(modality),
            errors: Vec::new(),
            library,
            modality,
            files: HashMap::new(),
        };
        for path in paths {
            match Protocol::load(&path) {
                Ok(protocol) if protocols.named(&protocol.name).is_none() => {
                    protocols.files.insert(protocol.name.clone(), path);
                    protocols.all.push(protocol);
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
    fn path_of(&self, name: &str) -> PathBuf {
        let usual = || folder(&self.library).join(escape::file_name(name) + ".json");
        self.files.get(name).cloned().unwrap_or_else(usual)
    }

    /// Whether saving under `name` would replace a file, be it one that could not be read.
    pub fn is_taken(&self, name: &str) -> bool {
        self.path_of(name).exists()
    }

    pub fn save(&mut self, protocol: &Protocol) -> Result<()> {
        protocol.save(&self.path_of(&protocol.name))?;
        *self = Self::of(self.library.clone(), self.modality);
        Ok(())
    }
}

pub fn is_built_in(name: &str) -> bool {
    static BUILT_IN: LazyLock<Vec<Protocol>> = LazyLock::new(|| Protocol::built_in(Modality::Emg));
    BUILT_IN
        .iter()
        .any(|protocol| protocol.name.eq_ignore_ascii_case(name.trim()))
}

fn folder(library: &Path) -> PathBuf {
    library.join("protocols")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_edit_goes_to_the_file_that_the_protocol_came_from() {
        let library = tempfile::tempdir().unwrap();
        let mut protocol = Protocol {
            name: "stroke".into(),
            ..Protocol::built_in(Modality::Emg).remove(0)
        };
        protocol
            .save(&folder(library.path()).join("clinic.json"))
            .unwrap();
        let mut protocols = Protocols::of(library.path().to_owned(), Modality::Emg);
        assert!(protocols.is_taken("stroke") && !protocols.is_taken("other"));
        protocol.reject_weak ^= true;
        protocols.save(&protocol).unwrap();
        assert_eq!(protocols.named("stroke"), Some(&protocol));
        assert!(protocols.errors.is_empty());
    }

    #[test]
    fn an_unreadable_file_keeps_its_name_taken() {
        let library = tempfile::tempdir().unwrap();
        std::fs::create_dir(folder(library.path())).unwrap();
        std::fs::write(folder(library.path()).join("newer.json"), "{").unwrap();
        assert!(Protocols::of(library.path().to_owned(), Modality::Emg).is_taken("newer"));
    }
}
