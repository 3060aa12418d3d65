//! The examples in `sessions/`, compiled in so that an installed program has them too.

use std::path::{Path, PathBuf};

use gripwork_signal::base::{Result, storage};

pub struct Example {
    pub title: &'static str,
    pub description: &'static str,
    /// Within `sessions/`, and within the library's folder of examples.
    name: &'static str,
    files: &'static [(&'static str, &'static [u8])],
}

macro_rules! files {
    ($($path:expr),*) => { &[$(($path, include_bytes!(concat!("../../../sessions/", $path)))),*] };
}

/// `session.json` comes last, because it is what makes a folder a session.
macro_rules! session_files {
    ($dir:literal) => {
        files!(
            concat!($dir, "/signal.eeg"),
            concat!($dir, "/signal.vhdr"),
            concat!($dir, "/signal.vmrk"),
            concat!($dir, "/events.tsv"),
            concat!($dir, "/protocol.json"),
            concat!($dir, "/session.json")
        )
    };
}

pub static EXAMPLES: [Example; 3] = [
    Example {
        title: "Simulated EMG session",
        description: "Five gestures of a simulated forearm.",
        name: "simulated-emg",
        files: session_files!("simulated-emg"),
    },
    Example {
        title: "Simulated EEG session",
        description: "A simulated mu rhythm that drops when the hand grasps.",
        name: "simulated-eeg",
        files: session_files!("simulated-eeg"),
    },
    Example {
        title: "Gait table",
        description: "Who is walking? The features of 6 people, from Putra's thesis.",
        name: "gait_graph_features.csv",
        files: files!("gait_graph_features.csv"),
    },
];

impl Example {
    /// Copies the example into the library and gives its path. A user's edits to it are kept.
    pub fn unpack(&self, library: &Path) -> Result<PathBuf> {
        let folder = library.join("examples");
        for (name, bytes) in self.files {
            if !folder.join(name).exists() {
                storage::write_atomically(&folder.join(name), bytes)?;
            }
        }
        Ok(folder.join(self.name))
    }
}
