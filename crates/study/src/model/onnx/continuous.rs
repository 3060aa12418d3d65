//! A continuous model as an ONNX graph, from a row of features to the targets before smoothing.

use std::path::Path;

use serde_json::json;

use super::builder::{Builder, Value};
use super::deciders::{kernel, layer, trees};
use gripwork_learn::Predictor;
use gripwork_learn::deciders::{Kernel, Network};
use gripwork_pipeline::ContinuousModel;
use gripwork_signal::base::Result;

/// Replaces `path`.
pub fn write_continuous_onnx(model: &ContinuousModel, path: &Path) -> Result<()> {
    let fitted = &model.fitted;
    let deviations = fitted.target_deviations();
    let (mut graph, mut x) = Builder::with_input("features", model.feature_names.len());
    x = graph.with_row("Sub", x, &fitted.feature_scaler.offsets);
    x = graph.with_row("Mul", x, &fitted.feature_scaler.factors);
    x = match &fitted.predictor {
        Predictor::Networks(networks) => mean_of_networks(&mut graph, x, networks),
        Predictor::KernelSum(sum) => {
            let rbf = Kernel::Rbf { gamma: sum.gamma };
            let likeness = kernel(&mut graph, x, rbf, sum.vectors.matrix());
            graph.dots(likeness, &sum.weights)
        }
        Predictor::Trees(forest) => trees(&mut graph, x, forest),
    };
    x = graph.with_row("Mul", x, &deviations);
    x = graph.with_row("Add", x, &fitted.target_scaler.offsets);
    for (operator, end) in [("Max", 0), ("Min", 1)] {
        let bounds = model.outputs.iter().map(|output| output.range[end]);
        x = graph.with_row(operator, x, &Vec::from_iter(bounds));
    }
    let (_, grid) = model.recipe.chain(&model.input)?;
    let metadata = [
        ("outputs", json!(model.outputs)),
        ("deviations", json!(deviations)),
        ("step_s", json!(grid.step as f64 / model.input.rate_hz)),
        ("features", json!(model.feature_names)),
        ("recipe", json!(model.recipe)),
        ("input", json!(model.input)),
    ];
    super::write_graph(graph.finish("values", model.outputs.len()), &metadata, path)
}

fn mean_of_networks(graph: &mut Builder, x: Value, networks: &[Network]) -> Value {
    let run = |network: &Network| (network.layers.iter()).fold(x, |x, next| layer(graph, x, next));
    let outputs: Vec<Value> = networks.iter().map(run).collect();
    let sum = graph.apply("Sum", &outputs);
    graph.with_row("Div", sum, &[networks.len() as f32])
}
