//! Choosing data and folds, and what the intervals then count.

use crate::scoring::Study;
use crate::{
    CompareOptions, Dataset, Grouping, Plan, ReadyFeatures, Recipe, RecipeGrid, Selection, Split,
    Trial, TrialList, compare, evaluate,
};
use gripwork_signal::base::{Progress, Result};

/// A table of one feature, from rows of subject, session, label and value.
fn table<'a>(
    rows: impl IntoIterator<Item = (usize, usize, &'a str, f32)>,
    selection: Selection,
) -> Result<Dataset> {
    let (mut list, mut features) = (TrialList::default(), ReadyFeatures::new(vec!["x".into()]));
    for (subject, session, label, value) in rows {
        features.push_window(list.trials.len(), 0.0, vec![value]);
        list.trials.push(Trial {
            subject: format!("P{subject}"),
            session: format!("day{session}"),
            label: label.to_owned(),
            ..Trial::default()
        });
    }
    list.set_ready_features(features);
    list.options.selection = selection;
    list.apply_selection()?;
    Dataset::new(list, &Progress::default())
}

/// Twenty trials of `a` near 0 and `b` near 1. In a `muddled` group, `b` looks like `a`.
fn group(
    subject: usize,
    session: usize,
    is_muddled: bool,
) -> Vec<(usize, usize, &'static str, f32)> {
    let row = |index: usize| {
        let value = f32::from(index % 2 == 1 && !is_muddled) + index as f32 / 1000.0;
        (subject, session, ["a", "b"][index % 2], value)
    };
    (0..20).map(row).collect()
}

fn plan(split: Split, folds: Option<usize>) -> Plan {
    Plan {
        split,
        folds,
        ..Plan::default()
    }
}

fn scored(dataset: &Dataset, plan: Plan) -> Result<crate::Evaluation> {
    evaluate(
        dataset,
        &Recipe::built_in("emg")?,
        &plan,
        &Progress::default(),
    )
}

#[test]
fn the_interval_counts_the_people_or_sessions_that_were_held_out() {
    let people = (0..6).flat_map(|at| group(at, 0, at >= 4));
    let sessions = (0..6).flat_map(|at| group(0, at, at >= 4));
    let [people, sessions] = [Vec::from_iter(people), Vec::from_iter(sessions)]
        .map(|rows| table(rows, Selection::default()).unwrap());
    for (dataset, split, over) in [
        (&people, Split::Subject, Grouping::Subjects),
        (&sessions, Split::Session, Grouping::Sessions),
    ] {
        let evaluation = scored(dataset, plan(split, None)).unwrap();
        let each = evaluation
            .counted_parts()
            .iter()
            .map(|it| it.scores.accuracy);
        assert!(each.eq([1.0, 1.0, 1.0, 1.0, 0.5, 0.5]));
        // scipy.stats.t.interval(0.95, 5, mean, sem) starts at 0.56237.
        let [low, high] = evaluation.scores.interval;
        assert!((low - 0.56237).abs() < 1e-5 && high == 1.0, "{low}");
        assert_eq!(evaluation.interval_over, over);
    }
    let by_repetition = scored(&people, Plan::default()).unwrap();
    assert_eq!(by_repetition.interval_basis(), "120 trials");
}

#[test]
fn people_who_all_score_alike_give_no_certainty() {
    let dataset = table(
        (0..3).flat_map(|at| group(at, 0, false)),
        Selection::default(),
    )
    .unwrap();
    let scores = scored(&dataset, plan(Split::Subject, None)).unwrap().scores;
    assert!(scores.accuracy == 1.0 && scores.interval[0] < 0.95);
}

#[test]
fn a_chronological_fold_learns_only_from_the_past() {
    let dataset = table(group(0, 0, false), Selection::default()).unwrap();
    let (plan, progress) = (plan(Split::Chronological, Some(4)), Progress::default());
    let study = Study::new(&dataset, &plan, &progress).unwrap();
    let folds = study.folds(&mut Vec::new()).unwrap();
    assert_eq!(folds.len(), 4);
    for (fold, start) in folds.into_iter().zip([4, 8, 12, 16]) {
        assert_eq!(fold.training, Vec::from_iter(0..start));
        assert_eq!(fold.test, Vec::from_iter(start..start + 4));
    }
}

