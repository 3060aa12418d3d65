//! The real acquisition, recorder, decoder and hand link, in simulated time, through the troubles
//! that a seed chooses. `invariants` says what must hold whatever they are.
//!
//! `GRIPWORK_SEEDS=4711` replays one seed, and a range such as `0..1000` searches further.

mod board;
mod equipment;
mod graded;
mod invariants;
mod robot;
mod scenario;
mod servo_robot;

use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use parking_lot::Mutex;

use self::board::World;
use self::equipment::BoardKind;
use self::invariants::{HandInvariant, check_stored_samples};
use self::robot::Robot;
use self::scenario::{LENGTH_S, Lead, MUSCLE_CHANNELS};
use self::scenario::{Scenario, Steering, Trouble};
use super::control::Reader;
use super::decoding::DriverCore;
use super::link::LinkCore;
use super::safety::tests::{thresholds, trained_with};
use super::{Action, Command, Control, ControlSettings, Controller, Hand, HandKind};
use crate::cueing::{RecorderCommand, RecordingPlan, simulated::SimulatedRecorder};
use crate::device::{Acquisition, Host};
use gripwork_pipeline::testing::HOLD_S;
use gripwork_pipeline::{Plausibility, Recipe};
use gripwork_signal::base::Progress;
use gripwork_signal::gesture::Pose;
use gripwork_signal::simulator::{SimulatorOptions, simulate};
use gripwork_signal::{Block, Modality, Signal};

const TICK: Duration = Duration::from_millis(20);
/// The user keeps arming the hand again, so that later troubles have something to do.
const ARM_EVERY_TICKS: u64 = 70;
const USUAL_SEEDS: Range<u64> = 0..300;
/// Each shows a rare kind of fault that the usual seeds miss.
const HARD_SEEDS: &[u64] = &[
    366, 596, 1556, 1739, 2219, 2509, 3574, 4989, 5484, 6107, 6538, 8599, 10519, 19199, 8859,
    11247, 11329, 15164, 54827, 64711, 74324,
];

fn arm(board: BoardKind, seed: u64, cues: &[(&str, f64)]) -> Signal {
    let options = SimulatorOptions {
        channel_count: Some(MUSCLE_CHANNELS),
        rate_hz: Some(board.rate_hz()),
        seed,
        ..SimulatorOptions::default()
    };
    simulate(Modality::Emg, &options, cues).unwrap()
}

/// As the board's converter gives it.
fn training_signal(board: BoardKind, gestures: &[&str]) -> Signal {
    let cues: Vec<_> = gestures.iter().map(|&name| (name, HOLD_S)).collect();
    let mut signal = arm(board, u64::MAX, &cues.repeat(8));
    let converter = board.converter();
    for value in signal.samples.iter_mut().flatten() {
        *value = converter.value(converter.count(f64::from(*value) + board.offset_uv()));
    }
    signal
}

/// A model that names its channels, and so passes over the one with the sample numbers.
fn model(board: BoardKind, gestures: &[&str]) -> Control {
    let signal = training_signal(board, gestures);
    let recipe = Recipe {
        channels: signal.channels.iter().map(|one| one.name.clone()).collect(),
        ..Recipe::built_in("emg").unwrap()
    };
    trained_with(&recipe, signal, gestures)
}

fn control(board: BoardKind, steering: Steering) -> Option<&'static Control> {
    // One model serves as both.
    let steering = match steering {
        Steering::Velocity => Steering::Position,
        other => other,
    };
    type Trained = HashMap<(BoardKind, Steering), Option<&'static Control>>;
    static TRAINED: LazyLock<Mutex<Trained>> = LazyLock::new(Mutex::default);
    let train = || {
        let control = match steering {
            Steering::Model => model(board, &["rest", "grasp", "open", "pinch"]),
            Steering::ModelWithoutRest => model(board, &["grasp", "point"]),
            Steering::Thresholds => thresholds(training_signal(board, &["rest", "grasp"])),
            Steering::TwoSite => graded::two_site(board),
            Steering::Position | Steering::Velocity => graded::continuous(board),
            Steering::Sliders => return None,
        };
        Some(&*Box::leak(Box::new(control)))
    };
    *TRAINED
        .lock()
        .entry((board, steering))
        .or_insert_with(train)
}

/// A fault put back in, to show that the invariants catch it.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Defect {
    /// Every decision is believed, and stands until the next.
    NoSafetyRule,
    OpenIsSentOnce,
    /// The recorder gets the samples as they come, with no gaps between them.
    GapsAreDropped,
}

#[derive(Debug, Default, PartialEq)]
struct Outcome {
    /// The ticks at which the hand closed or opened.
    movements: Vec<u64>,
    trips: Vec<String>,
    stored_samples: usize,
}

