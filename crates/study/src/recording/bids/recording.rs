//! The files of one session: samples, sidecar, channels, events and auxiliary streams.

use std::fmt::Write as _;
use std::io::Write as _;
use std::path::{Path, PathBuf};

use flate2::{Compression, write::GzEncoder};
use serde_json::{Value, json};

use super::plain_label;
use super::table::{UNKNOWN, cell, write_json, write_table};
use super::visits::{ID_KEY, NAME_KEY};
use crate::recording::annotations::Annotation;
use crate::recording::bdf::{self, Records};
use gripwork_files::formats::standard_spelling;
use gripwork_files::store::{EVENT_COLUMNS, Session, Status};
use gripwork_signal::base::storage::stream_atomically;
use gripwork_signal::base::{Error, Progress, Result};
use gripwork_signal::{Channel, ChannelInfo, Modality, Role, SignalReader};

/// Returns warnings.
pub fn write(
    session: &Session,
    id: &str,
    entities: &[String],
    root: &Path,
    progress: &Progress,
) -> Result<Vec<String>> {
    let datatype = match session.meta.modality {
        Some(Modality::Eeg) => "eeg",
        _ => "emg",
    };
    let protocol = session.meta.protocol.as_deref().unwrap_or_default();
    let task = plain_label(protocol, "recording");
    let folder = root.join(PathBuf::from_iter(entities)).join(datatype);
    let path = |ending: &str| folder.join(format!("{}_task-{task}_{ending}", entities.join("_")));
    let reader = session.reader(progress)?;
    let (signal, streams) = (&reader.signal, reader.streams());
    let channels = &signal.channels;
    let records = Records::for_signal(session.meta.rate_hz, session.sample_count as usize);
    // The `name` column must match the BDF file to the letter, so no apostrophe can guard it.
    let names = bdf::channel_names(channels.iter().map(|channel| {
        let name = channel.name.trim().replace('"', "'");
        let rest = name.strip_prefix(['=', '+', '-', '@']);
        rest.map_or(name.clone(), |rest| format!("_{rest}"))
    }));
    let samples_path = path(&format!("{datatype}.bdf"));
    bdf::write_recording(session, signal, &names, &samples_path, progress)?;

    let mut sidecar = sidecar(session, signal, datatype, &task, records)?;
    (sidecar[ID_KEY], sidecar[NAME_KEY]) = (json!(id), json!(session.name()));
    write_json(&path(&format!("{datatype}.json")), &sidecar)?;
    write_channels(channels, &names, datatype, path)?;
    write_events(session, signal, records, path)?;
    let timing = |channel: &Channel| (channel.rate_hz, channel.start_s, channel.samples.len());
    for (number, stream) in (1..).zip(streams.chunk_by(|a, b| timing(a) == timing(b))) {
        let path = |ending: &str| path(&format!("recording-stream{number}_physio.{ending}"));
        write_stream(stream, path, progress)?;
    }
    let renamed = bdf::renaming_warning(channels, &names);
    let where_kept = " channels.tsv has the full names.";
    Ok(Vec::from_iter(renamed.map(|warning| warning + where_kept)))
}

fn sidecar(
    session: &Session,
    signal: &SignalReader,
    datatype: &str,
    task: &str,
    records: Records,
) -> Result<Value> {
    let count = |kind: &str| {
        let kinds = signal.channels.iter().map(|it| channel_type(it, datatype));
        kinds.filter(|other| *other == kind).count()
    };
    let mut sidecar = json!({
        "TaskName": task,
        "SamplingFrequency": records.rate_hz(),
        "PowerLineFrequency": signal.mains_hz()?.map_or(json!(UNKNOWN), |hz| json!(hz)),
        "SoftwareFilters": UNKNOWN,
        "RecordingType": "continuous",
        "RecordingDuration": records.count as f64 * records.duration_s,
        "MiscChannelCount": count("MISC"),
    });
    let (upper, device) = (datatype.to_uppercase(), &session.meta.device);
    sidecar[format!("{upper}ChannelCount")] = json!(count(&upper));
    // An imported session has its file's name for a device, and only a board gives gains.
    let is_cyton = device.starts_with("Cyton") && !session.meta.gains.is_empty();
    sidecar[format!("{upper}Reference")] = if datatype == "eeg" && is_cyton {
        json!(
            "The electrode on the Cyton's SRB2 pin. Each value is reference minus scalp, the opposite of the usual sign."
        )
    } else {
        // A session does not record it, and a made-up value would be worse than none.
        json!(UNKNOWN)
    };
    if datatype == "emg" {
        sidecar["EMGPlacementScheme"] = json!("Other");
        sidecar["EMGPlacementSchemeDescription"] =
            json!("Not measured. Each channel is named after its muscle where that is known.");
    }
    if !device.is_empty() {
        sidecar["ManufacturersModelName"] = json!(device);
    }
    if session.meta.simulated {
        sidecar["Simulated"] = json!(true);
    }
    Ok(sidecar)
}

