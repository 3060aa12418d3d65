//! The sample rate that a file's variables state.

use super::choice::{Samples, is_clock};
use super::{Array, Variable, Variables};
use crate::formats::table::{TimeUnit, Timing};
use gripwork_signal::limits::is_usable_rate;

#[rustfmt::skip]
const RATE_WORDS: [&str; 22] = [
    "fs", "sf", "sr", "srate", "sfreq", "fsample", "fsamp", "fsampling", "samplerate", "samplingrate",
    "samprate", "samplefreq", "samplingfreq", "sampfreq", "samplefrequency", "samplingfrequency",
    "sampfrequency", "freqsampling", "nominalsrate", "rate", "frequency", "freq",
];
/// The last of [`RATE_WORDS`], which may also be those of a filter or a stimulus.
const VAGUE_WORDS: usize = 3;
#[rustfmt::skip]
const PERIOD_WORDS: [&str; 9] = [
    "ts", "dt", "isi", "interval", "sampleinterval", "samplinginterval", "sampleperiod",
    "samplingperiod", "sampletime",
];

pub fn is_named_time(variable: &Variable) -> bool {
    TimeUnit::of_column(variable.name()).is_some()
}

pub fn is_named_rate(variable: &Variable) -> bool {
    rate_word(&variable.word()).is_some()
}

fn rate_word(word: &str) -> Option<usize> {
    let word = word.strip_suffix("hz").unwrap_or(word);
    RATE_WORDS.iter().position(|known| *known == word)
}

pub struct StatedRate<'a> {
    pub path: &'a str,
    /// One, or one for each channel as Delsys states them.
    pub rates_hz: Vec<f64>,
    /// Named for the samples, as `emg_fs` is, or in their structure.
    pub is_their_own: bool,
}

/// The likeliest first.
pub fn stated<'a>(variables: &'a Variables, samples: &Samples) -> Vec<StatedRate<'a>> {
    let (own, scope) = (samples.variable.word(), samples.variable.scope());
    let judge = |(variable, array): (&'a Variable, &'a Array)| {
        let values = array
            .vector()
            .filter(|values| [1, samples.trials.width()].contains(&values.len()))?;
        let word = variable.word();
        let bare = word
            .strip_prefix(&own)
            .or(word.strip_suffix(&own))
            .filter(|bare| rate_word(bare).is_some());
        let (vagueness, rates_hz) = match rate_word(bare.unwrap_or(&word)) {
            Some(place) => (
                2 * usize::from(place >= RATE_WORDS.len() - VAGUE_WORDS),
                values.collect(),
            ),
            None => (1, vec![1.0 / period_s(variables, variable, array)?]),
        };
        let is_beside = variable.scope() == scope;
        let stated = StatedRate {
            path: &variable.path,
            is_their_own: bare.is_some() || (is_beside && !scope.is_empty()),
            rates_hz,
        };
        let rank = (
            bare.is_none(),
            !is_beside,
            !variable.path.starts_with(scope),
            vagueness,
        );
        stated
            .rates_hz
            .iter()
            .all(|rate_hz| is_usable_rate(*rate_hz))
            .then_some((rank, stated))
    };
    let mut found: Vec<_> = variables.arrays().filter_map(judge).collect();
    found.sort_by_key(|(rank, _)| *rank);
    found.into_iter().map(|(_, stated)| stated).collect()
}

/// Without a stated unit, only a period well below 1 can be told to be in seconds.
fn period_s(variables: &Variables, variable: &Variable, array: &Array) -> Option<f64> {
    let (period, word) = (array.scalar()?, variable.word());
    let mut endings = PERIOD_WORDS
        .iter()
        .filter_map(|known| word.strip_prefix(known));
    let ending = endings.find(|ending| ending.is_empty() || TimeUnit::named(ending).is_some())?;
    // BIOPAC's export has `isi` and `isi_units`.
    let beside = variables
        .get(&variable.path, "_units")
        .and_then(Variable::label);
    match TimeUnit::named(beside.as_deref().unwrap_or(ending)) {
        Some(TimeUnit::Seconds(unit_s)) => Some(period * unit_s),
        _ => (period < 0.1).then_some(period),
    }
}

/// What a vector of times says, if there is one for the samples or for their first trial.
pub fn timing<'a>(variables: &'a Variables, samples: &Samples) -> Option<(&'a str, Timing)> {
    let (_, length) = samples.trials.spans().next()?;
    let clocks = variables.arrays().filter(|(variable, array)| {
        array.longest_side() == length && !samples.is(variable) && is_clock(variable, array)
    });
    let (variable, array) =
        clocks.min_by_key(|(variable, _)| variable.scope() != samples.variable.scope())?;
    let times: Vec<f64> = array.view(&array.usual_axes()).series(0, 0).collect();
    let unit = TimeUnit::of_column(variable.name()).unwrap_or(TimeUnit::Unstated);
    Some((&variable.path, Timing::of(&times, unit)?))
}

/// What the first column of a matrix says, if it holds nothing but rising times.
pub fn timing_in_first_column(samples: &Samples) -> Option<Timing> {
    const MIN_ROWS: usize = 16;
    let view = samples
        .trials
        .0
        .first()
        .filter(|view| view.channel.count > 1 && view.time.count >= MIN_ROWS)?;
    let rises = view.series(0, 0).is_sorted_by(|a, b| a < b);
    let times = rises.then(|| Vec::from_iter(view.series(0, 0)))?;
    Timing::of(&times, TimeUnit::Unstated)
}
