//! What a hand would have been told during a recording.

use std::sync::Arc;

use super::{ControlSettings, Controller, Decoding};
use gripwork_pipeline::{Dataset, Decoder, Model, Predictions, Replay};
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
    let decoding = Decoding::of(&Decoder::new(
        model.clone(),
        &input.channels,
        input.rate_hz,
    )?);
    let revise = |replay: &mut Replay| {
        let mut controller = Controller::new(decoding.clone());
        for decision in &mut replay.decisions {
            controller.advance_to(decision.end_sample as f64 / replay.rate_hz);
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
    };
    model.predict_by_replay(dataset, settings.decoder, revise, progress)
}
