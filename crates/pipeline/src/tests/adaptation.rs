//! Adaptation and the guard, on the simulated arm. `benches/adaptation.py` scores them on people.

use std::sync::{Arc, LazyLock};

use serde_json::{Value, json};

use crate::testing::{HOLD_S, arm_model, labelled, quick_recipe, signal_of};
use crate::{
    Armband, Dataset, Decision, Decoder, DecoderOptions, Model, Plan, Recipe, score_control,
};
use gripwork_signal::base::Progress;
use gripwork_signal::{Gap, Signal};
use gripwork_testing::signals::interleave;

const GESTURES: [&str; 5] = ["rest", "flexion", "radial", "open", "pronation"];
const ADAPT: DecoderOptions = DecoderOptions {
    adapt: true,
    guard: false,
};
const GUARD: DecoderOptions = DecoderOptions {
    adapt: false,
    guard: true,
};
const BOTH: DecoderOptions = DecoderOptions {
    adapt: true,
    guard: true,
};

static MODEL: LazyLock<Arc<Model>> = LazyLock::new(|| Arc::new(fit(&session(4, 1), &emg())));

fn emg() -> Recipe {
    Recipe::built_in("emg").unwrap()
}

fn fit(dataset: &Dataset, recipe: &Recipe) -> Model {
    Model::fit(dataset, recipe, &Plan::default(), &Progress::default()).unwrap()
}

fn session(repetitions: usize, seed: u64) -> Dataset {
    labelled(signal_of(&GESTURES.repeat(repetitions), seed), &GESTURES)
}

fn turned(places: usize) -> Signal {
    let mut signal = signal_of(&GESTURES.repeat(3), 2);
    signal.samples.rotate_right(places);
    signal
}

fn decoder(model: &Arc<Model>, options: DecoderOptions) -> Decoder {
    let input = model.input.as_ref().unwrap();
    let mut decoder = Decoder::new(model.clone(), &input.channels, input.rate_hz).unwrap();
    decoder.set_options(options).unwrap();
    decoder
}

fn decode(decoder: &mut Decoder, signal: &Signal) -> Vec<Decision> {
    decoder.push(&interleave(&signal.samples))
}

fn found(decoder: &Decoder) -> String {
    decoder.adaptation().unwrap().to_string()
}

fn accuracy(model: &Model, signal: Signal, options: DecoderOptions) -> f64 {
    let dataset = labelled(signal, &GESTURES);
    let (predictions, _) = model
        .predict_with(&dataset, options, &Progress::default())
        .unwrap();
    let rows = predictions.windows.iter().zip(&predictions.scores);
    let right = rows.filter(|(window, scores)| {
        model.classes[gripwork_learn::best(scores).0] == dataset.trials[window.trial].label
    });
    right.count() as f64 / predictions.windows.len() as f64
}

#[test]
fn any_turn_and_an_upside_down_band_are_found_and_followed() {
    let mut upside_down = turned(3);
    upside_down.samples.reverse();
    let mut inverted = upside_down.clone();
    (inverted.samples.iter_mut().flatten()).for_each(|value| *value = -*value);
    for (signal, words) in [
        (turned(0), "worn as in training"),
        (turned(2), "turned about two electrodes"),
        (turned(4), "turned about four electrodes"),
        (turned(5), "turned about three electrodes"),
        (upside_down, "worn upside down"),
        (inverted, "worn upside down"),
    ] {
        let mut decoder = decoder(&MODEL, ADAPT);
        decode(&mut decoder, &signal);
        assert_eq!(found(&decoder), format!("The band is {words}."));
        assert_eq!(decoder.drift(), None, "{words}");
        let adapted = accuracy(&MODEL, signal, ADAPT);
        assert!(adapted > 0.9, "{words}: {adapted}");
    }
    assert!(accuracy(&MODEL, turned(4), DecoderOptions::default()) < 0.6);
}

#[test]
fn a_band_that_is_turned_meanwhile_is_followed_unless_frozen_and_a_reset_forgets_it() {
    let mut decoder = decoder(&MODEL, ADAPT);
    decode(&mut decoder, &turned(0));
    decoder.freeze_adaptation(true);
    decode(&mut decoder, &turned(2));
    assert_eq!(
        found(&decoder),
        "The band is worn as in training. Adaptation is frozen."
    );
    decoder.freeze_adaptation(false);
    decode(&mut decoder, &turned(2));
    assert_eq!(found(&decoder), "The band is turned about two electrodes.");
    decoder.reset_adaptation();
    assert_eq!(decoder.adaptation().unwrap().placement, None);
}

