//! A BIDS data set of EMG or EEG, with BDF+ for the samples.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use serde_json::{Value, json};

use super::bdf::{self, Records, channel_names};
use super::mains_hz;
use gripwork_files::formats::{GAP_ANNOTATION, standard_spelling};
use gripwork_files::store::{EVENT_COLUMNS, Session, Status};
use gripwork_signal::base::storage::write_atomically;
use gripwork_signal::base::{Error, Progress, Result, escape};
use gripwork_signal::{Channel, Gap, Modality};

const UNKNOWN: &str = "n/a";

pub fn write_bids(sessions: &[Session], out: &Path, progress: &Progress) -> Result<()> {
    progress.begin("Writing BIDS", sessions.len());
    let (mut subjects, mut visits) = (Labels::default(), HashMap::<&str, Labels>::new());
    let subject_count = sessions
        .iter()
        .map(|session| &session.meta.subject)
        .collect::<BTreeSet<_>>()
        .len();
    for session in sessions {
        let subject = format!(
            "sub-{}",
            subjects.of(&session.meta.subject, &session.meta.subject)
        );
        let mut entities = vec![subject];
        if subject_count < sessions.len() {
            let visit = visits
                .entry(&session.meta.subject)
                .or_default()
                .of(&session.dir.to_string_lossy(), &session.name());
            entities.push(format!("ses-{visit}"));
        }
        write_session(session, &entities, out, &progress.silent())?;
        progress.advance(1)?;
    }
    write_participants(out)?;
    write_description(sessions, out)
}

/// Keeps the columns that a user has added since an earlier export.
fn write_participants(root: &Path) -> Result<()> {
    let path = root.join("participants.tsv");
    let earlier = std::fs::read(&path).unwrap_or_default();
    let earlier = String::from_utf8_lossy(&earlier);
    let mut rows = (earlier.lines().filter(|line| !line.is_empty()))
        .map(|line| line.split('\t').collect::<Vec<_>>());
    let headings = rows.next().unwrap_or(vec!["participant_id"]);
    let known: HashMap<&str, Vec<&str>> = rows.map(|row| (row[0], row)).collect();
    let row = |subject: String| {
        let kept = known.get(subject.as_str()).into_iter().flatten().skip(1);
        let kept = kept.map(|cell| cell.to_string());
        let mut row: Vec<String> = std::iter::once(subject).chain(kept).collect();
        row.resize(headings.len(), String::new());
        row
    };
    write_table(&path, &headings, subjects_in(root)?.into_iter().map(row))
}

/// Also those of an earlier export to the same folder, as the list must name every subject.
fn subjects_in(root: &Path) -> Result<BTreeSet<String>> {
    let entries = root
        .read_dir()
        .map_err(|source| Error::io("read", root, &source))?;
    let folders = entries.flatten().filter(|entry| entry.path().is_dir());
    let names = folders.filter_map(|entry| entry.file_name().into_string().ok());
    Ok(names.filter(|name| name.starts_with("sub-")).collect())
}

/// BIDS labels hold only letters and digits, and must still tell their owners apart.
#[derive(Default)]
struct Labels(HashMap<String, String>);

impl Labels {
    fn of(&mut self, owner: &str, name: &str) -> String {
        if let Some(label) = self.0.get(owner) {
            return label.clone();
        }
        let plain = plain_label(name, "01");
        let is_free = |label: &String| {
            !self
                .0
                .values()
                .any(|taken| taken.eq_ignore_ascii_case(label))
        };
        let mut candidates =
            std::iter::once(plain.clone()).chain((2..).map(|copy| format!("{plain}x{copy}")));
        let label = candidates.find(is_free).unwrap_or_default();
        self.0.insert(owner.to_owned(), label.clone());
        label
    }
}

fn plain_label(text: &str, otherwise: &str) -> String {
    let label: String = text
        .chars()
        .filter(char::is_ascii_alphanumeric)
        .take(40)
        .collect();
    if label.is_empty() {
        otherwise.to_owned()
    } else {
        label
    }
}

fn write_session(
    session: &Session,
    entities: &[String],
    out: &Path,
    progress: &Progress,
) -> Result<()> {
    let datatype = if session.meta.modality == Some(Modality::Eeg) {
        "eeg"
    } else {
        "emg"
    };
    let task = plain_label(
        session.meta.protocol.as_deref().unwrap_or_default(),
        "recording",
    );
    let folder = entities
        .iter()
        .fold(out.to_owned(), |folder, entity| folder.join(entity))
        .join(datatype);
    let path = |ending: &str| folder.join(format!("{}_task-{task}_{ending}", entities.join("_")));
    let recording = session.read_recording()?;
    let channels = &recording.channels;
    let records = Records::for_signal(session.meta.rate_hz, session.sample_count as usize);
    bdf::write_recording(
        session,
        &recording,
        &path(&format!("{datatype}.bdf")),
        progress,
    )?;
    write_json(
        &path(&format!("{datatype}.json")),
        &sidecar(session, channels, datatype, &task, records),
    )?;

    let names = channel_names(channels.iter().map(|channel| &channel.info));
    let channel_rows = channels.iter().zip(names).map(|(channel, name)| {
        let kind = if channel.info.is_auxiliary() {
            "MISC".to_owned()
        } else {
            datatype.to_uppercase()
        };
        vec![
            name,
            kind,
            standard_spelling(&channel.info.unit).replace('µ', "u"),
            cell(&channel.info.name),
        ]
    });
    write_table(
        &path("channels.tsv"),
        &["name", "type", "units", "description"],
        channel_rows,
    )?;
    let events = event_rows(session, &recording.gaps, records.rate_hz());
    if !events.is_empty() {
        let [headings @ .., _cue_onset, _cue_duration] = &EVENT_COLUMNS;
        write_table(&path("events.tsv"), headings, events.into_iter())?;
        write_json(&path("events.json"), &event_columns())?;
    }
    Ok(())
}

