//! One instruction to the subject, and a protocol spelled out as a list of them.

use rand::{SeedableRng, seq::SliceRandom};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{CuedGesture, Order, Protocol};
use gripwork_signal::gesture::{self, Language, Tracking};

#[derive(Clone, Debug, PartialEq)]
pub struct Cue {
    pub kind: CueKind,
    pub gesture: CuedGesture,
    pub seconds: f64,
    /// Set in a protocol whose cues move.
    pub tracking: Option<Tracking>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CueKind {
    /// Stillness that gets no label.
    Settle,
    /// One repetition of one of the protocol's gestures.
    Trial,
    /// The pause after a trial, labelled as rest.
    Rest,
    /// Relaxing after an effort. It gets no label.
    Break,
    /// A maximum contraction.
    Maximum,
}

impl Cue {
    pub(crate) fn trial(gesture: &str, seconds: f64) -> Self {
        Self::new(CueKind::Trial, CuedGesture::named(gesture), seconds)
    }

    pub(crate) fn relax(seconds: f64) -> Self {
        Self::new(CueKind::Break, CuedGesture::named("rest"), seconds)
    }

    pub(super) fn settle(seconds: f64) -> Self {
        Self::new(CueKind::Settle, CuedGesture::named("rest"), seconds)
    }

    fn new(kind: CueKind, gesture: CuedGesture, seconds: f64) -> Self {
        Self {
            kind,
            gesture,
            seconds,
            tracking: None,
        }
    }

    pub fn words(&self, language: Language) -> String {
        let words = self.gesture.shown_words(language);
        match (self.kind, language) {
            (CueKind::Trial | CueKind::Rest | CueKind::Break, _) => words.to_owned(),
            (CueKind::Settle, Language::English) => "Get ready".to_owned(),
            (CueKind::Settle, Language::Indonesian) => "Bersiap".to_owned(),
            (CueKind::Maximum, Language::English) => format!("{words} as hard as you can"),
            (CueKind::Maximum, Language::Indonesian) => format!("{words} sekuat tenaga"),
        }
    }

    /// Whether it counts as a trial, and can be redone.
    pub fn is_trial(&self) -> bool {
        matches!(self.kind, CueKind::Trial | CueKind::Maximum)
    }

    /// Whether the muscles should be quiet.
    pub fn is_still(&self) -> bool {
        gesture::is_rest(&self.gesture.name)
    }

    pub(super) fn label_name(&self) -> Option<String> {
        let name = self.gesture.name.trim();
        match self.kind {
            CueKind::Settle | CueKind::Break => None,
            CueKind::Trial | CueKind::Rest => Some(name.to_owned()),
            CueKind::Maximum => Some(format!("maximum {name}")),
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
                let kind = match self.maximum && !gesture::is_rest(&cued.name) {
                    true => CueKind::Maximum,
                    false => CueKind::Trial,
                };
                cues.push(Cue::new(kind, cued.clone(), self.hold_s));
                cues.push(Cue::new(CueKind::Rest, rest.clone(), self.rest_s));
                if !gesture::is_rest(&cued.name) {
                    cues.push(Cue::new(CueKind::Break, rest.clone(), self.break_s));
                }
            }
        }
        cues.retain(|cue| cue.seconds > 0.0);
        for cue in &mut cues {
            cue.tracking.clone_from(&self.tracking);
        }
        cues
    }

    pub fn duration_s(&self) -> f64 {
        let runs = self.repetitions as f64;
        let settlings = if self.settle_every_run { runs } else { 1.0 };
        let efforts = (self.gestures.iter()).filter(|cued| !gesture::is_rest(&cued.name));
        let run_s = self.gestures.len() as f64 * (self.hold_s + self.rest_s)
            + efforts.count() as f64 * self.break_s;
        settlings * self.settle_s + runs * run_s
    }
}

/// The hardest grasp and the hardest opening, so that flexors and extensors both have a maximum.
pub fn maximum_contraction_cues() -> Vec<Cue> {
    const EFFORT_S: f64 = 3.0;
    const RECOVERY_S: f64 = 5.0;
    let effort = |name| Cue::new(CueKind::Maximum, CuedGesture::named(name), EFFORT_S);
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
    use gripwork_signal::Modality;

    fn trial_names(protocol: &str, seed: u64) -> Vec<String> {
        let cues = Protocol::find(protocol.as_ref(), Modality::Emg)
            .unwrap()
            .cues(seed);
        let trials = cues.into_iter().filter(|cue| cue.kind == CueKind::Trial);
        trials.map(|cue| cue.gesture.name).collect()
    }

    #[test]
    fn the_built_in_protocols_last_as_long_as_the_manual_says() {
        let expected = [
            86.0, 213.0, 468.0, 465.0, 242.0, 73.0, 147.0, 86.0, 194.0, 242.0,
        ];
        for (protocol, seconds) in Protocol::built_in(Modality::Emg).iter().zip(expected) {
            let spelled_out: f64 = protocol.cues(0).iter().map(|cue| cue.seconds).sum();
            assert_eq!((protocol.duration_s(), spelled_out), (seconds, seconds));
        }
    }

    #[test]
    fn built_in_emg_protocols_have_trials_of_rest_and_relax_after_each_effort() {
        for protocol in Protocol::built_in(Modality::Emg) {
            let cues = protocol.cues(3);
            let rests = cues.iter().filter(|cue| cue.is_still());
            assert!(rests.filter_map(Cue::label_name).count() >= protocol.repetitions);
            for pair in cues.windows(2).filter(|pair| !pair[0].is_still()) {
                assert!(pair[0].seconds <= 5.0 && pair[1].is_still() && pair[1].seconds >= 1.5);
            }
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
