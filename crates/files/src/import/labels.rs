//! Labels from the events of a file, or from the rows of a trial list.

use super::plan::Part;
use crate::formats::{BAD_PREFIX, trial_list::TrialRow};
use crate::store::{Label, SetBy, Status};
use gripwork_signal::base::Result;
use gripwork_signal::{Event, Signal};

/// Start and length are each rounded, as in a trial list, so that equal events stay equally long.
pub fn event_labels(
    events: &[Event],
    rate_hz: f64,
    sample_count: u64,
    warnings: &mut Vec<String>,
) -> Vec<Label> {
    let length = sample_count as f64;
    let label = |event: &Event| {
        let start = (event.onset_s * rate_hz).round();
        let end = start + (event.duration_s * rate_hz).round();
        let (name, status) = match event.label.strip_prefix(BAD_PREFIX) {
            Some(name) if !name.is_empty() => (name, Status::Rejected),
            _ => (event.label.as_str(), Status::Good),
        };
        (end >= 0.0 && start <= length).then(|| Label {
            status,
            ..Label::new(name, start as u64..end.min(length) as u64, SetBy::File)
        })
    };
    let labels: Vec<Label> = events.iter().filter_map(label).collect();
    if labels.len() < events.len() {
        warnings.push(format!(
            "Events that lie outside the signal were left out, {} in all.",
            events.len() - labels.len()
        ));
    }
    labels
}

pub(super) fn trial_labels(part: &Part, signal: &Signal) -> Result<Vec<Label>> {
    let label = |trial: &TrialRow| {
        let span = trial.span(signal.rate_hz, signal.sample_count())?;
        Ok(Label {
            other_columns: Vec::from_iter(trial.fold.clone().map(|fold| ("fold".to_owned(), fold))),
            ..Label::new(
                trial.label.as_deref().unwrap_or("trial"),
                span.start as u64..span.end as u64,
                SetBy::File,
            )
        })
    };
    part.trials.iter().map(label).collect()
}
