//! Which cue is up, and the labels that the cues leave, for recordings, tests and rehearsals alike.
//! The only clock here is the sample index.

use std::collections::VecDeque;
use std::ops::Range;

use super::{Cue, CueKind, Phase, Snapshot};
use gripwork_files::store::{Label, SetBy, Status};

/// Time to get ready again after a pause.
const RESUME_S: f64 = 2.0;

#[derive(Clone, Debug, PartialEq)]
pub struct ShownCue {
    pub cue: Cue,
    pub span: Range<u64>,
    /// The cue's place among the labels. Settling and breaks have none.
    pub label: Option<usize>,
}

/// A trial as an operator would name it.
#[derive(Clone, Debug, PartialEq)]
pub struct DoneTrial {
    /// The trial's place among the labels.
    pub label: usize,
    pub name: String,
    pub start_s: f64,
}

#[derive(Clone)]
pub struct Sequencer {
    rate_hz: f64,
    waiting: VecDeque<Cue>,
    showing: Option<ShownCue>,
    /// Trials and maximum contractions that ran to their end and were not redone.
    completed: Vec<ShownCue>,
    redone: Option<DoneTrial>,
    /// Where the next cue may begin, while none is showing.
    free_from: u64,
    is_paused: bool,
    labels: Vec<Label>,
}

impl Sequencer {
    pub fn new(cues: Vec<Cue>, rate_hz: f64) -> Self {
        Self {
            rate_hz,
            waiting: cues.into(),
            showing: None,
            completed: Vec::new(),
            redone: None,
            free_from: 0,
            is_paused: false,
            labels: Vec::new(),
        }
    }

    pub fn labels(&self) -> &[Label] {
        &self.labels
    }

    pub fn showing(&self) -> Option<&ShownCue> {
        self.showing.as_ref()
    }

    fn cue_left_s(&self, now: u64) -> f64 {
        let end = self.showing.as_ref().map_or(0, |shown| shown.span.end);
        end.saturating_sub(now) as f64 / self.rate_hz
    }

    /// Until the last cue ends, if nothing is repeated.
    pub fn seconds_left(&self, now: u64) -> f64 {
        self.cue_left_s(now) + self.waiting.iter().map(|cue| cue.seconds).sum::<f64>()
    }

    pub fn snapshot(&self, now: u64) -> Snapshot {
        let cue = self.showing.as_ref().map(|shown| &shown.cue);
        let to_come = cue.into_iter().chain(&self.waiting);
        Snapshot {
            phase: if self.is_paused {
                Phase::Paused
            } else {
                Phase::Running
            },
            elapsed_s: now as f64 / self.rate_hz,
            left_s: Some(self.seconds_left(now)),
            cue: cue.cloned(),
            cue_left_s: self.cue_left_s(now),
            next: self.waiting.iter().find(|cue| cue.is_trial()).cloned(),
            trials_done: self.completed.len(),
            trials_in_all: self.completed.len() + to_come.filter(|cue| cue.is_trial()).count(),
            last_trial: self.completed.last().cloned(),
            done: (self.completed.iter().filter_map(|shown| shown.label))
                .map(|label| self.done_trial(label))
                .collect(),
            redone: self.redone.clone(),
            markers: self.labels.iter().filter(|label| label.is_marker()).count(),
            ..Snapshot::default()
        }
    }

    fn done_trial(&self, label: usize) -> DoneTrial {
        DoneTrial {
            label,
            name: self.labels[label].name.clone(),
            start_s: self.labels[label].start_sample as f64 / self.rate_hz,
        }
    }

    pub fn free_from(&self) -> u64 {
        self.free_from
    }

    pub fn is_paused(&self) -> bool {
        self.is_paused
    }

    /// The sample at which [`Self::advance`] should next be called.
    pub fn due(&self) -> Option<u64> {
        match &self.showing {
            Some(shown) => Some(shown.span.end),
            None => (!self.is_paused && !self.waiting.is_empty()).then_some(self.free_from),
        }
    }

    fn samples_of(&self, cue: &Cue) -> u64 {
        ((cue.seconds * self.rate_hz).round() as u64).max(1)
    }

    /// Ends the cue that is up, and begins the next one, if any, at sample `at`.
    pub fn advance(&mut self, at: u64) -> Option<&ShownCue> {
        let ended = self.showing.take();
        self.completed
            .extend(ended.filter(|shown| shown.cue.is_trial()));
        self.free_from = at;
        let cue = self.waiting.pop_front()?;
        let span = at..at + self.samples_of(&cue);
        let label = cue.label_name().map(|name| {
            let mut label = Label::new(name, span.clone(), SetBy::Cue);
            if cue.kind == CueKind::Maximum {
                label.status = Status::Calibration;
            }
            self.labels.push(label);
            self.labels.len() - 1
        });
        Some(self.showing.insert(ShownCue { cue, span, label }))
    }

