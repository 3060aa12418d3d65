//! Which array holds the samples, and what each of its sides counts.

use super::array::{Axis, Trials};
use super::{Array, Content, Variable, Variables, labels, rate};
use crate::formats::assemble::damaged;
use crate::formats::selection::find_variable;
use crate::formats::{names, roles};
use gripwork_signal::base::{Error, Result, wording};
use gripwork_signal::{ChannelInfo, Role, Unit};

/// An array with no more values than this on its longest side is more likely a list of settings.
pub const SETTINGS_LENGTH: usize = 100;

/// A variable that a list of channels names, as `emg:1-8` or `x[trial-channel-time]:` does.
pub struct Wanted<'a> {
    pub name: &'a str,
    pub axes: Option<Vec<Axis>>,
}

pub fn wanted_variables(channels: &str) -> Result<Vec<Wanted<'_>>> {
    let words = channels.split([',', ';']).flat_map(str::split_whitespace);
    let mut wanted = Vec::new();
    for (name, _) in words.filter_map(|word| word.split_once(':')) {
        let Some((name, sides)) = name.strip_suffix(']').and_then(|open| open.split_once('['))
        else {
            wanted.push(Wanted { name, axes: None });
            continue;
        };
        let axis = |word: &str| {
            let mut all = [Axis::Time, Axis::Channel, Axis::Trial].into_iter();
            all.find(|axis| word.trim_end_matches('s').eq_ignore_ascii_case(axis.word()))
        };
        let is_sound = |axes: &Vec<Axis>| {
            axes.contains(&Axis::Time) && (1..axes.len()).all(|at| !axes[..at].contains(&axes[at]))
        };
        let axes = sides
            .split('-')
            .map(axis)
            .collect::<Option<Vec<_>>>()
            .filter(is_sound);
        wanted.push(Wanted {
            name,
            axes: Some(axes.ok_or_else(|| {
                Error::usage(format!("[{sides}] is no order of sides. Name each side once, as in {name}[trial-channel-time]:1-8."))
            })?),
        });
    }
    Ok(wanted)
}

/// The samples of one array, or of all arrays of a cell.
#[derive(Clone)]
pub struct Samples<'a> {
    /// What a list of channels calls it.
    pub path: String,
    /// The array, or the first of them.
    pub variable: &'a Variable,
    pub array: &'a Array,
    pub axes: Vec<Axis>,
    pub trials: Trials<'a>,
}

impl<'a> Samples<'a> {
    pub fn new(variable: &'a Variable, array: &'a Array, axes: Vec<Axis>) -> Self {
        Self {
            path: variable.path.clone(),
            trials: Trials(vec![array.view(&axes)]),
            variable,
            array,
            axes,
        }
    }

    pub fn is(&self, variable: &Variable) -> bool {
        std::ptr::eq(self.variable, variable)
            || (self.trials.0.len() > 1 && variable.family() == self.path)
    }
}

pub fn shape(array: &Array) -> String {
    let counts: Vec<String> = array
        .sides
        .iter()
        .map(|side| side.count.to_string())
        .collect();
    counts.join(" by ")
}

/// Named for time, and rising. A `time_series` is named so and is not.
pub fn is_clock(variable: &Variable, array: &Array) -> bool {
    const LOOKED_AT: usize = 50;
    let rises = || {
        let times: Vec<f64> = array
            .view(&array.usual_axes())
            .series(0, 0)
            .take(LOOKED_AT)
            .collect();
        times.is_sorted()
    };
    (rate::is_named_time(variable) || variable.word().contains("time")) && rises()
}

pub fn is_annotation(variable: &Variable) -> bool {
    names::is_annotation(variable.name()) || variable.name() == "rerepetition"
}

/// A structure named for a force holds one, but one named for a trial or a subject holds anything.
pub fn role_by_path(variable: &Variable) -> Option<Role> {
    let role = |name: &str| Some(roles::by_name(&ChannelInfo::new(name, Unit::default()))?.0);
    let is_measured = |role: &Role| matches!(role, Role::Force | Role::Position | Role::Motion);
    role(variable.name()).or(role(&variable.path).filter(is_measured))
}

