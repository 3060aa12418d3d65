//! Reading the signal of a file or a session.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use gripwork_files::formats::{self, ReadOptions};
use gripwork_files::store::Session;
use gripwork_pipeline::{Loaded, TrialSource};
use gripwork_signal::base::{Progress, Result};
use gripwork_signal::{Channel, Recording, Role, SignalReader, fill_lost_samples};

pub struct FileSource {
    pub path: PathBuf,
    /// Set if the path is a session's folder.
    pub session: Option<Session>,
    pub rate_hz: Option<f64>,
    pub channels: String,
    pub targets: String,
}

impl FileSource {
    /// Leaves the signal on the disk. `None` if a second stream is among the chosen channels.
    fn open(&self, session: &Session, progress: &Progress) -> Result<Option<Loaded>> {
        let reader = session.reader(progress)?;
        let (mut outline, signal) = (reader.outline, reader.signal);
        let mut targets = self.take_targets(&mut outline);
        for target in targets.iter_mut().flatten().flatten() {
            if let Some(at) = signal
                .channels
                .iter()
                .position(|it| it.name == target.info.name)
            {
                target.samples = signal
                    .rows_of(&[at], 0..signal.sample_count)?
                    .swap_remove(0);
            }
        }
        let chosen = formats::pick_channels(&outline, &self.channels).unwrap_or_default();
        if chosen.is_empty()
            || signal.sample_count == 0
            || chosen.iter().any(|&at| at >= signal.channels.len())
        {
            return Ok(None);
        }
        let mut signal = signal.picked(chosen.into_iter().map(|at| (at, 1.0)).collect());
        // A channel that is asked for is wanted as a signal, whatever it measures.
        (signal.channels.iter_mut()).for_each(|channel| channel.role = Role::Signal);
        Ok(Some(self.loaded(signal, targets, &outline)))
    }

    fn take_targets(&self, recording: &mut Recording) -> Option<Result<Vec<Channel>>> {
        (!self.targets.is_empty())
            .then(|| formats::take_targets(recording, &self.targets, &self.channels))
    }

    fn loaded(
        &self,
        signal: SignalReader,
        targets: Option<Result<Vec<Channel>>>,
        recording: &Recording,
    ) -> Loaded {
        let place = self.path.display();
        Loaded {
            signal,
            targets: targets.map(|targets| targets.map(Arc::new).map_err(|error| error.at(&place))),
            modality: recording.modality,
            simulated: recording.simulated,
            warnings: recording
                .warnings
                .iter()
                .map(|it| format!("{place}: {it}"))
                .collect(),
        }
    }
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
            Some(session) => match self.open(session, progress)? {
                Some(loaded) => return Ok(loaded),
                None => session.read_with_lost_streams()?,
            },
            None => formats::read_file(&self.path, &options)?,
        };
        let targets = self.take_targets(&mut recording);
        if self.session.is_some() {
            // The targets have been copied out, and only they may hold NaN.
            for channel in recording
                .channels
                .iter_mut()
                .filter(|it| it.info.is_auxiliary())
            {
                fill_lost_samples(&mut channel.samples);
            }
        }
        let facts = Recording {
            warnings: std::mem::take(&mut recording.warnings),
            modality: recording.modality,
            simulated: recording.simulated,
            ..Recording::default()
        };
        let signal = formats::select_channels(recording, &self.channels);
        let signal = signal.map_err(|error| error.at(self.path.display()))?;
        Ok(self.loaded(signal.into(), targets, &facts))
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
