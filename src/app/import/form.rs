//! The settings of an import, as they are typed.

use std::path::{Path, PathBuf};

use eframe::egui::{TextEdit, Ui};

use super::Outlook;
use crate::app::widgets;
use gripwork_signal::base::{Error, Result};

use gripwork_files::formats::RawLayout;
use gripwork_files::import::{
    Epoch, ImportOptions, Preview, Resampling, files_below, parse_mask, parse_renames,
    suggest_pattern, trial_list_in,
};
use gripwork_signal::{GridShape, Modality, Role, Unit};

const BROWSE_WIDTH: f32 = 38.0;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Form {
    is_folder: bool,
    trial_list: Option<PathBuf>,
    follows_trial_list: bool,
    pattern: String,
    subject: String,
    rate: String,
    unit: &'static str,
    channels: String,
    grid: String,
    label_column: String,
    /// A label column is filled in once at most, so that the user can empty it again.
    has_suggested_labels: bool,
    mask: String,
    /// Empty for the recording's own events.
    events_file: String,
    epoch: String,
    raw_layout: String,
    /// Channel numbers, each with the role that the user chose for it.
    roles: Vec<(usize, Role)>,
    renames: String,
    modality: Option<Modality>,
    resamples: bool,
}

fn text_field(ui: &mut Ui, name: &str, help: &str, hint: &str, text: &mut String) {
    widgets::field(ui, name, help, |ui| {
        ui.add(TextEdit::singleline(text).hint_text(hint))
    });
}

fn filled(text: &str) -> Option<String> {
    Some(text.trim().to_owned()).filter(|text| !text.is_empty())
}

/// Nothing for an empty field.
fn parsed<T>(text: &str, parse: fn(&str) -> Result<T>) -> Result<Option<T>> {
    filled(text).as_deref().map(parse).transpose()
}

fn show_error<T>(ui: &mut Ui, text: &str, parse: fn(&str) -> Result<T>) {
    if let Err(error) = parsed(text, parse) {
        widgets::error(ui, error);
    }
}

impl Form {
    pub fn suggested_for(path: &Path, rate_hz: Option<f64>) -> Result<Self> {
        if !path.is_dir() {
            let rate = rate_hz.map(|hz| hz.to_string()).unwrap_or_default();
            return Ok(Self {
                rate,
                ..Self::default()
            });
        }
        let trial_list = trial_list_in(path);
        let pattern = suggest_pattern(path, &files_below(path)?);
        Ok(Self {
            is_folder: true,
            follows_trial_list: trial_list.is_some(),
            trial_list,
            pattern,
            ..Self::default()
        })
    }

    /// True if that changed a setting.
    pub fn learn_from(&mut self, preview: &Preview) -> bool {
        let is_new = preview.may_end_in_labels && !self.has_suggested_labels;
        if is_new {
            (self.label_column, self.has_suggested_labels) = ("last".to_owned(), true);
        }
        is_new
    }

    /// What to import: `path`, or the trial list in it.
    pub fn input<'a>(&'a self, path: &'a Path) -> &'a Path {
        self.trial_list
            .as_deref()
            .filter(|_| self.follows_trial_list)
            .unwrap_or(path)
    }

    /// A typed list of channels settles which are signal, and the others are left out.
    pub fn lists_channels(&self) -> bool {
        !self.channels.trim().is_empty()
    }

    pub fn chosen_role(&self, number: usize) -> Option<Role> {
        let chosen = self.roles.iter().find(|(own, _)| *own == number);
        chosen.map(|(_, role)| *role)
    }

    pub fn choose_role(&mut self, number: usize, role: Role) {
        self.roles.retain(|(own, _)| *own != number);
        self.roles.push((number, role));
    }

    pub fn choose_events_file(&mut self, file: &Path) {
        self.events_file = file.display().to_string();
    }

    pub fn uses_pattern(&self) -> bool {
        self.is_folder && !self.follows_trial_list
    }

    pub fn options(&self) -> Result<ImportOptions> {
        // With no pattern at all, a folder would follow its trial list.
        let pattern =
            filled(&self.pattern).or(self.trial_list.is_some().then(|| "{session}.*".to_owned()));
        Ok(ImportOptions {
            rate_hz: widgets::typed_rate_hz(&self.rate)?,
            channels: self.channels.trim().to_owned(),
            unit: filled(self.unit).map(|unit| Unit::new(&unit)),
            label_column: filled(&self.label_column).filter(|_| !self.follows_trial_list),
            label_mask: parsed(&self.mask, parse_mask)?.filter(|_| !self.follows_trial_list),
            events_file: filled(&self.events_file).map(PathBuf::from),
            epoch: parsed(&self.epoch, str::parse)?.filter(|_| !self.follows_trial_list),
            grid: parsed(&self.grid, str::parse)?,
            repetitions: None,
            raw_layout: parsed(&self.raw_layout, str::parse)?,
            roles: self.roles.clone(),
            pattern: pattern.filter(|_| self.uses_pattern()),
            subject: self.subject.clone(),
            modality: self.modality,
            renames: parse_renames(&self.renames)?,
            resampling: if self.resamples {
                Resampling::ToHighestRate
            } else {
                Resampling::Off
            },
        })
    }

