//! Sliders for the simulated arm's effort, while a control with graded outputs drives the hand.

use std::time::Instant;

use eframe::egui::{Button, Slider, Ui};

use gripwork_live::device::Acquisition;
use gripwork_live::hand::{Control, Driver};
use gripwork_signal::gesture::Joint;
use gripwork_signal::simulator::{Effort, Prompt};

const SLIDERS_WIDTH: f32 = 260.0;

#[derive(Default)]
pub struct GradedSteering {
    /// For each of [`Joint::ALL`].
    percents: [i8; Joint::ALL.len()],
    is_tensing_both: bool,
}

impl GradedSteering {
    /// True if the arm was asked for something new.
    pub fn ui(&mut self, ui: &mut Ui, simulator: &Acquisition, driver: &Driver) -> bool {
        let before = (self.percents, self.is_tensing_both);
        let is_two_site = matches!(driver.control, Control::TwoSite(_));
        let reads = |joint: &Joint| {
            driver
                .decoding
                .outputs
                .iter()
                .any(|it| it.usual.joint == Some(*joint))
        };
        let mut joints: Vec<Joint> = Joint::ALL.into_iter().filter(reads).collect();
        if is_two_site || joints.is_empty() {
            joints = vec![Joint::Grip];
        }
        ui.label("Simulated effort:");
        ui.spacing_mut().slider_width = (SLIDERS_WIDTH / joints.len() as f32).max(50.0);
        for &joint in &joints {
            let name = if is_two_site {
                "Open or close"
            } else {
                joint.title()
            };
            let least = if is_two_site || joint.is_of_the_wrist() {
                -100
            } else {
                0
            };
            let label = ui.label(name);
            let slider = Slider::new(&mut self.percents[joint as usize], least..=100).suffix("%");
            ui.add(slider.show_value(joints.len() <= 2))
                .labelled_by(label.id);
        }
        if self.percents != before.0 {
            self.is_tensing_both = false;
        }
        if is_two_site
            && ui
                .add(Button::new("Tense both").selected(self.is_tensing_both))
                .clicked()
        {
            (self.percents, self.is_tensing_both) = (Default::default(), !self.is_tensing_both);
        }
        if ui.button("Relax").clicked() {
            *self = Self::default();
        }
        let is_new = before != (self.percents, self.is_tensing_both);
        if is_new {
            let effort =
                |joint: Joint| joint.effort(f32::from(self.percents[joint as usize]) / 100.0);
            let effort = match self.is_tensing_both {
                true => Effort::co_contraction(),
                false => Effort::held(joints.into_iter().map(effort)),
            };
            simulator.prompt(simulator.sample_at(Instant::now()), Prompt::Effort(effort));
        }
        is_new
    }
}
