//! Everything that one frame of a live display shows, as numbers.

use std::ops::Range;

use super::history::History;
use super::traces::Traces;
use super::{NamedBand, PictureRequest, Trace, ViewSettings};
use gripwork_signal::ChannelInfo;
use gripwork_signal::base::Error;
use gripwork_signal::dsp::{Extent, Quality, Spectrum, Welch, standard_deviation};

const LEVEL_S: f64 = 0.2;
const SPECTROGRAM_COLUMNS: u64 = 150;
/// What stands for no power at all, which has no logarithm.
const MIN_DENSITY: f32 = 1e-30;

pub struct Picture {
    pub trace: Trace,
    pub span_s: f64,
    /// Signals first, then auxiliary channels if they are wanted.
    pub lanes: Vec<Lane>,
    /// When each column of the lanes is, in seconds from now.
    pub column_times_s: Vec<f32>,
    /// Whether a column is a single sample.
    pub is_sample_by_sample: bool,
    pub gaps_s: Vec<Range<f32>>,
    pub spectrogram: Option<Spectrogram>,
    /// One for each signal channel of the source, or none in the first second.
    pub verdicts: Vec<Quality>,
    pub mains_hz: Option<f64>,
    /// The sensors send envelopes, so no filter was applied and the spectra mean nothing.
    pub is_envelope: bool,
    /// Why the raw signal is shown in place of the filtered one.
    pub filter_error: Option<Error>,
}

pub struct Lane {
    /// The source's channel that the lane comes from.
    pub channel: usize,
    pub info: ChannelInfo,
    pub columns: Vec<Extent>,
    /// Empty for an auxiliary channel.
    pub spectrum: Spectrum,
    /// One for each of the view's bands, in the channel's unit squared.
    pub band_powers: Vec<f64>,
    /// The standard deviation of the last moment, before any envelope is taken.
    pub level: f32,
}

pub struct Spectrogram {
    /// From the oldest to the newest, each from 0 Hz up, in dB.
    pub columns: Vec<Vec<f32>>,
    /// The outer edges of the cells.
    pub times_s: Range<f64>,
    pub frequencies_hz: Range<f64>,
}

impl Picture {
    pub(super) fn of(
        traces: &mut Traces,
        request: &PictureRequest,
        verdicts: Vec<Quality>,
    ) -> Self {
        let view = &request.view;
        let filter_error = traces.process(view, &request.channels).err();
        let (rate_hz, end) = (traces.rate_hz, traces.raw.end());
        let span = end
            .saturating_sub((view.span_s * rate_hz) as u64)
            .max(traces.raw.start)..end;
        let stride = (view.span_s * rate_hz / request.scope_pixels.max(1) as f64)
            .ceil()
            .max(1.0) as u64;
        // Columns keep to the same samples from frame to frame, or the trace would shimmer.
        let column_starts = (span.start.next_multiple_of(stride)..end).step_by(stride as usize);
        let seconds = |position: u64| ((position as f64 - end as f64) / rate_hz) as f32;

        let processed = traces
            .processed
            .as_ref()
            .filter(|_| view.trace != Trace::Raw);
        let (drawn, analysed) = match processed {
            None => (&traces.raw, &traces.raw),
            Some(processed) if view.trace == Trace::Envelope => {
                (&processed.envelope, &processed.filtered)
            }
            Some(processed) => (&processed.filtered, &processed.filtered),
        };
        let lane = |history: &History, row: usize, channel: usize, info: &ChannelInfo| {
            // Each column reaches one sample into the next, so that a steep trace has no holes.
            let extent = |start: u64| {
                Extent::of(history.samples(row, start..start + stride + u64::from(stride > 1)))
            };
            Lane {
                channel,
                info: info.clone(),
                columns: column_starts.clone().map(extent).collect(),
                spectrum: Spectrum::default(),
                band_powers: Vec::new(),
                level: 0.0,
            }
        };
        let raw_lane = |index: usize| lane(&traces.raw, index, index, &request.channels[index]);
        let mut lanes: Vec<Lane> = match processed {
            None => (0..traces.signal_count).map(raw_lane).collect(),
            Some(processed) => {
                let derived = processed
                    .montage
                    .derivations
                    .iter()
                    .zip(&processed.montage.channels);
                derived
                    .enumerate()
                    .map(|(row, ((input, _), info))| lane(drawn, row, *input, info))
                    .collect()
            }
        };
        add_spectra(&mut lanes, analysed, rate_hz, view);
        let spectrogram = view.spectrogram_lane.and_then(|row| {
            Spectrogram::of(analysed, row.min(lanes.len() - 1), &span, rate_hz, view)
        });
        if view.shows_auxiliary {
            lanes.extend((traces.signal_count..request.channels.len()).map(raw_lane));
        }
        let gaps = traces
            .gaps
            .iter()
            .map(|gap| gap.range())
            .filter(|gap| gap.end > span.start);
        Self {
            trace: if processed.is_some() {
                view.trace
            } else {
                Trace::Raw
            },
            span_s: view.span_s,
            lanes,
            column_times_s: column_starts.map(seconds).collect(),
            is_sample_by_sample: stride == 1,
            gaps_s: gaps
                .map(|gap| seconds(gap.start)..seconds(gap.end))
                .collect(),
            spectrogram,
            verdicts,
            mains_hz: traces.mains_hz,
            is_envelope: traces.is_envelope(),
            filter_error,
        }
    }