fn run(scenario: &Scenario, defect: Option<Defect>) -> Result<Outcome, String> {
    let world = World::new(scenario, arm(scenario.board, scenario.seed, &scenario.cues));
    let (spec, options) = scenario.board.source();
    let host = Arc::new(world.clone());
    let (source, mut reader) =
        Acquisition::open(&spec.parse().unwrap(), &options, host, &Progress::default()).unwrap();
    let (blocks, info) = (source.subscribe(), source.info());
    world.begin();

    let hand = Hand::default();
    let robot = Robot::new(&world, defect != Some(Defect::OpenIsSentOnce));
    let port = robot.clone();
    let open_port = Box::new(move || port.open_port());
    let mut link = LinkCore::open(scenario.hand, open_port, &hand, world.now()).unwrap();
    let mut settings = ControlSettings::default();
    if scenario.seed % 4 == 3 {
        settings.smoothing.method = gripwork_pipeline::SmoothingMethod::Vote;
    }
    if scenario.holds_at_rest {
        settings.map.set("rest", Action::Hold);
    }
    let control = control(scenario.board, scenario.steering);
    settings.joints = graded::joint_map(scenario.steering, control);
    let (safe, unsafe_control) = match defect {
        Some(Defect::NoSafetyRule) => (None, control),
        _ => (control, None),
    };
    let mut driver =
        safe.map(|control| DriverCore::new(control, &info, true, &hand, world.now()).unwrap());
    let mut unsafe_driver = unsafe_control.map(|control| {
        let reader = Reader::new(control, &info).unwrap();
        (Controller::new(reader.decoding()), reader)
    });
    let mut recorder =
        SimulatedRecorder::start(&info, RecordingPlan::default(), world.now()).unwrap();

    let mut invariant = HandInvariant::new(scenario, &settings, &driver_channels(control, &info));
    let (mut outcome, mut undropped_samples) = (Outcome::default(), 0);
    let mut breaches = Vec::new();
    for tick in 1..=(LENGTH_S / TICK.as_secs_f64()) as u64 {
        world.sleep(TICK);
        let now = world.now();
        if world.has(Trouble::SlowDisk) {
            recorder.stall_disk_until(now + 2 * TICK);
        }
        if world.has(Trouble::FullDisk) {
            recorder.disk.set_free_bytes(scenario.seed as usize % 100);
        }
        if !world.has(Trouble::Freeze) {
            reader.step();
            for block in blocks.try_iter() {
                if let Some(driver) = &mut driver {
                    driver.take(&block, &settings, || now, drop);
                }
                if let Some((controller, reader)) = &mut unsafe_driver {
                    for mut reading in reader.push_block(&block, &settings) {
                        reading.decision.plausibility = Plausibility::default();
                        hand.drive(controller.follow(&settings, &reading).1);
                    }
                }
                if defect != Some(Defect::GapsAreDropped) {
                    recorder.step(now, source.sample_at(now), Some(&block));
                } else if !block.is_gap {
                    let block = Block {
                        first_sample: undropped_samples,
                        ..Block::clone(&block)
                    };
                    undropped_samples = block.end_sample();
                    recorder.step(now, undropped_samples, Some(&block));
                }
            }
            recorder.step(now, source.sample_at(now), None);
            driver.iter_mut().for_each(|driver| driver.check(now));
            link.step(now);
            let has_just_woken = scenario.has(Trouble::Freeze, world.time_s() - 0.1);
            if tick % ARM_EVERY_TICKS == 0 && !has_just_woken {
                let trouble = hand.status().trouble;
                if hand.arm().is_ok() {
                    outcome.trips.extend(trouble);
                    if scenario.steering == Steering::Sliders {
                        hand.drive(Command::at_full_speed(Pose::CLOSED));
                    }
                }
            }
        }
        let is_bent = robot.step();
        if is_bent != (outcome.movements.len() % 2 == 1) {
            outcome.movements.push(tick);
        }
        breaches.extend(
            invariant
                .check(world.time_s(), is_bent, &robot, &hand)
                .err(),
        );
    }
    if let Some(first) = breaches.first() {
        let length_s = TICK.as_secs_f64() * breaches.len() as f64;
        return Err(format!("{first} It lasts {length_s:.2} s."));
    }

    // A source that is stopped sends out what it held back.
    source.stop();
    reader.step();
    let (now, folder) = (world.now(), tempfile::tempdir().unwrap());
    for block in blocks.try_iter().filter(|_| defect.is_none()) {
        recorder.step(now, block.end_sample(), Some(&block));
    }
    recorder.obey(RecorderCommand::Stop, now, source.status().samples);
    let (ending, session) = recorder.finish(now, folder.path());
    let session = session.map_err(|error| format!("The session does not open: {error}"))?;
    outcome.stored_samples = check_stored_samples(&world, &session, ending.is_ok())?;
    Ok(outcome)
}

