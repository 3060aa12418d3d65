//! The variables that name channels, label samples or trials, or mark moments.

use std::collections::HashSet;

use super::choice::Samples;
use super::{Array, Variable, Variables};
use crate::formats::events::{check_label_runs, instant, runs_as_events, value_runs};
use crate::formats::{ReadOptions, names};
use gripwork_signal::base::wording;
use gripwork_signal::{Event, Recording};

fn is_named_label(variable: &Variable) -> bool {
    let word = variable.word();
    let has = |parts: &[&str]| parts.iter().any(|part| word.contains(part));
    names::is_label(variable.name())
        || [
            "y",
            "trialinfo",
            "targets",
            "gestures",
            "movements",
            "condition",
            "conditions",
        ]
        .contains(&word.as_str())
        || (has(&["label", "class"]) && !has(&["chan", "electrode", "sensor"]))
}

/// Named for labels, and with whole numbers in long runs. A `y` may be an accelerometer's too.
pub fn holds_labels(variable: &Variable, array: &Array) -> bool {
    array
        .vector()
        .filter(|_| is_named_label(variable))
        .is_some_and(|codes| {
            let changes = codes
                .clone()
                .zip(codes.clone().skip(1))
                .filter(|(a, b)| a.total_cmp(b).is_ne());
            codes
                .clone()
                .all(|code| code.is_nan() || code.fract() == 0.0)
                && check_label_runs(changes.count(), codes.len()).is_ok()
        })
}

pub fn repeat(labels: &[impl AsRef<str>]) -> bool {
    let mut seen = HashSet::new();
    !labels.iter().all(|label| seen.insert(label.as_ref()))
}

/// Texts under a name such as `Channels` or `labels`, if there is one for each channel.
pub fn of_channels<'a>(
    variables: &'a Variables,
    samples: &Variable,
    width: usize,
) -> Option<Vec<&'a str>> {
    texts_named(
        variables,
        samples,
        width,
        &[
            "chan",
            "clab",
            "electrode",
            "muscle",
            "description",
            "names",
            "label",
        ],
    )
}

/// The list of `count` texts whose name has the earliest of `words` in it.
pub fn texts_named<'a>(
    variables: &'a Variables,
    samples: &Variable,
    count: usize,
    words: &[&str],
) -> Option<Vec<&'a str>> {
    let lists = variables.text_lists(samples.scope()).into_iter();
    let ranked = lists
        .filter(|(_, texts)| texts.len() == count)
        .filter_map(|(first, texts)| {
            let name = first.word();
            let is_other = ["unit", "type", "epoch", "trial", "class", "event"]
                .iter()
                .any(|other| name.contains(other) && !words.contains(other));
            // One description is that of the whole recording.
            let place = words
                .iter()
                .position(|word| name.contains(word) && (count > 1 || *word != "description"));
            Some((place.filter(|_| !is_other)?, texts))
        });
    ranked
        .min_by_key(|(place, _)| *place)
        .map(|(_, texts)| texts)
}

/// The path of `count` labels, and the labels. With `width`, names of that many channels are none.
pub fn of_trials(
    variables: &Variables,
    samples: &Variable,
    count: usize,
    width: Option<usize>,
) -> Option<(String, Vec<String>)> {
    if count < 2 {
        return None;
    }
    let vectors = variables
        .arrays()
        .filter(|(variable, _)| is_named_label(variable))
        .filter_map(|(variable, array)| {
            let codes = array.vector().filter(|codes| {
                codes.len() == count && codes.clone().all(|code| code.fract() == 0.0)
            })?;
            Some((variable, codes))
        });
    let nearest = vectors.min_by_key(|(variable, _)| variable.scope() != samples.scope());
    let numbers = nearest.map(|(variable, codes)| {
        (
            variable.path.clone(),
            codes.map(|code| code.to_string()).collect(),
        )
    });
    let mut lists = variables.text_lists(samples.scope()).into_iter();
    let texts = lists.find(|(first, texts)| {
        texts.len() == count && is_named_label(first) && (width != Some(count) || repeat(texts))
    });
    texts
        .map(|(first, texts)| {
            (
                first.family(),
                texts.into_iter().map(String::from).collect(),
            )
        })
        .or(numbers)
}

/// The vector with a label for each sample. Ninapro's `restimulus` follows the movement that was
/// made, and `stimulus` only the cue. Either may be a few samples longer or shorter than the signal.
pub fn of_samples<'a>(
    variables: &'a Variables,
    samples: &Samples,
) -> Option<(&'a Variable, &'a Array)> {
    let length = samples.trials.length();
    let fitting = variables.arrays().filter(|(variable, array)| {
        array.sides.len() == 1
            && array.count().abs_diff(length) <= (length / 100).max(2)
            && !samples.is(variable)
            && (names::is_label(variable.name()) || holds_labels(variable, array))
    });
    fitting.min_by_key(|(variable, _)| {
        (
            variable.scope() != samples.variable.scope(),
            variable.name() != "restimulus",
            !names::is_label(variable.name()),
        )
    })
}

