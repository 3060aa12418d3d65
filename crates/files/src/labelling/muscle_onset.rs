//! When the muscles answered a cue, and moving labels there.

use super::{Envelopes, Span, Traces};
use crate::store::{Label, SetBy};
use gripwork_signal::dsp::{Activity, PEAK_SHARE};
use gripwork_signal::gesture::is_rest;

/// People who are cued in a steady rhythm sometimes start early.
const EARLIEST_S: f64 = 0.5;
/// How long after its cue ends a contraction may still end.
pub(super) const LATEST_S: f64 = 1.5;
/// Anything shorter is a twitch.
const MIN_CONTRACTION_S: f64 = 0.2;
/// Some channel must reach this many times its level before the cue.
pub(super) const MIN_RISE: f32 = 1.5;

/// From muscle onset to offset for the gesture cued in `cue`. `None` if nothing starts.
///
/// The search follows the channels that rise from before the cue, so it also finds a change from one
/// gesture straight to another.
pub(super) fn muscle_span(traces: &Traces, envelopes: &Envelopes, cue: &Span) -> Option<Span> {
    let window = cue.start.saturating_sub(traces.samples_in(EARLIEST_S))
        ..cue.end.saturating_add(traces.samples_in(LATEST_S));
    let progress = progress_to_gesture(traces, envelopes, cue, &window)?;
    let [low, high] = [PEAK_SHARE, 0.5].map(|share| {
        let bursts = Activity::above_share_of_peak(&progress, share).bursts;
        let spans = bursts.iter().map(|bins| envelopes.span_of(bins, &window));
        answer_to(traces, cue, &window, spans)
    });
    // The lower line is earlier, but the ripple of a gesture that is still held can reach it.
    // A start before the cue is believed only if it goes on to rise.
    let is_ripple = |low: &Span| {
        let soon = low.start + traces.samples_in(MIN_CONTRACTION_S);
        low.start < cue.start && high.as_ref().is_some_and(|high| high.start > soon)
    };
    low.filter(|low| !is_ripple(low)).or(high)
}

/// Joins those of the `active` stretches in `window` that belong to `cue`.
fn answer_to(
    traces: &Traces,
    cue: &Span,
    window: &Span,
    active: impl Iterator<Item = Span>,
) -> Option<Span> {
    let length = cue.end - cue.start;
    let least_samples = traces.samples_in(MIN_CONTRACTION_S).min(length / 4);
    let contractions: Vec<Span> = active
        .filter(|span| span.end - span.start >= least_samples && super::overlaps(span, cue))
        .collect();
    // One that is under way already, and soon over, is the tail of the gesture before.
    let middle = cue.start.midpoint(cue.end);
    let is_tail = |span: &&Span| span.start == window.start && span.end < middle;
    let onset = contractions.iter().find(|span| !is_tail(span))?.start;
    let offset = contractions.last()?.end;
    // If the next gesture uses the same muscles no offset shows, and the length stays.
    let recorded_end = window.end.min(traces.sample_count());
    let end = if offset < recorded_end {
        offset
    } else {
        (onset + length).min(recorded_end)
    };
    (onset > window.start).then_some(onset..end)
}

/// Over `window`: 0 at the level before the cue, and 1 at the mean level during it or above.
fn progress_to_gesture(
    traces: &Traces,
    envelopes: &Envelopes,
    cue: &Span,
    window: &Span,
) -> Option<Vec<f32>> {
    let held = cue.start + (cue.end - cue.start) / 4..cue.end;
    let mut progress = vec![0.0; envelopes.bins(window).len()];
    let (mut full, mut has_risen) = (0.0, false);
    for channel in 0..envelopes.channel_count() {
        let before = level_before(traces, envelopes, channel, cue.start);
        // In multiples of the level before, to which the noise is proportional.
        let rise = envelopes.mean(channel, &held) / before - 1.0;
        if !(rise.is_finite() && rise > 0.0) {
            continue;
        }
        has_risen |= rise + 1.0 >= MIN_RISE;
        full += rise * rise;
        for (sum, value) in progress.iter_mut().zip(envelopes.values(channel, window)) {
            *sum += rise * (value / before - 1.0);
        }
    }
    has_risen.then(|| progress.iter().map(|sum| (sum / full).min(1.0)).collect())
}

