//! How each muscle answered each cue. Everything is measured from the cue's times, so moving a
//! label changes nothing.

use super::muscle_onset::{LATEST_S, MIN_RISE, cue_of};
use super::spectrum::{median_frequency_hz, welch};
use super::{Analysis, AnalysisSettings, Envelopes, Span, Traces};
use crate::store::{Label, Status};
use gripwork_signal::ChannelInfo;
use gripwork_signal::base::{Progress, Result};
use gripwork_signal::dsp;
use gripwork_signal::gesture::{self, FREE_MOVEMENT};

/// A shorter pause between efforts shows neither the resting tone nor a release.
const MIN_REST_S: f64 = 1.0;
/// The part of a rest that is measured: after the release, and before the next cue is anticipated.
const RESTING_PART: [f64; 2] = [0.55, 0.9];
/// A muscle has released once it is down to this share of its rise.
const RELEASED_SHARE: f32 = 0.2;
/// A crossing counts only if the level stays across for this long.
const CONFIRMATION_S: f64 = 0.25;
const SPECTRUM_S: f64 = 0.5;
/// Slower sampling cuts off the top of the muscle's spectrum, which is what fatigue lowers.
const MIN_SPECTRUM_RATE_HZ: f64 = 900.0;
const MAX_LOST_SHARE: f64 = 0.1;
const MAX_CLIPPED_SHARE: f64 = 0.01;

#[derive(Clone, Debug, PartialEq)]
pub struct Responses {
    /// One for each body channel.
    pub muscles: Vec<MuscleResponses>,
    /// Why no response has median frequencies.
    pub no_spectrum: Option<String>,
}

/// Levels are means of the envelope, in the channel's unit.
#[derive(Clone, Debug, PartialEq)]
pub struct MuscleResponses {
    pub channel: ChannelInfo,
    /// The level in each rest.
    pub rest_levels: Vec<f64>,
    pub responses: Vec<Response>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Response {
    /// The catalogue's name if it has one, so that `grip` and `grasp` are compared.
    pub gesture: String,
    pub is_maximum: bool,
    /// The level in the second half of the cue, which even a late reaction has reached.
    pub held_level: f64,
    pub strongest_second: f64,
    pub is_clipped: bool,
    /// From the cue to half of the rise. Absent if the muscle took no part, or there was no cue.
    pub contract_s: Option<f64>,
    pub release: Option<Release>,
    /// Seconds into the recording and hertz, for each half second of the hold.
    pub median_frequencies: Vec<[f64; 2]>,
}

/// The time from the end of the cue.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Release {
    pub seconds: f64,
    /// If not, `seconds` is the whole of the rest that followed.
    pub has_released: bool,
}

/// A label that asked for a movement, and the pause until the next.
struct Effort<'a> {
    label: &'a Label,
    cue: Span,
    pause: Span,
}

pub fn measure_responses(
    traces: &Traces,
    labels: &[Label],
    progress: &Progress,
) -> Result<Responses> {
    let efforts = efforts(labels, traces.sample_count());
    let first_cue = efforts.first().map_or(0, |effort| effort.cue.start);
    let pauses = efforts.iter().map(|effort| effort.pause.clone());
    let pauses = resting_parts(traces, pauses.chain(std::iter::once(0..first_cue)));
    let is_rest = |label: &&Label| label.is_trial() && gesture::is_rest(&label.name);
    let cued_rests = resting_parts(traces, labels.iter().filter(is_rest).map(cue_span));
    let rests = if cued_rests.is_empty() {
        &pauses
    } else {
        &cued_rests
    };
    let mut settings = AnalysisSettings::suited_to(traces);
    if settings.band_hz.is_some() {
        settings.notch_hz = settings.notch_hz.or_else(|| mains_at_rest(traces, rests));
    }
    let no_spectrum = why_no_spectrum(traces, &settings);
    let analysis = Analysis::new(traces, labels, settings, None, progress)?;
    let is_usable = |effort: &&Effort| {
        effort.label.status != Status::Rejected
            && effort.label.name != FREE_MOVEMENT
            && is_recorded(traces, &effort.cue)
    };

    progress.begin("Measuring muscles", traces.body_channel_count());
    let muscle = |channel: usize| {
        progress.advance(1)?;
        let level = |span| analysis.amplitude.mean(channel, span);
        let quietest = pauses.iter().chain(&cued_rests).map(level).reduce(f32::min);
        let muscle = Muscle {
            traces,
            analysis: &analysis,
            channel,
            quietest: quietest.unwrap_or(analysis.amplitude.rest_level(channel)),
            has_spectrum: no_spectrum.is_none(),
        };
        let usable = efforts.iter().filter(is_usable);
        Ok(MuscleResponses {
            channel: traces.channels[channel].clone(),
            rest_levels: rests.iter().map(level).map(f64::from).collect(),
            responses: usable.map(|effort| muscle.response(effort)).collect(),
        })
    };
    let muscles = (0..traces.body_channel_count()).map(muscle);
    Ok(Responses {
        muscles: muscles.collect::<Result<_>>()?,
        no_spectrum,
    })
}

