//! The classifiers to tick, each with settings that fold out.

use eframe::egui::{Ui, collapsing_header::CollapsingState};

use super::choices::Choices;
use crate::app::widgets;
use gripwork_learn::ClassifierSpec;

pub fn ui(ui: &mut Ui, choices: &mut Choices) {
    widgets::section(ui, "Classifiers");
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.y = 1.0;
        for (spec, is_ticked) in &mut choices.classifiers {
            let fold = CollapsingState::load_with_default_open(
                ui.ctx(),
                ui.make_persistent_id(spec.name()),
                false,
            );
            ui.name_inputs(format!("Settings of {}", spec.title()), |ui| {
                let header = fold.show_header(ui, |ui| {
                    ui.checkbox(is_ticked, spec.title())
                        .on_hover_text(meaning(spec))
                });
                header.body_unindented(|ui| widgets::classifier_settings(ui, spec));
            });
        }
    });
}

fn meaning(spec: &ClassifierSpec) -> &'static str {
    match spec.name() {
        "lvq" => {
            "Learning vector quantisation: a few prototypes stand for each class, and the nearest one decides"
        }
        "elm" => {
            "Extreme learning machine: a random hidden layer, of which only the output weights are fitted"
        }
        "svm" => "Support vector machine: the widest margin between each pair of classes",
        "rf" => "Many decision trees, each grown on a random part of the data, vote",
        "mlp" => "Multilayer perceptron: a neural network trained by backpropagation",
        "lda" => {
            "Linear discriminant analysis: flat boundaries between the class means. Fast, and hard to beat on EMG"
        }
        _ => "One decision tree, whose rules you can read under Model",
    }
}
