//! The settings of a classifier, as a form.

use eframe::egui::{Slider, SliderClamping, Ui};

use crate::app::widgets;
use gripwork_learn::ClassifierSpec;

pub fn classifier_settings(ui: &mut Ui, spec: &mut ClassifierSpec) {
    ui.spacing_mut().item_spacing.y = 4.0;
    if spec.choices().is_empty() && spec.settings().is_empty() {
        ui.weak("It has nothing to set.");
    }
    // The controls offer only what the classifier accepts, so a refusal leaves nothing to report.
    for choice in spec.choices() {
        let mut chosen = spec.chosen(choice.name).unwrap_or_default();
        let options = choice
            .options
            .iter()
            .map(|&option| (option.to_owned(), option));
        if widgets::choice(ui, choice.label, choice.help, &mut chosen, options) {
            spec.choose(choice.name, &chosen).ok();
        }
    }
    for setting in spec.settings() {
        let mut value = spec.get(setting.name).unwrap_or(setting.min);
        let slider =
            Slider::new(&mut value, setting.min..=setting.max).logarithmic(setting.is_logarithmic);
        let slider = slider.clamping(SliderClamping::Edits);
        let slider = if setting.is_integer {
            slider.integer()
        } else {
            slider
        };
        if widgets::field(ui, setting.label, setting.help, |ui| ui.add(slider)).changed() {
            spec.set(setting.name, value).ok();
        }
    }
}
