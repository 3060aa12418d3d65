//! What an operator watches of a source: a verdict on each channel, and its recent envelope.

use std::collections::VecDeque;
use std::sync::Arc;

use crossbeam_channel::Receiver;

use crate::device::Acquisition;
use gripwork_signal::dsp::{EnvelopeFollower, EnvelopeSpec, Quality};
use gripwork_signal::{Block, ChannelInfo, Modality};

pub const ENVELOPE_SPAN_S: f64 = 10.0;
const ENVELOPE_POINTS_A_SECOND: f64 = 25.0;
const VERDICT_SPAN_S: f64 = 1.0;
/// The mu and beta rhythms, which fall during a movement.
const MOTOR_RHYTHMS_HZ: [f64; 2] = [8.0, 30.0];

pub struct WatchedChannel {
    pub info: ChannelInfo,
    /// None in the first second.
    pub quality: Option<Quality>,
    /// Oldest first, [`Monitor::envelope_step_s`] apart.
    pub envelope: VecDeque<f32>,
    raw: Vec<f32>,
}

pub struct Monitor {
    pub source: Arc<Acquisition>,
    pub channels: Vec<WatchedChannel>,
    blocks: Receiver<Arc<Block>>,
    rate_hz: f64,
    /// None on a board too slow for the band, which usually sends an envelope already.
    follower: Option<EnvelopeFollower>,
    samples_a_point: u64,
}

impl Monitor {
    pub fn new(source: Arc<Acquisition>) -> Self {
        let info = source.info();
        let mut spec = EnvelopeSpec::default();
        if info.modality == Modality::Eeg {
            spec.band_hz = Some(MOTOR_RHYTHMS_HZ);
        }
        let watched = |info: &ChannelInfo| WatchedChannel {
            info: info.clone(),
            quality: None,
            envelope: VecDeque::new(),
            raw: Vec::new(),
        };
        let signals = info
            .channels
            .iter()
            .filter(|channel| !channel.is_auxiliary());
        Self {
            channels: signals.map(watched).collect(),
            blocks: source.watch(),
            rate_hz: info.rate_hz,
            follower: EnvelopeFollower::new(&spec, info.rate_hz, info.channels.len()).ok(),
            samples_a_point: ((info.rate_hz / ENVELOPE_POINTS_A_SECOND) as u64).max(1),
            source,
        }
    }

    pub fn envelope_step_s(&self) -> f64 {
        self.samples_a_point as f64 / self.rate_hz
    }

    /// Takes in what has come since the last call.
    pub fn update(&mut self) {
        // Counted first, because an unpaced source would never let the queue run empty.
        for _ in 0..self.blocks.len() {
            if let Ok(block) = self.blocks.try_recv() {
                self.take(&block);
            }
        }
        let span = ((VERDICT_SPAN_S * self.rate_hz) as usize).max(2);
        if self
            .channels
            .iter()
            .any(|channel| channel.raw.len() >= span)
        {
            self.assess(span);
        }
    }

    fn take(&mut self, block: &Block) {
        let most_points = (ENVELOPE_SPAN_S / self.envelope_step_s()) as usize;
        let mut envelopes = block.values.clone();
        if let Some(follower) = &mut self.follower {
            follower.process(&mut envelopes);
        }
        let frames = block
            .frames()
            .zip(envelopes.chunks_exact(block.channel_count));
        for (position, (raw, envelope)) in (block.first_sample..).zip(frames) {
            for (index, channel) in self.channels.iter_mut().enumerate() {
                channel.raw.push(raw[index]);
                if position % self.samples_a_point == 0 {
                    channel.envelope.push_back(envelope[index]);
                }
                if channel.envelope.len() > most_points {
                    channel.envelope.pop_front();
                }
            }
        }
    }

    fn assess(&mut self, span: usize) {
        let impedances_ohm = self.source.status().impedances_ohm;
        for (index, channel) in self.channels.iter_mut().enumerate() {
            let raw = std::mem::take(&mut channel.raw);
            let latest = &raw[raw.len().saturating_sub(span)..];
            let ohm = impedances_ohm.get(index).copied();
            channel.quality = Some(Quality::assess(
                latest,
                self.rate_hz,
                channel.info.full_scale,
                ohm,
            ));
        }
    }
}
