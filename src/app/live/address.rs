//! The field that says where a device is: a port, the computer's own radio, or a network address.

use eframe::egui::{Button, TextEdit, Ui};

use crate::app::job::Job;
use crate::app::widgets;
use gripwork_live::device::ports::{self, PortInfo};
use gripwork_live::device::{Address, RADIO, SourceKind, own_addresses};

#[derive(Default)]
pub struct AddressField {
    ports: Option<Vec<PortInfo>>,
    listing: Job<Vec<PortInfo>>,
}

impl AddressField {
    pub fn ui(&mut self, ui: &mut Ui, kind: &'static SourceKind, address: &mut String) {
        match kind.address {
            Address::Bluetooth(_) => self.bluetooth_ui(ui, kind, address),
            Address::Host { .. } => {
                let help = "The name or address of the computer that runs the device's program";
                let field =
                    widgets::field(ui, "Computer", help, |ui| ui.text_edit_singleline(address));
                if address.is_empty() && !field.has_focus() {
                    *address = "127.0.0.1".into();
                }
            }
            Address::Listen { .. } => {
                let help = "This computer's address on the device's network. It may end in :PORT.";
                listed_field(
                    ui,
                    "Address",
                    help,
                    address,
                    own_addresses,
                    "This computer is on no network.",
                );
            }
            Address::LslStream => {
                let help = "The name that its program gives the stream. Find devices lists them.";
                widgets::field(ui, "Stream", help, |ui| ui.text_edit_singleline(address));
            }
            _ => self.port_ui(ui, kind, address),
        }
    }

    fn bluetooth_ui(&mut self, ui: &mut Ui, kind: &'static SourceKind, address: &mut String) {
        let mut by_radio = kind.at(address).wanted_by_radio().is_some();
        let routes = [(false, "BLED112 dongle"), (true, "Own Bluetooth")];
        if widgets::choice(
            ui,
            "Link",
            "The device's USB dongle, or this computer's own Bluetooth",
            &mut by_radio,
            routes,
        ) {
            *address = if by_radio { RADIO } else { "" }.to_owned();
            self.ports = None;
        }
        match kind.at(address).wanted_by_radio() {
            None => self.port_ui(ui, kind, address),
            Some(wanted) => {
                let help = "Find devices lists those in range";
                widgets::field(ui, "Name", help, |ui| {
                    if wanted.is_empty() {
                        ui.label("The first one heard");
                        return;
                    }
                    let forget = Button::new(wanted).right_text("×").truncate();
                    let forget = ui
                        .add(forget)
                        .on_hover_text("Forget it, and take the first one heard");
                    if forget.clicked() {
                        *address = RADIO.to_owned();
                    }
                });
            }
        }
    }

    fn port_ui(&mut self, ui: &mut Ui, kind: &'static SourceKind, address: &mut String) {
        if let Some(ports) = self.listing.poll() {
            let likely = ports.iter().find(|port| port.likely_boards.contains(&kind));
            if let Some(port) = likely.filter(|_| address.is_empty()) {
                address.clone_from(&port.path);
            }
            self.ports = Some(ports);
        }
        let ports = || {
            let ports = self.ports.iter().flatten();
            (ports.map(|port| (port.path.clone(), port.label.clone()))).collect()
        };
        let help = "Such as /dev/ttyUSB0 or COM3. Type it, or take it from the list.";
        let none = "No port was found. Plug the board in.";
        let is_stale = listed_field(ui, "Port", help, address, ports, none) || self.ports.is_none();
        if is_stale && !self.listing.is_running() {
            self.listing.start(ui.ctx(), |_| Ok(ports::list()));
        }
    }
}

/// A text field with a list of addresses and their labels beside it. True when the list is opened.
fn listed_field(
    ui: &mut Ui,
    name: &str,
    help: &str,
    address: &mut String,
    list: impl FnOnce() -> Vec<(String, String)>,
    if_empty: &str,
) -> bool {
    widgets::field(ui, name, help, |ui| {
        let field = TextEdit::singleline(address)
            .hint_text("Type or list")
            .desired_width(ui.available_width() - 48.0);
        ui.add(field).accessible_name(name);
        let menu = ui.menu_button("List", |ui| {
            let choices = list();
            if choices.is_empty() {
                ui.label(if_empty);
            }
            for (choice, label) in choices {
                ui.selectable_value(address, choice, label);
            }
        });
        menu.response.clicked()
    })
}
