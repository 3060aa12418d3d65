//! The list of shortcuts, and where the program keeps its files.

use eframe::egui::{Grid, Label, ScrollArea, Ui};

use super::{Shell, tab_bar};
use crate::app::{Shortcuts, widgets};

impl Shell {
    pub(super) fn help_ui(&mut self, ui: &Ui) {
        if !self.is_help_open {
            return;
        }
        let height = ui.ctx().content_rect().height() - 220.0;
        let shown = widgets::dialog(ui, "Help", 620.0, |ui| {
            ScrollArea::vertical()
                .max_height(height)
                .min_scrolled_height(height)
                .auto_shrink(false)
                .show(ui, |ui| {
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

fn shortcuts_ui(ui: &mut Ui, title: &str, shortcuts: Shortcuts) {
    if shortcuts.is_empty() {
        return;
    }
    widgets::section(ui, title);
    Grid::new(title)
        .num_columns(2)
        .min_col_width(190.0)
        .min_row_height(18.0)
        .show(ui, |ui| {
            for (keys, action) in shortcuts {
                ui.strong(*keys);
                ui.add(Label::new(*action).wrap());
                ui.end_row();
            }
        });
}