    pub fn signal_lanes(&self) -> &[Lane] {
        &self.lanes[..self.lanes.partition_point(|lane| !lane.info.is_auxiliary())]
    }

    /// The power in one of the view's bands: of one lane, or the mean of all.
    pub fn band_power(&self, band: usize, lane: Option<usize>) -> f64 {
        let lanes = self.signal_lanes();
        let lanes = lane
            .and_then(|lane| lanes.get(lane..=lane))
            .unwrap_or(lanes);
        lanes
            .iter()
            .filter_map(|lane| lane.band_powers.get(band))
            .sum::<f64>()
            / lanes.len() as f64
    }
}

/// Bins of 1 Hz where the range is narrow, and never many more than 250 across it.
fn add_spectra(lanes: &mut [Lane], history: &History, rate_hz: f64, view: &ViewSettings) {
    let bin_hz = (view.highest_hz / 250.0).max(1.0);
    let segment = (rate_hz / bin_hz) as usize;
    let mut welch = Welch::new(rate_hz, segment);
    for (row, lane) in lanes.iter_mut().enumerate() {
        lane.level = standard_deviation(history.latest(row, (LEVEL_S * rate_hz) as usize)) as f32;
        lane.spectrum = welch.spectrum(history.latest(row, 2 * segment));
        let power = |band: &NamedBand| lane.spectrum.band_power(band.low_hz, band.high_hz);
        lane.band_powers = view.bands.iter().map(power).collect();
        lane.spectrum
            .density
            .truncate((view.highest_hz / lane.spectrum.bin_hz) as usize + 1);
    }
}

impl Spectrogram {
    fn of(
        history: &History,
        row: usize,
        span: &Range<u64>,
        rate_hz: f64,
        view: &ViewSettings,
    ) -> Option<Self> {
        let segment = ((rate_hz / (view.highest_hz / 64.0).max(1.0)) as u64).max(2);
        let step = ((view.span_s * rate_hz) as u64)
            .div_ceil(SPECTROGRAM_COLUMNS)
            .max(1);
        // Each column stands at the end of its segment, so the newest is now.
        let first_end = span
            .start
            .max(history.start + segment)
            .next_multiple_of(step);
        let samples = history.samples(row, first_end - segment..span.end.max(first_end));
        let spectra = Welch::new(rate_hz, segment as usize).spectrogram(samples, step as usize);
        let bin_hz = spectra.first()?.bin_hz;
        let decibels = |spectrum: &Spectrum| -> Vec<f32> {
            let bins = spectrum
                .density
                .iter()
                .take((view.highest_hz / bin_hz) as usize + 1);
            bins.map(|density| 10.0 * density.max(MIN_DENSITY).log10())
                .collect()
        };
        let columns: Vec<_> = spectra.iter().map(decibels).collect();
        let start_s = (first_end as f64 - step as f64 - span.end as f64) / rate_hz;
        Some(Self {
            times_s: start_s..start_s + (columns.len() as u64 * step) as f64 / rate_hz,
            frequencies_hz: -bin_hz / 2.0..(columns[0].len() as f64 - 0.5) * bin_hz,
            columns,
        })
    }
}

