//! One causal path: a stream gives what a recording gives.

use std::sync::Arc;
use std::time::Instant;

use proptest::prelude::*;
use proptest::test_runner::TestRunner;

use super::EMG_MODEL;
use crate::testing::{arm_model, arm_signal, labelled, quick_recipe, signal_of, trials_of};
use crate::{Armband, Dataset, Decision, Decoder, Mains, Model, Plan, Recipe, Windowing};
use gripwork_signal::base::Progress;
use gripwork_signal::dsp::{Reference, resample};
use gripwork_signal::{Block, Gap, Signal, Unit};
use gripwork_testing::seeded;
use gripwork_testing::signals::interleave;

fn decoder_for(model: &Model, signal: &Signal) -> Decoder {
    Decoder::new(Arc::new(model.clone()), &signal.channels, signal.rate_hz).unwrap()
}

/// Feeds blocks of `sizes` frames, round and round.
fn decode(model: &Model, signal: &Signal, sizes: &[usize]) -> Vec<Decision> {
    let (mut decoder, frames) = (decoder_for(model, signal), interleave(&signal.samples));
    let (mut rest, mut decisions) = (frames.as_slice(), Vec::new());
    for size in sizes.iter().cycle() {
        let block;
        (block, rest) = rest.split_at(rest.len().min(size * signal.channels.len()));
        decisions.extend(decoder.push(block));
        if rest.is_empty() {
            break;
        }
    }
    decisions
}

fn predicted_scores(model: &Model, signal: &Signal) -> Vec<Vec<f32>> {
    let whole = (String::new(), 0..signal.sample_count() as u64);
    let dataset = Dataset::from_signal(signal.clone(), [whole]);
    model
        .predict(&dataset, &Progress::default())
        .unwrap()
        .scores
}

fn scores_of(decisions: &[Decision]) -> Vec<Vec<f32>> {
    decisions
        .iter()
        .map(|decision| decision.scores.clone())
        .collect()
}

/// The share of windows that get their trial's label.
fn accuracy(model: &Model, dataset: Dataset) -> f64 {
    let predictions = model.predict(&dataset, &Progress::default()).unwrap();
    let windows = predictions.windows.iter().zip(&predictions.scores);
    let right = windows.filter(|(window, scores)| {
        model.classes[gripwork_learn::best(scores).0] == dataset.trials[window.trial].label
    });
    right.count() as f64 / predictions.windows.len() as f64
}

#[test]
fn blocks_of_any_size_give_the_scores_of_the_whole_recording() {
    let banked_with_long_steps = Recipe {
        reference: Reference::CommonAverage,
        bank_hz: vec![[20.0, 60.0], [60.0, 110.0]],
        window: Windowing::Sliding {
            length_ms: 100.0,
            step_ms: 330.0,
        },
        mains: Mains::Hz50,
        ..quick_recipe()
    };
    let signal = arm_signal(1, 2);
    for model in [&*EMG_MODEL, &arm_model(&banked_with_long_steps)] {
        let whole = decode(model, &signal, &[signal.sample_count()]);
        assert!(whole.len() > 10);
        assert_eq!(scores_of(&whole), predicted_scores(model, &signal));
        let sizes = prop::collection::vec(prop_oneof![1..4usize, 1..700usize], 1..12);
        let gives_the_same = |sizes: Vec<usize>| {
            prop_assert_eq!(&decode(model, &signal, &sizes), &whole);
            Ok(())
        };
        TestRunner::new(seeded(8))
            .run(&sizes, gives_the_same)
            .unwrap();
    }
}

#[test]
fn a_decision_does_not_depend_on_later_samples() {
    let signal = arm_signal(1, 2);
    let mut cut = signal.clone();
    cut.samples
        .iter_mut()
        .for_each(|channel| channel.truncate(channel.len() / 2));
    let early = predicted_scores(&EMG_MODEL, &cut);
    assert_eq!(early, predicted_scores(&EMG_MODEL, &signal)[..early.len()]);
}

