//! Any table with a row for each sample: which columns are time, channels and labels.

use super::{Body, Content, Layout, Role, Survey, TimeUnit, Timing, number};
use crate::base::Result;
use crate::formats::assemble::rates_agree;
use crate::formats::events::{check_label_runs, instant, runs_as_events, value_runs};
use crate::formats::names::{self, split_unit};
use crate::formats::text::{Text, key, unify_case};
use crate::formats::{ReadOptions, counter::open_holes, selection};
use crate::signal::{Channel, ChannelInfo, Event, Recording, Unit};

pub fn read(text: &Text, options: &ReadOptions) -> Result<Recording> {
    let survey = Survey::of(text, 0)?;
    read_surveyed(
        text,
        &survey,
        rate_in_titles(&survey.lines[..survey.first_row]),
        options,
    )
}

/// A rate that is stated above the table counts for more than its time column.
pub fn read_surveyed(
    text: &Text,
    survey: &Survey,
    stated_hz: Option<f64>,
    options: &ReadOptions,
) -> Result<Recording> {
    let time = time_column(survey, options);
    let label = label_column(survey, options)?;
    let role = |column| {
        if time.is_some_and(|(time, _)| time == column) {
            Role::Time
        } else {
            role_of(survey, column, label)
        }
    };
    let layout = Layout {
        least_cells: survey.least_cells,
        ..Layout::new(
            survey.dialect,
            survey.first_row,
            (0..survey.width()).map(role).collect(),
        )
    };
    let mut body = Body::read(text, &layout, &options.progress)?;
    let mut recording = Recording {
        warnings: survey.warnings.clone(),
        ..Recording::default()
    };
    recording.warnings.append(&mut body.warnings);
    warn_of_ignored_words(survey, &layout, &mut recording.warnings);
    if survey.width() > body.rows.max(64) {
        recording.warnings.push(
            "It has more columns than rows. If each row is a channel, transpose the table.".into(),
        );
    }

    let timing = time.and_then(|(column, unit)| Timing::of(&body.columns[column].times, unit));
    let stated_hz = stated_hz.or(timing.as_ref().map(|timing| timing.rate_hz));
    let hint = time.map_or(
        "",
        |_| " Or name the unit of its time column, as in \"time (ms)\".",
    );
    let rate_hz = options.rate_or(stated_hz, hint, &mut recording.warnings)?;
    if let Some(words) = label.map(|label| &mut body.columns[label].words) {
        recording
            .warnings
            .extend(unify_case(words.iter_mut().map(|(_, word)| word)));
        words.dedup_by(|later, earlier| later.1 == earlier.1);
    }
    recording.events = events(survey, &body, label, rate_hz);
    let chosen_label = label.filter(|_| options.label_column.is_some());
    if chosen_label.is_some() {
        check_label_runs(recording.events.len(), body.rows)?;
    }
    for column in (0..survey.width())
        .filter(|&column| layout.roles[column].holds_samples() && chosen_label != Some(column))
    {
        let mut info = channel_info(survey, column, recording.channels.len());
        let samples = body.take_samples(column);
        let is_sparse = samples.iter().filter(|value| !value.is_nan()).count() * 20 < body.rows;
        info.auxiliary |= label == Some(column) || is_sparse;
        if !samples.is_empty() {
            recording.channels.push(Channel {
                info,
                rate_hz,
                samples,
            });
        } else if !survey.names[column].is_empty() {
            recording.warnings.push(format!(
                "Column {} has no numbers and was left out.",
                info.name
            ));
        }
    }
    if let Some(mut timing) = timing.filter(|timing| rates_agree(timing.rate_hz, rate_hz)) {
        open_holes(&mut recording, &timing.holes)?;
        recording.warnings.append(&mut timing.warnings);
    }
    Ok(recording)
}

fn role_of(survey: &Survey, column: usize, label: Option<usize>) -> Role {
    let name = &survey.names[column];
    match survey.contents[column] {
        Content::Numbers if label == Some(column) || !is_bookkeeping(survey, column) => {
            Role::Samples
        }
        _ if label == Some(column) || names::is_marker(name) => Role::Words,
        Content::Empty if !names::is_annotation(name) => Role::SamplesOrNotes,
        _ => Role::Ignored,
    }
}

