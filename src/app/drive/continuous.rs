//! The continuous model in use: what it is, and what to do if it is another person's.

use eframe::egui::Ui;

use super::DrivePanel;
use crate::app::model_export::Trained;
use crate::app::widgets;
use crate::app::workbench::{Request, Workbench};
use gripwork_signal::base::wording;

impl DrivePanel {
    pub(super) fn continuous_model_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        let Some(model) = (workbench.driving.continuous.as_ref()).map(|it| it.model.clone()) else {
            return;
        };
        let names = wording::list(model.outputs.iter().map(|output| &output.name));
        ui.label(format!(
            "Follows {names}: {}",
            model.recipe.regressor.title()
        ));
        let (file, owner) = (workbench.models.file_of(&model), model.training.owner());
        self.file_ui(
            ui,
            workbench,
            Trained::Continuous(model.clone()),
            file,
            owner,
        );
        ui.horizontal_wrapped(|ui| {
            if ui.button("Open a model…").clicked() {
                workbench.request(Request::AskToOpen);
            }
            if workbench.models.active().is_some() && ui.button("Back to gestures").clicked() {
                workbench.driving.continuous = None;
            }
        });
    }
}

pub fn foreign_model_ui(ui: &mut Ui, workbench: &mut Workbench) {
    let subject = workbench.settings.subject.trim().to_owned();
    let code = widgets::short_name(&subject);
    let advice = format!(
        "Another person's model may move the hand wrongly, and every result would be stored under {code}."
    );
    widgets::empty_state(ui, &format!("This model is not {code}'s"), &advice, |ui| {
        if widgets::primary_button(ui, "Put it away").clicked() {
            workbench.driving.continuous = None;
        }
        if ui.button(format!("Use it for {code}")).clicked()
            && let Some(continuous) = &mut workbench.driving.continuous
        {
            continuous.allowed_for = Some(subject.clone());
        }
    });
}
