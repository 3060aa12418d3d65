//! BIDS data sets: which files are recordings, whose they are, and what the tables beside them add.

use std::io::Read;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::allowance::Allowance;
use super::assemble::damaged;
use super::bytes::read_whole;
use super::markers::{BAD_PREFIX, GAP_ANNOTATION, take_gaps_and_joins};
use super::sheet::Sheet;
use super::{ReadOptions, kinds, text};
use gripwork_signal::base::{Result, wording};
use gripwork_signal::{
    Channel, ChannelInfo, Event, Modality, Recording, Role, Unit, limits, merge_gaps,
    same_channel_name,
};

const NO_VALUE: &str = "n/a";
const DESCRIPTION_FILE: &str = "dataset_description.json";

/// The name of a recording without its ending, as `sub-01_task-grip` is of `sub-01_task-grip_emg.bdf`,
/// and its type of data.
fn stem_and_type(path: &Path) -> Option<(&str, &str)> {
    let (stem, datatype) = path.file_stem()?.to_str()?.rsplit_once('_')?;
    let extension = path.extension()?.to_str()?.to_lowercase();
    let is_recording = ["edf", "bdf", "vhdr", "set"].contains(&extension.as_str());
    (is_recording && stem.starts_with("sub-") && ["emg", "eeg", "ieeg"].contains(&datatype))
        .then_some((stem, datatype))
}

/// The top folder of the data set that a file lies in.
fn root_of(path: &Path) -> Option<PathBuf> {
    const MAX_DEPTH: usize = 6;
    let path = std::path::absolute(path).ok()?;
    let mut folders = path.ancestors().skip(1).take(MAX_DEPTH);
    let is_root = |folder: &&Path| folder.join(DESCRIPTION_FILE).is_file();
    folders.find(is_root).map(Path::to_owned)
}

/// The raw recordings among the files below `folder`, and how many other recordings of the data
/// set, such as its derivatives, that leaves. Gives nothing unless `folder` is in a data set or holds some.
pub fn raw_recordings(folder: &Path, files: &[PathBuf]) -> Option<(Vec<PathBuf>, usize)> {
    let is_raw = |file: &&PathBuf| {
        let mut parts = file.strip_prefix(folder).into_iter().flatten();
        !parts.any(|part| part == "derivatives" || part == "sourcedata")
    };
    let recordings: Vec<&PathBuf> = files
        .iter()
        .filter(|file| stem_and_type(file).is_some())
        .collect();
    let raw: Vec<PathBuf> = recordings.iter().copied().filter(is_raw).cloned().collect();
    root_of(raw.first()?)?;
    let left = recordings.len() - raw.len();
    Some((raw, left))
}

/// The subject of a recording, and the rest of its name: `01` and `ses-2_task-grip` for
/// `sub-01_ses-2_task-grip_emg.bdf`. A subject of our own export gets its whole code back.
pub fn subject_and_session(path: &Path) -> Option<(String, String)> {
    let (subject, rest) = stem_and_type(path)?
        .0
        .strip_prefix("sub-")?
        .split_once('_')?;
    let code = subject_code(path, subject).unwrap_or_else(|| subject.to_owned());
    Some((code, rest.to_owned()))
}

fn subject_code(path: &Path, label: &str) -> Option<String> {
    let file = root_of(path)?.join("participants.tsv");
    let sheet = Sheet::read(&file, |name| name == "participant_id", "`participant_id`").ok()?;
    let [id, code] = ["participant_id", "subject_code"].map(|name| sheet.column(name));
    let label = format!("sub-{label}");
    let row = sheet.rows.iter().find(|row| row.cell(id) == Some(&label))?;
    (row.cell(code).filter(|code| *code != NO_VALUE)).map(str::to_owned)
}

