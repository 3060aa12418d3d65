//! Recalibration takes what it can use, refuses what would harm, and scores itself fairly.

use crate::testing::{
    GESTURES, arm_model, arm_signal, labelled, quick_recipe, signal_of, trials_of,
};
use crate::{Dataset, Model, Plan, Recalibration};
use gripwork_signal::Gap;
use gripwork_signal::base::{Progress, Result};

fn recalibrate(model: &Model, dataset: &Dataset) -> Result<Recalibration> {
    model.recalibrate(dataset, &Progress::default())
}

fn model_without_rest() -> Model {
    let trials = labelled(
        signal_of(&["grasp", "open"].repeat(3), 1),
        &["fist", "Hand open"],
    );
    let plan = Plan::default();
    Model::fit(&trials, &quick_recipe(), &plan, &Progress::default()).unwrap()
}

#[test]
fn synonyms_match_and_a_rest_that_the_model_lacks_is_passed_over() {
    let done = recalibrate(&model_without_rest(), &trials_of(arm_signal(2, 2))).unwrap();
    assert_eq!(done.model.classes, ["Hand open", "fist"]);
    assert_eq!(done.model.training.recalibrated_with.len(), 4);
    assert_eq!(done.warnings, [""; 0]);
    assert!(done.score.unwrap().after > 0.95);
}

#[test]
fn recalibrating_while_relaxed_fails_with_or_without_a_rest_to_compare() {
    for model in [arm_model(&quick_recipe()), model_without_rest()] {
        for cues in [&GESTURES[..], &GESTURES[..2]] {
            let relaxed = labelled(signal_of(&["rest"; 6], 2), cues);
            let message = recalibrate(&model, &relaxed).unwrap_err().to_string();
            assert!(message.contains("no muscle rose"), "{message}");
        }
    }
}

#[test]
fn an_arm_that_is_weaker_throughout_can_be_recalibrated() {
    let mut signal = arm_signal(1, 2);
    (signal.samples.iter_mut().flatten()).for_each(|value| *value *= 0.1);
    let done = recalibrate(&arm_model(&quick_recipe()), &trials_of(signal)).unwrap();
    assert_eq!(done.model.training.recalibrated_with.len(), 3);
}

#[test]
fn weak_lost_flat_and_railed_repetitions_are_left_out_by_name() {
    let mut made = GESTURES.repeat(4);
    made[0] = "rest";
    let mut signal = signal_of(&made, 2);
    signal.gaps.push(Gap {
        start_sample: 2500,
        samples: 100,
    });
    signal.samples[2][4500..6000].fill(0.0);
    signal.channels[3].full_scale = Some(5000.0);
    signal.samples[3][7000..7200].fill(5000.0);
    let done = recalibrate(&arm_model(&quick_recipe()), &trials_of(signal)).unwrap();
    assert_eq!(done.model.training.recalibrated_with.len(), 8);
    for (trial, reason) in [
        ("trial 1 ", "no muscle rose"),
        ("trial 2 ", "0.10 s of it were lost"),
        ("trial 4 ", "ch3 was flat"),
        ("trial 5 ", "ch4 was at the limit"),
    ] {
        let is_it = |warning: &String| warning.contains(trial) && warning.contains(reason);
        assert!(done.warnings.iter().any(is_it), "{:?}", done.warnings);
    }
}

#[test]
fn the_score_shows_a_recovery_and_says_what_was_held_out() {
    let model = arm_model(&quick_recipe());
    for (repetitions, method) in [(1, "flatters"), (2, "held-out repetitions")] {
        let mut signal = arm_signal(repetitions, 2);
        signal.samples.rotate_right(3);
        let score = recalibrate(&model, &trials_of(signal)).unwrap().score;
        let score = score.unwrap();
        assert!(score.before < 0.7 && score.after > 0.85, "{score}");
        assert!(score.to_string().contains(method), "{score}");
    }
}

#[test]
fn repetitions_that_contradict_each_other_do_not_score_well() {
    let made = ["grasp", "open", "rest", "open", "grasp", "rest"];
    let done = recalibrate(&arm_model(&quick_recipe()), &trials_of(signal_of(&made, 2))).unwrap();
    assert!(done.score.unwrap().after < 0.7, "{:?}", done.score);
}
