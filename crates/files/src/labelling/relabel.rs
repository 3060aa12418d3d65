//! Labels made from bursts, and flags for trials that have none.

use super::{Analysis, Detector, Envelopes, Span, Traces, overlaps};
use crate::store::{Label, SetBy, Status};
use gripwork_signal::dsp::RestDetector;
use gripwork_signal::dsp::is_weak;
use gripwork_signal::gesture::is_rest;

/// How to label a recording from its bursts.
#[derive(Clone, Debug, PartialEq)]
pub struct BurstLabelling {
    /// Separated by commas. The bursts take them in turn.
    pub names: String,
    /// Not a share of the peak: real holds start with a spike and then sink below that line.
    pub detector: RestDetector,
    /// Whether the pauses between bursts become `rest`.
    pub labels_pauses: bool,
}

impl Default for BurstLabelling {
    fn default() -> Self {
        Self {
            names: "grasp".to_owned(),
            detector: RestDetector {
                least_duration_s: 0.5,
                ..RestDetector::default()
            },
            labels_pauses: true,
        }
    }
}

impl BurstLabelling {
    /// Labels each burst of `channels` taken together that no label touches yet. Returns how many.
    pub fn apply(
        &self,
        traces: &Traces,
        analysis: &Analysis,
        channels: &[usize],
        labels: &mut Vec<Label>,
    ) -> usize {
        let bursts = self.joint_bursts(traces, analysis, channels);
        let is_free = |span: &Span| {
            let is_on = |label: &Label| !label.is_marker() && overlaps(&label.range(), span);
            !labels.iter().any(is_on)
        };
        let names = self.names.split(',').map(str::trim);
        let mut added: Vec<Label> = (bursts.iter().filter(|burst| is_free(burst)).cloned())
            .zip(names.filter(|name| !name.is_empty()).cycle())
            .map(|(span, name)| Label::new(name, span, SetBy::Detector))
            .collect();
        let count = added.len();
        let pauses = bursts.windows(2).map(|pair| pair[0].end..pair[1].start);
        let pauses = pauses.filter(|pause| self.labels_pauses && count > 0 && is_free(pause));
        added.extend(pauses.map(|pause| Label::new("rest", pause, SetBy::Detector)));
        labels.extend(added);
        count
    }

    /// Searches the sum of the envelopes, each as a multiple of its level at rest.
    fn joint_bursts(&self, traces: &Traces, analysis: &Analysis, channels: &[usize]) -> Vec<Span> {
        let envelopes = &analysis.searched;
        let mut joint = vec![0.0; envelopes.whole(0).len()];
        for channel in (0..envelopes.channel_count()).filter(|channel| channels.contains(channel)) {
            let rest = envelopes.rest_level(channel);
            if rest > 0.0 {
                for (sum, value) in joint.iter_mut().zip(envelopes.whole(channel)) {
                    *sum += value / rest;
                }
            }
        }
        let rest = match &analysis.settings.rest {
            Some(span) => joint[envelopes.bins(span)].to_vec(),
            None => envelopes.quiet_values(traces, &joint),
        };
        let whole = 0..traces.sample_count();
        let detector = Detector::AboveRest(self.detector);
        detector.detect(envelopes, &joint, &rest, &[whole]).bursts
    }
}

/// Flags good gestures that show no clear rise over rest, and clears the flag from those that do.
///
/// Returns the number of weak trials.
pub fn flag_weak_trials(envelopes: &Envelopes, labels: &mut [Label]) -> usize {
    let is_judged = |label: &&mut Label| {
        matches!(label.status, Status::Good | Status::Weak)
            && !label.is_marker()
            && !is_rest(&label.name)
    };
    let channels = || 0..envelopes.channel_count();
    let rest_levels: Vec<f32> = channels().map(|at| envelopes.rest_level(at)).collect();
    let mut weak = 0;
    for label in labels.iter_mut().filter(is_judged) {
        let levels: Vec<f32> = channels()
            .map(|at| envelopes.mean(at, &label.range()))
            .collect();
        let is_clear = !is_weak(&levels, &rest_levels);
        label.status = if is_clear { Status::Good } else { Status::Weak };
        weak += usize::from(!is_clear);
    }
    weak
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::labelling::testing::{analyse, assert_near, label, myo_fists, traces};
    use gripwork_testing::shared;

    #[test]
    fn bursts_take_the_names_in_turn_and_are_labelled_only_once() {
        let traces = traces(
            1000.0,
            12.0,
            &[&[(1.0, 3.0), (9.0, 11.0)], &[(5.0, 7.0)], &[]],
        );
        let analysis = analyse(&traces, &[]);
        let mut labels = Vec::new();
        let labelling = BurstLabelling {
            names: "grasp, open,".into(),
            ..BurstLabelling::default()
        };
        let mut run = || labelling.apply(&traces, &analysis, &[0, 1, 2], &mut labels);
        assert_eq!([run(), run()], [3, 0]);
        let names: Vec<&str> = labels.iter().map(|label| label.name.as_str()).collect();
        assert_eq!(names, ["grasp", "open", "grasp", "rest", "rest"]);
        let starts: Vec<u64> = labels.iter().map(|label| label.start_sample).collect();
        assert_near(&starts, &[1000, 5000, 9000, 3000, 7000], 90);
    }

    #[test]
    #[ignore = "needs ../shared"]
    fn real_fists_are_found_without_their_labels() {
        let folder = shared("data/myo-wrist");
        let (mut fists, mut matched) = (0, 0);
        for (traces, cued) in myo_fists(&folder) {
            let (analysis, mut found) = (analyse(&traces, &[]), Vec::new());
            let channels: Vec<usize> = (0..8).collect();
            BurstLabelling::default().apply(&traces, &analysis, &channels, &mut found);
            for fist in cued.iter().filter(|label| label.name != "rest") {
                let agrees = |label: &Label| {
                    let (a, b) = (label.range(), fist.range());
                    let shared = a.end.min(b.end).saturating_sub(a.start.max(b.start));
                    let joint = a.end.max(b.end) - a.start.min(b.start);
                    label.name != "rest" && shared * 10 >= joint * 7
                };
                fists += 1;
                matched += usize::from(found.iter().any(agrees));
            }
        }
        assert!(
            fists >= 72 && matched * 10 >= fists * 9,
            "{matched} of {fists}"
        );
    }

    #[test]
    fn only_a_gesture_without_a_burst_is_weak() {
        let traces = traces(1000.0, 10.0, &[&[(1.0, 3.0)], &[]]);
        let mut labels = [
            label("grasp", 1000..3000),
            label("rest", 3000..5000),
            label("grasp", 5000..7000),
            label("grasp", 8000..9000),
        ];
        labels[0].status = Status::Weak;
        labels[3].status = Status::Rejected;
        assert_eq!(
            flag_weak_trials(&analyse(&traces, &[]).amplitude, &mut labels),
            1
        );
        let expected = [Status::Good, Status::Good, Status::Weak, Status::Rejected];
        assert_eq!(labels.map(|label| label.status), expected);
    }
}
