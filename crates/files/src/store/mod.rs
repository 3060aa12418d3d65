//! The session folder on disk, and the library that holds such folders.

mod disk;
mod events_file;
mod folder;
mod gap_log;
mod label;
pub mod library;
mod lock;
mod meta;
mod mirror;
mod reader;
mod replace;
mod retry;
mod signal_file;
mod streams;
pub mod subject;
mod subject_log;
mod syncer;
#[cfg(test)]
mod tests;
mod tracked_cue;
mod writer;

pub use disk::{Disk, FolderDisk};
pub use events_file::COLUMNS as EVENT_COLUMNS;
pub use folder::Session;
pub use label::{Label, SetBy, Status, Tally};
pub use meta::{Meta, State, now};
pub use reader::SessionReader;
pub use retry::RETRY_PAUSE;
pub use streams::Stream;
pub use subject::Subject;
pub use subject_log::SubjectLog;
pub use tracked_cue::TrackedCue;
pub use writer::{LabelWriter, SignalWriter, start_session};

const META_FILE: &str = "session.json";
const EVENTS_FILE: &str = "events.tsv";
const GAPS_FILE: &str = "gaps.tsv";
pub const DATA_FILE: &str = "signal.eeg";
const HEADER_FILE: &str = "signal.vhdr";
const MARKER_FILE: &str = "signal.vmrk";
/// A copy of the protocol that cued the recording.
pub const PROTOCOL_FILE: &str = "protocol.json";

/// Whether a file of this name in a session's folder is part of the session.
pub fn is_session_file(name: &str) -> bool {
    let names = [
        META_FILE,
        EVENTS_FILE,
        GAPS_FILE,
        DATA_FILE,
        HEADER_FILE,
        MARKER_FILE,
        PROTOCOL_FILE,
    ];
    names.contains(&name) || streams::is_file_name(name)
}
