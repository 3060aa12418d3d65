//! Listing the trials of sessions, folders, trial lists, recordings and tables of features.

mod names;
mod onsets;
mod source;
mod targets;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};

use gripwork_files::formats::{self, FileKind, feature_table, trial_list};
use gripwork_files::store::{Session, SetBy, library};
use gripwork_pipeline::{
    ALL_TARGETS, Align, Dataset, LoadOptions, ReadyFeatures, Trial, TrialList,
};
use gripwork_signal::base::{Error, Progress, Result};
use gripwork_signal::gesture::FREE_MOVEMENT;
pub use names::{channel_names, subject_files};
use source::FileSource;
pub use targets::{has_only_targets, names_targets, target_channels};

struct Loader<'a> {
    list: TrialList,
    free_movement: TrialList,
    /// The trials of `list` in each source, and those that may be moved to their onsets.
    by_source: BTreeMap<usize, Vec<usize>>,
    movable: BTreeSet<usize>,
    options: &'a LoadOptions,
    /// The source of each file, rate and choice of channels, so that it is read once.
    known: HashMap<(PathBuf, Option<u64>, [String; 2], bool), usize>,
    /// The real path of each session and file that was added.
    added: HashSet<PathBuf>,
    /// The folder behind each session name.
    session_dirs: HashMap<(String, String), PathBuf>,
    ready: Option<ReadyFeatures>,
}

/// Each input is a session, a folder of sessions, a trial list, a table of features, or a
/// recording, which is one trial without a label.
pub fn load(inputs: &[PathBuf], options: &LoadOptions, progress: &Progress) -> Result<Dataset> {
    progress.begin("Listing trials", inputs.len());
    let mut list = TrialList::default();
    list.inputs = inputs.to_vec();
    list.options = options.clone();
    let mut loader = Loader {
        list,
        free_movement: TrialList::default(),
        by_source: BTreeMap::new(),
        movable: BTreeSet::new(),
        options,
        known: HashMap::new(),
        added: HashSet::new(),
        session_dirs: HashMap::new(),
        ready: None,
    };
    for input in inputs {
        loader.add(input)?;
        progress.advance(1)?;
    }
    loader.finish(progress)
}

