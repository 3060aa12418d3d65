//! What an evaluation suggests doing next, in plain words.

use super::late_starts::LateStarts;
use super::{Evaluation, Metric, Plan, Split, Study};
use crate::Target;
use gripwork_signal::base::wording::list;

/// The share of a class's windows that must go to one other class to be worth naming.
const NOTABLE_CONFUSION: f64 = 0.1;
const MAX_PAIRS: usize = 3;
const GOOD_SENSITIVITY: f64 = 0.9;
const ENOUGH_REPETITIONS: usize = 8;

pub(super) fn of(evaluation: &Evaluation, study: &Study, late_starts: LateStarts) -> Vec<String> {
    let plan = study.plan;
    let mut advice = Vec::from_iter(late_starts.advice(evaluation, study));
    if let Some(verdict) = no_better_than_chance(evaluation) {
        advice.insert(0, verdict);
        return advice;
    }
    if advice.is_empty() {
        advice.extend(confusions(evaluation, plan.target));
        advice.extend(too_few_repetitions(&under_recorded(evaluation)));
    }
    advice.extend(caveats(evaluation, plan));
    advice
}

/// How far the score can be trusted.
pub(crate) fn caveats(evaluation: &Evaluation, plan: &Plan) -> Vec<String> {
    let mut advice = on_reading(evaluation);
    if plan.target == Target::Subject && plan.split != Split::Session {
        advice.push("With one visit of each person, where the electrodes lay is part of what is recognised. This score does not show that anyone can be identified on another day.".into());
    }
    if plan.split == Split::Repetition && plan.target == Target::Label {
        advice.push(
            "This score holds while the electrodes stay on. To know it for another day, record another session and split by session.".into(),
        );
    }
    advice
}

pub(super) fn on_saved_model(evaluation: &Evaluation, target: Target) -> Vec<String> {
    match no_better_than_chance(evaluation) {
        Some(verdict) => vec![verdict],
        None => [confusions(evaluation, target), on_reading(evaluation)].concat(),
    }
}

/// The advice on labels that start before their gestures, if there is any.
pub(crate) fn on_late_starts(evaluation: &Evaluation) -> Option<&String> {
    (evaluation.advice.iter()).find(|advice| advice.starts_with(LateStarts::OPENING))
}

pub(crate) fn no_better_than_chance(evaluation: &Evaluation) -> Option<String> {
    let scores = &evaluation.scores;
    // Where only one class was tested, always naming it is right, and chance means nothing.
    (scores.chance < 1.0 && evaluation.is_within_chance()).then(|| {
        format!(
            "The score is no better than chance ({:.0}%) with {} trials. Check the labels and the electrodes, and record more repetitions.",
            100.0 * scores.chance,
            scores.trials
        )
    })
}

/// How the scores should be read.
fn on_reading(evaluation: &Evaluation) -> Vec<String> {
    let mut advice = Vec::new();
    if Metric::advised(&evaluation.scores) == Metric::BalancedAccuracy {
        advice.push("The common classes flatter the accuracy. Go by the balanced accuracy.".into());
    }
    if !evaluation.counted_parts().is_empty() && evaluation.scores.is_within_chance() {
        advice.push(format!(
            "The interval is wide because it rests on {} that differ. Add {} to narrow it.",
            evaluation.interval_basis(),
            evaluation.interval_over
        ));
    }
    advice
}

/// The worst pairs of classes, each as the share of one's windows that went to the other, and the two.
pub(crate) fn confused_pairs(evaluation: &Evaluation) -> Vec<(f64, usize, usize)> {
    let share = |truth: usize, decided: usize| {
        evaluation.confusion.counts[truth][decided] as f64
            / evaluation.per_class[truth].support.max(1) as f64
    };
    let classes = 0..evaluation.classes.len();
    let pairs = classes.flat_map(|a| (0..a).map(move |b| (a, b)));
    let worse_way = |(a, b)| {
        if share(a, b) >= share(b, a) {
            (share(a, b), a, b)
        } else {
            (share(b, a), b, a)
        }
    };
    let mut notable: Vec<_> = pairs
        .map(worse_way)
        .filter(|&(share, ..)| share >= NOTABLE_CONFUSION)
        .collect();
    notable.sort_by(|a, b| b.0.total_cmp(&a.0));
    notable.truncate(MAX_PAIRS);
    notable
}

fn confusions(evaluation: &Evaluation, target: Target) -> Vec<String> {
    let remedy = match target {
        Target::Label => "Make them more distinct, move an electrode, or drop one of them.",
        Target::Subject => "Add trials of both, or more muscles.",
    };
    let sentence = |&(share, truth, decided): &(f64, usize, usize)| {
        let [truth, decided] = [truth, decided].map(|class| &evaluation.classes[class]);
        format!(
            "\"{truth}\" is taken for \"{decided}\" {:.0}% of the time. {remedy}",
            100.0 * share
        )
    };
    confused_pairs(evaluation).iter().map(sentence).collect()
}

/// The classes that are poorly recognised and have few repetitions.
pub(crate) fn under_recorded(evaluation: &Evaluation) -> Vec<String> {
    let enough = ENOUGH_REPETITIONS * evaluation.subjects.len().max(1);
    let needs_more = |&class: &usize| {
        let repetitions = evaluation
            .trial_results
            .iter()
            .filter(|trial| trial.class == class)
            .count();
        repetitions < enough && evaluation.per_class[class].sensitivity < GOOD_SENSITIVITY
    };
    let classes = (0..evaluation.classes.len()).filter(needs_more);
    classes
        .map(|class| evaluation.classes[class].clone())
        .collect()
}

pub(crate) fn too_few_repetitions(classes: &[String]) -> Option<String> {
    let names = list(classes.iter().map(|class| format!("\"{class}\"")));
    (!names.is_empty()).then(|| {
        format!("Record more repetitions of {names}: {ENOUGH_REPETITIONS} or more of each.")
    })
}
