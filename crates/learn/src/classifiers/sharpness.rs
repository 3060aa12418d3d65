//! Turns distances and margins into confidences on which a rejection threshold makes sense.

use crate::samples::{Samples, thin};
use crate::vector::{best, softmax};

/// Enough rows to fit one number.
const MAX_ROWS: usize = 400;
/// A perfect score on the training rows does not promise one on new rows.
const MAX_MEAN_CONFIDENCE: f32 = 0.95;

/// The factor on `evidence` at which the mean confidence on the samples equals the accuracy.
pub fn fit(samples: &Samples, evidence: impl Fn(&[f32]) -> Vec<f32>) -> f32 {
    let rows = thin(&Vec::from_iter(0..samples.len()), MAX_ROWS);
    let evidences: Vec<_> = rows
        .iter()
        .map(|&row| evidence(samples.inputs.row(row)))
        .collect();
    let decisions = evidences.iter().zip(&rows);
    let right = decisions.filter(|&(evidence, &row)| best(evidence).0 == samples.classes[row]);
    let accuracy = right.count() as f32 / rows.len() as f32;
    let above_chance = 1.1 / samples.class_count() as f32;
    let target = accuracy.clamp(above_chance, MAX_MEAN_CONFIDENCE);

    // The range is wide because unscaled features come in any unit.
    let (mut low, mut high) = (-40.0_f32, 40.0_f32);
    for _ in 0..14 {
        let middle = low.midpoint(high);
        if mean_confidence(&evidences, middle.exp2()) < target {
            low = middle;
        } else {
            high = middle;
        }
    }
    high.exp2()
}

fn mean_confidence(evidences: &[Vec<f32>], sharpness: f32) -> f32 {
    let confidence = |evidence: &Vec<f32>| {
        let mut sharpened: Vec<_> = evidence.iter().map(|value| sharpness * value).collect();
        softmax(&mut sharpened);
        best(&sharpened).1
    };
    evidences.iter().map(confidence).sum::<f32>() / evidences.len() as f32
}
