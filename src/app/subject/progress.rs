//! How a subject has done from visit to visit, and the report of it.

use std::path::PathBuf;

use eframe::egui::Ui;
use egui_plot::{GridMark, Line, Points};

use crate::app::widgets::{self, FilePrompt, Wanted};
use crate::app::{derived::Derived, job::Job, theme, workbench::Workbench};
use gripwork_files::store::subject::Belongings;
use gripwork_files::store::{self, Session, Subject, library};
use gripwork_signal::base::escape;
use gripwork_study::subject_report;
use gripwork_study::trends::{Change, Graph, Trends};

const PLOT_HEIGHT: f32 = 190.0;

/// Changes whenever the trends would: with a new, moved or relabelled session, or a new result.
type Fingerprint = (u64, usize, Vec<(store::Meta, Vec<store::Label>)>);

#[derive(Default)]
pub struct ProgressCard {
    trends: Derived<Fingerprint, Trends>,
    /// The title of the graph that is shown.
    shown: String,
    prompt: FilePrompt<Session>,
    writing: Job<(PathBuf, Vec<String>)>,
    written: Option<PathBuf>,
}

impl ProgressCard {
    pub fn poll(&mut self, ui: &Ui, workbench: &mut Workbench) {
        if let Some((anchor, out)) = self.prompt.ui(ui) {
            self.writing.start(ui.ctx(), move |progress| {
                subject_report::write(&anchor, &out, progress).map(|warnings| (out, warnings))
            });
        }
        if let Some((path, warnings)) = self.writing.poll() {
            warnings
                .iter()
                .for_each(|warning| workbench.notify(warning));
            self.written = Some(path);
        }
    }

    pub fn ui(
        &mut self,
        ui: &mut Ui,
        workbench: &Workbench,
        subject: &Subject,
        belongings: &Belongings,
    ) {
        let is_own_kind = |it: &&Session| {
            it.meta.simulated == subject.simulated && it.meta.state != store::State::Recording
        };
        let sessions = || belongings.sessions().filter(is_own_kind);
        let of_side = sessions().rfind(|it| it.meta.side.is_none_or(|side| side == subject.side));
        let Some(anchor) = of_side.or(sessions().next_back()) else {
            ui.weak("Graphs of each muscle and of the scores appear after the first recording.");
            return;
        };
        let contents = sessions().map(|it| (it.meta.clone(), it.labels.clone()));
        let inputs = (
            workbench.subject_generation(),
            belongings.0.len(),
            contents.collect(),
        );
        self.trends
            .follow(ui.ctx(), Fingerprint::clone(&inputs), |_| {
                let anchor = anchor.clone();
                move |progress: &_| Trends::of(&anchor, progress)
            });
        self.trends.status_ui(ui);
        if let Some(trends) = self.trends.value() {
            trends_ui(ui, trends, &mut self.shown);
            if self.trends.inputs() != Some(&inputs) {
                ui.weak("Adding what is new…");
            }
        }
        if ui.button("Save the report…").clicked() {
            let name = format!("{} report {}", subject.code, store::now().format("%F"));
            let folder = library::subject_dir(&workbench.library_dir(), &subject.code);
            let path = folder.join(escape::file_name(&name) + ".pdf");
            (self.prompt).ask(
                ui.ctx(),
                anchor.clone(),
                Wanted::NewFile,
                "Save the report",
                &path,
            );
        }
        self.writing.ui(ui);
        if let Some(path) = &self.written
            && widgets::saved_notice(ui, &format!("Saved as {}", path.display()), Some(path))
        {
            self.written = None;
        }
    }
}

fn trends_ui(ui: &mut Ui, trends: &Trends, shown: &mut String) {
    let graphs = || {
        trends
            .graphs
            .iter()
            .filter(|graph| graph.change != Change::Unstated)
    };
    let chosen = graphs().find(|graph| graph.title == *shown);
    if let Some(graph) = chosen.or(graphs().next()) {
        shown.clone_from(&graph.title);
        let titles = graphs().map(|it| (it.title.clone(), it.title.as_str()));
        widgets::choice(ui, "Measure", graph.method, shown, titles);
        graph_ui(ui, graph, trends.visits.len());
        if let Some(finding) = graph.finding() {
            ui.label(finding);
        }
    }
    for note in &trends.notes {
        ui.weak(note);
    }
}

fn graph_ui(ui: &mut Ui, graph: &Graph, visit_count: usize) {
    let tokens = theme::tokens(ui);
    let mark = |visit: usize| GridMark {
        value: visit as f64,
        step_size: visit_count as f64,
    };
    let top = (graph.lines.iter().flat_map(|line| &line.points))
        .fold(0.0, |top, point| point[1].max(top));
    let plot = widgets::plot(ui, "trend", "Visit", &graph.unit)
        .height(PLOT_HEIGHT)
        .x_grid_spacer(move |_| {
            (1..=visit_count)
                .step_by(1 + visit_count / 12)
                .map(mark)
                .collect()
        })
        .include_x(0.8)
        .include_x(visit_count as f64 + 0.2)
        .include_y(0.0)
        .include_y(1.1 * top);
    widgets::show_plot(ui, &graph.title, plot, |plot| {
        for line in &graph.lines {
            let (name, colour) = (line.name.as_str(), tokens.series(line.index));
            plot.line(
                Line::new(name, line.points.clone())
                    .color(colour)
                    .width(2.0),
            );
            plot.points(
                Points::new(name, line.points.clone())
                    .color(colour)
                    .radius(3.5),
            );
        }
    });
    ui.horizontal_wrapped(|ui| {
        for line in &graph.lines {
            ui.colored_label(
                tokens.series(line.index),
                widgets::short_name(&line.name).replace(' ', "\u{a0}"),
            );
        }
    });
}
