//! What a hand would have been told during a recording.

use std::sync::Arc;
use std::time::Instant;

use super::safety::SafetyWatch;
use super::{ControlSettings, Controller, Decoding};
use gripwork_pipeline::{Dataset, Decision, Decoder, Model, Predictions};
use gripwork_signal::SignalReader;
use gripwork_signal::base::{Progress, Result};

/// The least score of a class that stands. Every other class gets 0.
pub const STANDING_SCORE: f32 = f32::MIN_POSITIVE;

/// As [`Model::predict_with`], but each window keeps only the score of the class that stands after
/// the hand's smoothing and doubt.
pub fn predict_as_told(
    model: &Arc<Model>,
    dataset: &Dataset,
    settings: &ControlSettings,
    progress: &Progress,
) -> Result<(Predictions, Vec<String>)> {
    let input = model.chain()?.input;
    let decoder = Decoder::new(model.clone(), &input.channels, input.rate_hz)?;
    let (decoding, in_use) = (Decoding::of(&decoder), decoder.source_channels());
    let revise = |decisions: &mut [Decision], signal: &SignalReader| {
        let (channels, rate_hz) = (&signal.channels, signal.rate_hz);
        let watch = SafetyWatch::new(channels, &in_use, rate_hz, &decoding, Instant::now());
        add_raw_doubt(watch, decisions, signal, progress)?;
        let mut controller = Controller::new(decoding.clone());
        for decision in decisions {
            controller.advance_to(decision.end_sample as f64 / rate_hz);
            let (standing, _) = controller.step(settings, decision);
            for (class, score) in decision.scores.iter_mut().enumerate() {
                let stands = standing == Some(class);
                *score = if stands {
                    score.max(STANDING_SCORE)
                } else {
                    0.0
                };
            }
        }
        Ok(())
    };
    model.predict_by_replay(dataset, settings.decoder, revise, progress)
}

/// A railed lead or a jolt of hum shows only before the filters.
fn add_raw_doubt(
    mut watch: SafetyWatch,
    decisions: &mut [Decision],
    signal: &SignalReader,
    progress: &Progress,
) -> Result<()> {
    let mut decisions = decisions.iter_mut().peekable();
    signal.stream(|block| {
        while let Some(decision) = decisions.next_if(|it| it.end_sample <= block.end_sample()) {
            watch.observe_samples(block, decision.end_sample);
            watch.observe_decision(&mut decision.plausibility);
        }
        watch.observe_samples(block, block.end_sample());
        progress.check()
    })
}