/// The quietest quarter of the second before `sample`, but no less than rest.
fn level_before(traces: &Traces, envelopes: &Envelopes, channel: usize, sample: u64) -> f32 {
    let quarter = traces.samples_in(0.25).max(1);
    let starts = (1..=4).filter_map(|count| sample.checked_sub(count * quarter));
    let levels = starts.map(|start| envelopes.mean(channel, &(start..start + quarter)));
    let quietest = levels.reduce(f32::min).unwrap_or(0.0);
    quietest.max(envelopes.rest_level(channel))
}

/// The span that was cued or imported. `None` for a label that a person has placed.
pub(super) fn cue_of(label: &Label) -> Option<Span> {
    match label.set_by {
        SetBy::Person => None,
        SetBy::Detector => label.cue.clone(),
        SetBy::Cue | SetBy::File => label.cue.clone().or(Some(label.range())),
    }
    .filter(|cue| !cue.is_empty())
}

/// Moves each cued label to the muscles' onset and offset, keeping its cue times.
///
/// Rest, and a gesture with no onset, only follow the edges of their neighbours. Returns the
/// number of gestures that were moved, and the number that could have been.
pub fn move_to_onsets(traces: &Traces, envelopes: &Envelopes, labels: &mut [Label]) -> [usize; 2] {
    struct Move<'a> {
        label: &'a mut Label,
        cue: Span,
        span: Span,
        has_onset: bool,
    }
    let mut moves: Vec<Move> = (labels.iter_mut())
        .filter_map(|label| {
            let cue = cue_of(label)?;
            let is_gesture = !is_rest(&label.name);
            let found = is_gesture.then(|| muscle_span(traces, envelopes, &cue));
            let found = found.flatten();
            Some(Move {
                has_onset: found.is_some(),
                span: found.unwrap_or(cue.clone()),
                label,
                cue,
            })
        })
        .collect();
    moves.sort_by_key(|it| it.cue.start);
    for index in 1..moves.len() {
        let [earlier, later] = &mut moves[index - 1..=index] else {
            continue;
        };
        let has_collided =
            earlier.cue.end <= later.cue.start && earlier.span.end > later.span.start;
        let did_touch = earlier.cue.end == later.cue.start;
        if later.has_onset && (has_collided || did_touch && !earlier.has_onset) {
            earlier.span.end = later.span.start;
        } else if !later.has_onset && (has_collided || did_touch) {
            later.span.start = earlier.span.end;
        }
    }
    let counts = [
        moves.iter().filter(|it| it.has_onset).count(),
        moves.iter().filter(|it| !is_rest(&it.label.name)).count(),
    ];
    for Move {
        label, cue, span, ..
    } in moves
    {
        if !span.is_empty() && span != label.range() {
            label.set_range(span);
            (label.cue, label.set_by) = (Some(cue), SetBy::Detector);
        }
    }
    counts
}

