use std::sync::{Arc, LazyLock};

use proptest::prelude::*;

use crate::testing::{arm_model, grip_dataset, grip_model, grip_signal, quick_recipe, rounds_of};
use crate::*;
use gripwork_signal::base::{Progress, Result};
use gripwork_signal::{Gap, Signal};
use gripwork_testing::seeded;

static MODEL: LazyLock<Arc<ContinuousModel>> = LazyLock::new(|| Arc::new(grip_model()));
static OTHER_DAY: LazyLock<Signal> = LazyLock::new(|| grip_signal(2).0);

fn frames(signal: &Signal, seconds: f64) -> Vec<f32> {
    let samples = 0..(seconds * signal.rate_hz) as usize;
    samples
        .flat_map(|at| signal.samples.iter().map(move |row| row[at]))
        .collect()
}

fn decoder() -> ContinuousDecoder {
    ContinuousDecoder::new(MODEL.clone(), &OTHER_DAY.channels, OTHER_DAY.rate_hz).unwrap()
}

fn evaluate_ridge(dataset: &Dataset) -> Result<ContinuousEvaluation> {
    let mut recipe = ContinuousRecipe::built_in("continuous")?;
    recipe.use_regressor("ridge".parse()?);
    evaluate_continuous(dataset, &recipe, &Plan::default(), &Progress::default())
}

#[test]
fn held_out_force_is_followed_far_better_than_by_its_mean() {
    let evaluation = evaluate_ridge(&grip_dataset(1)).unwrap();
    let (scores, force) = (&evaluation.scores, &evaluation.scores.targets[0]);
    assert_eq!((force.name.as_str(), force.unit.as_str()), ("force", "%"));
    assert!(scores.r2 > 0.85 && force.baseline_r2 < 0.0, "{scores:?}");
    assert!(force.rmse < force.baseline_rmse / 2.5, "{scores:?}");
    assert_eq!((evaluation.folds.len(), evaluation.warnings.len()), (5, 0));
    assert!(
        evaluation
            .traces
            .windows
            .is_sorted_by_key(|window| window.end_s)
    );
}

#[test]
fn a_target_that_the_muscles_do_not_know_scores_nothing_and_is_named() {
    let mut source = grip_signal(1);
    for (at, value) in source.1[0].samples.iter_mut().enumerate() {
        *value = (at as f32 / 13.0).sin();
    }
    let evaluation = evaluate_ridge(&rounds_of(source)).unwrap();
    assert!(evaluation.scores.r2 < 0.0, "{}", evaluation.scores.r2);
    assert!(evaluation.warnings[0].contains("predicts force no better"));
}

#[test]
fn a_target_that_cannot_be_learned_is_refused_by_name() {
    type Spoil = fn(&mut Vec<f32>);
    let faults: [(Spoil, &str); 4] = [
        (|values| values.fill(3.0), "is constant"),
        (|values| values.fill(f32::NAN), "holds no numbers"),
        (|values| values[40..900].fill(f32::NAN), "is missing (NaN)"),
        (|values| values.truncate(1000), "is shorter than the signal"),
    ];
    for (spoil, words) in faults {
        let mut source = grip_signal(1);
        spoil(&mut source.1[0].samples);
        let error = evaluate_ridge(&rounds_of(source)).unwrap_err().to_string();
        assert!(error.contains(&format!("target force {words}")), "{error}");
    }
}

#[test]
fn a_single_long_trial_is_scored_in_blocks() {
    let mut dataset = Dataset::default();
    let source = dataset.add_source(grip_signal(1));
    dataset.push(source, Trial::default());
    assert!(
        evaluate_ridge(&dataset)
            .unwrap_err()
            .to_string()
            .contains("Record")
    );
    dataset.cut_lone_trials().unwrap();
    assert_eq!(evaluate_ridge(&dataset).unwrap().folds.len(), 5);
}

#[test]
fn the_model_knows_its_output_and_when_the_arm_rests() {
    let output = &MODEL.outputs[0];
    assert!(
        output.rest.abs() < 1.0 && output.range[1] > 99.0,
        "{output:?}"
    );
    let estimates = decoder().push(&frames(&OTHER_DAY, 5.0));
    assert_eq!(estimates[0].end_sample, 200);
    let (resting, gripping) = (&estimates[18], &estimates[56]);
    assert!(
        estimates[..20]
            .iter()
            .all(|estimate| estimate.values[0] < 8.0)
    );
    assert!(resting.plausibility.is_resting && resting.plausibility.doubt.is_none());
    assert!(gripping.values[0] > 60.0 && !gripping.plausibility.is_resting);
}

