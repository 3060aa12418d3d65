//! Choosing a source, its port and its settings, and connecting it.

use std::collections::BTreeMap;
use std::path::Path;

use eframe::egui::{Button, Ui};
use serde::{Deserialize, Serialize};

use super::{address::AddressField, device_settings, finder::Finder};
use crate::app::widgets::{self, FilePrompt, Wanted};
use crate::app::workbench::Workbench;
use gripwork_live::device::{
    Acquisition, Address, Found, LinkState, SOURCES, SourceKind, SourceOptions, SourceSpec,
};
use gripwork_signal::base::Error;

const SETTINGS_KEY: &str = "live.source";
const NOTICES_SHOWN: usize = 2;

pub struct SourceForm {
    choices: SourceChoices,
    finder: Finder,
    address: AddressField,
    file_prompt: FilePrompt,
    /// How many of the source's warnings have been dismissed.
    warnings_seen: usize,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct SourceChoices {
    /// The name of the chosen kind.
    kind: String,
    /// By the name of their kind.
    setups: BTreeMap<String, Setup>,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Setup {
    /// A port, a network address or a file.
    address: String,
    options: SourceOptions,
}

impl SourceChoices {
    fn kind(&self) -> &'static SourceKind {
        let chosen = SOURCES.iter().find(|kind| kind.name == self.kind);
        chosen.unwrap_or(&SOURCES[0])
    }

    fn setup(&mut self, kind: &SourceKind) -> &mut Setup {
        self.setups.entry(kind.name.to_owned()).or_default()
    }
}

impl SourceForm {
    pub fn new(workbench: &Workbench) -> Self {
        let mut choices: SourceChoices = workbench.settings.recall(SETTINGS_KEY);
        // Nobody should record a square wave because it was on yesterday.
        choices
            .setups
            .values_mut()
            .for_each(|setup| setup.options.test_signal = false);
        Self {
            choices,
            finder: Finder::default(),
            address: AddressField::default(),
            file_prompt: FilePrompt::default(),
            warnings_seen: 0,
        }
    }

    /// Shows the settings of a source that has just connected.
    pub fn adopt(&mut self, source: &Acquisition) {
        let kind = source.spec().kind();
        self.choices.kind = kind.name.to_owned();
        if kind.address == Address::None {
            self.choices.setup(kind).address = source.spec().traits().to_string();
        }
        if let SourceSpec::Board { address, .. } = source.spec() {
            self.choices.setup(kind).address.clone_from(address);
        }
        self.choices.setup(kind).options = SourceOptions {
            impedance: false,
            ..source.options().clone()
        };
        self.warnings_seen = 0;
        self.finder.close();
    }

    /// The settings with which `source` will next connect.
    pub fn options_of(&mut self, source: &Acquisition) -> &mut SourceOptions {
        &mut self.choices.setup(source.spec().kind()).options
    }

    pub fn ui(&mut self, ui: &mut Ui, workbench: &mut Workbench) {
        let source = workbench.source.acquisition();
        widgets::section(ui, "Source");
        ui.add_enabled_ui(!workbench.source.is_being_recorded(), |ui| {
            if let Some(found) = self.finder.ui(ui) {
                self.choose(found);
            }
            let mut kind = self.choices.kind();
            widgets::choice(
                ui,
                "Device",
                "",
                &mut kind,
                SOURCES.iter().map(|&kind| (kind, kind.title)),
            );
            self.choices.kind = kind.name.to_owned();
            match kind.address {
                Address::File => self.file_ui(ui, kind, workbench),
                Address::None => {
                    super::arm_traits::ui(ui, kind, &mut self.choices.setup(kind).address)
                }
                _ => self
                    .address
                    .ui(ui, kind, &mut self.choices.setup(kind).address),
            }
            let is_connected = source
                .as_ref()
                .is_some_and(|source| source.spec().kind() == kind);
            if !is_connected && !kind.wiring.is_empty() {
                ui.weak(format!("How to connect: {}", kind.wiring));
            }
            device_settings::ui(ui, kind, &mut self.choices.setup(kind).options);
            ui.horizontal(|ui| self.buttons_ui(ui, workbench, source.as_deref()));
        });
        if workbench.source.is_being_recorded() {
            ui.weak("The source stays as it is during a recording.");
        }
        workbench.source.connecting.ui(ui);
        if let Some(source) = source {
            self.notices_ui(ui, &source);
        }
        workbench.settings.remember(SETTINGS_KEY, &self.choices);
    }