fn sidecar(
    session: &Session,
    channels: &[Channel],
    datatype: &str,
    task: &str,
    records: Records,
) -> Value {
    let signals = channels
        .iter()
        .filter(|channel| !channel.info.is_auxiliary())
        .count();
    let mut sidecar = json!({
        "TaskName": task,
        "SamplingFrequency": records.rate_hz(),
        "PowerLineFrequency": mains_hz(channels).map_or(json!(UNKNOWN), |hz| json!(hz)),
        "SoftwareFilters": UNKNOWN,
        "RecordingType": "continuous",
        "RecordingDuration": records.count as f64 * records.duration_s,
        "MiscChannelCount": channels.len() - signals,
    });
    let upper = datatype.to_uppercase();
    sidecar[format!("{upper}ChannelCount")] = json!(signals);
    // A session does not record these, and a made-up value would be worse than none.
    sidecar[format!("{upper}Reference")] = json!(UNKNOWN);
    if datatype == "emg" {
        sidecar["EMGPlacementScheme"] = json!("Other");
        sidecar["EMGPlacementSchemeDescription"] =
            json!("Not measured. Each channel is named after its muscle where that is known.");
    }
    if !session.meta.device.is_empty() {
        sidecar["ManufacturersModelName"] = json!(session.meta.device);
    }
    sidecar
}

fn event_rows(session: &Session, gaps: &[Gap], rate_hz: f64) -> Vec<Vec<String>> {
    let labels = session.labels.iter().map(|label| {
        (
            label.range(),
            [
                label.name.as_str(),
                label.status.word(),
                label.set_by.word(),
            ],
        )
    });
    let gaps = gaps.iter().map(|gap| {
        (
            gap.range(),
            [GAP_ANNOTATION, Status::Broken.word(), UNKNOWN],
        )
    });
    let mut events: Vec<_> = labels.chain(gaps).collect();
    events.sort_by_key(|(span, _)| span.start);
    let row = |(span, texts): (std::ops::Range<u64>, [&str; 3])| {
        let numbers = [
            span.start as f64 / rate_hz,
            (span.end - span.start) as f64 / rate_hz,
            span.start as f64,
        ];
        numbers
            .iter()
            .map(f64::to_string)
            .chain(texts.map(cell))
            .collect()
    };
    events.into_iter().map(row).collect()
}

fn event_columns() -> Value {
    json!({
        "sample": { "Description": "The first sample of the event, counted from 0." },
        "trial_type": { "Description": "The gesture or marker. BAD_gap stands over lost samples, which repeat the last value." },
        "status": { "Description": format!("One of {}.", Status::ALL.map(Status::word).join(", ")) },
        "set_by": { "Description": "Whether a cue, a detector, a person or an imported file placed the event." },
    })
}

fn write_description(sessions: &[Session], out: &Path) -> Result<()> {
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
    let files = [
        ("dataset_description.json", format!("{description:#}\n")),
        ("README", readme),
    ];
    // Those of an earlier export may have been filled in since.
    let mut missing = files.iter().filter(|(name, _)| !out.join(name).exists());
    missing.try_for_each(|(name, text)| write_atomically(&out.join(name), text.as_bytes()))
}

fn write_json(path: &Path, value: &Value) -> Result<()> {
    write_atomically(path, format!("{value:#}\n").as_bytes())
}

/// A user's text as one cell, which a spreadsheet does not run as a formula.
fn cell(text: &str) -> String {
    let text = text.replace(char::is_control, " ");
    if text.contains([',', ';']) && !text.contains('"') && !text.starts_with(['=', '+', '-', '@']) {
        text
    } else {
        escape::csv_cell(&text)
    }
}

fn write_table(
    path: &Path,
    headings: &[&str],
    rows: impl Iterator<Item = Vec<String>>,
) -> Result<()> {
    let line = |row: Vec<String>| {
        row.iter()
            .map(|cell| if cell.is_empty() { UNKNOWN } else { cell })
            .collect::<Vec<_>>()
            .join("\t")
            + "\n"
    };
    write_atomically(
        path,
        (headings.join("\t") + "\n" + &rows.map(line).collect::<String>()).as_bytes(),
    )
}
