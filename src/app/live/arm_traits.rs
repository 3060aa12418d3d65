//! Making the simulated arm weak, tense or tiring.

use eframe::egui::{Slider, Ui};

use crate::app::widgets;
use gripwork_live::device::{SourceKind, SourceSpec};
use gripwork_signal::simulator::ArmTraits;

/// `written` is the list of traits as a source's name has it.
pub fn ui(ui: &mut Ui, kind: &SourceKind, written: &mut String) {
    if kind != SourceSpec::SIMULATED_ARM.kind() {
        return;
    }
    let mut traits: ArmTraits = written.parse().unwrap_or_default();
    widgets::advanced(ui, "Weak or tense arm", |ui| {
        let help = "Of a healthy arm's contraction. A weak arm has about 25%.";
        widgets::field(ui, "Strength", help, |ui| {
            ui.add(
                Slider::new(&mut traits.strength_percent, ArmTraits::STRENGTHS_PERCENT).suffix("%"),
            )
        });
        for (_, title, is_on) in traits.switches() {
            ui.checkbox(is_on, title);
        }
    });
    *written = traits.to_string();
}
