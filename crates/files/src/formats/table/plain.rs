//! Any table with a row for each sample, read as a recording.

use super::columns::{label_column, role_of, time_column, warn_of_ignored_words};
use super::number::{self, Decimal};
use super::{Body, ColumnUse, Dialect, Layout, Survey, Timing};
use crate::formats::assemble::rates_agree;
use crate::formats::events::{check_label_runs, instant, runs_as_events};
use crate::formats::names::{self, split_unit};
use crate::formats::text::{Text, key, unify_case};
use crate::formats::{ReadOptions, counter::open_holes};
use gripwork_signal::base::Result;
use gripwork_signal::{Channel, ChannelInfo, Recording, Role, Unit};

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
            ColumnUse::Time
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
    let timed_hz = timing.as_ref().map(|timing| timing.rate_hz);
    if let (Some(stated), Some(timed), None) = (stated_hz, timed_hz, options.rate_hz)
        && !rates_agree(stated, timed)
    {
        recording.warnings.push(format!("Its title gives {stated} Hz, which was used, but its time column gives {timed} Hz. If that is right, give it with the sample rate setting."));
    }
    let stated_hz = stated_hz.or(timed_hz);
    let hint = time.map_or(
        "",
        |_| " Or name the unit of its time column, as in \"time (ms)\".",
    );
    let rate_hz = options.rate_or(stated_hz, hint, &mut recording.warnings)?;
    for column in (0..survey.width()).filter(|&column| layout.roles[column] == ColumnUse::Words) {
        let runs = std::mem::take(&mut body.columns[column].words);
        let runs = spelt_alike(runs, survey.dialect, &mut recording.warnings);
        if label == Some(column) {
            if options.label_column.is_some() {
                check_label_runs(runs.len(), body.rows)?;
            }
            recording
                .events
                .extend(runs_as_events(runs, body.rows, rate_hz));
        } else {
            let set = runs
                .into_iter()
                .filter(|(_, marker)| !["", "0"].contains(&marker.as_str()));
            recording
                .events
                .extend(set.map(|(row, marker)| instant(marker, row as f64 / rate_hz)));
        }
    }
    let mut late_mark = None;
    for column in (0..survey.width()).filter(|&column| layout.roles[column].holds_samples()) {
        let mut info = channel_info(survey, column, recording.channels.len());
        let samples = body.take_samples(column);
        let (present, enough) = (
            samples.iter().filter(|value| !value.is_nan()),
            body.rows.div_ceil(20),
        );
        let is_sparse = present.take(enough).count() < enough;
        if is_sparse && !info.is_auxiliary() {
            info.role = Role::Other;
        }
        if late_mark.is_none() {
            late_mark = late_mark_warning(survey, column, &samples);
        }
        if !samples.is_empty() {
            recording
                .channels
                .push(Channel::new(info, rate_hz, samples));
        } else if !survey.names[column].is_empty() {
            recording.warnings.push(format!(
                "Column {} has no numbers and was left out.",
                info.name
            ));
        }
    }
    recording.warnings.extend(late_mark);
    if let Some(mut timing) = timing.filter(|timing| rates_agree(timing.rate_hz, rate_hz)) {
        open_holes(&mut recording, &timing.holes)?;
        recording.warnings.append(&mut timing.warnings);
    }
    Ok(recording)
}

/// Joins the runs of `1` and `1.0`, of `rest` and `Rest`, and of `NaN` and an empty cell.
fn spelt_alike(
    mut runs: Vec<(usize, String)>,
    dialect: Dialect,
    warnings: &mut Vec<String>,
) -> Vec<(usize, String)> {
    for (_, word) in &mut runs {
        if let Some(code) = dialect.number(word) {
            *word = (code + 0.0).to_string();
        } else if number::is_missing(word) && !word.eq_ignore_ascii_case("none") {
            word.clear();
        }
    }
    warnings.extend(unify_case(runs.iter_mut().map(|(_, word)| word)));
    runs.dedup_by(|later, earlier| later.1 == earlier.1);
    runs
}

/// The first rows settle the decimal mark, but counts may reach `1.023` only later.
fn late_mark_warning(survey: &Survey, column: usize, samples: &[f32]) -> Option<String> {
    // A sum with this has no room for a fraction. Unlike `fract`, that vectorises on any processor.
    const ROUNDER: f32 = (1 << 23) as f32;
    let may_be_grouped = |value: f32| {
        let size = value.abs();
        (1.0..1000.0).contains(&size) & (size + ROUNDER - ROUNDER != size)
    };
    // Not `any`, whose early exit keeps the compiler from testing many values at once.
    let has_such = || {
        samples
            .iter()
            .fold(false, |found, value| found | may_be_grouped(*value))
    };
    if survey.dialect.decimal != Decimal::Either || !has_such() {
        return None;
    }
    let first = survey.first_numbers(column);
    let value = samples.iter().find(|value| may_be_grouped(**value))?;
    let are_counts =
        first.iter().all(|value| value.fract() == 0.0) && first.iter().any(|value| *value != 0.0);
    are_counts.then(|| {
        format!(
            "Column {} starts with whole numbers, and later has one that was read as {value}. If its mark separates thousands, save the table without that grouping.",
            column + 1
        )
    })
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
    info.role = if names::is_annotation(name) {
        Role::Other
    } else {
        names::role_of(&info)
    };
    info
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
        let (digits, unit) = leading_number(rest);
        let digits = digits.trim_end_matches([',', '.']);
        let is_kilohertz = key(unit).starts_with("khz");
        let is_ambiguous = !is_kilohertz
            && digits.len() < 6
            && ['.', ',']
                .iter()
                .any(|mark| number::is_grouped(digits, *mark));
        let value = number::parse(digits, Decimal::Either).filter(|_| !is_ambiguous)?;
        Some(value * if is_kilohertz { 1000.0 } else { 1.0 })
    })
}

/// The number that `text` starts with, as in `1 000 Hz` or `2.0e+03`, and what follows it.
fn leading_number(text: &str) -> (String, &str) {
    let digit_count = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
    let mut number = String::new();
    for (at, letter) in text.char_indices() {
        let rest = &text[at + letter.len_utf8()..];
        match letter {
            '0'..='9' | '.' | ',' => number.push(letter),
            'e' | 'E' if digit_count(rest.trim_start_matches(['+', '-'])) > 0 => number.push('e'),
            '+' | '-' if number.ends_with('e') => number.push(letter),
            ' ' | '\u{a0}' | '\u{202f}' | '\'' | '’'
                if digit_count(rest) == 3 && !number.contains([',', '.']) => {}
            _ => return (number, &text[at..]),
        }
    }
    (number, "")
}
