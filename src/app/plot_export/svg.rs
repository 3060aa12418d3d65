//! Writes egui's shapes as SVG: lines stay lines and text stays text.

use base64::prelude::{BASE64_STANDARD, Engine};
use eframe::egui::epaint::{
    BandShape, ColorMode, Mesh, PathShape, RectShape, TextShape, text::PlacedRow,
};
use eframe::egui::{
    Color32, FontFamily, Pos2, Rect, Shape, Stroke, StrokeKind, TextureId, Vec2, emath::Rot2, pos2,
};

use super::picture::Picture;
use gripwork_signal::base::escape;

/// The farthest that a flattened curve may lie from the true one, in points.
const CURVE_TOLERANCE: Option<f32> = Some(0.1);

pub fn document(picture: &Picture) -> String {
    let Rect { min, .. } = picture.rect;
    let [width, height] = [picture.rect.width(), picture.rect.height()];
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" \
         width=\"{width:.0}\" height=\"{height:.0}\" viewBox=\"{:.2} {:.2} {width:.2} {height:.2}\" \
         stroke-linejoin=\"round\" xml:space=\"preserve\">\n<title>{}</title>\n<rect {} {}/>\n",
        min.x,
        min.y,
        xml_text(&picture.title),
        geometry(picture.rect),
        paint("fill", picture.background),
    );
    let groups = picture.shapes.chunk_by(|a, b| a.clip_rect == b.clip_rect);
    for (index, group) in groups.enumerate() {
        let clip = group[0].clip_rect.intersect(picture.rect);
        if !clip.is_positive() {
            continue;
        }
        svg += &format!(
            "<clipPath id=\"clip{index}\"><rect {}/></clipPath>\n<g clip-path=\"url(#clip{index})\">\n",
            geometry(clip)
        );
        for clipped in group {
            svg += &element(picture, clip, &clipped.shape);
        }
        svg += "</g>\n";
    }
    svg + "</svg>\n"
}

fn element(picture: &Picture, clip: Rect, shape: &Shape) -> String {
    let bounds = shape.visual_bounding_rect();
    if !bounds.intersects(clip) {
        return String::new();
    }
    match shape {
        Shape::Noop => String::new(),
        Shape::Vec(shapes) => shapes
            .iter()
            .map(|shape| element(picture, clip, shape))
            .collect(),
        Shape::Circle(it) => ellipse(it.center, Vec2::splat(it.radius), 0.0, it.fill, it.stroke),
        Shape::Ellipse(it) => ellipse(it.center, it.radius, it.angle, it.fill, it.stroke),
        Shape::LineSegment { points, stroke } => path(&PathShape::line(points.to_vec(), *stroke)),
        Shape::Path(it) => path(it),
        Shape::QuadraticBezier(it) => path(&it.to_path_shape(CURVE_TOLERANCE)),
        Shape::CubicBezier(it) => it
            .to_path_shapes(CURVE_TOLERANCE, None)
            .iter()
            .map(path)
            .collect(),
        Shape::Band(it) => band(it),
        Shape::Text(it) => it.galley.rows.iter().map(|row| text(it, row)).collect(),
        Shape::Rect(it) if it.brush.is_none() => rectangle(it),
        Shape::Mesh(it) if it.texture_id == TextureId::default() => triangles(it),
        Shape::Rect(_) | Shape::Mesh(_) | Shape::Callback(_) => {
            bitmap(picture, bounds.intersect(clip))
        }
    }
}

fn ellipse(center: Pos2, radius: Vec2, angle: f32, fill: Color32, stroke: Stroke) -> String {
    format!(
        "<ellipse cx=\"{:.2}\" cy=\"{:.2}\" rx=\"{:.2}\" ry=\"{:.2}\" {}{}/>\n",
        center.x,
        center.y,
        radius.x,
        radius.y,
        style(fill, stroke),
        rotation(angle, center)
    )
}

fn rectangle(shape: &RectShape) -> String {
    // SVG centres every stroke on its edge.
    let growth = match shape.stroke_kind {
        StrokeKind::Inside => -0.5,
        StrokeKind::Middle => 0.0,
        StrokeKind::Outside => 0.5,
    };
    format!(
        "<rect {} rx=\"{}\" {}{}/>\n",
        geometry(shape.rect.expand(growth * shape.stroke.width)),
        shape.corner_radius.nw,
        style(shape.fill, shape.stroke),
        rotation(shape.angle, shape.rect.center())
    )
}

fn path(shape: &PathShape) -> String {
    let bounds = Rect::from_points(&shape.points);
    let color = match &shape.stroke.color {
        ColorMode::Solid(color) => *color,
        ColorMode::UV(color_at) => color_at(bounds, bounds.center()),
    };
    let outline = outline(shape.points.iter().copied(), shape.closed);
    let style = style(shape.fill, Stroke::new(shape.stroke.width, color));
    format!("<path d=\"{outline}\" {style}/>\n")
}

fn band(shape: &BandShape) -> String {
    let upper = shape.points.iter().map(|it| pos2(it.x, it.y.min));
    let lower = shape.points.iter().rev().map(|it| pos2(it.x, it.y.max));
    let turn = Rot2::from_angle(shape.angle);
    let corners = upper.chain(lower).map(|it| (turn * it.to_vec2()).to_pos2());
    let style = style(shape.fill, shape.stroke);
    format!("<path d=\"{}\" {style}/>\n", outline(corners, true))
}

