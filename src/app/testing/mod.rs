//! Runs the whole window without a display, in a home folder of its own.
//!
//! Every frame is also checked for controls with no accessible name and letters with no glyph.

mod pictures;
mod rasteriser;

use std::fs;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use eframe::egui::{Context, Id, Key, Modifiers, UiBuilder, accesskit::Role};
use eframe::egui::{ViewportCommand, ViewportEvent, ViewportId};
use egui_kittest::Harness;
use egui_kittest::kittest::{NodeT, Queryable};
use serde_json::Value;
use tempfile::TempDir;

use super::settings::{Folders, Settings};
use super::shell::Shell;
use super::workbench::{Request, Tab, Workbench};
use gripwork_files::store::Subject;
use gripwork_live::device::{SourceOptions, SourceSpec};
use gripwork_live::hand::Hand;
use gripwork_testing::in_project;
use rasteriser::Rasteriser;

/// How long a test waits for anything. The limit only keeps a broken test from hanging.
const PATIENCE: Duration = Duration::from_secs(90);

pub struct Window {
    pub harness: Harness<'static, Option<Shell>>,
    pub home: Arc<TempDir>,
    rasteriser: Rasteriser,
}

/// Each job of a window holds a clone while its thread runs.
pub fn job_counter(context: &Context) -> Arc<()> {
    context.data_mut(|data| {
        Arc::clone(data.get_temp_mut_or_default::<Arc<()>>(Id::unique("running jobs")))
    })
}

/// `GRIPWORK_SLOW_JOBS_MS` delays every job, to show the tests that only pass on a quick computer.
pub fn after_any_delay<T>(value: T) -> T {
    let delay_ms = std::env::var("GRIPWORK_SLOW_JOBS_MS").map_or(0, |ms| ms.parse().unwrap());
    std::thread::sleep(Duration::from_millis(delay_ms));
    value
}

impl Window {
    /// As on a first start.
    pub fn new() -> Self {
        Self::in_home(tempfile::tempdir().unwrap())
    }

    /// With the frozen settings of version 1, after `edit`.
    pub fn with_settings(edit: impl FnOnce(&mut Value)) -> Self {
        let frozen = fs::read(in_project("tests/frozen/v1/settings.json")).unwrap();
        let mut settings = serde_json::from_slice(&frozen).unwrap();
        edit(&mut settings);
        let home = tempfile::tempdir().unwrap();
        fs::create_dir(home.path().join("config")).unwrap();
        fs::write(
            home.path().join("config/settings.json"),
            settings.to_string(),
        )
        .unwrap();
        Self::in_home(home)
    }

    pub fn in_home(home: impl Into<Arc<TempDir>>) -> Self {
        let (home, rasteriser) = (home.into(), Rasteriser::default());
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
            // The harness leaves a margin, which the real window lacks.
            let whole = UiBuilder::new().max_rect(ui.ctx().content_rect());
            shell.frame_ui(&mut ui.new_child(whole));
        };
        let harness = Harness::builder()
            .with_size([1280.0, 720.0])
            .with_step_dt(0.05)
            .renderer(rasteriser.clone())
            .build_ui_state(frame, None);
        Self {
            harness,
            home,
            rasteriser,
        }
    }

    /// Another instance of the program, with the same settings file and library.
    pub fn second_window(&self) -> Self {
        Self::in_home(self.home.clone())
    }

    pub fn quit(self) -> Arc<TempDir> {
        drop(self.harness);
        self.home
    }

    /// Quits, and starts again in the same home folder.
    pub fn restart(self) -> Self {
        Self::in_home(self.quit())
    }

    /// Presses the window's close button. True if the program held the window open.
    pub fn close_is_refused(&mut self) -> bool {
        let viewports = &mut self.harness.input_mut().viewports;
        let viewport = viewports.entry(ViewportId::ROOT).or_default();
        viewport.events.push(ViewportEvent::Close);
        self.harness.step();
        self.has_sent(&ViewportCommand::CancelClose)
    }

    /// Whether the last frame asked this of the system's window.
    pub fn has_sent(&self, command: &ViewportCommand) -> bool {
        let output = &self.harness.output().viewport_output[&ViewportId::ROOT];
        output.commands.contains(command)
    }

    pub fn has_running_jobs(&self) -> bool {
        // One clone is the context's, and one is counting.
        Arc::strong_count(&job_counter(&self.harness.ctx)) > 2
    }

    /// Switches to a simulated subject, who is added if new.
    pub fn use_subject(&mut self, code: &str) {
        let library = self.workbench().library_dir();
        let subject = Subject::open(&library, code).unwrap().unwrap_or(Subject {
            code: code.to_owned(),
            simulated: true,
            ..Subject::default()
        });
        subject.save(&library).unwrap();
        self.workbench().switch_subject(Some(subject));
        let before = self.workbench().library.generation();
        self.workbench().library_changed();
        self.wait_until("the library is read", |window| {
            window.workbench().library.generation() > before
        });
        self.harness.run_steps(2);
    }

    pub fn hand(&mut self) -> Hand {
        self.workbench().driving.hand().clone()
    }

    /// In Drive hand: plugs a hand in, and connects it.
    #[cfg(target_os = "linux")]
    pub fn connect_hand(&mut self) -> gripwork_testing::fake_hand::FakeHand {
        let port = gripwork_testing::fake_hand::FakeHand::plug_in(self.home.path());
        self.type_into("Port", &port.port);
        self.click("Connect");
        self.wait_for("Hand connected, not armed");
        port
    }

    /// In Evaluate: trains LDA alone, which a busy machine does in time.
    pub fn train_lda(&mut self) {
        self.click("LVQ");
        self.click("Random forest");
        self.click("Train and compare");
        self.wait_for("Drive the hand");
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