fn channel_type(channel: &ChannelInfo, datatype: &str) -> &'static str {
    match channel.role {
        Role::Signal if datatype == "eeg" => "EEG",
        Role::Signal | Role::Emg => "EMG",
        Role::Eeg => "EEG",
        Role::Trigger => "TRIG",
        Role::Position | Role::Force | Role::Motion | Role::Other => "MISC",
    }
}

fn units(channel: &ChannelInfo) -> String {
    standard_spelling(&channel.unit).replace('µ', "u")
}

fn write_channels(
    channels: &[ChannelInfo],
    names: &[String],
    datatype: &str,
    path: impl Fn(&str) -> PathBuf,
) -> Result<()> {
    let row = |(info, name): (&ChannelInfo, &String)| {
        let kind = channel_type(info, datatype).to_owned();
        let role = info.role.name().to_lowercase();
        vec![
            name.clone(),
            kind,
            cell(&units(info)),
            cell(&info.name),
            role,
        ]
    };
    let headings = ["name", "type", "units", "description", "role"];
    let rows = channels.iter().zip(names).map(row);
    write_table(&path("channels.tsv"), &headings, rows)?;
    let roles = Role::ALL.map(Role::name).join(", ").to_lowercase();
    let role = json!({ "Description": format!("What the channel measures. One of {roles}.") });
    write_json(&path("channels.json"), &json!({ "role": role }))
}

fn write_events(
    session: &Session,
    signal: &SignalReader,
    records: Records,
    path: impl Fn(&str) -> PathBuf,
) -> Result<()> {
    let events = Annotation::all(session, signal, records.padded_samples());
    if events.is_empty() {
        return Ok(());
    }
    let row = |event: &Annotation| {
        let (start, samples) = (event.span.start, event.span.end - event.span.start);
        let seconds = |samples: u64| (samples as f64 / records.rate_hz()).to_string();
        let words = event.label.map(|it| [it.status.word(), it.set_by.word()]);
        let cells = [
            seconds(start),
            seconds(samples),
            start.to_string(),
            cell(&event.name),
        ];
        let words = words.unwrap_or([UNKNOWN; 2]).map(str::to_owned);
        cells.into_iter().chain(words).collect()
    };
    let [headings @ .., _cue_onset, _cue_duration] = &EVENT_COLUMNS;
    write_table(&path("events.tsv"), headings, events.iter().map(row))?;
    let columns = json!({
        "sample": { "Description": "The first sample of the event, counted from 0." },
        "trial_type": { "Description": "The gesture or marker, with BAD_ before a rejected one. BAD_gap and short_gap stand over lost samples, which repeat the last value. EDGE boundary is where two recordings were joined." },
        "status": { "Description": format!("One of {}.", Status::ALL.map(Status::word).join(", ")) },
        "set_by": { "Description": "Whether a cue, a detector, a person or an imported file placed the event." },
    });
    write_json(&path("events.json"), &columns)
}

/// BIDS keeps channels with a rate or start of their own as a "physiological recording".
fn write_stream(
    stream: &[Channel],
    path: impl Fn(&str) -> PathBuf,
    progress: &Progress,
) -> Result<()> {
    let columns: Vec<String> = (1..=stream.len())
        .map(|at| format!("channel{at}"))
        .collect();
    let mut sidecar = json!({
        "SamplingFrequency": stream[0].rate_hz,
        "StartTime": stream[0].start_s,
        "Columns": columns,
    });
    for (column, Channel { info, .. }) in columns.iter().zip(stream) {
        let units = Some(units(info)).filter(|units| !units.is_empty());
        let units = units.as_deref().unwrap_or(UNKNOWN);
        sidecar[column] = json!({ "LongName": info.name, "Units": units, "Role": info.role });
    }
    write_json(&path("json"), &sidecar)?;
    let path = path("tsv.gz");
    stream_atomically(&path, |file| {
        let failed = |source| Error::io("write", &path, &source);
        let (mut packed, mut line) = (GzEncoder::new(file, Compression::fast()), String::new());
        for index in 0..stream[0].samples.len() {
            progress.check()?;
            line.clear();
            for channel in stream {
                write!(line, "{}\t", channel.samples[index]).ok();
            }
            line.replace_range(line.len() - 1.., "\n");
            packed.write_all(line.as_bytes()).map_err(failed)?;
        }
        packed.finish().map(drop).map_err(failed)
    })
}
