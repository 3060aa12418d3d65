//! Labels made from bursts, and flags for trials that have none.

use super::{Analysis, Detector, Span, Traces, overlaps};
use crate::store::{Label, SetBy, Status};
use gripwork_signal::Modality;
use gripwork_signal::dsp::{EffortTrack, RestDetector, Strictness};
use gripwork_signal::gesture::{FREE_MOVEMENT, is_rest};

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

/// Flags good gestures that cannot be told from rest, and clears the flag from those that can.
/// The verdict is the recorder's, and goes by the cues however the labels were moved.
///
/// Returns the number of weak trials.
pub fn flag_weak_trials(traces: &Traces, labels: &mut [Label], strictness: Strictness) -> usize {
    if traces.modality == Some(Modality::Eeg) {
        return 0;
    }
    let track = effort_track(traces);
    let span = |label: &Label| label.cue.clone().unwrap_or(label.range());
    let is_gesture = |label: &Label| !label.is_marker() && !is_rest(&label.name);
    let gestures: Vec<Span> = labels
        .iter()
        .filter(|it| is_gesture(it))
        .map(span)
        .collect();
    let is_judged = |label: &&mut Label| {
        matches!(label.status, Status::Good | Status::Weak)
            && is_gesture(label)
            && label.name != FREE_MOVEMENT
    };
    let mut weak = 0;
    for label in labels.iter_mut().filter(is_judged) {
        let is_weak = track.is_weak(&span(label), &gestures, strictness) == Some(true);
        label.status = if is_weak { Status::Weak } else { Status::Good };
        weak += usize::from(is_weak);
    }
    weak
}

fn effort_track(traces: &Traces) -> EffortTrack {
    const PIECE_SAMPLES: u64 = 4096;
    let (width, end) = (traces.body_channel_count(), traces.sample_count());
    let mut track = EffortTrack::new(traces.rate_hz, width);
    let mut position = 0;
    for gap in (traces.gaps.iter().map(|gap| gap.range())).chain(std::iter::once(end..end)) {
        for (until, is_gap) in [(gap.start.min(end), false), (gap.end.min(end), true)] {
            while position < until {
                let piece = position..until.min(position + PIECE_SAMPLES);
                let Ok(rows) = traces.body_rows(piece.clone()) else {
                    return track;
                };
                let frames = (0..rows[0].len()).flat_map(|at| rows.iter().map(move |row| row[at]));
                track.push(&Vec::from_iter(frames), is_gap);
                position = piece.end;
            }
        }
    }
    track
}

/// Cuts each trial that `is_chosen` into `count` equal ones, for files that hold all repetitions
/// of a gesture under one label. Returns how many were cut.
pub fn split_into_repetitions(
    labels: &mut Vec<Label>,
    count: u64,
    is_chosen: impl Fn(&Label) -> bool,
) -> usize {
    let is_split = |label: &mut Label| {
        count > 1 && label.is_trial() && label.samples >= count && is_chosen(label)
    };
    let wholes: Vec<Label> = labels.extract_if(.., is_split).collect();
    for whole in &wholes {
        let border = |part: u64| whole.start_sample + whole.samples * part / count;
        labels.extend((0..count).map(|part| Label {
            start_sample: border(part),
            samples: border(part + 1) - border(part),
            cue: None,
            set_by: SetBy::Person,
            ..whole.clone()
        }));
    }
    labels.sort_by_key(|label| label.start_sample);
    wholes.len()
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
    fn a_long_label_is_split_into_parts_that_tile_it() {
        let mut labels = vec![label("a", 0..10), label("b", 10..20), label("a", 20..22)];
        assert_eq!(
            split_into_repetitions(&mut labels, 3, |it| it.name == "a"),
            1
        );
        let spans: Vec<Span> = labels.iter().map(Label::range).collect();
        assert_eq!(spans, [0..3, 3..6, 6..10, 10..20, 20..22]);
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
        assert_eq!(flag_weak_trials(&traces, &mut labels, Strictness::Usual), 1);
        let expected = [Status::Good, Status::Good, Status::Weak, Status::Rejected];
        assert_eq!(labels.map(|label| label.status), expected);
    }
}
