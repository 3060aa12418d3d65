//! One instruction to the subject, and a protocol spelled out as a list of them.

use rand::{SeedableRng, seq::SliceRandom};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{CuedGesture, Order, Protocol};
use gripwork_signal::gesture::{self, Language};

#[derive(Clone, Debug, PartialEq)]
pub struct Cue {
    pub role: Role,
    pub gesture: CuedGesture,
    pub seconds: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Stillness that gets no label.
    Settle,
    /// One repetition of one of the protocol's gestures.
    Trial,
    /// The pause after a trial.
    Rest,
    /// A maximum contraction.
    Maximum,
}

impl Cue {
    pub(super) fn settle(seconds: f64) -> Self {
        Self::new(Role::Settle, CuedGesture::named("rest"), seconds)
    }

    fn new(role: Role, gesture: CuedGesture, seconds: f64) -> Self {
        Self {
            role,
            gesture,
            seconds,
        }
    }

    pub fn words(&self, language: Language) -> String {
        let words = self.gesture.shown_words(language);
        match (self.role, language) {
            (Role::Trial | Role::Rest, _) => words.to_owned(),
            (Role::Settle, Language::English) => "Get ready".to_owned(),
            (Role::Settle, Language::Indonesian) => "Bersiap".to_owned(),
            (Role::Maximum, Language::English) => format!("{words} as hard as you can"),
            (Role::Maximum, Language::Indonesian) => format!("{words} sekuat tenaga"),
        }
    }

    /// Whether it counts as a trial, and can be redone.
    pub fn is_trial(&self) -> bool {
        matches!(self.role, Role::Trial | Role::Maximum)
    }

    /// Whether the muscles should be quiet.
    pub fn is_still(&self) -> bool {
        gesture::is_rest(&self.gesture.name)
    }

    pub(super) fn label_name(&self) -> Option<String> {
        let name = self.gesture.name.trim();
        match self.role {
            Role::Settle => None,
            Role::Trial | Role::Rest => Some(name.to_owned()),
            Role::Maximum => Some(format!("maximum {name}")),
        }
    }
}

impl Protocol {
    /// Every cue from start to end. `seed` decides the shuffled orders.
    pub fn cues(&self, seed: u64) -> Vec<Cue> {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let own_rest = self
            .gestures
            .iter()
            .find(|cued| gesture::is_rest(&cued.name));
        let rest = own_rest.cloned().unwrap_or(CuedGesture::named("rest"));
        let mut order: Vec<&CuedGesture> = self.gestures.iter().collect();
        let mut cues = Vec::new();
        for run in 0..self.repetitions {
            if self.order == Order::Shuffled && run % self.runs_per_order.max(1) == 0 {
                let last = order.last().copied().filter(|_| run > 0);
                order.shuffle(&mut random);
                // The same gesture twice running would be one long trial, not two.
                if last.is_some() && order.first().copied() == last {
                    order.reverse();
                }
            }
            if run == 0 || self.settle_every_run {
                cues.push(Cue::settle(self.settle_s));
            }
            for &cued in &order {
                cues.push(Cue::new(Role::Trial, cued.clone(), self.hold_s));
                cues.push(Cue::new(Role::Rest, rest.clone(), self.rest_s));
            }
        }
        cues.retain(|cue| cue.seconds > 0.0);
        cues
    }

    pub fn duration_s(&self) -> f64 {
        let runs = self.repetitions as f64;
        let settlings = if self.settle_every_run { runs } else { 1.0 };
        settlings * self.settle_s + runs * self.gestures.len() as f64 * (self.hold_s + self.rest_s)
    }
}

/// The hardest grasp and the hardest opening, so that flexors and extensors both have a maximum.
pub fn maximum_contraction_cues() -> Vec<Cue> {
    const EFFORT_S: f64 = 3.0;
    const RECOVERY_S: f64 = 5.0;
    let effort = |name| Cue::new(Role::Maximum, CuedGesture::named(name), EFFORT_S);
    vec![
        Cue::settle(EFFORT_S),
        effort("grasp"),
        Cue::settle(RECOVERY_S),
        effort("open"),
        Cue::settle(RECOVERY_S),
    ]
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    fn trial_names(protocol: &str, seed: u64) -> Vec<String> {
        let cues = Protocol::find(protocol.as_ref()).unwrap().cues(seed);
        let trials = cues.into_iter().filter(|cue| cue.role == Role::Trial);
        trials.map(|cue| cue.gesture.name).collect()
    }

    #[test]
    fn the_built_in_protocols_last_as_long_as_their_studies_say() {
        let expected = [62.0, 3.0 + 30.0 * 7.0, 9.0 * 40.0, 3.0 + 77.0 * 6.0];
        for (protocol, seconds) in Protocol::built_in().iter().zip(expected) {
            let spelled_out: f64 = protocol.cues(0).iter().map(|cue| cue.seconds).sum();
            assert_eq!((protocol.duration_s(), spelled_out), (seconds, seconds));
        }
    }

    #[test]
    fn fingers_has_three_runs_of_each_of_three_orders() {
        let names = trial_names("fingers", 1);
        let runs: Vec<_> = names.chunks(7).collect();
        assert!(
            runs.chunks(3)
                .all(|same| same[0] == same[1] && same[1] == same[2])
        );
        assert_eq!(runs.iter().collect::<HashSet<_>>().len(), 3);
    }

    #[test]
    fn no_gesture_follows_itself_and_each_run_has_them_all() {
        for seed in 0..50 {
            let names = trial_names("quick", seed);
            assert!(names.windows(2).all(|pair| pair[0] != pair[1]));
            assert!(
                names
                    .chunks(5)
                    .all(|run| run.iter().collect::<HashSet<_>>().len() == 5)
            );
        }
    }
}
