//! The Evaluate panel, used through the whole window.

use crate::app::testing::Window;
use crate::app::workbench::{Request, Tab};
use gripwork_pipeline::{Model, Recipe};
use gripwork_testing::shared;

fn trained_on_the_gait_table() -> Window {
    let mut window = Window::new();
    window.click("Gait table");
    window.click("Train and compare");
    window.wait_for("Save the model");
    window
}

#[test]
fn the_gait_table_is_ranked_and_its_model_is_saved() {
    let mut window = trained_on_the_gait_table();
    assert!(window.says("18 trials of 6 subjects") && window.says("16.7%"));
    window.click("Random forest");
    window.click("Save the model…");
    let path = window.home.path().join("forest.json");
    window.answer_with_path(&path);
    window.wait_for("Saved as");
    let model = Model::load(&path).unwrap();
    assert_eq!(
        (model.recipe.classifier.name(), model.classes.len()),
        ("rf", 6)
    );
    assert_eq!(model.evaluation.unwrap().scores.trials, 18);
}

#[test]
fn two_settings_are_swept_as_a_heat_map() {
    let mut window = trained_on_the_gait_table();
    window.click("Random forest");
    window.click("Sweep");
    window.click("By setting");
    window.click("Greatest depth");
    window.click("Run the sweep");
    window.wait_for("Columns: Greatest depth");
}

#[test]
fn an_edited_recipe_is_checked_and_then_used() {
    let mut window = trained_on_the_gait_table();
    window.click("Change the recipe");
    window.click("Edit, load or save…");
    window.type_into("Recipe text", "{");
    assert!(window.says("not a usable recipe"));
    window.type_into(
        "Recipe text",
        &Recipe::built_in("gait-rf").unwrap().to_text().unwrap(),
    );
    window.click("Use this recipe");
    assert!(window.says("have changed since these results"));
}

#[test]
#[ignore = "needs ../shared"]
fn a_cell_of_the_matrix_leads_to_a_trial_of_a_real_list() {
    let list = shared("data/uci-lower-limb/trials.csv");
    let mut window = Window::new();
    window.request(Request::Open(list));
    window.click("Train and compare");
    for start in ["11A taken for 11A", "Trial 1:"] {
        window.wait_for(start);
        let name = window
            .texts()
            .into_iter()
            .find(|text| text.starts_with(start))
            .unwrap();
        window.click(&name);
    }
    assert_eq!(window.shell().tab, Tab::Sessions);
    window.wait_for("11Amar");
}

#[test]
fn the_results_of_other_data_are_put_aside_until_it_is_chosen_again() {
    let mut window = trained_on_the_gait_table();
    let gait = window.workbench().data.paths().to_vec();
    let other = window.home.path().join("other.csv");
    std::fs::write(&other, "label,trial,size\nfist,1,3\nrest,2,1\n").unwrap();
    window.request(Request::TrainOn(vec![other]));
    window.wait_for("Ready to train");
    assert!(!window.says("Save the model"));
    window.request(Request::TrainOn(gait));
    window.wait_for("Save the model");
}

#[test]
fn a_model_of_several_people_says_so_beside_scores_of_each() {
    let mut window = Window::new();
    let rows = (0..24).map(|row| {
        let (subject, class) = (row / 12, row % 2);
        format!("S{subject},class {class},{}\n", 100 * class + row)
    });
    let table = window.home.path().join("features.csv");
    let text = String::from("subject,label,level\n") + &rows.collect::<String>();
    std::fs::write(&table, text).unwrap();
    window.request(Request::TrainOn(vec![table]));
    window.click("Train and compare");
    window.wait_for("one model of all 2 subjects");
}
