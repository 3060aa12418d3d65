//! Reading the signal of a file or a session.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use gripwork_files::formats::{self, ReadOptions};
use gripwork_files::store::Session;
use gripwork_pipeline::{Loaded, TrialSource};
use gripwork_signal::base::{Progress, Result};
use gripwork_signal::fill_lost_samples;

pub struct FileSource {
    pub path: PathBuf,
    /// Set if the path is a session's folder.
    pub session: Option<Session>,
    pub rate_hz: Option<f64>,
    pub channels: String,
    pub targets: String,
}

impl TrialSource for FileSource {
    fn read(&self, progress: &Progress) -> Result<Loaded> {
        let options = ReadOptions {
            rate_hz: self.rate_hz,
            channels: self.channels.clone(),
            targets: self.targets.clone(),
            progress: progress.clone(),
            ..ReadOptions::default()
        };
        let mut recording = match &self.session {
            Some(session) => session.read_with_lost_streams()?,
            None => formats::read_file(&self.path, &options)?,
        };
        let place = self.path.display();
        let targets = (!self.targets.is_empty()).then(|| {
            let targets = formats::take_targets(&mut recording, &self.targets, &self.channels);
            targets.map(Arc::new).map_err(|error| error.at(&place))
        });
        if self.session.is_some() {
            // The targets have been copied out, and only they may hold NaN.
            for channel in recording
                .channels
                .iter_mut()
                .filter(|channel| channel.info.is_auxiliary())
            {
                fill_lost_samples(&mut channel.samples);
            }
        }
        let warnings = recording.warnings.drain(..);
        Ok(Loaded {
            warnings: warnings
                .map(|warning| format!("{place}: {warning}"))
                .collect(),
            targets,
            modality: recording.modality,
            simulated: recording.simulated,
            signal: Arc::new(
                formats::select_channels(recording, &self.channels)
                    .map_err(|error| error.at(place))?,
            ),
        })
    }

    fn path(&self) -> Option<&Path> {
        Some(&self.path)
    }

    fn given_rate_hz(&self) -> Option<f64> {
        self.rate_hz.filter(|_| self.session.is_none())
    }

    fn targets(&self) -> &str {
        &self.targets
    }

    fn is_chosen_by_number(&self) -> bool {
        !self.channels.is_empty() && !self.channels.contains(char::is_alphabetic)
    }
}
