//! Choosing a real hand's link and port, and its state in the status bar.

use std::time::Duration;

use eframe::egui::{Button, Ui};

use crate::app::{job::Job, theme, widgets};
use gripwork_live::device::ports::{self, PortInfo};
use gripwork_live::hand::{Connection, Hand, HandKind, HandSpec, HandStatus, Link};

/// The link's thread changes the status without telling the window.
const REFRESH: Duration = Duration::from_millis(200);
const PORT_HELP: &str = "The serial port of the hand's Arduino, such as /dev/ttyACM0 or COM4.";
const LINK_HELP: &str = "Binary sends 1 to close and 0 to open, and suits any hand that obeys those. \
    Fingers sends five positions and a speed, and needs one of gripwork's sketches on the Arduino.";

#[derive(Default)]
pub struct Connector {
    link: Option<Link>,
    /// Opens or closes the port, either of which takes longer than a frame.
    changing: Job<Option<Link>>,
    listing: Job<Vec<PortInfo>>,
    ports: Option<Vec<PortInfo>>,
}

impl Connector {
    pub fn poll(&mut self) {
        if let Some(link) = self.changing.poll() {
            self.link = link;
        }
        if let Some(ports) = self.listing.poll() {
            self.ports = Some(ports);
        }
    }

    pub fn ui(&mut self, ui: &mut Ui, spec: &mut HandSpec, hand: &Hand) {
        widgets::section(ui, "Real hand");
        let is_busy = self.changing.is_running();
        ui.add_enabled_ui(self.link.is_none() && !is_busy, |ui| {
            let kinds = HandKind::ALL.map(|kind| (kind, kind.title));
            widgets::choice(ui, "Link", LINK_HELP, &mut spec.kind, kinds);
            widgets::field(ui, "Port", PORT_HELP, |ui| {
                ui.text_edit_singleline(&mut spec.port)
            });
        });
        ui.add_enabled_ui(!is_busy, |ui| {
            ui.horizontal(|ui| self.buttons_ui(ui, spec, hand))
        });
        if let Some(error) = self.changing.error() {
            widgets::error(ui, error);
        }
        let status = hand.status();
        match (status.connection, status.trouble) {
            (Connection::Starting, _) => drop(ui.weak("Waiting for the board to start…")),
            (Connection::Lost, Some(trouble)) => widgets::error(ui, trouble),
            _ => {}
        }
    }

    fn buttons_ui(&mut self, ui: &mut Ui, spec: &mut HandSpec, hand: &Hand) {
        if self.link.is_some() {
            if ui.button("Disconnect").clicked() {
                hand.disarm();
                let link = self.link.take();
                self.changing.start(ui.ctx(), move |_| {
                    drop(link);
                    Ok(None)
                });
            }
            return;
        }
        let port = spec.port.trim().to_owned();
        let connect = ui.add_enabled(!port.is_empty(), Button::new("Connect"));
        if connect
            .on_disabled_hover_text("Type the hand's port, or find it.")
            .clicked()
        {
            let (spec, hand) = (
                HandSpec {
                    kind: spec.kind,
                    port,
                },
                hand.clone(),
            );
            self.changing
                .start(ui.ctx(), move |_| Link::open(&spec, &hand).map(Some));
        }
        if ui
            .menu_button("Find ports", |ui| self.ports_ui(ui, &mut spec.port))
            .response
            .clicked()
        {
            self.listing.start(ui.ctx(), |_| Ok(ports::list()));
        }
    }

    fn ports_ui(&self, ui: &mut Ui, chosen: &mut String) {
        match self.ports.as_deref() {
            None => drop(ui.weak("Looking…")),
            Some([]) => drop(ui.weak("No serial port was found. Plug the hand in.")),
            Some(ports) => {
                for port in ports {
                    ui.selectable_value(chosen, port.path.clone(), &port.label);
                }
            }
        }
    }
}

pub fn status_ui(ui: &mut Ui, status: &HandStatus) {
    let tokens = theme::tokens(ui);
    let (colour, text) = match status.connection {
        Connection::None => return drop(ui.weak("No hand")),
        Connection::Starting => (tokens.weak_text, "Hand starting…"),
        Connection::Lost => (tokens.danger, "Hand lost"),
        Connection::Ready if status.is_armed => (tokens.warning, "Hand armed (Esc stops it)"),
        Connection::Ready if status.trouble.is_some() => {
            (tokens.danger, "Hand disarmed by a fault")
        }
        Connection::Ready => (tokens.good, "Hand connected, not armed"),
    };
    let label = ui.label(text);
    if let Some(trouble) = &status.trouble {
        label.on_hover_text(trouble);
    }
    widgets::swatch(ui, colour);
    ui.ctx().request_repaint_after(REFRESH);
}
