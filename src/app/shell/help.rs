//! The shortcuts, the guides, and where the program keeps its files.

use eframe::egui::{Key, Label, ScrollArea, Ui, vec2};

use super::{Shell, guides, tab_bar};
use crate::app::{Shortcuts, widgets};

const KEYS_WIDTH: f32 = 190.0;

impl Shell {
    pub(super) fn help_ui(&mut self, ui: &Ui) {
        if !self.is_help_open {
            return;
        }
        let height = ui.ctx().content_rect().height() - 250.0;
        let shown = widgets::dialog(ui, "Help", 620.0, |ui| {
            let pages = guides::GUIDES.map(|(title, text)| (Some(text), title));
            widgets::view_switch(
                ui,
                &mut self.guide,
                &[&[(None, "Keys")], &pages[..]].concat(),
            );
            ScrollArea::vertical()
                .id_salt(self.guide.map(str::len))
                .max_height(height)
                .min_scrolled_height(height)
                .auto_shrink(false)
                .show(ui, |ui| {
                    scroll_by_keys(ui, height);
                    if let Some(text) = self.guide {
                        return guides::ui(ui, text);
                    }
                    shortcuts_ui(ui, "Everywhere", tab_bar::SHORTCUTS);
                    for (tab, panel) in self.panels.all() {
                        shortcuts_ui(ui, tab_bar::tab_name(tab), panel.shortcuts());
                    }
                });
            ui.separator();
            let places = [
                ("Library", self.workbench.library_dir()),
                ("Log, for a bug report", self.workbench.folders.log_file()),
            ];
            for (name, path) in places {
                ui.add(Label::new(format!("{name}: {}", path.display())).selectable(true));
            }
            ui.weak(concat!(
                "gripwork ",
                env!("CARGO_PKG_VERSION"),
                " is a research tool, not a medical device."
            ));
            ui.button("Close").clicked()
        });
        self.is_help_open = !(shown.inner || shown.should_close());
    }
}

/// The list has no control that the focus could carry down it.
fn scroll_by_keys(ui: &Ui, page_height: f32) {
    let steps = [
        (Key::ArrowUp, 0.1),
        (Key::ArrowDown, -0.1),
        (Key::PageUp, 0.9),
        (Key::PageDown, -0.9),
    ];
    for (key, pages) in steps {
        if ui.input(|input| input.key_pressed(key)) {
            ui.scroll_with_delta(vec2(0.0, pages * page_height));
        }
    }
}

fn shortcuts_ui(ui: &mut Ui, title: &str, shortcuts: Shortcuts) {
    if shortcuts.is_empty() {
        return;
    }
    widgets::section(ui, title);
    for (keys, action) in shortcuts {
        ui.horizontal_top(|ui| {
            ui.vertical(|ui| {
                ui.set_width(KEYS_WIDTH);
                if cfg!(target_os = "macos") {
                    ui.strong(keys.replace("Ctrl", "Cmd"))
                } else {
                    ui.strong(*keys)
                }
            });
            ui.add(Label::new(*action).wrap());
        });
    }
}
