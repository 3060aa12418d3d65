//! What the hand has been told over the last seconds, joint by joint.

use std::collections::VecDeque;

use eframe::egui::Ui;
use egui_plot::Line;

use crate::app::workbench::Driving;
use crate::app::{theme, widgets};
use gripwork_signal::gesture::{Joint, Pose};

const SHOWN_S: f64 = 10.0;
const MIN_HEIGHT: f32 = 110.0;
/// The card's margins.
const FRAME_HEIGHT: f32 = 24.0;

/// Each pose with the time of the frame that saw it.
#[derive(Default)]
pub struct Trace(VecDeque<(f64, Pose)>);

impl Trace {
    /// Takes the height that is left above `bottom`, if that is enough.
    pub fn ui(&mut self, ui: &mut Ui, driving: &Driving, bottom: f32) {
        let now_s = ui.input(|input| input.time);
        let pose = driving.hand().status().command.pose;
        self.0.push_back((now_s, pose));
        self.0.retain(|(time_s, _)| now_s - time_s <= SHOWN_S);
        let height = bottom - ui.cursor().top() - FRAME_HEIGHT;
        if height < MIN_HEIGHT {
            return;
        }
        let outputs = driving
            .driver()
            .iter()
            .flat_map(|driver| &driver.decoding.outputs)
            .collect::<Vec<_>>();
        let joint_of = |output| driving.settings.control.joints.setting(output).joint;
        let mut joints: Vec<Option<Joint>> = outputs.into_iter().map(joint_of).collect();
        if joints.is_empty() {
            joints.push(Some(Joint::Grip));
        }
        let lowest = joints
            .iter()
            .flatten()
            .map(|joint| joint.range()[0])
            .fold(0.0, f32::min);
        // The line spans the plot from the first frame on.
        let start = self.0.front().map(|&(_, pose)| (now_s - SHOWN_S, pose));
        let line = |(index, joint): (usize, &Option<Joint>)| {
            let joint = (*joint)?;
            let point = |&(time_s, pose): &(f64, Pose)| {
                [time_s - now_s, f64::from(100.0 * joint.level_in(pose))]
            };
            let line = Line::new(
                joint.title(),
                start.iter().chain(&self.0).map(point).collect::<Vec<_>>(),
            );
            Some(line.color(theme::tokens(ui).series(index)).width(2.0))
        };
        let lines: Vec<Line> = joints.iter().enumerate().filter_map(line).collect();
        let name = match joints[..] {
            [Some(joint)] => joint.title(),
            _ => "Joints",
        };
        widgets::card(ui, "", |ui| {
            let plot = widgets::plot(ui, "drive trace", "Time (s)", &format!("{name} (%)"))
                .height(height)
                .include_x(-SHOWN_S)
                .include_x(0.0)
                .include_y(100.0 * lowest)
                .include_y(100.0);
            widgets::show_plot(ui, "What the hand was told", plot, |plot| {
                lines.into_iter().for_each(|line| plot.line(line));
            });
        });
    }
}
