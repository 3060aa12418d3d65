//! The set-up of a hand of servos, and the outputs, as a user works them.

use crate::app::testing::Window;
use crate::app::workbench::Tab;
use gripwork_live::hand::{HandKind, HandSetup};

fn with_firmata() -> (Window, HandKind, std::path::PathBuf) {
    let mut window = Window::new();
    let kind = HandKind::try_from("firmata".to_owned()).unwrap();
    window.workbench().driving.settings.hand.kind = kind;
    window.show(Tab::Drive);
    let file = HandSetup::file(&window.workbench().folders.configuration, kind);
    (window, kind, file)
}

#[cfg(target_os = "linux")]
#[test]
fn a_servo_is_added_tried_slowly_and_saved() {
    use gripwork_testing::fake_hand::FakeHand;

    let angles_of_pin_2 = |port: &FakeHand| -> Vec<u8> {
        let bytes = Vec::from_iter(port.received().into_iter().map(|(_, byte)| byte));
        let moves = bytes.windows(3).filter(|message| message[0] == 0xE2);
        moves.map(|message| message[1]).collect()
    };
    let (mut window, kind, file) = with_firmata();
    window.click("Set up…");
    window.click("Add a servo");
    window.click("Save");
    let mut saved = HandSetup::load(&file, kind).unwrap();
    (saved.servos[5].open_deg, saved.servos[5].closed_deg) = (70.0, 100.0);
    saved.save(&file).unwrap();

    let port = window.connect_hand();
    window.wait_for("no watchdog");
    port.wait_until(|port| angles_of_pin_2(port).last() == Some(&85));
    window.click("Set up…");
    window.click("Arm for tests");
    window.click("Try Palm down in row 6");
    port.wait_until(|port| angles_of_pin_2(port).last() == Some(&100));
    let angles = angles_of_pin_2(&port);
    assert!(angles.windows(2).all(|pair| pair[0].abs_diff(pair[1]) <= 2));

    window.click("Cancel");
    assert!(!window.hand().status().is_armed);
    port.wait_until(|port| angles_of_pin_2(port).last() == Some(&85));
}

#[test]
fn a_damaged_set_up_keeps_the_hand_from_connecting() {
    let (mut window, _, file) = with_firmata();
    std::fs::create_dir_all(file.parent().unwrap()).unwrap();
    std::fs::write(&file, "{").unwrap();
    window.type_into("Port", "absent");
    window.click("Connect");
    window.wait_for("not a usable hand set-up");
    assert!(window.workbench().driving.linking().error().is_none());
}

#[test]
fn a_wrong_address_is_named_and_remembered() {
    let mut window = Window::new();
    window.show(Tab::Drive);
    window.click("Send to other programs");
    window.type_into("OSC address", "9000");
    window.click("OSC");
    window.wait_for("\"9000\" is not a host and a port");

    let mut window = window.restart();
    window.show(Tab::Drive);
    window.click("Send to other programs");
    window.click("OSC");
    window.wait_for("\"9000\" is not a host and a port");
}
