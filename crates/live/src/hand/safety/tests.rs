//! Each way that a hand was found to close, or stay closed, unasked. Time is simulated.

use std::f64::consts::TAU;
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use crate::hand::decoding::DriverCore;
use crate::hand::{Action, Calibration, Connection, Control, ControlSettings, Hand, Repetitions};
use gripwork_pipeline::testing::{HOLD_S, labelled};
use gripwork_pipeline::{Model, Plan, Recipe};
use gripwork_signal::base::Progress;
use gripwork_signal::gesture::Pose;
use gripwork_signal::simulator::{SimulatorOptions, simulate};
use gripwork_signal::{Block, Modality, Signal, StreamInfo};

const GESTURES: [&str; 5] = ["rest", "grasp", "open", "pinch", "point"];

fn arm(rate_hz: f64, seed: u64, cues: &[(&str, f64)]) -> Signal {
    let options = SimulatorOptions {
        rate_hz: Some(rate_hz),
        seed,
        ..SimulatorOptions::default()
    };
    simulate(Modality::Emg, &options, cues).unwrap()
}

fn training_signal(rate_hz: f64, gestures: &[&str]) -> Signal {
    let cues: Vec<_> = gestures.iter().map(|&name| (name, HOLD_S)).collect();
    arm(rate_hz, 1, &cues.repeat(6))
}

fn trained(signal: Signal, gestures: &[&str]) -> Control {
    trained_with(&Recipe::built_in("emg").unwrap(), signal, gestures)
}

pub fn trained_with(recipe: &Recipe, signal: Signal, gestures: &[&str]) -> Control {
    let trials = labelled(signal, gestures);
    let model = Model::fit(&trials, recipe, &Plan::default(), &Progress::default());
    Control::Model(Arc::new(model.unwrap()))
}

/// Calibrated on the first two gestures of a [`training_signal`].
pub fn thresholds(signal: Signal) -> Control {
    let sample = |seconds: f64| (seconds * signal.rate_hz) as usize;
    let span = |cue: f64| sample(cue * HOLD_S + 0.6)..sample(cue * HOLD_S + HOLD_S);
    let spans = vec![("rest".into(), span(0.0)), ("grasp".into(), span(1.0))];
    Control::Thresholds(Calibration::of(&Repetitions { signal, spans }).unwrap())
}

static SLOW: LazyLock<Control> =
    LazyLock::new(|| trained(training_signal(250.0, &GESTURES), &GESTURES));
static FAST: LazyLock<Control> =
    LazyLock::new(|| trained(training_signal(1000.0, &GESTURES), &GESTURES));

struct Case {
    control: Control,
    signal: Signal,
    settings: ControlSettings,
    is_lost: fn(usize) -> bool,
}

#[derive(Debug, Default)]
struct Outcome {
    /// The first and the last moment at which the real hand was told to bend a finger.
    bent_s: Option<[f64; 2]>,
    /// How long the hand was open after it had first bent.
    reopened_samples: usize,
    /// When the hand was disarmed, and why.
    trip: Option<(f64, String)>,
    doubt: Option<String>,
}

impl Case {
    fn new(control: &Control, rate_hz: f64, cues: &[(&str, f64)]) -> Self {
        Self {
            control: control.clone(),
            signal: arm(rate_hz, 2, cues),
            settings: ControlSettings::default(),
            is_lost: |_| false,
        }
    }

    /// A grasp from 1 s on that the user has chosen to hold, though the arm rests from 2.5 s on.
    fn holding(control: &Control, rate_hz: f64) -> Self {
        let cues = [("rest", 1.0), ("grasp", 1.5), ("rest", 5.5)];
        let mut case = Self::new(control, rate_hz, &cues);
        case.settings.map.set("rest", Action::Hold);
        case
    }

    /// `change` gets the time and the value of each sample of `channels` from `from_s` on.
    fn spoilt(mut self, channels: &[usize], from_s: f64, change: impl Fn(f64, f32) -> f32) -> Self {
        let rate_hz = self.signal.rate_hz;
        for &channel in channels {
            let samples = self.signal.samples[channel].iter_mut().enumerate();
            for (index, value) in samples.skip((from_s * rate_hz) as usize) {
                *value = change(index as f64 / rate_hz, *value);
            }
        }
        self
    }

    fn start(&self, hand: &Hand, now: Instant) -> DriverCore {
        let info = StreamInfo {
            device: String::new(),
            rate_hz: self.signal.rate_hz,
            channels: self.signal.channels.clone(),
            gains: Vec::new(),
            modality: Modality::Emg,
            simulated: true,
        };
        hand.set_connection(Connection::Ready, None);
        DriverCore::new(&self.control, &info, true, hand, now).unwrap()
    }

