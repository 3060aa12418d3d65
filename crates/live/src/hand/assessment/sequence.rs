//! The cues of a test, and the attempt that each one gives.

use rand::{SeedableRng, seq::SliceRandom};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::score::AttemptScore;
use crate::cueing::{Cue, Sequencer, Snapshot};
use crate::hand::{Decoding, Step};
use gripwork_files::control_tests::{Attempt, TestKind};

const REST_S: f64 = 3.0;
const MOTION_TIME_OUT_S: f64 = 10.0;
const MOTION_TRIALS: usize = 2;
const MOTION_REPETITIONS: usize = 3;
const COMMANDS: usize = 30;
/// A window is added to this, which matters for EEG.
const COMMAND_S: f64 = 4.0;

pub struct Sequence {
    kind: TestKind,
    decoding: Decoding,
    targets: Vec<usize>,
    pub attempts: Vec<Attempt>,
    sequencer: Sequencer,
    rate_hz: f64,
    /// Of the attempt that is under way.
    score: AttemptScore,
}

impl Sequence {
    pub fn new(kind: TestKind, decoding: Decoding, rate_hz: f64, seed: u64) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let (targets, trial_s) = match kind {
            TestKind::MotionTest => (motion_order(&decoding, &mut random), MOTION_TIME_OUT_S),
            TestKind::PromptedCommands => (
                command_order(&decoding, &mut random),
                COMMAND_S + decoding.window_s,
            ),
        };
        let mut cues = Vec::new();
        for &target in &targets {
            if cues.is_empty() || kind == TestKind::MotionTest {
                cues.push(Cue::relax(REST_S));
            }
            cues.push(Cue::trial(&decoding.classes[target], trial_s));
        }
        Self {
            kind,
            decoding,
            targets,
            attempts: Vec::new(),
            sequencer: Sequencer::new(cues, rate_hz),
            rate_hz,
            score: AttemptScore::default(),
        }
    }

    /// Takes one window. Gives the cue to show, or nothing after the last.
    pub fn advance(&mut self, step: &Step) -> Option<Snapshot> {
        let (target, now) = (*self.targets.get(self.attempts.len())?, step.end_sample);
        let mut is_over = now >= self.sequencer.due()?;
        if let Some(shown) = (self.sequencer.showing()).filter(|shown| shown.cue.is_trial()) {
            let since_cue_s = (now - shown.span.start) as f64 / self.rate_hz;
            if self.kind == TestKind::MotionTest {
                self.score.motion(target, since_cue_s, step, &self.decoding);
                is_over |= self.score.completed;
            } else {
                self.score.command(target, since_cue_s, step);
            }
            if is_over {
                let score = std::mem::take(&mut self.score);
                self.attempts.push(Attempt {
                    gesture: shown.cue.gesture.name.clone(),
                    completed: score.completed,
                    figures: score.figures,
                });
            }
        }
        if is_over {
            self.sequencer.advance(now)?;
        }
        Some(self.sequencer.snapshot(now))
    }
}

/// Every movement but rest, shuffled within each trial.
fn motion_order(decoding: &Decoding, random: &mut Xoshiro256PlusPlus) -> Vec<usize> {
    let movements = (0..decoding.classes.len()).filter(|&class| !decoding.is_rest(class));
    let mut trial = movements.collect::<Vec<_>>().repeat(MOTION_REPETITIONS);
    let mut order = Vec::new();
    for _ in 0..MOTION_TRIALS {
        trial.shuffle(random);
        order.extend(&trial);
    }
    order
}

