//! `run` with no model, and with a continuous one.

use super::ARM;
use crate::program::{Outcome, gripwork};

/// The label and the angles of each printed row.
fn rows(printed: &str) -> Vec<(&str, Vec<i32>)> {
    let cells = printed
        .lines()
        .skip(1)
        .map(|row| row.split(',').collect::<Vec<_>>());
    let angles = |cells: &[&str]| cells.iter().map(|cell| cell.parse().unwrap()).collect();
    cells.map(|cells| (cells[1], angles(&cells[3..]))).collect()
}

#[test]
fn thresholds_are_calibrated_by_cues_and_need_no_model() {
    let printed = gripwork(&format!(
        "run --control thresholds {ARM} --fast --seconds 11"
    ))
    .succeeds();
    assert!(printed.stderr.contains("closes the hand"));
    let rows = rows(&printed.stdout);
    let (open, closed) = (("rest", vec![0; 5]), ("grasp", vec![100; 5]));
    assert!(
        rows.contains(&closed) && rows.last() == Some(&open),
        "{rows:?}"
    );
}

#[test]
fn two_sites_move_the_grip_and_after_a_co_contraction_the_wrist() {
    let options = "--switch grip,wrist_flexion --joint grip_speed=max=70";
    let printed = gripwork(&format!(
        "run --control two-site {ARM} --fast --seconds 24 {options}"
    ))
    .succeeds();
    let rows = rows(&printed.stdout);
    let most = |joint: &str, column: usize| {
        let of_joint = rows.iter().filter(|row| row.0 == joint);
        of_joint.map(|row| row.1[column]).max().unwrap()
    };
    assert_eq!(
        [most("grip", 0), most("grip", 5), most("wrist_flexion", 0)],
        [70, 0, 0]
    );
    assert!(most("wrist_flexion", 5) > 50, "{rows:?}");
}

#[test]
fn a_stored_session_calibrates_its_own_replay_and_no_other_source() {
    let folder = tempfile::tempdir().unwrap();
    let in_folder = |words: &str| {
        let mut command = gripwork(words);
        command.current_dir(&folder);
        command
    };
    in_folder(&format!(
        "record {ARM} --fast --protocol quick --seconds 25 --out cued"
    ))
    .succeeds();
    in_folder(&format!("record {ARM} --fast --seconds 2 --out free")).succeeds();
    let run = "run --control thresholds --muscles 2 --fast --seconds 25 --calibration";
    let printed = in_folder(&format!("{run} cued --source replay:cued")).succeeds();
    let rows = rows(&printed.stdout);
    assert!(
        ["grasp", "open"]
            .iter()
            .all(|label| rows.iter().any(|row| row.0 == *label))
    );
    in_folder(&format!("{run} free {ARM}")).fails_saying("no trial of \"rest\"");
    in_folder(&format!("{run} cued {ARM} --channels 4")).fails_saying("other channels");
}

#[test]
fn options_that_contradict_each_other_are_refused_before_any_cue() {
    for (options, words) in [
        ("", "<MODEL>"),
        ("model.json --control thresholds", "cannot be used with"),
        ("--control thresholds --joint all=velocity", "--joint needs"),
        ("--control thresholds --switch grip", "--switch needs"),
        ("--control thresholds --threshold 20,30", "more values"),
        ("--control two-site --muscles 1", "needs two muscles"),
        ("--control two-site --switch grip,grip", "only once"),
        ("--control two-site --switch elbow", "not a joint"),
    ] {
        let message = gripwork(&format!("run {ARM} {options}"))
            .exits_with(2)
            .stderr;
        assert!(
            message.contains(words) && !message.contains("Relax"),
            "{message}"
        );
    }
}

#[test]
fn a_tracked_grip_trains_a_model_whose_hand_closes_by_degrees() {
    let model = super::train(
        &format!("{ARM} --protocol track-grip"),
        "--recipe continuous",
    );
    let folder = super::folder_with(&model);
    let run = |options: &str| {
        super::run(
            folder.path(),
            &format!("{ARM} --fast --seconds 6.5 {options}"),
        )
    };
    let thumbs = |options: &str| -> Vec<i32> {
        let printed = run(options).succeeds().stdout;
        rows(&printed).iter().map(|row| row.1[0]).collect()
    };
    let by_position = thumbs("");
    for level in [10..35, 35..60, 60..101] {
        assert!(
            by_position.iter().any(|thumb| level.contains(thumb)),
            "{by_position:?}"
        );
    }
    assert_eq!(by_position.last(), Some(&0));
    let by_velocity = thumbs("--joint grip=velocity,max=50");
    assert!(by_velocity.ends_with(&[50, 0]), "{by_velocity:?}");
    assert_eq!(
        thumbs("--joint grip=velocity,max=50 --map rest=hold").last(),
        Some(&50)
    );
    assert!(run("--adapt").exits_with(2).stderr.contains("gestures"));
}
