//! The compiled export beside the decoder and smoother that it mirrors.

use std::process::Command;
use std::sync::Arc;

use super::*;
use gripwork_pipeline::Smoother;
use gripwork_pipeline::testing::{arm_model, arm_signal, quick_recipe};
use gripwork_pipeline::{Decoder, Recipe};

/// The smoothed decision after each window.
fn run_export(model: &Model, frames: &[f32]) -> Vec<Option<usize>> {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    write_c(model, folder.path()).unwrap();
    let driver = gripwork_testing::in_project("tests/interop/c_driver.c");
    let compiler = Command::new("cc")
        .current_dir(&folder)
        .args("-std=c99 -Wall -Wextra -Werror -I. -o driver gripwork_model.c".split(' '))
        .arg(driver)
        .arg("-lm")
        .status();
    assert!(compiler.unwrap().success());

    let bytes = frames.iter().flat_map(|value| value.to_ne_bytes());
    std::fs::write(path("frames"), Vec::from_iter(bytes)).unwrap();
    let frames = std::fs::File::open(path("frames")).unwrap();
    let printed = Command::new(path("driver")).stdin(frames).output().unwrap();
    let printed = String::from_utf8(printed.stdout).unwrap();
    let decision = |line: &str| line.split(' ').next()?.parse().ok();
    printed.lines().skip(1).map(decision).collect()
}

#[test]
#[ignore = "needs a C compiler"]
fn the_export_smooths_as_the_hand_does_through_weak_and_missing_samples() {
    let model = Arc::new(arm_model(&quick_recipe()));
    let signal = arm_signal(4, 2);
    let length = signal.samples[0].len();
    let frame = |index: usize| {
        let gain = match index {
            _ if index % 997 == 500 => f32::NAN,
            _ if index > length / 2 => 0.55,
            _ => 1.0,
        };
        signal.samples.iter().map(move |row| gain * row[index])
    };
    let frames: Vec<f32> = (0..length).flat_map(frame).collect();

    let mut decoder = Decoder::new(model.clone(), &signal.channels, signal.rate_hz).unwrap();
    let windows = decoder.push(&frames);
    let smoothed = |smoothing: Smoothing| {
        let mut smoother = Smoother::new(1000.0 * decoder.step_s(), model.effort_levels());
        Vec::from_iter(
            windows
                .iter()
                .map(|window| smoother.step(&smoothing, &window.scores, window.level)),
        )
    };
    let expected = smoothed(Smoothing::default());
    let never_waiting = Smoothing {
        weak_wait_ms: 0.0,
        ..Smoothing::default()
    };
    assert_ne!(expected, smoothed(never_waiting), "no gesture was weak");
    assert_eq!(run_export(&model, &frames), expected);
}

#[test]
#[ignore = "needs a C compiler"]
fn what_cannot_run_live_is_refused_by_name_and_nothing_is_written() {
    let folder = tempfile::tempdir().unwrap();
    let zero_phase = Recipe {
        name: "offline".into(),
        zero_phase: true,
        ..quick_recipe()
    };
    let message = write_c(&arm_model(&zero_phase), folder.path())
        .unwrap_err()
        .to_string();
    assert!(
        message.contains("`offline`") && message.contains("zero-phase"),
        "{message}"
    );
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}

#[test]
#[ignore = "needs a C compiler"]
fn two_exports_with_prefixes_link_into_one_program() {
    let folder = tempfile::tempdir().unwrap();
    let mut model = arm_model(&quick_recipe());
    for prefix in ["left", "right"] {
        model.classes[0] = format!("gripwork_{prefix}");
        write_c_with_prefix(&model, folder.path(), &prefix.parse().unwrap()).unwrap();
    }
    let main = r#"#include <stdio.h>
#include "left_model.h"
#include "right_model.h"
static left_state left;
static right_state right;
int main(void) {
    left_reset(&left);
    right_reset(&right);
    printf("%s %s", left_class_names[0], right_class_names[0]);
    return left.decision != LEFT_NONE || right.decision != RIGHT_NONE;
}
"#;
    std::fs::write(folder.path().join("main.c"), main).unwrap();
    let words = "-std=c99 -Wall -Wextra -Werror -o both main.c left_model.c right_model.c -lm";
    let compiler = Command::new("cc")
        .current_dir(&folder)
        .args(words.split(' '))
        .status();
    assert!(compiler.unwrap().success());
    let printed = Command::new(folder.path().join("both")).output().unwrap();
    assert!(printed.status.success());
    assert_eq!(printed.stdout, b"gripwork_left gripwork_right");
    assert!(
        ["", "1a", "a-b", "../a", "Left"]
            .iter()
            .all(|it| it.parse::<Prefix>().is_err())
    );
}
