//! The feature table printed in the gait thesis.

use ndarray::Axis;

use super::*;
use gripwork_testing::in_project;

/// For each of 20 seeds, how many of the gait thesis's 18 trials are right, one held out in turn.
fn gait_table_spread(method: &Method) -> Vec<usize> {
    let text = std::fs::read_to_string(in_project("sessions/gait_graph_features.csv")).unwrap();
    let cells = text
        .lines()
        .skip(1)
        .flat_map(|line| line.split(',').skip(2));
    let x = Array2::from_shape_vec((18, 32), cells.map(|cell| cell.parse().unwrap()).collect())
        .unwrap();
    let part = |rows: Vec<usize>| {
        (
            x.select(Axis(0), &rows),
            rows.iter().map(|row| row / 3).collect(),
        )
    };
    let right = |seed: u64, trial: usize| {
        let (test, train) = (0..18).partition(|row| row % 3 == trial);
        let outcomes = outcomes(&fit(method, &part(train), seed), &part(test));
        outcomes.iter().filter(|outcome| outcome.0).count()
    };
    (0..20)
        .map(|seed| (0..3).map(|trial| right(seed, trial)).sum())
        .collect()
}

#[test]
fn the_gait_table_scores_as_independent_implementations_do() {
    let lvq = Method {
        scaling: Scaling::None,
        ..method(json!({"kind": "lvq", "prototypes": 1, "rate": 0.01, "epochs": 10}))
    };
    let forest = method(json!({"kind": "rf", "trees": 80, "depth": 7}));
    // Another LVQ1 gets 11 to 15, and scikit-learn's forest 13 to 18 with a mean of 15.6.
    for (method, means) in [(lvq, 11.0..15.0), (forest, 14.6..16.6)] {
        let spread = gait_table_spread(&method);
        println!("{}: {spread:?}", method.classifier.name());
        assert!(
            means.contains(&(spread.iter().sum::<usize>() as f64 / 20.0)),
            "{spread:?}"
        );
        assert_ne!(
            spread.iter().min(),
            spread.iter().max(),
            "the seed must matter"
        );
    }
}