#[cfg(test)]
mod tests {
    use std::time::Instant;

    use super::super::{Mains, Rereference};
    use super::*;
    use gripwork_signal::{Block, Modality, StreamInfo, Unit};
    use gripwork_testing::signals::{interleave, mix, noise, sine};

    /// C3 has 10 µV at 10 Hz, C4 has none; both have hum, and ride on an offset.
    fn head(seconds: usize) -> (Traces, PictureRequest) {
        let channels = ["C3", "C4"]
            .map(|name| ChannelInfo::new(name, Unit::microvolts()))
            .to_vec();
        let info = StreamInfo {
            device: String::new(),
            rate_hz: 250.0,
            channels,
            gains: Vec::new(),
            modality: Modality::Eeg,
            simulated: true,
        };
        let length = 250 * seconds;
        let background = mix(
            &mix(&vec![5000.0; length], 30.0, &sine(50.0, 250.0, length)),
            0.1,
            &noise(1, length),
        );
        let values = interleave(&[
            mix(&background, 10.0, &sine(10.0, 250.0, length)),
            background,
        ]);
        let mut traces = Traces::new(&info);
        for (first_sample, values) in (0..).step_by(25).zip(values.chunks(50)) {
            traces.push(&Block {
                first_sample,
                channel_count: 2,
                values: values.to_vec(),
                is_gap: false,
                follows_join: false,
                arrived: Instant::now(),
            });
        }
        traces.look_for_mains();
        (
            traces,
            PictureRequest {
                view: ViewSettings::suited_to(&info),
                channels: info.channels,
                scope_pixels: 300,
                is_paused: false,
            },
        )
    }

    fn peak(picture: &Picture, lane: usize) -> f32 {
        picture.lanes[lane]
            .columns
            .iter()
            .map(|column| column.max)
            .fold(0.0, f32::max)
    }

    #[test]
    fn a_rhythm_shows_in_its_band_and_hum_only_in_the_raw_view() {
        let (mut traces, mut request) = head(60);
        let picture = Picture::of(&mut traces, &request, Vec::new());
        assert_eq!(picture.mains_hz, Some(50.0));
        assert!((picture.band_power(2, Some(0)) - 50.0).abs() < 1.0);
        assert!((picture.band_power(2, None) - 25.0).abs() < 1.0);
        assert!((peak(&picture, 0) - 10.0).abs() < 0.5 && picture.column_times_s.len() <= 300);
        let newest = picture.spectrogram.unwrap().columns.pop().unwrap();
        assert_eq!(
            (0..newest.len()).max_by(|&a, &b| newest[a].total_cmp(&newest[b])),
            Some(10)
        );

        request.view.trace = Trace::Raw;
        assert!(peak(&Picture::of(&mut traces, &request, Vec::new()), 1) > 5025.0);
        request.view.trace = Trace::Envelope;
        assert!((peak(&Picture::of(&mut traces, &request, Vec::new()), 0) - 7.07).abs() < 0.3);
    }

    #[test]
    fn a_changed_reference_applies_to_what_is_already_there() {
        let (mut traces, mut request) = head(8);
        Picture::of(&mut traces, &request, Vec::new());
        request.view = ViewSettings {
            high_pass_hz: None,
            low_pass_hz: None,
            mains: Mains::Off,
            reference: Rereference::Chain,
            ..request.view
        };
        let picture = Picture::of(&mut traces, &request, Vec::new());
        assert_eq!(picture.lanes[0].info.name, "C3-C4");
        assert!((peak(&picture, 0) - 10.0).abs() < 0.1);
    }

    #[test]
    fn an_impossible_filter_or_an_empty_stream_still_gives_a_picture() {
        let (mut traces, mut request) = head(0);
        request.view.low_pass_hz = Some(200.0);
        let picture = Picture::of(&mut traces, &request, Vec::new());
        assert!(
            picture
                .filter_error
                .unwrap()
                .to_string()
                .contains("below 125 Hz")
        );
        assert_eq!((picture.trace, picture.lanes.len()), (Trace::Raw, 2));
    }
}
