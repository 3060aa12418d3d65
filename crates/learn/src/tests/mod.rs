//! One suite over every classifier.

mod gait_table;
mod stored;

use ndarray::{Array2, array};
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};

use super::*;
use gripwork_signal::base::{ErrorKind, Progress};

pub type Table = (Array2<f32>, Vec<usize>);

/// Round clouds of four features. Class `k` is moved along feature `k`.
pub fn blobs(class_count: usize, rows_per_class: usize, deviation: f32, seed: u64) -> Table {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let classes: Vec<_> = (0..class_count * rows_per_class)
        .map(|row| row / rows_per_class)
        .collect();
    let x = Array2::from_shape_fn((classes.len(), 4), |(row, feature)| {
        2.0 * f32::from(classes[row] == feature)
            + deviation * random.sample::<f32, _>(StandardNormal)
    });
    (x, classes)
}

fn method(classifier: Value) -> Method {
    serde_json::from_value(json!({ "classifier": classifier })).unwrap()
}

/// Every classifier, made small enough for an unoptimised build.
fn every_method() -> Vec<Method> {
    let small = |mut classifier: ClassifierSpec| {
        for (name, value) in [
            ("units", 30.0),
            ("trees", 20.0),
            ("layers.0", 8.0),
            ("epochs", 10.0),
        ] {
            if classifier.get(name).is_some() {
                classifier.set(name, value).unwrap();
            }
        }
        Method {
            classifier,
            ..Method::default()
        }
    };
    ClassifierSpec::all().map(small).to_vec()
}

fn fit(method: &Method, (x, classes): &Table, seed: u64) -> Fitted {
    let class_count = classes.iter().max().unwrap() + 1;
    let fitted = method.fit(x.view(), classes, class_count, seed, &Progress::default());
    fitted.unwrap_or_else(|error| panic!("{method:?}: {error}"))
}

/// For each row, whether it was decided rightly, and with what confidence.
fn outcomes(fitted: &Fitted, (x, classes): &Table) -> Vec<(bool, f32)> {
    let scores = fitted
        .scores_of_rows(x.view(), &Progress::default())
        .unwrap();
    let outcome = |(row, &class): (usize, &usize)| {
        let scores = scores.row(row).to_vec();
        assert_eq!(scores, fitted.scores(&x.row(row).to_vec()));
        assert!(
            (scores.iter().sum::<f32>() - 1.0).abs() < 1e-5 && scores.iter().all(|&x| x >= 0.0)
        );
        (best(&scores).0 == class, best(&scores).1)
    };
    classes.iter().enumerate().map(outcome).collect()
}

fn accuracy(outcomes: &[(bool, f32)]) -> f32 {
    outcomes.iter().filter(|outcome| outcome.0).count() as f32 / outcomes.len() as f32
}

#[test]
fn every_classifier_learns_with_each_of_its_options() {
    let (train, test) = (blobs(3, 25, 0.4, 1), blobs(3, 25, 0.4, 2));
    for method in every_method() {
        let mut variants = vec![
            method.clone(),
            Method {
                pca: Some(Components::Count(2)),
                ..method.clone()
            },
        ];
        for choice in method.classifier.choices() {
            for option in choice.options {
                let mut variant = method.clone();
                variant.classifier.choose(choice.name, option).unwrap();
                assert_eq!(variant.classifier.chosen(choice.name).unwrap(), *option);
                variants.push(variant);
            }
        }
        for variant in variants {
            let accuracy = accuracy(&outcomes(&fit(&variant, &train, 1), &test));
            assert!(accuracy > 0.82, "{variant:?}: {accuracy}");
        }
    }
}

#[test]
fn confidence_tells_right_decisions_from_wrong_ones() {
    let (train, test) = (blobs(3, 50, 1.0, 1), blobs(3, 100, 1.0, 2));
    for mut method in every_method() {
        if method.classifier.name() == "tree" {
            method.classifier.set("least_gain", 0.02).unwrap();
        }
        let mut outcomes = outcomes(&fit(&method, &train, 1), &test);
        outcomes.sort_by(|a, b| a.1.total_cmp(&b.1));
        let (doubtful, sure) = outcomes.split_at(100);
        assert!(accuracy(sure) > accuracy(doubtful) + 0.05, "{method:?}");
        let confidence = outcomes.iter().map(|outcome| outcome.1).sum::<f32>() / 300.0;
        assert!(
            (confidence - accuracy(&outcomes)).abs() < 0.17,
            "{method:?}: {confidence}"
        );
    }
}

#[test]
fn a_seed_gives_one_model_on_any_number_of_threads() {
    // Whole numbers make tied splits common, which is where linfa's trees vary.
    let (x, classes) = blobs(4, 20, 1.5, 1);
    let table = (x.mapv(f32::round), classes);
    for method in every_method() {
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap();
            pool.install(|| fit(&method, &table, 7))
        });
        assert!(one == three, "{method:?}");
    }
}

#[test]
fn awkward_tables_are_fitted() {
    let one_row_per_class = (array![[0.0, 5.0], [1.0, 5.0]], vec![0, 2]);
    let all_alike = (Array2::ones((6, 1)), vec![0, 1, 0, 1, 0, 1]);
    for method in every_method() {
        let fitted = fit(&method, &one_row_per_class, 1);
        assert_eq!(
            accuracy(&outcomes(&fitted, &one_row_per_class)),
            1.0,
            "{method:?}"
        );
        assert_eq!(fitted.scores(&[0.5, 5.0])[1], 0.0, "class 1 was never seen");
        assert_eq!(fitted.scores(&[f32::NAN, 5.0]), [0.5, 0.0, 0.5]);
        assert_eq!(
            accuracy(&outcomes(&fit(&method, &all_alike, 1), &all_alike)),
            0.5
        );
    }
}

