//! Accuracy over one setting as a curve, or over two as a heat map.

use eframe::egui::{Ui, vec2};
use egui_plot::{GridMark, HLine, Legend, Line, LineStyle, Points};

use super::ranking::Ranking;
use crate::app::plot_export::exportable;
use crate::app::widgets::{self, HeatCell, HeatTable};
use crate::app::{job::Job, theme};
use gripwork_learn::Setting;
use gripwork_pipeline::{Axis, Sweep};
use gripwork_signal::base::wording::{interval, percent};
use gripwork_signal::base::{Error, Result};

const FORM_WIDTH: f32 = 270.0;

#[derive(Default)]
pub struct SweepView {
    /// Filled when the view is first shown.
    axes: Option<[AxisForm; 2]>,
    job: Job<Sweep>,
    result: Option<Sweep>,
}

#[derive(Default)]
struct AxisForm {
    setting: Option<Setting>,
    /// Separated by commas.
    values: String,
}

impl SweepView {
    pub fn ui(&mut self, ui: &mut Ui, ranking: &Ranking) {
        let mut settings = ranking.selected().recipe.settings();
        settings.retain(|setting| {
            ranking.dataset.has_signals() || !Axis::usual(setting).is_about_windows()
        });
        if settings.is_empty() {
            ui.weak("This classifier has no setting to sweep. Select another in the table above.");
            return;
        }
        self.result = self.job.poll().or(self.result.take());
        let height = ui.available_height().max(200.0);
        ui.horizontal_top(|ui| {
            ui.vertical(|ui| {
                ui.set_width(FORM_WIDTH);
                self.form_ui(ui, ranking, &settings);
            });
            ui.separator();
            ui.vertical(|ui| {
                ui.set_max_height(height);
                let label = |axis: &Axis| settings.iter().find(|setting| setting.name == axis.setting).map_or("", |setting| setting.label);
                match self.result.as_ref().map(|sweep| (sweep, sweep.axes.as_slice())) {
                    Some((sweep, [axis])) => exportable(ui, "Sweep", |ui| curve_ui(ui, sweep, label(axis))),
                    Some((sweep, [rows, columns])) => exportable(ui, "Sweep", |ui| map_ui(ui, sweep, [label(rows), label(columns)])),
                    _ => drop(ui.weak("A sweep scores the selected classifier at each value. One setting gives a curve, and two a heat map.")),
                }
            });
        });
    }

    fn form_ui(&mut self, ui: &mut Ui, ranking: &Ranking, settings: &[Setting]) {
        let axes = self.axes.get_or_insert_with(|| {
            let mut usual = settings
                .iter()
                .filter(|setting| !setting.candidates.is_empty());
            [AxisForm::of(usual.next().copied()), AxisForm::default()]
        });
        for (form, name) in axes.iter_mut().zip(["Setting", "By setting"]) {
            ui.push_id(name, |ui| form.ui(ui, name, settings));
        }
        if ui
            .add_enabled_ui(!self.job.is_running(), |ui| {
                widgets::primary_button(ui, "Run the sweep")
            })
            .inner
            .clicked()
        {
            let axes: Result<Vec<Axis>> = axes.iter().filter_map(AxisForm::axis).collect();
            let (dataset, recipe, plan) = (
                ranking.dataset.clone(),
                ranking.selected().recipe.clone(),
                ranking.comparison.plan,
            );
            self.job.start(ui.ctx(), move |progress| match axes? {
                axes if axes.is_empty() => Err(Error::input("Choose a setting to sweep.")),
                axes => gripwork_pipeline::sweep(&dataset, &recipe, &plan, &axes, progress),
            });
        }
        self.job.ui(ui);
        if self.result.is_some() {
            ui.weak("The best of many tries flatters. For an honest score, tick \"Tune the settings\" under More test settings.");
        }
    }
}

impl AxisForm {
    fn of(setting: Option<Setting>) -> Self {
        let values: Vec<String> = setting
            .iter()
            .flat_map(|setting| setting.candidates)
            .map(f64::to_string)
            .collect();
        Self {
            setting,
            values: values.join(", "),
        }
    }

