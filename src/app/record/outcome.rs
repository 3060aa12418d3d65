//! What a recording gave, and where to go from it.

use std::collections::BTreeSet;
use std::path::Path;

use eframe::egui::{Grid, ScrollArea, Ui, Vec2};

use super::clock;
use crate::app::widgets;
use crate::app::workbench::{BrowseTarget, Request, Workbench};
use gripwork_files::store::{Session, Tally};
use gripwork_live::cueing::{Protocol, parts_of};
use gripwork_signal::base::{Error, Result};
use gripwork_signal::gesture::is_rest;

const PAGE_SIZE: Vec2 = Vec2::new(520.0, 480.0);

pub struct Outcome {
    pub error: Option<Error>,
    /// After a failure, as much as was written.
    session: Option<Session>,
    can_resume: bool,
}

impl Outcome {
    pub fn new(dir: &Path, recorded: Result<Session>) -> Self {
        let error = recorded.as_ref().err().cloned();
        if let Some(error) = &error {
            log::error!("{error}");
        }
        let session = recorded.or_else(|_| Session::open(dir)).ok();
        Self {
            error,
            can_resume: session.as_ref().and_then(Protocol::left_of).is_some(),
            session,
        }
    }

    /// True when the user is done with it.
    pub fn ui(&self, ui: &mut Ui, workbench: &mut Workbench) -> bool {
        let title = if self.error.is_some() {
            "The recording stopped early"
        } else {
            "The recording is saved"
        };
        let summary = self.session.as_ref().map(summary).unwrap_or_default();
        let mut contents = |ui: &mut Ui| {
            if let Some(error) = &self.error {
                widgets::error(ui, error);
            }
            if let Some(session) = &self.session {
                match &session.meta.tracking {
                    Some(tracked) if tracked.lag_s.is_some() => {
                        drop(ui.label(tracked.lag_report()))
                    }
                    Some(tracked) if self.error.is_none() => {
                        widgets::warning(ui, tracked.lag_report())
                    }
                    _ => {}
                }
                if self.can_resume && ui.button("Record the rest").clicked() {
                    workbench.request(Request::Resume(session.dir.clone()));
                }
                next_steps_ui(ui, session, workbench);
            }
            let is_done = ui.button("Prepare another recording").clicked();
            if let Some(session) = self
                .session
                .as_ref()
                .filter(|session| session.trials().next().is_some())
            {
                ui.add_space(12.0);
                crate::app::train::coaching_card_ui(ui, workbench, &session.dir);
                widgets::card(ui, "", |ui| trials_ui(ui, session, workbench));
            }
            is_done
        };
        ScrollArea::vertical()
            .auto_shrink(false)
            .show(ui, |ui| {
                let page = |ui: &mut Ui| {
                    ui.add_space(((ui.clip_rect().height() - PAGE_SIZE.y) / 3.0).max(0.0));
                    ui.set_max_width(ui.available_width().min(PAGE_SIZE.x));
                    ui.heading(title);
                    ui.weak(summary);
                    contents(ui)
                };
                ui.vertical_centered(page).inner
            })
            .inner
    }
}

fn summary(session: &Session) -> String {
    let lost = match session.meta.lost_samples() {
        0 => "no samples lost".to_owned(),
        samples => format!("{:.2} s lost", samples as f64 / session.meta.rate_hz),
    };
    format!(
        "{} min, {lost}\n{}",
        clock(session.duration_s()),
        widgets::short_path(&session.dir)
    )
}

fn next_steps_ui(ui: &mut Ui, session: &Session, workbench: &mut Workbench) {
    let listing = workbench.library.listing();
    let parts = parts_of(session, &listing.sessions);
    let trials = parts.iter().flat_map(|part| part.trials());
    let names: BTreeSet<&String> = trials.map(|trial| &trial.name).collect();
    let words = match parts.len() {
        1 => "Train on this recording".to_owned(),
        count => format!("Train on its {count} parts"),
    };
    if names.len() > 1 && widgets::primary_button(ui, &words).clicked() {
        let dirs = parts.iter().map(|part| part.dir.clone());
        workbench.request(Request::TrainOn(dirs.collect()));
    }
    if ui.button("Check the signal and labels").clicked() {
        let path = session.dir.clone();
        workbench.request(Request::Browse(BrowseTarget {
            path,
            ..BrowseTarget::default()
        }));
    }
}

fn trials_ui(ui: &mut Ui, session: &Session, workbench: &mut Workbench) {
    let grid = Grid::new("trials")
        .striped(true)
        .min_col_width(ui.available_width() / 5.0 - 8.0);
    grid.show(ui, |ui| {
        ui.weak("Gesture");
        ui.weak("Kept");
        ui.weak("Flagged")
            .on_hover_text("Weak, railed or broken. Training uses them unless you reject them.");
        ui.weak("Rejected");
        ui.end_row();
        for (
            name,
            Tally {
                kept,
                flagged,
                rejected,
            },
        ) in session.tallies()
        {
            ui.label(name);
            for count in [kept, flagged, rejected] {
                ui.label(count.to_string());
            }
            if !is_rest(name)
                && ui
                    .small_button("Again")
                    .accessible_name(format!("Record {name} again"))
                    .clicked()
            {
                workbench.request(Request::RecordAgain(vec![name.to_owned()]));
            }
            ui.end_row();
        }
    });
}
