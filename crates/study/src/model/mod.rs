//! A model for other programs and other machines: ONNX, and C99.

mod c;
mod onnx;

pub use c::{Prefix, write_c, write_c_with_prefix, write_continuous_c};
pub use onnx::{write_continuous_onnx, write_onnx};

use gripwork_pipeline::Model;

/// For each output of the classifier, the class that it counts towards, and with what weight.
fn output_weights(model: &Model) -> impl Iterator<Item = (usize, f32)> {
    let (fitted, classes) = (&model.fitted, model.classes.len());
    let outputs = fitted.classifier.output_classes().iter();
    outputs.map(move |output| (output % classes, fitted.placement_weights[output / classes]))
}