/// Adds the events that the variables hold, and says which were taken and which were left.
pub fn add_events(
    recording: &mut Recording,
    variables: &Variables,
    samples: &Samples,
    rate_hz: f64,
    options: &ReadOptions,
) {
    let (trials, mut notes) = (&samples.trials, Vec::new());
    let (length, count) = (trials.length(), trials.count());
    let mut taken = String::new();
    if let Some((path, labels)) =
        of_trials(variables, samples.variable, count, Some(trials.width()))
    {
        let event = |((start, length), label): ((usize, usize), String)| Event {
            label,
            onset_s: start as f64 / rate_hz,
            duration_s: length as f64 / rate_hz,
        };
        (recording.events, taken) = (trials.spans().zip(labels).map(event).collect(), path);
    } else if let Some((variable, array)) = of_samples(variables, samples) {
        let codes: Vec<f32> = array
            .vector()
            .into_iter()
            .flatten()
            .take(length)
            .map(|code| code as f32)
            .collect();
        let runs = value_runs(&codes, |_| false);
        if check_label_runs(runs.len(), codes.len()).is_ok() {
            recording.events = runs_as_events(
                runs,
                if codes.len() + 1 < length {
                    codes.len()
                } else {
                    length
                },
                rate_hz,
            );
            taken.clone_from(&variable.path);
        }
        if array.count().abs_diff(length) > 1 {
            notes.push(format!(
                "{} has {} values for {length} samples. They were matched from the start.",
                variable.path,
                array.count()
            ));
        }
        if variable.name().ends_with("stimulus") {
            notes.extend(drop_ninapro_rest(
                &mut recording.events,
                variables,
                variable,
            ));
        }
    } else if let Some((path, labels)) =
        of_trials(variables, samples.variable, length, None).filter(|(_, labels)| repeat(labels))
    {
        let changes = labels
            .iter()
            .enumerate()
            .filter(|(row, label)| *row == 0 || labels[row - 1] != **label);
        let runs: Vec<_> = changes.map(|(row, label)| (row, label.clone())).collect();
        if check_label_runs(runs.len(), length).is_ok() {
            (recording.events, taken) = (runs_as_events(runs, length, rate_hz), path);
        }
    } else if let Some((path, events)) = markers(variables, samples, rate_hz) {
        (recording.events, taken) = (events, path);
    }
    let is_left = |(variable, array): &(&Variable, &Array)| {
        let is_marks = ["event", "marker", "trigger"]
            .iter()
            .any(|word| variable.word().contains(word));
        array.count() > 1
            && (is_named_label(variable) || is_marks)
            && variable.path != taken
            && !samples.is(variable)
    };
    let left: Vec<&str> = variables
        .arrays()
        .filter(is_left)
        .map(|(variable, _)| variable.path.as_str())
        .collect();
    if !left.is_empty() {
        let source = if taken.is_empty() {
            "No labels were taken from".to_owned()
        } else {
            format!("The labels are those of {taken}, not of")
        };
        notes.push(format!(
            "{source} {}. The label column setting takes any variable that has a value for each sample.",
            wording::list(left)
        ));
    }
    // Whoever names the label column, or the variables of a trial list, has labels from elsewhere.
    if options.label_column.is_none() && !options.channels.contains(':') {
        recording.warnings.append(&mut notes);
    }
}

/// Ninapro marks rest with 0, and in some of its sets counts the movements of each exercise from 1.
fn drop_ninapro_rest(
    events: &mut Vec<Event>,
    variables: &Variables,
    labels: &Variable,
) -> Vec<String> {
    let rests = events.extract_if(.., |event| event.label == "0").count();
    let rest = (rests > 0).then(|| format!(
        "Rest, which is 0 in {0}, was left unlabelled ({1}). To keep it, give {0} as the label column setting.",
        labels.name(),
        wording::count(rests, "run")
    ));
    let exercise = variables.scalar(labels.scope(), "exercise");
    let restarts = exercise
        .filter(|exercise| *exercise > 1.0 && events.iter().any(|event| event.label == "1"));
    let restart = restarts.map(|exercise| format!(
        "The labels of exercise {exercise} count from 1 again, so the same number is another movement in other exercises. Import each exercise alone, or rename its labels."
    ));
    rest.into_iter().chain(restart).collect()
}

/// Sample numbers from 1 with a label for each, as the BCI competitions and BNCI Horizon have them.
fn markers(variables: &Variables, samples: &Samples, rate_hz: f64) -> Option<(String, Vec<Event>)> {
    let scope = samples.variable.scope();
    [("mrk.pos", "mrk.y"), ("trial", "y")]
        .into_iter()
        .find_map(|(positions, labels)| {
            let (positions, labels) = (
                variables.array(scope, positions)?.vector()?,
                variables.get(scope, labels)?,
            );
            let codes = labels
                .array()?
                .vector()
                .filter(|codes| codes.len() == positions.len())?;
            let known = positions.zip(codes).filter(|(_, code)| !code.is_nan());
            let events =
                known.map(|(position, code)| instant(code.to_string(), (position - 1.0) / rate_hz));
            Some((labels.path.clone(), events.collect()))
        })
}
