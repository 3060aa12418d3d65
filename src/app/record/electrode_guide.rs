//! Where a protocol's electrodes go, as drawings and in words.

use eframe::egui::{
    Align2, FontId, Label, Pos2, Rect, RichText, Sense, Shape, Stroke, Ui, Vec2, lerp, pos2, vec2,
};

use super::signals::SignalCheck;
use crate::app::theme;
use gripwork_live::cueing::{BodyView, Electrode, Mark, Protocol};

const DRAWING_HEIGHT: f32 = 104.0;
const MARK_RADIUS: f32 = 8.0;
/// The forearm's width at even steps from the elbow to the wrist, as a share of its greatest.
const FOREARM_WIDTHS: [f32; 9] = [0.86, 0.97, 1.0, 0.98, 0.92, 0.84, 0.75, 0.66, 0.57];
const GENERAL_ADVICE: &str = "Clean the skin with alcohol first, and keep the leads still.";

pub fn ui(ui: &mut Ui, protocol: Option<&Protocol>, monitor: &SignalCheck) {
    let modality = monitor.source.info().modality;
    let all = protocol.iter().flat_map(|protocol| &protocol.electrodes);
    let electrodes: Vec<&Electrode> = all.filter(|electrode| electrode.suits(modality)).collect();
    drawings_ui(ui, &electrodes);
    for electrode in &electrodes {
        ui.horizontal_top(|ui| {
            let (rect, _) =
                ui.allocate_exact_size(Vec2::splat(2.0 * MARK_RADIUS + 2.0), Sense::hover());
            paint_mark(ui, rect.center(), electrode);
            ui.vertical(|ui| {
                ui.spacing_mut().item_spacing.y = 0.0;
                ui.label(&electrode.site);
                ui.add(Label::new(RichText::new(&electrode.place).small().weak()).wrap());
            });
        });
    }
    if electrodes.is_empty() {
        ui.label("Put each electrode on the muscle or the site that you study, and the reference on a bone nearby.");
    }
    let wiring = monitor.source.spec().kind().wiring;
    ui.weak(format!("{GENERAL_ADVICE} {wiring}").trim_end());
    naming_ui(ui, &electrodes, monitor);
}

fn naming_ui(ui: &mut Ui, electrodes: &[&Electrode], monitor: &SignalCheck) {
    // Channels that are off are left out of the stream, and the later ones move up.
    let options = monitor.source.options();
    let place_in_stream = |number: usize| {
        let mut streamed = (0..number).filter(|&index| options.is_on(index));
        streamed.position(|index| index + 1 == number)
    };
    let unnamed: Vec<(usize, &String)> = electrodes
        .iter()
        .filter_map(|electrode| Some((place_in_stream(electrode.channel?)?, &electrode.site)))
        .filter(|(index, _)| {
            monitor
                .channels
                .get(*index)
                .is_some_and(|channel| !channel.has_real_name())
        })
        .collect();
    let help = "The session and its report then name the muscles or sites, not channel numbers";
    if !unnamed.is_empty()
        && ui
            .button("Name the channels after these")
            .on_hover_text(help)
            .clicked()
    {
        for (index, site) in unnamed {
            monitor.source.rename_channel(index, site);
        }
    }
}

fn drawings_ui(ui: &mut Ui, electrodes: &[&Electrode]) {
    let is_used = |view: &BodyView| {
        electrodes
            .iter()
            .flat_map(|one| &one.marks)
            .any(|mark| mark.view == *view)
    };
    let views: Vec<BodyView> = [
        BodyView::InnerForearm,
        BodyView::OuterForearm,
        BodyView::Head,
    ]
    .into_iter()
    .filter(is_used)
    .collect();
    if views.is_empty() {
        return;
    }
    let (area, _) =
        ui.allocate_exact_size(vec2(ui.available_width(), DRAWING_HEIGHT), Sense::hover());
    let size = vec2(area.width() / views.len() as f32, area.height());
    for (column, view) in views.into_iter().enumerate() {
        let frame = Rect::from_min_size(area.min + vec2(column as f32 * size.x, 0.0), size);
        let body = match view {
            BodyView::Head => paint_head(ui, frame),
            BodyView::InnerForearm => paint_forearm(ui, frame, "Inner forearm (palm side)"),
            BodyView::OuterForearm => paint_forearm(ui, frame, "Outer forearm"),
        };
        for electrode in electrodes {
            for mark in electrode.marks.iter().filter(|mark| mark.view == view) {
                paint_mark(ui, position(body, mark), electrode);
            }
        }
    }
}

