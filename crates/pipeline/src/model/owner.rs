//! Whose a model is.

use super::Training;

impl Training {
    /// The subject of the last recalibration, or else of all trials.
    /// `None` for a model of several people, or of trials with no subject code.
    pub fn owner(&self) -> Option<&str> {
        let mut later = self.recalibrated_with.iter();
        let first = self.trials.first();
        let of_all = first.filter(|first| self.trials.iter().all(|it| it.subject == first.subject));
        let trial = later.rfind(|it| !it.subject.is_empty()).or(of_all)?;
        Some(trial.subject.as_str()).filter(|code| !code.is_empty())
    }

    pub fn rename_subject(&mut self, old: &str, new: &str) {
        let trials = self.trials.iter_mut().chain(&mut self.recalibrated_with);
        (trials.filter(|trial| trial.subject == old)).for_each(|trial| trial.subject = new.into());
    }
}
