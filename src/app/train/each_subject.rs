//! Saves a model for each subject of a study.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use eframe::egui::Ui;

use super::ranking::{Method, Ranking};
use super::saving::Saving;
use gripwork_pipeline::Dataset;
use gripwork_signal::base::storage::write_atomically;
use gripwork_signal::base::{Progress, Result};
use gripwork_study::trials;

/// The button, where each subject was scored with a model of their own.
pub fn ui<R, E>(ui: &mut Ui, ranking: &Ranking<R, E>, saving: &mut Saving)
where
    R: Method<E> + Clone + Send + 'static,
{
    let plan = ranking.comparison.plan;
    let title = "Save a model for each subject";
    if plan.per_subject && ui.button(format!("{title}…")).clicked() {
        let (dataset, recipe) = (
            Arc::clone(&ranking.dataset),
            ranking.selected().recipe.clone(),
        );
        let write = move |folder: &Path, progress: &Progress| {
            let fit = |own: &Dataset| recipe.model_text(own, &plan, progress);
            save_each(&dataset, folder, fit, progress)
        };
        saving.ask(
            ui,
            &format!("{title}, into a folder"),
            "models",
            Box::new(write),
        );
    }
}

/// Nothing is written unless every subject's model could be fitted.
fn save_each(
    dataset: &Dataset,
    folder: &Path,
    fit: impl Fn(&Dataset) -> Result<String>,
    progress: &Progress,
) -> Result<Vec<PathBuf>> {
    let mut models = Vec::new();
    for (subject, path) in trials::subject_files(dataset, folder, "json")? {
        let (mut options, heading) = (dataset.options.clone(), format!("Subject {subject}"));
        options.selection.subjects = vec![subject];
        progress.set_heading(&heading);
        let text = trials::load(&dataset.inputs, &options, progress).and_then(|own| fit(&own));
        models.push((path, text.map_err(|error| error.at(&heading))?));
    }
    let write =
        |(path, text): (PathBuf, String)| write_atomically(&path, text.as_bytes()).map(|()| path);
    models.into_iter().map(write).collect()
}
