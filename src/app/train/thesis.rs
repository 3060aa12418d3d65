//! The published scores of the gait table, beside ours.

use eframe::egui::Ui;

use super::tables;
use gripwork_signal::base::wording::percent;
use gripwork_study::thesis::{REASON, Reproduction, SEEDS};

/// Nothing, for any other data.
pub fn ui(ui: &mut Ui, rows: &[Reproduction]) {
    let Some(Reproduction { trials, .. }) = rows.first() else {
        return;
    };
    ui.strong(format!("Beside the thesis: trials right, of {trials}"));
    let ours = format!("The mean over {SEEDS} seeds, then the worst and the best");
    let columns = [("Method", ""), ("Published", ""), ("Here", &*ours)];
    tables::table(ui, "thesis", &columns, |ui| {
        for row in rows {
            let ([worst, best], share) = (row.range, row.published as f64 / *trials as f64);
            ui.label(row.method)
                .on_hover_text(format!("The recipe {}", row.recipe));
            ui.label(format!("{} ({})", row.published, percent(share)));
            ui.label(format!("{:.1} ({worst} to {best})", row.mean));
            ui.end_row();
        }
    });
    ui.label(REASON);
    ui.weak("These use the published settings, which are the recipes gait-lvq and gait-rf. The table above uses those on the left.");
    ui.separator();
}
