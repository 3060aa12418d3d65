//! The first screen: three ways to begin, the examples, and recent files.

use std::path::PathBuf;

use eframe::egui::{Align, Button, Label, Layout, RichText, ScrollArea, Ui, Vec2, vec2};

use super::examples::EXAMPLES;
use crate::app::workbench::{BrowseTarget, Request, Tab, Workbench};
use crate::app::{Panel, hand_drawing, job::Job, widgets};
use gripwork_files::store::Session;
use gripwork_live::device::SOURCES;
use gripwork_signal::gesture;

const SIZE: Vec2 = vec2(920.0, 580.0);
const LIST_HEIGHT: f32 = 128.0;
const MAX_RECENT_SHOWN: usize = 5;

#[derive(Default)]
pub struct StartScreen {
    unpacking: Job<PathBuf>,
}

impl Panel for StartScreen {
    fn ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        widgets::main_area(ui, |ui| {
            let area = ScrollArea::vertical().auto_shrink(false);
            area.show(ui, |ui| {
                ui.vertical_centered(|ui| self.page_ui(ui, workbench))
            });
        });
    }

    fn background_ui(&mut self, _: &mut Ui, workbench: &mut Workbench) {
        if let Some(path) = self.unpacking.poll() {
            workbench.library_changed();
            workbench.request(Request::Open(path));
        }
    }
}

impl StartScreen {
    fn page_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        ui.set_max_width(SIZE.x.min(ui.available_width()));
        ui.add_space(((ui.clip_rect().height() - SIZE.y) / 2.0).max(0.0));
        ui.label(RichText::new("From electrodes to a moving hand").size(28.0));
        ui.weak("See the signal, record with cues, check the labels, train, and drive the hand.");
        ui.add_space(10.0);
        interrupted_ui(ui, workbench);
        ways_ui(ui, workbench);
        ui.add_space(6.0);
        ui.columns_const(|[left, right]| {
            widgets::card(left, "Examples", |ui| self.examples_ui(ui, workbench));
            widgets::card(right, "Recent", |ui| recent_ui(ui, workbench));
        });
        ui.add_space(6.0);
        ui.weak("gripwork is a research tool, not a medical device.");
    }

    fn examples_ui(&mut self, ui: &mut Ui, workbench: &Workbench) {
        ui.set_min_height(LIST_HEIGHT);
        for example in &EXAMPLES {
            if ui.link(example.title).clicked() {
                let library = workbench.writable_library();
                self.unpacking
                    .start(ui.ctx(), move |_| example.unpack(&library?));
            }
            ui.weak(example.description);
        }
        if let Some(error) = self.unpacking.error() {
            widgets::error(ui, error);
        }
    }
}

fn ways_ui(ui: &mut Ui, workbench: &mut Workbench) {
    let side = workbench.settings.side;
    let way_ui = |ui: &mut Ui, gesture: &str, text: &str, button: &dyn Fn(&mut Ui) -> bool| {
        widgets::card(ui, "", |ui| {
            let centred = |ui: &mut Ui| {
                let pose = gesture::find(gesture)
                    .map(|gesture| gesture.pose)
                    .unwrap_or_default();
                hand_drawing::hand(ui, vec2(200.0, 200.0), pose, side);
                let is_clicked = button(ui);
                ui.weak(text);
                is_clicked
            };
            ui.with_layout(Layout::top_down(Align::Center), centred)
                .inner
        })
    };
    let plain = |ui: &mut Ui, text: &str| {
        ui.add(Button::new(text).min_size(vec2(0.0, 28.0)))
            .clicked()
    };
    ui.columns_const(|[simulate, connect, open]| {
        let text = "No hardware needed.\nA moving hand in two minutes.";
        if way_ui(simulate, "pinch", text, &|ui| {
            widgets::primary_button(ui, "Try with a simulated arm").clicked()
        }) {
            workbench.connect_simulated_arm();
            workbench.request(Request::Show(Tab::Record));
        }
        if way_ui(connect, "grasp", &board_names(), &|ui| {
            plain(ui, "Connect a board")
        }) {
            workbench.request(Request::Show(Tab::Live));
        }
        let text = "EDF, C3D, CSV and more, or a trial list.\nYou can also drop it on this window.";
        if way_ui(open, "open", text, &|ui| plain(ui, "Open a recording…")) {
            workbench.request(Request::AskToOpen);
        }
    });
}

/// On two lines, like the texts beside it.
fn board_names() -> String {
    const NAMED: usize = 4;
    let boards = SOURCES.iter().filter(|kind| kind.is_board());
    let names: Vec<_> = boards.map(|kind| kind.short_title).collect();
    let (first, others) = names.split_at(NAMED);
    format!("{}\nand {} more.", first.join(", "), others.len())
}

fn recent_ui(ui: &mut Ui, workbench: &mut Workbench) {
    ui.set_min_height(LIST_HEIGHT);
    if workbench.settings.recent_files.is_empty() {
        ui.weak("Files that you open are listed here.");
    }
    ui.style_mut().wrap_mode = Some(eframe::egui::TextWrapMode::Truncate);
    for path in workbench
        .settings
        .recent_files
        .clone()
        .into_iter()
        .take(MAX_RECENT_SHOWN)
    {
        if ui
            .link(widgets::short_path(&path))
            .on_hover_text(path.display().to_string())
            .clicked()
        {
            workbench.request(Request::Open(path));
        }
    }
}

/// Offers what a crash, a power cut or a quit left behind.
fn interrupted_ui(ui: &mut Ui, workbench: &mut Workbench) {
    let unfinished = workbench.library.unfinished().cloned();
    let can_resume = unfinished.is_some();
    let Some(session) = unfinished.or(workbench.library.interrupted()) else {
        return;
    };
    widgets::card(ui, "A recording was interrupted", |ui| {
        ui.horizontal(|ui| {
            if can_resume && widgets::primary_button(ui, "Record the rest").clicked() {
                workbench.request(Request::Resume(session.dir.clone()));
            }
            if ui.button("Open the recording").clicked() {
                workbench.request(Request::Browse(BrowseTarget {
                    path: session.dir.clone(),
                    ..BrowseTarget::default()
                }));
            }
            ui.add(Label::new(describe(&session)).wrap());
        });
    });
    ui.add_space(6.0);
}

fn describe(session: &Session) -> String {
    format!(
        "{:.0} s of {} are saved, with their cues.",
        session.duration_s(),
        widgets::short_path(&session.dir)
    )
}
