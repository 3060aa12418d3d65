//! A BIDS data set of EMG or EEG, with BDF+ for the samples. An export adds to what is there.

mod participants;
mod recording;
mod table;
#[cfg(test)]
mod tests;
mod visits;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde_json::json;

use self::participants::Participants;
use self::visits::Visits;
use gripwork_files::store::Session;
use gripwork_signal::base::staging::StagedFolder;
use gripwork_signal::base::storage::write_atomically;
use gripwork_signal::base::{Progress, Result};

/// Returns warnings. Nothing in `out` changes until all sessions are written.
pub fn write_bids(sessions: &[Session], out: &Path, progress: &Progress) -> Result<Vec<String>> {
    progress.begin("Writing BIDS", sessions.len());
    let staged = StagedFolder::new(out)?;
    let mut warnings = Vec::new();
    let obsolete = write_all(sessions, out, staged.path(), progress, &mut warnings)
        .map_err(|error| staged.explain(error))?;
    staged.swap_in(&obsolete)?;
    Ok(warnings)
}

/// Writes below `staged` what is new to `out`, and returns the paths in `out` that this outdates.
fn write_all(
    sessions: &[Session],
    out: &Path,
    staged: &Path,
    progress: &Progress,
    warnings: &mut Vec<String>,
) -> Result<Vec<PathBuf>> {
    let mut by_subject = BTreeMap::<&str, Vec<&Session>>::new();
    for session in sessions {
        let code = session.meta.subject.as_str();
        by_subject.entry(code).or_default().push(session);
    }
    let has_repeat_visits = by_subject.len() < sessions.len();
    let mut participants = Participants::of(out);
    let mut obsolete = Vec::new();
    for (code, own) in by_subject {
        let subject = participants.label_for(code);
        let ids = own.iter().map(|session| visits::session_id(session));
        let ids = ids.collect::<Result<Vec<_>>>()?;
        let mut visits = Visits::of(out, &subject);
        if has_repeat_visits || visits.needs_labels_for(&ids) {
            obsolete.extend(visits.give_labels(out, staged)?);
        }
        for (session, id) in own.into_iter().zip(ids) {
            let (entities, outdated) = visits.place(&id, &session.name());
            obsolete.extend(outdated);
            let written = recording::write(session, &id, &entities, staged, &progress.silent());
            for warning in written? {
                if !warnings.contains(&warning) {
                    warnings.push(warning);
                }
            }
            progress.advance(1)?;
        }
    }
    participants.write(staged)?;
    for (name, text) in descriptions(sessions) {
        // The files of an earlier export may have been filled in since.
        if !out.join(name).exists() {
            write_atomically(&staged.join(name), text.as_bytes())?;
        }
    }
    Ok(obsolete)
}

fn descriptions(sessions: &[Session]) -> [(&'static str, String); 3] {
    let is_simulated = sessions.iter().any(|session| session.meta.simulated);
    let description = json!({
        "Name": if is_simulated { "gripwork recordings (simulated)" } else { "gripwork recordings" },
        "BIDSVersion": "1.11.0",
        "DatasetType": "raw",
        "GeneratedBy": [{ "Name": "gripwork", "Version": env!("CARGO_PKG_VERSION") }],
    });
    let origin = if is_simulated {
        " Some or all of the signals are simulated."
    } else {
        ""
    };
    let readme = format!(
        "Recordings exported from gripwork, which has not filtered them.{origin}\n\n\
         Before sharing them, add the authors and a licence to dataset_description.json, and state\n\
         the reference and the placement of the electrodes in the JSON file beside each recording.\n"
    );
    let columns = json!({
        participants::CODE_COLUMN: { "Description": "The subject's code in gripwork." },
    });
    [
        ("dataset_description.json", format!("{description:#}\n")),
        ("participants.json", format!("{columns:#}\n")),
        ("README", readme),
    ]
}

/// BIDS labels hold only ASCII letters and digits.
fn plain_label(text: &str, otherwise: &str) -> String {
    let letters = text.chars().filter(char::is_ascii_alphanumeric);
    let label: String = letters.take(40).collect();
    if label.is_empty() {
        otherwise.to_owned()
    } else {
        label
    }
}

/// `wanted`, or else `wantedx2` and so on.
fn first_free(wanted: &str, is_free: impl Fn(&str) -> bool) -> String {
    let numbered = (2..).map(|copy| format!("{wanted}x{copy}"));
    let mut candidates = std::iter::once(wanted.to_owned()).chain(numbered);
    candidates.find(|label| is_free(label)).unwrap_or_default()
}

/// A CRC-32 in hexadecimal. Unlike Rust's own hasher, it stays the same in every release.
fn checksum<Part: AsRef<[u8]>>(parts: impl IntoIterator<Item = Part>) -> String {
    let mut crc = flate2::Crc::new();
    parts.into_iter().for_each(|part| crc.update(part.as_ref()));
    format!("{:08x}", crc.sum())
}

/// The names in a folder, in order. A missing folder has none.
fn names_in(folder: &Path) -> Vec<String> {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    let names = entries.filter_map(|entry| entry.file_name().into_string().ok());
    let mut names: Vec<String> = names.collect();
    names.sort();
    names
}
