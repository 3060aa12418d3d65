//! A model file gives back the model, or is refused.

use std::path::Path;
use std::sync::Arc;

use proptest::prelude::*;
use proptest::test_runner::TestRunner;
use serde_json::{Value, json};

use super::EMG_MODEL;
use crate::testing::{arm_model, arm_signal, quick_recipe, trials_of};
use crate::{Armband, Decoder, Model, Plan, Recipe, evaluate};
use gripwork_learn::ClassifierSpec;
use gripwork_signal::base::Progress;
use gripwork_testing::seeded;

#[test]
fn a_reloaded_model_gives_the_same_scores() {
    let unseen = trials_of(arm_signal(1, 2));
    let scores = |model: &Model| model.predict(&unseen, &Progress::default()).unwrap().scores;
    let others = ClassifierSpec::all().map(|classifier| {
        arm_model(&Recipe {
            classifier,
            ..quick_recipe()
        })
    });
    for model in others.iter().chain([&*EMG_MODEL]) {
        let reloaded = Model::parse(&model.to_text().unwrap()).unwrap();
        assert_eq!(&reloaded, model);
        assert_eq!(scores(&reloaded), scores(model));
    }
}

/// Small, yet with every part that a model can have.
fn scored_model_json() -> Value {
    let mut signal = arm_signal(2, 1);
    signal.samples.truncate(3);
    signal.channels.truncate(3);
    let (dataset, plan, progress) = (trials_of(signal), Plan::default(), Progress::default());
    let recipe = Recipe {
        features: "mav,tangent".parse().unwrap(),
        armband: Armband::On,
        ..quick_recipe()
    };
    let evaluation = evaluate(&dataset, &recipe, &plan, &progress).unwrap();
    let model = Model::fit(&dataset, &recipe, &plan, &progress)
        .unwrap()
        .with_evaluation(evaluation);
    serde_json::from_str(&model.to_text().unwrap()).unwrap()
}

#[test]
fn an_edited_model_is_refused_with_the_cause() {
    let good = scored_model_json();
    for (place, value, cause) in [
        ("/format_version", json!(3), "newer"),
        ("/classes", json!(["a", "b"]), "`classes`"),
        ("/classes", json!(["a", "a", "b"]), "different names"),
        ("/recipe/features", json!("htd"), "makes 12 features"),
        ("/recipe/window/step_ms", json!(0), "step of 0 ms"),
        ("/input", json!({}), "missing field `rate_hz`"),
        ("/input/rate_hz", json!(-1), "rate_hz"),
        ("/input/channels", json!([]), "no channel"),
        (
            "/fitted/placement_weights",
            json!([1, 0, 0]),
            "placement_weights",
        ),
        ("/fitted/features/matrices", json!([]), "features"),
        ("/levels/0/channels", json!([]), "`levels`"),
        ("/evaluation/confusion", json!([[1]]), "`evaluation`"),
    ] {
        let mut edited = good.clone();
        *edited.pointer_mut(place).unwrap() = value;
        let message = Model::parse(&edited.to_string()).unwrap_err().to_string();
        assert!(message.contains(cause), "{place}: {message}");
    }
}

/// Every place in `json`, but of a list only its first entry.
fn places(json: &Value, path: String, found: &mut Vec<String>) {
    match json {
        Value::Object(fields) => fields
            .iter()
            .for_each(|(name, field)| places(field, format!("{path}/{name}"), found)),
        Value::Array(items) if !items.is_empty() => places(&items[0], format!("{path}/0"), found),
        _ => {}
    }
    found.push(path);
}

#[test]
fn no_edit_makes_a_loaded_model_panic() {
    let (good, mut found) = (scored_model_json(), Vec::new());
    places(&good, String::new(), &mut found);
    found.retain(|place| !place.starts_with("/evaluation/") && !place.starts_with("/training/"));
    let values = [
        json!(null),
        json!(0),
        json!(-1),
        json!(7),
        json!(1e-9),
        json!(1e30),
        json!(4_000_000_000_u64),
        json!([]),
        json!(""),
    ];
    let frames: Vec<f32> = (0..900).map(|index| (index * index % 101) as f32).collect();
    let survives = |(place, value): (String, Value)| {
        let mut edited = good.clone();
        *edited.pointer_mut(&place).unwrap() = value;
        if let Ok(model) = Model::parse(&edited.to_string())
            && let Some(input) = model.input.clone()
        {
            let mut decoder =
                Decoder::new(Arc::new(model), &input.channels, input.rate_hz).unwrap();
            for decision in decoder.push(&frames) {
                prop_assert!((decision.scores.iter().sum::<f32>() - 1.0).abs() < 1e-3);
            }
        }
        Ok(())
    };
    let edits = (
        prop::sample::select(found),
        prop::sample::select(values.to_vec()),
    );
    TestRunner::new(seeded(400)).run(&edits, survives).unwrap();
}

#[test]
fn the_command_names_the_options_or_else_the_model_file() {
    let mut model = arm_model(&Recipe {
        classifier: "lvq".parse().unwrap(),
        ..quick_recipe()
    });
    model.training.inputs = vec!["Ann's arm".into()];
    let rest = "--target label --split repetition --seed 0";
    let command = |model: &Model| model.command(Path::new("hand.json"));
    assert_eq!(
        command(&model),
        format!(
            r"gripwork train 'Ann'\''s arm' --recipe emg --features htd --classifier lvq {rest}"
        )
    );
    model.recipe.set("epochs", 3.0).unwrap();
    assert!(command(&model).ends_with(&format!("--recipe hand.json {rest}")));
}