/// The arrays that could be samples.
pub fn candidates(variables: &Variables) -> impl Iterator<Item = (&Variable, &Array)> {
    variables.arrays().filter(|(variable, array)| {
        // FieldTrip calls its samples `trial`.
        let is_note = is_annotation(variable)
            && (array.sides.len() == 1 || variable.name() != "trial")
            && !variable.path.contains(".trial{");
        !array.sides.is_empty()
            && !is_note
            && !rate::is_named_rate(variable)
            && !is_clock(variable, array)
    })
}

/// The first of the largest matrices, unless one is called `emg` or `eeg`. Channel numbers count
/// its columns first, whichever array is the signal.
pub fn first_numbered(variables: &Variables) -> Option<&Variable> {
    let matrices = variables.arrays().filter(|(variable, array)| {
        (1..=2).contains(&array.sides.len())
            && !rate::is_named_time(variable)
            && !is_annotation(variable)
            && !rate::is_named_rate(variable)
    });
    let rank = |(variable, array): &(&Variable, &Array)| {
        std::cmp::Reverse((
            ["emg", "eeg"].contains(&variable.word().as_str()),
            array.count(),
        ))
    };
    matrices.min_by_key(rank).map(|(variable, _)| variable)
}

/// The array that is named for a signal, or else the first of the largest that is named for nothing else.
pub fn likeliest(variables: &Variables) -> Result<Samples<'_>> {
    let rank = |(variable, array): &(&Variable, &Array)| {
        let is_other = role_by_path(variable).is_some() && variable.name() != "trial";
        std::cmp::Reverse((
            array.longest_side() > SETTINGS_LENGTH,
            ["emg", "eeg"].contains(&variable.word().as_str()),
            !is_other && !labels::holds_labels(variable, array),
            array.count(),
        ))
    };
    let has_no_samples = variables.is_damaged
        || variables
            .all
            .iter()
            .any(|variable| matches!(variable.content, Content::Unreadable));
    match candidates(variables).min_by_key(rank) {
        Some((variable, array)) if !has_no_samples || array.count() > SETTINGS_LENGTH => {
            let whole = joined(variables, &variable.family(), None).ok().flatten();
            // Cells may be people or sensors, so they count as trials only where the file says so.
            let are_trials = |whole: &Samples| {
                variables.get(variable.scope(), "fsample").is_some()
                    || (whole.trials.width() > 1
                        && labels::of_trials(
                            variables,
                            whole.variable,
                            whole.trials.count(),
                            Some(whole.trials.width()),
                        )
                        .is_some())
            };
            match whole.filter(are_trials) {
                Some(whole) => Ok(whole),
                None => oriented(variables, variable, array, None),
            }
        }
        _ if variables.is_damaged => Err(damaged(
            "MAT",
            "it is cut off before the end of its samples",
        )),
        _ => Err(Error::input(format!(
            "It holds no array of samples. Save one with a column for each channel.{}",
            unreadable_note(variables)
                .map(|note| format!(" {note}"))
                .unwrap_or_default()
        ))),
    }
}

pub fn unreadable_note(variables: &Variables) -> Option<String> {
    let unreadable = variables
        .all
        .iter()
        .filter(|variable| matches!(variable.content, Content::Unreadable));
    let mut paths = unreadable.map(|variable| &variable.path).peekable();
    paths.peek()?;
    Some(format!(
        "Tables, objects, and sparse or complex arrays are not read: {}. Convert any that holds samples to a plain array, as table2array does.",
        wording::list(paths)
    ))
}

/// Gives nothing if no variable has that name, as the name of a channel may hold a colon too.
pub fn named<'a>(variables: &'a Variables, wanted: &Wanted) -> Result<Option<Samples<'a>>> {
    let paths = variables
        .arrays()
        .map(|(variable, _)| variable.path.as_str());
    let found = find_variable(paths, wanted.name).and_then(|path| variables.get("", path));
    let families: Vec<String> = variables
        .arrays()
        .map(|(variable, _)| variable.family())
        .collect();
    match (
        found,
        find_variable(families.iter().map(String::as_str), wanted.name),
    ) {
        (_, Some(family))
            if found.is_none_or(|one| one.path != wanted.name && one.path != one.family()) =>
        {
            joined(variables, family, wanted.axes.as_deref())
        }
        (Some(variable), _) => {
            let samples = |array| oriented(variables, variable, array, wanted.axes.as_deref());
            variable.array().map(samples).transpose()
        }
        (None, _) => Ok(None),
    }
}

