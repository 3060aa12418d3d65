//! Turns egui's shapes into the marks of a drawing: lines stay lines and text stays text.

use eframe::egui::emath::{Rot2, TSTransform};
use eframe::egui::epaint::text::PlacedRow;
use eframe::egui::epaint::{ClippedShape, ColorMode, Mesh, PathShape, TextShape};
use eframe::egui::{Color32, ColorImage, Pos2, Rect, Shape, Stroke, TextureId, Vec2, pos2, vec2};

use gripwork_study::figure::{
    Anchor, Area, Colour, Drawing, Key, Mark, Pen, Pixels, Point, Sheet, Size, Text,
};

/// A printer's points for each of the window's. It makes the text of a plot 8 to 10 points high.
const PRINT_SCALE: f32 = 0.68;
/// The farthest that a flattened curve may lie from the true one, in the window's points.
const CURVE_TOLERANCE: Option<f32> = Some(0.1);

/// A plot as it was drawn for print.
pub struct Capture {
    pub shapes: Vec<ClippedShape>,
    pub legend: Vec<Key>,
    pub texture: Option<ColorImage>,
}

/// The room for a plot, in the window's points.
pub fn room_on(sheet: &Sheet) -> Vec2 {
    vec2(sheet.plot.width(), sheet.plot.height()) / PRINT_SCALE
}

pub fn colour(colour: Color32) -> Colour {
    Colour(colour.to_srgba_unmultiplied())
}

impl Capture {
    /// The shapes stand in the middle of the sheet, and shrink if they overflow it.
    pub fn draw(&self, title: &str, size: Size) -> Drawing {
        let Sheet { mut drawing, plot } = Sheet::new(title, &self.legend, size);
        let room = Rect::from_min_max(pos2(plot.left, plot.top), pos2(plot.right, plot.bottom));
        let seen = |it: &ClippedShape| it.shape.visual_bounding_rect().intersect(it.clip_rect);
        let all =
            (self.shapes.iter().map(seen)).filter(|rect| rect.is_positive() && rect.is_finite());
        let bounds = all.reduce(Rect::union).unwrap_or(room);
        let scale = (room.size() / bounds.size()).min_elem().min(PRINT_SCALE);
        let page = Page {
            to_print: TSTransform::new(room.center() - scale * bounds.center(), scale),
            texture: self.texture.as_ref(),
        };
        for group in self.shapes.chunk_by(|a, b| a.clip_rect == b.clip_rect) {
            let clip = group[0].clip_rect.intersect(bounds.expand(4.0));
            let marks: Vec<Mark> =
                (group.iter().flat_map(|it| page.marks(&it.shape, clip))).collect();
            if clip.is_positive() && !marks.is_empty() {
                drawing.marks.push(Mark::Clipped(page.area(clip), marks));
            }
        }
        drawing
    }
}

struct Page<'a> {
    to_print: TSTransform,
    texture: Option<&'a ColorImage>,
}