/// Adds what the files beside a recording say of it. They count for more than its own header.
pub fn apply_sidecars(path: &Path, recording: &mut Recording, options: &ReadOptions) -> Result<()> {
    let Some((stem, datatype)) = stem_and_type(path) else {
        return Ok(());
    };
    let beside = |ending: &str| {
        Some(path.with_file_name(format!("{stem}_{ending}"))).filter(|file| file.is_file())
    };
    let named = |file: &Path| {
        file.file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned()
    };
    let sidecar = beside(&format!("{datatype}.json"))
        .and_then(|file| json(&file))
        .unwrap_or_default();
    let description = || json(&root_of(path)?.join(DESCRIPTION_FILE));
    let is_ours = sidecar.get("GripworkSessionID").is_some()
        || description().is_some_and(|about| about["GeneratedBy"][0]["Name"] == "gripwork");
    if let Some(file) = beside("channels.tsv") {
        describe_channels(&file, recording, is_ours, options)
            .map_err(|error| error.at(named(&file)))?;
    }
    let mut listed = Vec::new();
    if let Some(file) = beside("events.tsv") {
        listed =
            events_in(&file, &mut recording.warnings).map_err(|error| error.at(named(&file)))?;
    }
    if is_ours {
        drop_padding(recording, &mut listed);
    }
    if !listed.is_empty() {
        recording.events = listed;
        take_gaps_and_joins(recording);
    }
    let stated = if datatype == "emg" {
        Modality::Emg
    } else {
        Modality::Eeg
    };
    recording.modality = Some(stated);
    recording.simulated |= sidecar["Simulated"] == true;
    for file in streams_beside(path, stem) {
        let stream = read_stream(&file, options).map_err(|error| error.at(named(&file)));
        match stream {
            Ok(channels) => recording.channels.extend(channels),
            Err(error) => recording
                .warnings
                .push(format!("A stream was left out. {error}")),
        }
        limits::check_size(recording.channels.len(), 0)?;
    }
    options.progress.check()
}

fn json(path: &Path) -> Option<Value> {
    serde_json::from_str(&text::read_to_string(path).ok()?.0).ok()
}

/// Our own export keeps the full name, for which BDF has no room, as the description.
fn describe_channels(
    file: &Path,
    recording: &mut Recording,
    is_ours: bool,
    options: &ReadOptions,
) -> Result<()> {
    let sheet = Sheet::read(
        file,
        |name| ["name", "type", "units"].contains(&name),
        "`name` and `type` columns",
    )?;
    let [name, kind, status, full_name, role] =
        ["name", "type", "status", "description", "role"].map(|name| sheet.column(name));
    let (mut stated, mut bad) = (Vec::new(), Vec::new());
    for channel in &mut recording.channels {
        let row = sheet.rows.iter().find(|row| {
            row.cell(name)
                .is_some_and(|name| same_channel_name(name, &channel.info.name))
        });
        let cell = |column| row?.cell(column).filter(|cell| *cell != NO_VALUE);
        match cell(role).filter(|_| is_ours).and_then(role_named) {
            Some(role) if role.is_auxiliary() => channel.set_aside(role),
            Some(role) => {
                channel.address.keeps_number |= channel.is_numbered_as_signal();
                channel.info.role = role;
            }
            None => {}
        }
        stated.push(cell(kind).and_then(kinds::role_of_kind));
        if let Some(full_name) = cell(full_name).filter(|_| is_ours) {
            full_name.clone_into(&mut channel.info.name);
        }
        if cell(status) == Some("bad") {
            bad.push(channel.info.name.clone());
        }
    }
    if role.is_none() || !is_ours {
        kinds::assign_roles(recording, &stated, options);
    } else {
        recording
            .warnings
            .retain(|warning| !warning.starts_with(kinds::SET_ASIDE));
    }
    if !bad.is_empty() {
        recording.warnings.push(format!(
            "The data set marks these channels as bad, and they were kept: {}. Leave them out with the channel setting.",
            wording::list(bad)
        ));
    }
    Ok(())
}

fn role_named(word: &str) -> Option<Role> {
    serde_json::from_value(word.into()).ok()
}

fn events_in(file: &Path, warnings: &mut Vec<String>) -> Result<Vec<Event>> {
    let sheet = Sheet::read(
        file,
        |name| ["onset", "duration"].contains(&name),
        "`onset` and `duration` columns",
    )?;
    let [onset, duration, kind, value, status] =
        ["onset", "duration", "trial_type", "value", "status"].map(|name| sheet.column(name));
    let mut events = Vec::new();
    for row in &sheet.rows {
        let cell = |column| row.cell(column).filter(|cell| *cell != NO_VALUE);
        let seconds = |column| cell(column)?.parse::<f64>().ok();
        let label = cell(kind).or(cell(value)).unwrap_or("event");
        let prefix = if cell(status) == Some("rejected") && !label.starts_with(BAD_PREFIX) {
            BAD_PREFIX
        } else {
            ""
        };
        events.extend(seconds(onset).map(|onset_s| Event {
            label: format!("{prefix}{label}"),
            onset_s,
            duration_s: seconds(duration).unwrap_or(0.0).max(0.0),
        }));
    }
    if events.len() < sheet.rows.len() {
        warnings.push(format!(
            "Events with no onset were left out, {} in all.",
            sheet.rows.len() - events.len()
        ));
    }
    Ok(events)
}

