//! Sending the decisions to other programs. Outputs go on whichever tab is shown.

use std::collections::BTreeMap;
use std::time::Duration;

use eframe::egui::{Align, Checkbox, CollapsingHeader, Context, Layout, TextEdit, Ui};
use serde::{Deserialize, Serialize};

use crate::app::{job::Job, widgets, workbench::Workbench};
use gripwork_live::output::{Key, KeyMap, OUTPUTS, Output, OutputKind, OutputSettings};
use gripwork_signal::base::spawn_named;

const SETTINGS_KEY: &str = "drive.outputs";
/// A hidden window hears that it has lost the keyboard only if it asks to be run.
const REFRESH: Duration = Duration::from_millis(250);

/// Which outputs were on is not remembered, so that no socket opens and no key is pressed unasked.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Choices {
    /// By the name of their kind.
    addresses: BTreeMap<String, String>,
    keys: KeyMap,
}

#[derive(Default)]
struct Switch {
    output: Option<Output>,
    /// Looking up a host can take seconds.
    opening: Job<Output>,
}

#[derive(Default)]
pub struct Outputs {
    choices: Option<Choices>,
    /// By the name of their kind.
    switches: BTreeMap<&'static str, Switch>,
}

impl Outputs {
    pub fn ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        let choices = (self.choices).get_or_insert_with(|| workbench.settings.recall(SETTINGS_KEY));
        let on = self.switches.values().filter(|it| it.output.is_some());
        let title = match on.count() {
            0 => "Send to other programs".to_owned(),
            count => format!("Send to other programs ({count} on)"),
        };
        let fold = CollapsingHeader::new(title).id_salt(SETTINGS_KEY);
        fold.show_unindented(ui, |ui| {
            for &kind in OUTPUTS {
                let switch = self.switches.entry(kind.name).or_default();
                let address = choices.addresses.entry(kind.name.to_owned()).or_default();
                switch.ui(ui, kind, address, workbench);
                if kind.presses_keys() && switch.output.is_some() {
                    keys_ui(ui, &mut choices.keys, &for_control(workbench).classes);
                }
            }
            workbench.settings.remember(SETTINGS_KEY, &*choices);
        });
    }

    /// Keeps the outputs on the present control and keys. It must run while the window is hidden too.
    pub fn follow(&mut self, context: &Context, workbench: &Workbench) {
        let Some(choices) = &self.choices else { return };
        let has_keyboard = context.input(|input| {
            let mut windows = input.raw.viewports.values();
            input.raw.focused || windows.any(|window| window.focused == Some(true))
        });
        for switch in self.switches.values_mut() {
            switch.output = switch.opening.poll().or(switch.output.take());
            if let Some(output) = &switch.output {
                output.configure(OutputSettings {
                    keys: choices.keys.clone(),
                    are_keys_paused: has_keyboard,
                    ..for_control(workbench)
                });
                context.request_repaint_after(REFRESH);
            }
        }
    }

    /// Returns once every receiver has been told to rest.
    pub fn close(&mut self) {
        self.switches.clear();
    }
}

impl Switch {
    fn ui(
        &mut self,
        ui: &mut Ui,
        kind: &'static OutputKind,
        address: &mut String,
        workbench: &Workbench,
    ) {
        let mut is_on = self.output.is_some() || self.opening.is_running();
        let row = ui.horizontal(|ui| {
            let tick = ui.add(Checkbox::new(&mut is_on, kind.title));
            if let Some(usual) = kind.usual_address {
                let right = Layout::right_to_left(Align::Center);
                let field = TextEdit::singleline(address)
                    .hint_text(usual)
                    .desired_width(118.0);
                ui.with_layout(right, |ui| {
                    ui.add_enabled(!is_on, field)
                        .on_hover_text("The other program's computer and port")
                        .accessible_name(format!("{} address", kind.title));
                });
            }
            tick.on_hover_text(kind.description).changed()
        });
        if row.inner && is_on {
            let (address, hand) = (address.clone(), workbench.driving.hand().clone());
            self.opening.start(ui.ctx(), move |_| {
                Output::open(&kind.at(&address)?, &hand, OutputSettings::default())
            });
        } else if row.inner {
            self.opening.cancel();
            // Closing a stream takes longer than a frame.
            let output = self.output.take();
            spawn_named("close output", move || drop(output)).ok();
        }
        if let Some(error) = self.opening.error() {
            widgets::error(ui, error);
        } else if let Some(trouble) = self.output.as_ref().and_then(Output::trouble) {
            widgets::warning(ui, trouble);
        }
    }
}

fn for_control(workbench: &Workbench) -> OutputSettings {
    let driver = workbench.driving.driver();
    driver.map_or_else(OutputSettings::default, |driver| {
        OutputSettings::for_control(&driver.decoding)
    })
}

fn keys_ui(ui: &mut Ui, keys: &mut KeyMap, classes: &[String]) {
    ui.weak(match classes {
        [] => "Keys follow gestures. Use a model of gestures, or thresholds, with a source.",
        _ => "Now click in the game. Keys are pressed only while another program has the keyboard, and Esc then goes to that program.",
    });
    ui.push_id("keys", |ui| {
        for (class, label) in classes.iter().enumerate() {
            let mut key = keys.key(classes, class);
            let all = Key::all().map(|key| (Some(key), key.to_string()));
            let options = [(None, "No key".to_owned())].into_iter().chain(all);
            if widgets::choice(ui, &format!("Key of {label}"), "", &mut key, options) {
                keys.set(label, key);
            }
        }
    });
}
