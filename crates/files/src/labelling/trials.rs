//! What each trial measures: activation, onset delay and median frequency.

use rayon::prelude::*;

use super::muscle_onset::{cue_of, muscle_span};
use super::responses::cue_span;
use super::spectrum::{median_frequency_hz, welch};
use super::{Analysis, Envelopes, Span, Traces};
use crate::store::{Label, SetBy};
use gripwork_signal::base::{Progress, Result};
use gripwork_signal::dsp::Welch;
use gripwork_signal::gesture::is_rest;

/// The lists have one value a body channel. A marker has the default.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct TrialMeasures {
    /// The mean of the envelope, in the channel's unit.
    pub activation: Vec<f32>,
    /// The strongest second, or the mean of a rest, against the strongest second of the maximum
    /// contraction, if one was recorded.
    pub percent_mvc: Option<Vec<f32>>,
    /// `activation` as a multiple of rest, in the channel where that is greatest.
    pub rise_over_rest: Option<f32>,
    /// From the cue to the muscles' onset.
    pub onset_delay_s: Option<f64>,
    pub median_frequency_hz: Vec<Option<f32>>,
}

/// One entry for each of `labels`.
pub fn measure_trials(
    traces: &Traces,
    analysis: &Analysis,
    labels: &[Label],
    progress: &Progress,
) -> Result<Vec<TrialMeasures>> {
    let envelopes = &analysis.amplitude;
    let channels = || 0..envelopes.channel_count();
    let strongest = |channel, label: &Label| {
        let (span, cue) = (label.range(), cue_span(label));
        envelopes.strongest_second(channel, &(span.start.min(cue.start)..span.end.max(cue.end)))
    };
    let maximum = envelopes.maximum_contraction(labels, strongest);
    progress.begin("Measuring trials", labels.len());
    let measure = |welch: &mut Welch, label: &Label| {
        progress.advance(1)?;
        if label.is_marker() {
            return Ok(TrialMeasures::default());
        }
        let span = label.range();
        let activation: Vec<f32> = channels().map(|at| envelopes.mean(at, &span)).collect();
        let median = |channel| {
            let samples = traces.samples(channel, span.clone());
            median_frequency_hz(welch, &analysis.settings, &samples)
        };
        let effort = match is_rest(&label.name) {
            true => activation.clone(),
            false => channels().map(|at| strongest(at, label)).collect(),
        };
        Ok(TrialMeasures {
            percent_mvc: maximum.as_ref().map(|levels| percent(&effort, levels)),
            rise_over_rest: rise_over_rest(envelopes, &span),
            onset_delay_s: onset_delay_s(traces, envelopes, label),
            median_frequency_hz: channels().map(median).collect(),
            activation,
        })
    };
    let measured = labels.par_iter().map_init(|| welch(traces), measure);
    measured.collect()
}

/// A flat channel has 0%.
fn percent(values: &[f32], wholes: &[f32]) -> Vec<f32> {
    let percent = |(value, &whole): (&f32, &f32)| {
        if whole > 0.0 {
            100.0 * value / whole
        } else {
            0.0
        }
    };
    values.iter().zip(wholes).map(percent).collect()
}

fn rise_over_rest(envelopes: &Envelopes, span: &Span) -> Option<f32> {
    (0..envelopes.channel_count())
        .map(|channel| envelopes.mean(channel, span) / envelopes.rest_level(channel))
        .filter(|rise| rise.is_finite())
        .reduce(f32::max)
}

fn onset_delay_s(traces: &Traces, envelopes: &Envelopes, label: &Label) -> Option<f64> {
    let cue = label.cue.clone().or_else(|| cue_of(label));
    let cue = &cue.filter(|cue| !cue.is_empty() && !is_rest(&label.name))?;
    let onset = if label.set_by == SetBy::Person && label.start_sample != cue.start {
        label.start_sample
    } else {
        muscle_span(traces, envelopes, cue)?.start
    };
    Some(traces.seconds(onset) - traces.seconds(cue.start))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::labelling::testing::{analyse, label, traces};

    fn measures(labels: &[Label]) -> Vec<TrialMeasures> {
        let traces = traces(1000.0, 10.0, &[&[(2.3, 4.3)], &[]]);
        let analysis = analyse(&traces, labels);
        measure_trials(&traces, &analysis, labels, &Progress::default()).unwrap()
    }

    #[test]
    fn a_late_maximum_contraction_is_all_of_itself() {
        let mut labels = [label("grasp", 1000..4000), label("rest", 4500..6000)];
        labels[0].status = crate::store::Status::Calibration;
        let measures = measures(&labels);
        let [grasp, rest] = [0, 1].map(|at| measures[at].percent_mvc.as_ref().unwrap()[0]);
        assert!((grasp - 100.0).abs() < 1e-3 && (3.0..7.0).contains(&rest));
    }

    #[test]
    fn a_trial_has_its_delay_and_rise_and_rest_has_neither() {
        let measures = measures(&[label("grasp", 2000..4000), label("rest", 4500..6000)]);
        let [grasp, rest] = &measures[..] else {
            panic!("{measures:?}")
        };
        assert!(
            (grasp.onset_delay_s.unwrap() - 0.3).abs() < 0.06,
            "{grasp:?}"
        );
        assert!(grasp.activation[0] > 10.0 * grasp.activation[1]);
        assert!(grasp.rise_over_rest > Some(10.0) && rest.rise_over_rest < Some(1.3));
        assert_eq!((rest.onset_delay_s, &rest.percent_mvc), (None, &None));
    }
}
