//! A picture of each tab in the smallest window: empty in the light theme, with data in the dark.
//!
//! After a change that is meant: `GRIPWORK_REFRESH_PICTURES=1 cargo test -p gripwork --lib pictures`.

use std::sync::Arc;

use eframe::egui::{Shape, vec2};
use egui_kittest::kittest::Queryable;

use crate::app::settings::ThemeChoice;
use crate::app::testing::Window;
use crate::app::workbench::{Request, Tab};
use gripwork_files::labelling::testing::stored_session;
use gripwork_live::device::{SourceOptions, SourceSpec};
use gripwork_pipeline::testing::{arm_model, quick_recipe};

fn small_window(theme: ThemeChoice, tab: Tab) -> Window {
    let mut window = Window::new();
    window.harness.set_size(vec2(1024.0, 600.0));
    window.workbench().settings.theme = theme;
    window.show(tab);
    window
}

fn text_of(shape: &Shape) -> &str {
    match shape {
        Shape::Text(text) => text.galley.text(),
        _ => "",
    }
}

#[test]
fn each_tab_while_empty() {
    let mut window = small_window(ThemeChoice::Light, Tab::Start);
    let tabs = window.shell().panels.all().map(|(tab, _)| tab);
    for tab in tabs {
        window.show(tab);
        window.assert_picture(&format!("{tab:?}-empty").to_lowercase(), |_| false);
    }
}

#[test]
fn start_with_recent_files() {
    let mut window = small_window(ThemeChoice::Dark, Tab::Start);
    window.workbench().settings.recent_files = vec!["trials.csv".into(), "model.json".into()];
    window.assert_picture("start", |_| false);
}

#[test]
fn live_at_the_end_of_a_replay() {
    let mut window = small_window(ThemeChoice::Dark, Tab::Live);
    let session = window.home.path().join("bursts");
    stored_session(&session, &[&[(5.5, 7.0)], &[(7.5, 9.0)]], Vec::new());
    let spec = format!("replay:{}", session.display()).parse().unwrap();
    window.connect(spec, SourceOptions::default());
    window.wait_for("(ended)");
    window.assert_picture("live", |shape| text_of(shape).ends_with("bursts"));
}

#[test]
fn record_with_the_simulated_arm() {
    let mut window = small_window(ThemeChoice::Dark, Tab::Record);
    window.connect(SourceSpec::SIMULATED_ARM, SourceOptions::default());
    window.wait_for("Signal check");
    window.harness.run_steps(3);
    let live_from = window
        .harness
        .get_by_label("Signal check")
        .rect()
        .left_bottom();
    window.assert_picture("record", |shape| {
        let corner = shape.visual_bounding_rect().min;
        corner.x >= live_from.x - 1.0 && corner.y >= live_from.y
    });
}

#[test]
fn sessions_with_the_example() {
    let mut window = small_window(ThemeChoice::Dark, Tab::Start);
    window.click("Simulated EMG session");
    window.wait_for("Train on this");
    window.assert_picture("sessions", |_| false);
}

#[test]
fn explore_with_the_example() {
    let mut window = small_window(ThemeChoice::Dark, Tab::Explore);
    window.request(Request::TrainOn(vec!["sessions/simulated-emg".into()]));
    window.wait_for("One window");
    window.assert_picture("explore", |shape| text_of(shape).ends_with("simulated-emg"));
}

#[test]
fn evaluate_with_the_gait_table() {
    let mut window = small_window(ThemeChoice::Dark, Tab::Start);
    window.click("Gait table");
    window.click("Train and compare");
    window.wait_for("Save the model");
    window.wait_for("Beside the thesis");
    window.assert_picture("evaluate", |shape| {
        // Measured times, and a path with the system's separator.
        let endings = [" µs", " ms", " s", ".csv"];
        endings.iter().any(|end| text_of(shape).ends_with(end))
    });
}

#[test]
fn drive_with_a_model_and_a_resting_arm() {
    let mut window = small_window(ThemeChoice::Dark, Tab::Drive);
    let model = Arc::new(arm_model(&quick_recipe()));
    window.workbench().use_model(model);
    window.connect(SourceSpec::SIMULATED_ARM, SourceOptions::default());
    window.wait_for("100%");
    window.assert_picture("drive", |shape| {
        let text = text_of(shape);
        text.starts_with("Delay") || text.contains("computing")
    });
}

#[test]
fn practise_with_the_game_chosen() {
    let mut window = small_window(ThemeChoice::Dark, Tab::Practise);
    window.connect(SourceSpec::SIMULATED_ARM, SourceOptions::default());
    window.click("Balloon flight");
    window.wait_for("Measure today's maximum");
    window.assert_picture("practise", |_| false);
}