    fn run(&self) -> Outcome {
        let (hand, start) = (Hand::default(), Instant::now());
        let mut core = self.start(&hand, start);
        hand.arm().unwrap();
        let (mut outcome, mut values) = (Outcome::default(), Vec::new());
        for sample in 0..self.signal.sample_count() {
            let time_s = (sample + 1) as f64 / self.signal.rate_hz;
            let (arrived, is_gap) = (
                start + Duration::from_secs_f64(time_s),
                (self.is_lost)(sample),
            );
            if !is_gap {
                values = self.signal.samples.iter().map(|row| row[sample]).collect();
            }
            let block = Block {
                first_sample: sample as u64,
                channel_count: values.len(),
                values: values.clone(),
                is_gap,
                follows_join: false,
                arrived,
            };
            core.take(&block, &self.settings, || arrived, drop);
            if hand.take_orders(arrived).command.pose.fingers != Pose::OPEN.fingers {
                outcome.bent_s.get_or_insert([time_s; 2])[1] = time_s;
            } else if outcome.bent_s.is_some() {
                outcome.reopened_samples += 1;
            }
            let status = hand.status();
            outcome.trip = outcome.trip.or(status.trouble.map(|why| (time_s, why)));
            outcome.doubt = outcome.doubt.or(status.doubt);
        }
        outcome
    }
}

impl Outcome {
    /// The hand was closed until the trouble began at 4 s, and open and disarmed a second later.
    #[track_caller]
    fn let_go_saying(&self, words: &str) {
        let was_held = self.bent_s.is_some_and(|[_, to]| (4.0..5.0).contains(&to));
        let names_it = |(at, why): &(f64, String)| *at < 5.0 && why.contains(words);
        assert!(
            was_held && self.trip.as_ref().is_some_and(names_it),
            "{words}: {self:?}"
        );
    }
}

const ALL: [usize; 8] = [0, 1, 2, 3, 4, 5, 6, 7];

fn hum(time_s: f64, lines: &[(f64, f64)]) -> f32 {
    let line = |&(hz, microvolts): &(f64, f64)| microvolts * (TAU * hz * time_s + 0.3).sin();
    lines.iter().map(line).sum::<f64>() as f32
}

#[test]
fn a_link_that_spoils_every_window_is_a_fault() {
    let mut case = Case::holding(&SLOW, 250.0);
    case.is_lost = |sample| sample >= 1000 && sample % 40 < 6;
    case.run().let_go_saying("Decisions have stopped");
    case.is_lost = |sample| sample >= 1000;
    case.run().let_go_saying("signal was lost");
}

#[test]
fn a_grasp_holds_through_a_loss_of_three_per_cent() {
    let losses: [fn(usize) -> bool; 3] = [
        |sample| sample % 33 == 32,
        |sample| sample % 200 >= 194,
        |sample| sample % 1000 >= 970,
    ];
    for is_lost in losses {
        let mut case = Case::new(&SLOW, 250.0, &[("rest", 1.0), ("grasp", 19.0)]);
        case.is_lost = is_lost;
        let outcome = case.run();
        assert!(outcome.bent_s.unwrap()[0] < 2.0);
        assert_eq!((outcome.reopened_samples, outcome.trip), (0, None));
    }
}

#[test]
fn a_channel_that_swings_between_rails_or_sticks_at_one_is_railed() {
    let swing = |time_s, _| 1023.0 * f32::from(hum(time_s, &[(50.0, 1.0)]) > 0.0);
    for (control, rate_hz) in [(&SLOW, 250.0), (&FAST, 1000.0)] {
        let case = || Case::holding(control, rate_hz);
        (case().spoilt(&[2], 4.0, swing).run()).let_go_saying("ch3 is railed");
        (case().spoilt(&[2], 4.0, |_, _| 9000.0).run()).let_go_saying("ch3 is railed");
    }
    let mut stated = Case::holding(&SLOW, 250.0).spoilt(&[2], 4.0, |_, value| value - 9500.0);
    stated.signal.channels[2].full_scale = Some(10_000.0);
    stated.run().let_go_saying("ch3 is railed");
}

#[test]
fn a_contraction_that_clips_half_of_its_samples_is_no_fault() {
    for full_scale in [None, Some(150.0)] {
        let clip = |_, value: f32| value.round().clamp(-150.0, 150.0);
        let mut case = Case::holding(&SLOW, 250.0).spoilt(&[0], 0.0, clip);
        case.signal.channels[0].full_scale = full_scale;
        let grasp = &case.signal.samples[0][400..600];
        assert!(gripwork_signal::dsp::railed_share(grasp, Some(150.0)) > 0.45);
        assert_eq!(case.run().trip, None);
    }
}

