//! Which electrodes are enough.

use eframe::egui::Ui;

use super::{ranking::Ranking, tables};
use crate::app::{job::Job, widgets};
use gripwork_pipeline::ChannelRanking;
use gripwork_signal::base::wording::percent;

#[derive(Default)]
pub struct ChannelsView {
    job: Job<ChannelRanking>,
    result: Option<ChannelRanking>,
}

impl ChannelsView {
    pub fn ui(&mut self, ui: &mut Ui, ranking: &Ranking) {
        self.result = self.job.poll().or(self.result.take());
        if let Some(result) = &self.result {
            return result_ui(ui, result);
        }
        ui.label("Which electrodes are enough? Starting from the best one, this adds the one that helps most, again and again.");
        if !self.job.is_running() && widgets::primary_button(ui, "Rank the channels").clicked() {
            let (dataset, recipe, plan) = (
                ranking.dataset.clone(),
                ranking.selected().recipe.clone(),
                ranking.comparison.plan,
            );
            self.job.start(ui.ctx(), move |progress| {
                gripwork_pipeline::rank_channels(&dataset, &recipe, &plan, progress)
            });
        }
        self.job.ui(ui);
    }
}

fn result_ui(ui: &mut Ui, result: &ChannelRanking) {
    let first = |count: usize| {
        result
            .steps
            .iter()
            .take(count)
            .map(|step| step.channel.as_str())
            .collect::<Vec<_>>()
            .join(", ")
    };
    let all = percent(result.all_channels.accuracy);
    ui.strong(match result.enough {
        Some(count) => format!(
            "Enough to come within two points of all channels ({all}): {}.",
            first(count)
        ),
        None => format!("None of these choices comes within two points of all channels ({all})."),
    });
    let steps = result.steps.iter().enumerate().map(|(index, step)| {
        (
            if index == 0 {
                step.channel.clone()
            } else {
                format!("+ {}", step.channel)
            },
            &step.scores,
        )
    });
    tables::scores_ui(
        ui,
        ("Together", "Each row adds a channel to those above"),
        steps,
    );
    ui.add_space(10.0);
    tables::scores_ui(
        ui,
        ("Alone", ""),
        result
            .alone
            .iter()
            .map(|alone| (alone.channel.clone(), &alone.scores)),
    );
    ui.weak(
        "The channels were chosen by these same scores, so confirm a choice on a new recording.",
    );
}