#[test]
fn unusable_tables_and_settings_are_explained() {
    let refusal = |method: Method, x: Array2<f32>, classes: &[usize]| {
        method
            .fit(x.view(), classes, 2, 0, &Progress::default())
            .unwrap_err()
            .to_string()
    };
    let two_rows = || array![[0.0], [1.0]];
    assert!(refusal(Method::default(), two_rows(), &[1, 1]).contains("only one class"));
    assert!(refusal(Method::default(), array![[0.0], [f32::NAN]], &[0, 1]).contains("row 2"));
    assert!(refusal(Method::default(), Array2::zeros((0, 3)), &[]).contains("nothing to learn"));
    assert!(
        refusal(
            method(json!({"kind": "rf", "trees": 0})),
            two_rows(),
            &[0, 1]
        )
        .contains("from 1 to")
    );
    assert!(
        refusal(
            method(json!({"kind": "mlp", "layers": []})),
            two_rows(),
            &[0, 1]
        )
        .contains("layers")
    );
    assert!(
        "oracle"
            .parse::<ClassifierSpec>()
            .unwrap_err()
            .to_string()
            .contains("lvq")
    );
}

#[test]
fn every_setting_can_be_set_to_its_candidates_and_limits() {
    for mut classifier in ClassifierSpec::all() {
        assert_eq!(classifier.name().parse(), Ok(classifier.clone()));
        for setting in classifier.settings() {
            for &value in setting
                .candidates
                .iter()
                .chain([&setting.min, &setting.max])
            {
                classifier.set(setting.name, value).unwrap();
                assert_eq!(classifier.get(setting.name), Some(value));
            }
            assert!(classifier.set(setting.name, setting.max + 1.0).is_err());
        }
        assert!(classifier.set("colour", 1.0).is_err());
    }
}

#[test]
fn cancel_stops_every_classifier() {
    let (x, classes) = blobs(2, 10, 1.0, 1);
    let progress = Progress::default();
    progress.cancel();
    for method in every_method() {
        let error = method.fit(x.view(), &classes, 2, 0, &progress).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Cancelled);
    }
}

#[test]
fn recalibration_learns_a_moved_class_and_keeps_the_old_data() {
    let moved = |rows_per_class, seed| {
        let (mut x, classes) = blobs(3, rows_per_class, 0.3, seed);
        for mut row in x.rows_mut().into_iter().take(rows_per_class) {
            row += &array![-2.0, 2.0, 2.0, 0.0];
        }
        (x, classes)
    };
    let (old, new, later) = (blobs(3, 30, 0.3, 1), moved(8, 2), moved(30, 3));
    for method in every_method() {
        let before = fit(&method, &old, 1);
        let after = before
            .recalibrated(
                &method.classifier,
                new.0.view(),
                &new.1,
                1,
                &Progress::default(),
            )
            .unwrap();
        assert!(accuracy(&outcomes(&before, &later)) < 0.9, "{method:?}");
        assert!(accuracy(&outcomes(&after, &later)) > 0.9, "{method:?}");
        assert!(accuracy(&outcomes(&after, &old)) > 0.9, "{method:?}");
    }
}

#[test]
fn a_tree_reads_as_rules_in_the_units_of_the_features() {
    let x = array![
        [10.0, 1.0],
        [12.0, 3.0],
        [11.0, 2.0],
        [20.0, 1.0],
        [20.0, 3.0]
    ];
    let fitted = fit(
        &method(json!({"kind": "tree"})),
        &(x, vec![0, 0, 0, 1, 2]),
        1,
    );
    let rules = fitted.rules(
        &["MAV", "WL"].map(String::from),
        &["rest", "fist", "open"].map(String::from),
    );
    let expected = "if MAV <= 16: rest (100%)\nif MAV > 16:\n  if WL <= 2: fist (100%)\n  if WL > 2: open (100%)";
    assert_eq!(rules.unwrap(), expected);
}

#[test]
fn a_forest_ranks_the_features_that_matter_first() {
    let fitted = fit(&method(json!({"kind": "rf"})), &blobs(2, 40, 0.5, 1), 1);
    let shares = fitted.importances().unwrap();
    assert!(
        shares[0].min(shares[1]) > 4.0 * shares[2].max(shares[3]),
        "{shares:?}"
    );
    assert!((shares.iter().sum::<f32>() - 1.0).abs() < 1e-5);
}

#[test]
fn landmarks_lie_among_the_features_of_their_class() {
    let (x, classes) = blobs(2, 20, 0.1, 1);
    let table = (x * 100.0, classes);
    for kind in ["lvq", "svm"] {
        let method = Method {
            pca: Some(Components::Count(3)),
            ..method(json!({ "kind": kind }))
        };
        let landmarks = fit(&method, &table, 1).landmarks();
        assert!(landmarks.len() >= 2);
        for (class, point) in landmarks {
            assert!((point[class] - 200.0).abs() < 40.0, "{kind}: {point:?}");
        }
    }
}
