//! Simulated arms do the exercises in simulated time.

use std::sync::Arc;
use std::time::Instant;

use super::*;
use crate::device::{Acquisition, SourceOptions, SourceSpec};
use crate::hand::Hand;
use gripwork_files::exercises::ExerciseKind::{self, *};
use gripwork_files::exercises::ExerciseResult;
use gripwork_pipeline::testing::{arm_model, quick_recipe};
use gripwork_signal::gesture::Pose;
use gripwork_signal::simulator::{Simulator, SimulatorOptions};
use gripwork_signal::{Block, Modality};

const RATE_HZ: f64 = 500.0;
const BLOCK_FRAMES: usize = 25;

struct Sitting {
    arm: Simulator,
    trainer: Trainer,
    position: u64,
    /// The share of the asked effort that the subject makes.
    obedience: f32,
}

impl Sitting {
    fn new(traits: &str, channel_count: usize, rate_hz: f64) -> Self {
        let options = SimulatorOptions {
            grid: None,
            traits: traits.parse().unwrap(),
            channel_count: Some(channel_count),
            rate_hz: Some(rate_hz),
            seed: 0,
        };
        let arm = Simulator::new(Modality::Emg, &options).unwrap();
        Self {
            trainer: Trainer::new(&arm.info()).unwrap(),
            arm,
            position: 0,
            obedience: 1.0,
        }
    }

    fn measured(traits: &str) -> Self {
        let mut sitting = Self::new(traits, 4, RATE_HZ);
        sitting.measure();
        sitting
    }

    fn measure(&mut self) {
        self.trainer.measure_maximum();
        while self.trainer.is_cueing() {
            self.step(|_| ());
        }
    }

    fn step(&mut self, spoil: impl FnOnce(&mut Block)) {
        let (gesture, effort) = self.trainer.demonstration().unwrap_or(("rest", 0.0));
        self.arm
            .cue_effort(self.position, gesture, self.obedience * effort);
        let is_closed = gesture == "grasp" && self.obedience * effort > 0.5;
        let values = self.arm.frames(BLOCK_FRAMES);
        let mut block = Block {
            first_sample: self.position,
            channel_count: values.len() / BLOCK_FRAMES,
            values,
            is_gap: false,
            follows_join: false,
            arrived: Instant::now(),
        };
        self.position = block.end_sample();
        spoil(&mut block);
        self.trainer.take(
            &block,
            if is_closed {
                Pose::CLOSED
            } else {
                Pose::RELAXED
            },
        );
    }

    fn play(&mut self, plan: &ExercisePlan) -> Exercise {
        self.trainer.begin(plan).unwrap();
        while self.trainer.is_cueing() {
            self.step(|_| ());
        }
        self.trainer.take_finished().unwrap()
    }

    fn score(&mut self, plan: &ExercisePlan) -> f64 {
        let rounds = self.play(plan).rounds;
        rounds.iter().map(|it| it.score).sum::<f64>() / rounds.len() as f64
    }
}

fn plan(kind: ExerciseKind, difficulty: u8) -> ExercisePlan {
    ExercisePlan {
        kind,
        difficulty,
        rounds: 1,
        follows_success: false,
        ..ExercisePlan::default()
    }
}

#[test]
fn every_kind_of_arm_can_do_the_easy_exercises_and_a_resting_one_scores_nothing() {
    for traits in [
        "",
        "weak",
        "slow-release",
        "co-contracting",
        "tiring",
        "weak,envelope",
    ] {
        let mut sitting = Sitting::measured(traits);
        for kind in [HoldSteady, FollowThePath, OneMuscleAtATime, BalloonFlight] {
            sitting.obedience = 1.0;
            let trying = sitting.score(&plan(kind, 1));
            sitting.obedience = 0.0;
            let resting = sitting.score(&plan(kind, 1));
            assert!(
                trying > 0.7 && resting < 0.05,
                "{traits} {kind:?}: {trying} {resting}"
            );
        }
    }
}

#[test]
fn difficulty_lowers_the_score_and_so_do_clenching_and_co_contraction() {
    let mut sitting = Sitting::measured("");
    for kind in [HoldSteady, FollowThePath, BalloonFlight] {
        let [easy, hard] = [2, 10].map(|difficulty| sitting.score(&plan(kind, difficulty)));
        assert!(hard < easy - 0.1, "{kind:?}: {easy} {hard}");
    }
    let healthy = sitting.score(&plan(OneMuscleAtATime, 6));
    let tense = Sitting::measured("co-contracting").score(&plan(OneMuscleAtATime, 6));
    assert!(tense < healthy - 0.3, "{healthy} {tense}");
    sitting.obedience = 100.0;
    assert!(sitting.score(&plan(HoldSteady, 1)) < 0.1);
}

