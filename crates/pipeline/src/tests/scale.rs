//! More windows than memory holds, and more electrodes than can have features of their own.

use std::sync::Arc;

use crate::table::Budget;
use crate::testing::{GESTURES, HOLD_S, arm_signal, trials_of};
use crate::{Dataset, Decoder, DecoderOptions, Model, Plan, Recipe, evaluate};
use gripwork_learn::best;
use gripwork_signal::base::Progress;
use gripwork_signal::simulator::{SimulatorOptions, simulate};
use gripwork_signal::{Modality, Signal};
use gripwork_testing::signals::{assert_close, interleave, noise};

fn fit(dataset: &Dataset, recipe: &Recipe) -> Model {
    Model::fit(dataset, recipe, &Plan::default(), &Progress::default()).unwrap()
}

fn scores(model: &Model, dataset: &Dataset) -> Vec<Vec<f32>> {
    model.predict(dataset, &Progress::default()).unwrap().scores
}

fn with_little_memory(mut dataset: Dataset) -> Dataset {
    dataset.budget = Budget {
        table_bytes: 20_000,
        values_at_once: 20_000,
        values_unthinned: 10_000,
        ..Budget::default()
    };
    dataset
}

fn numbers_in(json: &serde_json::Value) -> Vec<f32> {
    match json {
        serde_json::Value::Array(items) => items.iter().flat_map(numbers_in).collect(),
        serde_json::Value::Object(fields) => fields.values().flat_map(numbers_in).collect(),
        other => Vec::from_iter(other.as_f64().map(|number| number as f32)),
    }
}

#[test]
fn lda_learns_the_same_from_the_disk_in_blocks_as_from_memory() {
    let (signal, recipe) = (arm_signal(4, 1), Recipe::built_in("emg").unwrap());
    let cramped = with_little_memory(trials_of(signal.clone()));
    let models = [fit(&trials_of(signal), &recipe), fit(&cramped, &recipe)];
    let held = cramped
        .budget
        .held_bytes
        .load(std::sync::atomic::Ordering::Relaxed);
    assert!((1..100_000).contains(&held), "{held} bytes");
    assert_eq!(models[0].training.warnings, models[1].training.warnings);
    let [whole, in_blocks] = models.map(|model| numbers_in(&serde_json::to_value(model).unwrap()));
    assert_eq!(whole.len(), in_blocks.len());
    for (whole, in_blocks) in whole.iter().zip(in_blocks) {
        assert!(
            (whole - in_blocks).abs() < 2e-3 * (1.0 + whole.abs()),
            "{whole}, {in_blocks}"
        );
    }
}

#[test]
fn any_other_classifier_is_thinned_and_says_so() {
    let mut recipe = Recipe::built_in("emg").unwrap();
    recipe.use_classifier("knn".parse().unwrap());
    let dataset = with_little_memory(trials_of(arm_signal(4, 1)));
    let evaluation = evaluate(&dataset, &recipe, &Plan::default(), &Progress::default()).unwrap();
    assert!(evaluation.warnings.iter().any(|it| it.contains("thinned")));
    assert!(evaluation.scores.accuracy > 0.9);
}

#[test]
fn a_signal_of_many_blocks_gives_the_features_of_the_whole() {
    let mut signal = arm_signal(60, 1);
    signal.joins = vec![65_536, 200_003];
    let recipe = Recipe {
        mains: crate::Mains::Off,
        features: "mav".parse().unwrap(),
        ..Recipe::built_in("emg").unwrap()
    };
    let spans = [
        ("late".into(), 150_000..270_000),
        ("early".into(), 7..160_000),
    ];
    let dataset = Dataset::from_signal(signal.clone(), spans);
    let features = crate::WindowFeatures::of(&dataset, &recipe, &Progress::default()).unwrap();
    let chain = crate::Chain::new(&recipe, crate::Input::new(1000.0, signal.channels)).unwrap();
    let whole = &chain
        .filter_parts(signal.samples, &signal.joins)
        .unwrap()
        .rows[7];
    let expected = features.windows.iter().map(|window| {
        let samples = &whole[(1000.0 * window.start_s).round() as usize..][..200];
        samples.iter().map(|value| value.abs()).sum::<f32>() / 200.0
    });
    assert!(features.windows.len() > 5500);
    assert_close(
        "mav",
        &features.values.column(7).to_vec(),
        &Vec::from_iter(expected),
        1.0,
    );
}

fn grid_signal(seed: u64) -> Signal {
    let options = SimulatorOptions {
        channel_count: Some(64),
        seed,
        ..SimulatorOptions::default()
    };
    let cues = Vec::from_iter(GESTURES.repeat(3).into_iter().map(|name| (name, HOLD_S)));
    simulate(Modality::Emg, &options, &cues).unwrap()
}

#[test]
fn a_grid_is_reduced_and_its_bad_electrodes_are_never_read() {
    let mut signal = grid_signal(1);
    signal.samples[9].fill(0.0);
    signal.samples[40] =
        Vec::from_iter(noise(1, signal.sample_count()).iter().map(|it| 900.0 * it));
    let model = fit(&trials_of(signal), &Recipe::built_in("emg").unwrap());
    let model = Model::parse(&model.to_text().unwrap()).unwrap();
    assert_eq!(model.feature_names.len(), 32 * 14 + 2 * 136);
    assert!(
        model.training.warnings[0].contains("ch10, ch41"),
        "{:?}",
        model.training.warnings
    );

    let mut later = grid_signal(2);
    let dataset = trials_of(later.clone());
    let predictions = model.predict(&dataset, &Progress::default()).unwrap();
    for (window, scores) in predictions.windows.iter().zip(&predictions.scores) {
        assert_eq!(
            model.classes[best(scores).0],
            dataset.trials[window.trial].label
        );
    }
    let whole = |signal: &Signal| Dataset::from_signal(signal.clone(), [(String::new(), 0..3000)]);
    let expected = scores(&model, &whole(&later));
    later.samples[40].fill(f32::NAN);
    let mut decoder = Decoder::new(Arc::new(model), &later.channels, later.rate_hz).unwrap();
    let live = decoder.push(&interleave(&later.samples)[..64 * 3000]);
    assert_eq!(
        Vec::from_iter(live.into_iter().map(|it| it.scores)),
        expected
    );

    let adapting = DecoderOptions {
        adapt: true,
        ..DecoderOptions::default()
    };
    assert!(
        decoder
            .set_options(adapting)
            .unwrap_err()
            .to_string()
            .contains("pooled")
    );
    assert!(
        decoder
            .model()
            .recalibrate(&dataset, &Progress::default())
            .is_ok()
    );
}

#[test]
fn csp_follows_a_reduction() {
    let mut dataset = trials_of(grid_signal(1));
    for trial in dataset
        .trials
        .iter_mut()
        .filter(|trial| trial.label == "rest")
    {
        trial.label = "open".into();
    }
    let features = "csp,tangent,tangent-d".parse().unwrap();
    let recipe = Recipe {
        features,
        ..Recipe::built_in("emg").unwrap()
    };
    let features = crate::WindowFeatures::of(&dataset, &recipe, &Progress::default()).unwrap();
    let is_grasp =
        |window: &crate::WindowPlace| usize::from(dataset.trials[window.trial].label == "grasp");
    let classes = Vec::from_iter(features.windows.iter().map(is_grasp));
    assert!(gripwork_learn::separability(features.values.view(), &classes)[0] > 0.8);
}
