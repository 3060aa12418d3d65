//! Version 5 MAT files (saved with `-v6` or `-v7`): Ninapro, Delsys, or any matrix of samples.

mod variables;

use std::path::Path;

use variables::{Matrix, Variables};

use super::assemble::{damaged, rates_agree};
use super::bytes::read_whole;
use super::counter::open_holes;
use super::events::{runs_as_events, value_runs};
use super::table::{TimeUnit, Timing};
use super::text::key;
use super::{ReadOptions, names};
use gripwork_signal::base::{Error, Result, wording};
use gripwork_signal::limits;
use gripwork_signal::{Channel, ChannelInfo, Modality, Recording, Role, Unit};

/// A matrix with no more values than this on its longer side is more likely a list of settings.
const LEAST_RECORDING: usize = 100;

pub fn recognises(start: &[u8]) -> bool {
    start.starts_with(b"MATLAB 5.0")
        || matches!(start.get(124..128), Some(b"\x00\x01IM" | b"\x01\x00MI"))
}

pub fn read(path: &Path, options: &ReadOptions) -> Result<Recording> {
    let variables = Variables::parse(&read_whole(path)?, &options.progress)?;
    let main = main_matrix(&variables)?;
    let mut recording = Recording::default();
    if variables.is_damaged {
        recording.warnings.push(
            "The file is cut off or damaged. Only the variables before that place were read."
                .into(),
        );
    }
    let timing = timing(&variables, main);
    let timed_hz = timing.as_ref().map(|timing| timing.rate_hz);
    let rates_hz = rates(&variables, main, timed_hz, options, &mut recording.warnings)?;
    let alongside = || {
        variables.matrices.iter().filter(|matrix| {
            matrix.length() == main.length() && !std::ptr::eq(*matrix, main) && !is_time(matrix)
        })
    };
    limits::check_size(
        main.width() + alongside().map(Matrix::width).sum::<usize>(),
        main.length(),
    )?;

    let is_one_of_several = main.width() == 1;
    let infos =
        channel_names(&variables, main).unwrap_or_else(|| numbered(main, is_one_of_several));

    for (index, (info, rate_hz)) in infos.into_iter().zip(&rates_hz).enumerate() {
        options.progress.check()?;
        recording
            .channels
            .push(Channel::new(info, *rate_hz, samples(main, index)));
    }
    if rates_hz.iter().any(|rate_hz| *rate_hz != rates_hz[0]) && !options.as_stored {
        remove_padding(&mut recording.channels);
    }
    for matrix in alongside() {
        for (index, mut info) in numbered(matrix, true).into_iter().enumerate() {
            info.role = names::role_of(&info);
            if !info.is_auxiliary()
                && (!is_one_of_several || matrix.width() > 1 || is_annotation(matrix))
            {
                info.role = Role::Other;
            }
            recording
                .channels
                .push(Channel::new(info, rates_hz[0], samples(matrix, index)));
        }
    }
    if let Some(labels) = label_vector(&variables, main) {
        let runs = value_runs(&samples(labels, 0), |_| false);
        recording.events = runs_as_events(runs, main.length(), rates_hz[0]);
        recording
            .events
            .retain(|event| event.label != "0" || !labels.name.ends_with("stimulus"));
    }
    let has_its_rate = |timing: &Timing| {
        rates_hz
            .iter()
            .all(|&rate_hz| rates_agree(timing.rate_hz, rate_hz))
    };
    if let Some(mut timing) = timing.filter(has_its_rate) {
        open_holes(&mut recording, &timing.holes)?;
        recording.warnings.append(&mut timing.warnings);
    }
    recording
        .warnings
        .extend(left_out_warning(&variables, main));
    recording.modality = (key(&main.name) == "emg").then_some(Modality::Emg);
    Ok(recording)
}

/// Ninapro's `restimulus` follows the movement that was made, and `stimulus` only the cue.
/// It may be a sample shorter than the signal.
fn label_vector<'a>(variables: &'a Variables, main: &Matrix) -> Option<&'a Matrix> {
    let candidates = variables.matrices.iter().filter(|matrix| {
        matrix.width() == 1
            && matrix.length().abs_diff(main.length()) <= 1
            && names::is_label(&matrix.name)
    });
    candidates.min_by_key(|matrix| matrix.name != "restimulus")
}

/// Of matrices that are long enough to be recordings too, such as the other trials of a cell array.
fn left_out_warning(variables: &Variables, main: &Matrix) -> Option<String> {
    let mut others = variables
        .matrices
        .iter()
        .filter(|matrix| {
            matrix.length() > LEAST_RECORDING
                && matrix.length() != main.length()
                && !is_time(matrix)
                && !is_annotation(matrix)
        })
        .peekable();
    others.peek()?;
    Some(format!(
        "The samples are those of {}, {} by {}. Matrices of another length were left out: {}.",
        main.name,
        main.rows,
        main.columns,
        wording::list(others.map(|matrix| &matrix.name))
    ))
}

fn samples(matrix: &Matrix, index: usize) -> Vec<f32> {
    matrix.series(index).map(|value| value as f32).collect()
}

