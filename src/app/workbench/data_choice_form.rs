//! The dialog in which trials, classes and channels are chosen.

use eframe::egui::{Grid, ScrollArea, TextEdit, Ui};

use super::data_choice::{Choice, Offer};
use crate::app::widgets;
use gripwork_pipeline::{Align, Condition, Merge, Selection};
use gripwork_signal::base::{Error, Result};

/// Names, each with whether it is ticked.
type Ticks = Vec<(String, bool)>;

pub struct ChoiceForm {
    before: Choice,
    offer: Offer,
    subjects: Ticks,
    sessions: Ticks,
    channels: Ticks,
    classes: Ticks,
    /// For each class, the name under which it is learned.
    names: Vec<String>,
    repetitions: String,
    train_on: String,
    test_on: String,
    targets: String,
    align: Align,
}

impl ChoiceForm {
    pub fn new(choice: &Choice, offer: &Offer) -> Self {
        let (it, offered) = (&choice.selection, &offer.trials);
        let ticks = |all: &[String], is_ticked: &dyn Fn(&String) -> bool| {
            Ticks::from_iter(all.iter().map(|name| (name.clone(), is_ticked(name))))
        };
        let kept =
            |all, kept: &[String]| ticks(all, &|name| kept.is_empty() || kept.contains(name));
        let conditions =
            |side: &[Condition]| Vec::from_iter(side.iter().map(Condition::to_string)).join("; ");
        Self {
            subjects: kept(&offered.subjects, &it.subjects),
            sessions: kept(&offered.sessions, &it.sessions),
            channels: ticks(&offer.channels, &|name| {
                !choice.left_out_channels.contains(name)
            }),
            classes: ticks(&offered.classes, &|name| !it.drop_classes.contains(name)),
            names: (offered
                .classes
                .iter()
                .map(|class| it.merged(class).to_owned()))
            .collect(),
            repetitions: Vec::from_iter(it.repetitions.iter().map(usize::to_string)).join(","),
            train_on: conditions(&it.train_on),
            test_on: conditions(&it.test_on),
            targets: choice.targets.clone(),
            align: choice.align,
            before: choice.clone(),
            offer: offer.clone(),
        }
    }

    /// The choice, once the dialog is closed. Cancel gives the one that it began with.
    pub fn ui(&mut self, ui: &Ui) -> Option<Choice> {
        let height = ui.ctx().content_rect().height() - 190.0;
        let shown = widgets::dialog(ui, "Choose trials", 620.0, |ui| {
            let area = ScrollArea::vertical()
                .max_height(height)
                .auto_shrink([false, true]);
            area.min_scrolled_height(height).show(ui, |ui| {
                widgets::following_focus(ui, |ui| self.fields_ui(ui));
            });
            let choice = self
                .choice()
                .inspect_err(|error| widgets::error(ui, error))
                .ok();
            ui.add_space(6.0);
            let buttons = |ui: &mut Ui| {
                let apply = ui.add_enabled_ui(choice.is_some(), |ui| {
                    widgets::primary_button(ui, "Use these")
                });
                let cancelled = ui.button("Cancel").clicked().then(|| self.before.clone());
                choice.filter(|_| apply.inner.clicked()).or(cancelled)
            };
            ui.horizontal(buttons).inner
        });
        let dismissed = widgets::is_escaped(ui, &shown).then(|| self.before.clone());
        shown.inner.or(dismissed)
    }

    fn fields_ui(&mut self, ui: &mut Ui) {
        if self.offer.has_classes {
            self.classes_ui(ui);
        }
        ticks_ui(ui, "Channels", &mut self.channels);
        ticks_ui(ui, "Subjects", &mut self.subjects);
        ticks_ui(ui, "Sessions", &mut self.sessions);
        ui.add_space(8.0);
        let all = format!("All, or some of 1-{}", self.offer.trials.repetitions);
        let sides = "Subjects, sessions, repetitions or folds, as in session=monday. Put semicolons between conditions that must all hold.";
        let mut fields = vec![
            (
                "Repetitions",
                "Counted for each class in each session, as in 1,3-5",
                &*all,
                &mut self.repetitions,
            ),
            (
                "Train on",
                sides,
                "All that is not tested",
                &mut self.train_on,
            ),
            (
                "Test only on",
                sides,
                "Such as repetition=2,5,7",
                &mut self.test_on,
            ),
        ];
        if self.offer.has_only_targets.is_some() && !self.offer.has_classes {
            fields.push((
                "Targets",
                "Channels by name or number",
                "All",
                &mut self.targets,
            ));
        }
        for (name, help, hint, text) in fields {
            widgets::field(ui, name, help, |ui| {
                ui.add(TextEdit::singleline(text).hint_text(hint))
            });
        }
        if self.offer.has_classes && !self.channels.is_empty() {
            let starts = [
                (Align::Auto, "At the onset, if cued here"),
                (Align::Onset, "At the muscle's onset"),
                (Align::Cue, "At their labels"),
            ];
            let help = "A person follows a cue a little late. The stored labels stay as they are.";
            widgets::choice(ui, "Trials start", help, &mut self.align, starts);
        }
    }