#[test]
fn a_flat_channel_is_a_fault_unless_training_had_it_flat() {
    let flat = |control, channels| Case::holding(control, 250.0).spoilt(channels, 4.0, |_, _| 0.0);
    flat(&SLOW, &[5]).run().let_go_saying("ch6 is flat");
    flat(&SLOW, &ALL).run().let_go_saying("signal is flat");

    let mut unused = training_signal(250.0, &GESTURES);
    unused.samples[5].fill(0.0);
    let case = Case::holding(&trained(unused, &GESTURES), 250.0);
    let outcome = case.spoilt(&[5], 0.0, |_, _| 0.0).run();
    assert!(outcome.bent_s.is_some() && outcome.trip.is_none());
}

#[test]
fn an_envelope_that_sinks_to_its_floor_is_no_fault_but_one_that_drops_there_is() {
    // Counts that rise and fall, and then stand still at 4.5 s or at 4 s.
    let envelope = |time_s: f64| (50.0 - 50.0 * (TAU * time_s.min(4.5) / 1.5).cos()).round() as f32;
    let case = || Case::holding(&SLOW, 250.0);
    let sinking = case().spoilt(&[5], 0.0, |time_s, _| envelope(time_s));
    assert_eq!(sinking.run().trip, None);
    let dropping = |time_s, _| envelope(time_s) * f32::from(time_s < 4.0);
    (case().spoilt(&[5], 0.0, dropping).run()).let_go_saying("ch6 is flat");
    let drifting = |time_s: f64, value: f32| {
        let offset = 4000.0 * (1.0 - (time_s - 3.8) / 0.2).clamp(0.0, 1.0) as f32;
        (offset + value * f32::from(offset > 0.0)).round().max(0.0)
    };
    (case().spoilt(&[5], 0.0, drifting).run()).let_go_saying("ch6 is flat");
}

#[test]
fn hum_on_one_lead_is_a_fault_for_a_model_without_rest_too() {
    let gestures = ["grasp", "open"];
    let control = trained(training_signal(250.0, &gestures), &gestures);
    for lines in [[(59.9, 300.0)], [(50.07, 1200.0)], [(50.02, 300.0)]] {
        let case = Case::new(&control, 250.0, &[("rest", 8.0)]);
        let trip = (case
            .spoilt(&[1], 4.0, |time_s, _| hum(time_s, &lines))
            .run())
        .trip;
        let names_it = |(at, why): &(f64, String)| *at < 5.0 && why.contains("ch2 carries only");
        assert!(trip.as_ref().is_some_and(names_it), "{lines:?}: {trip:?}");
    }
}

#[test]
fn a_lead_that_comes_loose_closes_nothing_before_it_is_a_fault() {
    let gestures = ["grasp", "point"];
    let control = trained(training_signal(1000.0, &gestures), &gestures);
    let swing = |time_s| 1023.0 * f32::from(hum(time_s, &[(50.0, 1.0)]) > 0.0);
    let clipped = |time_s| hum(time_s, &[(49.92, 15_000.0)]).clamp(-9375.0, 9375.0);
    let leads: [&dyn Fn(f64) -> f32; 3] = [&|_| 11_000.0, &swing, &clipped];
    for (lead, from_s) in leads.into_iter().flat_map(|it| [(it, 2.0), (it, 2.03)]) {
        let case = Case::new(&control, 1000.0, &[("rest", 3.0)]);
        let outcome = case.spoilt(&[2], from_s, |time_s, _| lead(time_s)).run();
        assert!(
            outcome.bent_s.is_none() && outcome.trip.is_some(),
            "{outcome:?}"
        );
    }
}

#[test]
fn mains_alone_is_a_fault_with_a_model_or_with_thresholds() {
    let thresholds = thresholds(training_signal(250.0, &GESTURES));
    for control in [&*SLOW, &thresholds] {
        for (hz, microvolts) in [(50.05, 20_000.0), (60.0, 300.0)] {
            let mains = |time_s, _| hum(time_s, &[(hz, microvolts)]);
            let case = Case::holding(control, 250.0).spoilt(&ALL, 4.0, mains);
            case.run().let_go_saying(&format!("{hz:.0} Hz mains"));
        }
    }
    let one_lead = |time_s, _| hum(time_s, &[(60.0, 300.0)]);
    let case = Case::holding(&SLOW, 250.0).spoilt(&[6], 4.0, one_lead);
    case.run().let_go_saying("ch7 carries only");
}