/// The runs of the label column, and the moments at which a marker column is set.
fn events(survey: &Survey, body: &Body, label: Option<usize>, rate_hz: f64) -> Vec<Event> {
    let is_lost = |row: usize| {
        let mut values = body
            .columns
            .iter()
            .filter_map(|column| column.samples.get(row));
        values.all(|value| value.is_nan())
    };
    let runs = |column: usize| {
        let column = &body.columns[column];
        if column.samples.is_empty() {
            column.words.clone()
        } else {
            value_runs(&column.samples, is_lost)
        }
    };
    let mut events = label
        .map(|label| runs_as_events(runs(label), body.rows, rate_hz))
        .unwrap_or_default();
    let markers = (0..survey.width())
        .filter(|&column| label != Some(column) && names::is_marker(&survey.names[column]));
    let set = markers
        .flat_map(runs)
        .filter(|(_, marker)| !["", "0"].contains(&marker.as_str()));
    events.extend(set.map(|(row, marker)| instant(marker, row as f64 / rate_hz)));
    events
}

fn channel_info(survey: &Survey, column: usize, index: usize) -> ChannelInfo {
    let (name, mut unit) = split_unit(&survey.names[column]);
    if !survey.units[column].is_empty() {
        unit = Unit::new(survey.units[column].trim_matches(['(', ')', '[', ']']));
    }
    let mut info = if name.is_empty() {
        ChannelInfo::numbered(index, unit)
    } else {
        ChannelInfo::new(name, unit)
    };
    info.auxiliary = names::is_annotation(name) || names::is_auxiliary(&info);
    info
}

fn time_column(survey: &Survey, options: &ReadOptions) -> Option<(usize, TimeUnit)> {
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
    let name = &survey.names[column];
    TimeUnit::of_column(name).filter(|_| {
        let (rises, falls) = rises_and_falls(&survey.first_numbers(column));
        key(name).len() > 2 || rises >= 4 * falls
    })
}

/// An `index` may be a finger, and a `sample` may be the value itself.
fn counts_rows(survey: &Survey, column: usize) -> bool {
    let values = survey.first_numbers(column);
    let (rises, falls) = rises_and_falls(&values);
    values.iter().all(|value| value.fract() == 0.0) && (rises > 4 * falls || values.len() < 2)
}

/// In a table with no names, a first column that rises by small even steps is the time.
fn is_first_column_seconds(survey: &Survey, options: &ReadOptions) -> bool {
    if survey.width() < 2 || !survey.names[0].is_empty() {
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

/// Row numbers and further time columns.
fn is_bookkeeping(survey: &Survey, column: usize) -> bool {
    let name = &survey.names[column];
    let has_names = survey.names.iter().any(|name| !name.is_empty());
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

fn label_column(survey: &Survey, options: &ReadOptions) -> Result<Option<usize>> {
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
        names::is_label(&survey.names[column]) && !is_measured(&survey.first_numbers(column))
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

fn warn_of_ignored_words(survey: &Survey, layout: &Layout, warnings: &mut Vec<String>) {
    for (column, name) in survey.names.iter().enumerate() {
        let is_ignored =
            survey.contents[column] == Content::Words && layout.roles[column] == Role::Ignored;
        if is_ignored && !names::is_annotation(name) && !is_bookkeeping(survey, column) {
            warnings.push(
                format!("Column {} {name} holds text and was left out.", column + 1)
                    .replace("  ", " "),
            );
        }
    }
}

/// A title such as `Sampling rate: 1000 Hz`.
fn rate_in_titles(titles: &[&str]) -> Option<f64> {
    const PHRASES: [&str; 7] = [
        "sample_rate",
        "sampling_rate",
        "sampling_frequency",
        "sample_frequency",
        "samplerate",
        "samplingrate",
        "fs",
    ];
    titles.iter().find_map(|title| {
        let (words, rest) = title.split_at(title.find(|letter: char| letter.is_ascii_digit())?);
        let words = format!("_{}", key(words));
        let words = words.trim_end_matches("_hz");
        PHRASES
            .iter()
            .find(|phrase| words.ends_with(&format!("_{phrase}")))?;
        let length = rest.find(|letter: char| !letter.is_ascii_digit() && !".,".contains(letter));
        let (digits, unit) = rest.split_at(length.unwrap_or(rest.len()));
        let digits = digits.trim_end_matches([',', '.']);
        let is_kilohertz = key(unit).starts_with("khz");
        let is_ambiguous = !is_kilohertz
            && digits.len() < 6
            && ['.', ',']
                .iter()
                .any(|mark| number::is_grouped(digits, *mark));
        let value = number::parse(digits, number::Decimal::Either).filter(|_| !is_ambiguous)?;
        Some(value * if is_kilohertz { 1000.0 } else { 1.0 })
    })
}
