//! Scores are honest, and do not depend on the machine.

use rand::{SeedableRng, seq::SliceRandom};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::testing::{GESTURES, arm_signal, quick_recipe, trials_of};
use crate::{
    Dataset, Evaluation, Mains, Model, Plan, Recipe, Scores, Split, Target, evaluate,
    rank_channels, sweep,
};
use gripwork_learn::{Components, metrics::wilson_interval};
use gripwork_signal::base::{ErrorKind, Progress, Result};

fn scored(dataset: &Dataset, recipe: &Recipe, split: Split) -> Result<Evaluation> {
    let plan = Plan {
        split,
        ..Plan::default()
    };
    evaluate(dataset, recipe, &plan, &Progress::default()).map(|evaluation| Evaluation {
        timing: None,
        ..evaluation
    })
}

fn with_classifier(name: &str) -> Recipe {
    Recipe {
        classifier: name.parse().unwrap(),
        ..quick_recipe()
    }
}

/// A forest would recognise a trial's other windows at once, if a fold let them in.
#[test]
fn shuffled_labels_fall_to_chance() {
    let mut dataset = trials_of(arm_signal(15, 1));
    let recipe = with_classifier("rf");
    assert!(
        scored(&dataset, &recipe, Split::Repetition)
            .unwrap()
            .scores
            .accuracy
            > 0.9
    );

    let mut labels: Vec<_> = dataset
        .trials
        .iter()
        .map(|trial| trial.label.clone())
        .collect();
    labels.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(1));
    dataset
        .trials
        .iter_mut()
        .zip(labels)
        .for_each(|(trial, label)| trial.label = label);
    let shuffled = scored(&dataset, &recipe, Split::Repetition).unwrap();
    assert!(
        (shuffled.scores.accuracy - 1.0 / 3.0).abs() < 0.15,
        "{:?}",
        shuffled.scores
    );
    assert!(shuffled.advice[0].contains("no better than chance"));
}

/// Mains notch, reference covariance, scaling, PCA and tuned settings would all notice the change.
#[test]
fn nothing_is_fitted_to_the_test_fold() {
    let recipe = Recipe {
        features: "mav,tangent".parse().unwrap(),
        pca: Some(Components::Count(5)),
        tune: vec!["least_shrinkage=0.001,1".parse().unwrap()],
        mains: Mains::Auto,
        ..quick_recipe()
    };
    let first_test_result = |is_spoilt: bool| {
        let mut signal = arm_signal(6, 1);
        let last_trials = signal.sample_count() * 4 / 6;
        let turn = std::f32::consts::TAU * 60.0 / signal.rate_hz as f32;
        for (index, value) in signal.samples[0]
            .iter_mut()
            .enumerate()
            .skip(last_trials)
            .filter(|_| is_spoilt)
        {
            *value += 1e5 * (turn * index as f32).sin();
        }
        let mut dataset = trials_of(signal);
        for (index, trial) in dataset.trials.iter_mut().enumerate() {
            trial.fold = if index < 9 { "train" } else { "test" }.into();
        }
        let evaluation = scored(&dataset, &recipe, Split::Fold).unwrap();
        assert_eq!((evaluation.scores.trials, evaluation.tuned.len()), (9, 1));
        (
            evaluation.trial_results[..3].to_vec(),
            evaluation.scores.mean_squared_error,
        )
    };
    let (clean, spoilt) = (first_test_result(false), first_test_result(true));
    assert_eq!(clean.0, spoilt.0);
    assert_ne!(clean.1, spoilt.1);
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let on_threads = |count| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(count)
            .build()
            .unwrap();
        let recipe = Recipe {
            features: "mav,tangent".parse().unwrap(),
            ..with_classifier("elm")
        };
        pool.install(|| scored(&trials_of(arm_signal(3, 1)), &recipe, Split::Repetition).unwrap())
    };
    assert_eq!(on_threads(1), on_threads(4));
}

#[test]
fn every_trial_is_tested_once_in_five_folds_at_most() {
    let evaluation = scored(
        &trials_of(arm_signal(7, 1)),
        &quick_recipe(),
        Split::Repetition,
    )
    .unwrap();
    let sizes: Vec<_> = evaluation
        .folds
        .iter()
        .map(|fold| fold.scores.trials)
        .collect();
    assert_eq!(sizes, [6, 6, 3, 3, 3]);
    assert!(
        evaluation
            .trial_results
            .iter()
            .map(|trial| trial.index)
            .eq(0..21)
    );
    assert_eq!(evaluation.confusion.total(), evaluation.scores.windows);
    // Even a perfect score on 21 trials leaves this much doubt, however many windows they have.
    assert!(evaluation.scores.interval[0] < 0.85);
}

#[test]
fn trials_that_share_samples_stay_in_one_fold() {
    let signal = arm_signal(2, 1);
    let sixth = signal.sample_count() as u64 / 6;
    let twice = (0..6).flat_map(|cue| {
        [0, 50].map(|shift| {
            (
                GESTURES[cue as usize % 3].to_owned(),
                cue * sixth + shift..(cue + 1) * sixth,
            )
        })
    });
    let mut dataset = Dataset::from_signal(signal, twice);
    assert_eq!(
        scored(&dataset, &quick_recipe(), Split::Repetition)
            .unwrap()
            .folds
            .len(),
        2
    );

    dataset
        .trials
        .iter_mut()
        .enumerate()
        .for_each(|(index, trial)| trial.fold = (index % 2).to_string());
    let leaking = scored(&dataset, &quick_recipe(), Split::Fold).unwrap();
    assert!(
        leaking.warnings[0].contains("shares samples"),
        "{:?}",
        leaking.warnings
    );
}

