//! Paints a drawing into pixels, and writes pixels as PNG.

use std::sync::Arc;

use vello_cpu::color::{AlphaColor, PremulRgba8};
use vello_cpu::kurbo::{Affine, BezPath, Cap, Circle, Rect, Shape, Stroke};
use vello_cpu::{Image, ImageSource, Pixmap, RenderContext, Resources};

use super::lettering::Fonts;
use super::{Area, Colour, Drawing, Mark, Pen, Pixels, Point, Text};
use gripwork_signal::base::{Error, Result};

const MAX_SIDE_PIXELS: f32 = 8000.0;
/// The farthest that a flattened circle may lie from the true one, in points.
const TOLERANCE: f64 = 0.02;

struct Canvas {
    context: RenderContext,
    fonts: Fonts,
}

pub fn paint(drawing: &Drawing, pixels_per_point: f32) -> Result<Pixels> {
    let sides = [drawing.width, drawing.height].map(|side| (side * pixels_per_point).round());
    if !sides
        .iter()
        .all(|side| (1.0..=MAX_SIDE_PIXELS).contains(side))
    {
        return Err(Error::input(format!(
            "A picture of {} by {} pixels cannot be made. Choose another size, or save it as SVG.",
            sides[0], sides[1]
        )));
    }
    let [width, height] = sides.map(|side| side as u16);
    let mut canvas = Canvas {
        context: RenderContext::new(width, height),
        fonts: Fonts::default(),
    };
    canvas.use_colour(Colour([u8::MAX; 4]));
    (canvas.context).fill_rect(&Rect::new(0.0, 0.0, width.into(), height.into()));
    canvas
        .context
        .set_transform(Affine::scale(pixels_per_point.into()));
    drawing.marks.iter().for_each(|mark| canvas.mark(mark));
    canvas.context.flush();
    let mut pixmap = Pixmap::new(width, height);
    canvas.context.render(&mut pixmap, &mut Resources::new());
    let rgb = pixmap.data().iter().map(|it| [it.r, it.g, it.b]).collect();
    Ok(Pixels { width, height, rgb })
}

pub fn png(pixels: &Pixels, dpi: f32) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, pixels.width.into(), pixels.height.into());
    encoder.set_color(png::ColorType::Rgb);
    let per_metre = (dpi / 0.0254).round() as u32;
    encoder.set_pixel_dims(Some(png::PixelDimensions {
        xppu: per_metre,
        yppu: per_metre,
        unit: png::Unit::Meter,
    }));
    let written = encoder.write_header().and_then(|mut writer| {
        writer.write_image_data(pixels.rgb.as_flattened())?;
        writer.finish()
    });
    written
        .map_err(|cause| Error::input(format!("Cannot make a PNG: {cause}. Save it as SVG.")))?;
    Ok(bytes)
}

impl Canvas {
    fn mark(&mut self, mark: &Mark) {
        match mark {
            Mark::Path {
                points,
                is_closed,
                fill,
                stroke,
            } => {
                self.shape(&outline(points, *is_closed), *fill, *stroke);
            }
            Mark::Tiles { polygons, fill } => {
                let all = polygons.iter().flat_map(|points| outline(points, true));
                self.shape(&all.collect(), Some(*fill), None);
            }
            Mark::Dot {
                centre,
                radius,
                fill,
                stroke,
            } => {
                let circle = Circle::new((centre[0], centre[1]), f64::from(*radius));
                self.shape(&circle.to_path(TOLERANCE), *fill, *stroke);
            }
            Mark::Text(text) => self.text(text),
            Mark::Image(area, pixels) => self.image(area, pixels),
            Mark::Clipped(area, marks) => {
                self.context.push_clip_path(&rect(area).to_path(TOLERANCE));
                marks.iter().for_each(|mark| self.mark(mark));
                self.context.pop_clip_path();
            }
        }
    }

    fn use_colour(&mut self, Colour([red, green, blue, opacity]): Colour) {
        (self.context).set_paint(AlphaColor::from_rgba8(red, green, blue, opacity));
    }

    fn shape(&mut self, path: &BezPath, fill: Option<Colour>, stroke: Option<Pen>) {
        if let Some(colour) = fill {
            self.use_colour(colour);
            self.context.fill_path(path);
        }
        if let Some(pen) = stroke {
            let dashes = Pen::DASHES.into_iter().filter(|_| pen.is_dashed);
            let stroke = Stroke::new(pen.width.into()).with_caps(Cap::Butt);
            (self.context).set_stroke(stroke.with_dashes(0.0, dashes.map(f64::from)));
            self.use_colour(pen.colour);
            self.context.stroke_path(path);
        }
    }

    fn text(&mut self, text: &Text) {
        let (path, width) = self.fonts.outline(&text.text, text.size);
        let before = f64::from(text.anchor.share_before()) * width;
        let [x, y] = text.at.map(f64::from);
        let place = Affine::translate((x, y)) * Affine::rotate(text.angle.into());
        let path = place * Affine::translate((-before, 0.0)) * path;
        self.shape(
            &path,
            Some(text.colour),
            Some(Pen::solid(text.colour, text.outline_width())),
        );
    }

    fn image(&mut self, area: &Area, pixels: &Pixels) {
        let opaque = |&[r, g, b]: &[u8; 3]| PremulRgba8 {
            r,
            g,
            b,
            a: u8::MAX,
        };
        let data = pixels.rgb.iter().map(opaque).collect();
        let pixmap = Pixmap::from_parts(data, pixels.width, pixels.height);
        self.context.set_paint(Image {
            image: ImageSource::Pixmap(Arc::new(pixmap)),
            sampler: Default::default(),
        });
        let area = rect(area);
        let stretch = Affine::scale_non_uniform(
            area.width() / f64::from(pixels.width),
            area.height() / f64::from(pixels.height),
        );
        (self.context).set_paint_transform(Affine::translate((area.x0, area.y0)) * stretch);
        self.context.fill_rect(&area);
        self.context.reset_paint_transform();
    }
}

fn outline(points: &[Point], is_closed: bool) -> BezPath {
    let mut path = BezPath::new();
    let Some((&[x, y], others)) = points.split_first() else {
        return path;
    };
    path.move_to((x, y));
    others.iter().for_each(|&[x, y]| path.line_to((x, y)));
    if is_closed {
        path.close_path();
    }
    path
}

fn rect(area: &Area) -> Rect {
    let [left, top, right, bottom] = [area.left, area.top, area.right, area.bottom].map(f64::from);
    Rect::new(left, top, right, bottom)
}
