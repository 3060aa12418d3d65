//! Seeded random presses, values and keys. A panic or a control with no name fails the test.

use std::collections::HashSet;

use eframe::egui::{Key, Modifiers, accessibility::is_input, accesskit::Role};
use egui_kittest::kittest::NodeT;
use rand::{Rng, SeedableRng, seq::SliceRandom};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::app::testing::Window;
use crate::app::workbench::{Request, Tab};

/// The number of steps, which is also the seed.
const STEPS_VARIABLE: &str = "GRIPWORK_RANDOM_STEPS";
const USUAL_STEPS: usize = 420;
const STEPS_PER_TAB: usize = 60;

/// Controls that would reach past the test's folder: to a port, the trash, a speaker or a chosen path.
const AVOIDED: [&str; 8] = [
    "Connect", "trash", "Delete", "Sound", "sound", "Path", "path", "Choose",
];
/// The buttons of a file prompt, whose suggested path may lie in the real home folder.
const WRITING: [&str; 2] = ["Save", "Replace"];
const TEXTS: [&str; 8] = ["", "0", "-1", "1e30", "NaN", "<b>\"=é", "12.5", "1-3"];
const KEYS: [Key; 12] = [
    Key::Escape,
    Key::Delete,
    Key::ArrowLeft,
    Key::ArrowRight,
    Key::ArrowUp,
    Key::ArrowDown,
    Key::Home,
    Key::End,
    Key::Num2,
    Key::R,
    Key::S,
    Key::Z,
];

#[test]
#[ignore = "a search, which background jobs make differ from run to run"]
fn random_input_on_every_tab_panics_nowhere() {
    let steps = std::env::var(STEPS_VARIABLE).map_or(USUAL_STEPS, |steps| steps.parse().unwrap());
    let mut random = Xoshiro256PlusPlus::seed_from_u64(steps as u64);
    let mut window = Window::new();
    window.click("Simulated EMG session");
    window.wait_until("the example opens", |window| {
        window.shell().tab == Tab::Sessions
    });
    let example = window
        .workbench()
        .library_dir()
        .join("examples/simulated-emg");
    window.request(Request::TrainOn(vec![example]));
    window.train_lda();
    window.click("Drive the hand");
    window.workbench().connect_simulated_arm();

    let tabs = [
        Tab::Live,
        Tab::Sessions,
        Tab::Explore,
        Tab::Evaluate,
        Tab::Drive,
        Tab::Practise,
        Tab::Record,
        Tab::Start,
    ];
    let mut used = HashSet::new();
    for step in 0..steps {
        if step % STEPS_PER_TAB == 0 {
            window.show(tabs[step / STEPS_PER_TAB % tabs.len()]);
        }
        used.extend(act(&window, &mut random));
        window.harness.run_steps(2);
    }
    assert!(
        used.len() > steps.min(USUAL_STEPS) / 10,
        "only {} controls were reached",
        used.len()
    );
}

/// Gives the name of the control that was used, if one was.
fn act(window: &Window, random: &mut impl Rng) -> Option<String> {
    if random.gen_ratio(1, 6) {
        let modifiers = *[
            Modifiers::NONE,
            Modifiers::NONE,
            Modifiers::SHIFT,
            Modifiers::COMMAND,
        ]
        .choose(random)?;
        window
            .harness
            .key_press_modifiers(modifiers, *KEYS.choose(random)?);
        return None;
    }
    let is_fair = |control: &egui_kittest::Node| {
        let node = control.accesskit_node();
        let name = node.label().unwrap_or_default();
        is_input(node.role())
            && !node.is_disabled()
            && !AVOIDED.iter().any(|word| name.contains(word))
            && !WRITING.contains(&name.as_str())
    };
    let controls: Vec<_> = window
        .harness
        .root()
        .children_recursive()
        .filter(is_fair)
        .collect();
    let control = controls.choose(random)?;
    match control.accesskit_node().role() {
        Role::Slider | Role::SpinButton => {
            control.set_value_accesskit(*[-1e9, 0.0, 1.0, 7.0, 1e9].choose(random)?)
        }
        Role::TextInput | Role::MultilineTextInput => {
            control.set_text_value_accesskit(TEXTS.choose(random)?)
        }
        _ => control.click_accesskit(),
    }
    control.accesskit_node().label()
}
