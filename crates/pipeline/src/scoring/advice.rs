//! What an evaluation suggests doing next, in plain words.

use super::late_starts::LateStarts;
use super::{Evaluation, Split, Study};
use crate::Target;
use gripwork_signal::base::wording::list;

/// The share of a class's windows that must go to one other class to be worth naming.
const NOTABLE_CONFUSION: f64 = 0.1;
const MAX_PAIRS: usize = 3;
const GOOD_SENSITIVITY: f64 = 0.9;
const ENOUGH_REPETITIONS: usize = 8;
/// A gap between accuracy and balanced accuracy that only unequal classes explain.
const NOTABLE_IMBALANCE: f64 = 0.05;

pub(super) fn of(evaluation: &Evaluation, study: &Study, late_starts: LateStarts) -> Vec<String> {
    let (scores, plan) = (&evaluation.scores, study.plan);
    let mut advice = Vec::from_iter(late_starts.advice(evaluation, study));
    if scores.is_within_chance() {
        let verdict = format!(
            "The score is no better than chance ({:.0}%) with {} trials. Check the labels and the electrodes, and record more repetitions.",
            100.0 * scores.chance,
            scores.trials
        );
        advice.insert(0, verdict);
        return advice;
    }
    if advice.is_empty() {
        advice.extend(confusions(evaluation, plan.target));
        advice.extend(too_few_repetitions(evaluation));
    }
    if scores.accuracy - scores.balanced_accuracy > NOTABLE_IMBALANCE {
        advice.push("The common classes flatter the accuracy. Go by the balanced accuracy.".into());
    }
    if plan.split == Split::Repetition && plan.target == Target::Label {
        advice.push(
            "This score holds while the electrodes stay on. To know it for another day, record another session and split by session.".into(),
        );
    }
    advice
}

fn confusions(evaluation: &Evaluation, target: Target) -> Vec<String> {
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
    notable.iter().take(MAX_PAIRS).map(sentence).collect()
}

fn too_few_repetitions(evaluation: &Evaluation) -> Option<String> {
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
    let names = list(classes.map(|class| format!("\"{}\"", evaluation.classes[class])));
    (!names.is_empty()).then(|| {
        format!("Record more repetitions of {names}: {ENOUGH_REPETITIONS} or more of each.")
    })
}
