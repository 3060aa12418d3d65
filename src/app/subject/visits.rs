//! The visits, newest first, with what was stored at each.

use eframe::egui::{Align, CollapsingHeader, Label, Layout, RichText, Ui};

use super::corrections::{Correction, Corrections};
use crate::app::workbench::{BrowseTarget, Request, Workbench};
use crate::app::{theme, widgets};
use gripwork_files::store::Subject;
use gripwork_files::store::subject::{Belonging, Belongings, Visit};
use gripwork_signal::base::wording::count;
use gripwork_signal::gesture::Side;

pub fn ui(
    ui: &mut Ui,
    workbench: &mut Workbench,
    subject: &Subject,
    belongings: &Belongings,
    corrections: &mut Corrections,
) {
    let visits = belongings.visits();
    if visits.is_empty() {
        ui.weak("Nothing is stored yet. Recordings, models and results will be listed here.");
    }
    for (index, visit) in visits.iter().enumerate().rev() {
        let header =
            CollapsingHeader::new(heading(index + 1, visit)).id_salt((&subject.code, index));
        header
            .default_open(index + 1 == visits.len())
            .show(ui, |ui| {
                for (row, item) in visit.items.iter().enumerate().rev() {
                    ui.push_id(row, |ui| row_ui(ui, workbench, subject, item, corrections));
                }
            });
    }
}

fn heading(number: usize, visit: &Visit) -> String {
    let date = (visit.date).map_or("No date".to_owned(), |date| {
        date.format("%-d %b %Y").to_string()
    });
    format!("Visit {number}: {date}")
}

pub fn noun(item: &Belonging) -> &'static str {
    match item {
        Belonging::Session(_) => "recording",
        Belonging::Model(_) => "model",
        Belonging::Result(_) => "result",
    }
}

pub fn title(item: &Belonging) -> String {
    match item {
        Belonging::Session(session) => {
            let name = session
                .meta
                .protocol
                .clone()
                .unwrap_or_else(|| session.name());
            match session.trials().count() {
                0 => name,
                trials => format!("{name}, {}", count(trials, "trial")),
            }
        }
        Belonging::Model(model) => {
            let name = model.path.file_stem().unwrap_or_default().to_string_lossy();
            format!("Model {}", name.trim_start_matches("model-"))
        }
        Belonging::Result(result) => result.title(),
    }
}

fn row_ui(
    ui: &mut Ui,
    workbench: &mut Workbench,
    subject: &Subject,
    item: &Belonging,
    corrections: &mut Corrections,
) {
    let row = |ui: &mut Ui| {
        ui.add_enabled_ui(!workbench.is_subject_busy(), |ui| {
            ui.menu_button("Correct", |ui| menu_ui(ui, item, corrections));
        });
        if let Some(request) = opening(item)
            && ui.button("Open").clicked()
        {
            workbench.request(request);
        }
        let warning = theme::tokens(ui).warning;
        if item.is_simulated() && !subject.simulated {
            widgets::badge(ui, "Simulated or replayed", warning);
        }
        if let Belonging::Session(session) = item
            && let Some(side) = session.meta.side.filter(|side| *side != subject.side)
        {
            widgets::badge(ui, &format!("{side:?} arm"), warning);
        }
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
            if let Some(time) = item.time() {
                ui.label(RichText::new(time.format("%H:%M").to_string()).weak());
            }
            ui.add(Label::new(title(item)).truncate());
        });
    };
    ui.horizontal(|ui| ui.with_layout(Layout::right_to_left(Align::Center), row));
}

fn opening(item: &Belonging) -> Option<Request> {
    match item {
        Belonging::Session(session) => Some(Request::Browse(BrowseTarget {
            path: session.dir.clone(),
            ..BrowseTarget::default()
        })),
        Belonging::Model(model) => Some(Request::Open(model.path.clone())),
        Belonging::Result(_) => None,
    }
}

fn menu_ui(ui: &mut Ui, item: &Belonging, corrections: &mut Corrections) {
    if ui.button("Move to another subject…").clicked() {
        corrections.ask(Correction::Move(item.clone(), None));
    }
    if let Belonging::Session(session) = item {
        for (side, words) in [
            (Side::Left, "It was the left arm…"),
            (Side::Right, "It was the right arm…"),
        ] {
            if session.meta.side != Some(side) && ui.button(words).clicked() {
                corrections.ask(Correction::Side(vec![(**session).clone()], side));
            }
        }
    }
    if ui.button("Delete…").clicked() {
        corrections.ask(Correction::Delete(item.clone()));
    }
}