    fn classes_ui(&mut self, ui: &mut Ui) {
        widgets::section(ui, "Classes");
        ui.weak("Untick a class to drop it. Give two the same name to merge them.");
        Grid::new("classes").min_col_width(130.0).show(ui, |ui| {
            let classes = self.classes.iter_mut().zip(&mut self.names);
            for (index, ((class, is_ticked), name)) in classes.enumerate() {
                ui.checkbox(is_ticked, widgets::short_name(class));
                let field = ui.add_enabled(*is_ticked, TextEdit::singleline(name));
                field.accessible_name(format!("Learn {class} as"));
                if index % 2 == 1 {
                    ui.end_row();
                }
            }
        });
    }

    fn choice(&self) -> Result<Choice> {
        let lists = [
            ("subject", &self.subjects),
            ("session", &self.sessions),
            ("class", &self.classes),
            ("channel", &self.channels),
        ];
        for (noun, ticks) in lists {
            if !ticks.is_empty() && names(ticks, true).is_empty() {
                return Err(Error::usage(format!("Tick at least one {noun}.")));
            }
        }
        let kept = |ticks| {
            if names(ticks, false).is_empty() {
                Vec::new()
            } else {
                names(ticks, true)
            }
        };
        let conditions = |name: &str, text: &str| {
            let items = text.split(';').map(str::trim).filter(|it| !it.is_empty());
            let conditions: Result<Vec<Condition>> = items.map(str::parse).collect();
            conditions.map_err(|error| error.at(name))
        };
        let repetitions = match self.repetitions.trim() {
            "" => Vec::new(),
            text => Selection::parse_repetitions(text).map_err(|error| error.at("Repetitions"))?,
        };
        Ok(Choice {
            selection: Selection {
                subjects: kept(&self.subjects),
                sessions: kept(&self.sessions),
                repetitions,
                classes: Vec::new(),
                drop_classes: names(&self.classes, false),
                merge: self.merges(),
                train_on: conditions("Train on", &self.train_on)?,
                test_on: conditions("Test only on", &self.test_on)?,
            },
            left_out_channels: names(&self.channels, false),
            align: self.align,
            is_continuous: self.before.is_continuous,
            targets: self.targets.clone(),
        })
    }

    fn merges(&self) -> Vec<Merge> {
        let mut merges: Vec<Merge> = Vec::new();
        for ((class, _), name) in (self.classes.iter().zip(&self.names)).filter(|(it, _)| it.1) {
            let name = Some(name.trim())
                .filter(|name| !name.is_empty())
                .unwrap_or(class);
            match merges.iter_mut().find(|merge| merge.name == name) {
                Some(merge) => merge.classes.push(class.clone()),
                None => merges.push(Merge {
                    name: name.to_owned(),
                    classes: vec![class.clone()],
                }),
            }
        }
        merges.retain(|merge| merge.classes != [merge.name.as_str()]);
        merges
    }
}

fn names(ticks: &Ticks, are_ticked: bool) -> Vec<String> {
    let wanted = ticks
        .iter()
        .filter(|(_, is_ticked)| *is_ticked == are_ticked);
    wanted.map(|(name, _)| name.clone()).collect()
}

/// Nothing, where there is no choice.
fn ticks_ui(ui: &mut Ui, title: &str, ticks: &mut Ticks) {
    if ticks.len() < 2 {
        return;
    }
    widgets::section(ui, title);
    ui.horizontal_wrapped(|ui| {
        ui.style_mut().wrap_mode = Some(eframe::egui::TextWrapMode::Extend);
        let mut are_all = ticks.iter().all(|(_, is_ticked)| *is_ticked);
        if ui
            .checkbox(&mut are_all, format!("All {}", title.to_lowercase()))
            .changed()
        {
            ticks
                .iter_mut()
                .for_each(|(_, is_ticked)| *is_ticked = are_all);
        }
        for (name, is_ticked) in ticks {
            ui.checkbox(is_ticked, widgets::short_name(name));
        }
    });
}
