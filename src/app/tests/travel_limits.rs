//! A travel limit never widens by itself.

use std::fs;

use eframe::egui::Event;
use serde_json::{Value, json};

use crate::app::testing::Window;
use crate::app::workbench::Tab;

/// The limits in the frozen settings.
const STORED: [[u8; 2]; 5] = [[10, 90], [0, 80], [0, 100], [5, 95], [0, 70]];

fn limits(window: &mut Window) -> &mut [[u8; 2]; 5] {
    &mut window.workbench().driving.settings.limits.0
}

fn needs_checking(window: &mut Window) -> bool {
    window.workbench().driving.settings.limits_need_checking
}

#[test]
fn another_damaged_field_is_named_and_costs_no_limit() {
    for field in [
        "hand.kind",
        "control.smoothing.windows",
        "control.map.grasp",
        "two_muscles",
    ] {
        let mut window = Window::with_settings(|settings| {
            let names = field.split('.');
            *names.fold(&mut settings["panels"]["drive"], |at, name| &mut at[name]) = "?".into();
        });
        assert!(window.says(field), "{:?}", window.texts());
        assert!(*limits(&mut window) == STORED && !needs_checking(&mut window));
        assert_eq!(window.workbench().driving.settings.hand.port, "COM94");
        let mut window = window.restart();
        assert!(*limits(&mut window) == STORED && !window.says("could not be read"));
    }
}

#[test]
fn no_hand_connects_until_lost_limits_are_checked_even_after_a_restart() {
    let damages: [fn(&mut Value); 7] = [
        |it| it["panels"]["drive"]["limits"][1][1] = json!("8o"),
        |it| it["panels"]["drive"]["limits"][1][1] = json!(180),
        |it| it["panels"]["drive"]["limits"] = json!([[10, 90]]),
        |it| {
            drop(
                it["panels"]["drive"]
                    .as_object_mut()
                    .unwrap()
                    .remove("limits"),
            )
        },
        |it| it["panels"]["drive"] = json!(7),
        |it| it["panels"] = json!(7),
        |it| it["format_version"] = json!(99),
    ];
    for (index, damage) in damages.into_iter().enumerate() {
        let window = Window::with_settings(damage);
        assert!(
            window.says("could not be read") || window.says("None of"),
            "{index}"
        );
        let mut window = window.restart();
        window.workbench().connect_hand();
        assert!(
            !window.workbench().driving.linking().is_running(),
            "{index}"
        );
        if index < 3 {
            assert_eq!(limits(&mut window)[..2], [[10, 90], [0, 0]]);
        }
        window.show(Tab::Drive);
        window.click("The limits are right");
        assert!(!needs_checking(&mut window.restart()), "{index}");
    }
}

#[test]
fn limits_that_two_windows_narrow_are_all_kept_whichever_closes_last() {
    for mut first in [Window::new(), Window::with_settings(|_| ())] {
        let mut second = first.second_window();
        limits(&mut first)[0][1] = 60;
        let first = first.restart();
        limits(&mut second)[1][1] = 50;
        second.use_subject("S09");
        drop(second);
        let mut third = first.restart();
        assert_eq!([0, 1].map(|finger| limits(&mut third)[finger][1]), [60, 50]);
        assert_eq!(third.workbench().settings.subject, "S09");
    }
}

#[test]
fn a_window_takes_the_limits_of_another_on_getting_the_focus_and_before_it_connects() {
    let mut first = Window::with_settings(|_| ());
    let mut second = first.second_window();
    limits(&mut first)[0][1] = 60;
    first.workbench().save_settings();
    second.harness.event(Event::WindowFocused(true));
    second.harness.run_steps(2);
    assert_eq!(limits(&mut second)[0][1], 60);

    second.workbench().save_settings();
    limits(&mut first)[0][1] = 40;
    first.workbench().save_settings();
    let no_port = second.home.path().join("no-port");
    second.workbench().driving.settings.hand.port = no_port.display().to_string();
    second.workbench().connect_hand();
    assert_eq!(limits(&mut second)[0][1], 40);

    fs::remove_file(first.workbench().folders.settings_file()).unwrap();
    first.workbench().reload_travel_limits();
    assert_eq!(limits(&mut first)[0][1], 40);
}