    /// A port that does not tell what is on it goes to the chosen board, if that has a port.
    fn choose(&mut self, found: Found) {
        let has_a_plain_port =
            |kind: &&SourceKind| matches!(kind.address, Address::SerialPort { .. });
        let is_arduino = |kind: &&SourceKind| kind.name == "serial";
        let kind = (found.kind)
            .or(Some(self.choices.kind()).filter(has_a_plain_port))
            .or(SOURCES.iter().copied().find(is_arduino));
        if let Some(kind) = kind {
            self.choices.kind = kind.name.to_owned();
            self.choices.setup(kind).address = found.address;
        }
    }

    fn file_ui(&mut self, ui: &mut Ui, kind: &SourceKind, workbench: &Workbench) {
        let address = &mut self.choices.setup(kind).address;
        widgets::field(
            ui,
            "File",
            "A recording, or the folder of a session",
            |ui| ui.text_edit_singleline(address),
        );
        ui.horizontal(|ui| {
            for (text, wanted) in [
                ("Choose a file…", Wanted::ExistingFile),
                ("Choose a session…", Wanted::ExistingFolder),
            ] {
                if ui.button(text).clicked() {
                    let start = if address.is_empty() {
                        workbench.library_dir()
                    } else {
                        Path::new(address).to_owned()
                    };
                    self.file_prompt.ask(ui.ctx(), (), wanted, "Replay", &start);
                }
            }
        });
        if let Some(((), path)) = self.file_prompt.ui(ui) {
            *address = path.display().to_string();
        }
    }

    fn buttons_ui(&mut self, ui: &mut Ui, workbench: &mut Workbench, source: Option<&Acquisition>) {
        let kind = self.choices.kind();
        let Setup { address, options } = self.choices.setup(kind);
        let spec = kind.at(address.trim());
        let verb = match source.filter(|source| *source.spec() == spec) {
            None => Some("Connect"),
            Some(source) if needs_reconnecting(source, options) => Some("Apply"),
            Some(source) => (source.status().state == LinkState::Ended).then_some("Play again"),
        };
        let is_free = !workbench.source.connecting.is_running();
        if verb.is_some_and(|verb| {
            ui.add_enabled_ui(is_free, |ui| widgets::primary_button(ui, verb))
                .inner
                .clicked()
        }) {
            match (kind.address, address.trim()) {
                (Address::Host { .. } | Address::Listen { .. }, "") => workbench
                    .source
                    .connecting
                    .fail(Error::usage("Choose the address first.")),
                (Address::SerialPort { .. } | Address::Bluetooth(_), "") => workbench
                    .source
                    .connecting
                    .fail(Error::usage("Choose the board's port first.")),
                (Address::LslStream, "") => workbench.source.connecting.fail(Error::usage(
                    "Type the stream's name, or press Find devices.",
                )),
                (Address::File, "") => workbench
                    .source
                    .connecting
                    .fail(Error::usage("Choose a file first.")),
                _ => workbench.source.connect(ui.ctx(), spec, options.clone()),
            }
        }
        if source.is_some()
            && ui
                .add(Button::new("Disconnect").min_size([0.0, 28.0].into()))
                .clicked()
        {
            workbench.source.disconnect();
        }
    }

    fn notices_ui(&mut self, ui: &mut Ui, source: &Acquisition) {
        if source.options().test_signal {
            widgets::warning(ui, "This is the board's test signal, not the electrodes.");
        }
        let warnings = source.status().warnings;
        let unseen = warnings.get(self.warnings_seen..).unwrap_or_default();
        for warning in &unseen[unseen.len().saturating_sub(NOTICES_SHOWN)..] {
            widgets::warning(ui, warning);
        }
        if !unseen.is_empty() && ui.small_button("Dismiss").clicked() {
            self.warnings_seen = warnings.len();
        }
    }
}

/// Names take effect at once, and impedance is no setting.
pub fn needs_reconnecting(source: &Acquisition, options: &SourceOptions) -> bool {
    let SourceOptions {
        names, impedance, ..
    } = source.options().clone();
    *source.options()
        != SourceOptions {
            names,
            impedance,
            ..options.clone()
        }
}