    /// Stops cueing. A trial that is cut short is rejected, and comes again after the pause.
    pub fn pause(&mut self, at: u64) {
        self.is_paused = true;
        let Some(shown) = self.showing.take() else {
            return;
        };
        if let Some(index) = shown.label {
            self.labels[index].clip_to(at.max(shown.span.start + 1));
            if shown.cue.is_trial() {
                self.labels[index].status = Status::Rejected;
                self.waiting.push_front(shown.cue);
            }
        }
    }

    /// Ends the recording. A trial that did not reach its middle is rejected.
    pub fn stop(&mut self, at: u64) {
        if let Some(shown) = &self.showing
            && let Some(index) = shown.label
            && at < shown.span.start.midpoint(shown.span.end)
        {
            self.labels[index].status = Status::Rejected;
        }
    }

    pub fn resume(&mut self, at: u64) {
        if !std::mem::take(&mut self.is_paused) {
            return;
        }
        self.free_from = at;
        if self.waiting.front().is_some_and(Cue::is_trial) {
            self.waiting.push_front(Cue::settle(RESUME_S));
        }
    }

    /// Rejects the completed trial with this label, and asks for its gesture again as soon as it can.
    pub fn redo(&mut self, label: usize, at: u64) {
        let is_it = |shown: &ShownCue| shown.label == Some(label);
        let Some(position) = self.completed.iter().position(is_it) else {
            return;
        };
        let cue = self.completed.remove(position).cue;
        self.labels[label].status = Status::Rejected;
        self.redone = Some(self.done_trial(label));
        let place = self
            .waiting
            .iter()
            .take_while(|next| !next.is_trial())
            .count();
        if place < self.waiting.len() {
            self.waiting.insert(place, Cue::settle(RESUME_S));
        }
        self.waiting.insert(place, cue);
        let is_resting = self
            .showing
            .as_ref()
            .is_some_and(|shown| !shown.cue.is_trial());
        if place == 0 && !is_resting {
            self.waiting.push_front(Cue::settle(RESUME_S));
        }
        if self.showing.is_none() {
            self.free_from = at;
        }
    }

    pub fn mark(&mut self, name: String, at: u64) {
        self.labels.push(Label::new(name, at..at, SetBy::Person));
    }

    /// A marker that another program sent.
    pub fn add_marker(&mut self, name: String, at: u64) {
        self.labels.push(Label::new(name, at..at, SetBy::File));
    }

    /// Returns false if the trial is already rejected. A maximum contraction keeps its status.
    pub fn flag(&mut self, label: usize, status: Status) -> bool {
        let current = &mut self.labels[label].status;
        if *current == Status::Good {
            *current = status;
        }
        *current != Status::Rejected
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cueing::Protocol;
    use gripwork_signal::Modality;

    /// Grasp, open, grasp, open at 10 Hz: 70 samples each, from sample 30.
    fn sequencer() -> Sequencer {
        let mut protocol = Protocol::find("grasp-open".as_ref(), Modality::Eeg).unwrap();
        protocol.repetitions = 2;
        Sequencer::new(protocol.cues(0), 10.0)
    }

    fn run_until(sequencer: &mut Sequencer, end: u64) {
        while let Some(due) = sequencer.due().filter(|&due| due <= end) {
            sequencer.advance(due);
        }
    }

    fn summary(sequencer: &Sequencer) -> Vec<String> {
        let line =
            |label: &Label| format!("{} {:?} {}", label.name, label.range(), label.status.word());
        sequencer.labels().iter().map(line).collect()
    }

    #[test]
    fn a_pause_rejects_the_cut_trial_and_asks_for_it_again() {
        let mut sequencer = sequencer();
        run_until(&mut sequencer, 120);
        sequencer.pause(120);
        assert_eq!(sequencer.due(), None);
        sequencer.resume(500);
        run_until(&mut sequencer, 590);
        let expected = [
            "grasp 30..100 good",
            "open 100..120 rejected",
            "open 520..590 good",
            "grasp 590..660 good",
        ];
        assert_eq!(summary(&sequencer), expected);
    }

    #[test]
    fn a_redone_trial_is_rejected_and_comes_next_with_time_to_get_ready() {
        let mut sequencer = sequencer();
        run_until(&mut sequencer, 120);
        sequencer.redo(0, 120);
        sequencer.redo(0, 121);
        run_until(&mut sequencer, 9999);
        let expected = [
            "grasp 30..100 rejected",
            "open 100..170 good",
            "grasp 190..260 good",
            "grasp 280..350 good",
            "open 350..420 good",
        ];
        assert_eq!(summary(&sequencer), expected);
    }

    #[test]
    fn the_last_trial_can_be_redone_after_the_end() {
        let mut sequencer = sequencer();
        run_until(&mut sequencer, 400);
        assert_eq!(sequencer.due(), None);
        sequencer.redo(3, 400);
        run_until(&mut sequencer, 9999);
        assert_eq!(
            summary(&sequencer)[3..],
            ["open 240..310 rejected", "open 420..490 good"]
        );
    }
}