/// Neighbouring triangles of one colour share a path, so that no seam shows between them.
fn triangles(mesh: &Mesh) -> String {
    let faces: Vec<(Color32, String)> = mesh
        .indices
        .chunks_exact(3)
        .filter_map(|face| {
            let corner = |index: usize| mesh.vertices.get(face[index] as usize);
            let (a, mut b, mut c) = (corner(0)?, corner(1)?, corner(2)?);
            // Faces that wind in opposite directions would cancel where they overlap.
            if (b.pos - a.pos).rot90().dot(c.pos - a.pos) < 0.0 {
                std::mem::swap(&mut b, &mut c);
            }
            let color = a.color.lerp_to_gamma(b.color, 0.5);
            let color = color.lerp_to_gamma(c.color, 1.0 / 3.0);
            Some((color, outline([a.pos, b.pos, c.pos].into_iter(), true)))
        })
        .collect();
    let runs = faces.chunk_by(|a, b| a.0 == b.0).map(|run| {
        let outlines: String = run.iter().map(|face| face.1.as_str()).collect();
        format!("<path d=\"{outlines}\" {}/>\n", paint("fill", run[0].0))
    });
    runs.collect()
}

fn text(shape: &TextShape, row: &PlacedRow) -> String {
    let section = shape.galley.job.sections.first();
    let (Some(first), Some(last), Some(section)) = (row.glyphs.first(), row.glyphs.last(), section)
    else {
        return String::new();
    };
    let own_color = Some(section.format.color).filter(|color| *color != Color32::PLACEHOLDER);
    let color = shape.override_text_color.or(own_color);
    let color = color.unwrap_or(shape.fallback_color);
    let family = match section.format.font_id.family {
        FontFamily::Monospace => "monospace",
        _ => "Ubuntu, Helvetica, Arial, sans-serif",
    };
    let baseline = shape.pos + row.pos.to_vec2() + first.pos.to_vec2();
    let letters: String = row.glyphs.iter().map(|glyph| glyph.chr).collect();
    // `textLength` keeps the layout when the reader has another font.
    format!(
        "<text x=\"{:.2}\" y=\"{:.2}\" font-family=\"{family}\" font-size=\"{:.1}\" \
         textLength=\"{:.2}\" lengthAdjust=\"spacingAndGlyphs\" {}{}>{}</text>\n",
        baseline.x,
        baseline.y,
        section.format.font_id.size,
        (last.max_x() - first.pos.x).abs(),
        paint("fill", color.gamma_multiply(shape.opacity_factor)),
        rotation(shape.angle, shape.pos),
        xml_text(&letters)
    )
}

/// A spectrogram and the like are pixels to begin with, and are copied from the screen.
fn bitmap(picture: &Picture, rect: Rect) -> String {
    picture.png_of(rect).map_or(String::new(), |png| {
        format!(
            "<image {} preserveAspectRatio=\"none\" xlink:href=\"data:image/png;base64,{}\"/>\n",
            geometry(rect),
            BASE64_STANDARD.encode(png)
        )
    })
}

fn outline(points: impl Iterator<Item = Pos2>, is_closed: bool) -> String {
    let steps = points.filter(|point| point.is_finite()).enumerate();
    let steps = steps.map(|(index, point)| {
        let command = if index == 0 { 'M' } else { 'L' };
        format!("{command}{:.2} {:.2}", point.x, point.y)
    });
    steps.collect::<String>() + if is_closed { "Z" } else { "" }
}

fn geometry(rect: Rect) -> String {
    format!(
        "x=\"{:.2}\" y=\"{:.2}\" width=\"{:.2}\" height=\"{:.2}\"",
        rect.left(),
        rect.top(),
        rect.width().max(0.0),
        rect.height().max(0.0)
    )
}

fn style(fill: Color32, stroke: Stroke) -> String {
    let fill = paint("fill", fill);
    if stroke.is_empty() {
        return fill;
    }
    let color = paint("stroke", stroke.color);
    format!("{fill} {color} stroke-width=\"{:.2}\"", stroke.width)
}

fn paint(attribute: &str, color: Color32) -> String {
    let [red, green, blue, alpha] = color.to_srgba_unmultiplied();
    let solid = format!("{attribute}=\"#{red:02x}{green:02x}{blue:02x}\"");
    match alpha {
        0 => format!("{attribute}=\"none\""),
        u8::MAX => solid,
        _ => {
            let opacity = f32::from(alpha) / 255.0;
            format!("{solid} {attribute}-opacity=\"{opacity:.3}\"")
        }
    }
}

fn rotation(radians: f32, around: Pos2) -> String {
    if radians == 0.0 {
        return String::new();
    }
    let (degrees, Pos2 { x, y }) = (radians.to_degrees(), around);
    format!(" transform=\"rotate({degrees:.2} {x:.2} {y:.2})\"")
}

/// XML has no way to write most control characters.
fn xml_text(text: &str) -> String {
    escape::html(&text.replace(char::is_control, " "))
}
