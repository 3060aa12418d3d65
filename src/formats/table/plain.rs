//! Any table with a row for each sample: which columns are time, channels and labels.

use super::{Body, Content, Layout, Role, Survey, TimeUnit, Timing, number};
use crate::base::Result;
use crate::formats::assemble::{RATE_HINT, rates_agree, runs_as_events, value_runs};
use crate::formats::names::{self, split_unit};
use crate::formats::text::{Text, key};
use crate::formats::{ReadOptions, limits, selection};
use crate::signal::{Channel, ChannelInfo, Recording, Unit};

pub fn read(text: &Text, options: &ReadOptions) -> Result<Recording> {
    let survey = Survey::of(text, 0)?;
    let time = time_column(&survey, options);
    let label = label_column(&survey, options)?;
    let role = |column: usize| match survey.contents[column] {
        _ if time.is_some_and(|(time, _)| time == column) => Role::Time,
        Content::Numbers if label == Some(column) => Role::Samples,
        _ if label == Some(column) => Role::Words,
        _ if is_bookkeeping(&survey, column) => Role::Ignored,
        Content::Numbers => Role::Samples,
        Content::Empty if !names::is_annotation(&survey.names[column]) => Role::Samples,
        _ => Role::Ignored,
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

    let timing = time.and_then(|(column, unit)| Timing::of(&body.columns[column].times, unit));
    let stated = rate_in_titles(&survey.lines[..survey.first_row])
        .or(timing.as_ref().map(|timing| timing.rate_hz));
    let hint = if time.is_some() {
        " Its time column does not tell either: name the unit, as in \"time (ms)\"."
    } else {
        RATE_HINT
    };
    let rate_hz = options.rate_or(stated, hint, &mut recording.warnings)?;
    if let Some(mut timing) = timing.filter(|timing| rates_agree(timing.rate_hz, rate_hz)) {
        open_holes(&mut body, &timing.holes)?;
        recording.warnings.append(&mut timing.warnings);
    }
    if let Some(column) = label.map(|label| &body.columns[label]) {
        let runs = if column.samples.is_empty() {
            column.words.clone()
        } else {
            value_runs(&column.samples)
        };
        recording.events = runs_as_events(runs, body.rows, rate_hz);
    }
    for column in (0..survey.width()).filter(|&column| layout.roles[column] == Role::Samples) {
        let mut info = channel_info(&survey, column, recording.channels.len());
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
            recording
                .warnings
                .push(format!("Column {} is empty and was left out.", info.name));
        }
    }
    warn_of_ignored_words(&survey, &layout, &mut recording.warnings);
    Ok(recording)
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
        let unit = TimeUnit::of_column(&survey.names[column])?;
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
    names::is_counter(name)
        || TimeUnit::of_column(name).is_some()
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
    let named = survey.names.iter().position(|name| names::is_label(name));
    let mut wordy = (0..survey.width()).filter(|&column| survey.contents[column] == Content::Words);
    let only_wordy = wordy
        .next()
        .filter(|&column| wordy.next().is_none() && survey.names[column].is_empty());
    Ok(named.or(only_wordy))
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

/// Gives missing rows their place in time.
fn open_holes(body: &mut Body, holes: &[(usize, usize)]) -> Result<()> {
    if holes.is_empty() {
        return Ok(());
    }
    body.rows += holes.iter().map(|(_, count)| count).sum::<usize>();
    limits::check_size(body.columns.len(), body.rows)?;
    for column in &mut body.columns {
        let (mut earlier, mut shift) = (holes.iter().peekable(), 0);
        for (row, _) in &mut column.words {
            while let Some((_, count)) = earlier.next_if(|(at, _)| at <= row) {
                shift += count;
            }
            *row += shift;
        }
        if !column.samples.is_empty() {
            let mut spread = Vec::with_capacity(body.rows);
            let mut from = 0;
            for &(row, count) in holes {
                spread.extend(&column.samples[from..row]);
                spread.resize(spread.len() + count, f32::NAN);
                from = row;
            }
            spread.extend(&column.samples[from..]);
            column.samples = spread;
        }
    }
    Ok(())
}
