//! The dialog that gives each servo of a real hand its joint and its end points, with slow test moves.

use eframe::egui::{Button, ComboBox, DragValue, Grid, ScrollArea, Ui};

use crate::app::widgets;
use crate::app::workbench::{ControlMode, Workbench};
use gripwork_live::hand::{Command, Connection, HandSetup, Servo, ServoRules, TravelLimits};
use gripwork_signal::base::Error;
use gripwork_signal::gesture::Joint;

const WIDTH: f32 = 590.0;
/// What the dialog needs beside its table.
const OTHER_HEIGHT: f32 = 330.0;

#[derive(Default)]
pub struct SetupDialog {
    /// Present while the dialog is open.
    draft: Option<HandSetup>,
    /// The mode to go back to. Meanwhile no decoder may move the hand.
    mode: ControlMode,
    error: Option<Error>,
}

/// What can be done to the table, as the hand stands.
#[derive(Clone, Copy, PartialEq)]
enum Access {
    /// Servos can be added, removed and renumbered, and nothing moves.
    Disconnected,
    /// A change would move a hand that must stay still.
    Disarmed,
    Armed,
}

impl SetupDialog {
    pub fn button_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        let kind = workbench.driving.settings.hand.kind;
        let help = "Which joint each servo moves, and how far";
        if kind.servos.is_some() && ui.button("Set up…").on_hover_text(help).clicked() {
            let saved = HandSetup::recall(&workbench.folders.configuration, kind);
            self.error = saved.clone().err();
            self.draft = saved.unwrap_or(HandSetup::usual(kind));
            self.mode = std::mem::replace(&mut workbench.driving.mode, ControlMode::Sliders);
            workbench.driving.hand().disarm();
            workbench.driving.hand().drive(Command::OPEN);
        }
    }

    pub fn ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        let Some(mut draft) = self.draft.take() else {
            return;
        };
        let title = format!("Set up the hand: {}", draft.hand.title);
        let dialog = widgets::dialog(ui, &title, WIDTH, |ui| {
            self.contents_ui(ui, &mut draft, workbench)
        });
        // Esc only stops the hand. Closing as well would throw the work away at the first mishap.
        if !dialog.inner {
            return self.draft = Some(draft);
        }
        workbench.driving.hand().disarm();
        workbench.driving.hand().drive(Command::OPEN);
        workbench.driving.mode = self.mode;
        // A saved set-up that is damaged is named again before the next connection.
        workbench.restore_hand_setup().ok();
    }

    /// True when the dialog should close.
    fn contents_ui(
        &mut self,
        ui: &mut Ui,
        draft: &mut HandSetup,
        workbench: &mut Workbench,
    ) -> bool {
        let (hand, kind) = (workbench.driving.hand().clone(), draft.hand);
        let (Some(rules), status) = (&kind.servos, hand.status()) else {
            return true;
        };
        let access = match status.connection {
            Connection::None => Access::Disconnected,
            _ if status.is_armed => Access::Armed,
            _ => Access::Disarmed,
        };
        ui.label(match access {
            Access::Disconnected => "List the servos and their joints, and save. Then connect the hand and come back, to find its end points with slow moves.",
            Access::Disarmed => "Empty the hand and arm it, to try and to change the end points. To add or remove a servo, disconnect first.",
            Access::Armed => "Press an end to move there slowly, then change its angle until the joint just reaches it. Esc opens the hand.",
        });
        let before = draft.clone();
        let mut test = None;
        let height = (ui.ctx().content_rect().height() - OTHER_HEIGHT).max(120.0);
        ScrollArea::vertical()
            .max_height(height)
            .min_scrolled_height(height)
            .show(ui, |ui| {
                test = table_ui(ui, draft, rules, access);
            });
        if access == Access::Disconnected {
            ui.horizontal(|ui| {
                let has_room = draft.servos.len() < rules.max_count;
                if ui
                    .add_enabled(has_room, Button::new("Add a servo"))
                    .clicked()
                {
                    draft.add_servo();
                }
                if ui.button("Use the usual set-up").clicked() {
                    draft.servos = rules.usual.to_vec();
                }
            });
        }
        // The slow command comes first, so that the hand never jumps to a new end point.
        if let Some(command) = test {
            hand.drive(command);
        }
        if *draft != before {
            self.error = hand.set_setup(draft).err();
        }
        if workbench.driving.settings.limits != TravelLimits::default() {
            ui.weak("The travel limits stop the fingers short of these end points, in tests too.");
        }
        super::stage::safety_ui(ui, &workbench.driving, &status);
        // The warning stays, so that Stop does not move at the moment of arming.
        if let Some(warning) = kind.watchdog_warning().filter(|_| status.is_armed) {
            widgets::warning(ui, warning);
        }
        self.error
            .iter()
            .for_each(|error| widgets::error(ui, error));
        ui.add_space(6.0);
        ui.horizontal(|ui| self.buttons_ui(ui, draft, workbench, access))
            .inner
    }

    fn buttons_ui(
        &mut self,
        ui: &mut Ui,
        draft: &HandSetup,
        workbench: &Workbench,
        access: Access,
    ) -> bool {
        let size = [110.0, 28.0].into();
        let mut is_done = false;
        if widgets::primary_button(ui, "Save").clicked() {
            let file = HandSetup::file(&workbench.folders.configuration, draft.hand);
            self.error = draft.save(&file).err();
            is_done = self.error.is_none();
        }
        is_done |= ui
            .add(Button::new("Cancel").min_size([0.0, 28.0].into()))
            .clicked();
        if access != Access::Disconnected {
            ui.add_space(ui.available_width() - 2.0 * (110.0 + ui.spacing().item_spacing.x));
            let is_ready = workbench.driving.hand().status().connection == Connection::Ready;
            let arm = Button::new("Arm for tests").min_size(size);
            if ui
                .add_enabled(is_ready && access == Access::Disarmed, arm)
                .clicked()
            {
                workbench.driving.hand().drive(Command::OPEN);
                workbench.driving.arm();
            }
            if widgets::stop_button(ui, "Stop the test", 14.0, size) {
                workbench.driving.hand().stop();
            }
        }
        is_done
    }
}

