//! The library in the side panel: sessions by subject, with a search.

use std::path::{Path, PathBuf};

use eframe::egui::{Button, CollapsingHeader, Label, RichText, ScrollArea, TextEdit, Ui, vec2};

use super::parts::{duration, menu_item, session_title};
use crate::app::widgets;
use crate::app::workbench::{Request, Workbench};
use gripwork_files::store::Session;
use gripwork_signal::base::wording::count;

const MIN_LIST_HEIGHT: f32 = 90.0;

#[derive(Default)]
pub struct LibraryList {
    search: String,
}

impl LibraryList {
    /// Takes no more than the panel less `kept_free` points. Returns the session that was clicked.
    pub fn ui(
        &mut self,
        ui: &mut Ui,
        workbench: &mut Workbench,
        shown: Option<PathBuf>,
        kept_free: f32,
    ) -> Option<PathBuf> {
        widgets::section(ui, "Library");
        self.buttons_ui(ui, workbench);
        let search = TextEdit::singleline(&mut self.search)
            .hint_text("Search subjects, names, labels, notes");
        ui.add(search.desired_width(f32::INFINITY))
            .accessible_name("Search the library");

        let listing = workbench.library.listing();
        let search = self.search.to_lowercase();
        let found: Vec<&Session> = (listing.sessions.iter())
            .filter(|session| matches(session, &search))
            .collect();
        let height = (ui.clip_rect().height() - ui.min_rect().height() - kept_free - 16.0)
            .max(MIN_LIST_HEIGHT);
        let list = ScrollArea::vertical()
            .id_salt("library")
            .auto_shrink([false, true]);
        let mut clicked = None;
        list.max_height(height)
            .min_scrolled_height(height)
            .show(ui, |ui| {
                ui.spacing_mut().item_spacing.y = 1.0;
                widgets::following_focus(ui, |ui| {
                    for sessions in found.chunk_by(|a, b| a.meta.subject == b.meta.subject) {
                        clicked = subject_ui(ui, sessions, shown.as_deref(), !search.is_empty())
                            .or(clicked.take());
                    }
                });
                if found.is_empty() {
                    ui.weak(if listing.sessions.is_empty() {
                        "Recorded and imported sessions appear here."
                    } else {
                        "No session matches."
                    });
                }
                for (dir, error) in &listing.unreadable {
                    let name = RichText::new(format!("Unreadable: {}", widgets::short_path(dir)));
                    let label = Label::new(name.color(ui.visuals().error_fg_color)).truncate();
                    ui.add(label.show_tooltip_when_elided(false))
                        .on_hover_text(error.to_string());
                }
            });
        clicked
    }

    fn buttons_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 4.0;
            if ui
                .button("Import…")
                .on_hover_text("Copy recordings into the library, where they can be labelled")
                .clicked()
            {
                workbench.request(Request::Import(None));
            }
            if ui
                .button("Open…")
                .on_hover_text("Look at a recording or a session where it lies")
                .clicked()
            {
                workbench.request(Request::AskToOpen);
            }
            let library = workbench.library_dir();
            ui.menu_button("Folder", |ui| {
                ui.weak(library.display().to_string());
                if menu_item(
                    ui,
                    true,
                    "Read it again",
                    "Finds sessions that another program has added",
                ) {
                    workbench.library_changed();
                }
                if menu_item(
                    ui,
                    true,
                    "Use another folder…",
                    "New sessions go there. No session is moved.",
                ) {
                    workbench.request(Request::AskForLibrary);
                }
            });
        });
    }
}

/// Whether every word of `search`, which is in lower case, occurs somewhere in the session.
fn matches(session: &Session, search: &str) -> bool {
    let meta = &session.meta;
    search.split_whitespace().all(|word| {
        let name = session.name();
        let texts = [&name, &meta.subject, &meta.notes, &meta.device].into_iter();
        let labels = session.labels.iter().map(|label| &label.name);
        let mut texts = texts.chain(&meta.protocol).chain(labels);
        texts.any(|text| text.to_lowercase().contains(word))
    })
}

fn subject_ui(
    ui: &mut Ui,
    sessions: &[&Session],
    shown: Option<&Path>,
    is_searching: bool,
) -> Option<PathBuf> {
    let subject = &sessions.first()?.meta.subject;
    let code = if subject.is_empty() {
        "No subject code"
    } else {
        subject
    };
    let header = CollapsingHeader::new(format!(
        "{} ({})",
        widgets::short_name(code),
        sessions.len()
    ))
    .id_salt(subject);
    let mut clicked = None;
    header
        .default_open(true)
        .open(is_searching.then_some(true))
        .show_unindented(ui, |ui| {
            for session in sessions.iter().rev() {
                if session_row_ui(ui, session, shown == Some(&session.dir)) {
                    clicked = Some(session.dir.clone());
                }
            }
        });
    clicked
}

fn session_row_ui(ui: &mut Ui, session: &Session, is_shown: bool) -> bool {
    let name = session_title(&session.name());
    let trials = count(session.trials().count(), "trial");
    let mark = if session.meta.simulated {
        "simulated"
    } else {
        &trials
    };
    let row =
        Button::selectable(is_shown, name.as_str()).right_text(RichText::new(mark).small().weak());
    let row = ui.add(row.truncate().min_size(vec2(ui.available_width(), 0.0)));
    let details = |ui: &mut Ui| {
        ui.strong(&name);
        ui.label(format!("{}, {trials}", duration(session.duration_s())));
        if !session.meta.notes.is_empty() {
            ui.weak(session.meta.notes.chars().take(300).collect::<String>());
        }
    };
    row.accessible_name(&name).on_hover_ui(details).clicked()
}
