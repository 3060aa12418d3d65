//! A row for each class: how confident the decoder is, and what the hand does for it.

use eframe::egui::{ComboBox, Label, RichText, Ui, vec2};

use super::{DrivePanel, tuning};
use crate::app::workbench::{ControlMode, Driving};
use crate::app::{theme, widgets};
use gripwork_live::hand::Action;
use gripwork_signal::gesture::{self, GESTURES, Pose};

const NAME_WIDTH: f32 = 96.0;
const POSE_WIDTH: f32 = 130.0;
const NUMBER_WIDTH: f32 = 42.0;
const REST_HELP: &str = "What the hand does when the subject relaxes. Hold keeps a grip with no effort, but then another movement must open the hand. A joint whose position follows the effort cannot hold.";

pub fn rest_ui(ui: &mut Ui, driving: &mut Driving) {
    let classes = driving
        .driver()
        .map_or(&[][..], |driver| &driver.decoding.classes);
    let own_rest = classes.iter().find(|label| gesture::is_rest(label));
    let Some(rest) = (own_rest.cloned()).or(driving.is_graded().then(|| "rest".to_owned())) else {
        return;
    };
    let mut action = driving.map_mut().action(&rest);
    let options = [
        (Action::OPEN, "Open the hand"),
        (Action::Hold, "Hold the pose"),
    ];
    if widgets::choice(ui, "At rest", REST_HELP, &mut action, options) {
        driving.map_mut().set(&rest, action);
    }
}

impl DrivePanel {
    pub(super) fn classes_ui(&mut self, ui: &mut Ui, driving: &mut Driving) {
        let Some(driver) = driving.driver() else {
            return;
        };
        let (classes, snapshot) = (driver.decoding.classes.clone(), driver.snapshot());
        let by_threshold = driving.mode == ControlMode::Thresholds;
        let title = if by_threshold {
            "Effort and pose"
        } else {
            "Confidence and pose"
        };
        widgets::card(ui, title, |ui| {
            for (class, label) in classes.iter().enumerate() {
                let step = snapshot.step.as_ref();
                let (share, line) = match class.checked_sub(1).filter(|_| by_threshold) {
                    Some(muscle) => (
                        snapshot.efforts.get(muscle).copied(),
                        Some(driving.settings.control.thresholds[muscle]),
                    ),
                    None => (
                        step.map(|step| step.decision.scores[class]),
                        (!by_threshold)
                            .then_some(driving.settings.control.smoothing.min_confidence),
                    ),
                };
                ui.horizontal(|ui| {
                    name_ui(
                        ui,
                        class,
                        label,
                        step.is_some_and(|step| step.standing == Some(class)),
                    );
                    meter_ui(ui, class, share.unwrap_or(0.0), line);
                    self.action_ui(ui, driving, label);
                });
                if self.edited_class.as_ref() == Some(label) {
                    ui.indent(label, |ui| self.own_pose_ui(ui, driving, label));
                }
            }
        });
    }

    fn action_ui(&mut self, ui: &mut Ui, driving: &mut Driving, label: &str) {
        let action = driving.map_mut().action(label);
        let poses = GESTURES
            .iter()
            .filter(|gesture| !gesture::is_rest(gesture.name));
        let poses = poses.map(|gesture| (Action::usual_for(gesture.name), gesture.name));
        let options: Vec<_> = [(Action::Hold, "no change")]
            .into_iter()
            .chain(poses)
            .collect();
        let current = options
            .iter()
            .find(|(option, _)| *option == action)
            .map_or("own pose", |(_, name)| name);
        let list = ComboBox::from_id_salt(("pose", label))
            .selected_text(current)
            .width(POSE_WIDTH)
            .height(360.0);
        let shown = list.show_ui(ui, |ui| {
            if ui.selectable_label(false, "own pose…").clicked() {
                self.edited_class = Some(label.to_owned());
            }
            for &(option, name) in &options {
                if ui.selectable_label(option == action, name).clicked() {
                    driving.map_mut().set(label, option);
                }
            }
        });
        shown
            .response
            .accessible_name(format!("Pose for {label}"))
            .on_hover_text(format!("What the hand does for {label}"));
    }

    fn own_pose_ui(&mut self, ui: &mut Ui, driving: &mut Driving, label: &str) {
        let mut pose = match driving.map_mut().action(label) {
            Action::Move(pose) => pose,
            Action::Hold | Action::Turn(_) => Pose::OPEN,
        };
        if tuning::fingers_ui(ui, &mut pose) {
            driving.map_mut().set(label, Action::Move(pose));
        }
        if ui.button("Done").clicked() {
            self.edited_class = None;
        }
    }
}

pub fn name_ui(ui: &mut Ui, class: usize, label: &str, is_standing: bool) {
    widgets::swatch(ui, theme::tokens(ui).series(class));
    let text = if is_standing {
        RichText::new(label).strong().underline()
    } else {
        RichText::new(label)
    };
    cell(ui, NAME_WIDTH, text);
}

/// A bar from 0 to 100%, with a tick where the class begins to count.
pub fn meter_ui(ui: &mut Ui, class: usize, share: f32, line: Option<f32>) {
    let tokens = theme::tokens(ui);
    let width =
        ui.available_width() - POSE_WIDTH - NUMBER_WIDTH - 2.0 * ui.spacing().item_spacing.x - 2.0;
    let bar = widgets::LevelBar {
        range: [0.0, 1.0],
        level: share,
        colour: tokens.series(class),
        ticks: Vec::from_iter(line),
        target: None,
    };
    bar.ui(ui, vec2(width.max(20.0), 14.0));
    cell(
        ui,
        NUMBER_WIDTH,
        RichText::new(format!("{:.0}%", 100.0 * share.max(0.0))),
    );
}

pub fn cell(ui: &mut Ui, width: f32, text: RichText) {
    ui.scope(|ui| {
        ui.set_width(width);
        ui.add(Label::new(text).truncate());
    });
}