    fn ui(&mut self, ui: &mut Ui, name: &str, settings: &[Setting]) {
        let options = settings
            .iter()
            .map(|setting| (Some(*setting), setting.label))
            .chain([(None, "None")]);
        if widgets::choice(
            ui,
            name,
            self.setting.map_or("", |setting| setting.help),
            &mut self.setting,
            options,
        ) {
            *self = Self::of(self.setting);
        }
        if self.setting.is_some() {
            widgets::field(ui, "Values", "Numbers, separated by commas", |ui| {
                ui.text_edit_singleline(&mut self.values)
            });
        }
    }

    fn axis(&self) -> Option<Result<Axis>> {
        self.setting
            .map(|setting| format!("{}={}", setting.name, self.values).parse())
    }
}

/// The values stand at even distances, since they often grow by factors.
fn curve_ui(ui: &mut Ui, sweep: &Sweep, setting: &str) {
    let tokens = theme::tokens(ui);
    let plot = widgets::plot(ui, "sweep", setting, "Accuracy (%)")
        .x_grid_spacer(|_| {
            (0..sweep.points.len())
                .map(|index| GridMark {
                    value: index as f64,
                    step_size: 1.0,
                })
                .collect()
        })
        .x_axis_formatter(|mark, _| {
            let point = sweep
                .points
                .get(mark.value.round() as usize)
                .filter(|_| mark.value >= 0.0);
            point.map_or(String::new(), |point| point.values[0].to_string())
        })
        .legend(Legend::default().position(egui_plot::Corner::RightBottom))
        .include_y(0.0)
        .include_y(100.0);
    plot.show(ui, |plot| {
        let mut curve = Vec::new();
        for (index, point) in sweep.points.iter().enumerate() {
            let at = |share: f64| [index as f64, 100.0 * share];
            plot.line(
                Line::new("95% interval", point.scores.interval.map(at).to_vec())
                    .color(tokens.weak_text),
            );
            curve.push(at(point.scores.accuracy));
        }
        plot.line(
            Line::new("Accuracy", curve.clone())
                .color(tokens.accent)
                .width(2.0),
        );
        plot.points(
            Points::new("Accuracy", curve)
                .color(tokens.accent)
                .radius(4.0),
        );
        if let Some(point) = sweep.points.first() {
            plot.hline(
                HLine::new("Chance", 100.0 * point.scores.chance)
                    .color(tokens.warning)
                    .style(LineStyle::dashed_loose()),
            );
        }
    });
}

fn map_ui(ui: &mut Ui, sweep: &Sweep, [row_setting, column_setting]: [&str; 2]) {
    let [rows, columns] = [0, 1].map(|axis| {
        sweep.axes[axis]
            .values
            .iter()
            .map(f64::to_string)
            .collect::<Vec<_>>()
    });
    let accuracies = || sweep.points.iter().map(|point| point.scores.accuracy);
    let (worst, best) = (
        accuracies().fold(1.0, f64::min),
        accuracies().fold(0.0, f64::max),
    );
    let chance = sweep
        .points
        .first()
        .map_or(f64::NAN, |point| point.scores.chance);
    ui.weak(format!(
        "Accuracy (%). Rows: {row_setting}. Columns: {column_setting}. Chance is {}.",
        percent(chance)
    ));
    let table = HeatTable {
        rows: &rows,
        columns: &columns,
        selected: None,
        max_size: ui.available_size() - vec2(0.0, 4.0),
    };
    table.show(ui, |row, column| {
        let scores = &sweep.points[row * columns.len() + column].scores;
        HeatCell {
            fill: theme::heat(
                ((scores.accuracy - worst) / (best - worst).max(f64::EPSILON)) as f32,
            ),
            text: format!("{:.1}", 100.0 * scores.accuracy),
            description: format!(
                "{row_setting} {}, {column_setting} {}: {}",
                rows[row],
                columns[column],
                interval(scores.interval)
            ),
        }
    });
}
