//! Names that follow from a dataset: of chosen channels, and of a file for each subject.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use gripwork_files::formats::pick_channels;
use gripwork_pipeline::Dataset;
use gripwork_signal::base::{Error, Result, escape};
use gripwork_signal::{Channel, ChannelInfo, Recording};

/// The names of the channels that `wanted` lists by number, range or name, for a recipe.
pub fn channel_names(dataset: &Dataset, wanted: &str) -> Result<Vec<String>> {
    let signal = dataset.signal(0)?;
    let channel = |info: &ChannelInfo| Channel::new(info.clone(), signal.rate_hz, Vec::new());
    let recording = Recording {
        channels: signal.channels.iter().map(channel).collect(),
        ..Recording::default()
    };
    let places = pick_channels(&recording, wanted)?.into_iter();
    Ok(places
        .map(|place| signal.channels[place].name.clone())
        .collect())
}

/// Each subject, with a file in `folder` that no other subject has on any file system.
pub fn subject_files(
    dataset: &Dataset,
    folder: &Path,
    extension: &str,
) -> Result<Vec<(String, PathBuf)>> {
    let (mut files, mut subjects, mut stems) = (Vec::new(), HashSet::new(), HashSet::new());
    for subject in dataset.trials.iter().map(|trial| &trial.subject) {
        if subject.is_empty() {
            return Err(Error::input(
                "Some trials have no subject, so there cannot be a model for each. Give every trial one.",
            ));
        }
        if subjects.insert(subject) {
            let mut stem = escape::file_name(subject);
            while !stems.insert(stem.to_lowercase()) {
                stem.push('_');
            }
            files.push((subject.clone(), folder.join(format!("{stem}.{extension}"))));
        }
    }
    Ok(files)
}
