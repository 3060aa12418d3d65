//! The Explore tab, used as a student would.

use std::path::Path;

use eframe::egui::{Key, accesskit::Role};
use egui_kittest::kittest::Queryable;

use crate::app::testing::Window;
use crate::app::workbench::Tab;
use gripwork_pipeline::Recipe;

fn exploring(example: &str) -> Window {
    let mut window = Window::new();
    let workbench = window.workbench();
    workbench.data.choose(
        &workbench.context,
        vec![
            Path::new(env!("CARGO_MANIFEST_DIR"))
                .join("sessions")
                .join(example),
        ],
    );
    window.show(Tab::Explore);
    window
}

fn pick(window: &mut Window, list: &str, option: &str) {
    window.click(list);
    window.click(option);
    window.harness.key_press(Key::Escape);
    window.harness.run_steps(2);
}

fn feature_value(window: &Window) -> Option<String> {
    window
        .texts()
        .into_iter()
        .find(|text| text.contains("_mav = "))
}

#[test]
fn a_slider_changes_the_value_of_the_feature() {
    let mut window = exploring("simulated-emg");
    pick(&mut window, "Feature", "mav");
    window.wait_for("Mean absolute value");
    let before = feature_value(&window).unwrap();
    window
        .harness
        .get_by_role_and_label(Role::Slider, "High-pass")
        .set_value_accesskit(150.0);
    window.wait_until("the value changes", |window| {
        feature_value(window).is_some_and(|value| value != before)
    });
}

#[test]
fn a_slider_that_jumps_to_its_end_stays_in_its_range() {
    let mut window = exploring("simulated-emg");
    window.wait_for("20-450 Hz");
    let slider = window
        .harness
        .get_by_role_and_label(Role::Slider, "High-pass");
    slider.set_value_accesskit(0.0);
    window.wait_for("0.5-450 Hz");
}

#[test]
fn every_view_draws_and_a_point_leads_to_its_window() {
    let mut window = exploring("simulated-emg");
    for (view, sign) in [
        ("Ranking", "Distribution by class"),
        ("Maps", ": r = 1.00"),
        ("Components", "95% of the variance"),
        ("Envelopes", "Envelope 1"),
        ("Spectra", "Median"),
        ("Scatter", "The chosen window"),
        ("3-D", "Scatter of three components"),
        ("Follow this window", "4. Envelope"),
    ] {
        window.click(view);
        window.wait_for(sign);
    }
}

#[test]
fn eeg_shows_mu_and_beta_around_the_cue() {
    let mut window = exploring("simulated-eeg");
    window.click("Spectra");
    window.wait_for("Beta power, 13-30 Hz");
}

#[test]
fn the_thesis_table_shows_prototypes_and_support_vectors() {
    let mut window = exploring("gait_graph_features.csv");
    window.wait_for("no signal to filter");
    window.click("Scatter");
    for (name, sign) in [
        ("lvq", "Diamonds mark the prototypes"),
        ("svm", "Rings mark the support vectors"),
    ] {
        pick(
            &mut window,
            "Regions of",
            name.parse::<gripwork_learn::ClassifierSpec>()
                .unwrap()
                .title(),
        );
        window.wait_for(sign);
    }
}

#[test]
fn an_impossible_choice_is_explained_and_can_be_undone() {
    let mut window = exploring("simulated-emg");
    pick(&mut window, "Start from", "Recipe eeg-elm");
    window.wait_for("named C3");
    pick(&mut window, "Start from", "Simple settings");
    window.wait_for("4. Envelope");
}

#[test]
fn the_table_and_the_recipe_are_saved_as_shown() {
    let mut window = exploring("simulated-emg");
    let (table, recipe) = (
        window.home.path().join("table.csv"),
        window.home.path().join("mine.json"),
    );
    for (button, path) in [("Export features…", &table), ("Save recipe…", &recipe)] {
        window.click(button);
        window.answer_with_path(path);
        window.wait_until("the file is written", |_| path.exists());
    }
    let text = std::fs::read_to_string(table).unwrap();
    assert!(
        text.starts_with("trial,start_s,label,")
            && text.contains("_mav,")
            && text.lines().count() > 100
    );
    let recipe = Recipe::load(&recipe).unwrap();
    assert_eq!(
        (recipe.features.to_string().as_str(), recipe.why_not_live()),
        ("htd", None)
    );
}

#[test]
fn one_constant_feature_of_one_class_draws_in_every_view() {
    let folder = tempfile::tempdir().unwrap();
    let table = folder.path().join("thin.csv");
    std::fs::write(&table, "label,trial,size\nfist,1,3\nfist,2,3\nfist,3,3\n").unwrap();
    let mut window = exploring(table.to_str().unwrap());
    for (view, sign) in [
        ("Ranking", "Distribution by class"),
        ("Maps", "Mean size in fist: 3"),
        ("Components", "1 of 1"),
        ("Scatter", "only one class"),
        ("3-D", "Scatter of three components"),
    ] {
        window.click(view);
        window.wait_for(sign);
    }
}
