//! Envelopes and bursts for one choice of settings. Changing one redoes only what depends on it.

use std::sync::Arc;

use rayon::prelude::*;

use super::muscle_onset::LATEST_S;
use super::rectified::{Bins, Rectified};
use super::{ChannelActivity, Detector, Envelopes, Span, Traces};
use crate::store::{Label, SetBy};
use gripwork_signal::Modality;
use gripwork_signal::base::{Progress, Result};
use gripwork_signal::dsp::{self, EnvelopeSpec, Smoother};
use gripwork_signal::gesture::is_rest;

/// The gait studies' envelope, or mu and beta for EEG.
pub fn usual_envelope(modality: Option<Modality>) -> EnvelopeSpec {
    match modality {
        Some(Modality::Eeg) => EnvelopeSpec {
            band_hz: Some([8.0, 30.0]),
            smoother: Smoother::LowPass { cutoff_hz: 1.0 },
        },
        _ => EnvelopeSpec::default(),
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct AnalysisSettings {
    /// The band-pass before the rectifier. `None` for a sensor that gives an envelope itself.
    pub band_hz: Option<[f64; 2]>,
    pub notch_hz: Option<f64>,
    pub smoother: Smoother,
    /// Whether bursts are sought in the Teager-Kaiser energy instead of the amplitude.
    pub uses_teager_kaiser: bool,
    pub detector: Detector,
    /// Where [`Detector::AboveRest`] measures rest. `None` takes each channel's quiet stretches.
    pub rest: Option<Span>,
}

impl AnalysisSettings {
    /// The usual envelope and the gait studies' line, with a notch if there is hum. A signal that
    /// is an envelope already is only smoothed.
    pub fn suited_to(traces: &Traces) -> Self {
        let spec = usual_envelope(traces.modality);
        let body = traces.typical_body();
        let channels = Vec::from_iter(body.iter().map(|channel| &channel[..]));
        let fits = |[low_hz, _]: &[f64; 2]| *low_hz < dsp::highest_edge_hz(traces.rate_hz);
        let is_raw = !traces.is_envelope();
        Self {
            band_hz: spec.band_hz.filter(|band| is_raw && fits(band)),
            notch_hz: dsp::detect_mains(traces.rate_hz, &channels).filter(|_| is_raw),
            smoother: spec.smoother,
            uses_teager_kaiser: false,
            detector: Detector::default(),
            rest: None,
        }
    }

    fn filters_as(&self, other: &Self) -> bool {
        (self.band_hz, self.notch_hz) == (other.band_hz, other.notch_hz)
    }

    fn smooths_as(&self, other: &Self) -> bool {
        self.filters_as(other)
            && (self.smoother, self.uses_teager_kaiser)
                == (other.smoother, other.uses_teager_kaiser)
    }

    /// The stretches that each get a line of their own.
    fn stretches(&self, traces: &Traces, labels: &[Label]) -> Vec<Span> {
        let is_by_trial = matches!(
            self.detector,
            Detector::ShareOfPeak {
                is_by_trial: true,
                ..
            }
        );
        // A share of the peak of rest would find bursts in noise.
        let trials: Vec<&Label> = (labels.iter())
            .filter(|label| is_by_trial && !label.is_marker() && !is_rest(&label.name))
            .collect();
        // A cued contraction stops after its cue does, and its offset should be seen.
        let stretch = |(index, trial): (usize, &&Label)| {
            let lag = if trial.set_by == SetBy::Cue {
                traces.samples_in(LATEST_S)
            } else {
                0
            };
            let next = trials
                .get(index + 1)
                .map_or(u64::MAX, |next| next.start_sample);
            let Span { start, end } = trial.range();
            start..end.saturating_add(lag).min(next).max(end)
        };
        let mut stretches: Vec<Span> = trials.iter().enumerate().map(stretch).collect();
        if stretches.is_empty() {
            stretches.push(0..traces.sample_count());
        }
        stretches
    }
}

#[derive(Debug)]
pub struct Analysis {
    pub settings: AnalysisSettings,
    /// What peaks and %MVC are read from.
    pub amplitude: Arc<Envelopes>,
    /// What the detector looked at: `amplitude`, unless the Teager-Kaiser operator is on.
    pub searched: Arc<Envelopes>,
    /// One a body channel.
    pub activity: Vec<ChannelActivity>,
    rectified: Arc<Rectified>,
}

impl Analysis {
    /// `earlier` is any analysis of the same traces, from which work can be reused.
    pub fn new(
        traces: &Traces,
        labels: &[Label],
        settings: AnalysisSettings,
        earlier: Option<&Self>,
        progress: &Progress,
    ) -> Result<Self> {
        let rectified = match earlier.filter(|it| it.settings.filters_as(&settings)) {
            Some(earlier) => Arc::clone(&earlier.rectified),
            None => Arc::new(Rectified::new(traces, &settings, progress)?),
        };
        let [amplitude, searched] = match earlier.filter(|it| it.settings.smooths_as(&settings)) {
            Some(earlier) => [&earlier.amplitude, &earlier.searched].map(Arc::clone),
            None => smooth(traces, &rectified, &settings)?,
        };
        let stretches = settings.stretches(traces, labels);
        let detect = |channel| {
            let rest = match &settings.rest {
                Some(span) => searched.values(channel, span),
                None => searched.quiet(channel),
            };
            (settings.detector).detect(&searched, searched.whole(channel), rest, &stretches)
        };
        let channels = (0..searched.channel_count()).into_par_iter();
        Ok(Self {
            activity: channels.map(detect).collect(),
            settings,
            amplitude,
            searched,
            rectified,
        })
    }
}

/// The envelopes of amplitude, and those to search.
fn smooth(
    traces: &Traces,
    rectified: &Rectified,
    settings: &AnalysisSettings,
) -> Result<[Arc<Envelopes>; 2]> {
    let envelopes = |measure: fn(&Bins) -> &Vec<f32>| {
        Envelopes::new(traces, rectified, measure, settings.smoother).map(Arc::new)
    };
    let amplitude = match settings.smoother {
        Smoother::MovingRms { .. } => envelopes(|bins| &bins.rms)?,
        _ => envelopes(|bins| &bins.mean)?,
    };
    let searched = if settings.uses_teager_kaiser {
        envelopes(|bins| &bins.energy_root)?
    } else {
        Arc::clone(&amplitude)
    };
    Ok([amplitude, searched])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::labelling::testing::{analyse, assert_near, label, recording, traces};
    use gripwork_signal::dsp::RestDetector;

    #[test]
    fn both_detectors_find_the_bursts_with_and_without_teager_kaiser() {
        let traces = traces(1000.0, 10.0, &[&[(2.0, 3.0), (6.0, 8.0)]]);
        let first = analyse(&traces, &[]);
        let above_rest = Detector::AboveRest(RestDetector::default());
        for detector in [first.settings.detector, above_rest] {
            for uses_teager_kaiser in [false, true] {
                let settings = AnalysisSettings {
                    detector,
                    uses_teager_kaiser,
                    ..first.settings.clone()
                };
                let analysis =
                    Analysis::new(&traces, &[], settings, Some(&first), &Progress::default());
                let found = &analysis.unwrap().activity[0];
                assert_near(&found.onsets, &[2000, 6000], 90);
                assert_near(&found.offsets, &[3000, 8000], 90);
            }
        }
    }

    #[test]
    fn each_trial_has_its_own_line_and_no_onset_if_it_starts_above_it() {
        let traces = traces(1000.0, 10.0, &[&[(2.0, 3.0), (6.0, 8.0)]]);
        let labels = [
            label("grasp", 1000..2700),
            label("rest", 2700..5500),
            label("open", 7000..9000),
        ];
        let found = &analyse(&traces, &labels).activity[0];
        assert_eq!((found.thresholds.len(), found.bursts.len()), (2, 2));
        assert_near(&found.onsets, &[2000], 50);
        assert_near(&found.offsets, &[3000, 8000], 50);
    }

    #[test]
    fn hum_is_noticed_and_kept_out_of_the_envelope() {
        let mut humming = recording(1000.0, 10.0, &[&[(2.0, 3.0)]]);
        for (index, value) in humming.channels[0].samples.iter_mut().enumerate() {
            *value += 200.0 * (index as f32 * 0.05 * std::f32::consts::TAU).sin();
        }
        let analysis = analyse(&Traces::new(humming).unwrap(), &[]);
        assert_eq!(analysis.settings.notch_hz, Some(50.0));
        assert!(analysis.amplitude.rest_level(0) < 10.0);
    }

    #[test]
    fn slow_tiny_and_flat_recordings_have_an_analysis() {
        for (rate_hz, seconds) in [(10.0, 5.0), (0.5, 60.0), (1000.0, 0.001)] {
            analyse(
                &traces(rate_hz, seconds, &[&[]]),
                &[label("late", 900..999)],
            );
        }
        let mut flat = recording(500.0, 4.0, &[&[]]);
        flat.channels[0].samples.fill(0.0);
        let analysis = analyse(&Traces::new(flat).unwrap(), &[]);
        assert_eq!(analysis.activity[0].bursts, []);
    }
}
