//! A model as an ONNX graph, from a row of features to the scores of the classes.

mod builder;
mod continuous;
mod deciders;
mod messages;

use std::path::Path;

use prost::Message;
use serde_json::json;

pub use self::continuous::write_continuous_onnx;

use self::builder::{Builder, ML_DOMAIN};
use self::messages::{Entry, Graph, OperatorSet};
use super::output_weights;
use gripwork_learn::Matrix;
use gripwork_pipeline::Model;
use gripwork_signal::base::Result;
use gripwork_signal::base::storage::write_atomically;

/// The versions of ONNX 1.8, from 2020, so that old runtimes load the file too.
const IR_VERSION: i64 = 7;
const OPERATOR_SETS: [(&str, i64); 2] = [("", 13), (ML_DOMAIN, 2)];

/// Replaces `path`.
pub fn write_onnx(model: &Model, path: &Path) -> Result<()> {
    let metadata = [
        ("classes", json!(model.classes)),
        ("features", json!(model.feature_names)),
        ("recipe", json!(model.recipe)),
        ("input", json!(model.input)),
    ];
    write_graph(graph(model)?, &metadata, path)
}

fn write_graph(graph: Graph, metadata: &[(&str, serde_json::Value)], path: &Path) -> Result<()> {
    let entry = |(key, value): &(&str, serde_json::Value)| Entry {
        key: (*key).into(),
        value: value.to_string(),
    };
    let is_used = |(domain, _): &(&str, i64)| graph.node.iter().any(|node| node.domain == *domain);
    let operator_set = |(domain, version): (&str, i64)| OperatorSet {
        domain: domain.into(),
        version,
    };
    let message = messages::Model {
        ir_version: IR_VERSION,
        producer_name: "gripwork".into(),
        producer_version: env!("CARGO_PKG_VERSION").into(),
        opset_import: OPERATOR_SETS
            .into_iter()
            .filter(is_used)
            .map(operator_set)
            .collect(),
        metadata_props: metadata.iter().map(entry).collect(),
        graph: Some(graph),
    };
    write_atomically(path, &message.encode_to_vec())
}

fn graph(model: &Model) -> Result<Graph> {
    let fitted = &model.fitted.classifier;
    let (mut graph, mut x) = Builder::with_input("features", fitted.feature_count());
    x = graph.with_row("Sub", x, &fitted.scaler().offsets);
    x = graph.with_row("Mul", x, &fitted.scaler().factors);
    if let Some(pca) = fitted.pca() {
        x = graph.with_row("Sub", x, &pca.mean);
        x = graph.dots(x, &pca.components);
    }
    let (outputs, classes) = (fitted.output_classes().len(), model.classes.len());
    x = deciders::confidences(&mut graph, x, fitted.decider(), outputs)?;

    let mut gathering = Matrix::from_fn(classes, outputs, |_, _| 0.0);
    for (output, (class, weight)) in output_weights(model).enumerate() {
        gathering.row_mut(class)[output] = weight;
    }
    x = graph.dots(x, &gathering);
    let total = graph.sum_rows(x, classes);
    graph.apply("Div", &[x, total]);
    Ok(graph.finish("scores", classes))
}