#[test]
fn doubt_lasts_for_as_long_as_the_model_remembers_a_jolt() {
    let mut values = frames(&OTHER_DAY, 5.0);
    values[8 * 1000..8 * 1020].fill(1e6);
    let estimates = decoder().push(&values);
    let doubt_at = |sample: u64| {
        let estimate = estimates.iter().find(|it| it.end_sample == sample);
        estimate.unwrap().plausibility.doubt
    };
    assert!(matches!(doubt_at(1050), Some(Doubt::Overload { .. })));
    assert_eq!(
        [1000, 2600, 4000].map(doubt_at),
        [None, Some(Doubt::Settling), None]
    );
    assert!(
        estimates
            .iter()
            .all(|it| (0.0..=100.0).contains(&it.values[0]))
    );
}

#[test]
fn predict_gives_what_the_decoder_gives_across_gaps() {
    let mut source = grip_signal(2);
    let mut values = frames(&source.0, 30.0);
    for (start, length) in [(2000, 5), (4000, 300), (12_000, 1500)] {
        values[8 * start..8 * (start + length)].fill(f32::NAN);
        for row in &mut source.0.samples {
            let held = row[start - 1];
            row[start..start + length].fill(held);
        }
        source.0.gaps.push(Gap {
            start_sample: start as u64,
            samples: length as u64,
        });
    }
    let predicted = MODEL
        .predict(&rounds_of(source), &Progress::default())
        .unwrap();
    let live = decoder().push(&values);
    assert!(live.len() == predicted.windows.len() && live.len() < 560);
    for ((estimate, window), row) in live
        .iter()
        .zip(&predicted.windows)
        .zip(predicted.values.rows())
    {
        assert_eq!(estimate.end_sample as f64 / 1000.0, window.end_s);
        assert!((estimate.values[0] - row[0]).abs() < 1e-3);
    }
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn blocks_of_any_size_give_the_same_estimates(block_frames in 1..900_usize, lost in 0..2900_usize) {
        let mut values = frames(&OTHER_DAY, 3.0);
        values[8 * lost..8 * (lost + 60)].fill(f32::NAN);
        let mut in_blocks = decoder();
        let pieces = values.chunks(8 * block_frames).flat_map(|block| in_blocks.push(block));
        prop_assert_eq!(Vec::from_iter(pieces), decoder().push(&values));
    }
}

#[test]
fn a_model_survives_being_saved_and_each_kind_is_refused_where_the_other_is_needed() {
    let evaluation = evaluate_ridge(&grip_dataset(1)).unwrap();
    let model = ContinuousModel::clone(&MODEL).with_evaluation(evaluation);
    let text = model.to_text().unwrap();
    assert!(AnyModel::parse(&text).unwrap() == AnyModel::Continuous(model));
    let error = Model::parse(&text).unwrap_err().to_string();
    assert!(error.contains("a continuous model"), "{error}");
    let gestures = arm_model(&quick_recipe()).to_text().unwrap();
    let error = ContinuousModel::parse(&gestures).unwrap_err().to_string();
    assert!(error.contains("a gesture model"), "{error}");
}

#[test]
fn a_damaged_model_is_refused() {
    let sound: serde_json::Value = serde_json::from_str(&MODEL.to_text().unwrap()).unwrap();
    for (place, value) in [
        ("/outputs", "[]"),
        ("/outputs/0/range", "[5, 1]"),
        ("/recipe/blocks_ms", "[100]"),
        ("/recipe/step_ms", "0"),
        ("/input/rate_hz", "0"),
        ("/levels/0/channels", "[]"),
        ("/fitted/predictor/networks", "[]"),
        ("/fitted/target_scaler/offsets", "[1, 2]"),
    ] {
        let mut damaged = sound.clone();
        *damaged.pointer_mut(place).unwrap() = serde_json::from_str(value).unwrap();
        let error = AnyModel::parse(&damaged.to_string())
            .unwrap_err()
            .to_string();
        assert!(error.contains("not a usable model"), "{place}: {error}");
    }
}
