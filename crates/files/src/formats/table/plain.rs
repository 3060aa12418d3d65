//! Any table with a row for each sample, read as a recording.

use super::columns::{label_column, may_be_clock, time_column, use_of, warn_of_ignored_words};
use super::number::{self, Decimal};
use super::{Body, ColumnUse, Dialect, Layout, Survey, TimeUnit, Timing};
use crate::formats::ReadOptions;
use crate::formats::assemble::rates_agree;
use crate::formats::events::{
    check_label_runs, instant, masked, remark_events, runs_as_events, value_runs,
};
use crate::formats::names::{self, split_unit, standard_unit};
use crate::formats::roles::{self, Verdict};
use crate::formats::spelling::Spellings;
use crate::formats::text::{Text, key};
use gripwork_signal::base::Result;
use gripwork_signal::{Channel, ChannelInfo, Event, Recording, Role, Unit};

pub fn read(text: &Text, options: &ReadOptions) -> Result<Recording> {
    let survey = Survey::of(text, 0)?;
    let stated_hz = rate_in_titles(&survey.lines[..survey.first_row]);
    read_surveyed(text, &survey, stated_hz, |_| None, options)
}

/// A rate that is stated above the table counts for more than its time column. `known` is what
/// the format tells of a channel that is no signal.
pub fn read_surveyed(
    text: &Text,
    survey: &Survey,
    stated_hz: Option<f64>,
    known: impl Fn(&Channel) -> Option<Verdict>,
    options: &ReadOptions,
) -> Result<Recording> {
    let time = time_column(survey, options);
    let label = label_column(survey, options)?;
    let is_time = |column| time.is_some_and(|(time, _)| time == column);
    let column_use = |column| match use_of(survey, column, label) {
        _ if is_time(column) => ColumnUse::Time,
        ColumnUse::Samples if may_be_clock(survey, column) => ColumnUse::Time,
        other => other,
    };
    let uses = (0..survey.width()).map(column_use).collect();
    let layout = Layout {
        least_cells: survey.least_cells,
        ..Layout::new(survey.dialect, survey.first_row, uses)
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
    let is_channel =
        |column: &usize| !is_time(*column) && use_of(survey, *column, label).holds_samples();
    let columns = (0..survey.width()).filter(is_channel);
    let columns = take_channels(survey, columns, &mut body, &mut recording);
    let set_aside = roles::set_aside_others(&mut recording, known, options);

    let timing_of =
        |(column, unit): (usize, TimeUnit)| Timing::of(&body.columns[column].times, unit);
    let mut clocks = set_aside
        .iter()
        .filter(|(_, verdict)| *verdict == roles::TIME)
        .peekable();
    let hint = match time.is_some() || clocks.peek().is_some() {
        true => " Or name the unit of its time column, as in \"time (ms)\".",
        false => "",
    };
    let timing = time.and_then(timing_of).or_else(|| {
        clocks.find_map(|&(index, _)| {
            let info = &recording.channels[index].info;
            let timing = timing_of((columns[index], time_unit(info)))?;
            if options.rate_hz.or(stated_hz).is_none() && time_unit(info) == TimeUnit::Unstated {
                recording.warnings.push(format!(
                    "The rate of {} Hz comes from {}, whose unit is not stated. If that is wrong, give the rate with the sample rate setting.",
                    timing.rate_hz, info.name
                ));
            }
            Some(timing)
        })
    });
    let timed_hz = timing.as_ref().map(|timing| timing.rate_hz);
    if let (Some(stated), Some(timed), None) = (stated_hz, timed_hz, options.rate_hz)
        && !rates_agree(stated, timed)
    {
        recording.warnings.push(format!("Its title gives {stated} Hz, which was used, but its time column gives {timed} Hz. If that is right, give it with the sample rate setting."));
    }
    let rate_hz = options.rate_or(stated_hz.or(timed_hz), hint, &mut recording.warnings)?;
    recording
        .channels
        .iter_mut()
        .for_each(|channel| channel.rate_hz = rate_hz);

    recording.events = remark_events(&body.remarks, rate_hz);
    recording.events.extend(
        recording
            .channels
            .iter_mut()
            .flat_map(marker_channel_events),
    );
    for column in (0..survey.width()).filter(|&column| layout.uses[column] == ColumnUse::Words) {
        let runs = std::mem::take(&mut body.columns[column].words);
        let mask = options.label_mask.filter(|_| label == Some(column));
        let runs = spelt_alike(runs, survey.dialect, mask, &mut recording.warnings);
        if label == Some(column) {
            if options.label_column.is_some() {
                check_label_runs(runs.len(), body.rows)?;
            }
            recording
                .events
                .extend(runs_as_events(runs, body.rows, rate_hz));
        } else {
            recording.events.extend(markers(runs, rate_hz));
        }
    }
    if let Some(timing) = timing.filter(|timing| rates_agree(timing.rate_hz, rate_hz)) {
        timing.apply(&mut recording)?;
    }
    Ok(recording)
}

/// Makes a channel, as yet without a rate, of each column that has numbers. Gives those columns.
fn take_channels(
    survey: &Survey,
    columns: impl Iterator<Item = usize>,
    body: &mut Body,
    recording: &mut Recording,
) -> Vec<usize> {
    let (mut taken, mut late_mark) = (Vec::new(), None);
    for column in columns {
        let mut info = channel_info(survey, column, recording.channels.len());
        let samples = body.take_samples(column);
        let enough = body.rows.div_ceil(20);
        let present = samples.iter().filter(|value| !value.is_nan());
        if present.take(enough).count() < enough && !info.is_auxiliary() {
            info.role = roles::by_name(&info).map_or(Role::Other, |(role, _)| role);
        }
        late_mark = late_mark.or_else(|| late_mark_warning(survey, column, &samples));
        if !samples.is_empty() {
            recording.channels.push(Channel::new(info, 1.0, samples));
            taken.push(column);
        } else if !survey.names[column].is_empty() && roles::by_name(&info).is_none() {
            recording.warnings.push(format!(
                "Column {} has no numbers and was left out.",
                info.name
            ));
        }
    }
    recording.warnings.extend(late_mark);
    taken
}

fn time_unit(clock: &ChannelInfo) -> TimeUnit {
    let in_name = || {
        names::words_of(&clock.name)
            .last()
            .and_then(|word| TimeUnit::named(word))
    };
    (TimeUnit::named(&key(clock.unit.as_str())).or_else(in_name)).unwrap_or(TimeUnit::Unstated)
}

fn markers(runs: Vec<(usize, String)>, rate_hz: f64) -> impl Iterator<Item = Event> {
    let set = runs
        .into_iter()
        .filter(|(_, marker)| !["", "0"].contains(&marker.as_str()));
    set.map(move |(row, marker)| instant(marker, row as f64 / rate_hz))
}

/// The markers in a channel such as Emotiv's `MarkerValueInt`. Shimmer writes -1 for none.
fn marker_channel_events(channel: &mut Channel) -> Vec<Event> {
    if channel.info.role != Role::Trigger || !names::holds_marker_codes(&channel.info.name) {
        return Vec::new();
    }
    // An empty cell is no marker, and must not repeat the one before it as a lost sample does.
    let empty = channel.samples.iter_mut().filter(|code| code.is_nan());
    empty.for_each(|code| *code = 0.0);
    let runs = value_runs(&channel.samples, |_| false);
    if check_label_runs(runs.len(), channel.samples.len()).is_err() {
        return Vec::new();
    }
    markers(runs, channel.rate_hz)
        .filter(|event| event.label != "-1")
        .collect()
}

/// Joins the runs of `1` and `1.0`, of `rest` and `Rest`, and of `NaN` and an empty cell.
fn spelt_alike(
    mut runs: Vec<(usize, String)>,
    dialect: Dialect,
    mask: Option<u32>,
    warnings: &mut Vec<String>,
) -> Vec<(usize, String)> {
    for (_, word) in &mut runs {
        if let Some(code) = dialect.number(word) {
            *word = mask
                .map_or(code + 0.0, |mask| masked(code, mask))
                .to_string();
        } else if number::is_missing(word) && !word.eq_ignore_ascii_case("none") {
            word.clear();
        }
    }
    warnings.extend(Spellings::default().unify(runs.iter_mut().map(|(_, word)| word)));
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
    let described = |heading: &str, stated_unit: Unit| {
        let (name, unit) = split_unit(heading);
        let unit = if stated_unit.as_str().is_empty() {
            unit
        } else {
            stated_unit
        };
        match name {
            "" => ChannelInfo::numbered(index, unit),
            _ => ChannelInfo::new(name, unit),
        }
    };
    let unit = &survey.units[column];
    let unit = Some(unit.trim_matches(['(', ')', '[', ']']))
        .filter(|bare| !bare.contains('('))
        .unwrap_or(unit);
    let (name, numbering_name) = (&survey.names[column], &survey.numbering_names()[column]);
    let numbered_as = match name == numbering_name {
        true => described(name, Unit::new(unit)),
        false => described(numbering_name, Unit::default()),
    };
    let role = match names::is_annotation(&numbered_as.name) {
        true => Role::Other,
        false => names::role_of(&numbered_as),
    };
    let unit = if names::is_unit(unit) {
        Unit::new(unit)
    } else {
        standard_unit(unit)
    };
    described(name, unit).with_role(role)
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
