//! The Live tab, used as a person would use it.

use eframe::egui::accesskit::Role;
use egui_kittest::kittest::Queryable;

use crate::app::testing::Window;
use crate::app::workbench::Tab;
use gripwork_live::device::{SourceOptions, SourceSpec};
use gripwork_signal::Modality;

fn live_tab() -> Window {
    let mut window = Window::new();
    window.show(Tab::Live);
    window
}

fn choose(window: &mut Window, list: &str, option: &str) {
    window
        .harness
        .get_by_role_and_label(Role::ComboBox, list)
        .click_accesskit();
    window.click(option);
}

fn channel_names(window: &mut Window) -> Vec<String> {
    let channels = window
        .workbench()
        .source
        .acquisition()
        .map(|source| source.info().channels);
    channels
        .into_iter()
        .flatten()
        .map(|channel| channel.name)
        .collect()
}

fn band_texts(window: &Window) -> Vec<String> {
    window
        .texts()
        .into_iter()
        .filter(|text| text.contains(" Hz: "))
        .collect()
}

#[test]
fn a_port_that_is_missing_is_explained_beside_the_button() {
    let mut window = live_tab();
    let port = window.home.path().join("no-port");
    window.type_into("Port", port.to_str().unwrap());
    window.click("Connect");
    window.wait_for("does not exist");
    window.wait_for("No signal yet");
}

#[test]
fn each_device_asks_for_its_own_kind_of_address_and_says_how_to_connect() {
    let mut window = live_tab();
    choose(&mut window, "Device", "Myo armband");
    window.wait_for("How to connect: Close Myo Connect");
    choose(&mut window, "Link", "Own Bluetooth");
    window.wait_for("The first one heard");

    choose(&mut window, "Device", "Muovi");
    window.click("Connect");
    window.wait_for("Choose the address first");
    window.type_into("Address", "127.0.0.1:port");
    window.click("Connect");
    window.wait_for("is not a network address");
}

#[test]
fn channels_get_a_verdict_and_can_be_named_and_switched_off() {
    let mut window = live_tab();
    window.click("Use the simulated arm");
    window.wait_for("Good");
    window.type_into("Name of channel 3", "Flexor");
    assert_eq!(channel_names(&mut window)[2], "Flexor");

    window.click("Use channel 1");
    window.click("Apply");
    window.wait_for("Channel 1 is off");
    assert_eq!(channel_names(&mut window)[..3], ["ch2", "Flexor", "ch4"]);
    window.click("Disconnect");
    window.wait_for("No signal yet");
}

#[test]
fn a_paused_view_stands_still_but_follows_the_reference() {
    let mut window = live_tab();
    let options = SourceOptions {
        channel_count: Some(3),
        ..SourceOptions::default()
    };
    window.connect(
        SourceSpec::simulator(Modality::Eeg, Default::default()),
        options,
    );
    window.wait_for("Good");
    window.click("Pause");
    choose(&mut window, "Reference", "Against Cz");
    window.wait_for("C4-Cz");

    let paused = band_texts(&window);
    let source = window.workbench().source.acquisition().unwrap();
    let later = source.status().samples + 100;
    window.wait_until("more has come", |_| source.status().samples > later);
    assert_eq!((band_texts(&window), 5), (paused.clone(), paused.len()));
    window.click("Resume");
    window.wait_until("the view moves", |window| band_texts(window) != paused);
}

#[test]
fn bands_can_be_edited_and_panels_shown_and_hidden() {
    let mut window = live_tab();
    window.click("Use the simulated arm");
    window.click("Edit…");
    window.click("Add a band");
    window.type_into("Name of band 5", "All");
    window.click("Done");
    window.wait_for("All 0–500 Hz: ");

    for panel in ["Scope", "FFT", "Band power", "Spectrogram"] {
        window.click(panel);
    }
    window.wait_for("Every panel is hidden");
    window.click("Head map");
    window.wait_for("No channel is named after a site");
    window.type_into("Name of channel 1", "C3");
    assert!(!window.says("No channel is named after a site"));
}

#[test]
fn a_replayed_file_shows_its_flat_channel_and_can_be_played_again() {
    let mut window = live_tab();
    let file = window.home.path().join("two.csv");
    let rows: String = (0..130)
        .map(|row| format!("{},{},7\n", f64::from(row) / 100.0, row * row % 17))
        .collect();
    std::fs::write(&file, format!("time,lively,dead\n{rows}")).unwrap();
    choose(&mut window, "Device", "Replay a file");
    window.type_into("File", file.to_str().unwrap());
    window.click("Connect");
    window.wait_for("Flat: dead.");
    window.wait_for("Play again");
    window.click("Switch off 1 railed or flat channel");
    window.wait_for("Channel 2 is off");
    assert_eq!(channel_names(&mut window), ["lively"]);
}
