//! From a first start to the bytes that move a hand.

use eframe::egui::Key;

use crate::app::testing::Window;
use gripwork_live::device::{SourceOptions, SourceSpec};
use gripwork_testing::fake_hand::FakeHand;

#[test]
fn a_simulated_recording_trains_a_model_that_closes_and_opens_a_binary_hand() {
    let mut window = Window::new();
    window.click("Try with a simulated arm");
    window.wait_for("samples lost");
    // The same arm unpaced, to spare the test a minute.
    window.connect(
        SourceSpec::SIMULATED_ARM,
        SourceOptions {
            fast: true,
            ..SourceOptions::default()
        },
    );
    window.click("Start");
    window.click("Train on this recording");
    window.click("Train and compare");
    window.connect(SourceSpec::SIMULATED_ARM, SourceOptions::default());
    window.click("Drive the hand");

    let port = FakeHand::plug_in(window.home.path());
    window.type_into("Port", &port.port);
    window.click("Connect");
    window.click("Arm");
    window.wait_until("the hand is opened", |_| port.text() == "0");
    // The keys count the classes with rest first: rest, grasp, open.
    window.harness.key_press(Key::Num2);
    window.wait_until("the hand is closed", |_| port.text() == "01");
    window.harness.key_press(Key::Num3);
    window.wait_until("the hand is opened again", |_| port.text() == "010");
    window.harness.key_press(Key::Num2);
    window.wait_until("the hand is closed again", |_| port.text() == "0101");

    drop(window.harness);
    port.wait_until(|port| port.text() == "01010");
}
