//! Which columns of a table are time, labels, row numbers and channels.
//!
//! Channel numbers count the columns that are left. A new rule for what is no signal would move
//! those numbers here, so it belongs in [`crate::formats::roles`].

use super::{ColumnUse, Content, Layout, Survey, TimeUnit};
use crate::formats::text::key;
use crate::formats::{ReadOptions, names, roles, selection};
use gripwork_signal::base::Result;
use gripwork_signal::{ChannelInfo, Unit};

pub fn use_of(survey: &Survey, column: usize, label: Option<usize>) -> ColumnUse {
    let name = &survey.names[column];
    match survey.contents[column] {
        // Also where they start as numbers: `0` may stand for rest, and a word for a gesture.
        _ if label == Some(column) || names::is_marker(name) => ColumnUse::Words,
        Content::Numbers if !is_bookkeeping(survey, column) => ColumnUse::Samples,
        Content::Empty if !names::is_annotation(name) => ColumnUse::SamplesOrNotes,
        _ => ColumnUse::Ignored,
    }
}

pub fn time_column(survey: &Survey, options: &ReadOptions) -> Option<(usize, TimeUnit)> {
    let with =
        |content| (0..survey.width()).filter(move |&column| survey.contents[column] == content);
    let named = with(Content::Numbers).find_map(|column| {
        let unit = named_time_unit(survey, column)?;
        Some((
            column,
            TimeUnit::named(&key(&survey.units[column])).unwrap_or(unit),
        ))
    });
    let clock = || Some((with(Content::ClockTimes).next()?, TimeUnit::Seconds(1.0)));
    named
        .or_else(clock)
        .or_else(|| is_first_column_seconds(survey, options).then_some((0, TimeUnit::Unstated)))
}

/// A name as short as `T` or `MS` may stand for a muscle, so its numbers must run on as time does.
fn named_time_unit(survey: &Survey, column: usize) -> Option<TimeUnit> {
    let name = &survey.numbering_names()[column];
    TimeUnit::of_column(name).filter(|_| {
        let (rises, falls) = rises_and_falls(survey.first_numbers(column));
        key(name).len() > 2 || rises >= 4 * falls
    })
}

/// An `index` may be a finger, and a `sample` may be the value itself.
fn counts_rows(survey: &Survey, column: usize) -> bool {
    let values = survey.first_numbers(column);
    let (rises, falls) = rises_and_falls(values);
    values.iter().all(|value| value.fract() == 0.0) && (rises > 4 * falls || values.len() < 2)
}

/// In a table with no names, a first column that rises by small even steps is the time.
fn is_first_column_seconds(survey: &Survey, options: &ReadOptions) -> bool {
    if survey.width() < 2 || !survey.numbering_names()[0].is_empty() {
        return false;
    }
    let times = survey.first_numbers(0);
    let [first, _, _, .., last] = times[..] else {
        return false;
    };
    let step = (last - first) / (times.len() - 1) as f64;
    let is_even = times
        .windows(2)
        .all(|pair| (pair[1] - pair[0] - step).abs() < 0.35 * step);
    let starts_like_time = (0.0..=1.5 * step).contains(&first) || first > 1e9;
    let suits_rate = options.rate_hz.map_or(starts_like_time, |rate_hz| {
        (step * rate_hz - 1.0).abs() < 0.05
    });
    is_even && step < 0.1 && suits_rate
}

/// Whether a channel's first rows leave it open that it is a clock, which needs full precision.
pub fn may_be_clock(survey: &Survey, column: usize) -> bool {
    let values = survey.first_numbers(column);
    let (rises, falls) = rises_and_falls(values);
    let info = || ChannelInfo::new(&survey.names[column], Unit::new(&survey.units[column]));
    rises > 4 * falls
        || values.first().is_some_and(|first| *first > 1e9)
        || (falls == 0 && roles::by_name(&info()) == Some(roles::TIME))
}

/// Row numbers and further time columns.
fn is_bookkeeping(survey: &Survey, column: usize) -> bool {
    let name = &survey.numbering_names()[column];
    let has_names = survey.numbering_names().iter().any(|name| !name.is_empty());
    let is_row_number = || {
        survey
            .first_numbers(column)
            .windows(2)
            .all(|pair| pair[1] == pair[0] + 1.0)
    };
    let lacks_name = column == 0 && name.is_empty() && (has_names || survey.first_row > 0);
    (names::is_counter(name) && counts_rows(survey, column))
        || named_time_unit(survey, column).is_some()
        || (lacks_name && is_row_number())
}

pub fn label_column(survey: &Survey, options: &ReadOptions) -> Result<Option<usize>> {
    if let Some(wanted) = &options.label_column {
        let used = survey
            .contents
            .iter()
            .rposition(|content| *content != Content::Empty);
        let used = used.map_or(0, |last| last + 1);
        let named = survey
            .names
            .iter()
            .rposition(|name| !name.is_empty())
            .map_or(0, |last| last + 1);
        return selection::column_index(&survey.names[..used.max(named)], wanted).map(Some);
    }
    // A `target` may also be a force to follow.
    let named = (0..survey.width()).find(|&column| {
        names::is_label(&survey.names[column]) && !is_measured(survey.first_numbers(column))
    });
    let mut wordy = (0..survey.width()).filter(|&column| survey.contents[column] == Content::Words);
    let only_wordy = wordy
        .next()
        .filter(|&column| wordy.next().is_none() && survey.names[column].is_empty());
    Ok(named.or(only_wordy))
}

/// Whether there are fractions that change in most rows, as no codes do.
fn is_measured(values: &[f64]) -> bool {
    let (rises, falls) = rises_and_falls(values);
    values.iter().any(|value| value.fract() != 0.0) && rises + falls > values.len().max(8) / 2
}

fn rises_and_falls(values: &[f64]) -> (usize, usize) {
    let steps = || values.windows(2).map(|pair| pair[1] - pair[0]);
    (
        steps().filter(|step| *step > 0.0).count(),
        steps().filter(|step| *step < 0.0).count(),
    )
}

pub fn warn_of_ignored_words(survey: &Survey, layout: &Layout, warnings: &mut Vec<String>) {
    for (column, name) in survey.names.iter().enumerate() {
        let is_ignored =
            survey.contents[column] == Content::Words && layout.uses[column] == ColumnUse::Ignored;
        if is_ignored && !names::is_annotation(name) && !is_bookkeeping(survey, column) {
            warnings.push(
                format!("Column {} {name} holds text and was left out.", column + 1)
                    .replace("  ", " "),
            );
        }
    }
}
