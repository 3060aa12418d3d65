//! The bar of tabs, in the order of the work.

use eframe::egui::{self, Align, Button, Frame, Key, Layout, Margin, Modifiers, RichText, Ui};

use super::Shell;
use crate::app::settings::ThemeChoice;
use crate::app::workbench::{Request, Tab};
use crate::app::{Shortcuts, theme, widgets};

/// In a narrower window, or a magnified one, the bar wraps.
const ONE_ROW_WIDTH: f32 = 980.0;

pub const SHORTCUTS: Shortcuts = &[
    ("Esc", "Stop, and open the hand; close a dialog"),
    ("Ctrl+1 to Ctrl+7", "Go to a tab"),
    ("Ctrl+O", "Open a file"),
    ("Tab, Shift+Tab", "Go to the next or the previous control"),
    ("Space or Enter", "Press the control"),
    ("Arrows", "Move a slider, or go to the control on that side"),
    ("Ctrl+Plus, Ctrl+Minus", "Make everything larger or smaller"),
    ("Ctrl+0", "Go back to the usual size"),
    (
        "1 to 9",
        "Move the simulated arm, in Live, Drive hand and Practise",
    ),
    ("Ctrl+Q", "Quit"),
    ("F1", "Show these keys"),
];

const TABS: [(Tab, &str, Key); 7] = [
    (Tab::Live, "Live", Key::Num1),
    (Tab::Record, "Record", Key::Num2),
    (Tab::Sessions, "Sessions", Key::Num3),
    (Tab::Explore, "Explore", Key::Num4),
    (Tab::Evaluate, "Train", Key::Num5),
    (Tab::Drive, "Drive hand", Key::Num6),
    (Tab::Practise, "Practise", Key::Num7),
];

pub fn tab_name(tab: Tab) -> &'static str {
    TABS.iter()
        .find(|(other, ..)| *other == tab)
        .map_or("Start", |(_, name, _)| name)
}

impl Shell {
    pub(super) fn tab_bar_ui(&mut self, ui: &mut Ui) {
        let frame = Frame::side_top_panel(ui.style()).inner_margin(Margin::symmetric(8, 4));
        egui::Panel::top("tabs").frame(frame).show(ui, |ui| {
            ui.spacing_mut().item_spacing.x = 4.0;
            if ui.available_width() < ONE_ROW_WIDTH {
                ui.horizontal_wrapped(|ui| {
                    self.tabs_ui(ui);
                    self.menus_ui(ui);
                });
            } else {
                ui.horizontal(|ui| {
                    self.tabs_ui(ui);
                    ui.with_layout(Layout::right_to_left(Align::Center), |ui| self.menus_ui(ui));
                });
            }
        });
    }

    fn tabs_ui(&mut self, ui: &mut Ui) {
        let subject = match self.workbench.subject() {
            Some(subject) => {
                RichText::new(format!("Subject: {}", widgets::short_name(&subject.code)))
            }
            None => RichText::new("No subject").color(theme::tokens(ui).warning),
        };
        let mut tab_ui = |ui: &mut Ui, tab, name: RichText| {
            let button = Button::selectable(self.tab == tab, name.size(15.0))
                .frame_when_inactive(self.tab == tab || tab == Tab::Subject)
                .wrap_mode(egui::TextWrapMode::Extend)
                .min_size(egui::vec2(0.0, 28.0));
            if ui.add(button).clicked() {
                self.workbench.request(Request::Show(tab));
            }
        };
        tab_ui(ui, Tab::Start, RichText::new("gripwork").strong());
        tab_ui(ui, Tab::Subject, subject);
        for (tab, name, _) in TABS {
            tab_ui(ui, tab, name.into());
        }
        for (tab, _, key) in TABS {
            if widgets::shortcut(ui, Modifiers::COMMAND, key) {
                self.tab = tab;
            }
        }
    }

    fn menus_ui(&mut self, ui: &mut Ui) {
        if ui.button("Help").clicked() {
            (self.is_help_open, self.guide) = (true, Some(super::guides::of_tab(self.tab)));
        } else if ui.input(|input| input.key_pressed(Key::F1)) {
            (self.is_help_open, self.guide) = (true, None);
        }
        ui.menu_button("Theme", |ui| {
            let themes = [
                (ThemeChoice::System, "As the system"),
                (ThemeChoice::Light, "Light"),
                (ThemeChoice::Dark, "Dark"),
            ];
            for (theme, name) in themes {
                ui.radio_value(&mut self.workbench.settings.theme, theme, name);
            }
        });
        if ui.button("Open…").clicked() || widgets::shortcut(ui, Modifiers::COMMAND, Key::O) {
            self.workbench.request(Request::AskToOpen);
        }
    }
}