#[test]
fn another_order_unit_and_rate_give_the_same_classes() {
    let signal = arm_signal(1, 2);
    let mut other = resample(signal.clone(), 1.6 * signal.rate_hz, &Progress::default()).unwrap();
    other.channels.reverse();
    other.samples.reverse();
    other
        .channels
        .iter_mut()
        .for_each(|channel| channel.unit = Unit::new("mV"));
    other
        .samples
        .iter_mut()
        .flatten()
        .for_each(|value| *value /= 1000.0);

    let (plain, adapted) = (
        decode(&EMG_MODEL, &signal, &[500]),
        decode(&EMG_MODEL, &other, &[37]),
    );
    let same = plain
        .iter()
        .zip(&adapted)
        .filter(|(a, b)| a.class == b.class)
        .count();
    assert!(same * 100 >= plain.len() * 93, "{same} of {}", plain.len());
    assert_eq!(adapted[0].end_sample, plain[0].end_sample * 8 / 5);
    assert_eq!(
        scores_of(&adapted),
        predicted_scores(&EMG_MODEL, &other)[..adapted.len()]
    );
    assert!(decoder_for(&EMG_MODEL, &other).notices()[0].contains("resampled"));
}

#[test]
fn windows_that_meet_a_long_gap_are_skipped_live_and_offline() {
    let model = arm_model(&quick_recipe());
    let mut signal = arm_signal(1, 2);
    let unbroken = predicted_scores(&model, &signal).len();
    let second = signal.rate_hz as usize;
    let gap = second..second + second / 2;
    signal.gaps = vec![Gap {
        start_sample: gap.start as u64,
        samples: gap.len() as u64,
    }];

    let (mut decoder, frames, width) = (
        decoder_for(&model, &signal),
        interleave(&signal.samples),
        signal.channels.len(),
    );
    let block = |(span, is_gap): (std::ops::Range<usize>, bool)| Block {
        first_sample: span.start as u64,
        channel_count: width,
        values: frames[span.start * width..span.end * width].to_vec(),
        is_gap,
        follows_join: false,
        arrived: Instant::now(),
    };
    let blocks = [
        (0..gap.start, false),
        (gap.clone(), true),
        (gap.end..signal.sample_count(), false),
    ]
    .map(block);
    let live: Vec<_> = blocks
        .iter()
        .flat_map(|block| decoder.push_block(block))
        .collect();
    assert_eq!(scores_of(&live), predicted_scores(&model, &signal));
    // Ten windows start in the half second, and three more reach into it.
    assert_eq!(live.len(), unbroken - 13);
}

#[test]
fn a_dropout_that_starts_as_a_window_ends_is_judged_alike_in_blocks_of_any_size() {
    let model = arm_model(&quick_recipe());
    let mut signal = arm_signal(1, 2);
    let second = signal.rate_hz as usize;
    let gap = second - 2..second + second / 2;
    for channel in &mut signal.samples {
        let held = channel[gap.start - 1];
        channel[gap.clone()].fill(held);
    }
    signal.gaps = vec![Gap {
        start_sample: gap.start as u64,
        samples: gap.len() as u64,
    }];
    let offline = predicted_scores(&model, &signal);
    signal.samples[0][gap].fill(f32::NAN);
    for size in [1, 7, 5000] {
        assert_eq!(
            scores_of(&decode(&model, &signal, &[size])),
            offline,
            "{size}"
        );
    }
}

#[test]
fn one_bad_value_does_not_spoil_the_stream() {
    let mut signal = arm_signal(1, 2);
    let clean = decode(&EMG_MODEL, &signal, &[100]);
    signal.samples[0][50] = f32::NAN;
    assert_eq!(
        decode(&EMG_MODEL, &signal, &[100]).last().unwrap().class,
        clean.last().unwrap().class
    );
    assert!(decode(&EMG_MODEL, &signal, &[100]).last().unwrap().level > 0.0);
}

#[test]
fn drift_names_the_channel_that_changed() {
    let model = arm_model(&quick_recipe());
    let drift_with_gain = |gain: f32| {
        let mut signal = arm_signal(1, 1);
        signal.samples[1]
            .iter_mut()
            .for_each(|value| *value *= gain);
        let mut decoder = decoder_for(&model, &signal);
        decoder.push(&interleave(&signal.samples));
        decoder.drift().map(|drift| drift.to_string())
    };
    let name = &model.input.as_ref().unwrap().channels[1].name;
    assert_eq!(drift_with_gain(1.0), None);
    assert!(
        drift_with_gain(0.0)
            .unwrap()
            .contains(&format!("{name} is much weaker"))
    );
    assert!(
        drift_with_gain(10.0)
            .unwrap()
            .contains(&format!("{name} is much stronger"))
    );
}

