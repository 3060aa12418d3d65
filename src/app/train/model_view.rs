//! What the fitted model does, in words, and what it has learned where that can be read.

use eframe::egui::{Label, RichText, Ui};

use super::tables;
use gripwork_pipeline::Model;
use gripwork_signal::base::wording::percent;
use gripwork_study::model_report;

const MAX_FEATURES_SHOWN: usize = 12;

pub fn ui(ui: &mut Ui, model: Option<&Model>) {
    let Some(model) = model else {
        ui.weak("The model is not fitted yet.");
        return;
    };
    ui.strong("Methods");
    ui.add(Label::new(model_report::methods_paragraph(model)).selectable(true));
    let classifier = &model.fitted.classifier;
    if let Some(importances) = classifier.importances() {
        let mut ranked: Vec<(&String, f32)> = model.feature_names.iter().zip(importances).collect();
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
        ui.add_space(8.0);
        let columns = [
            ("Feature", ""),
            ("Importance", "Its share of what the trees' splits achieved"),
        ];
        tables::table(ui, "importances", &columns, |ui| {
            for &(name, importance) in ranked.iter().take(MAX_FEATURES_SHOWN) {
                ui.label(name);
                ui.label(percent(importance.into()));
                tables::bar_ui(
                    ui,
                    f64::from(importance / ranked[0].1.max(f32::MIN_POSITIVE)),
                );
                ui.end_row();
            }
        });
    }
    if let Some(rules) = classifier.rules(&model.feature_names, &model.classes) {
        ui.add_space(8.0);
        ui.strong("Rules");
        ui.add(Label::new(RichText::new(rules).monospace()).selectable(true));
    }
}
