//! Scaling, PCA and each form of classifier, as C. The outputs end at the start of `work`.

use super::constants::float_literal;
use super::program::Program;
use crate::model::output_weights;
use gripwork_learn::deciders::{
    Activation, Decider, Kernel, Neighbours, Network, Prototypes, SupportVectors, Trees,
};
use gripwork_pipeline::Model;

const SOFTMAX: &str = "softmax(work);";

pub fn add_classifier(program: &mut Program, model: &Model) {
    let fitted = &model.fitted.classifier;
    let outputs = fitted.output_classes().len();
    program.reserve_work(outputs);
    let constants = &mut program.constants;
    constants.text += "\n";
    constants.define("INPUTS", fitted.input_count());
    constants.define("OUTPUTS", outputs);
    constants.indices(
        "output_classes",
        output_weights(model).map(|(class, _)| class),
    );
    constants.floats(
        "output_weights",
        output_weights(model).map(|(_, weight)| weight),
    );
    constants.floats("scale_offsets", fitted.scaler().offsets.clone());
    constants.floats("scale_factors", fitted.scaler().factors.clone());
    if let Some(pca) = fitted.pca() {
        constants.floats("pca_mean", pca.mean.clone());
        constants.floats("pca_components", pca.components.values().to_vec());
        program.reserve_work(fitted.feature_count());
        program.classify.push("project_features(x, work);".into());
    }
    match fitted.decider() {
        Decider::Network(network) => {
            add_layers(program, network, "layer");
            program.classify.push(SOFTMAX.into());
        }
        Decider::Prototypes(lvq) => add_prototypes(program, lvq),
        Decider::SupportVectors(svm) => add_support_vectors(program, svm, outputs),
        Decider::Trees(trees) => add_trees(program, trees),
        Decider::Neighbours(knn) => add_neighbours(program, knn, outputs),
    }
}

/// Each layer has its own part of `work`, the last layer first.
pub(super) fn add_layers(program: &mut Program, network: &Network, prefix: &str) {
    let mut end: usize = network.layers.iter().map(|layer| layer.biases.len()).sum();
    program.reserve_work(end);
    let mut source = "x".to_owned();
    for (layer, number) in network.layers.iter().zip(1..) {
        let (width, units) = (layer.weights.width(), layer.biases.len());
        let rows = layer.weights.rows().zip(&layer.biases);
        let name = format!("{prefix}_{number}");
        program.constants.floats(
            &name,
            rows.flat_map(|(row, bias)| row.iter().chain([bias]).copied()),
        );
        end -= units;
        let (target, activate) = (
            format!("work + {end}"),
            activation_function(layer.activation),
        );
        program.classify.push(format!(
            "dense_layer({source}, {width}, {target}, {units}, {name}, {activate});"
        ));
        source = target;
    }
}

fn activation_function(activation: Activation) -> &'static str {
    match activation {
        Activation::Identity => "unit_identity",
        Activation::Square => "squared",
        Activation::Tanh => "unit_tanh",
        Activation::Sigmoid => "unit_sigmoid",
        Activation::Relu => "unit_relu",
        Activation::Sine => "unit_sine",
        Activation::HardLimit => "unit_hard_limit",
        Activation::Triangular => "unit_triangular",
        Activation::Radial => "unit_radial",
    }
}

fn add_prototypes(program: &mut Program, lvq: &Prototypes) {
    let constants = &mut program.constants;
    constants.floats("prototypes", lvq.prototypes.matrix().values().to_vec());
    constants.indices("prototype_outputs", lvq.outputs.clone());
    constants.define("SHARPNESS", float_literal(lvq.sharpness));
    program
        .classify
        .extend(["weigh_prototypes(x, work);", SOFTMAX].map(String::from));
}

fn add_neighbours(program: &mut Program, knn: &Neighbours, outputs: usize) {
    let constants = &mut program.constants;
    constants.floats("neighbours", knn.points.matrix().values().to_vec());
    constants.indices("neighbour_outputs", knn.outputs.clone());
    constants.define("VOTERS", knn.k);
    program.reserve_work(outputs + 2 * knn.k);
    let call = "poll_neighbours(x, work, work + OUTPUTS, work + OUTPUTS + VOTERS);";
    program.classify.push(call.into());
}

fn add_support_vectors(program: &mut Program, svm: &SupportVectors, outputs: usize) {
    let constants = &mut program.constants;
    let pairwise = || svm.pairwise.iter();
    let ends = pairwise().scan(0, |end, machine| {
        *end += machine.vectors.len();
        Some(*end)
    });
    constants.floats("support_vectors", svm.vectors.matrix().values().to_vec());
    constants.indices("pair_ends", ends);
    constants.indices(
        "pair_vectors",
        pairwise().flat_map(|machine| machine.vectors.clone()),
    );
    constants.floats(
        "pair_weights",
        pairwise().flat_map(|machine| machine.weights.clone()),
    );
    constants.floats("pair_biases", pairwise().map(|machine| machine.bias));
    constants.define("SHARPNESS", float_literal(svm.sharpness));
    let kernel = match svm.kernel {
        Kernel::Linear => "kernel_linear",
        Kernel::Polynomial { gamma, degree } => {
            constants.define("KERNEL_GAMMA", float_literal(gamma));
            constants.define("KERNEL_DEGREE", degree);
            "kernel_polynomial"
        }
        Kernel::Rbf { gamma } => {
            constants.define("KERNEL_GAMMA", float_literal(gamma));
            "kernel_rbf"
        }
    };
    program.reserve_work(outputs + svm.vectors.matrix().row_count());
    program.classify.extend([
        format!("fight_duels(x, work, work + OUTPUTS, {kernel});"),
        SOFTMAX.into(),
    ]);
}

pub(super) fn add_trees(program: &mut Program, trees: &Trees) {
    let constants = &mut program.constants;
    let splits = || trees.splits.iter();
    constants.integers(
        "tree_roots",
        trees.roots.iter().map(|link| link.0).collect(),
    );
    constants.indices("split_inputs", splits().map(|split| split.input as usize));
    constants.floats("split_thresholds", splits().map(|split| split.threshold));
    constants.integers(
        "split_links",
        splits()
            .flat_map(|split| split.branches.map(|link| link.0))
            .collect(),
    );
    constants.floats("tree_leaves", trees.leaves.values().to_vec());
    program.classify.push("poll_trees(x, work);".into());
}