#[test]
fn difficulty_follows_success_within_its_range() {
    let mut sitting = Sitting::measured("");
    let mut difficulties = |obedience| {
        sitting.obedience = obedience;
        let plan = ExercisePlan {
            rounds: 3,
            follows_success: true,
            ..plan(HoldSteady, 2)
        };
        Vec::from_iter(sitting.play(&plan).rounds.iter().map(|it| it.difficulty))
    };
    assert_eq!(
        [difficulties(1.0), difficulties(0.0)],
        [[2, 3, 4], [2, 1, 1]]
    );
}

#[test]
fn patterns_and_the_game_by_hand_need_no_maximum() {
    let mut sitting = Sitting::new("", 8, 1000.0);
    let by_hand = ExercisePlan {
        is_by_hand: true,
        ..plan(BalloonFlight, 3)
    };
    assert!(sitting.trainer.begin(&plan(MatchThePattern, 3)).is_err());
    sitting
        .trainer
        .use_model(Some(Arc::new(arm_model(&quick_recipe()))));
    let rounds = sitting.play(&plan(MatchThePattern, 3)).rounds;
    assert!(rounds.iter().map(|it| &it.gesture).eq(["grasp", "open"]));
    assert!(rounds.iter().all(|it| it.score > 0.8), "{rounds:?}");
    assert!(sitting.score(&by_hand) > 0.8);
    sitting.obedience = 0.0;
    assert_eq!(
        [
            sitting.score(&plan(MatchThePattern, 1)),
            sitting.score(&by_hand)
        ],
        [0.0; 2]
    );
}

#[test]
fn what_is_missing_for_an_exercise_is_named() {
    let refusal = |sitting: &Sitting, kind| {
        sitting
            .trainer
            .check(&plan(kind, 3))
            .unwrap_err()
            .to_string()
    };
    let mut sitting = Sitting::new("", 1, RATE_HZ);
    assert!(refusal(&sitting, HoldSteady).contains("maximum first"));
    sitting.obedience = 0.0;
    sitting.measure();
    assert!(refusal(&sitting, HoldSteady).contains("No muscle rose"));
    sitting.obedience = 1.0;
    sitting.measure();
    assert!(refusal(&sitting, OneMuscleAtATime).contains("opening muscle"));
    assert!(sitting.score(&plan(HoldSteady, 1)) > 0.7);
}

#[test]
fn an_exercise_waits_for_lost_samples_a_loose_lead_and_a_pause() {
    let mut sitting = Sitting::measured("");
    sitting.trainer.begin(&plan(HoldSteady, 3)).unwrap();
    let mut advance_s = |is_paused, spoil: fn(&mut Block)| {
        sitting.trainer.pause(is_paused);
        let [before_s, after_s] = [(); 2].map(|()| {
            (0..30).for_each(|_| sitting.step(spoil));
            sitting
                .trainer
                .feedback()
                .exercise
                .as_ref()
                .unwrap()
                .elapsed_s
        });
        (
            after_s - before_s,
            sitting.trainer.feedback().faulty_channel,
        )
    };
    assert_eq!(advance_s(false, |block| block.is_gap = true), (0.0, None));
    assert_eq!(advance_s(true, |_| ()), (0.0, None));
    assert_eq!(
        advance_s(false, |block| block.values.fill(f32::NAN)),
        (0.0, Some(0))
    );
    assert_eq!(
        advance_s(false, |block| block
            .values
            .iter_mut()
            .for_each(|it| *it *= 1e3)),
        (0.0, Some(0))
    );
    let (seconds, fault) = advance_s(false, |_| ());
    assert!(seconds > 0.5 && fault.is_none(), "{seconds}");
}

#[test]
fn the_effort_is_half_way_within_120_ms_of_a_step_either_way() {
    let mut sitting = Sitting::measured("");
    // A tone in place of the arm, so that the step is exact.
    let mut course = |amplitude: f32| {
        let mut efforts = Vec::new();
        for (at, value) in
            (sitting.position..).zip(gripwork_testing::signals::sine(110.0, RATE_HZ, 500))
        {
            let block = Block {
                first_sample: at,
                channel_count: 4,
                values: vec![amplitude * value; 4],
                is_gap: false,
                follows_join: false,
                arrived: Instant::now(),
            };
            sitting.trainer.take(&block, Pose::OPEN);
            efforts.push(sitting.trainer.feedback().efforts[0]);
        }
        sitting.position += 500;
        efforts
    };
    let [low, up, down] = [20.0, 120.0, 20.0].map(&mut course);
    let half = low[499].midpoint(up[499]);
    let samples = [
        up.iter().position(|&it| it > half),
        down.iter().position(|&it| it < half),
    ];
    let delays_ms = samples.map(|it| 1000.0 * it.unwrap() as f64 / RATE_HZ);
    println!("Half way after {delays_ms:?} ms");
    assert!(delays_ms.iter().all(|it| (90.0..120.0).contains(it)));
}

