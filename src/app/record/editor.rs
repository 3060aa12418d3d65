//! The protocol editor. It takes the whole tab: timing on the left, gestures in the main area.

use eframe::egui::{DragValue, TextEdit, Ui};

use super::gesture_editor::GestureEditor;
use super::pictures::Pictures;
use super::setup::Setup;
use super::{Look, clock, protocols};
use crate::app::{widgets, workbench::Workbench};
use gripwork_live::cueing::{Order, Protocol};
use gripwork_signal::base::{Error, Result};

pub struct Editor {
    draft: Protocol,
    /// Saving under this name replaces nothing but what is being edited.
    original_name: String,
    gestures: GestureEditor,
    save_error: Option<Error>,
}

impl Editor {
    pub fn new(protocol: &Protocol) -> Self {
        let mut draft = protocol.clone();
        if protocols::is_built_in(&draft.name) {
            draft.name = format!("my-{}", draft.name);
            draft.description = format!("Based on {}.", protocol.name);
        }
        Self {
            draft,
            original_name: protocol.name.clone(),
            gestures: GestureEditor::default(),
            save_error: None,
        }
    }

    /// True once it is saved or cancelled.
    pub fn ui(
        &mut self,
        ui: &mut Ui,
        workbench: &Workbench,
        pictures: &mut Pictures,
        setup: &mut Setup,
    ) -> bool {
        let is_closed = widgets::side_panel(ui, "protocol editor", |ui| {
            self.names_ui(ui);
            self.timing_ui(ui);
            ui.add_space(12.0);
            self.buttons_ui(ui, setup)
        });
        let look = Look::of(workbench, pictures);
        widgets::main_area(ui, |ui| {
            self.gestures.ui(ui, &mut self.draft, &look, pictures)
        });
        is_closed
    }

    fn names_ui(&mut self, ui: &mut Ui) {
        widgets::section(ui, "Edit protocol");
        widgets::field(ui, "Protocol name", "", |ui| {
            ui.add(TextEdit::singleline(&mut self.draft.name).char_limit(40))
        });
        widgets::field(ui, "Description", "", |ui| {
            ui.add(TextEdit::multiline(&mut self.draft.description).desired_rows(2))
        });
    }

    fn timing_ui(&mut self, ui: &mut Ui) {
        let draft = &mut self.draft;
        let seconds_ui = |ui: &mut Ui, name, help, value: &mut f64, least: f64| {
            let drag = DragValue::new(value)
                .range(least..=Protocol::MAX_STEP_S)
                .speed(0.1)
                .max_decimals(1)
                .suffix(" s");
            widgets::field(ui, name, help, |ui| ui.add(drag));
        };
        let count_ui = |ui: &mut Ui, name, help, value: &mut usize| {
            let drag = DragValue::new(value)
                .range(1..=Protocol::MAX_REPETITIONS)
                .speed(0.1);
            widgets::field(ui, name, help, |ui| ui.add(drag));
        };
        widgets::section(ui, "Timing");
        seconds_ui(
            ui,
            "Hold",
            "How long each gesture is held",
            &mut draft.hold_s,
            Protocol::MIN_HOLD_S,
        );
        seconds_ui(
            ui,
            "Rest",
            "After each gesture. It is labelled as rest.",
            &mut draft.rest_s,
            0.0,
        );
        seconds_ui(
            ui,
            "Break",
            "Time to relax after each effort. It is not labelled.",
            &mut draft.break_s,
            0.0,
        );
        seconds_ui(
            ui,
            "Settle",
            "Stillness before the first gesture. It is not labelled.",
            &mut draft.settle_s,
            0.0,
        );
        count_ui(
            ui,
            "Repetitions",
            "The number of runs. A run has each gesture once.",
            &mut draft.repetitions,
        );
        let orders = [(Order::Fixed, "As listed"), (Order::Shuffled, "Shuffled")];
        widgets::choice(ui, "Order", "", &mut draft.order, orders);
        widgets::advanced(ui, "More", |ui| {
            count_ui(
                ui,
                "Runs per order",
                "How many runs share one shuffled order",
                &mut draft.runs_per_order,
            );
            ui.checkbox(&mut draft.settle_every_run, "Settle before every run");
            ui.checkbox(&mut draft.reject_weak, "Reject weak trials")
                .on_hover_text("At the end, trials with no clear rise over rest are left out, if two others of their gesture remain");
            let help =
                "How clearly a trial must stand out from this person's rest not to be called weak";
            let levels = gripwork_signal::dsp::Strictness::ALL;
            widgets::choice(ui, "Strictness", help, &mut draft.strictness, levels);
        });
        ui.weak(format!("It takes {} min.", clock(draft.duration_s())));
    }

    fn buttons_ui(&mut self, ui: &mut Ui, setup: &mut Setup) -> bool {
        let problem = self.check().err();
        let name = self.draft.name.trim();
        let is_replacing = name != self.original_name && setup.protocols.is_taken(name);
        let buttons = |ui: &mut Ui| {
            let verb = if is_replacing { "Replace" } else { "Save" };
            let save = ui.add_enabled_ui(problem.is_none(), |ui| widgets::primary_button(ui, verb));
            (save.inner.clicked(), ui.button("Cancel").clicked())
        };
        let (is_saved, is_cancelled) = ui.horizontal(buttons).inner;
        if is_replacing {
            widgets::warning(ui, "You have another protocol of this name.");
        }
        if let Some((first, second)) = self.draft.look_alikes() {
            widgets::warning(
                ui,
                format!(
                    "\"{first}\" and \"{second}\" look alike. Change a pose, or give one a picture."
                ),
            );
        }
        if is_saved {
            self.save_error = self.save(setup).err();
        }
        if let Some(error) = problem.as_ref().or(self.save_error.as_ref()) {
            widgets::error(ui, error);
        }
        is_cancelled || (is_saved && self.save_error.is_none())
    }

    fn check(&self) -> Result<()> {
        if protocols::is_built_in(&self.draft.name) {
            return Err(Error::input(
                "A built-in protocol has this name. Choose another.",
            ));
        }
        self.draft.check()
    }

    fn save(&mut self, setup: &mut Setup) -> Result<()> {
        self.draft.name = self.draft.name.trim().to_owned();
        setup.protocols.save(&self.draft)?;
        setup.choices.protocol = Some(self.draft.name.clone());
        Ok(())
    }
}