#[test]
fn any_number_of_folds_is_made_and_a_missing_class_is_named() {
    let mut rows = group(0, 0, false);
    rows.extend([(0, 0, "c", 2.0), (0, 0, "c", 2.1)]);
    let dataset = table(rows, Selection::default()).unwrap();
    let evaluation = scored(&dataset, plan(Split::Repetition, Some(12))).unwrap();
    let warnings = evaluation.warnings.concat();
    assert_eq!(evaluation.folds.len(), 10);
    assert!(
        warnings.contains("only 10 folds") && warnings.contains("fold 3 (no c)"),
        "{warnings}"
    );
    assert!(scored(&dataset, plan(Split::Repetition, Some(0))).is_err());

    let people = table(
        (0..6).flat_map(|at| group(at, 0, false)),
        Selection::default(),
    )
    .unwrap();
    let evaluation = scored(&people, plan(Split::Subject, Some(2))).unwrap();
    assert_eq!(
        (evaluation.folds.len(), evaluation.counted_parts().len()),
        (2, 6)
    );
}

#[test]
fn rest_between_gestures_goes_with_the_repetition_after_it() {
    let labels = ["a", "a", "a", "b", "b", "b"]
        .into_iter()
        .flat_map(|it| ["rest", it]);
    let selection = Selection {
        train_on: vec!["repetition=1".parse().unwrap()],
        test_on: vec!["repetition=3".parse().unwrap()],
        merge: vec!["grip=A,b".parse().unwrap()],
        ..Selection::default()
    };
    let rows = labels
        .zip(0_u8..)
        .map(|(label, at)| (0, 0, label, f32::from(at)));
    let dataset = table(rows, selection).unwrap();
    let features = dataset.ready_features().unwrap();
    let kept = dataset.trials.iter().enumerate().map(|(index, trial)| {
        let value = features.rows(&[index]).unfitted().unwrap()[0];
        format!("{value} {} {}", trial.label, trial.fold)
    });
    let expected = "0 rest train, 1 grip train, 4 rest test, 5 grip test, 6 rest train, 7 grip train, 10 rest test, 11 grip test";
    assert_eq!(Vec::from_iter(kept).join(", "), expected);
    assert!(
        scored(&dataset, Plan::default()).is_err(),
        "the sides allow no other split"
    );
}

/// LDA wins on the clean people and 1-nearest-neighbour on the one whose classes alternate.
#[test]
fn the_nested_score_never_lets_a_subject_pick_their_own_winner() {
    let striped = (0..60).map(|index| (1, 0, ["a", "b"][index / 15 % 2], (index / 15) as f32));
    let noisy = (0..60).map(|index| {
        let label = ["a", "b"][usize::from((index >= 30) != (index % 6 == 2))];
        (
            0,
            0,
            label,
            ((index * 7 % 30) as f32).powf(1.1) + 200.0 * f32::from(index >= 30),
        )
    });
    let dataset = table(noisy.chain(striped), Selection::default()).unwrap();
    let mut nearest: gripwork_learn::ClassifierSpec = "knn".parse().unwrap();
    nearest.set("k", 1.0).unwrap();
    let grid = RecipeGrid {
        recipes: vec![Recipe::built_in("emg").unwrap()],
        classifiers: vec![Default::default(), nearest],
        ..RecipeGrid::default()
    };
    let plan = Plan {
        per_subject: true,
        ..plan(Split::Repetition, Some(2))
    };
    let options = CompareOptions {
        metric: None,
        picks_winner: true,
    };
    let comparison = compare(&dataset, &grid, &plan, options, &Progress::default()).unwrap();
    let [lda, knn] = [0, 1].map(|at| &comparison.summary[at].scores);
    assert!(lda[0] > knn[0] && knn[1] > lda[1], "{lda:?} {knn:?}");
    let winner = comparison.winner.as_ref().unwrap();
    assert_eq!(winner.picks, ["knn", "knn", "lda", "lda"]);
    assert!((winner.nested - knn[0].midpoint(lda[1])).abs() < 1e-12);
}