#[test]
fn block_size_changes_nothing_and_predict_gives_the_same() {
    let mut signal = turned(2);
    let frames = interleave(&signal.samples);
    for options in [ADAPT, GUARD, BOTH] {
        let whole = decoder(&MODEL, options).push(&frames);
        for size in [1, 37, 5000] {
            let mut decoder = decoder(&MODEL, options);
            let blocks = frames
                .chunks(8 * size)
                .flat_map(|block| decoder.push(block));
            assert!(
                blocks.eq(whole.iter().cloned()),
                "{options:?} in blocks of {size}"
            );
        }
        let all = (String::new(), 0..signal.sample_count() as u64);
        let dataset = Dataset::from_signal(signal.clone(), [all]);
        let (predicted, _) = MODEL
            .predict_with(&dataset, options, &Progress::default())
            .unwrap();
        assert!(
            predicted
                .scores
                .iter()
                .eq(whole.iter().map(|one| &one.scores))
        );
    }
    signal.gaps.push(Gap {
        start_sample: 3000,
        samples: 700,
    });
    let (dataset, progress) = (labelled(signal, &GESTURES), Progress::default());
    let (adapted, _) = MODEL.predict_with(&dataset, BOTH, &progress).unwrap();
    assert_eq!(
        adapted.windows,
        MODEL.predict(&dataset, &progress).unwrap().windows
    );
}

#[test]
fn switching_the_options_off_gives_the_plain_decisions_again() {
    let mut decoders = [BOTH, DecoderOptions::default()].map(|options| decoder(&MODEL, options));
    let [switched, plain] = decoders.each_mut().map(|decoder| {
        decode(decoder, &turned(2));
        decoder.set_options(DecoderOptions::default()).unwrap();
        decode(decoder, &turned(2))
    });
    assert!(
        switched
            .iter()
            .map(|one| &one.scores)
            .eq(plain.iter().map(|one| &one.scores))
    );
}

#[test]
fn flat_and_huge_signals_do_no_lasting_harm() {
    for factor in [0.0, 1e6, 1e12] {
        let mut signal = turned(2);
        let samples = (5.0 * HOLD_S * signal.rate_hz) as usize;
        for channel in &mut signal.samples {
            channel[..samples]
                .iter_mut()
                .for_each(|value| *value *= factor);
        }
        let mut decoder = decoder(&MODEL, BOTH);
        for decision in decode(&mut decoder, &signal) {
            assert!(
                (decision.scores.iter().sum::<f32>() - 1.0).abs() < 1e-3,
                "{factor}"
            );
        }
        decode(&mut decoder, &turned(2));
        assert!(
            found(&decoder).contains("two electrodes"),
            "{factor}: {}",
            found(&decoder)
        );
    }
}

/// The share of windows that are taken for a gesture.
fn active_share(model: &Arc<Model>, options: DecoderOptions, signal: &Signal) -> f64 {
    let decisions = decode(&mut decoder(model, options), signal);
    let active = decisions
        .iter()
        .filter(|one| Some(one.class) != model.rest_class());
    active.count() as f64 / decisions.len() as f64
}

#[test]
fn the_guard_holds_back_other_movements_and_more_so_once_it_has_seen_them() {
    let movements = ["type", "write", "carry", "wave", "stir", "phone"];
    let activity = signal_of(&movements.repeat(2), 3);
    let mut dataset = session(4, 1);
    let taught = labelled(signal_of(&movements.repeat(8), 4), &["free-movement"]);
    dataset.free_movement = Some(Box::new(taught));
    let taught = Arc::new(Model::parse(&fit(&dataset, &emg()).to_text().unwrap()).unwrap());
    assert_eq!(taught.fitted, MODEL.fitted);

    let plain = active_share(&MODEL, DecoderOptions::default(), &activity);
    let [guarded, after] = [&*MODEL, &taught].map(|model| active_share(model, BOTH, &activity));
    assert!(
        guarded < plain && after < guarded - 0.1,
        "{plain}, {guarded}, {after}"
    );
    for options in [GUARD, BOTH] {
        let meant = accuracy(&taught, turned(0), options);
        assert!(meant > 0.85, "{options:?}: {meant}");
    }
}

#[test]
fn recalibration_moves_the_templates_to_the_new_placement() {
    let new = labelled(turned(3), &GESTURES);
    let model = Arc::new(MODEL.recalibrate(&new, &Progress::default()).unwrap().model);
    let mut decoder = decoder(&model, ADAPT);
    decode(&mut decoder, &turned(3));
    assert_eq!(found(&decoder), "The band is worn as in training.");
}

#[test]
fn one_repetition_is_enough_to_start_from() {
    let adapted = accuracy(&fit(&session(1, 1), &emg()), turned(2), ADAPT);
    assert!(adapted > 0.8, "{adapted}");
}

