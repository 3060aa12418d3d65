//! What the subject sees in a test of graded control: the target beside the hand, and a bar a joint.

use eframe::egui::{ProgressBar, RichText, Ui, UiBuilder, vec2};

use super::DrivePanel;
use super::classes::cell;
use super::stage::{caption, captioned_hand_ui, safety_ui};
use crate::app::workbench::Workbench;
use crate::app::{hand_drawing, theme, widgets};
use gripwork_live::hand::TargetView;
use gripwork_signal::gesture::{Joint, Language, Pose};

/// The bars together take this share of the height.
const BARS_SHARE: f32 = 0.3;
const NAME_WIDTH: f32 = 110.0;

impl DrivePanel {
    pub(super) fn target_ui(&mut self, ui: &mut Ui, workbench: &Workbench, now: &TargetView) {
        let (driving, status) = (&workbench.driving, workbench.driving.hand().status());
        ui.add(ProgressBar::new(now.share_left).desired_height(8.0));
        safety_ui(ui, driving, &status);
        let (hands, bars) = ui
            .available_rect_before_wrap()
            .split_top_bottom_at_fraction(1.0 - BARS_SHARE);
        bars_ui(
            &mut ui.new_child(UiBuilder::new().max_rect(bars)),
            now,
            status.command.pose,
        );

        let wanted = Pose::of_joints(now.target.iter().flat_map(|target| target.levels.clone()));
        let [english, indonesian] = match (&now.target, now.held_share, now.was_reached) {
            (Some(_), Some(_), _) => ["Hold it", "Tahan"],
            (Some(_), None, _) => ["Match this", "Tirukan"],
            (None, _, Some(true)) => ["Well done. Relax", "Bagus. Rileks"],
            (None, ..) => ["Relax", "Rileks"],
        };
        let words = match workbench.settings.language {
            Language::English => english,
            Language::Indonesian => indonesian,
        };
        ui.new_child(UiBuilder::new().max_rect(hands))
            .columns_const(|[asked, made]| {
                asked.vertical_centered(|ui| ui.weak("Asked for"));
                let wanted = hand_drawing::glide(asked, "drive target", wanted);
                captioned_hand_ui(asked, wanted, words, workbench);
                made.vertical_centered(|ui| ui.weak("Your hand"));
                let pose = self.advance_drawn_hand(made, driving, &status);
                captioned_hand_ui(made, pose, &caption(driving, &status), workbench);
            });
    }
}

fn bars_ui(ui: &mut Ui, now: &TargetView, pose: Pose) {
    let Some(target) = &now.target else { return };
    let tokens = theme::tokens(ui);
    let row_height = ui.available_height() / target.levels.len() as f32;
    ui.spacing_mut().interact_size.y = 0.0;
    ui.spacing_mut().item_spacing.y = 0.15 * row_height;
    let bar_ui = |ui: &mut Ui, joint: Joint, middle: f32| {
        let level = joint.level_in(pose);
        let is_inside = (level - middle).abs() <= target.width / 2.0;
        let height = (0.8 * row_height).min(64.0);
        ui.set_min_height(height);
        cell(
            ui,
            NAME_WIDTH,
            RichText::new(joint.title()).size((0.7 * height).min(18.0)),
        );
        let bar = widgets::LevelBar {
            range: joint.range(),
            level,
            colour: tokens.text,
            ticks: vec![level],
            target: Some((
                [middle - target.width / 2.0, middle + target.width / 2.0],
                if is_inside {
                    tokens.good
                } else {
                    tokens.accent
                },
            )),
        };
        bar.ui(ui, vec2(ui.available_width() - 2.0, height));
    };
    for &(joint, middle) in &target.levels {
        ui.horizontal(|ui| bar_ui(ui, joint, middle));
    }
}
