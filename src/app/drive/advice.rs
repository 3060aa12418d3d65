//! Advice for a weak or tense arm, each piece with the button that follows it.

use eframe::egui::Ui;

use super::DrivePanel;
use crate::app::widgets;
use crate::app::workbench::{ControlMode, Request, Workbench};
use gripwork_pipeline::SmoothingMethod;

impl DrivePanel {
    pub(super) fn model_advice_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        let drift = workbench
            .driving
            .driver()
            .and_then(|it| it.snapshot().drift);
        if let Some(drift) = drift.filter(|it| it.is_weak_effort) {
            widgets::warning(ui, drift);
            if !workbench.source.is_being_recorded()
                && widgets::primary_button(ui, "Recalibrate to today's effort").clicked()
            {
                self.routines.recalibrate(workbench);
            }
        }
        let smoothing = workbench.driving.settings.control.smoothing;
        if let Some(proposal) = workbench
            .driving
            .driver()
            .and_then(|it| it.control.steadier_than(&smoothing))
        {
            ui.weak(proposal.to_string());
            if ui.button("Make the hand steadier").clicked() {
                let smoothing = &mut workbench.driving.settings.control.smoothing;
                (smoothing.method, smoothing.windows) = (SmoothingMethod::Vote, proposal.windows);
            }
            if ui.button("Practise the gestures").clicked() {
                workbench.request(Request::PractisePatterns);
            }
        }
    }

    pub(super) fn calibration_advice_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        let driving = &mut workbench.driving;
        let (Some(thresholds), Some(source)) =
            (&driving.thresholds, workbench.source.acquisition())
        else {
            return;
        };
        let warnings = thresholds.calibration.warnings(&source.info().channels);
        warnings
            .iter()
            .for_each(|warning| widgets::warning(ui, warning));
        let has_one_muscle =
            driving.mode == ControlMode::Thresholds && !driving.settings.two_muscles;
        if !warnings.is_empty() && has_one_muscle && ui.button("Use two muscles").clicked() {
            (driving.settings.two_muscles, driving.thresholds) = (true, None);
        }
    }
}