#[test]
fn a_ring_that_the_device_states_is_no_assumption_and_holds_under_any_names() {
    let fit_with_ring_of = |size| {
        let mut signal = signal_of(&GESTURES.repeat(2), 1);
        for (channel, place) in signal.channels.iter_mut().zip(1..) {
            channel.name = format!("Pod {place}");
            channel.ring = Some(gripwork_signal::RingPlace { place, size });
        }
        fit(&labelled(signal, &GESTURES), &emg())
    };
    let size = MODEL.input.as_ref().unwrap().channels.len();
    let whole = Arc::new(fit_with_ring_of(size));
    assert_eq!(whole.ring_assumption(), None);
    let mut decoder = decoder(&whole, ADAPT);
    decode(&mut decoder, &turned(2));
    assert!(found(&decoder).contains("turned"), "{}", found(&decoder));
    let with_one_off = fit_with_ring_of(size + 1).ring_assumption();
    assert!(with_one_off.unwrap().contains("no ring"));
}

#[test]
fn a_ring_is_stated_or_its_assumption_is_told() {
    assert!(MODEL.ring_assumption().unwrap().contains("to form a ring"));
    let recipe = Recipe {
        armband: Armband::Off,
        ..emg()
    };
    let model = Arc::new(fit(&session(2, 1), &recipe));
    assert_eq!(model.ring_assumption(), None);
    let mut decoder = decoder(&model, ADAPT);
    decode(&mut decoder, &turned(2));
    assert_eq!(decoder.adaptation().unwrap().placement, None);
}

#[test]
fn a_model_that_cannot_adapt_or_guard_says_why() {
    let forest = Recipe {
        classifier: "tree".parse().unwrap(),
        ..emg()
    };
    let restless = labelled(signal_of(&GESTURES[1..], 1), &GESTURES[1..]);
    let restless = fit(&restless, &emg());
    assert_eq!(restless.check_options(ADAPT), Ok(()));
    for (model, reason) in [
        (arm_model(&quick_recipe()), "the feature `mav`"),
        (arm_model(&forest), "its classifier is `tree`"),
        (restless, "no such class"),
    ] {
        let message = model.check_options(BOTH).unwrap_err().to_string();
        assert!(message.contains(reason), "{message}");
    }
}

#[test]
fn a_model_of_format_version_1_adapts_too() {
    let frozen = include_str!("../../../../tests/frozen/v1/models/emg.json");
    let frozen = Model::parse(frozen).unwrap();
    assert_eq!(frozen.check_options(BOTH), Ok(()));
    assert_eq!(frozen.training.align, crate::Align::Cue);

    let mut old: Value = serde_json::from_str(&MODEL.to_text().unwrap()).unwrap();
    old["format_version"] = json!(1);
    old.as_object_mut().unwrap().remove("templates");
    let old = Model::parse(&old.to_string()).unwrap();
    let adapted = accuracy(&old, turned(3), ADAPT);
    assert!(adapted > 0.9, "{adapted}");
}

#[test]
fn damaged_templates_are_refused() {
    let good: Value = serde_json::from_str(&MODEL.to_text().unwrap()).unwrap();
    for (place, value) in [
        ("/templates/means", json!([[1.0]])),
        ("/templates/covariance/3", json!([])),
        ("/templates/covariance/0/0", json!(-1e6)),
        ("/templates/means/0/0", json!(1e30)),
        ("/templates/free_movement", json!([[1.0]])),
        ("/recipe/armband", json!("off")),
    ] {
        let mut edited = good.clone();
        *edited.pointer_mut(place).unwrap() = value;
        let outcome = Model::parse(&edited.to_string())
            .and_then(|model| model.predict_with(&session(1, 2), BOTH, &Progress::default()));
        let message = outcome.unwrap_err().to_string();
        assert!(message.contains("`templates`"), "{place}: {message}");
    }
}

#[test]
fn a_replay_counts_misses_false_gestures_and_delay() {
    let score = |made: &[&str]| {
        let dataset = labelled(signal_of(made, 1), &GESTURES);
        score_control(
            &dataset,
            &emg(),
            &Plan::default(),
            ADAPT,
            &Progress::default(),
        )
        .unwrap()
    };
    let mut made = GESTURES.repeat(5);
    let clean = score(&made);
    assert_eq!(
        (clean.gestures, clean.missed, clean.false_gestures),
        (20, 0, 0)
    );
    assert!(
        clean.median_delay_s.unwrap() <= 0.1 && clean.accuracy > 0.95,
        "{clean:?}"
    );
    assert!((clean.minutes - 25.0 * 0.9 / 60.0).abs() < 0.01);
    made[7] = "rest";
    assert_eq!(score(&made).missed, 1);

    // Labels that start with the cue take in the reaction, and so the start of a wrong gesture.
    made[5] = "open";
    let trials = (0..25).map(|cue| {
        (
            GESTURES[cue % 5].to_owned(),
            cue as u64 * 1500..(cue as u64 + 1) * 1500,
        )
    });
    let dataset = Dataset::from_signal(signal_of(&made, 1), trials);
    let cued = score_control(
        &dataset,
        &emg(),
        &Plan::default(),
        ADAPT,
        &Progress::default(),
    )
    .unwrap();
    assert!(
        cued.false_gestures >= 1 && cued.median_delay_s.unwrap() > 0.25,
        "{cued:?}"
    );
}