#[test]
fn closing_midway_stores_the_finished_rounds_under_the_subject() {
    let library = tempfile::tempdir().unwrap();
    let options = SourceOptions {
        fast: true,
        channel_count: Some(4),
        rate_hz: Some(RATE_HZ),
        ..SourceOptions::default()
    };
    let source = Arc::new(Acquisition::start(&SourceSpec::SIMULATED_ARM, &options).unwrap());
    let mut practice = Practice::start(source, &Hand::default()).unwrap();
    practice.trainer().measure_maximum();
    while practice.trainer().is_cueing() {
        std::thread::yield_now();
    }
    let plan = ExercisePlan {
        rounds: 12,
        ..plan(HoldSteady, 1)
    };
    practice
        .begin(&plan, library.path().into(), "S01".into(), String::new())
        .unwrap();
    while (practice.trainer().feedback().exercise.as_ref()).is_some_and(|it| it.rounds.is_empty()) {
        std::thread::yield_now();
    }
    let result = practice.close().unwrap().result;
    assert!(
        result.simulated && result.score() > 0.7 && result.muscles[0].name == "ch1",
        "{result:?}"
    );
    assert_eq!(
        ExerciseResult::load_all(library.path(), "S01").unwrap(),
        [result]
    );
}

#[test]
#[ignore = "needs ../shared"]
fn stroke_survivors_get_a_maximum_on_which_effort_stands_out_from_rest() {
    use gripwork_signal::{ChannelInfo, StreamInfo, Unit};
    // Each file with its rate, its first channel, and the rows at which a rest, a closing, a rest,
    // an opening, a rest, a later closing and a later rest start.
    for (file, rate_hz, first, starts) in [
        (
            "stroke-envelope/p7_131.csv",
            100.0,
            5,
            [100, 1450, 1950, 2500, 3000, 3550, 5790],
        ),
        (
            "myo-stroke/p1-day1.csv",
            200.0,
            0,
            [300, 5200, 1000, 10_200, 2200, 7200, 3300],
        ),
        (
            "myo-stroke/p2a-day1.csv",
            200.0,
            0,
            [300, 5200, 1000, 10_200, 2200, 7200, 3300],
        ),
        (
            "myo-stroke/p2b-day1.csv",
            200.0,
            0,
            [300, 10_200, 1000, 5200, 2200, 12_200, 3300],
        ),
    ] {
        let text =
            std::fs::read_to_string(gripwork_testing::shared(&format!("data/{file}"))).unwrap();
        let cells = text
            .lines()
            .skip(1)
            .flat_map(|line| line.split(',').skip(first).take(8));
        let values: Vec<f32> = cells.map(|cell| cell.parse().unwrap()).collect();
        let info = StreamInfo {
            device: String::new(),
            rate_hz,
            channels: (0..8)
                .map(|at| ChannelInfo::numbered(at, Unit::counts()))
                .collect(),
            gains: Vec::new(),
            modality: Modality::Emg,
            simulated: false,
        };
        let mut trainer = Trainer::new(&info).unwrap();
        trainer.measure_maximum();
        let (mut position, mut efforts) = (0, Vec::new());
        for (start, seconds) in starts.into_iter().zip([3, 4, 5, 4, 4, 3, 3]) {
            let frames = values[8 * start..]
                .chunks(8)
                .take(seconds * rate_hz as usize);
            let course = frames.map(|frame| {
                let block = Block {
                    first_sample: position,
                    channel_count: 8,
                    values: frame.to_vec(),
                    is_gap: false,
                    follows_join: false,
                    arrived: Instant::now(),
                };
                position += 1;
                trainer.take(&block, Pose::OPEN);
                trainer.feedback().efforts[0]
            });
            efforts.push(gripwork_signal::dsp::quantile(course, 0.5));
        }
        trainer.check(&plan(HoldSteady, 1)).unwrap();
        println!(
            "{file}: later closing {:.2}, later rest {:.2}",
            efforts[5], efforts[6]
        );
        assert!(efforts[5] > 0.25 && efforts[6] < 0.1, "{file}: {efforts:?}");
    }
}