impl Page<'_> {
    fn marks(&self, shape: &Shape, clip: Rect) -> Vec<Mark> {
        let bounds = shape.visual_bounding_rect();
        if !bounds.intersects(clip) {
            return Vec::new();
        }
        let path = |shape: PathShape| vec![self.path(&shape)];
        let polygon =
            |points, fill, stroke: Stroke| path(PathShape::convex_polygon(points, fill, stroke));
        match shape {
            Shape::Noop | Shape::Callback(_) => Vec::new(),
            Shape::Vec(shapes) => shapes.iter().flat_map(|it| self.marks(it, clip)).collect(),
            Shape::Circle(it) => vec![Mark::Dot {
                centre: self.point(it.center),
                radius: self.to_print.scaling * it.radius,
                fill: fill(it.fill),
                stroke: self.pen(it.stroke),
            }],
            Shape::Ellipse(it) => {
                let around = (0..64_u8).map(|step| f32::from(step) * std::f32::consts::TAU / 64.0);
                let at = |angle| {
                    it.center + Rot2::from_angle(it.angle) * (it.radius * Vec2::angled(angle))
                };
                polygon(around.map(at).collect(), it.fill, it.stroke)
            }
            Shape::LineSegment { points, stroke } => {
                path(PathShape::line(points.to_vec(), *stroke))
            }
            Shape::Path(it) => vec![self.path(it)],
            Shape::QuadraticBezier(it) => path(it.to_path_shape(CURVE_TOLERANCE)),
            Shape::CubicBezier(it) => {
                let paths = it.to_path_shapes(CURVE_TOLERANCE, None);
                paths.into_iter().flat_map(path).collect()
            }
            Shape::Band(it) => {
                let upper = it.points.iter().map(|it| vec2(it.x, it.y.min));
                let lower = it.points.iter().rev().map(|it| vec2(it.x, it.y.max));
                let turned = |corner: Vec2| (Rot2::from_angle(it.angle) * corner).to_pos2();
                polygon(upper.chain(lower).map(turned).collect(), it.fill, it.stroke)
            }
            Shape::Text(it) => {
                (it.galley.rows.iter().filter_map(|row| self.text(it, row))).collect()
            }
            Shape::Rect(it) if it.brush.is_none() => {
                // A bar may reach to infinity.
                let rect = it.rect.intersect(clip.expand(8.0));
                let corners = [rect.min, rect.right_top(), rect.max, rect.left_bottom()];
                polygon(corners.to_vec(), it.fill, it.stroke)
            }
            Shape::Mesh(it) if it.texture_id == TextureId::default() => self.triangles(it),
            Shape::Rect(_) | Shape::Mesh(_) => Vec::from_iter(self.image(bounds)),
        }
    }

    fn point(&self, point: Pos2) -> Point {
        (self.to_print * point).into()
    }

    fn area(&self, rect: Rect) -> Area {
        let ([left, top], [right, bottom]) = (self.point(rect.min), self.point(rect.max));
        Area {
            left,
            top,
            right,
            bottom,
        }
    }

    fn pen(&self, stroke: Stroke) -> Option<Pen> {
        let width = self.to_print.scaling * stroke.width;
        (!stroke.is_empty()).then(|| Pen::solid(colour(stroke.color), width))
    }

    fn path(&self, shape: &PathShape) -> Mark {
        let bounds = Rect::from_points(&shape.points);
        let line_colour = match &shape.stroke.color {
            ColorMode::Solid(colour) => *colour,
            ColorMode::UV(colour_at) => colour_at(bounds, bounds.center()),
        };
        let points = shape.points.iter().filter(|point| point.is_finite());
        Mark::Path {
            points: points.map(|&point| self.point(point)).collect(),
            is_closed: shape.closed,
            fill: fill(shape.fill),
            stroke: self.pen(Stroke::new(shape.stroke.width, line_colour)),
        }
    }

    /// Neighbouring triangles of one colour share a mark, so that no seam shows between them.
    fn triangles(&self, mesh: &Mesh) -> Vec<Mark> {
        let face = |face: &[u32]| {
            let corner = |index: usize| mesh.vertices.get(face[index] as usize);
            let (a, mut b, mut c) = (corner(0)?, corner(1)?, corner(2)?);
            // Faces that wind in opposite directions would cancel where they overlap.
            if (b.pos - a.pos).rot90().dot(c.pos - a.pos) < 0.0 {
                std::mem::swap(&mut b, &mut c);
            }
            let mean = (a.color.lerp_to_gamma(b.color, 0.5)).lerp_to_gamma(c.color, 1.0 / 3.0);
            Some((mean, [a, b, c].map(|it| self.point(it.pos)).to_vec()))
        };
        let faces: Vec<_> = mesh.indices.chunks_exact(3).filter_map(face).collect();
        let runs = faces.chunk_by(|a, b| a.0 == b.0).map(|run| Mark::Tiles {
            polygons: run.iter().map(|face| face.1.clone()).collect(),
            fill: colour(run[0].0),
        });
        runs.collect()
    }

    /// Anchored in its middle, where it moves least if the reader has another font.
    fn text(&self, shape: &TextShape, row: &PlacedRow) -> Option<Mark> {
        let (first, last) = (row.glyphs.first()?, row.glyphs.last()?);
        let format = &shape.galley.job.sections.first()?.format;
        let own_colour = Some(format.color).filter(|colour| *colour != Color32::PLACEHOLDER);
        let ink = (shape.override_text_color.or(own_colour)).unwrap_or(shape.fallback_color);
        let middle = row.pos.to_vec2() + vec2(first.pos.x.midpoint(last.max_x()), first.pos.y);
        Some(Mark::Text(Text {
            text: row.glyphs.iter().map(|glyph| glyph.chr).collect(),
            at: self.point(shape.pos + Rot2::from_angle(shape.angle) * middle),
            size: self.to_print.scaling * format.font_id.size,
            anchor: Anchor::Middle,
            angle: shape.angle,
            colour: colour(ink.gamma_multiply(shape.opacity_factor)),
            is_bold: false,
        }))
    }

    fn image(&self, rect: Rect) -> Option<Mark> {
        let texture = self.texture?;
        let pixels = Pixels {
            width: texture.width().try_into().ok()?,
            height: texture.height().try_into().ok()?,
            rgb: (texture.pixels.iter().map(|it| [it.r(), it.g(), it.b()])).collect(),
        };
        Some(Mark::Image(self.area(rect), pixels))
    }
}

fn fill(fill: Color32) -> Option<Colour> {
    (fill != Color32::TRANSPARENT).then(|| colour(fill))
}