impl Loader<'_> {
    fn add(&mut self, input: &Path) -> Result<()> {
        // Counted twice, its trials would narrow every interval.
        if let Ok(real_path) = input.canonicalize()
            && !self.added.insert(real_path)
        {
            self.warn(
                input,
                vec!["It is named more than once, and is used once.".into()],
            );
            return Ok(());
        }
        if Session::is_session(input) {
            return self.add_session(input);
        }
        if input.is_dir() {
            let mut dirs = library::find_sessions(input);
            if dirs.is_empty() {
                return Err(Error::input(format!(
                    "There is no session in {}. Name a trial list, or make sessions with `gripwork import`.",
                    input.display()
                )));
            }
            let left_out = targets::leave_out_other_kind(&mut dirs, self.options);
            self.list.warnings.extend(left_out);
            return dirs.iter().try_for_each(|dir| self.add(dir));
        }
        match formats::kind_of(input)? {
            FileKind::TrialList => self.add_list(input),
            // A table that is given a rate is a signal, whatever its columns are called.
            FileKind::FeatureTable if self.options.rate_hz.is_none() => self.add_features(input),
            _ => {
                let trial = Trial {
                    file: input.display().to_string(),
                    ..Trial::default()
                };
                self.push(input, None, ["", ""], trial, SetBy::Person)
            }
        }
    }

    fn add_session(&mut self, dir: &Path) -> Result<()> {
        let session = Session::open(dir)?;
        let whole = Trial {
            file: dir.display().to_string(),
            subject: session.meta.subject.clone(),
            session: self.session_name(&session),
            ..Trial::default()
        };
        if !self.admits(&whole) {
            return Ok(());
        }
        let labelled = session.trials().map(|label| {
            let Trial { start_s, end_s, .. } = Trial::over(label.range(), session.meta.rate_hz);
            let fold = label.other_columns.iter().find(|(name, _)| name == "fold");
            let trial = Trial {
                start_s,
                end_s,
                label: label.name.clone(),
                fold: fold
                    .map(|(_, cell)| cell.clone())
                    .filter(|cell| cell != "n/a")
                    .unwrap_or_default(),
                ..whole.clone()
            };
            (trial, label.set_by)
        });
        let mut trials: Vec<(Trial, SetBy)> = labelled.collect();
        if self.is_for_targets() {
            targets::join_rests(&mut trials);
        }
        if trials.is_empty() && (self.options.keeps_unlabelled || self.is_for_targets()) {
            trials.push((whole, SetBy::Person));
        } else if trials.is_empty() {
            self.list.warnings.push(format!(
                "{} has no labelled trial and was left out.",
                whole.file
            ));
            return Ok(());
        }
        self.list.modality = self.list.modality.or(session.meta.modality);

        trials
            .into_iter()
            .try_for_each(|(trial, set_by)| self.push(dir, None, ["", ""], trial, set_by))
    }

    /// The name of its folder, or its whole path if another session of the subject has that name.
    fn session_name(&mut self, session: &Session) -> String {
        let dir = session
            .dir
            .canonicalize()
            .unwrap_or_else(|_| session.dir.clone());
        let first = self
            .session_dirs
            .entry((session.meta.subject.clone(), session.name()));
        if *first.or_insert_with(|| dir.clone()) == dir {
            session.name()
        } else {
            session.dir.display().to_string()
        }
    }

    fn add_list(&mut self, path: &Path) -> Result<()> {
        let list = trial_list::read(path)?;
        self.warn(path, list.warnings);
        for row in list.rows {
            let trial = Trial {
                file: row.file.display().to_string(),
                start_s: row.start_s.unwrap_or(0.0),
                end_s: row.end_s,
                label: row.label.unwrap_or_default(),
                subject: row.subject.unwrap_or_default(),
                session: row.session.unwrap_or_default(),
                fold: row.fold.unwrap_or_default(),
            };
            self.push(
                &row.file,
                row.rate_hz,
                [&row.channels, &row.targets],
                trial,
                SetBy::File,
            )
            .map_err(|error| error.at(format_args!("{}, line {}", path.display(), row.line)))?;
        }
        Ok(())
    }

    /// The files of subjects and sessions that are not chosen are never opened.
    fn admits(&mut self, trial: &Trial) -> bool {
        let is_chosen = self.options.selection.admits(trial);
        if !is_chosen && !trial.label.eq_ignore_ascii_case(FREE_MOVEMENT) {
            self.list.offered.note(trial);
        }
        is_chosen
    }

    fn is_for_targets(&self) -> bool {
        !self.options.targets.is_empty()
    }

    /// `lists` are the channels and the targets that a trial list names.
    fn push(
        &mut self,
        path: &Path,
        rate_hz: Option<f64>,
        lists: [&str; 2],
        trial: Trial,
        set_by: SetBy,
    ) -> Result<()> {
        if !self.admits(&trial) {
            return Ok(());
        }
        let is_free_movement = !self.options.keeps_unlabelled
            && !self.is_for_targets()
            && trial.label.eq_ignore_ascii_case(FREE_MOVEMENT);
        let source = self.source(path, rate_hz, lists, is_free_movement)?;
        if is_free_movement {
            self.free_movement.push(source, trial);
            return Ok(());
        }
        let index = self.list.trials.len();
        let is_cued = set_by == SetBy::Cue && self.options.align != Align::Cue;
        let is_asked = set_by == SetBy::File && self.options.align == Align::Onset;
        if (is_cued || is_asked) && !trial.label.is_empty() && !self.is_for_targets() {
            self.movable.insert(index);
        }
        self.by_source.entry(source).or_default().push(index);
        self.list.push(source, trial);
        Ok(())
    }

    fn source(
        &mut self,
        path: &Path,
        rate_hz: Option<f64>,
        [channels, targets]: [&str; 2],
        is_free_movement: bool,
    ) -> Result<usize> {
        let rate_hz = rate_hz.or(self.options.rate_hz);
        let channels = if channels.is_empty() {
            &self.options.channels
        } else {
            channels
        }
        .to_owned();
        let targets = match self.options.targets.as_str() {
            "" | ALL_TARGETS if !targets.is_empty() => targets,
            of_options => of_options,
        }
        .to_owned();
        let real_path = path
            .canonicalize()
            .map_err(|source| Error::io("read", path, &source))?;
        let key = (
            real_path,
            rate_hz.map(f64::to_bits),
            [channels.clone(), targets.clone()],
            is_free_movement,
        );
        if let Some(&source) = self.known.get(&key) {
            return Ok(source);
        }
        let session = Session::is_session(path)
            .then(|| Session::open(path))
            .transpose()?;
        self.list.simulated |= session
            .as_ref()
            .is_some_and(|session| session.meta.simulated);
        let list = if is_free_movement {
            &mut self.free_movement
        } else {
            &mut self.list
        };
        let source = list.add_source(FileSource {
            path: path.to_owned(),
            session,
            rate_hz,
            channels,
            targets,
        });
        self.known.insert(key, source);
        Ok(source)
    }

    /// Rows that name the same trial are its windows. Any other row is a trial by itself.
    fn add_features(&mut self, path: &Path) -> Result<()> {
        let mut table = feature_table::read(path)?;
        if table.rows.iter().all(|row| row.trial.is_none()) {
            table.warnings.push(
                "It has no `trial` column, so each row counts as a repetition. If rows are windows of one repetition, add that column, or the score will be too high.".into(),
            );
        }
        self.warn(path, table.warnings);
        let ready = self
            .ready
            .get_or_insert_with(|| ReadyFeatures::new(table.names.clone()));
        if ready.names() != table.names {
            return Err(Error::input(format!(
                "{} has other feature columns than the table before it. Use tables with the same columns.",
                path.display()
            )));
        }
        let mut known = HashMap::new();
        for row in table.rows {
            let fold = row.fold.or(row.trial.clone());
            let cells = [row.label, row.subject, row.session, fold].map(Option::unwrap_or_default);
            let key = (row.trial.ok_or(row.line), cells.clone());
            let trials = &mut self.list.trials;
            let trial = *known.entry(key).or_insert_with(|| {
                let [label, subject, session, fold] = cells;
                let file = path.display().to_string();
                trials.push(Trial {
                    file,
                    label,
                    subject,
                    session,
                    fold,
                    ..Trial::default()
                });
                trials.len() - 1
            });
            ready.push_window(trial, row.start_s.unwrap_or(0.0), row.values);
        }
        Ok(())
    }

    fn warn(&mut self, path: &Path, warnings: Vec<String>) {
        let placed = warnings
            .iter()
            .map(|warning| format!("{}: {warning}", path.display()));
        self.list.warnings.extend(placed);
    }

    fn finish(self, progress: &Progress) -> Result<Dataset> {
        let mut list = self.list;
        let labels = list.trials.iter_mut().map(|trial| &mut trial.label);
        list.warnings
            .extend(formats::Spellings::default().unify(labels));
        if let Some(ready) = self.ready {
            list.set_ready_features(ready);
        }
        if list.trials.is_empty() {
            list.apply_selection()?;
            return Err(Error::input(
                "There are no labelled trials. Record with a protocol, draw labels in the Sessions tab, or add rows to the trial list.",
            ));
        }
        let mut dataset = Dataset::new(list, progress)?;
        if !self.free_movement.trials.is_empty() {
            dataset.free_movement = Some(Box::new(Dataset::new(self.free_movement, progress)?));
        }
        let is_one_label =
            (dataset.trials.iter()).all(|trial| trial.label == dataset.trials[0].label);
        let has_no_gestures =
            !self.options.targets.is_empty() || is_one_label && self.movable.is_empty();
        if dataset.has_targets() && has_no_gestures && !self.options.keeps_unlabelled {
            dataset.cut_lone_trials()?;
        }
        onsets::align(&mut dataset, &self.by_source, &self.movable, progress)?;
        // After the onsets, which are found with the help of every label in a file.
        dataset.apply_selection()?;
        Ok(dataset)
    }
}