/// Gives the test move that was asked for, or that a changed end point calls for.
fn table_ui(
    ui: &mut Ui,
    draft: &mut HandSetup,
    rules: &ServoRules,
    access: Access,
) -> Option<Command> {
    let (mut test, mut removed) = (None, None);
    Grid::new("servos").spacing([10.0, 4.0]).show(ui, |ui| {
        for heading in [rules.id_word, "Joint", "One end", "", "Other end", ""] {
            ui.weak(heading);
        }
        ui.end_row();
        for (row, servo) in draft.servos.iter_mut().enumerate() {
            test = row_ui(ui, row + 1, servo, rules, access).or(test);
            if access == Access::Disconnected {
                let remove = ui.button("Remove");
                removed = remove.clicked().then_some(row).or(removed);
            }
            ui.end_row();
        }
    });
    if let Some(row) = removed {
        draft.servos.remove(row);
    }
    test.filter(|_| access == Access::Armed)
}

fn row_ui(
    ui: &mut Ui,
    row: usize,
    servo: &mut Servo,
    rules: &ServoRules,
    access: Access,
) -> Option<Command> {
    let id = DragValue::new(&mut servo.id)
        .range(rules.ids.clone())
        .speed(0.1);
    ui.add_enabled(access == Access::Disconnected, id)
        .accessible_name(format!("{} of row {row}", rules.id_word));
    let (joint_before, mut test) = (servo.joint, None);
    ui.add_enabled_ui(access != Access::Disarmed, |ui| {
        let list = ComboBox::from_id_salt(("joint", row))
            .width(160.0)
            .height(360.0);
        let shown = list.selected_text(servo.joint.title()).show_ui(ui, |ui| {
            for joint in Joint::ALL {
                ui.selectable_value(&mut servo.joint, joint, joint.title());
            }
        });
        shown
            .response
            .accessible_name(format!("Joint of row {row}"));
    });
    if servo.joint != joint_before {
        test = Some(Command {
            pose: Command::OPEN.pose,
            ..servo.test_move(false)
        });
    }
    let ([open, closed], before) = (servo.end_words(), *servo);
    let range = (rules.range_deg)(servo.id);
    let ends = [
        (open, &mut servo.open_deg, false),
        (closed, &mut servo.closed_deg, true),
    ];
    for (word, angle_deg, is_closed) in ends {
        let button = ui
            .add_enabled(
                access == Access::Armed,
                Button::new(word).min_size([84.0, 0.0].into()),
            )
            .on_disabled_hover_text("Moves there slowly, once the hand is connected and armed")
            .accessible_name(format!("Try {word} in row {row}"));
        // Half of a typed number must not move the hand.
        let angle = DragValue::new(angle_deg)
            .range(range.clone())
            .update_while_editing(false);
        let angle = ui
            .add_enabled(
                access != Access::Disarmed,
                angle.speed(0.3).fixed_decimals(0).suffix("°"),
            )
            .accessible_name(format!("{word} angle of row {row}"));
        if button.clicked() || angle.changed() {
            test = Some(before.test_move(is_closed));
        }
    }
    test
}
