//! The trials that Explore and Train work on.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use eframe::egui::{self, Ui};

use super::Workbench;
use super::data_choice::{Choice, Offer};
use super::data_choice_form::ChoiceForm;
use super::file_stamps::FileStamps;
use crate::app::{job::Job, widgets};
use gripwork_pipeline::{ContinuousRecipe, Dataset, Target};
use gripwork_signal::base::{Progress, Result, wording};
use gripwork_study::trials;

/// How often the files are looked at while their trials are on show.
const CHECK_INTERVAL: Duration = Duration::from_secs(1);

#[derive(Default)]
pub struct TrainingData {
    paths: Vec<PathBuf>,
    choice: Choice,
    /// This outlasts a choice that leaves no trials, so that the choice can be put right.
    offer: Option<Offer>,
    form: Option<ChoiceForm>,
    dataset: Option<Arc<Dataset>>,
    continuous_recipe: Option<String>,
    /// The stamps come even with a failure, so that a corrected file is read again.
    loading: Job<Loaded>,
    stamps: Option<Arc<FileStamps>>,
    /// Gives the chosen paths that still exist, if any file has changed.
    checking: Job<Option<Vec<PathBuf>>>,
    checked_at: Option<Instant>,
    /// The words that narrow the list of sessions.
    pub(super) search: String,
    /// Asks Train to start once the trials are read.
    pub is_to_be_trained: bool,
}

struct Loaded {
    stamps: FileStamps,
    /// Set if any input has targets: whether all have.
    has_only_targets: Option<bool>,
    /// With the names of its channels, and the recipe for its targets.
    dataset: Result<(Dataset, Vec<String>, Option<String>)>,
}

impl TrainingData {
    /// Compare the result by `Arc::ptr_eq` to notice new data.
    pub fn dataset(&self) -> Option<Arc<Dataset>> {
        self.dataset.clone()
    }

    pub fn paths(&self) -> &[PathBuf] {
        &self.paths
    }

    /// The built-in recipe that suits the data, if its targets are what is learned.
    pub fn continuous_recipe(&self) -> Option<&str> {
        self.continuous_recipe.as_deref()
    }

    pub fn choice(&self) -> &Choice {
        &self.choice
    }

    /// The channels for a recipe: none, which means all, unless some are left out.
    pub fn chosen_channels(&self) -> Vec<String> {
        let left_out = &self.choice.left_out_channels;
        let offered = self.offer.iter().flat_map(|offer| &offer.channels);
        let kept = offered.filter(|name| !left_out.is_empty() && !left_out.contains(name));
        kept.cloned().collect()
    }

    /// Uses all trials of `paths`.
    pub fn choose(&mut self, context: &egui::Context, paths: Vec<PathBuf>) {
        *self = Self {
            paths,
            search: std::mem::take(&mut self.search),
            ..Self::default()
        };
        self.choose_trials(context, Choice::default());
    }

    pub fn choose_trials(&mut self, context: &egui::Context, choice: Choice) {
        (self.dataset, self.stamps, self.choice) = (None, None, choice.clone());
        self.checking.cancel();
        self.loading.cancel();
        let paths = self.paths.clone();
        if !paths.is_empty() {
            (self.loading).start(context, move |progress| Ok(load(&paths, &choice, progress)));
        }
    }

    /// Reads the trials again if their files have changed. See [`Self::is_busy`].
    pub fn check_files(&mut self, context: &egui::Context) {
        let Some(stamps) = self.stamps.clone() else {
            return;
        };
        let mut paths = self.paths.clone();
        self.checked_at = Some(Instant::now());
        self.checking.start(context, move |_| {
            paths.retain(|path| path.exists());
            Ok(stamps.have_changed().then_some(paths))
        });
    }

    pub fn is_loading(&self) -> bool {
        self.loading.is_running()
    }

    /// Whether the files are being checked or read, so that the trials may yet change.
    pub fn is_busy(&self) -> bool {
        self.checking.is_running() || self.is_loading()
    }

    pub(super) fn check_files_when_shown(&mut self) {
        self.checked_at = None;
    }

    pub(super) fn check_files_when_due(&mut self, context: &egui::Context) {
        let is_due = (self.checked_at).is_none_or(|at| at.elapsed() >= CHECK_INTERVAL);
        if is_due && !self.is_busy() {
            self.check_files(context);
        }
        if self.stamps.is_some() {
            context.request_repaint_after(CHECK_INTERVAL);
        }
    }

