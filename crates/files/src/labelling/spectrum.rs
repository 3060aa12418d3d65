//! The spectrum and the median frequency of a stretch of a recording.

use rayon::prelude::*;

use super::{AnalysisSettings, Span, Traces};
use gripwork_signal::base::{Progress, Result};
use gripwork_signal::dsp::{Spectrum, Welch};

/// Surface EMG lies between these. Below is movement of the electrodes, above is noise.
const EMG_BAND_HZ: [f64; 2] = [20.0, 450.0];
/// To either side of the mains frequency: as wide as the notch filter.
const HUM_HALF_WIDTH_HZ: f64 = 2.5;

/// Segments of one second, for bins of 1 Hz, within bounds that suit any rate.
pub(super) fn welch(traces: &Traces) -> Welch {
    let segment_samples = traces.samples_in(1.0).clamp(64, 1 << 16);
    Welch::new(traces.rate_hz, segment_samples as usize)
}

/// The spectrum of the raw signal in `span`, for each of `channels`.
pub fn spectra(
    traces: &Traces,
    channels: &[usize],
    span: &Span,
    progress: &Progress,
) -> Result<Vec<Spectrum>> {
    progress.begin("Computing spectra", channels.len());
    let spectrum = |&channel| {
        progress.advance(1)?;
        Ok(welch(traces).spectrum(&traces.samples(channel, span.clone())))
    };
    channels.par_iter().map(spectrum).collect()
}

/// Of the power in the EMG band, without the hum. `None` if there is no power there.
pub(super) fn median_frequency_hz(
    welch: &mut Welch,
    settings: &AnalysisSettings,
    samples: &[f32],
) -> Option<f32> {
    let [low_hz, high_hz] = EMG_BAND_HZ;
    let low_hz = (settings.band_hz).map_or(low_hz, |[edge_hz, _]| edge_hz.min(low_hz));
    let mut spectrum = welch.spectrum(samples);
    for (bin, density) in spectrum.density.iter_mut().enumerate() {
        let hz = bin as f64 * spectrum.bin_hz;
        let is_hum = (settings.notch_hz).is_some_and(|hum| (hz - hum).abs() <= HUM_HALF_WIDTH_HZ);
        if is_hum || !(low_hz..=high_hz).contains(&hz) {
            *density = 0.0;
        }
    }
    Some(spectrum.median_frequency_hz() as f32).filter(|&hz| hz > 0.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::labelling::testing::traces;

    #[test]
    fn sway_and_hum_do_not_pull_the_median_down() {
        let traces = traces(1000.0, 2.0, &[&[]]);
        let tone = |hz: f32, index: usize| (hz * index as f32 * std::f32::consts::TAU / 1e3).sin();
        let samples: Vec<f32> = (0..2000)
            .map(|at| tone(120.0, at) + 5.0 * tone(3.0, at) + 5.0 * tone(50.0, at))
            .collect();
        let settings = AnalysisSettings {
            notch_hz: Some(50.0),
            ..AnalysisSettings::suited_to(&traces)
        };
        let median = |samples| median_frequency_hz(&mut welch(&traces), &settings, samples);
        assert_eq!(median(&samples), Some(120.0));
        assert_eq!(median(&[0.0; 500]), None);
    }
}
