//! One suite for every regressor.

use rand::{Rng, SeedableRng};

use super::{FittedRegressor, Random, RegressorSpec};
use crate::Matrix;
use gripwork_signal::base::{ErrorKind, Progress};

/// A straight target in large units, a bent one in small units, and one that never moves.
fn samples(rows: usize, seed: u64) -> (Matrix, Matrix) {
    let mut random = Random::seed_from_u64(seed);
    let features = Matrix::from_fn(rows, 3, |_, _| random.gen_range(-1.0..1.0));
    let targets = Matrix::from_fn(rows, 3, |row, target| {
        let x = features.row(row);
        [500.0 + 100.0 * (x[0] - x[1]), 1e-3 * x[2].abs(), 7.0][target]
    });
    (features, targets)
}

fn fit(spec: &RegressorSpec, rows: usize) -> FittedRegressor {
    let (features, targets) = samples(rows, 1);
    spec.fit(features, targets, 3, 0, &Progress::default())
        .unwrap()
}

#[test]
fn each_regressor_learns_in_the_targets_own_units_and_only_ridge_cannot_bend() {
    let (features, targets) = samples(200, 2);
    for spec in RegressorSpec::all() {
        let fitted = fit(&spec, 2000);
        let unexplained = |target: usize| {
            let error = |(x, y): (&[f32], &[f32])| (fitted.predict(x)[target] - y[target]).powi(2);
            let errors: f32 = features.rows().zip(targets.rows()).map(error).sum();
            errors / 200.0 / fitted.target_deviations()[target].powi(2)
        };
        let (name, straight, bent) = (spec.name(), unexplained(0), unexplained(1));
        assert!(straight < 0.1, "{name}: {straight}");
        assert_eq!(bent < 0.3, name != "ridge", "{name}: {bent}");
        assert_eq!(fitted.predict(features.row(0))[2], 7.0);
    }
}

#[test]
fn a_seed_gives_the_same_regressor_on_any_number_of_cores_and_after_storing() {
    let one_core = rayon::ThreadPoolBuilder::new().num_threads(1).build();
    let one_core = one_core.unwrap();
    for spec in RegressorSpec::all() {
        let stored = serde_json::to_string(&fit(&spec, 60)).unwrap();
        let loaded: FittedRegressor = serde_json::from_str(&stored).unwrap();
        assert!(
            loaded == one_core.install(|| fit(&spec, 60)),
            "{}",
            spec.name()
        );
        assert!(loaded.validate(3, 3).is_ok());
        assert!(loaded.validate(4, 3).is_err() && loaded.validate(3, 2).is_err());
    }
}

#[test]
fn two_rows_are_enough_and_cancel_is_heeded() {
    let cancelled = Progress::default();
    cancelled.cancel();
    for spec in RegressorSpec::all() {
        assert!(fit(&spec, 2).predict(&[0.0; 3])[0].is_finite());
        let (features, targets) = samples(10, 1);
        let error = spec.fit(features, targets, 3, 0, &cancelled).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Cancelled);
    }
}

#[test]
fn every_setting_can_be_read_and_set_within_its_limits_only() {
    for mut spec in RegressorSpec::all() {
        for setting in spec.settings() {
            spec.set(setting.name, setting.max).unwrap();
            assert_eq!(spec.get(setting.name), Some(setting.max));
            assert!(spec.set(setting.name, 2.0 * setting.max).is_err());
        }
    }
}