#[test]
fn hum_that_training_did_not_see_is_named_and_closes_nothing() {
    let hums: [&[(f64, f64)]; 3] = [
        &[(60.0, 200.0)],
        &[(60.0, 30.0)],
        &[(50.0, 200.0), (150.0, 60.0), (250.0, 40.0)],
    ];
    for (control, rate_hz) in [(&SLOW, 250.0), (&FAST, 1000.0)] {
        for lines in hums {
            for from_s in [0.0, 1.0, 1.01, 1.02, 1.03, 1.04] {
                let add = |time_s, value| value + hum(time_s, lines);
                let case = Case::new(control, rate_hz, &[("rest", 3.0)]);
                let outcome = case.spoilt(&ALL, from_s, add).run();
                let said = outcome.trip.map(|(_, why)| why).or(outcome.doubt);
                let context = format!("{lines:?} from {from_s} s at {rate_hz} Hz: {said:?}");
                assert_eq!(outcome.bent_s, None, "{context}");
                assert!(said.is_some_and(|said| said.contains("hum")), "{context}");
            }
        }
    }
}

#[test]
fn hum_that_the_model_notches_out_is_no_trouble() {
    let add = |time_s, value| value + hum(time_s, &[(50.0, 500.0)]);
    let outcome = Case::holding(&FAST, 1000.0).spoilt(&ALL, 0.0, add).run();
    assert!(outcome.bent_s.is_some_and(|[from_s, _]| from_s > 1.0));
    assert_eq!((outcome.trip, outcome.doubt), (None, None));
}

#[test]
fn a_model_that_notches_the_harmonics_works_through_a_chargers_hum() {
    let recipe = Recipe {
        mains_harmonics: true,
        ..Recipe::built_in("emg").unwrap()
    };
    let control = trained_with(&recipe, training_signal(1000.0, &GESTURES), &GESTURES);
    let lines = [(50.0, 200.0), (150.0, 60.0), (250.0, 40.0)];
    let case = Case::new(
        &control,
        1000.0,
        &[("rest", 3.0), ("grasp", 2.0), ("rest", 3.0)],
    );
    let outcome = (case.spoilt(&ALL, 1.0, |time_s, value| value + hum(time_s, &lines))).run();
    let [from_s, to_s] = outcome.bent_s.unwrap();
    assert!((3.0..4.0).contains(&from_s) && (5.0..6.0).contains(&to_s));
    assert_eq!(outcome.trip, None);
}

#[test]
fn a_jump_of_the_offset_closes_nothing_while_the_filters_settle() {
    for from_s in [0.005, 1.0, 1.03] {
        let case = Case::new(&SLOW, 250.0, &[("rest", 3.0), ("grasp", 1.0)]);
        let outcome = case.spoilt(&ALL, from_s, |_, value| value + 150e3).run();
        assert!(outcome.bent_s.unwrap()[0] > 3.0 && outcome.trip.is_none());
    }
}

#[test]
fn doubt_prevents_a_closing_but_neither_opens_nor_disarms() {
    let amplified_from = |from_s| {
        let case = Case::new(&SLOW, 250.0, &[("grasp", 4.0)]);
        case.spoilt(&ALL, from_s, |_, value| 50.0 * value).run()
    };
    let (before_closing, after_closing) = (amplified_from(0.0), amplified_from(2.0));
    assert_eq!(before_closing.bent_s, None);
    assert_eq!(after_closing.bent_s.unwrap()[1], 4.0);
    for outcome in [before_closing, after_closing] {
        assert!(outcome.trip.is_none() && outcome.doubt.unwrap().contains("far stronger"));
    }
}

#[test]
fn a_model_without_rest_is_warned_of_and_moves_nothing_on_a_resting_arm() {
    let gestures = ["grasp", "open"];
    let control = trained(training_signal(1000.0, &gestures), &gestures);
    let warns = |control: &Control| {
        let is_of_rest = |warning: &String| warning.contains("No class is named rest");
        matches!(control, Control::Model(model) if model.training.warnings.iter().any(is_of_rest))
    };
    assert!(warns(&control) && !warns(&FAST));
    let cues = [("rest", 5.0), ("grasp", 2.0), ("rest", 5.0)];
    let outcome = Case::new(&control, 1000.0, &cues).run();
    let [from_s, to_s] = outcome.bent_s.unwrap();
    assert!((5.0..6.0).contains(&from_s) && (7.0..8.0).contains(&to_s));
    assert_eq!(outcome.trip, None);
}

#[test]
fn a_source_without_the_learned_band_cannot_be_armed() {
    let arming = |control, rate_hz| {
        let hand = Hand::default();
        let _core = Case::new(control, rate_hz, &[]).start(&hand, Instant::now());
        hand.arm()
    };
    let refusal = arming(&FAST, 250.0).unwrap_err().to_string();
    assert!(refusal.contains("up to 450 Hz"), "{refusal}");
    assert!(arming(&FAST, 2000.0).is_ok() && arming(&SLOW, 200.0).is_ok());
}