fn position(body: Rect, mark: &Mark) -> Pos2 {
    let (x, y) = (mark.x.clamp(0.0, 1.0), mark.y.clamp(0.0, 1.0));
    let step = (x * (FOREARM_WIDTHS.len() - 1) as f32).round() as usize;
    let width = if mark.view == BodyView::Head {
        1.0
    } else {
        FOREARM_WIDTHS[step]
    };
    body.lerp_inside(vec2(x, 0.5 + (y - 0.5) * width))
}

/// Returns the rectangle in which marks are placed.
fn paint_forearm(ui: &Ui, frame: Rect, title: &str) -> Rect {
    let body = frame.shrink2(vec2(10.0, 18.0));
    let edge = |side: f32| {
        FOREARM_WIDTHS.iter().enumerate().map(move |(step, width)| {
            let x = lerp(
                body.x_range(),
                step as f32 / (FOREARM_WIDTHS.len() - 1) as f32,
            );
            pos2(x, body.center().y + side * width * body.height() / 2.0)
        })
    };
    let outline = edge(-1.0).chain(edge(1.0).rev()).collect();
    ui.painter().add(Shape::convex_polygon(
        outline,
        theme::tokens(ui).hand_fill,
        outline_stroke(ui),
    ));
    paint_caption(ui, frame.center_top(), Align2::CENTER_TOP, title);
    paint_caption(
        ui,
        pos2(body.left(), frame.bottom()),
        Align2::LEFT_BOTTOM,
        "Elbow",
    );
    paint_caption(
        ui,
        pos2(body.right(), frame.bottom()),
        Align2::RIGHT_BOTTOM,
        "Wrist",
    );
    body
}

fn paint_head(ui: &Ui, frame: Rect) -> Rect {
    const NOSE: f32 = 9.0;
    let (fill, painter) = (theme::tokens(ui).hand_fill, ui.painter());
    let body = Rect::from_center_size(
        frame.center() + vec2(0.0, NOSE / 2.0),
        Vec2::splat(frame.height() - NOSE - 2.0),
    );
    let nose = [vec2(-NOSE, 3.0), vec2(0.0, -NOSE), vec2(NOSE, 3.0)]
        .map(|offset| body.center_top() + offset);
    painter.add(Shape::convex_polygon(
        nose.to_vec(),
        fill,
        outline_stroke(ui),
    ));
    for ear in [body.left_center(), body.right_center()] {
        painter.circle(ear, 7.0, fill, outline_stroke(ui));
    }
    painter.circle(body.center(), body.width() / 2.0, fill, outline_stroke(ui));
    paint_caption(
        ui,
        body.left_center() - vec2(14.0, 0.0),
        Align2::RIGHT_CENTER,
        "Left",
    );
    paint_caption(
        ui,
        body.right_center() + vec2(14.0, 0.0),
        Align2::LEFT_CENTER,
        "Right",
    );
    body
}

/// A dot with the channel's number and colour or, for an electrode of no one channel, its initial.
fn paint_mark(ui: &Ui, centre: Pos2, electrode: &Electrode) {
    let tokens = theme::tokens(ui);
    let (text, fill) = match electrode.channel {
        Some(number) => (number.to_string(), tokens.series(number.saturating_sub(1))),
        None => (
            electrode.site.chars().take(1).collect(),
            tokens.hand_outline,
        ),
    };
    ui.painter()
        .circle(centre, MARK_RADIUS, fill, (1.0, tokens.hand_shine));
    ui.painter().text(
        centre,
        Align2::CENTER_CENTER,
        text,
        FontId::proportional(11.0),
        tokens.text_on(fill),
    );
}

fn paint_caption(ui: &Ui, at: Pos2, anchor: Align2, text: &str) {
    ui.painter().text(
        at,
        anchor,
        text,
        FontId::proportional(11.5),
        theme::tokens(ui).weak_text,
    );
}

fn outline_stroke(ui: &Ui) -> Stroke {
    Stroke::new(1.2, theme::tokens(ui).hand_outline)
}
