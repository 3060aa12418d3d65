//! The views of the Explore tab, on real recordings.

use std::path::PathBuf;
use std::sync::Arc;

use gripwork_pipeline::explore::{Explorer, Knobs};
use gripwork_pipeline::{LoadOptions, Recipe};
use gripwork_signal::base::Progress;
use gripwork_testing::shared;

fn load(path: PathBuf, person: Option<&str>) -> Explorer {
    let dataset =
        crate::trials::load(&[path], &LoadOptions::default(), &Progress::default()).unwrap();
    Explorer::load(Arc::new(dataset), person, &Progress::default()).unwrap()
}

fn simple_recipe(explorer: &Explorer) -> Recipe {
    Knobs::simple(&explorer.excerpts).unwrap().recipe()
}

#[test]
fn the_thesis_table_is_mapped_by_muscle() {
    let explorer = load(
        gripwork_testing::in_project("sessions/gait_graph_features.csv"),
        None,
    );
    let sample = explorer
        .sample(&simple_recipe(&explorer), &Progress::default())
        .unwrap();
    let map = sample.channel_map(sample.column_or_best("RF_duration"));
    assert_eq!((sample.values.dim(), map.means.dim()), ((18, 32), (6, 8)));
}

#[test]
#[ignore = "needs ../shared"]
fn mu_power_drops_when_a_real_hand_moves() {
    let trials = shared("data/eegmmidb/trials.csv");
    let explorer = load(trials, Some("S001"));
    let rhythms = explorer
        .rhythms(&simple_recipe(&explorer), 0, &Progress::default())
        .unwrap();
    let late_mu_change = |name: &str| {
        let class = rhythms
            .classes
            .iter()
            .find(|class| explorer.excerpts.classes[class.class] == name)
            .unwrap();
        let late: Vec<f64> = class.changes[0]
            .iter()
            .filter(|point| point[0] > 0.5)
            .map(|point| point[1])
            .collect();
        late.iter().sum::<f64>() / late.len() as f64
    };
    assert!(
        late_mu_change("grasp") < -10.0 && late_mu_change("rest") > 0.0,
        "{}",
        late_mu_change("grasp")
    );
}