fn driver_channels(control: Option<&Control>, info: &gripwork_signal::StreamInfo) -> Vec<usize> {
    let reader = control.map(|control| Reader::new(control, info).unwrap());
    reader.map_or(Vec::new(), |reader| reader.source_channels())
}

fn seeds(usual: Range<u64>, hard: &[u64]) -> Vec<u64> {
    let Ok(text) = std::env::var("GRIPWORK_SEEDS") else {
        return usual.chain(hard.iter().copied()).collect();
    };
    let number = |text: &str| -> u64 {
        (text.parse()).expect("GRIPWORK_SEEDS must be a list such as 0..1000,4711")
    };
    let range = |part: &str| match part.split_once("..") {
        Some((first, end)) => number(first)..number(end),
        None => number(part)..number(part) + 1,
    };
    text.split(',').flat_map(range).collect()
}

#[test]
fn the_hand_opens_and_samples_keep_their_places_through_any_mix_of_troubles() {
    check_scenarios(&seeds(USUAL_SEEDS, HARD_SEEDS), Scenario::of_seed);
}

fn check_scenarios(seeds: &[u64], scenario_of: fn(u64) -> Scenario) {
    let threads = std::thread::available_parallelism().map_or(1, usize::from);
    let run_share = |share: usize| -> Vec<Result<bool, String>> {
        let check = |seed| {
            let scenario = scenario_of(seed);
            let failure = |why| format!("Seed {seed}: {why}\n{scenario:?}");
            let outcome = run(&scenario, None).map_err(failure)?;
            if scenario.troubles.is_empty() && !outcome.trips.is_empty() {
                return Err(failure(format!("A false trip: {:?}", outcome.trips)));
            }
            Ok(!outcome.movements.is_empty())
        };
        seeds
            .iter()
            .copied()
            .skip(share)
            .step_by(threads)
            .map(check)
            .collect()
    };
    let results: Vec<_> = std::thread::scope(|scope| {
        let spawn = |share| scope.spawn(move || run_share(share));
        let workers: Vec<_> = (0..threads).map(spawn).collect();
        workers
            .into_iter()
            .flat_map(|one| one.join().unwrap())
            .collect()
    });
    let failures: Vec<_> = results.iter().filter_map(|one| one.clone().err()).collect();
    let shown = failures[..failures.len().min(200)].join("\n\n");
    assert!(
        failures.is_empty(),
        "{} seeds failed.\n{shown}",
        failures.len()
    );
    // A hand that never closes would satisfy the invariant too.
    let closed = results.iter().filter(|one| **one == Ok(true)).count();
    assert!(
        results.len() < 50 || closed > results.len() * 2 / 3,
        "{closed} closed"
    );
}

#[test]
fn a_seed_replays_exactly() {
    for scenario in [3, 4, 9, 14].map(Scenario::of_seed) {
        assert_eq!(run(&scenario, None), run(&scenario, None));
    }
}

#[test]
fn the_faults_of_release_1_are_caught() {
    use {Defect::*, Steering::*, Trouble::*};
    let poor_link = Loss { lost: 6, every: 40 };
    let (open, misplaced) = ("The hand is closed", "is stored at");
    for (defect, steering, trouble, span, words) in [
        (NoSafetyRule, Model, poor_link, 5.0..LENGTH_S, open),
        (
            NoSafetyRule,
            Model,
            LooseLead(Some(0), Lead::Swinging),
            5.0..LENGTH_S,
            open,
        ),
        (
            NoSafetyRule,
            Model,
            LooseLead(None, Lead::Mains(50.05, 2e4)),
            5.0..LENGTH_S,
            open,
        ),
        (
            NoSafetyRule,
            Thresholds,
            Charger(60.0, 200.0, 0.0),
            8.0..LENGTH_S,
            open,
        ),
        (NoSafetyRule, ModelWithoutRest, SlowDisk, 0.0..0.0, open),
        (OpenIsSentOnce, Model, HandDeaf, 5.5..7.5, open),
        (GapsAreDropped, Model, poor_link, 5.0..6.0, misplaced),
    ] {
        let scenario = Scenario {
            board: BoardKind::Cyton,
            burst_s: 0.0,
            hand: HandKind::default(),
            hand_boot_s: 1.5,
            steering,
            holds_at_rest: false,
            cues: vec![("rest", 3.0), ("grasp", 3.0), ("rest", LENGTH_S)],
            troubles: vec![(span, trouble)],
            seed: 0,
        };
        let caught = run(&scenario, Some(defect));
        assert!(
            caught.as_ref().is_err_and(|why| why.contains(words)),
            "{defect:?} with {trouble:?}: {caught:?}"
        );
        let outcome = run(&scenario, None).unwrap();
        assert_eq!(outcome.movements.len(), 2, "{trouble:?}");
    }
}
