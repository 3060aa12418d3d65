//! Choosing a real hand's link and port.

use eframe::egui::{Button, Ui};

use super::hand_setup::SetupDialog;
use crate::app::workbench::{Driving, Workbench};
use crate::app::{job::Job, widgets};
use gripwork_live::device::ports::{self, PortInfo};
use gripwork_live::hand::{Connection, HandKind, HandStatus};

const PORT_HELP: &str = "The serial port of the hand, such as /dev/ttyACM0 or COM4.";

pub fn ui(ui: &mut Ui, workbench: &mut Workbench, ports: &mut PortFinder, setup: &mut SetupDialog) {
    widgets::section(ui, "Real hand");
    let driving = &mut workbench.driving;
    let is_busy = driving.linking().is_running();
    ui.add_enabled_ui(!driving.is_linked() && !is_busy, |ui| {
        let spec = &mut driving.settings.hand;
        let kinds = HandKind::ALL.map(|kind| (kind, kind.title));
        widgets::choice(ui, "Link", &spec.kind.summary(), &mut spec.kind, kinds);
        widgets::field(ui, "Port", PORT_HELP, |ui| {
            ui.text_edit_singleline(&mut spec.port)
        });
    });
    ui.add_enabled_ui(!is_busy, |ui| {
        ui.horizontal(|ui| {
            buttons_ui(ui, workbench, ports);
            setup.button_ui(ui, workbench);
        })
    });
    if let Some(error) = workbench.driving.linking().error() {
        widgets::error(ui, error);
    }
    let status = workbench.driving.hand().status();
    match (status.connection, status.trouble) {
        _ if workbench.driving.settings.limits_need_checking => {
            widgets::warning(
                ui,
                "The stored travel limits could not be read. Check them below before you connect a hand.",
            );
        }
        (Connection::Starting, _) => drop(ui.weak("Waiting for the board to start…")),
        (Connection::Lost, Some(trouble)) => widgets::error(ui, trouble),
        _ => {}
    }
}

/// Stands where Arm is pressed, until it is.
pub fn watchdog_ui(ui: &mut Ui, driving: &Driving, status: &HandStatus) {
    let warning = driving.settings.hand.kind.watchdog_warning();
    let can_be_armed = status.connection == Connection::Ready && !status.is_armed;
    if let Some(warning) = warning.filter(|_| can_be_armed) {
        widgets::warning(ui, warning);
    }
}

fn buttons_ui(ui: &mut Ui, workbench: &mut Workbench, ports: &mut PortFinder) {
    if workbench.driving.is_linked() {
        if ui.button("Disconnect").clicked() {
            workbench.driving.disconnect(ui.ctx());
        }
        return;
    }
    let settings = &workbench.driving.settings;
    let obstacle = if settings.limits_need_checking {
        Some("Check the travel limits first.")
    } else {
        (settings.hand.port.trim().is_empty()).then_some("Type the hand's port, or find it.")
    };
    let connect = ui
        .add_enabled(obstacle.is_none(), Button::new("Connect"))
        .on_disabled_hover_text(obstacle.unwrap_or_default());
    if connect.clicked() {
        workbench.connect_hand();
    }
    ports.ui(ui, &mut workbench.driving.settings.hand.port);
}

#[derive(Default)]
pub struct PortFinder {
    listing: Job<Vec<PortInfo>>,
    ports: Option<Vec<PortInfo>>,
}

impl PortFinder {
    fn ui(&mut self, ui: &mut Ui, chosen: &mut String) {
        self.ports = self.listing.poll().or(self.ports.take());
        let menu = ui.menu_button("Find ports", |ui| match self.ports.as_deref() {
            None => drop(ui.weak("Looking…")),
            Some([]) => drop(ui.weak("No serial port was found. Plug the hand in.")),
            Some(ports) => {
                for port in ports {
                    ui.selectable_value(chosen, port.path.clone(), &port.label);
                }
            }
        });
        if menu.response.clicked() {
            self.listing.start(ui.ctx(), |_| Ok(ports::list()));
        }
    }
}