/// All arrays of a cell, or of a field of a structure array, end to end.
fn joined<'a>(
    variables: &'a Variables,
    family: &str,
    axes: Option<&[Axis]>,
) -> Result<Option<Samples<'a>>> {
    let members = variables.members(family.to_owned());
    let mut members = members.filter_map(|variable| Some((variable, variable.array()?)));
    let Some((variable, array)) = members.next() else {
        return Ok(None);
    };
    let mut whole = oriented(variables, variable, array, axes)?;
    for (member, other) in members {
        let view = other.view(&whole.axes);
        if other.sides.len() != array.sides.len() || view.channel.count != whole.trials.width() {
            return Err(Error::input(format!(
                "{} is {} and {} is {}, so they cannot be joined. Name one of them.",
                variable.path,
                shape(array),
                member.path,
                shape(other)
            )));
        }
        whole.trials.0.push(view);
    }
    family.clone_into(&mut whole.path);
    Ok(Some(whole))
}

fn oriented<'a>(
    variables: &'a Variables,
    variable: &'a Variable,
    array: &'a Array,
    axes: Option<&[Axis]>,
) -> Result<Samples<'a>> {
    let (path, sides) = (&variable.path, array.sides.len());
    match axes {
        _ if sides > 3 => Err(Error::input(format!(
            "{path} is {}, and gripwork reads arrays of up to three sides: time, channels and trials. Save it in such parts.",
            shape(array)
        ))),
        Some(axes) if axes.len() != sides.max(1) => Err(Error::input(format!(
            "{path} is {}. Name one of time, channel and trial for each of those sides.",
            shape(array)
        ))),
        Some(axes) => Ok(Samples::new(variable, array, axes.to_vec())),
        None => Ok(Samples::new(
            variable,
            array,
            likeliest_axes(variables, variable, array),
        )),
    }
}

/// The usual order, unless the file's times, labels or channel names fit another better.
fn likeliest_axes(variables: &Variables, variable: &Variable, array: &Array) -> Vec<Axis> {
    use Axis::{Channel, Time, Trial};
    let usual = array.usual_axes();
    let counts: Vec<usize> = array.sides.iter().map(|side| side.count).collect();
    let stated = |words: &[&str], count: usize| {
        let mut scalars = variables
            .arrays()
            .filter(|(_, other)| other.scalar() == Some(count as f64));
        scalars.any(|(other, _)| words.contains(&other.word().as_str()))
    };
    let labels = |count| labels::of_trials(variables, variable, count, None);
    if let [rows, columns] = counts[..] {
        // Names of channels differ from one another, and labels of trials repeat.
        let has_trials =
            labels(rows.min(columns)).is_some_and(|(_, labels)| labels::repeat(&labels));
        let axis = |axis: &Axis| {
            if has_trials && *axis == Channel {
                Trial
            } else {
                *axis
            }
        };
        return usual.iter().map(axis).collect();
    } else if counts.len() != 3 {
        return usual;
    }
    let fit = |axis: Axis, count: usize| match axis {
        Time => {
            let is_its_clock = |(other, times): (&Variable, &Array)| {
                times.longest_side() == count && is_clock(other, times)
            };
            2 * usize::from(
                variables.arrays().any(is_its_clock) || stated(&["pnts", "nsamples"], count),
            ) + usize::from(count == array.longest_side())
        }
        Channel => {
            2 * usize::from(
                stated(
                    &["nbchan", "nch", "nchan", "nchannels", "numchannels"],
                    count,
                ) || labels::of_channels(variables, variable, count)
                    .is_some_and(|names| !labels::repeat(&names)),
            )
        }
        Trial => {
            2 * usize::from(
                stated(&["trials", "ntrials", "numtrials", "nepochs"], count)
                    || labels(count).is_some_and(|(_, labels)| labels::repeat(&labels)),
            )
        }
    };
    let others = [
        [Channel, Time, Trial],
        [Time, Channel, Trial],
        [Trial, Channel, Time],
        [Trial, Time, Channel],
        [Time, Trial, Channel],
        [Channel, Trial, Time],
    ];
    let score = |axes: &Vec<Axis>| {
        std::cmp::Reverse(
            axes.iter()
                .zip(&counts)
                .map(|(axis, count)| fit(*axis, *count))
                .sum::<usize>(),
        )
    };
    let orders = std::iter::once(usual.clone()).chain(others.map(Vec::from));
    orders.min_by_key(score).unwrap_or(usual)
}
