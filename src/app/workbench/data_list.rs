//! The list from which the training data is chosen.

use std::path::{Path, PathBuf};

use eframe::egui::{Checkbox, Response, ScrollArea, TextEdit, TextWrapMode, Ui};

use super::{Request, Tab, Workbench};
use crate::app::widgets;
use gripwork_files::store::Session;

/// The list takes this share of the window's height, at most.
const HEIGHT_SHARE: f32 = 0.28;
/// A shorter list is read at a glance.
const MIN_SESSIONS_TO_SEARCH: usize = 4;

impl Workbench {
    /// The section of a side panel in which the training data is chosen.
    pub fn data_chooser_ui(&mut self, ui: &mut Ui) {
        widgets::section(ui, "Data");
        // A chosen folder may hold the running recording, which changes all the time.
        if !self.source.is_being_recorded() {
            self.data.check_files_when_due(ui.ctx());
        }
        let mut chosen = self.data.paths().to_vec();
        self.list_ui(ui, &mut chosen);
        if chosen != self.data.paths() {
            self.data.choose(ui.ctx(), chosen);
        }
        let others = [
            (
                "Open a table…",
                "A trial list, or a table of features",
                Request::AskToOpen,
            ),
            (
                "Open a folder…",
                "Sessions that are not in the library",
                Request::AskToOpenFolder,
            ),
        ];
        ui.horizontal(|ui| {
            for (name, help, request) in others {
                if ui.button(name).on_hover_text(help).clicked() {
                    self.request(request);
                }
            }
        });
        self.data.choice_ui(ui);
    }

    fn list_ui(&mut self, ui: &mut Ui, chosen: &mut Vec<PathBuf>) {
        let current = self.subject().map(|subject| subject.code.clone());
        let library = &self.library.listing().sessions;
        let mut sessions = Vec::from_iter(library.iter().filter(|it| is_usable(it)));
        sessions.sort_by_key(|session| Some(&session.meta.subject) != current.as_ref());
        if sessions.len() >= MIN_SESSIONS_TO_SEARCH {
            search_ui(ui, &mut self.data.search, &mut sessions, chosen);
        }
        let is_in_library = |path: &&PathBuf| library.iter().any(|session| session.dir == **path);
        let area = ScrollArea::vertical()
            .id_salt("training data")
            .max_height(HEIGHT_SHARE * ui.ctx().content_rect().height())
            .auto_shrink([false, true]);
        area.show(ui, |ui| {
            ui.style_mut().wrap_mode = Some(TextWrapMode::Truncate);
            ui.spacing_mut().item_spacing.y = 1.0;
            for path in self.data.paths().iter().filter(|path| !is_in_library(path)) {
                tick_ui(ui, chosen, &[path], &widgets::short_path(path))
                    .on_hover_text(path.display().to_string());
            }
            widgets::following_focus(ui, |ui| {
                for sessions in sessions.chunk_by(|a, b| a.meta.subject == b.meta.subject) {
                    subject_ui(ui, chosen, sessions);
                }
            });
        });
    }

    /// The main area of Explore or Train while there is no training data.
    pub fn no_data_ui(&mut self, ui: &mut Ui) {
        if self.data.is_loading() {
            return widgets::empty_state(ui, "Reading the trials", "", |ui| drop(ui.spinner()));
        }
        let advice = "Tick sessions on the left, record a new one, or open a trial list or a table of features.";
        widgets::empty_state(ui, "Choose some data", advice, |ui| {
            if widgets::primary_button(ui, "Record a session").clicked() {
                self.request(Request::Show(Tab::Record));
            }
            if ui.button("Open a trial list…").clicked() {
                self.request(Request::AskToOpen);
            }
            if ui.button("See the examples").clicked() {
                self.request(Request::Show(Tab::Start));
            }
        });
    }
}

fn is_usable(session: &Session) -> bool {
    session.trials().next().is_some()
        || !gripwork_study::trials::target_channels(session).is_empty()
}

/// Narrows `sessions` to those that hold every typed word, with a box that ticks them all.
fn search_ui(
    ui: &mut Ui,
    search: &mut String,
    sessions: &mut Vec<&Session>,
    chosen: &mut Vec<PathBuf>,
) {
    let words = search.to_lowercase();
    sessions.retain(|session| {
        let text = format!("{} {}", session.meta.subject, title(session)).to_lowercase();
        words.split_whitespace().all(|word| text.contains(word))
    });
    ui.horizontal(|ui| {
        ui.add_enabled_ui(!sessions.is_empty(), |ui| {
            tick_ui(ui, chosen, &dirs(sessions), "All")
                .on_hover_text("Every session that is listed");
        });
        let field = TextEdit::singleline(search).hint_text("Search");
        (ui.add(field.desired_width(f32::INFINITY))).accessible_name("Search the data");
    });
    if sessions.is_empty() {
        ui.weak("No session has those words.");
    }
}

fn dirs<'a>(sessions: &[&'a Session]) -> Vec<&'a Path> {
    sessions
        .iter()
        .map(|session| session.dir.as_path())
        .collect()
}

fn title(session: &Session) -> String {
    let name = session.name();
    // An import names its sessions after their folders, which are often just numbered.
    let noun = if name.parse::<u32>().is_ok() {
        "Session "
    } else {
        ""
    };
    let mark = if session.meta.simulated {
        " (simulated)"
    } else {
        ""
    };
    format!("{noun}{name}{mark}")
}

/// `sessions` are one subject's, and there is at least one.
fn subject_ui(ui: &mut Ui, chosen: &mut Vec<PathBuf>, sessions: &[&Session]) {
    let subject = match sessions[0].meta.subject.as_str() {
        "" => "No subject code",
        code => code,
    };
    tick_ui(ui, chosen, &dirs(sessions), subject).on_hover_text("All sessions of this subject");
    ui.indent(subject, |ui| {
        for session in sessions {
            tick_ui(ui, chosen, &[&session.dir], &title(session));
        }
    });
}

/// One box that ticks or clears all of `paths`.
fn tick_ui(ui: &mut Ui, chosen: &mut Vec<PathBuf>, paths: &[&Path], name: &str) -> Response {
    let is_listed = |path: &&PathBuf| paths.contains(&path.as_path());
    let ticked = chosen.iter().filter(is_listed).count();
    let mut is_ticked = ticked > 0 && ticked == paths.len();
    let is_partly_ticked = ticked > 0 && !is_ticked;
    let response = ui.add(Checkbox::new(&mut is_ticked, name).indeterminate(is_partly_ticked));
    if response.changed() {
        chosen.retain(|path| !paths.contains(&path.as_path()));
        chosen.extend(
            paths
                .iter()
                .filter(|_| is_ticked)
                .map(|path| path.to_path_buf()),
        );
    }
    response
}
