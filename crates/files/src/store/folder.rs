//! A stored session: opening it, reading its samples, and saving changes to its labels.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::{fs, ops::Range};

use rayon::prelude::*;

use super::lock::{self, WriteLock};
use super::{DATA_FILE, EVENTS_FILE, GAPS_FILE, HEADER_FILE, MARKER_FILE, META_FILE};
use super::{Label, Meta, State, Status, Tally};
use super::{events_file, gap_log, mirror, signal_file, streams};
use gripwork_signal::base::storage::write_atomically;
use gripwork_signal::base::{Error, ErrorKind, Result};
use gripwork_signal::{
    Channel, Event, Gap, Recording, Signal, fill_lost_samples, gaps_within, merge_gaps,
    number_repeated_names,
};

#[derive(Clone, Debug)]
pub struct Session {
    pub dir: PathBuf,
    pub meta: Meta,
    /// As opened: in order of start, and all within the signal.
    pub labels: Vec<Label>,
    pub sample_count: u64,
    pub warnings: Vec<String>,
    /// Of the editable files as this copy last saw them.
    fingerprint: u64,
}

impl Session {
    pub fn is_session(path: &Path) -> bool {
        path.join(META_FILE).is_file()
    }

    /// Reads everything but the samples. It changes nothing, even in a folder left by a crash.
    pub fn open(dir: &Path) -> Result<Self> {
        if dir.is_dir() && !Self::is_session(dir) {
            return Err(Error::input(format!(
                "{} is not a session: it has no {META_FILE}. Name a folder made by recording or importing.",
                dir.display()
            )));
        }
        let fingerprint = fingerprint(dir);
        let mut meta = Meta::load(dir)?;
        let mut warnings = mirror::compare_header(dir, &meta)?;
        let sample_count = signal_file::sample_count(&dir.join(DATA_FILE), meta.channels.len())?;
        if let Some(stated) = meta.sample_count.filter(|&stated| stated != sample_count) {
            warnings.push(format!(
                "{META_FILE} gives a length of {stated} samples, but {DATA_FILE} holds {sample_count} for its channels. One of them was cut or edited. Use a backup if there is one."
            ));
        }
        if let Some(measured_hz) = meta.measured_rate_hz {
            warnings.push(format!(
                "The board ran at {measured_hz:.1} Hz by the computer's clock, not at {} Hz. Times and frequencies are off by {:.1}%.",
                meta.rate_hz,
                100.0 * (measured_hz / meta.rate_hz - 1.0).abs()
            ));
        }
        if meta.state == State::Recording {
            meta.gaps.extend(gap_log::read(dir)?);
            streams::measure(dir, &mut meta.streams);
        }
        warnings.extend(streams::warnings(dir, &meta.streams));
        meta.gaps = merge_gaps(meta.gaps, sample_count);
        meta.joins.sort_unstable();
        meta.joins.dedup();
        let (labels, label_warnings) = events_file::read(dir, &meta, sample_count)?;
        warnings.extend(label_warnings);
        if meta.state == State::Recording && !WriteLock::is_held(dir) {
            warnings.push(format!(
                "This recording was interrupted. Its first {:.1} s were saved.",
                sample_count as f64 / meta.rate_hz
            ));
        }
        Ok(Self {
            dir: dir.to_owned(),
            meta,
            labels,
            sample_count,
            warnings,
            fingerprint,
        })
    }

    /// Stores a new session in `dir`, which must be absent or empty.
    ///
    /// The rate, channels, gaps and joins are those of `signal`, whatever `meta` says.
    pub fn create(dir: &Path, meta: Meta, signal: &Signal, labels: Vec<Label>) -> Result<Self> {
        Self::create_with_streams(dir, meta, signal, labels, &[])
    }

    /// As [`Self::create`], with auxiliary channels that keep their own rate, start and length.
    pub fn create_with_streams(
        dir: &Path,
        meta: Meta,
        signal: &Signal,
        labels: Vec<Label>,
        other_channels: &[Channel],
    ) -> Result<Self> {
        let mut meta = Meta {
            rate_hz: signal.rate_hz,
            channels: signal.channels.clone(),
            sample_count: Some(signal.sample_count() as u64),
            gaps: signal.gaps.clone(),
            joins: signal.joins.clone(),
            state: State::Finished,
            ..meta
        };
        meta.check()?;
        let _lock = lock::claim(dir)?;
        signal_file::write(&dir.join(DATA_FILE), &signal.samples)?;
        meta.streams = streams::write(dir, other_channels)?;
        write_descriptions(dir, &meta, &labels)?;
        Self::open(dir)
    }