/// Such as the cycles of the left and of the right leg.
#[test]
fn trials_of_one_subject_that_share_samples_stay_together_whatever_their_labels() {
    let signal = arm_signal(2, 1);
    let sixth = signal.sample_count() as u64 / 6;
    let twice = (0..6).flat_map(|cue| {
        [("left", 0), ("right", 50)]
            .map(|(leg, shift)| (leg.to_owned(), cue * sixth + shift..(cue + 1) * sixth))
    });
    let mut dataset = Dataset::from_signal(signal, twice);
    for (index, trial) in dataset.trials.iter_mut().enumerate() {
        trial.subject = (index / 6).to_string();
    }
    let plan = Plan {
        target: Target::Subject,
        ..Plan::default()
    };
    let evaluation = evaluate(&dataset, &quick_recipe(), &plan, &Progress::default()).unwrap();
    assert!(
        evaluation
            .folds
            .iter()
            .map(|fold| fold.scores.trials)
            .eq([4; 3])
    );
}

#[test]
fn a_rare_class_widens_the_interval_of_the_balanced_accuracy() {
    let mut dataset = trials_of(arm_signal(4, 1));
    let equal = scored(&dataset, &quick_recipe(), Split::Repetition)
        .unwrap()
        .scores;
    let lower_bound = |scores: Scores, trials| wilson_interval(scores.balanced_accuracy, trials).0;
    assert!((equal.balanced_interval[0] - lower_bound(equal, 12.0)).abs() < 1e-9);
    for (index, trial) in dataset.trials.iter_mut().enumerate() {
        trial.label = if [0, 3].contains(&index) {
            "rare"
        } else {
            "common"
        }
        .into();
    }
    let unequal = scored(&dataset, &quick_recipe(), Split::Repetition)
        .unwrap()
        .scores;
    // The mean of shares of 2 and of 10 trials has the variance of one share of 20 / 3.
    assert!((unequal.balanced_interval[0] - lower_bound(unequal, 20.0 / 3.0)).abs() < 1e-9);
}

#[test]
fn chance_is_the_share_of_the_commonest_class() {
    let mut dataset = trials_of(arm_signal(3, 1));
    dataset
        .trials
        .iter_mut()
        .filter(|trial| trial.label == "open")
        .for_each(|trial| trial.label = "rest".into());
    let scores = scored(&dataset, &quick_recipe(), Split::Repetition)
        .unwrap()
        .scores;
    assert_eq!((scores.chance, scores.balanced_chance), (2.0 / 3.0, 0.5));
}

#[test]
fn advice_names_the_classes_that_are_confused() {
    let mut dataset = trials_of(arm_signal(8, 1));
    let grasps = dataset
        .trials
        .iter_mut()
        .filter(|trial| trial.label == "grasp");
    grasps
        .step_by(2)
        .for_each(|trial| trial.label = "fist".into());
    let evaluation = scored(&dataset, &quick_recipe(), Split::Repetition).unwrap();
    for sentence in &evaluation.advice[..2] {
        assert!(
            sentence.contains("\"fist\"")
                && sentence.contains("\"grasp\"")
                && !sentence.contains("rest"),
            "{sentence}"
        );
    }
    let mistaken = evaluation.trials_in_cell(0, 1);
    assert!(
        !mistaken.is_empty()
            && mistaken
                .iter()
                .all(|trial| dataset.trials[trial.index].label == "fist")
    );
}

#[test]
fn a_sweep_scores_each_combination_and_tuning_keeps_the_better() {
    let (dataset, plan, progress) = (
        trials_of(arm_signal(3, 1)),
        Plan::default(),
        Progress::default(),
    );
    let axes = ["depth=1,4", "window_ms=100,200"].map(|axis| axis.parse().unwrap());
    let recipe = with_classifier("tree");
    let points = sweep(&dataset, &recipe, &plan, &axes, &progress)
        .unwrap()
        .points;
    assert_eq!(points[1].values, [1.0, 200.0]);
    assert!(points[0].scores.windows > points[1].scores.windows);
    // One split cannot tell three classes apart.
    assert!(points[1].scores.accuracy < 0.7 && points[3].scores.accuracy > 0.8);

    let tuned = Recipe {
        tune: axes[..1].to_vec(),
        ..recipe
    };
    let model = Model::fit(&dataset, &tuned, &plan, &progress).unwrap();
    assert_eq!(model.recipe.classifier.get("depth"), Some(4.0));
}

#[test]
fn ranking_finds_the_only_channel_that_knows_the_gesture() {
    let mut signal = arm_signal(3, 1);
    let resting = signal.sample_count() * 5 / 18..signal.sample_count() / 3;
    signal.samples.truncate(3);
    signal.channels.truncate(3);
    for channel in [0, 2] {
        let noise = signal.samples[channel][resting.clone()].to_vec();
        signal.samples[channel] = noise
            .into_iter()
            .cycle()
            .take(signal.sample_count())
            .collect();
    }
    let name = signal.channels[1].name.clone();
    let ranking = rank_channels(
        &trials_of(signal),
        &quick_recipe(),
        &Plan::default(),
        &Progress::default(),
    )
    .unwrap();
    assert_eq!(
        (
            &ranking.steps[0].channel,
            ranking.steps.len(),
            ranking.enough
        ),
        (&name, 3, Some(1))
    );
    assert!(ranking.alone[1].scores.is_within_chance());
}

#[test]
fn cancelled_work_stops() {
    let progress = Progress::default();
    progress.cancel();
    let error = evaluate(
        &trials_of(arm_signal(2, 1)),
        &quick_recipe(),
        &Plan::default(),
        &progress,
    )
    .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Cancelled);
}
