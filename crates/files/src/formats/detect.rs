//! Recognising a file by its content.

use std::path::Path;

use super::events::take_labels_from_channel;
use super::sheet::{find_heading, is_standard, standard_name};
use super::table::TimeUnit;
use super::text::{self, Text};
use super::{ReadOptions, brainvision, catalogue, raw, table};
use gripwork_signal::base::{Error, Result};
use gripwork_signal::{ChannelInfo, Recording, Unit};

/// What a file is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    Recording,
    TrialList,
    FeatureTable,
}

/// Looks at the start of a file only. Whatever is no list or table of features counts as a recording.
pub fn kind_of(path: &Path) -> Result<FileKind> {
    let start = text::read_start(path)?;
    refuse_unreadable(&start).map_err(|error| super::at_file(error, path))?;
    let is_binary = catalogue::binary_reader(&start).is_some();
    let is_plain = |text: &Text| !is_binary && catalogue::text_reader(text).is_none();
    Ok(Text::new(path, &start)
        .filter(is_plain)
        .map_or(FileKind::Recording, |text| kind_of_table(&text)))
}

fn kind_of_table(text: &Text) -> FileKind {
    let head: Vec<&str> = text.head().take(100).collect();
    let names = find_heading(&head.join("\n"), is_standard)
        .map(|(_, row)| row.cells)
        .unwrap_or_default();
    let has = |standard| {
        names
            .iter()
            .any(|name| standard_name(name) == Some(standard))
    };
    let others = || {
        names
            .iter()
            .filter(|name| !name.is_empty() && standard_name(name).is_none())
    };
    // Features may have a word of time in their names, as `rise_time` has.
    let is_time = |name: &String| {
        TimeUnit::of_column(name).is_some()
            && (!name.contains('_') || name.to_lowercase().starts_with("time"))
    };
    let has_time = others().any(is_time);
    let are_channels =
        others().all(|name| !ChannelInfo::new(name, Unit::default()).has_real_name());
    // A title such as "File,walk.csv" is no heading, and a table of features may name its files too.
    let is_list = ["rate_hz", "channels", "end_s"].into_iter().any(has)
        || (others().count() < 8
            && (names.len() == 1 || ["label", "subject", "start_s"].into_iter().any(has)));
    if has("file") && is_list {
        FileKind::TrialList
    } else if (has("label") || has("subject") || has("trial")) && !has_time && !are_channels {
        FileKind::FeatureTable
    } else {
        FileKind::Recording
    }
}

pub fn read(path: &Path, options: &ReadOptions) -> Result<Recording> {
    // Only a plain table has columns besides its channels, so it finds the label column itself.
    let unlabelled = &ReadOptions {
        label_column: None,
        ..options.clone()
    };
    let with_labels = |mut recording: Recording| {
        if let Some(wanted) = &options.label_column {
            take_labels_from_channel(&mut recording, wanted, options.label_mask)?;
        }
        Ok(recording)
    };
    if let Some(layout) = &options.raw_layout {
        return with_labels(raw::read(path, layout, options)?);
    }
    if let Some(header) = brainvision::header_beside(path) {
        return with_labels(brainvision::read(&header, unlabelled)?);
    }
    let start = text::read_start(path)?;
    refuse_unreadable(&start)?;
    if let Some(read) = catalogue::binary_reader(&start) {
        return with_labels(read(path, unlabelled)?);
    }
    let text = Text::new(path, &start).ok_or_else(|| {
        Error::input("This is not a format that gripwork reads. Export the recording as EDF, BDF, C3D or a CSV table.")
    })?;
    let mut recording = match catalogue::text_reader(&text) {
        Some(read) => with_labels(read(&text, unlabelled)?)?,
        None => table::read(&text, options)?,
    };
    if text.has_legacy_encoding {
        recording
            .warnings
            .push(text::LEGACY_ENCODING_WARNING.to_owned());
    }
    Ok(recording)
}

/// Files that people bring and gripwork cannot read, each with what to do instead.
pub fn refuse_unreadable(start: &[u8]) -> Result<()> {
    let contains = |part: &[u8]| memchr::memmem::find(start, part).is_some();
    let is_zip = start.starts_with(b"PK\x03\x04");
    let is_workbook = is_zip
        && (contains(b"xl/")
            || contains(b"[Content_Types].xml")
            || contains(b"opendocument.spreadsheet"));
    Err(Error::input(if start.is_empty() {
        "The file is empty. Check that it was saved or copied completely."
    } else if start.starts_with(b"MATLAB 7.3") {
        "This is a version 7.3 MAT file, which gripwork does not read. In MATLAB, load it and save it again with save('name.mat', '-v7')."
    } else if start.starts_with(b"\x89HDF") {
        "This is an HDF5 file, as version 7.3 MAT files are. Save it as CSV, or in MATLAB with save('name.mat', '-v7')."
    } else if is_workbook || start.starts_with(b"\xD0\xCF\x11\xE0") {
        "This is an Excel or other spreadsheet workbook. Open it, choose Save As, and save the sheet as CSV."
    } else if is_zip || start.starts_with(b"\x1F\x8B") {
        "This is a compressed archive. Unpack it, and open the files that it holds (or save a workbook as CSV)."
    } else if start.trim_ascii_start().starts_with(b"{") && contains(b"\"format_version\"") {
        "This is one of gripwork's JSON files, such as a model, and not a recording. Name a recording, or the folder of a session."
    } else if start.starts_with(b"version https://git-lfs") {
        "This is a Git LFS pointer, not the recording itself. Fetch the recording with `git lfs pull`."
    } else {
        return Ok(());
    }))
}