    /// Stores `labels` and `meta`, unless another program has changed them since they were read.
    pub fn save(&mut self) -> Result<()> {
        let _lock = WriteLock::acquire(&self.dir)?;
        if self.has_changed_on_disk() {
            let message = format!(
                "{} was changed by another program since it was opened here. Open it again, then repeat the edit.",
                self.dir.display()
            );
            return Err(Error::new(ErrorKind::Io, message));
        }
        if self.meta.state == State::Recording {
            self.meta.state = State::Recovered;
        }
        // A length that disagrees stays, so that a cut file is still warned of.
        self.meta.sample_count.get_or_insert(self.sample_count);
        let written = write_descriptions(&self.dir, &self.meta, &self.labels);
        if written.is_ok() {
            fs::remove_file(self.dir.join(GAPS_FILE)).ok();
        }
        // Also after a failure, so that a second try does not mistake our own half for another's.
        self.fingerprint = fingerprint(&self.dir);
        written
    }

    pub fn has_changed_on_disk(&self) -> bool {
        fingerprint(&self.dir) != self.fingerprint
    }

    /// Whether a crash or a full disk ended the recording. Saving the session acknowledges that.
    pub fn is_interrupted(&self) -> bool {
        self.meta.state == State::Recording && !WriteLock::is_held(&self.dir)
    }

    /// The name of its folder.
    pub fn name(&self) -> String {
        // Only a path such as `.` needs the disk, which the window must not wait for.
        let resolved = || Some(self.dir.canonicalize().ok()?.file_name()?.to_owned());
        let name = self
            .dir
            .file_name()
            .map(ToOwned::to_owned)
            .or_else(resolved);
        name.unwrap_or_default().to_string_lossy().into_owned()
    }

    pub fn duration_s(&self) -> f64 {
        self.sample_count as f64 / self.meta.rate_hz
    }

    /// The labels that training uses.
    pub fn trials(&self) -> impl Iterator<Item = &Label> {
        self.labels.iter().filter(|label| label.is_trial())
    }

    /// For each gesture that has a trial, kept or rejected.
    pub fn tallies(&self) -> BTreeMap<&str, Tally> {
        let names: BTreeSet<&str> = self
            .labels
            .iter()
            .map(|label| label.name.as_str())
            .collect();
        let tally = |name: &str| Tally::of(self.labels.iter().filter(|label| label.name == name));
        let tallies = names.into_iter().map(|name| (name, tally(name)));
        tallies
            .filter(|(_, tally)| *tally != Tally::default())
            .collect()
    }

    /// The stretches to which %MVC refers: 100% is a channel's highest envelope in any of them.
    pub fn maximum_contractions(&self) -> impl Iterator<Item = Range<u64>> {
        self.labels
            .iter()
            .filter(|label| label.status == Status::Calibration && !label.is_marker())
            .map(Label::range)
    }

    /// The body signals, without auxiliary channels.
    pub fn read_signal(&self) -> Result<Signal> {
        self.read_range(0..self.sample_count)
    }

    /// The body signals over `span`, as far as it was recorded. Gaps count from its start.
    pub fn read_range(&self, span: Range<u64>) -> Result<Signal> {
        self.read_channels(&self.meta.signal_channels(), span)
    }

    /// All channels and then those of the streams, with every label as an event.
    pub fn read_recording(&self) -> Result<Recording> {
        let mut recording = self.read_with_lost_streams()?;
        for channel in &mut recording.channels[self.meta.channels.len()..] {
            fill_lost_samples(&mut channel.samples);
        }
        Ok(recording)
    }

    /// As [`Self::read_recording`], but a sample that a second stream lost is NaN.
    pub fn read_with_lost_streams(&self) -> Result<Recording> {
        self.read_opening(self.sample_count)
    }