    /// What is learned, which trials are used, and how their reading goes.
    pub(super) fn choice_ui(&mut self, ui: &mut Ui) {
        let mut choice = self.choice.clone();
        if let Some(offer) = &self.offer {
            if let Some(by_default) = offer.has_only_targets {
                let mut is_continuous = choice.is_continuous.unwrap_or(by_default);
                let kinds = [(false, "Gestures"), (true, "Force or movement")];
                let help = "This data has targets, such as force or joint angles. A model can follow those, or tell its labels apart.";
                if widgets::choice(ui, "Learn", help, &mut is_continuous, kinds) {
                    choice = Choice {
                        is_continuous: Some(is_continuous),
                        ..Choice::default()
                    };
                }
            }
            ui.horizontal(|ui| {
                let help = "Subjects, sessions, repetitions, classes and channels";
                if ui.button("Choose trials…").on_hover_text(help).clicked() {
                    self.form = Some(ChoiceForm::new(&choice, offer));
                }
                if choice.narrows() && ui.button("Use all again").clicked() {
                    choice = Choice {
                        is_continuous: choice.is_continuous,
                        ..Choice::default()
                    };
                }
            });
        }
        if choice.narrows() {
            ui.weak(choice.in_words());
        }
        if let Some(answer) = self.form.as_mut().and_then(|form| form.ui(ui)) {
            (choice, self.form) = (answer, None);
        }
        if choice != self.choice {
            self.choose_trials(ui.ctx(), choice);
        }
        self.loading.ui(ui);
    }

    fn take_in(&mut self, loaded: Loaded) {
        self.stamps = Some(Arc::new(loaded.stamps));
        let has_only_targets = loaded.has_only_targets;
        match loaded.dataset {
            Ok((dataset, channels, continuous_recipe)) => {
                self.continuous_recipe = continuous_recipe;
                self.offer = Some(Offer {
                    trials: self
                        .offer
                        .take()
                        .filter(|_| !self.choice.selection.is_everything())
                        .map_or_else(|| dataset.offered.clone(), |offer| offer.trials),
                    has_classes: dataset.options.targets.is_empty()
                        && dataset.likely_target() == Target::Label,
                    channels,
                    has_only_targets,
                });
                self.dataset = Some(Arc::new(dataset));
            }
            Err(error) => {
                if has_only_targets.is_some() {
                    self.offer.get_or_insert_default().has_only_targets = has_only_targets;
                }
                self.is_to_be_trained = false;
                self.loading.fail(error);
            }
        }
    }
}

fn load(paths: &[PathBuf], choice: &Choice, progress: &Progress) -> Loaded {
    // Stamped first, so that an edit during the reading counts as a change.
    let mut stamps = FileStamps::default();
    paths.iter().for_each(|path| stamps.add(path));
    let has_only_targets = trials::has_only_targets(paths);
    let options = choice.load_options(has_only_targets == Some(true));
    let dataset = trials::load(paths, &options, progress).and_then(|dataset| {
        let listed = (0..dataset.trials.len()).filter_map(|trial| dataset.path(trial));
        listed.for_each(|path| stamps.add(path));
        let signal = dataset.signal(0).ok();
        let channels = signal.iter().flat_map(|signal| &signal.channels);
        let names = channels.map(|channel| channel.name.clone()).collect();
        let recipe = (!options.targets.is_empty()).then(|| ContinuousRecipe::default_for(&dataset));
        Ok((
            dataset,
            names,
            recipe.transpose()?.map(|recipe| recipe.name),
        ))
    });
    Loaded {
        stamps,
        has_only_targets,
        dataset,
    }
}

impl Workbench {
    pub(super) fn poll_data(&mut self) {
        if let Some(loaded) = self.data.loading.poll() {
            self.data.take_in(loaded);
        }
        if let Some(remaining) = self.data.checking.poll().flatten() {
            let gone = self.data.paths.iter().filter(|it| !remaining.contains(it));
            let gone = wording::list(gone.map(|path| widgets::short_path(path)));
            if gone.is_empty() {
                (self.data).choose_trials(&self.context, self.data.choice.clone());
            } else {
                self.notify(format!(
                    "Moved or deleted, and so no longer part of the training data: {gone}."
                ));
                self.data.choose(&self.context, remaining);
            }
            self.library_changed();
        }
    }
}
