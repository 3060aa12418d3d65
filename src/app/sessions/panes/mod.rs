//! The panes under the timeline. Only the one that is shown computes anything.

mod bursts;
mod notes;
mod overlay;
mod spectrum;
mod table;
mod trials;

use eframe::egui::{
    Align, Align2, Color32, FontId, Layout, Rect, Response, Ui, UiBuilder, Vec2, pos2, vec2,
};

use super::exporting::Exporting;
use super::open_recording::OpenRecording;
use crate::app::{derived::Derived, plot_export::exportable, widgets};
use gripwork_files::labelling::Span;
use gripwork_signal::GridShape;

/// Below this there is no room for a table or a plot.
const MIN_HEIGHT: f32 = 40.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Pane {
    #[default]
    Trials,
    Bursts,
    Spectrum,
    Overlay,
    Grid,
    Notes,
}

#[rustfmt::skip]
const PANES: [(Pane, &str, &str); 6] = [
    (Pane::Trials, "Trials", "The labelled stretches, each one repetition of a gesture, and the markers"),
    (Pane::Bursts, "Bursts", "The stretches in which a muscle is on, from onset to offset"),
    (Pane::Spectrum, "Spectrum", "How the signal's power is spread over the frequencies"),
    (Pane::Overlay, "Overlay", "The trials of one class laid over each other, so that an odd one stands out"),
    (Pane::Grid, "Grid", "How strong each electrode of the grid is"),
    (Pane::Notes, "Notes", "The subject's code, and your notes on this session"),
];

#[derive(Default)]
pub struct Panes {
    trials: trials::TrialsPane,
    bursts: bursts::BurstsPane,
    spectrum: spectrum::SpectrumPane,
    overlay: overlay::OverlayPane,
    /// Each electrode's level, for a span and a generation of the analysis.
    grid: Derived<(Span, u64), Vec<f32>>,
}

impl Panes {
    pub fn ui(
        &mut self,
        ui: &mut Ui,
        recording: &mut OpenRecording,
        pane: &mut Pane,
        exporting: &mut Exporting,
    ) {
        // The panel takes the size of its contents, so they get a fixed one.
        let (_, rect) = ui.allocate_space(ui.available_size());
        let mut ui = ui.new_child(
            UiBuilder::new()
                .max_rect(rect)
                .layout(Layout::top_down(Align::Min)),
        );
        let has_grid = GridShape::around(&recording.traces().channels).is_some();
        if *pane == Pane::Grid && !has_grid {
            *pane = Pane::default();
        }
        ui.horizontal(|ui| {
            let offered = PANES
                .into_iter()
                .filter(|it| has_grid || it.0 != Pane::Grid);
            widgets::explained_switch(ui, pane, offered);
            ui.separator();
            match pane {
                Pane::Trials => trials::summary_ui(ui, recording),
                Pane::Bursts => self.bursts.summary_ui(ui, recording, exporting),
                Pane::Spectrum => self.spectrum.controls_ui(ui, recording),
                Pane::Overlay => self.overlay.controls_ui(ui, recording),
                Pane::Grid => drop(ui.weak(format!("Mean envelope of {}", recording.focus().1))),
                Pane::Notes => notes::summary_ui(ui, recording),
            }
        });
        if ui.available_height() < MIN_HEIGHT {
            return;
        }
        match pane {
            Pane::Trials => self.trials.ui(&mut ui, recording),
            Pane::Bursts => self.bursts.ui(&mut ui, recording),
            Pane::Spectrum => self.spectrum.ui(&mut ui, recording),
            Pane::Overlay => self.overlay.ui(&mut ui, recording),
            Pane::Grid => self.grid_ui(&mut ui, recording),
            Pane::Notes => notes::ui(&mut ui, recording),
        }
    }

    fn grid_ui(&mut self, ui: &mut Ui, recording: &OpenRecording) {
        let Some(analysis) = recording.analysis.value() else {
            return;
        };
        let inputs = (recording.focus().0, recording.analysis.generation());
        let levels = self.grid.for_picture(
            ui,
            &analysis.amplitude,
            inputs,
            |envelopes, (span, _), _| {
                Ok((0..envelopes.channel_count())
                    .map(|at| envelopes.mean(at, &span))
                    .collect())
            },
        );
        if let Some(levels) = levels {
            widgets::grid_map(ui, &recording.traces().channels[..levels.len()], &levels);
        }
    }
}

/// A plot that can be saved, with the names of its lines beside it.
fn plot_with_legend<'a>(
    ui: &mut Ui,
    title: &str,
    entries: impl Iterator<Item = (&'a str, Color32)>,
    plot: impl FnOnce(&mut Ui) -> Response,
) {
    const ENTRY_SIZE: Vec2 = vec2(104.0, 15.0);
    const MAX_COLUMNS: usize = 2;
    let rows = ((ui.available_height() / ENTRY_SIZE.y) as usize).max(1);
    let entries: Vec<_> = entries.take(MAX_COLUMNS * rows).collect();
    let legend_width = entries.len().div_ceil(rows) as f32 * ENTRY_SIZE.x;
    exportable(ui, title, |ui| {
        let (_, whole) = ui.allocate_space(ui.available_size());
        let (left, legend) = whole.split_left_right_at_x(whole.right() - legend_width);
        widgets::name_picture(
            &plot(&mut ui.new_child(UiBuilder::new().max_rect(left.with_min_x(left.left() + 3.0)))),
            title,
        );
        for (index, (name, colour)) in entries.into_iter().enumerate() {
            let place = vec2((index / rows) as f32, (index % rows) as f32);
            let entry = Rect::from_min_size(legend.min + place * ENTRY_SIZE, ENTRY_SIZE);
            let (painter, y) = (ui.painter_at(entry), entry.center().y);
            painter.hline(entry.left() + 6.0..=entry.left() + 18.0, y, (3.0, colour));
            let (at, font) = (pos2(entry.left() + 22.0, y), FontId::proportional(11.5));
            painter.text(
                at,
                Align2::LEFT_CENTER,
                name,
                font,
                ui.visuals().text_color(),
            );
        }
    });
}
