//! What limits control, in plain words, each with what can be done about it.

mod levels;
#[cfg(test)]
mod tests;

use crate::scoring::advice;
use crate::{Dataset, Evaluation, Merge, Plan, Recipe, Selection, Target};
use gripwork_signal::base::wording::list;
use gripwork_signal::base::{Progress, Result};
use gripwork_signal::gesture::is_rest;
use levels::Levels;

/// Below this share of its windows, a gesture is hard to use.
const USABLE_SENSITIVITY: f64 = 0.8;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Coaching {
    /// Causes come before their effects. Empty if nothing limits control.
    pub findings: Vec<Finding>,
    /// How far the score can be trusted.
    pub caveats: Vec<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Finding {
    pub text: String,
    /// The best first.
    pub remedies: Vec<Remedy>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Remedy {
    RecordAgain(Vec<String>),
    PractisePatterns,
    PractiseStrength,
    /// The first class joins the second, whose name stays.
    Merge([String; 2]),
    Drop(String),
    LeaveOutChannel(String),
    CheckElectrodes,
    StartAtOnset,
}

/// `evaluation` is that of `recipe` on `dataset` by `plan`.
pub fn coach(
    dataset: &Dataset,
    recipe: &Recipe,
    plan: &Plan,
    evaluation: &Evaluation,
    progress: &Progress,
) -> Result<Coaching> {
    let caveats = advice::caveats(evaluation, plan);
    if plan.target == Target::Subject {
        let advice = evaluation.advice.iter().filter(|it| !caveats.contains(it));
        let findings = advice.map(|text| Finding::new(text, [])).collect();
        return Ok(Coaching { findings, caveats });
    }
    let levels = Levels::of(dataset, recipe, progress)?;
    let mut findings = Vec::from_iter(levels.iter().flat_map(Levels::bad_electrodes));
    let late = advice::on_late_starts(evaluation).map(|text| {
        let can_move = dataset.options.align != crate::Align::Onset && !dataset.is_at_onsets;
        Finding::new(text, can_move.then_some(Remedy::StartAtOnset))
    });
    let weak = Vec::from_iter(levels.iter().flat_map(|it| it.weak_gestures(evaluation)));
    if let Some(verdict) = advice::no_better_than_chance(evaluation) {
        let again = Remedy::RecordAgain(gestures(&evaluation.classes));
        findings.push(Finding::new(verdict, [Remedy::CheckElectrodes, again]));
        findings.extend(on_weak(&weak, evaluation).into_iter().chain(late));
    } else if let Some(late) = late {
        findings.push(late);
    } else {
        findings.extend(on_weak(&weak, evaluation));
        findings.extend(on_errors(evaluation, &weak));
        let smoothing = evaluation.proposed_smoothing;
        findings.extend(smoothing.map(|it| Finding::new(it.to_string(), [])));
    }
    Ok(Coaching { findings, caveats })
}

impl Finding {
    fn new(text: impl Into<String>, remedies: impl IntoIterator<Item = Remedy>) -> Self {
        Self {
            text: text.into(),
            remedies: remedies.into_iter().collect(),
        }
    }
}

/// `weak` has each class with the most that it raises any electrode over rest.
fn on_weak(weak: &[(usize, f32)], evaluation: &Evaluation) -> Option<Finding> {
    let rise = weak.iter().map(|&(_, rise)| rise).reduce(f32::max)?;
    let names = Vec::from_iter(
        weak.iter()
            .map(|&(class, _)| evaluation.classes[class].clone()),
    );
    let verb = if names.len() == 1 { "is" } else { "are" };
    let text = format!(
        "{} {verb} faint: no electrode reads more than {rise:.1} times its level at rest. The muscle is weak or does not relax, or no electrode lies over it.",
        quoted(&names)
    );
    let drop = match &names[..] {
        [only] if evaluation.classes.len() > 2 => Some(Remedy::Drop(only.clone())),
        _ => None,
    };
    let remedies = [Remedy::PractiseStrength, Remedy::RecordAgain(names)];
    Some(Finding::new(text, remedies.into_iter().chain(drop)))
}

/// Pairs that are taken for each other, then the gestures that no pair explains.
fn on_errors(evaluation: &Evaluation, weak: &[(usize, f32)]) -> Vec<Finding> {
    let name = |class: usize| evaluation.classes[class].clone();
    let mut named = Vec::from_iter(weak.iter().map(|&(class, _)| class));
    let mut findings = Vec::new();
    for (share, truth, decided) in advice::confused_pairs(evaluation) {
        let pair = [name(truth), name(decided)];
        let has_rest = pair.iter().any(|it| is_rest(it));
        if has_rest
            && weak
                .iter()
                .any(|(class, _)| [truth, decided].contains(class))
        {
            continue;
        }
        named.extend([truth, decided]);
        findings.push(on_pair(pair, share, evaluation.classes.len() > 2));
    }
    let is_poor = |class: &usize| {
        let scores = &evaluation.per_class[*class];
        scores.support > 0 && scores.sensitivity < USABLE_SENSITIVITY && !named.contains(class)
    };
    let poor = Vec::from_iter((0..evaluation.classes.len()).filter(is_poor).map(name));
    if !poor.is_empty() {
        let text = format!(
            "Recognised less than {:.0}% of the time, with no one gesture to blame: {}. The repetitions differ from one another.",
            100.0 * USABLE_SENSITIVITY,
            quoted(&poor)
        );
        let remedies = [
            Remedy::RecordAgain(gestures(&poor)),
            Remedy::PractisePatterns,
        ];
        findings.push(Finding::new(text, remedies));
    }
    let few = advice::under_recorded(evaluation);
    if let Some(text) = advice::too_few_repetitions(&few) {
        findings.push(Finding::new(text, [Remedy::RecordAgain(gestures(&few))]));
    }
    findings
}

fn on_pair(pair: [String; 2], share: f64, can_lose_a_class: bool) -> Finding {
    let [truth, decided] = &pair;
    let fact = format!(
        "\"{truth}\" is taken for \"{decided}\" {:.0}% of the time.",
        100.0 * share
    );
    let again = Remedy::RecordAgain(gestures(&pair));
    let (cause, mut remedies, fewer) = if is_rest(truth) {
        let cause = "The arm may not be relaxing between gestures, so the hand would move unasked.";
        (
            cause,
            vec![again, Remedy::PractiseStrength],
            vec![Remedy::Drop(decided.clone())],
        )
    } else if is_rest(decided) {
        let cause = "It may start late, or fade while it is held.";
        (
            cause,
            vec![again, Remedy::PractiseStrength],
            vec![Remedy::Drop(truth.clone())],
        )
    } else {
        let fewer = vec![Remedy::Merge(pair.clone()), Remedy::Drop(truth.clone())];
        (
            "The two look alike to the electrodes.",
            vec![again, Remedy::PractisePatterns],
            fewer,
        )
    };
    remedies.extend(fewer.into_iter().filter(|_| can_lose_a_class));
    Finding::new(format!("{fact} {cause}"), remedies)
}

/// Without rest, which every recording has anyway.
fn gestures(classes: &[String]) -> Vec<String> {
    classes.iter().filter(|it| !is_rest(it)).cloned().collect()
}

fn quoted(names: &[String]) -> String {
    list(names.iter().map(|name| format!("\"{name}\"")))
}

impl Selection {
    /// Leaves out a class as it is named after merging.
    pub fn drop_class(&mut self, class: &str) {
        let members = self.take_members(class);
        self.drop_classes.extend(members);
    }

    /// Both are named as they are after the merging so far.
    pub fn merge_into(&mut self, class: &str, other: &str) {
        let classes = [self.take_members(other), self.take_members(class)].concat();
        let name = other.to_owned();
        self.merge.push(Merge { name, classes });
    }

    /// The recorded classes behind `class`, which are then merged no more.
    fn take_members(&mut self, class: &str) -> Vec<String> {
        let merges = self.merge.extract_if(.., |merge| merge.name == class);
        let members = Vec::from_iter(merges.flat_map(|merge| merge.classes));
        if members.is_empty() {
            vec![class.to_owned()]
        } else {
            members
        }
    }
}