#[test]
fn strength_follows_the_size_of_the_signal() {
    let model = arm_model(&quick_recipe());
    let grasp_strength = |gain: f32| {
        let mut signal = arm_signal(1, 1);
        signal
            .samples
            .iter_mut()
            .flatten()
            .for_each(|value| *value *= gain);
        let decision = &decode(&model, &signal, &[500])[20];
        assert_eq!(model.classes[decision.class], "grasp");
        decision.strength
    };
    assert!(grasp_strength(0.8) + 0.3 < grasp_strength(1.3));
}

fn turned(mut signal: Signal, places: usize) -> Signal {
    signal.samples.rotate_right(places);
    signal
}

#[test]
fn an_armband_model_survives_a_turn_by_one_electrode_and_learns_of_it() {
    let gestures = ["thumb", "index", "ring", "open"];
    let session = |repetitions, places| {
        labelled(
            turned(signal_of(&gestures.repeat(repetitions), 1), places),
            &gestures,
        )
    };
    let progress = Progress::default();
    let [with, without] = [Armband::On, Armband::Off].map(|armband| {
        let recipe = Recipe {
            armband,
            features: "mav,tangent".parse().unwrap(),
            ..quick_recipe()
        };
        Model::fit(&session(4, 0), &recipe, &Plan::default(), &progress).unwrap()
    });
    let [kept, lost] = [&with, &without].map(|model| accuracy(model, session(2, 1)));
    assert!(kept > lost + 0.2, "{kept} and {lost}");
    let updated = with.recalibrate(&session(1, 1), &progress).unwrap().model;
    assert_eq!(updated.fitted.placement_weights, [0.001, 1.0, 0.001]);
}

#[test]
fn one_new_repetition_restores_a_model_after_the_electrodes_moved() {
    for classifier in ["lda", "rf"] {
        let recipe = Recipe {
            classifier: classifier.parse().unwrap(),
            ..quick_recipe()
        };
        let model = Model::parse(&arm_model(&recipe).to_text().unwrap()).unwrap();
        let new = trials_of(turned(arm_signal(1, 1), 2));
        let done = model.recalibrate(&new, &Progress::default()).unwrap();
        let (updated, warnings) = (done.model, done.warnings);
        let [before, after] =
            [&model, &updated].map(|model| accuracy(model, trials_of(turned(arm_signal(3, 1), 2))));
        assert!(
            before < 0.7 && after > 0.85,
            "{classifier}: {before} and {after}"
        );
        assert_eq!(
            (warnings.len(), updated.training.recalibrated_with.len()),
            (0, 3)
        );
    }
}

#[test]
fn a_zero_phase_model_says_that_it_cannot_run_live() {
    let (signal, recipe) = (arm_signal(2, 1), Recipe::built_in("gait").unwrap());
    let model = Model::fit(
        &trials_of(signal.clone()),
        &recipe,
        &Plan::default(),
        &Progress::default(),
    )
    .unwrap();
    let error = Decoder::new(Arc::new(model), &signal.channels, signal.rate_hz)
        .err()
        .unwrap();
    assert!(error.to_string().contains("cannot run live"), "{error}");
}

#[test]
fn a_replay_and_a_prediction_both_start_afresh_at_a_join() {
    let part = signal_of(&["fist"], 4);
    let mut joined = part.clone();
    for (samples, again) in joined.samples.iter_mut().zip(&part.samples) {
        samples.truncate(333);
        samples.iter_mut().for_each(|value| *value += 1e4);
        samples.extend(again);
    }
    joined.joins = vec![333];
    let predicted = predicted_scores(&EMG_MODEL, &joined);
    assert!(predicted.ends_with(&predicted_scores(&EMG_MODEL, &part)));
    let replayed =
        decoder_for(&EMG_MODEL, &joined).push_signal(&joined.clone().into(), &Progress::default());
    assert_eq!(scores_of(&replayed.unwrap()), predicted);

    let mut decoder = decoder_for(&EMG_MODEL, &joined);
    let push = |span: std::ops::Range<usize>| {
        let frame = |index: usize| joined.samples.iter().map(move |row| row[index]);
        decoder.push_block(&Block {
            first_sample: span.start as u64,
            channel_count: joined.channels.len(),
            follows_join: span.start > 0,
            values: span.flat_map(frame).collect(),
            is_gap: false,
            arrived: std::time::Instant::now(),
        })
    };
    let streamed = [0..333, 333..joined.sample_count()].map(push).concat();
    assert_eq!(scores_of(&streamed), predicted);
}
