//! Saving what was explored: the feature table as CSV, and the settings as a recipe.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use eframe::egui::Ui;

use crate::app::job::Job;
use crate::app::widgets::{self, FilePrompt, Wanted};
use crate::app::workbench::Workbench;
use gripwork_pipeline::explore::Knobs;
use gripwork_pipeline::{Dataset, FeatureRows, Recipe};
use gripwork_signal::base::{Error, Progress, Result, storage};

#[derive(Clone, Copy)]
enum ExportKind {
    Table,
    Recipe,
}

#[derive(Default)]
pub struct FeatureExport {
    prompt: FilePrompt<ExportKind>,
    job: Job<PathBuf>,
    saved: Option<PathBuf>,
}

impl FeatureExport {
    pub fn ui(
        &mut self,
        ui: &mut Ui,
        workbench: &Workbench,
        dataset: &Arc<Dataset>,
        knobs: &Knobs,
    ) {
        ui.add_space(6.0);
        ui.horizontal(|ui| {
            let mut button = |kind, name: &str, help: &str, file: &str| {
                if ui.button(format!("{name}…")).on_hover_text(help).clicked() {
                    self.prompt.ask(
                        ui.ctx(),
                        kind,
                        Wanted::NewFile,
                        name,
                        &workbench.library_dir().join(file),
                    );
                }
            };
            button(
                ExportKind::Table,
                "Export features",
                "A CSV file with a row for every window of all the chosen data.",
                "features.csv",
            );
            if dataset.has_signals() {
                button(
                    ExportKind::Recipe,
                    "Save recipe",
                    "These settings as a file that the Train tab can open.",
                    "recipes/my-recipe.json",
                );
            }
        });
        if let Some((kind, path)) = self.prompt.ui(ui) {
            let recipe =
                knobs.recipe_to_keep(&path.file_stem().unwrap_or_default().to_string_lossy());
            let dataset = dataset.clone();
            self.saved = None;
            self.job.start(ui.ctx(), move |progress| {
                match kind {
                    ExportKind::Table => write_table(&dataset, &recipe, &path, progress)?,
                    ExportKind::Recipe => recipe.save(&path)?,
                }
                Ok(path)
            });
        }
        if let Some(path) = self.job.poll() {
            self.saved = Some(path);
        }
        self.job.ui(ui);
        if let Some(path) = &self.saved {
            widgets::success(ui, format!("Saved as {}.", widgets::short_path(path)));
        }
    }
}

fn write_table(dataset: &Dataset, recipe: &Recipe, path: &Path, progress: &Progress) -> Result<()> {
    let features = FeatureRows::of(dataset, recipe, progress)?;
    storage::stream_atomically(path, |file| {
        let written = features.write_csv(dataset, file, progress);
        (progress.check()).and(written.map_err(|cause| Error::io("write", path, &cause)))
    })
}
