//! Recognising a file by its content.

use std::path::{Path, PathBuf};

use super::catalogue::{self, Reader};
use super::events::take_labels_from_channel;
use super::excel::{self, SheetText};
use super::sheet::{find_heading, is_standard, standard_name};
use super::table::TimeUnit;
use super::text::{self, Text};
use super::{ReadOptions, bids, brainvision, raw, table, unreadable, wfdb};
use gripwork_signal::base::Result;
use gripwork_signal::{ChannelInfo, Recording, Unit};

/// What a file is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    Recording,
    TrialList,
    FeatureTable,
}

/// Looks only at the start of any file but a workbook. Whatever is no list or table of features counts as a recording.
pub fn kind_of(path: &Path) -> Result<FileKind> {
    let start = text::read_start(path)?;
    let text = Text::new(path, &start);
    if excel::recognises(&start) {
        let sheet = SheetText::read(path, &ReadOptions::default())
            .map_err(|error| super::at_file(error, path))?;
        return Ok(kind_of_table(&Text::from_memory(path, sheet.text)));
    } else if catalogue::format_of(&start, text.as_ref()).is_some() {
        return Ok(FileKind::Recording);
    }
    unreadable::refuse(path, &start).map_err(|error| super::at_file(error, path))?;
    Ok(text.map_or(FileKind::Recording, |text| kind_of_table(&text)))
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

/// The file to open in place of one that cannot be read alone.
pub fn header_beside(path: &Path) -> Option<PathBuf> {
    let is_eeglab = path
        .extension()
        .is_some_and(|extension| extension == "fdt" || extension == "dat");
    let set = || Some(path.with_extension("set")).filter(|set| is_eeglab && set.is_file());
    brainvision::header_beside(path)
        .or_else(|| wfdb::header_beside(path))
        .or_else(set)
}

pub fn read(path: &Path, options: &ReadOptions) -> Result<Recording> {
    let with_labels = |mut recording: Recording| {
        if let Some(wanted) = &options.label_column {
            take_labels_from_channel(&mut recording, wanted, options.label_mask)?;
        }
        Ok(recording)
    };
    if let Some(layout) = &options.raw_layout {
        return with_labels(raw::read(path, layout, options)?);
    }
    let path = &header_beside(path).unwrap_or_else(|| path.to_owned());
    let start = text::read_start(path)?;
    let text = Text::new(path, &start);
    let format = catalogue::format_of(&start, text.as_ref());
    let reader = format.map(|format| &format.reader);
    let counts_columns = format
        .is_some_and(|format| super::vendor::ALSO_PLAIN_TABLES.contains(&format.name))
        && (options.label_column.as_ref())
            .is_some_and(|wanted| wanted == "last" || wanted.parse::<usize>().is_ok());
    let mut recording = match (reader, &text) {
        (Some(Reader::Table(_, read)), _) => return read(path, options),
        (Some(Reader::Binary(_, read)), _) => {
            let mut recording = read(path, options)?;
            bids::apply_sidecars(path, &mut recording, options)?;
            return with_labels(recording);
        }
        (Some(Reader::Text(_, read)), Some(text)) => {
            let unlabelled = ReadOptions {
                label_column: None,
                ..options.clone()
            };
            match counts_columns.then(|| table::read(text, options)) {
                Some(Ok(recording)) => recording,
                _ => with_labels(read(text, &unlabelled)?)?,
            }
        }
        _ => {
            unreadable::refuse(path, &start)?;
            table::read(
                text.as_ref().ok_or_else(|| unreadable::unknown(path))?,
                options,
            )?
        }
    };
    if text.is_some_and(|text| text.has_legacy_encoding) {
        recording
            .warnings
            .push(text::LEGACY_ENCODING_WARNING.to_owned());
    }
    Ok(recording)
}
