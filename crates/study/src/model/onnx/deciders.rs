//! Each form of classifier as ONNX operators, from its inputs to its confidences.

use ndarray::Axis;

use super::builder::{Builder, ML_DOMAIN, Value};
use super::messages::{Attribute, FLOAT};
use gripwork_learn::Matrix;
use gripwork_learn::deciders::{
    Activation, Decider, Kernel, Layer, Node, NodeIndex, Prototypes, SupportVectors, Trees,
};
use gripwork_signal::base::{Error, Result};

/// 400 MB, well inside the 2 GB that an ONNX file can hold.
const MAX_PAIR_WEIGHTS: usize = 100_000_000;

pub fn confidences(
    graph: &mut Builder,
    x: Value,
    decider: &Decider,
    outputs: usize,
) -> Result<Value> {
    let evidence = match decider {
        Decider::Network(network) => network
            .layers
            .iter()
            .fold(x, |x, next| layer(graph, x, next)),
        Decider::Prototypes(lvq) => prototypes(graph, x, lvq, outputs),
        Decider::SupportVectors(svm) => support_vectors(graph, x, svm, outputs)?,
        Decider::Trees(forest) => return Ok(trees(graph, x, forest)),
        Decider::Neighbours(knn) => {
            let squares = squared_distances(graph, x, knn.points.matrix());
            let vote = |point: usize, output| f32::from(knn.outputs[point] == output);
            let votes = Matrix::from_fn(knn.outputs.len(), outputs, vote);
            return Ok(graph.mean_of_least(squares, knn.k, &votes));
        }
    };
    Ok(graph.apply("Softmax", &[evidence]))
}

pub(super) fn layer(graph: &mut Builder, x: Value, layer: &Layer) -> Value {
    let x = graph.dots(x, &layer.weights);
    let x = graph.with_row("Add", x, &layer.biases);
    match layer.activation {
        Activation::Identity => x,
        Activation::Square => graph.apply("Mul", &[x, x]),
        Activation::Tanh => graph.apply("Tanh", &[x]),
        Activation::Sigmoid => graph.apply("Sigmoid", &[x]),
        Activation::Relu => graph.apply("Relu", &[x]),
        Activation::Sine => graph.apply("Sin", &[x]),
        Activation::HardLimit => {
            let is_on = graph.with_row("GreaterOrEqual", x, &[0.0]);
            graph.apply_with(
                "",
                "Cast",
                &[is_on],
                vec![Attribute::of_int("to", FLOAT.into())],
            )
        }
        Activation::Triangular => {
            let size = graph.apply("Abs", &[x]);
            let falling = graph.apply("Neg", &[size]);
            let raised = graph.with_row("Add", falling, &[1.0]);
            graph.apply("Relu", &[raised])
        }
        Activation::Radial => {
            let square = graph.apply("Mul", &[x, x]);
            let falling = graph.apply("Neg", &[square]);
            graph.apply("Exp", &[falling])
        }
    }
}

/// As `|x|² - 2 x·p + |p|²`, measured from the points' centre so that little cancels.
fn squared_distances(graph: &mut Builder, x: Value, points: &Matrix) -> Value {
    let centre = points.view().mean_axis(Axis(0)).unwrap_or_default();
    let points = &points.view() - &centre;
    let lengths = points.map_axis(Axis(1), |point| point.dot(&point));
    let x = graph.with_row("Sub", x, &centre.to_vec());
    let squares = graph.apply("Mul", &[x, x]);
    let length = graph.sum_rows(squares, centre.len());
    let products = graph.dots(x, &(points * -2.0).into());
    let sum = graph.with_row("Add", products, &lengths.to_vec());
    let sum = graph.apply("Add", &[sum, length]);
    graph.apply("Relu", &[sum])
}

fn prototypes(graph: &mut Builder, x: Value, lvq: &Prototypes, outputs: usize) -> Value {
    let squares = squared_distances(graph, x, lvq.prototypes.matrix());
    let nearest = graph.least_of_groups(
        squares,
        &columns_by_output(lvq.outputs.iter().copied(), outputs),
    );
    let distances = graph.apply("Sqrt", &[nearest]);
    graph.with_row("Mul", distances, &[-lvq.sharpness])
}

fn support_vectors(
    graph: &mut Builder,
    x: Value,
    svm: &SupportVectors,
    outputs: usize,
) -> Result<Value> {
    let vectors = svm.vectors.matrix();
    if svm.pairwise.len() * vectors.row_count() > MAX_PAIR_WEIGHTS {
        return Err(Error::input(
            "This `svm` has too many classes and support vectors for an ONNX file. Train another classifier.",
        ));
    }
    let mut weights = Matrix::from_fn(svm.pairwise.len(), vectors.row_count(), |_, _| 0.0);
    for (row, machine) in weights.rows_mut().zip(&svm.pairwise) {
        machine
            .vectors
            .iter()
            .zip(&machine.weights)
            .for_each(|(&vector, weight)| row[vector] += weight);
    }
    let likeness = kernel(graph, x, svm.kernel, vectors);
    let sums = graph.dots(likeness, &weights);
    let of_first = graph.with_row(
        "Add",
        sums,
        &Vec::from_iter(svm.pairwise.iter().map(|machine| machine.bias)),
    );
    let of_second = graph.apply("Neg", &[of_first]);
    let margins = graph.apply_with(
        "",
        "Concat",
        &[of_first, of_second],
        vec![Attribute::of_int("axis", 1)],
    );
    let owners = (0..2).flat_map(|side| {
        svm.pairwise
            .iter()
            .map(move |machine| machine.outputs[side])
    });
    let worst = graph.least_of_groups(margins, &columns_by_output(owners, outputs));
    Ok(graph.with_row("Mul", worst, &[svm.sharpness]))
}