/// Hum that a contraction hides can still be much of the resting tone.
fn mains_at_rest(traces: &Traces, rests: &[Span]) -> Option<f64> {
    const MAX_RESTS: usize = 8;
    let rows = rests.iter().take(MAX_RESTS).flat_map(|rest| {
        let end = rest
            .end
            .min(rest.start + traces.samples_in(dsp::MAINS_EXCERPT_S));
        traces.body_rows(rest.start..end).unwrap_or_default()
    });
    let rows = Vec::from_iter(rows);
    dsp::detect_mains(
        traces.rate_hz,
        &Vec::from_iter(rows.iter().map(Vec::as_slice)),
    )
}

fn why_no_spectrum(traces: &Traces, settings: &AnalysisSettings) -> Option<String> {
    let rate_hz = traces.rate_hz;
    if settings.band_hz.is_none() {
        Some("the sensor sends an envelope, which has no spectrum".to_owned())
    } else {
        (rate_hz < MIN_SPECTRUM_RATE_HZ).then(|| {
            format!("it needs about 1000 samples a second, and the signal has {rate_hz:.0}")
        })
    }
}

/// When a label was cued, or else where it lies.
pub(super) fn cue_span(label: &Label) -> Span {
    let cue = label.cue.clone().filter(|cue| !cue.is_empty());
    cue.unwrap_or(label.range())
}

fn efforts(labels: &[Label], sample_count: u64) -> Vec<Effort<'_>> {
    let is_effort = |label: &&Label| !label.is_marker() && !gesture::is_rest(&label.name);
    let mut labels: Vec<&Label> = labels.iter().filter(is_effort).collect();
    labels.sort_by_key(|label| cue_span(label).start);
    let starts = labels.iter().map(|label| cue_span(label).start);
    let next_starts = starts.skip(1).chain([sample_count]);
    let effort = |(&label, next_start): (_, u64)| {
        let cue = cue_span(label);
        Effort {
            label,
            pause: cue.end..next_start.max(cue.end),
            cue,
        }
    };
    labels.iter().zip(next_starts).map(effort).collect()
}

fn resting_parts(traces: &Traces, rests: impl Iterator<Item = Span>) -> Vec<Span> {
    let long = rests.filter(|rest| traces.seconds(rest.end - rest.start) >= MIN_REST_S);
    let parts = long.map(|rest| part_of(&rest, RESTING_PART));
    parts.filter(|part| is_recorded(traces, part)).collect()
}

fn part_of(span: &Span, shares: [f64; 2]) -> Span {
    let length = (span.end - span.start) as f64;
    let [start, end] = shares.map(|share| span.start + (share * length) as u64);
    start..end
}

/// Lost samples would pass for a relaxed muscle.
fn is_recorded(traces: &Traces, span: &Span) -> bool {
    let shared = |gap: Span| (gap.end.min(span.end)).saturating_sub(gap.start.max(span.start));
    let lost: u64 = traces.gaps.iter().map(|gap| shared(gap.range())).sum();
    span.end <= traces.sample_count()
        && lost as f64 <= MAX_LOST_SHARE * (span.end - span.start) as f64
}

