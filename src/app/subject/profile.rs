//! What holds for a subject at every visit: the code, the side, and where the electrodes go.

use eframe::egui::{Align, Label, Layout, RichText, TextEdit, Ui};

use super::chooser::{BUSY, SIDES};
use super::corrections::{Correction, Corrections};
use crate::app::{theme, widgets, workbench::Workbench};
use gripwork_files::store::subject::Belongings;
use gripwork_files::store::{Session, Subject};
use gripwork_signal::base::wording::count;

pub fn header_ui(
    ui: &mut Ui,
    workbench: &mut Workbench,
    subject: &Subject,
    belongings: Option<&Belongings>,
    corrections: &mut Corrections,
) {
    let is_free = !workbench.is_subject_busy();
    let row = |ui: &mut Ui| {
        let menu = ui.add_enabled_ui(is_free, |ui| {
            ui.menu_button("Manage", |ui| menu_ui(ui, workbench, subject, corrections))
        });
        menu.inner.response.on_disabled_hover_text(BUSY);
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
            if subject.simulated {
                widgets::badge(ui, "Simulated", theme::tokens(ui).warning);
            }
            ui.add(Label::new(RichText::new(&subject.code).size(24.0).strong()).truncate());
            if let Some(belongings) = belongings {
                let visits = count(belongings.visits().len(), "visit");
                ui.add(Label::new(RichText::new(visits).weak()).truncate());
            }
        });
    };
    ui.horizontal(|ui| {
        ui.set_min_height(32.0);
        ui.with_layout(Layout::right_to_left(Align::Center), row);
    });
    if let Some(belongings) = belongings {
        other_side_ui(ui, subject, belongings, corrections);
    }
}

fn menu_ui(ui: &mut Ui, workbench: &Workbench, subject: &Subject, corrections: &mut Corrections) {
    if ui.button("Correct the code…").clicked() {
        corrections.ask(Correction::Rename(subject.code.clone()));
    }
    if ui.button("Export everything…").clicked() {
        corrections.ask_where_to_export(workbench, subject);
    }
    if ui.button("Remove the subject…").clicked() {
        corrections.ask(Correction::Remove(String::new()));
    }
}

/// Sides are not compared with each other, so a wrong one would drop a visit from the trend.
fn other_side_ui(
    ui: &mut Ui,
    subject: &Subject,
    belongings: &Belongings,
    corrections: &mut Corrections,
) {
    let is_of_other_side =
        |session: &&Session| session.meta.side.is_some_and(|it| it != subject.side);
    let others: Vec<&Session> = belongings.sessions().filter(is_of_other_side).collect();
    if others.is_empty() {
        return;
    }
    let side = format!("{:?}", subject.side).to_lowercase();
    ui.horizontal(|ui| {
        if ui.button(format!("Mark them as {side}")).clicked() {
            corrections.ask(Correction::Side(
                others.iter().copied().cloned().collect(),
                subject.side,
            ));
        }
        let recordings = count(others.len(), "recording");
        widgets::warning(
            ui,
            format!("Not of the {side} arm, and so not compared with it: {recordings}."),
        );
    });
}

pub fn electrodes_ui(ui: &mut Ui, workbench: &mut Workbench, subject: &Subject) {
    let mut edited = subject.clone();
    ui.horizontal_wrapped(|ui| {
        for (side, name) in SIDES {
            ui.radio_value(&mut edited.side, side, format!("{name} arm"));
        }
        ui.checkbox(&mut edited.residual_limb, "Residual limb");
    });
    let notes = TextEdit::multiline(&mut edited.electrode_notes)
        .hint_text("Where they go, so that they go there again: distance from the elbow, turn of the band, skin to avoid")
        .desired_rows(3)
        .desired_width(f32::INFINITY);
    ui.add(notes).accessible_name("Electrode notes");
    if edited != *subject {
        workbench.edit_subject(|subject| {
            (subject.side, subject.residual_limb) = (edited.side, edited.residual_limb);
            subject.electrode_notes = edited.electrode_notes;
        });
    }
}