fn is_time(matrix: &Matrix) -> bool {
    TimeUnit::of_column(&matrix.name).is_some()
}

fn is_annotation(matrix: &Matrix) -> bool {
    names::is_annotation(&matrix.name) || matrix.name == "rerepetition"
}

/// The matrix that is named for a signal, or else the first of the largest.
fn main_matrix(variables: &Variables) -> Result<&Matrix> {
    let candidates = variables.matrices.iter().filter(|matrix| {
        matrix.length() > 1 && !is_time(matrix) && !is_annotation(matrix) && !is_rate(matrix)
    });
    let rank = |matrix: &&Matrix| {
        (
            ["emg", "eeg"].contains(&key(&matrix.name).as_str()),
            matrix.rows * matrix.columns,
        )
    };
    match candidates.rev().max_by_key(rank) {
        Some(main) if !variables.has_higher_dimensions || main.length() > LEAST_RECORDING => {
            Ok(main)
        }
        _ if variables.is_damaged => Err(damaged(
            "MAT",
            "it is cut off before the end of its samples",
        )),
        _ => Err(Error::input(
            "This MAT file holds no two-dimensional matrix of samples. Save one with a column for each channel; tables and objects are not read.",
        )),
    }
}

fn is_rate(matrix: &Matrix) -> bool {
    const WORDS: [&str; 11] = [
        "fs",
        "sf",
        "srate",
        "sfreq",
        "rate",
        "ratehz",
        "frequency",
        "samplerate",
        "samplingrate",
        "samplingfrequency",
        "fsample",
    ];
    WORDS.contains(&key(&matrix.name).replace('_', "").as_str())
}

fn timing(variables: &Variables, main: &Matrix) -> Option<Timing> {
    let times = variables
        .matrices
        .iter()
        .find(|matrix| is_time(matrix) && matrix.length() == main.length())?;
    Timing::of(
        &times.series(0).collect::<Vec<_>>(),
        TimeUnit::of_column(&times.name)?,
    )
}

/// One for each channel. Delsys states them so; other files have one rate, or a vector of times.
fn rates(
    variables: &Variables,
    main: &Matrix,
    timed_hz: Option<f64>,
    options: &ReadOptions,
    warnings: &mut Vec<String>,
) -> Result<Vec<f64>> {
    let stated = variables.matrices.iter().find(|matrix| {
        is_rate(matrix) && matrix.width() == 1 && [1, main.width()].contains(&matrix.length())
    });
    if let Some(each) = stated.filter(|stated| stated.length() > 1) {
        return Ok(each.series(0).collect());
    }

    let is_ninapro = variables
        .matrices
        .iter()
        .any(|matrix| matrix.name == "restimulus");
    let hint = if is_ninapro {
        " Ninapro's DB1 is at 100 Hz, DB5 at 200 Hz, and DB2 to DB4 at 2000 Hz."
    } else {
        ""
    };
    let rate_hz = options.rate_or(
        stated
            .and_then(|stated| stated.series(0).next())
            .or(timed_hz),
        hint,
        warnings,
    )?;
    Ok(vec![rate_hz; main.width()])
}

/// Texts under a name such as `Channels` or `labels`, if there is one for each channel.
fn channel_names(variables: &Variables, main: &Matrix) -> Option<Vec<ChannelInfo>> {
    let texts = |words: &[&str]| {
        let is_meant = |name: &str| words.iter().any(|word| name.to_lowercase().contains(word));
        variables
            .texts
            .iter()
            .find(|(name, texts)| texts.len() == main.width() && is_meant(name))
            .map(|(_, texts)| texts)
    };
    let unit = |index: usize| {
        texts(&["unit"])
            .map(|units| Unit::new(&units[index]))
            .unwrap_or_default()
    };
    Some(
        texts(&["chan", "label", "names"])?
            .iter()
            .enumerate()
            .map(|(index, name)| ChannelInfo::new(name, unit(index)))
            .collect(),
    )
}

fn numbered(matrix: &Matrix, keeps_name: bool) -> Vec<ChannelInfo> {
    let info = |index: usize| match (keeps_name, matrix.width()) {
        (false, _) => ChannelInfo::numbered(index, Unit::default()),
        (true, 1) => ChannelInfo::new(&matrix.name, Unit::default()),
        (true, _) => ChannelInfo::new(format!("{} {}", matrix.name, index + 1), Unit::default()),
    };
    (0..matrix.width()).map(info).collect()
}

/// Delsys fills the rows of slower channels with zeros, up to the length of the fastest.
fn remove_padding(channels: &mut [Channel]) {
    let duration_s = channels
        .iter()
        .map(|channel| channel.samples.len() as f64 / channel.rate_hz)
        .fold(f64::INFINITY, f64::min);
    for channel in channels {
        let used = channel
            .samples
            .iter()
            .rposition(|value| *value != 0.0)
            .map_or(0, |last| last + 1);
        channel
            .samples
            .truncate(used.max((duration_s * channel.rate_hz).round() as usize));
    }
}