/// A gap at the very end of our own export is what fills the last record of its BDF file.
fn drop_padding(recording: &mut Recording, listed: &mut Vec<Event>) {
    let Some(first) = recording.channels.first() else {
        return;
    };
    let (rate_hz, length) = (first.rate_hz, first.samples.len() as u64);
    let sample = |seconds: f64| (seconds * rate_hz).round() as u64;
    let end = |event: &Event| sample(event.onset_s + event.duration_s);
    let is_padding = |event: &Event| event.label == GAP_ANNOTATION && end(event) == length;
    let Some(padding) = listed.iter().rposition(is_padding) else {
        return;
    };
    let padding_start = sample(listed.remove(padding).onset_s);
    let kept = listed.iter().map(end).fold(padding_start, u64::max);
    recording.gaps = merge_gaps(std::mem::take(&mut recording.gaps), kept);
    for channel in &mut recording.channels {
        channel.samples.truncate(kept as usize);
    }
}

/// The physiological recordings that were made along with the one named by `stem`.
fn streams_beside(path: &Path, stem: &str) -> Vec<PathBuf> {
    let entries = path
        .with_file_name(".")
        .read_dir()
        .into_iter()
        .flatten()
        .flatten();
    let is_stream = |name: &str| {
        let middle = name
            .strip_prefix(stem)
            .and_then(|rest| rest.strip_suffix("_physio.tsv.gz"));
        middle.is_some_and(|middle| middle.is_empty() || middle.starts_with("_recording-"))
    };
    let mut files: Vec<PathBuf> = entries
        .filter(|entry| is_stream(&entry.file_name().to_string_lossy()))
        .map(|entry| entry.path())
        .collect();
    files.sort();
    files
}

/// A packed table with no heading. Its rate, start and columns are in a JSON file of the same name.
fn read_stream(file: &Path, options: &ReadOptions) -> Result<Vec<Channel>> {
    let wrong = |cause| damaged("BIDS", cause);
    let about = json(&file.with_extension("").with_extension("json")).unwrap_or_default();
    let (rate_hz, columns) = (about["SamplingFrequency"]
        .as_f64()
        .filter(|rate_hz| limits::is_usable_rate(*rate_hz)))
    .zip(about["Columns"].as_array())
    .ok_or_else(|| wrong("no JSON file beside it states its rate and columns"))?;
    limits::check_size(columns.len(), 0)?;
    let channel = |column: &Value| {
        let column = column.as_str().unwrap_or_default();
        let field = |name: &str| {
            about[column][name]
                .as_str()
                .filter(|text| *text != NO_VALUE)
        };
        let info = ChannelInfo::new(
            field("LongName").unwrap_or(column),
            Unit::new(field("Units").unwrap_or_default()),
        );
        let role = field("Role")
            .and_then(role_named)
            .or(super::roles::by_name(&info).map(|(role, _)| role));
        let mut channel = Channel::new(
            info.with_role(
                role.filter(|role| role.is_auxiliary())
                    .unwrap_or(Role::Other),
            ),
            rate_hz,
            Vec::new(),
        );
        channel.start_s = about["StartTime"].as_f64().unwrap_or(0.0);
        channel
    };
    let mut channels: Vec<Channel> = columns.iter().map(channel).collect();
    // The last four bytes of a gzip file state its size when unpacked.
    let packed = read_whole(file)?;
    let length = packed
        .last_chunk()
        .map_or(0, |size| u32::from_le_bytes(*size));
    let mut source = flate2::bufread::GzDecoder::new(&packed[..]);
    let bytes = Allowance::for_file(packed.len() as u64, &options.progress)
        .unpack(&mut source, length.into())?;
    let bytes = bytes
        .filter(|_| matches!(source.read(&mut [0]), Ok(0)))
        .ok_or_else(|| wrong("it cannot be unpacked"))?;
    let table = text::decode(&bytes);
    limits::check_room(channels.len(), table.lines().count())?;
    for line in table.lines() {
        let mut cells = line.split('\t');
        for channel in &mut channels {
            channel.samples.push(
                cells
                    .next()
                    .and_then(|cell| cell.trim().parse().ok())
                    .unwrap_or(f32::NAN),
            );
        }
    }
    Ok(channels)
}