struct Muscle<'a> {
    traces: &'a Traces,
    analysis: &'a Analysis,
    channel: usize,
    /// The level of the quietest rest. A tense muscle's usual rest is not a release.
    quietest: f32,
    has_spectrum: bool,
}

impl Muscle<'_> {
    fn envelopes(&self) -> &Envelopes {
        &self.analysis.amplitude
    }

    fn response(&self, effort: &Effort) -> Response {
        let Effort { label, cue, pause } = effort;
        let (traces, channel) = (self.traces, self.channel);
        let held = self.envelopes().mean(channel, &part_of(cue, [0.5, 1.0]));
        let answer = cue.start..pause.end.min(cue.end + traces.samples_in(LATEST_S));
        let is_timed = label.cue.is_some() || cue_of(label).is_some();
        let raw = traces.samples(channel, cue.clone());
        let name = label.name.strip_prefix("maximum ").unwrap_or(&label.name);
        Response {
            gesture: gesture::find(name).map_or(name, |one| one.name).to_owned(),
            is_maximum: label.status == Status::Calibration,
            held_level: held.into(),
            strongest_second: self.envelopes().strongest_second(channel, &answer).into(),
            is_clipped: dsp::railed_share(&raw, traces.channels[channel].full_scale)
                > MAX_CLIPPED_SHARE,
            contract_s: self.contract_s(cue, held).filter(|_| is_timed),
            release: self.release(pause, held).filter(|_| is_timed),
            median_frequencies: self.median_frequencies(cue),
        }
    }

    fn contract_s(&self, cue: &Span, held: f32) -> Option<f64> {
        let lead = self.traces.samples_in(CONFIRMATION_S);
        let before =
            (self.envelopes()).mean(self.channel, &(cue.start.checked_sub(lead)?..cue.start));
        let half_way = before.midpoint(held);
        (held > MIN_RISE * before).then(|| self.crossing_s(cue, |level| level > half_way))?
    }

    fn release(&self, pause: &Span, held: f32) -> Option<Release> {
        let pause_s = self.traces.seconds(pause.end - pause.start);
        let is_measurable = held > MIN_RISE * self.quietest
            && pause_s >= MIN_REST_S
            && is_recorded(self.traces, pause);
        let line = self.quietest + RELEASED_SHARE * (held - self.quietest);
        is_measurable.then(|| {
            let crossing_s = self.crossing_s(pause, |level| level < line);
            Release {
                seconds: crossing_s.unwrap_or(pause_s),
                has_released: crossing_s.is_some(),
            }
        })
    }

    /// Seconds into `span` at which the envelope goes across a line and stays there.
    fn crossing_s(&self, span: &Span, is_across: impl Fn(f32) -> bool) -> Option<f64> {
        let bin_rate_hz = self.envelopes().bin_rate_hz;
        let bins = ((CONFIRMATION_S * bin_rate_hz) as usize).max(1);
        let mut stretches = self.envelopes().values(self.channel, span).windows(bins);
        let first = stretches.position(|it| is_across(it[0]) && is_across(dsp::mean(it) as f32));
        first.map(|bin| bin as f64 / bin_rate_hz)
    }

    fn median_frequencies(&self, cue: &Span) -> Vec<[f64; 2]> {
        if !self.has_spectrum {
            return Vec::new();
        }
        let traces = self.traces;
        let (mut welch, length) = (welch(traces), traces.samples_in(SPECTRUM_S));
        let start = (cue.start + traces.samples_in(LATEST_S)).min(cue.start.midpoint(cue.end));
        let pieces = (0..(cue.end - start) / length).map(|index| start + index * length);
        let point = |start: u64| {
            let samples = traces.samples(self.channel, start..start + length);
            let hz = median_frequency_hz(&mut welch, &self.analysis.settings, &samples)?;
            Some([traces.seconds(start), hz.into()])
        };
        pieces.filter_map(point).collect()
    }
}
