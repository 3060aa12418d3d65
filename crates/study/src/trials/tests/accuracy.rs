//! The least that the recipes must score on real recordings.

use gripwork_learn::best;
use gripwork_pipeline::{
    Dataset, LoadOptions, Model, Plan, Recipe, Scores, Split, Target, evaluate,
};
use gripwork_signal::base::Progress;
use gripwork_testing::shared;

fn load(path: std::path::PathBuf) -> Dataset {
    crate::trials::load(&[path], &LoadOptions::default(), &Progress::default()).unwrap()
}

fn data_set(name: &str) -> Dataset {
    load(shared(&format!("data/{name}/trials.csv")))
}

fn every_100_ms(name: &str) -> Recipe {
    let recipe = Recipe::built_in(name).unwrap();
    Recipe {
        window: recipe.window.with(None, Some(100.0)),
        ..recipe
    }
}

fn by_fold(dataset: &Dataset, recipe: &Recipe, target: Target) -> Scores {
    let plan = Plan {
        split: Split::Fold,
        per_subject: target == Target::Label,
        target,
        ..Plan::default()
    };
    evaluate(dataset, recipe, &plan, &Progress::default())
        .unwrap()
        .scores
}

#[test]
#[ignore = "needs ../shared"]
fn one_emg_recipe_serves_three_devices() {
    for (name, least, trials) in [
        ("myo-wrist", 0.88, 577),
        ("3dc-hand", 0.89, 88),
        ("khushaba-fingers", 0.95, 108),
    ] {
        let dataset = data_set(name);
        let scores = by_fold(&dataset, &every_100_ms("emg"), Target::Label);
        assert!(scores.accuracy >= least, "{name}: {scores:?}");
        assert_eq!(scores.trials, trials);
    }
}

/// The figures are those of builds in NumPy and scikit-learn.
#[test]
#[ignore = "needs ../shared"]
fn each_classifier_scores_as_an_independent_build_does() {
    let dataset = data_set("khushaba-fingers");
    for (classifier, expected) in [
        ("lvq", 0.838),
        ("elm", 0.865),
        ("lda", 0.847),
        ("svm", 0.866),
        ("rf", 0.866),
    ] {
        let recipe = Recipe {
            features: "htd".parse().unwrap(),
            classifier: classifier.parse().unwrap(),
            ..every_100_ms("emg")
        };
        let accuracy = by_fold(&dataset, &recipe, Target::Label).accuracy;
        assert!(
            (accuracy - expected).abs() < 0.01,
            "{classifier}: {accuracy}"
        );
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_eeg_recipe_tells_movement_from_rest() {
    let dataset = data_set("eegmmidb");
    let scores = by_fold(
        &dataset,
        &Recipe::suited_to(&dataset).unwrap(),
        Target::Label,
    );
    assert!(
        scores.accuracy >= 0.8 && scores.windows == 360,
        "{scores:?}"
    );
}

#[test]
#[ignore = "needs ../shared"]
fn the_gait_recipe_tells_who_is_walking() {
    for (name, least) in [("uci-lower-limb", 0.97), ("rehazenter", 0.94)] {
        let dataset = data_set(name);
        let scores = by_fold(
            &dataset,
            &Recipe::built_in("gait").unwrap(),
            Target::Subject,
        );
        assert!(scores.balanced_accuracy >= least, "{name}: {scores:?}");
    }
}

/// The person whose armband moved most, in the sitting that is least like the others.
#[test]
#[ignore = "needs ../shared"]
fn one_new_repetition_recovers_another_sitting() {
    let list = shared("data/myo-wrist/trials.csv");
    let (text, folder) = (
        std::fs::read_to_string(&list).unwrap(),
        tempfile::tempdir().unwrap(),
    );
    let part = |wanted: &dyn Fn(&str) -> bool| {
        let rows = text
            .lines()
            .filter(|row| row.starts_with("12548") && wanted(row));
        let rows: Vec<_> = rows
            .map(|row| list.with_file_name(row).display().to_string())
            .collect();
        let path = folder.path().join("part.csv");
        std::fs::write(
            &path,
            format!("{}\n{}\n", text.lines().next().unwrap(), rows.join("\n")),
        )
        .unwrap();
        load(path)
    };
    let is_third = |row: &str| row.starts_with("12548-3");
    let is_first_repetition =
        |row: &str| row.split(',').nth(6).unwrap().parse::<f64>().unwrap() < 10.0;
    let old = part(&|row| !is_third(row));
    let new = part(&|row| is_third(row) && is_first_repetition(row));
    let later = part(&|row| is_third(row) && !is_first_repetition(row));
    assert_eq!(new.trials.len(), 8);

    let progress = Progress::default();
    let model = Model::fit(&old, &every_100_ms("emg"), &Plan::default(), &progress).unwrap();
    let predictions = model
        .recalibrate(&new, &progress)
        .unwrap()
        .model
        .predict(&later, &progress)
        .unwrap();
    let windows = predictions.windows.iter().zip(&predictions.scores);
    let right = windows.filter(|(window, scores)| {
        model.classes[best(scores).0] == later.trials[window.trial].label
    });
    let accuracy = right.count() as f64 / predictions.windows.len() as f64;
    assert!(accuracy > 0.9, "{accuracy}");
}
