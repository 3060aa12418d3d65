//! The recent signal of a source: raw, filtered, and as an envelope.

use super::ViewSettings;
use super::history::History;
use gripwork_signal::base::Result;
use gripwork_signal::dsp::{
    CausalFilter, EnvelopeDetector, EnvelopeFollower, EnvelopeSpec, FilterDesign, FilterSpec,
    Montage, Quality, Reference, Smoother, detect_mains,
};
use gripwork_signal::{Block, ChannelInfo, Gap, Modality, StreamInfo};

/// Kept before the longest span, so that a changed filter has settled by the left edge.
const SETTLING_S: f64 = 2.0;
const MAX_VALUES: usize = 4_000_000;
const VERDICT_SPAN_S: f64 = 1.0;
const MAINS_SPAN_S: f64 = 4.0;
const ENVELOPE: EnvelopeSpec = EnvelopeSpec {
    band_hz: None,
    smoother: Smoother::MovingRms { length_ms: 150.0 },
};

#[derive(Clone)]
pub struct Traces {
    pub rate_hz: f64,
    pub raw: History,
    pub gaps: Vec<Gap>,
    /// The channels before the auxiliary ones.
    pub signal_count: usize,
    /// Kept once seen: a strong contraction hides the line, but does not end it.
    pub mains_hz: Option<f64>,
    pub processed: Option<Processed>,
    /// `None` for EEG.
    detector: Option<EnvelopeDetector>,
}

#[derive(Clone)]
pub struct Processed {
    pub montage: Montage,
    pub filtered: History,
    pub envelope: History,
    settings: (Vec<FilterSpec>, Reference, Vec<ChannelInfo>),
    filter: CausalFilter,
    follower: EnvelopeFollower,
}

impl Traces {
    pub fn new(info: &StreamInfo) -> Self {
        let width = info.channels.len();
        let capacity = (((ViewSettings::LONGEST_SPAN_S + SETTLING_S) * info.rate_hz) as usize)
            .min(MAX_VALUES / width);
        let signal_count = info.channels.iter().filter(|it| !it.is_auxiliary()).count();
        Self {
            rate_hz: info.rate_hz,
            raw: History::new(0, width, capacity),
            gaps: Vec::new(),
            signal_count,
            detector: (info.modality == Modality::Emg)
                .then(|| EnvelopeDetector::new(info.rate_hz, signal_count)),
            mains_hz: None,
            processed: None,
        }
    }

    pub fn push(&mut self, block: &Block) {
        if block.first_sample != self.raw.end() {
            self.raw = self.raw.companion(block.channel_count);
            self.raw.start = block.first_sample;
        }
        self.raw.push(&block.values);
        if let Some(detector) = self.detector.as_mut().filter(|_| !block.is_gap) {
            block.frames().for_each(|frame| detector.push(frame));
        }
        if block.is_gap {
            self.gaps.retain(|gap| gap.range().end > self.raw.start);
            self.gaps.push(Gap {
                start_sample: block.first_sample,
                samples: block.frames().len() as u64,
            });
        }
    }

    /// Whether the sensors send envelopes, whose level any high-pass would remove.
    pub fn is_envelope(&self) -> bool {
        self.detector
            .as_ref()
            .is_some_and(EnvelopeDetector::is_envelope)
    }

    /// Brings `processed` up to date. After a failure there is none.
    pub fn process(&mut self, view: &ViewSettings, channels: &[ChannelInfo]) -> Result<()> {
        let signals = &channels[..self.signal_count];
        let settings = (
            if self.is_envelope() {
                Vec::new()
            } else {
                view.filters(self.mains_hz)
            },
            view.reference.of(signals),
            signals.to_vec(),
        );
        let usable = self
            .processed
            .take()
            .filter(|old| old.settings == settings && old.filtered.end() >= self.raw.start);
        let mut processed = match usable {
            Some(processed) => processed,
            None => {
                let montage = settings.1.montage(signals)?;
                let width = montage.channels.len();
                Processed {
                    filter: CausalFilter::new(
                        &FilterDesign::new(&settings.0, self.rate_hz)?,
                        width,
                    ),
                    follower: EnvelopeFollower::new(&ENVELOPE, self.rate_hz, width)?,
                    filtered: self.raw.companion(width),
                    envelope: self.raw.companion(width),
                    montage,
                    settings,
                }
            }
        };
        let mut frames = Vec::new();
        processed.montage.apply_to_frames(
            &self
                .raw
                .frames_from(processed.filtered.end(), self.signal_count),
            &mut frames,
        );
        processed.filter.process(&mut frames);
        processed.filtered.push(&frames);
        processed.follower.process(&mut frames);
        processed.envelope.push(&frames);
        self.processed = Some(processed);
        Ok(())
    }

    /// One for each signal channel, or none in the first second.
    pub fn verdicts(&self, channels: &[ChannelInfo], impedances_ohm: &[f64]) -> Vec<Quality> {
        let span = ((VERDICT_SPAN_S * self.rate_hz) as usize).max(2);
        let is_envelope = self.is_envelope();
        let judge = |index: usize| {
            let raw = self.raw.latest(index, span);
            (raw.len() == span).then(|| {
                if is_envelope {
                    return Quality::of_envelope(&self.raw.channels[index], self.rate_hz);
                }
                Quality::assess(
                    raw,
                    self.rate_hz,
                    channels[index].full_scale,
                    impedances_ohm.get(index).copied(),
                )
            })
        };
        (0..self.signal_count).map_while(judge).collect()
    }

    pub fn look_for_mains(&mut self) {
        let span = (MAINS_SPAN_S * self.rate_hz) as usize;
        let pieces: Vec<&[f32]> = (0..self.signal_count)
            .map(|index| self.raw.latest(index, span))
            .collect();
        self.mains_hz = detect_mains(self.rate_hz, &pieces).or(self.mains_hz);
    }
}