/// Puts every label that has cue times back on them. Returns how many moved.
pub fn move_to_cues(labels: &mut [Label]) -> usize {
    let mut moved = 0;
    for label in labels {
        if let Some(cue) = label.cue.clone().filter(|cue| *cue != label.range()) {
            label.set_range(cue);
            label.set_by = SetBy::Cue;
            moved += 1;
        }
    }
    moved
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::labelling::testing::{analyse, assert_near, label, myo_fists, recording, traces};
    use gripwork_signal::Modality;
    use gripwork_signal::simulator::{SimulatorOptions, simulate};
    use gripwork_testing::shared;

    fn edges(labels: &[Label]) -> Vec<u64> {
        let edges = |label: &Label| [label.start_sample, label.range().end];
        labels.iter().flat_map(edges).collect()
    }

    #[test]
    fn gestures_move_to_their_bursts_rest_fills_in_and_the_cues_are_kept() {
        let traces = traces(1000.0, 12.0, &[&[(2.4, 5.3)], &[]]);
        let cued = [
            label("rest", 0..2000),
            label("grasp", 2000..5000),
            label("rest", 5000..8000),
            label("open", 8000..11000),
        ];
        let envelopes = analyse(&traces, &cued).amplitude;
        let mut labels = cued.clone();
        assert_eq!(move_to_onsets(&traces, &envelopes, &mut labels), [1, 2]);
        let expected = [0, 2400, 2400, 5300, 5300, 8000, 8000, 11000];
        assert_near(&edges(&labels), &expected, 60);
        assert_eq!(labels[1].cue, Some(2000..5000));

        let once = labels.clone();
        move_to_onsets(&traces, &envelopes, &mut labels);
        assert_eq!(labels, once);
        assert_eq!(move_to_cues(&mut labels), 3);
        assert_eq!(labels, cued);
    }

    #[test]
    fn a_change_of_gesture_without_rest_is_found_and_a_persons_label_stays() {
        let traces = traces(1000.0, 12.0, &[&[(1.3, 4.6)], &[(4.5, 7.4), (9.5, 11.0)]]);
        let mut labels = [
            label("grasp", 1000..4000),
            label("open", 4000..7000),
            Label::new("open", 9000..11000, SetBy::Person),
        ];
        move_to_onsets(&traces, &analyse(&traces, &[]).amplitude, &mut labels);
        assert_near(&edges(&labels), &[1300, 4500, 4500, 7400, 9000, 11000], 60);
    }

    #[test]
    fn the_simulated_arm_is_found_to_react_in_its_time_between_any_two_gestures() {
        let names = [
            "pinch", "open", "point", "grasp", "open", "pinch", "grasp", "point",
        ];
        let cues: Vec<_> = ["rest"]
            .iter()
            .chain(&names)
            .map(|&name| (name, 2.0))
            .collect();
        let signal = simulate(Modality::Emg, &SimulatorOptions::default(), &cues).unwrap();
        let mut arm = recording(signal.rate_hz, 0.0, &vec![&[][..]; signal.channels.len()]);
        for (channel, samples) in arm.channels.iter_mut().zip(signal.samples) {
            channel.samples = samples;
        }
        let traces = Traces::new(arm).unwrap();
        let (envelopes, hold) = (analyse(&traces, &[]).amplitude, traces.samples_in(2.0));
        let delay_s = |cue: u64| {
            let span = muscle_span(&traces, &envelopes, &(cue * hold..(cue + 1) * hold))?;
            Some(traces.seconds(span.start) - traces.seconds(cue * hold))
        };
        let delays_s: Vec<_> = (1..=names.len() as u64).map(delay_s).collect();
        // The simulated arm reacts after 0.15 to 0.3 s, and then takes a moment to build up.
        let is_right = |delay: &Option<f64>| delay.is_some_and(|s| (0.1..0.5).contains(&s));
        assert!(delays_s.iter().all(is_right), "{delays_s:.2?}");
    }

    #[test]
    #[ignore = "needs ../shared"]
    fn moved_labels_of_real_fists_start_where_the_signal_doubles() {
        let folder = shared("data/myo-wrist");
        let (mut fists, mut sharp) = (0, 0);
        for (traces, mut labels) in myo_fists(&folder) {
            let envelopes = analyse(&traces, &[]).amplitude;
            move_to_onsets(&traces, &envelopes, &mut labels);
            // Judged on the raw samples, 0.3 s to either side.
            let level = |span: Span| -> f64 {
                let spread = |at| {
                    gripwork_signal::dsp::standard_deviation(&traces.samples(at, span.clone()))
                };
                (0..8).map(spread).sum()
            };
            for fist in labels.iter().filter(|label| label.name != "rest") {
                let onset = fist.start_sample;
                fists += 1;
                sharp += usize::from(level(onset..onset + 60) > 2.0 * level(onset - 60..onset));
            }
        }
        assert!(fists >= 72 && sharp * 10 >= fists * 9, "{sharp} of {fists}");
    }
}
