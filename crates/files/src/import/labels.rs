//! Labels from the events of a file, or from the rows of a trial list.

use std::collections::BTreeSet;

use super::ImportOptions;
use super::plan::Part;
use crate::formats::{BAD_PREFIX, Spellings, plain_spelling, trial_list::TrialRow};
use crate::store::{Label, SetBy, Status};
use gripwork_signal::base::{Result, wording};
use gripwork_signal::{Event, Signal};

/// The names of the labels in all files of an import.
#[derive(Default)]
pub(super) struct LabelNames {
    spellings: Spellings,
    /// As the files have them, before any renaming.
    found: BTreeSet<String>,
}

impl LabelNames {
    /// Renames `labels`, leaves out those with no name, and spells the others alike.
    fn apply(&mut self, labels: &mut Vec<Label>, options: &ImportOptions) -> Option<String> {
        for label in labels.iter_mut() {
            self.found.insert(label.name.clone());
            if let Some(new) = new_name(&label.name, options) {
                label.name.clone_from(new);
            }
        }
        labels.retain(|label| {
            label
                .name
                .contains(|letter: char| !letter.is_whitespace() && !letter.is_control())
        });
        self.spellings
            .unify(labels.iter_mut().map(|label| &mut label.name))
    }

    pub fn unused_renames(&self, options: &ImportOptions) -> Option<String> {
        let found: BTreeSet<String> = self.found.iter().map(|name| plain_spelling(name)).collect();
        let olds = options.renames.iter().map(|(old, _)| old);
        let unused = Vec::from_iter(olds.filter(|old| !found.contains(&plain_spelling(old))));
        let labels = match self.found.is_empty() {
            true => "There are no labels".to_owned(),
            false => format!("The labels are {}", wording::list(&self.found)),
        };
        (!unused.is_empty()).then(|| format!(
            "No label is named {}, so that was not renamed. {labels}. Codes that a file leaves unlabelled, such as 0 between movements, are read when their column is named in the label column setting.",
            wording::list(unused)
        ))
    }
}

fn new_name<'a>(name: &str, options: &'a ImportOptions) -> Option<&'a String> {
    let mut renames = options.renames.iter();
    Some(
        &renames
            .find(|(old, _)| plain_spelling(old) == plain_spelling(name))?
            .1,
    )
}

/// The labels that a session takes from one file.
pub(super) fn labels_of(
    events: &[Event],
    part: &Part,
    signal: &Signal,
    options: &ImportOptions,
    names: &mut LabelNames,
    warnings: &mut Vec<String>,
) -> Result<Vec<Label>> {
    let mut labels = if part.trials.is_empty() {
        event_labels(
            events,
            signal.rate_hz,
            signal.sample_count() as u64,
            warnings,
        )
    } else {
        trial_labels(part, signal)?
    };
    if options.pattern.is_some() && !part.trials.is_empty() && !events.is_empty() {
        warnings.push(format!(
            "The file's name gives its label, in place of its own {}. To keep those, put * for {{label}} in the pattern.",
            wording::count(events.len(), "event")
        ));
    }
    let has_codes = options.label_column.is_some() || options.label_mask.is_some();
    if options.epoch.is_some() && has_codes && new_name("0", options).is_none() {
        // A trigger channel rests at 0 between its pulses.
        labels.retain(|label| label.name != "0");
    }
    warnings.extend(names.apply(&mut labels, options));
    if let Some(epoch) = options.epoch {
        return Ok(epoch.trials(labels, signal, warnings));
    }
    if let Some(count) = options.repetitions {
        crate::labelling::split_into_repetitions(&mut labels, count, |_| true);
    }
    if !labels.is_empty() && labels.iter().all(Label::is_marker) {
        warnings.push(format!(
            "A marker has no length, so the file's {} made no trial. To cut a trial around each, use the epoch setting.",
            wording::count(labels.len(), "marker")
        ));
    }
    Ok(labels)
}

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

fn trial_labels(part: &Part, signal: &Signal) -> Result<Vec<Label>> {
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
