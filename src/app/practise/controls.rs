//! The therapist's side of the tab: which exercise, how hard, and today's maximum.

use eframe::egui::{Button, RichText, Slider, Ui};

use super::PractiseTab;
use crate::app::widgets;
use crate::app::workbench::Workbench;
use gripwork_files::exercises::ExerciseKind;
use gripwork_live::practice::{ExercisePlan, Feedback, Muscle, Practice};

pub fn purpose(plan: &ExercisePlan) -> &'static str {
    match plan.kind {
        ExerciseKind::HoldSteady => {
            "Tighten the muscle until the dot is in the band, and keep it there."
        }
        ExerciseKind::FollowThePath => "Tighten and ease the muscle to keep the dot on the path.",
        ExerciseKind::OneMuscleAtATime => "Work one muscle while its opposite stays quiet.",
        ExerciseKind::MatchThePattern => "Make each gesture so that your outline fits its shape.",
        ExerciseKind::BalloonFlight if plan.is_by_hand => {
            "Close the hand to rise, open it to sink, and gather the stars."
        }
        ExerciseKind::BalloonFlight => "Tighten to rise, ease to sink, and gather the stars.",
    }
}

impl PractiseTab {
    pub(super) fn controls_ui(
        &mut self,
        ui: &mut Ui,
        workbench: &Workbench,
        now: Option<&Feedback>,
    ) {
        widgets::section(ui, "Exercise");
        for kind in ExerciseKind::ALL {
            let button = Button::new(RichText::new(kind.title()).size(16.0))
                .selected(kind == self.plan.kind);
            if ui.add_sized([ui.available_width(), 28.0], button).clicked() {
                self.choose(kind);
            }
        }
        widgets::section(ui, "How");
        plan_ui(ui, &mut self.plan);
        if let (Some(practice), Some(now)) = (self.practice(), now)
            && !self.plan.muscles().is_empty()
        {
            widgets::section(ui, "Today's maximum");
            ui.add_enabled_ui(!workbench.source.is_being_recorded(), |ui| {
                maximum_ui(ui, practice, now)
            });
        }
    }
}

fn plan_ui(ui: &mut Ui, plan: &mut ExercisePlan) {
    let muscles = Muscle::BOTH.map(|muscle| (Some(muscle), muscle.title()));
    let is_game = plan.kind == ExerciseKind::BalloonFlight;
    if !matches!(
        plan.kind,
        ExerciseKind::MatchThePattern | ExerciseKind::OneMuscleAtATime
    ) {
        let mut chosen = Some(plan.muscle).filter(|_| !(is_game && plan.is_by_hand));
        let options = muscles
            .into_iter()
            .chain(is_game.then_some((None, "The hand's control")));
        let help = if is_game {
            "One muscle, or whatever drives the hand: thresholds, gestures or continuous control"
        } else {
            ""
        };
        if widgets::choice(ui, "With", help, &mut chosen, options) {
            (plan.muscle, plan.is_by_hand) = (chosen.unwrap_or(plan.muscle), chosen.is_none());
        }
    }
    if !plan.muscles().is_empty() {
        widgets::field(
            ui,
            "Effort",
            "What is asked, from 0% at rest to 100% at today's maximum",
            |ui| {
                let per_cent = |share: &f32| (100.0 * share).round() as u8;
                let range =
                    per_cent(ExercisePlan::EFFORTS.start())..=per_cent(ExercisePlan::EFFORTS.end());
                let mut value = per_cent(&plan.effort);
                if ui.add(Slider::new(&mut value, range).suffix("%")).changed() {
                    plan.effort = f32::from(value) / 100.0;
                }
            },
        );
    }
    widgets::field(
        ui,
        "Difficulty",
        "A higher one asks for more precision and speed, not more strength",
        |ui| {
            ui.add(Slider::new(
                &mut plan.difficulty,
                ExercisePlan::DIFFICULTIES,
            ))
        },
    );
    ui.checkbox(&mut plan.follows_success, "Difficulty follows success")
        .on_hover_text("It rises after a round of 80% or more, and falls after one under 50%");
    widgets::advanced(ui, "Rounds and rests", |ui| {
        widgets::field(ui, "Rounds", "", |ui| {
            ui.add(Slider::new(&mut plan.rounds, ExercisePlan::ROUNDS))
        });
        widgets::field(ui, "Rest", "Between two rounds", |ui| {
            ui.add(
                Slider::new(&mut plan.rest_s, ExercisePlan::RESTS_S)
                    .integer()
                    .suffix(" s"),
            )
        });
    });
}

fn maximum_ui(ui: &mut Ui, practice: &Practice, now: &Feedback) {
    let Some(Ok(maximum)) = &now.maximum else {
        ui.weak("Every level is set from the strongest closing and opening of the day. Measuring them takes 20 seconds.");
        return;
    };
    let channels = practice.source.info().channels;
    for (muscle, name) in Muscle::BOTH.into_iter().zip(["Closing", "Opening"]) {
        let (Some(mut channel), Some(levels)) =
            (maximum.channel(muscle), maximum.levels(muscle, &channels))
        else {
            widgets::field(ui, name, "", |ui| ui.weak("Not found"));
            continue;
        };
        let [rest, peak] =
            [levels.rest, levels.maximum].map(|it| widgets::amount(it, &levels.unit));
        let option = |at: usize| match at == channel {
            true => (at, format!("{}: {peak}", channels[at].name)),
            false => (at, channels[at].name.clone()),
        };
        let options: Vec<_> = maximum
            .usable_channels(muscle)
            .into_iter()
            .map(option)
            .collect();
        let help =
            format!("The electrode over this muscle. It has {rest} at rest, and {peak} at most.");
        if widgets::choice(ui, name, &help, &mut channel, options) {
            practice.trainer().choose_channel(muscle, channel);
        }
    }
    if ui.button("Measure the maximum again").clicked() {
        practice.trainer().measure_maximum();
    }
}
