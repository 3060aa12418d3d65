//! Which cue is up, and the labels that the cues leave. It knows no clock but the sample index.

use std::collections::VecDeque;
use std::ops::Range;

use super::{Cue, Role};
use gripwork_files::store::{Label, SetBy, Status};

/// Time to get ready again after a pause.
const RESUME_S: f64 = 2.0;

#[derive(Clone, Debug, PartialEq)]
pub struct ShownCue {
    pub cue: Cue,
    pub span: Range<u64>,
    /// Its place among the labels. A settling cue has none.
    pub label: Option<usize>,
}

pub struct Conductor {
    rate_hz: f64,
    waiting: VecDeque<Cue>,
    showing: Option<ShownCue>,
    /// Trials and maximum contractions that ran to their end and were not redone.
    completed: Vec<ShownCue>,
    /// Where the next cue may begin, while none is showing.
    free_from: u64,
    is_paused: bool,
    labels: Vec<Label>,
}

impl Conductor {
    pub fn new(cues: Vec<Cue>, rate_hz: f64) -> Self {
        Self {
            rate_hz,
            waiting: cues.into(),
            showing: None,
            completed: Vec::new(),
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

    pub fn waiting(&self) -> impl Iterator<Item = &Cue> {
        self.waiting.iter()
    }

    pub fn completed(&self) -> &[ShownCue] {
        &self.completed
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
            if cue.role == Role::Maximum {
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
        if let Some(ShownCue {
            span,
            label: Some(index),
            ..
        }) = self.showing.take()
            && at < span.start.midpoint(span.end)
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

    /// Grasp, open, grasp, open at 10 Hz: 70 samples each, from sample 30.
    fn conductor() -> Conductor {
        let mut protocol = Protocol::find("grasp-open".as_ref()).unwrap();
        protocol.repetitions = 2;
        Conductor::new(protocol.cues(0), 10.0)
    }

    fn run_until(conductor: &mut Conductor, end: u64) {
        while let Some(due) = conductor.due().filter(|&due| due <= end) {
            conductor.advance(due);
        }
    }

    fn summary(conductor: &Conductor) -> Vec<String> {
        let line =
            |label: &Label| format!("{} {:?} {}", label.name, label.range(), label.status.word());
        conductor.labels().iter().map(line).collect()
    }

    #[test]
    fn a_pause_rejects_the_cut_trial_and_asks_for_it_again() {
        let mut conductor = conductor();
        run_until(&mut conductor, 120);
        conductor.pause(120);
        assert_eq!(conductor.due(), None);
        conductor.resume(500);
        run_until(&mut conductor, 590);
        let expected = [
            "grasp 30..100 good",
            "open 100..120 rejected",
            "open 520..590 good",
            "grasp 590..660 good",
        ];
        assert_eq!(summary(&conductor), expected);
    }

    #[test]
    fn a_redone_trial_is_rejected_and_comes_next_with_time_to_get_ready() {
        let mut conductor = conductor();
        run_until(&mut conductor, 120);
        conductor.redo(0, 120);
        conductor.redo(0, 121);
        run_until(&mut conductor, 9999);
        let expected = [
            "grasp 30..100 rejected",
            "open 100..170 good",
            "grasp 190..260 good",
            "grasp 280..350 good",
            "open 350..420 good",
        ];
        assert_eq!(summary(&conductor), expected);
    }

    #[test]
    fn the_last_trial_can_be_redone_after_the_end() {
        let mut conductor = conductor();
        run_until(&mut conductor, 400);
        assert_eq!(conductor.due(), None);
        conductor.redo(3, 400);
        run_until(&mut conductor, 9999);
        assert_eq!(
            summary(&conductor)[3..],
            ["open 240..310 rejected", "open 420..490 good"]
        );
    }
}