    /// The places of the channels, with the auxiliary ones last.
    pub(super) fn signals_first(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.meta.channels.len()).collect();
        order.sort_by_key(|&index| self.meta.channels[index].is_auxiliary());
        order
    }

    /// `gaps` are those that reading found.
    pub(super) fn warnings_with_damage(&self, gaps: &[Gap]) -> Vec<String> {
        let mut warnings = self.warnings.clone();
        if gaps.iter().map(|gap| gap.samples).sum::<u64>() > self.meta.lost_samples() {
            warnings.push(format!(
                "{DATA_FILE} is damaged: some of its values are not numbers, and were taken as gaps. Use a backup if there is one."
            ));
        }
        warnings
    }

    /// The first `samples` of the signal, and the streams whole.
    pub(super) fn read_opening(&self, samples: u64) -> Result<Recording> {
        let order = self.signals_first();
        let mut signal = self.read_channels(&order, 0..samples)?;
        let mut others = streams::read(&self.dir, &self.meta.streams)?;
        others.extend(self.unstored_targets()?);
        let other_infos = others.iter().map(|channel| channel.info.clone());
        signal.channels.extend(other_infos);
        number_repeated_names(&mut signal.channels);
        for (channel, info) in others
            .iter_mut()
            .zip(signal.channels.split_off(order.len()))
        {
            channel.info = info;
        }
        let warnings = self.warnings_with_damage(&signal.gaps);
        let rate_hz = signal.rate_hz;
        let channels = signal.channels.into_iter().zip(signal.samples);
        let events = self.labels.iter().map(|label| Event {
            label: label.name.clone(),
            onset_s: label.start_sample as f64 / rate_hz,
            duration_s: label.samples as f64 / rate_hz,
        });
        Ok(Recording {
            channels: channels
                .map(|(info, samples)| Channel::new(info, rate_hz, samples))
                .chain(others)
                .collect(),
            events: events.collect(),
            gaps: signal.gaps,
            joins: signal.joins,
            warnings,
            modality: self.meta.modality,
            simulated: self.meta.simulated,
        })
    }

    fn read_channels(&self, wanted: &[usize], span: Range<u64>) -> Result<Signal> {
        let end = span.end.min(self.sample_count);
        let span = span.start.min(end)..end;
        let channels = &self.meta.channels;
        let path = self.dir.join(DATA_FILE);
        let mut samples = signal_file::read(&path, channels.len(), wanted, span.clone())?;
        // Only a damaged file holds values that are not numbers, and one would spoil every filter.
        let mut gaps: Vec<Gap> = samples
            .par_iter_mut()
            .flat_map_iter(|samples| fill_lost_samples(samples))
            .collect();
        gaps.extend(gaps_within(&self.meta.gaps, span.clone()));
        Ok(Signal {
            rate_hz: self.meta.rate_hz,
            channels: wanted.iter().map(|&at| channels[at].clone()).collect(),
            gaps: merge_gaps(gaps, span.end - span.start),
            samples,
            joins: (self.meta.joins.iter())
                .filter(|&&join| span.start < join && join < span.end)
                .map(|join| join - span.start)
                .collect(),
        })
    }
}

/// The name and text of each file but the samples'. `session.json` comes last, because it is what
/// makes a folder a session.
pub(super) fn descriptions(meta: &Meta, labels: &[Label]) -> Result<[(&'static str, String); 4]> {
    Ok([
        (EVENTS_FILE, events_file::text(labels, meta.rate_hz)),
        (HEADER_FILE, mirror::header_text(meta)),
        (MARKER_FILE, mirror::marker_text(meta, labels)),
        (META_FILE, meta.to_text()?),
    ])
}

fn write_descriptions(dir: &Path, meta: &Meta, labels: &[Label]) -> Result<()> {
    let files = descriptions(meta, labels)?;
    (files.iter()).try_for_each(|(name, text)| write_atomically(&dir.join(name), text.as_bytes()))
}

fn fingerprint(dir: &Path) -> u64 {
    let mut hasher = DefaultHasher::new();
    for name in [META_FILE, EVENTS_FILE] {
        fs::read(dir.join(name)).ok().hash(&mut hasher);
    }
    hasher.finish()
}
