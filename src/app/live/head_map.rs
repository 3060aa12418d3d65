//! One band's power over the scalp, for channels that have names of the 10-20 system.

use std::f32::consts::TAU;

use eframe::egui::{Align2, FontId, Mesh, Pos2, Sense, Stroke, Ui, Vec2, vec2};

use super::display::{DisplayChoices, small_choice};
use super::spectra::heading;
use crate::app::plot_export::exportable;
use crate::app::theme;
use crate::app::widgets;
use gripwork_live::device::monitor::Picture;
use gripwork_signal::StreamInfo;
use gripwork_signal::base::wording::number;
use gripwork_signal::scalp;

/// Where the ring through Fpz, T7 and Oz is 1.
const HEAD_RADIUS: f32 = 1.25;
const RINGS: u32 = 14;
const SPOKES: u32 = 48;
/// With less room than this for each site, in square points, their names are left out.
const MIN_AREA_FOR_A_NAME: f32 = 520.0;

pub fn ui(ui: &mut Ui, picture: &Picture, choices: &mut DisplayChoices, info: &StreamInfo) {
    let bands = &choices.view.bands;
    choices.head_map_band = choices.head_map_band.min(bands.len().saturating_sub(1));
    heading(ui, "Head map", |ui| {
        small_choice(
            ui,
            "Band of the head map",
            &mut choices.head_map_band,
            bands.iter().map(|band| band.name.clone()).enumerate(),
        );
    });
    let (mut names, mut sites) = (Vec::new(), Vec::new());
    for (row, lane) in picture.signal_lanes().iter().enumerate() {
        let name = info.channels[lane.channel].name.trim_matches(['.', ' ']);
        if let Some(position) = scalp::position(name) {
            names.push(name);
            sites.push((
                position,
                picture.band_power(choices.head_map_band, Some(row)) as f32,
            ));
        }
    }
    if sites.is_empty() {
        ui.weak("No channel is named after a site of the 10-20 system. Under Channels, type names such as C3, Cz and O1.");
        return;
    }
    let top = sites
        .iter()
        .map(|site| site.1)
        .fold(f32::MIN_POSITIVE, f32::max);
    exportable(ui, "Head map", |ui| {
        widgets::colour_bar(
            ui,
            "0",
            &format!(
                "{} {}²",
                number(top.into()),
                picture.lanes[0].info.unit.symbol()
            ),
        );
        let (rect, response) = ui.allocate_exact_size(ui.available_size(), Sense::hover());
        widgets::name_picture(&response, "Head map");
        // The nose needs room above the head.
        let unit = rect.size().min_elem() / (2.12 * HEAD_RADIUS);
        let centre = rect.center() + vec2(0.0, 0.05 * HEAD_RADIUS * unit);
        let place = |[right, front]: [f32; 2]| centre + unit * vec2(right, -front);
        paint_outline(ui, centre, HEAD_RADIUS * unit);
        ui.painter().add(field(place, |position| {
            scalp::interpolate(&sites, position) / top
        }));
        let has_room =
            (2.0 * HEAD_RADIUS * unit).powi(2) / sites.len() as f32 > MIN_AREA_FOR_A_NAME;
        for (name, &(position, power)) in names.iter().zip(&sites) {
            let ink = theme::tokens(ui).text_on(theme::heat(power / top));
            if has_room {
                ui.painter().text(
                    place(position),
                    Align2::CENTER_CENTER,
                    name,
                    FontId::proportional(11.0),
                    ink,
                );
            } else {
                ui.painter().circle_filled(place(position), 1.5, ink);
            }
        }
    });
}

fn paint_outline(ui: &Ui, centre: Pos2, radius: f32) {
    let (painter, stroke) = (ui.painter(), Stroke::new(1.5, theme::tokens(ui).weak_text));
    let nose = [vec2(-0.12, -0.99), vec2(0.0, -1.11), vec2(0.12, -0.99)];
    painter.line(nose.map(|corner| centre + radius * corner).to_vec(), stroke);
    for side in [-1.0, 1.0] {
        painter.circle_stroke(
            centre + vec2(side * 0.95 * radius, 0.0),
            0.15 * radius,
            stroke,
        );
    }
    painter.circle_stroke(centre, radius, stroke);
}

/// A disc of rings and spokes, coloured by `share_at` each position.
fn field(place: impl Fn([f32; 2]) -> Pos2, share_at: impl Fn([f32; 2]) -> f32) -> Mesh {
    let mut mesh = Mesh::default();
    let corner = |ring: u32, spoke: u32| ring * SPOKES + spoke % SPOKES;
    for ring in 0..=RINGS {
        for spoke in 0..SPOKES {
            let direction = Vec2::angled(TAU * spoke as f32 / SPOKES as f32);
            let position = (direction * HEAD_RADIUS * ring as f32 / RINGS as f32).into();
            mesh.colored_vertex(place(position), theme::heat(share_at(position)));
            if ring > 0 {
                mesh.add_triangle(
                    corner(ring - 1, spoke),
                    corner(ring, spoke),
                    corner(ring, spoke + 1),
                );
                mesh.add_triangle(
                    corner(ring - 1, spoke),
                    corner(ring, spoke + 1),
                    corner(ring - 1, spoke + 1),
                );
            }
        }
    }
    mesh
}
