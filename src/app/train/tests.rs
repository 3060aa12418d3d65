//! The Evaluate panel, used through the whole window.

use crate::app::testing::Window;
use crate::app::workbench::{Request, Tab};
use gripwork_pipeline::{ContinuousModel, Model, Recipe};
use gripwork_testing::{in_project, shared};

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
    window.wait_for("18 trials of 6 subjects");
    window.wait_for("16.7%");
    window.wait_for("Beside the thesis");
    window.wait_for("16 (88.9%)");
    window.wait_for("another day");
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
    window.wait_for("not a usable recipe");
    window.type_into(
        "Recipe text",
        &Recipe::built_in("gait-rf").unwrap().to_text().unwrap(),
    );
    window.click("Use this recipe");
    window.wait_for("have changed since these results");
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

    window.click("By part");
    window.click("Save a model for each subject…");
    let folder = window.home.path().join("each");
    window.answer_with_path(&folder);
    window.wait_for("Saved as");
    let model = Model::load(&folder.join("S1.json")).unwrap();
    assert_eq!(
        (model.training.owner(), model.training.trials.len()),
        (Some("S1"), 12)
    );
}

/// A table in which `pinch` and `point` are the same, and `rest` is far commoner than the others.
fn on_a_table_with_twins() -> Window {
    let mut window = Window::new();
    let classes = [
        ("grasp", 100, 10),
        ("pinch", 200, 10),
        ("point", 200, 10),
        ("rest", 0, 60),
    ];
    let rows = classes.into_iter().flat_map(|(class, level, count)| {
        (0..count).map(move |row| format!("{class},{}\n", level + (row * 7 + class.len()) % 10))
    });
    let table = window.home.path().join("features.csv");
    std::fs::write(
        &table,
        String::from("label,level\n") + &rows.collect::<String>(),
    )
    .unwrap();
    window.request(Request::TrainOn(vec![table]));
    window
}

fn trained_classes(window: &mut Window) -> Vec<String> {
    let model = window.workbench().models.trained().cloned();
    model.map_or(Vec::new(), |model| model.classes.clone())
}

#[test]
fn two_classes_that_look_alike_are_merged_by_one_press_and_both_runs_are_saved() {
    let mut window = on_a_table_with_twins();
    window.click("Train and compare");
    window.wait_for("look alike");
    window.wait_for("Go by the balanced accuracy");
    window.wait_for("Balanced accuracy");
    assert!(!window.says("Record these again"), "the data is nobody's");
    window.click("Merge them");
    window.wait_until("three classes are learned", |it| {
        trained_classes(it).len() == 3
    });
    window.wait_for("Nothing stands out");

    window.click("History");
    window.click("Save the ticked runs");
    window.click("CSV…");
    let path = window.home.path().join("runs.csv");
    window.answer_with_path(&path);
    window.wait_for("Saved as");
    let saved = std::fs::read_to_string(path).unwrap();
    let rows = |run: &str| Vec::from_iter(saved.lines().filter(|line| line.starts_with(run)));
    assert_eq!((rows("1,").len(), rows("2,").len()), (3, 3), "{saved}");
    assert!(!rows("1,")[0].contains("--merge") && rows("2,")[0].contains("--merge"));
}

#[test]
fn a_choice_of_trials_that_leaves_none_says_so_and_can_be_put_right() {
    let mut window = on_a_table_with_twins();
    window.click("Choose trials…");
    window.type_into("Repetitions", "3-1");
    window.wait_for("by number from 1");
    window.type_into("Repetitions", "999");
    window.click("Use these");
    window.wait_for("There is no repetition");
    window.click("Choose trials…");
    window.type_into("Repetitions", "1-4");
    window.click("point");
    window.type_into("Learn grasp as", "fist");
    window.click("Use these");
    window.wait_for("8 trials");
    // Rest counts with the gesture that it lies beside, which here is the last.
    window.wait_for("leaves no trial of rest");
    window.click("Train and compare");
    window.wait_until("it is trained", |it| {
        trained_classes(it) == ["fist", "pinch"]
    });
    window.click("Use all again");
    window.wait_for("90 trials");
}

#[test]
fn a_grid_without_a_channel_is_ranked_with_the_command_that_repeats_it() {
    let mut window = Window::new();
    window.request(Request::TrainOn(vec![in_project("sessions/simulated-emg")]));
    window.click("Choose trials…");
    window.click("ch3");
    window.click("Use these");
    window.click("Compare a grid");
    window.type_into("Windows (ms)", "150, 300");
    window.train_lda();
    window.wait_for("150 ms");
    window.wait_for("300 ms");
    let model = window.workbench().models.trained().cloned().unwrap();
    let channels = &model.input.as_ref().unwrap().channels;
    assert!(channels.len() == 7 && channels.iter().all(|it| it.name != "ch3"));
    window.click("Repeat");
    window.wait_for("--window-ms 150 --window-ms 300");
    window.wait_for("--use-channels ch1,ch2,ch4");
    window.click("Save the figure…");
    window.click("Save as SVG…");
    let path = window.home.path().join("grid.svg");
    window.answer_with_path(&path);
    window.wait_for("Saved as");
    assert!(std::fs::read_to_string(path).unwrap().contains(">300 ms<"));
}

#[test]
fn data_with_targets_is_explored_trained_saved_and_driven_with_no_set_up() {
    let mut window = Window::new();
    let noise = [1, 2].map(|seed| gripwork_testing::signals::noise(seed, 6000));
    let rows = (0..6000).map(|row| {
        let force = (row as f32 / 80.0).sin().max(0.0);
        let level = 5.0 + 100.0 * force;
        format!(
            "{},{},{force}\n",
            level * noise[0][row],
            5.0 * noise[1][row]
        )
    });
    let signal = String::from("flexor,idle,force\n") + &rows.collect::<String>();
    std::fs::write(window.home.path().join("grip.csv"), signal).unwrap();
    let list = window.home.path().join("trials.csv");
    std::fs::write(
        &list,
        "file,rate,channels,targets\ngrip.csv,200,1-2,force\n",
    )
    .unwrap();
    window.request(Request::TrainOn(vec![list]));

    window.show(Tab::Explore);
    window.wait_for("against force");
    assert!(
        window
            .texts()
            .iter()
            .any(|it| it.ends_with("flexor against force"))
    );

    window.show(Tab::Evaluate);
    window.click("Train and compare");
    window.wait_for("Predicted and true force");
    window.click("Save the model…");
    let path = window.home.path().join("grip.json");
    window.answer_with_path(&path);
    window.wait_for("Saved as");
    assert!(
        ContinuousModel::load(&path)
            .unwrap()
            .evaluation
            .unwrap()
            .scores
            .r2
            > 0.6
    );
    window.click("Drive the hand");
    assert_eq!(window.shell().tab, Tab::Drive);
}
