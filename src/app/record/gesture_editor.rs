//! The gestures of a protocol that is being edited: their list, and the pose and picture of one.

use eframe::egui::{Button, ScrollArea, Sense, Slider, TextEdit, Ui, vec2};

use super::cue_view::{self, Look};
use super::pictures::Pictures;
use crate::app::widgets::{self, FilePrompt, Wanted};
use gripwork_live::cueing::{CuedGesture, Protocol};
use gripwork_signal::gesture::{self, FINGER_NAMES, GESTURES, Pose};

const PREVIEW_HEIGHT: f32 = 340.0;

#[derive(Default)]
pub struct GestureEditor {
    chosen: usize,
    picture_prompt: FilePrompt,
}

impl GestureEditor {
    pub fn ui(&mut self, ui: &mut Ui, draft: &mut Protocol, look: &Look, pictures: &mut Pictures) {
        let columns = |ui: &mut Ui| {
            ui.columns_const(|[list, form, preview]| {
                widgets::card(list, "Gestures", |ui| self.list_ui(ui, &mut draft.gestures));
                let Some(gesture) = draft.gestures.get_mut(self.chosen) else {
                    return;
                };
                widgets::card(form, "Chosen gesture", |ui| {
                    self.names_ui(ui, gesture);
                    pose_ui(ui, gesture);
                });
                widgets::card(preview, "As the subject sees it", |ui| {
                    preview_ui(ui, gesture, look)
                });
                if let Some(((), path)) = self.picture_prompt.ui(form) {
                    let path = std::path::absolute(&path).unwrap_or(path);
                    pictures.load(form.ctx(), path.clone());
                    gesture.picture = Some(path);
                }
            });
            pictures.errors_ui(ui, draft);
        };
        ScrollArea::vertical()
            .auto_shrink(false)
            .show(ui, |ui| widgets::following_focus(ui, columns));
    }

    fn list_ui(&mut self, ui: &mut Ui, gestures: &mut Vec<CuedGesture>) {
        ui.horizontal(|ui| {
            ui.menu_button("Add", |ui| {
                ScrollArea::vertical().show(ui, |ui| self.add_menu_ui(ui, gestures))
            });
            let chosen = self.chosen;
            let moves = [
                ("Up", chosen.checked_sub(1)),
                (
                    "Down",
                    Some(chosen + 1).filter(|&below| below < gestures.len()),
                ),
            ];
            for (words, place) in moves {
                let is_clicked = ui
                    .add_enabled(place.is_some(), Button::new(words))
                    .clicked();
                if let Some(place) = place.filter(|_| is_clicked) {
                    gestures.swap(chosen, place);
                    self.chosen = place;
                }
            }
            if ui
                .add_enabled(gestures.len() > 1, Button::new("Remove"))
                .clicked()
            {
                gestures.remove(self.chosen);
                self.chosen = self.chosen.min(gestures.len() - 1);
            }
        });
        ui.separator();
        for (index, gesture) in gestures.iter().enumerate() {
            let row = Button::selectable(
                index == self.chosen,
                format!("{}. {}", index + 1, gesture.name),
            )
            .truncate();
            if ui.add(row).clicked() {
                self.chosen = index;
            }
        }
    }

    fn add_menu_ui(&mut self, ui: &mut Ui, gestures: &mut Vec<CuedGesture>) {
        let own = CuedGesture {
            pose: Some(Pose::RELAXED),
            ..CuedGesture::named(&format!("gesture {}", gestures.len() + 1))
        };
        let mut added = ui.button("One of my own").clicked().then_some(own);
        ui.separator();
        for known in GESTURES {
            let is_listed = gestures
                .iter()
                .any(|cued| gesture::find(&cued.name) == Some(known));
            if !is_listed && ui.button(known.english).clicked() {
                added = Some(CuedGesture::named(known.name));
            }
        }
        if let Some(gesture) = added {
            self.chosen = gestures.len();
            gestures.push(gesture);
        }
    }

    fn names_ui(&mut self, ui: &mut Ui, gesture: &mut CuedGesture) {
        widgets::field(
            ui,
            "Label",
            "The name of its trials, and of its class in a model",
            |ui| {
                ui.add(TextEdit::singleline(&mut gesture.name).char_limit(40));
            },
        );
        let mut words = gesture.words.take().unwrap_or_default();

        widgets::field(
            ui,
            "Cue words",
            "What the subject reads. Leave it empty for the usual words.",
            |ui| {
                ui.add(TextEdit::singleline(&mut words).char_limit(60));
            },
        );
        gesture.words = Some(words).filter(|words| !words.is_empty());
        widgets::field(
            ui,
            "Picture",
            "A PNG or JPEG file to show instead of the drawn hand",
            |ui| {
                if ui.button("Choose…").clicked() {
                    let start = dirs::picture_dir()
                        .or_else(dirs::home_dir)
                        .unwrap_or_default();
                    self.picture_prompt.ask(
                        ui.ctx(),
                        (),
                        Wanted::ExistingFile,
                        "Choose a picture",
                        &start,
                    );
                }
                if gesture.picture.is_some() && ui.button("Clear").clicked() {
                    gesture.picture = None;
                }
            },
        );
    }
}

fn pose_ui(ui: &mut Ui, gesture: &mut CuedGesture) {
    let before = gesture.shown_pose().unwrap_or(Pose::RELAXED);
    let mut pose = before;
    let slider_ui = |ui: &mut Ui, name, help, value: &mut f32, least: f32| {
        widgets::field(ui, name, help, |ui| {
            ui.add(Slider::new(value, least..=1.0).fixed_decimals(2))
        });
    };
    widgets::section(ui, "Fingers");
    for (name, bend) in FINGER_NAMES.into_iter().zip(&mut pose.fingers) {
        slider_ui(ui, name, "0 is straight, 1 is bent to the palm", bend, 0.0);
    }
    widgets::section(ui, "Wrist");
    slider_ui(
        ui,
        "Flexion",
        "1 is toward the palm, -1 is back",
        &mut pose.wrist.flexion,
        -1.0,
    );
    slider_ui(
        ui,
        "Deviation",
        "1 is toward the thumb, -1 toward the little finger",
        &mut pose.wrist.deviation,
        -1.0,
    );
    slider_ui(
        ui,
        "Rotation",
        "1 turns the palm down, -1 turns it up",
        &mut pose.wrist.rotation,
        -1.0,
    );
    if pose != before {
        gesture.pose = Some(pose);
    }
}

fn preview_ui(ui: &mut Ui, gesture: &CuedGesture, look: &Look) {
    let (rect, _) =
        ui.allocate_exact_size(vec2(ui.available_width(), PREVIEW_HEIGHT), Sense::hover());
    cue_view::paint_gesture(ui, rect, gesture, gesture.shown_pose(), look);
    ui.vertical_centered(|ui| ui.heading(gesture.shown_words(look.language)));
}
