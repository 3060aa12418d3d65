//! Letting a gesture through only when it is plainly meant.

use super::space::{Measured, Space};
use super::tracker::Verdict;

/// The [`intent`] that starts a gesture, and the one that keeps it.
const START_INTENT: f32 = 1.0;
const KEEP_INTENT: f32 = 0.85;
/// An arm that has just made many unclear movements is probably busy with something else. Starting
/// takes up to this much more intent, by the share of recent windows that were held back.
const BUSY_INTENT: f32 = 0.35;
const BUSY_MEMORY_S: f32 = 15.0;
/// A gesture starts after being decided for this long, and ends after being doubted as long.
const CONFIRM_S: f32 = 0.2;
/// Daily activity is mostly weaker than a meant gesture, so intent grows as amplitude to this power.
const STRENGTH_EXPONENT: f32 = 0.2;
/// A gesture gains nothing by being stronger than in training by more than this, as a logarithm.
const MAX_LOG_STRENGTH: f32 = 0.5;
/// Clusters of free movement lie nearer to the gestures than the vague point does.
const FREE_MOVEMENT_ALLOWANCE: f32 = 1.05;

/// Above 1 where a window is more like its gesture than like a movement with no meaning.
pub(super) fn intent(space: &Space, window: &Measured, verdict: &Verdict) -> f32 {
    let &Verdict {
        placement, class, ..
    } = verdict;
    let over_free_movement =
        FREE_MOVEMENT_ALLOWANCE * window.clarity_over_free_movement(placement, class);
    let log_strength = (window.log_amplitude - space.log_amplitudes[class]).min(MAX_LOG_STRENGTH);
    window.clarity(placement, class).min(over_free_movement)
        * (STRENGTH_EXPONENT * log_strength).exp()
}

#[derive(Clone)]
pub(super) struct Guard {
    rest: usize,
    confirming_windows: usize,
    held: usize,
    /// The latest decision, with doubt counted as rest, and for how many windows it has stood.
    candidate: (usize, usize),
    doubting_windows: usize,
    busy_share: f32,
    busy_rate: f32,
}

impl Guard {
    pub fn new(rest: usize, step_s: f32) -> Self {
        Self {
            rest,
            confirming_windows: ((CONFIRM_S / step_s).round() as usize).max(1),
            held: rest,
            candidate: (rest, 0),
            doubting_windows: 0,
            busy_share: 0.0,
            busy_rate: (step_s / BUSY_MEMORY_S).min(1.0),
        }
    }

    /// Takes the next window's class, and gives the class that stands after it.
    pub fn step(&mut self, decided: usize, intent: f32) -> usize {
        let class = if intent > KEEP_INTENT {
            decided
        } else {
            self.rest
        };
        let (previous, windows) = self.candidate;
        self.candidate = (class, if class == previous { windows + 1 } else { 1 });
        if class != self.rest
            && self.candidate.1 >= self.confirming_windows
            && intent > START_INTENT + BUSY_INTENT * self.busy_share
        {
            self.held = class;
        }
        self.doubting_windows = if class == self.held {
            0
        } else {
            self.doubting_windows + 1
        };
        if self.doubting_windows >= self.confirming_windows {
            self.held = self.rest;
        }
        let is_held_back = decided != self.rest && decided != self.held;
        self.busy_share += self.busy_rate * (f32::from(is_held_back) - self.busy_share);
        self.held
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A letter a window of 100 ms: capitals are plainly meant, small ones only plausible, `-` is rest.
    fn guarded(windows: &str) -> String {
        let mut guard = Guard::new(0, 0.1);
        let step = |letter: char| {
            let class = "-ab".find(letter.to_ascii_lowercase()).unwrap();
            let intent = if letter.is_uppercase() { 1.2 } else { 0.9 };
            ['-', 'A', 'B'][guard.step(class, intent)]
        };
        windows.chars().map(step).collect()
    }

    #[test]
    fn a_gesture_starts_only_when_plain_and_steady_and_survives_one_doubt() {
        assert_eq!(guarded("A-aaaaBAB"), "---------");
        assert_eq!(guarded("aAaa-a--a"), "-AAAAAA--");
        assert_eq!(guarded("AABBbaa"), "-AABBB-");
    }

    #[test]
    fn a_busy_arm_needs_a_plainer_gesture_until_it_has_rested() {
        let busy = "ab".repeat(200);
        assert!(guarded(&format!("{busy}AAA")).ends_with("---"));
        assert!(guarded(&format!("{busy}{}AAA", "-".repeat(100))).ends_with("-AA"));
    }
}