    /// True if the user asked to browse for an events file.
    pub fn ui(&mut self, ui: &mut Ui, outlook: Option<&Outlook>) -> bool {
        let before = (
            self.label_column.clone(),
            self.mask.clone(),
            self.channels.clone(),
        );
        widgets::section(ui, "Files");
        self.files_ui(ui, outlook.and_then(|outlook| outlook.as_ref().err()));
        let help = "For a file of bare samples with no header: the type of a value and the number of channels, and then big-endian or skip=BYTES if needed.";
        text_field(
            ui,
            "Raw layout",
            help,
            "if headerless: int16,8",
            &mut self.raw_layout,
        );
        show_error(ui, &self.raw_layout, str::parse::<RawLayout>);
        widgets::section(ui, "Signal");
        self.signal_ui(
            ui,
            outlook.and_then(|outlook| outlook.as_ref().ok()?.1.as_ref().ok()),
        );
        widgets::section(ui, "Labels");
        let browses = self.labels_ui(ui);
        // These settings change which channel a number stands for.
        if before
            != (
                self.label_column.clone(),
                self.mask.clone(),
                self.channels.clone(),
            )
        {
            self.roles.clear();
        }
        browses
    }

    fn files_ui(&mut self, ui: &mut Ui, plan_error: Option<&Error>) {
        if self.trial_list.is_some() {
            ui.checkbox(&mut self.follows_trial_list, "Follow the folder's trial list")
                .on_hover_text("A trial list is a table that gives the subject, the label and the times of each trial.");
        }
        if self.uses_pattern() {
            let help = "The end of each file's path. {subject}, {session}, {label} and {repetition} stand for those parts of it, and * for anything else. Files of one subject and session are joined.";
            text_field(
                ui,
                "Name pattern",
                help,
                "a session for each file",
                &mut self.pattern,
            );
            plan_error
                .into_iter()
                .for_each(|error| widgets::error(ui, error));
        }
        let help = "A code, never a name. It is used where no pattern or trial list gives one.";
        text_field(
            ui,
            "Subject",
            help,
            "a code, such as S01",
            &mut self.subject,
        );
    }

    fn signal_ui(&mut self, ui: &mut Ui, preview: Option<&Preview>) {
        let stated = preview
            .and_then(|preview| preview.rate_hz)
            .map(|rate_hz| format!("{rate_hz}, as stated"));
        text_field(
            ui,
            "Rate (Hz)",
            "Samples a second in each channel.",
            stated.as_deref().unwrap_or("such as 1000"),
            &mut self.rate,
        );
        if let Err(error) = widgets::typed_rate_hz(&self.rate) {
            widgets::error(ui, error);
        } else if preview.is_some_and(|preview| preview.rate_hz.is_none()) {
            widgets::warning(
                ui,
                "The file does not state its sample rate. Type it above.",
            );
        }
        if self.resamples || preview.is_some_and(|preview| preview.has_several_rates) {
            ui.checkbox(&mut self.resamples, "Resample to the highest rate")
                .on_hover_text(
                    "A session has one rate. Without this, channels of other rates are left out.",
                );
        }
        text_field(
            ui,
            "Channels",
            "Numbers from 1, ranges or names, with spaces between them. In a MAT or NPZ file, emg: takes the variable emg, and emg:1-10 some of its columns.",
            "1-8, C3 Cz, or emg:1-10",
            &mut self.channels,
        );
        let help =
            "If the electrodes are a grid: its rows and columns. The channels go row after row.";
        text_field(ui, "Grid", help, "if there is one: 8x16", &mut self.grid);
        show_error(ui, &self.grid, str::parse::<GridShape>);
        let units = [
            ("", "As in the file"),
            ("uV", "µV"),
            ("mV", "mV"),
            ("V", "V"),
            ("counts", "Converter counts"),
        ];
        widgets::choice(
            ui,
            "Units",
            "What the values are in. They are not converted.",
            &mut self.unit,
            units,
        );
        let kinds = [
            (None, "As the file suggests"),
            (Some(Modality::Emg), "EMG (muscles)"),
            (Some(Modality::Eeg), "EEG (brain)"),
        ];
        widgets::choice(
            ui,
            "Kind",
            "It chooses the filters and the recipe that are offered first.",
            &mut self.modality,
            kinds,
        );
    }

    fn labels_ui(&mut self, ui: &mut Ui) -> bool {
        let mut browses = false;
        if !self.follows_trial_list {
            let help = "The column that says what was being done in each row. Each run of one value becomes a trial.";
            text_field(
                ui,
                "Label column",
                help,
                "a name, a number, or last",
                &mut self.label_column,
            );
            let help = "The bits of the label column that hold its codes, where the others tell the amplifier's state. That column is Status unless it is named above.";
            text_field(ui, "Bit mask", help, "such as 0xFF", &mut self.mask);
            show_error(ui, &self.mask, parse_mask);
            if !self.is_folder {
                let help = "Markers to use in place of the recording's own: a table with onset and label columns, or another recording.";
                browses = widgets::field(ui, "Events file", help, |ui| {
                    let width = ui.spacing().text_edit_width - BROWSE_WIDTH;
                    ui.add(
                        TextEdit::singleline(&mut self.events_file)
                            .hint_text("its own events")
                            .desired_width(width),
                    );
                    ui.button("…")
                        .on_hover_text("Choose an events file")
                        .clicked()
                });
            }
            let help = "Makes a trial around each marker, from its start to its end in seconds. A start before the marker is negative.";
            text_field(ui, "Epoch (s)", help, "such as 0.5,3.5", &mut self.epoch);
            show_error(ui, &self.epoch, str::parse::<Epoch>);
        }
        let help = "New names for labels. Known gestures, such as rest and fist, get a hand pose. An empty name leaves the label out.";
        text_field(
            ui,
            "Rename",
            help,
            "such as 0=rest, 7=fist",
            &mut self.renames,
        );
        show_error(ui, &self.renames, parse_renames);
        browses
    }
}
