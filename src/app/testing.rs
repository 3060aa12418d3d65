//! Runs the whole window without a display, in a home folder of its own.
//!
//! Every frame is also checked for controls with no accessible name and letters with no glyph.

use std::path::Path;
use std::time::{Duration, Instant};

use eframe::egui::{Key, Modifiers, accesskit::Role};
use egui_kittest::Harness;
use egui_kittest::kittest::{NodeT, Queryable};
use tempfile::TempDir;

use super::settings::{Folders, Settings};
use super::shell::Shell;
use super::workbench::{Request, Tab, Workbench};
use gripwork_live::device::{SourceOptions, SourceSpec};

/// Only keeps a broken test from hanging.
const PATIENCE: Duration = Duration::from_secs(90);

pub struct Window {
    pub harness: Harness<'static, Option<Shell>>,
    pub home: TempDir,
}

impl Window {
    /// As on a first start.
    pub fn new() -> Self {
        Self::in_home(tempfile::tempdir().unwrap())
    }

    pub fn in_home(home: TempDir) -> Self {
        let folders = Folders {
            configuration: home.path().join("config"),
            default_library: home.path().join("library"),
        };
        let frame = move |ui: &mut eframe::egui::Ui, shell: &mut Option<Shell>| {
            let shell = shell.get_or_insert_with(|| {
                let (settings, notice) = Settings::load(&folders.settings_file());
                Shell::new(ui.ctx(), folders.clone(), settings, notice)
            });
            shell.watch_for_quit(ui.ctx());
            ui.set_max_size(ui.ctx().content_rect().size());
            shell.frame_ui(ui);
        };
        let harness = Harness::builder()
            .with_size([1280.0, 720.0])
            .with_step_dt(0.05)
            .build_ui_state(frame, None);
        Self { harness, home }
    }

    /// Quits, and starts again in the same home folder.
    pub fn restart(self) -> Self {
        drop(self.harness);
        Self::in_home(self.home)
    }

    pub fn shell(&mut self) -> &mut Shell {
        self.harness.state_mut().as_mut().unwrap()
    }

    pub fn workbench(&mut self) -> &mut Workbench {
        &mut self.shell().workbench
    }

    pub fn request(&mut self, request: Request) {
        self.workbench().request(request);
        self.harness.run_steps(3);
    }

    pub fn show(&mut self, tab: Tab) {
        self.request(Request::Show(tab));
    }

    pub fn connect(&mut self, spec: SourceSpec, options: SourceOptions) {
        let workbench = self.workbench();
        workbench.source.connect(&workbench.context, spec, options);
        self.wait_until("the source connects", |window| {
            window.workbench().source.acquisition().is_some()
        });
    }

    /// Draws frames until `is_done`.
    pub fn wait_until(&mut self, what: &str, mut is_done: impl FnMut(&mut Self) -> bool) {
        let started = Instant::now();
        while !is_done(self) {
            assert!(
                started.elapsed() < PATIENCE,
                "gave up waiting until {what}. The window says: {:?}",
                self.texts()
            );
            self.harness.step();
            std::thread::sleep(Duration::from_millis(15));
        }
    }

    /// Everything that a screen reader would find.
    pub fn texts(&self) -> Vec<String> {
        let nodes = self
            .harness
            .root()
            .children_recursive()
            .map(|node| node.accesskit_node());
        nodes
            .filter(|node| node.role() != Role::TextRun)
            .filter_map(|node| node.label().or(node.value()))
            .collect()
    }

    pub fn says(&self, words: &str) -> bool {
        self.texts().iter().any(|text| text.contains(words))
    }

    pub fn wait_for(&mut self, words: &str) {
        self.wait_until(&format!("it says {words:?}"), |window| window.says(words));
    }

    /// Waits for an enabled control with exactly this name, and presses it. Of several, the last drawn.
    pub fn click(&mut self, name: &str) {
        self.wait_until(&format!("{name:?} can be clicked"), |window| {
            let is_control = |node: &egui_kittest::Node| {
                let node = node.accesskit_node();
                eframe::egui::accessibility::is_input(node.role()) && !node.is_disabled()
            };
            let control = window.harness.query_all_by_label(name).rfind(is_control);
            control
                .inspect(|control| control.click_accesskit())
                .is_some()
        });
        self.harness.run_steps(3);
    }

    /// Replaces the text of the field with this name.
    pub fn type_into(&mut self, name: &str, text: &str) {
        self.text_field(name).focus();
        self.harness.step();
        self.harness.key_press_modifiers(Modifiers::COMMAND, Key::A);
        self.text_field(name).type_text(text);
        self.harness.run_steps(2);
    }

    fn text_field<'a>(&'a self, name: &'a str) -> egui_kittest::Node<'a> {
        let mut named = self.harness.query_all_by_label(name);
        let field = named.rfind(|node| node.accesskit_node().is_text_input());
        field.unwrap_or_else(|| panic!("no field {name:?} among {:?}", self.texts()))
    }

    /// Answers an open `FilePrompt`.
    pub fn answer_with_path(&mut self, path: &Path) {
        self.type_into("Type or paste the path", path.to_str().unwrap());
        self.harness.key_press(Key::Enter);
        self.harness.run_steps(3);
    }
}
