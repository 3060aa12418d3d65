//! The power in some bands through a session, as CSV.

use std::path::Path;

use super::csv::{Table, with_unit};
use gripwork_files::formats::standard_spelling;
use gripwork_files::store::Session;
use gripwork_signal::base::{Error, Progress, Result};
use gripwork_signal::dsp::{EEG_BANDS, Welch};
use gripwork_signal::{ChannelInfo, Modality, SignalReader, parts_between};

const EMG_BANDS_HZ: [[f64; 2]; 3] = [[20.0, 60.0], [60.0, 150.0], [150.0, 450.0]];

#[derive(Clone, Debug, PartialEq)]
pub struct PowerOptions {
    pub bands_hz: Vec<[f64; 2]>,
    pub window_ms: f64,
    pub step_ms: f64,
}

impl PowerOptions {
    pub fn usual(modality: Option<Modality>) -> Self {
        let eeg = EEG_BANDS.iter().map(|band| [band.low_hz, band.high_hz]);
        Self {
            bands_hz: match modality {
                Some(Modality::Eeg) => eeg.collect(),
                _ => EMG_BANDS_HZ.to_vec(),
            },
            window_ms: 1000.0,
            step_ms: 250.0,
        }
    }
}

/// Reads a band such as `20-450`. The error is a clause that says what to give.
pub fn parse_band(text: &str) -> Result<[f64; 2], String> {
    let edges = text
        .split_once('-')
        .and_then(|(low, high)| Some([low.trim().parse().ok()?, high.trim().parse().ok()?]));
    edges
        .filter(|[low, high]| low < high)
        .ok_or_else(|| "give the lower edge and then the upper one, such as 20-450".to_owned())
}

/// Each row stands at the middle of its window, and no window runs across a join. Returns warnings.
pub fn write_band_power(
    session: &Session,
    options: &PowerOptions,
    out: &Path,
    progress: &Progress,
) -> Result<Vec<String>> {
    progress.begin("Preparing the signal", 0);
    let signal = session.reader(progress)?.body_signal();
    let (bands_hz, [window, step_samples]) = resolve(options, &signal)?;
    let headings = |channel: &ChannelInfo| {
        let name = |[low_hz, high_hz]: &[f64; 2]| format!("{} {low_hz}-{high_hz} Hz", channel.name);
        let unit = standard_spelling(&channel.unit);
        Vec::from_iter(
            bands_hz
                .iter()
                .map(|band| with_unit(&name(band), unit, "^2")),
        )
    };
    let table = Table {
        session,
        gaps: &signal.gaps,
        headings: signal.channels.iter().flat_map(headings).collect(),
        step_samples,
    };
    let (mut welch, stride) = (
        Welch::new(signal.rate_hz, window),
        signal.block_samples().next_multiple_of(step_samples),
    );
    let parts = parts_between(&signal.joins, 0..signal.sample_count);
    let starts = parts.flat_map(|part| {
        part.clone()
            .step_by(stride)
            .map(move |start| (start, part.end))
    });
    let blocks = starts.map(|(start, part_end)| {
        let mut columns = Vec::new();
        for row in signal.rows(start..part_end.min(start + stride - step_samples + window))? {
            let mut of_channel = vec![Vec::new(); bands_hz.len()];
            for samples in row.windows(window).step_by(step_samples) {
                progress.check()?;
                let spectrum = welch.spectrum(samples);
                for (column, &[low_hz, high_hz]) in of_channel.iter_mut().zip(&bands_hz) {
                    column.push(spectrum.band_power(low_hz, high_hz) as f32);
                }
            }
            columns.append(&mut of_channel);
        }
        Ok((start + window / 2, columns))
    });
    table.write(blocks, out, progress)?;
    let resolution_hz = 1000.0 / options.window_ms;
    let narrow = (options.bands_hz.iter()).filter(|[low, high]| high - low < resolution_hz);
    let warning = |[low, high]: &[f64; 2]| {
        format!(
            "The band {low}-{high} Hz is narrower than the {resolution_hz:.1} Hz that this window resolves. Choose a longer window."
        )
    };
    Ok(narrow.map(warning).collect())
}

/// The bands that the signal holds, and the window and the step in samples.
fn resolve(options: &PowerOptions, signal: &SignalReader) -> Result<(Vec<[f64; 2]>, [usize; 2])> {
    let rate_hz = signal.rate_hz;
    let lengths_ms = [options.window_ms, options.step_ms];
    if !lengths_ms
        .iter()
        .all(|length| (1.0..=3.6e6).contains(length))
    {
        return Err(Error::usage(
            "The window and the step of band power must each last from 1 ms to an hour.",
        ));
    }
    let [window, step_samples] =
        lengths_ms.map(|length_ms| ((length_ms / 1000.0 * rate_hz).round() as usize).max(2));
    let visible = options
        .bands_hz
        .iter()
        .filter(|[low_hz, _]| *low_hz < rate_hz / 2.0);
    let bands_hz: Vec<[f64; 2]> = visible
        .map(|&[low_hz, high_hz]| [low_hz, high_hz.min(rate_hz / 2.0)])
        .collect();
    let mut parts = parts_between(&signal.joins, 0..signal.sample_count);
    if bands_hz.is_empty() || parts.all(|part| part.len() < window) {
        return Err(Error::input(format!(
            "Band power needs {} s of signal, and a band below {} Hz. Choose a shorter window or a lower band, or export the raw samples instead.",
            options.window_ms / 1000.0,
            rate_hz / 2.0
        )));
    }
    Ok((bands_hz, [window, step_samples]))
}
