//! The present pattern of muscles beside those of a model's gestures.

use std::sync::Arc;

use gripwork_pipeline::{Decoder, Model};
use gripwork_signal::base::{Error, Result};
use gripwork_signal::gesture::is_rest;
use gripwork_signal::{Block, StreamInfo};

/// A pattern has a level for each of the model's channels, where 1 is the highest that is stored.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Patterns {
    /// Every class but rest: its place in the model, its name and its pattern.
    pub gestures: Vec<(usize, String, Vec<f32>)>,
    pub present: Vec<f32>,
    /// The place in `gestures` of the one that the model takes the present pattern for.
    pub recognised: Option<usize>,
}

impl Patterns {
    /// Whether the model recognises this gesture, and the shapes are that much alike.
    pub(super) fn matches(&self, gesture: usize, min_likeness: f32) -> bool {
        self.recognised == Some(gesture)
            && likeness(&self.present, &self.gestures[gesture].2) >= min_likeness
    }
}

fn likeness(a: &[f32], b: &[f32]) -> f32 {
    let dot = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>();
    dot(a, b) / (dot(a, a) * dot(b, b)).sqrt().max(f32::MIN_POSITIVE)
}

pub(super) struct PatternReader {
    pub decoder: Decoder,
    pub patterns: Patterns,
    highest_level: f32,
}

impl PatternReader {
    pub fn new(model: Arc<Model>, info: &StreamInfo) -> Result<Self> {
        let classes = model
            .classes
            .iter()
            .enumerate()
            .filter(|(_, name)| !is_rest(name));
        let gesture =
            |(class, name): (usize, &String)| Some((class, name.clone(), model.pattern(class)?));
        let mut gestures: Vec<_> = classes.filter_map(gesture).collect();
        let highest_level = gestures
            .iter()
            .flat_map(|it| &it.2)
            .copied()
            .fold(0.0, f32::max);
        if highest_level <= 0.0 {
            return Err(Error::input(
                "This model holds no patterns of muscles. Train one on a recording of gestures.",
            ));
        }
        for level in gestures.iter_mut().flat_map(|it| &mut it.2) {
            *level /= highest_level;
        }
        Ok(Self {
            decoder: Decoder::new(model, &info.channels, info.rate_hz)?,
            patterns: Patterns {
                gestures,
                ..Patterns::default()
            },
            highest_level,
        })
    }

    pub fn push(&mut self, block: &Block) {
        let Some(decision) = self.decoder.push_block(block).pop() else {
            return;
        };
        let levels = self.decoder.latest_levels().iter();
        self.patterns.present = levels.map(|level| level / self.highest_level).collect();
        let is_believed =
            decision.plausibility.doubt.is_none() && !decision.plausibility.is_resting;
        let decided = self
            .patterns
            .gestures
            .iter()
            .position(|it| it.0 == decision.class);
        self.patterns.recognised = decided.filter(|_| is_believed);
    }
}
