//! The settings of a classifier, as a form.

use eframe::egui::{Slider, SliderClamping, Ui};

use crate::app::widgets;
use gripwork_learn::{ClassifierSpec, Setting};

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
    for it in spec.settings() {
        if let Some(value) = setting(ui, &it, spec.get(it.name)) {
            spec.set(it.name, value).ok();
        }
    }
}

/// The slider of one setting. Returns the new value, if it was moved.
pub fn setting(ui: &mut Ui, setting: &Setting, value: Option<f64>) -> Option<f64> {
    let mut value = value.unwrap_or(setting.min);
    let slider =
        Slider::new(&mut value, setting.min..=setting.max).logarithmic(setting.is_logarithmic);
    let slider = slider.clamping(SliderClamping::Edits);
    let slider = if setting.is_integer {
        slider.integer()
    } else {
        slider
    };
    let response = widgets::field(ui, setting.label, setting.help, |ui| ui.add(slider));
    response.changed().then_some(value)
}