pub(super) fn kernel(graph: &mut Builder, x: Value, kernel: Kernel, vectors: &Matrix) -> Value {
    match kernel {
        Kernel::Linear => graph.dots(x, vectors),
        Kernel::Polynomial { gamma, degree } => {
            let dots = graph.dots(x, vectors);
            let scaled = graph.with_row("Mul", dots, &[gamma]);
            let base = graph.with_row("Add", scaled, &[1.0]);
            graph.with_row("Pow", base, &[degree.into()])
        }
        Kernel::Rbf { gamma } => {
            let squares = squared_distances(graph, x, vectors);
            let exponents = graph.with_row("Mul", squares, &[-gamma]);
            graph.apply("Exp", &[exponents])
        }
    }
}

fn columns_by_output(owners: impl Iterator<Item = usize>, outputs: usize) -> Vec<Vec<usize>> {
    let mut groups = vec![Vec::new(); outputs];
    owners
        .enumerate()
        .for_each(|(column, output)| groups[output].push(column));
    groups
}

/// A node as `TreeEnsembleRegressor` lists it, numbered within its tree.
#[derive(Clone, Copy, Default)]
struct ListedNode {
    tree: usize,
    id: usize,
    input: usize,
    threshold: f32,
    branches: [usize; 2],
    leaf: Option<usize>,
}

fn list_nodes(forest: &Trees, tree: usize, root: NodeIndex) -> Vec<ListedNode> {
    let (mut links, mut nodes) = (vec![root], Vec::new());
    while let Some(link) = links.get(nodes.len()) {
        let node = ListedNode {
            tree,
            id: nodes.len(),
            ..ListedNode::default()
        };
        nodes.push(match link.node() {
            Node::Leaf(leaf) => ListedNode {
                leaf: Some(leaf),
                ..node
            },
            Node::Split(index) => {
                let split = forest.splits[index];
                let branches = [links.len(), links.len() + 1];
                links.extend(split.branches);
                ListedNode {
                    input: split.input as usize,
                    threshold: split.threshold,
                    branches,
                    ..node
                }
            }
        });
    }
    nodes
}

pub(super) fn trees(graph: &mut Builder, x: Value, forest: &Trees) -> Value {
    let roots = forest.roots.iter().enumerate();
    let nodes: Vec<_> = roots
        .flat_map(|(tree, &root)| list_nodes(forest, tree, root))
        .collect();
    let mut shares = Vec::new();
    for node in &nodes {
        let leaf = node.leaf.map_or(&[][..], |leaf| forest.leaves.row(leaf));
        let held = leaf.iter().enumerate().filter(|(_, share)| **share != 0.0);
        shares.extend(held.map(|(output, &share)| (node, output, share)));
    }
    let mode = |node: &ListedNode| {
        if node.leaf.is_some() {
            "LEAF"
        } else {
            "BRANCH_LEQ"
        }
    };
    let attributes = vec![
        Attribute::of_text("aggregate_function", "AVERAGE"),
        Attribute::of_int("n_targets", forest.leaves.width() as i64),
        Attribute::of_indices("nodes_treeids", nodes.iter().map(|node| node.tree)),
        Attribute::of_indices("nodes_nodeids", nodes.iter().map(|node| node.id)),
        Attribute::of_texts("nodes_modes", nodes.iter().map(mode)),
        Attribute::of_indices("nodes_featureids", nodes.iter().map(|node| node.input)),
        Attribute::of_floats("nodes_values", nodes.iter().map(|node| node.threshold)),
        Attribute::of_indices(
            "nodes_truenodeids",
            nodes.iter().map(|node| node.branches[0]),
        ),
        Attribute::of_indices(
            "nodes_falsenodeids",
            nodes.iter().map(|node| node.branches[1]),
        ),
        Attribute::of_indices("target_treeids", shares.iter().map(|(node, ..)| node.tree)),
        Attribute::of_indices("target_nodeids", shares.iter().map(|(node, ..)| node.id)),
        Attribute::of_indices("target_ids", shares.iter().map(|&(_, output, _)| output)),
        Attribute::of_floats("target_weights", shares.iter().map(|&(.., share)| share)),
    ];
    graph.apply_with(ML_DOMAIN, "TreeEnsembleRegressor", &[x], attributes)
}