/// Shuffled rounds of every class, in which each command asks for a change.
fn command_order(decoding: &Decoding, random: &mut Xoshiro256PlusPlus) -> Vec<usize> {
    let mut round: Vec<usize> = (0..decoding.classes.len()).collect();
    let mut order: Vec<usize> = Vec::new();
    while order.len() < COMMANDS {
        round.shuffle(random);
        if (order.last()).map_or(decoding.is_rest(round[0]), |&last| last == round[0]) {
            round.reverse();
        }
        order.extend(&round);
    }
    order.truncate(COMMANDS);
    order
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::hand::Command;
    use gripwork_pipeline::Decision;

    const CLASSES: [&str; 3] = ["rest", "grasp", "open"];
    const STEP_S: f64 = 0.125;

    /// `subject` gives the class decoded in each window, from the cued class and the window's number.
    fn attempts(kind: TestKind, subject: impl Fn(usize, usize) -> usize) -> Vec<Attempt> {
        let decoding = Decoding {
            classes: CLASSES.map(String::from).into(),
            effort_levels: Default::default(),
            has_strength: false,
            window_s: 0.25,
            step_s: STEP_S,
            outputs: Vec::new(),
        };
        let mut sequence = Sequence::new(kind, decoding, 1.0 / STEP_S, 7);
        let (mut cued, mut since_cue) = (0, 0);
        for window in 0.. {
            since_cue += 1;
            let class = subject(cued, since_cue);
            let step = Step {
                end_sample: window,
                decision: Decision {
                    end_sample: 0,
                    class,
                    scores: Vec::new(),
                    level: 0.0,
                    ..Decision::default()
                },
                outputs: Vec::new(),
                standing: Some(class),
                command: Command::OPEN,
                computing_s: 0.0625,
            };
            let Some(cue) = sequence.advance(&step).and_then(|now| now.cue) else {
                break;
            };
            if cue.gesture.name != CLASSES[cued] {
                cued = CLASSES
                    .iter()
                    .position(|&one| one == cue.gesture.name)
                    .unwrap();
                since_cue = 0;
            }
        }
        sequence.attempts
    }

    #[test]
    fn the_motion_test_counts_from_the_first_movement_and_fails_at_the_time_out() {
        // Eight windows of rest, two of the wrong gesture, then right but for three of rest.
        let attempts = attempts(TestKind::MotionTest, |cued, window| match (cued, window) {
            (1, 9 | 10) => 2,
            (1, 11..20 | 23..) => 1,
            (2, 70..) => 2,
            _ => 0,
        });
        let (grasps, opens): (Vec<_>, Vec<_>) = attempts.iter().partition(|one| one.completed);
        assert_eq!((grasps.len(), opens.len()), (6, 6));
        for grasp in grasps {
            assert_eq!(grasp.gesture, "grasp");
            assert_eq!(grasp.figures.selection_s, Some(0.3125 + 2.0 * STEP_S));
            assert_eq!(grasp.figures.completion_s, Some(0.3125 + 24.0 * STEP_S));
            assert_eq!(grasp.figures.real_time_accuracy, Some(20.0 / 25.0));
        }
        assert!(opens.iter().all(|one| one.figures.completion_s.is_none()));
    }

    #[test]
    fn thirty_commands_each_ask_for_a_change_and_are_timed_from_the_prompt() {
        let late = |cued, window| if window < 4 { (cued + 1) % 3 } else { cued };
        let attempts = attempts(TestKind::PromptedCommands, late);
        assert_eq!(attempts.len(), 30);
        assert!(
            attempts
                .windows(2)
                .all(|two| two[0].gesture != two[1].gesture)
        );
        for attempt in attempts {
            assert_eq!(attempt.figures.response_s, Some(4.0 * STEP_S + 0.0625));
        }
    }

    #[test]
    fn neither_flicker_nor_a_stuck_hand_passes_for_control() {
        let flickering = attempts(TestKind::PromptedCommands, |_, window| window / 4 % 3);
        assert!(flickering.iter().all(|one| !one.completed));
        let stuck = attempts(TestKind::PromptedCommands, |_, _| 1);
        assert_eq!(stuck.iter().filter(|one| one.completed).count(), 10);
        assert!(stuck.iter().all(|one| one.figures.response_s.is_none()));
    }
}
