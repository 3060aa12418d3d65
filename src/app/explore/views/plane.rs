//! The scatter of two components, over a classifier's decision regions.

use std::sync::Arc;

use eframe::egui::{Color32, Mesh, Pos2, Rect, Shape, Stroke, Ui, vec2};
use egui_plot::{PlotPoint, PlotTransform};

use super::scatter::{axis_name, clicked_point, point_radius};
use crate::app::plot_export::{exportable, is_printing};
use crate::app::theme::{self, Tokens};
use crate::app::widgets;
use gripwork_pipeline::explore::{Projection, Regions};
use gripwork_signal::base::Result;

const TITLE: &str = "Scatter of two components";

pub struct Plane {
    pub projection: Arc<Projection>,
    pub components: [usize; 2],
    /// The points are worth seeing even if the classifier fails.
    pub regions: Result<Option<Regions>>,
    /// Whether the marked points are prototypes. If not, they are support vectors.
    pub has_prototypes: bool,
}

impl Plane {
    /// Returns the window that was clicked.
    pub fn ui(&self, ui: &mut Ui, chosen: usize) -> Option<usize> {
        exportable(ui, TITLE, |ui| {
            let [x_name, y_name] = self
                .components
                .map(|component| axis_name(&self.projection, component));
            let [[left, right], [bottom, top]] = self
                .components
                .map(|component| self.projection.bounds(component));
            let plot = widgets::plot(ui, TITLE, &x_name, &y_name).height(ui.available_height());
            let shown = plot.show(ui, |plot| {
                plot.set_plot_bounds_x(left..=right);
                plot.set_plot_bounds_y(bottom..=top);
            });
            widgets::name_picture(&shown.response, TITLE);
            let places: Vec<Pos2> = (0..self.projection.coordinates.nrows())
                .map(|window| {
                    on_screen(
                        &shown.transform,
                        self.components
                            .map(|component| self.projection.coordinate(window, component)),
                    )
                })
                .collect();
            let marked = (!is_printing(ui)).then_some(chosen);
            let shapes = self.shapes(theme::tokens(ui), &shown.transform, &places, marked);
            ui.painter_at(*shown.transform.frame()).extend(shapes);
            clicked_point(&shown.response, places.into_iter())
        })
    }

    fn shapes(
        &self,
        tokens: &Tokens,
        transform: &PlotTransform,
        places: &[Pos2],
        marked: Option<usize>,
    ) -> Vec<Shape> {
        let regions = self.regions.as_ref().ok().and_then(Option::as_ref);
        let radius = point_radius(places.len());
        let mut shapes =
            Vec::from_iter(regions.map(|regions| shading(regions, *transform.frame(), tokens)));
        let points = places.iter().zip(&self.projection.sample.classes);
        shapes.extend(
            points
                .map(|(&place, &class)| Shape::circle_filled(place, radius, tokens.series(class))),
        );
        for &(class, place) in regions.iter().flat_map(|regions| &regions.landmarks) {
            let place = on_screen(transform, place);
            shapes.push(if self.has_prototypes {
                diamond(place, tokens.series(class), Stroke::new(1.5, tokens.text))
            } else {
                Shape::circle_stroke(place, radius + 1.2, (0.8, tokens.text))
            });
        }
        let ring =
            |window: usize| Shape::circle_stroke(places[window], radius + 6.0, (2.5, tokens.text));
        shapes.extend(marked.map(ring));
        shapes
    }
}

fn on_screen(transform: &PlotTransform, [x, y]: [f64; 2]) -> Pos2 {
    transform.position_from_point(&PlotPoint::new(x, y))
}

/// The classes' regions as one mesh, because separate rectangles would show their seams.
fn shading(regions: &Regions, frame: Rect, tokens: &Tokens) -> Shape {
    let (rows, columns) = regions.classes.dim();
    let cell = frame.size() / vec2(columns as f32, rows as f32);
    let mut mesh = Mesh::default();
    for (row, classes) in regions.classes.rows().into_iter().enumerate() {
        let mut corner = frame.left_bottom() - vec2(0.0, (row + 1) as f32 * cell.y);
        for run in classes.to_vec().chunk_by(usize::eq) {
            let rect = Rect::from_min_size(corner, vec2(run.len() as f32 * cell.x, cell.y));
            mesh.add_colored_rect(rect, tokens.series(run[0]).gamma_multiply(0.2));
            corner = rect.right_top();
        }
    }
    mesh.into()
}

fn diamond(centre: Pos2, fill: Color32, outline: Stroke) -> Shape {
    let corners = [
        vec2(0.0, -1.0),
        vec2(1.0, 0.0),
        vec2(0.0, 1.0),
        vec2(-1.0, 0.0),
    ];
    Shape::convex_polygon(
        corners.map(|corner| centre + 7.0 * corner).to_vec(),
        fill,
        outline,
    )
}
