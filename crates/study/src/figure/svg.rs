//! Writes a drawing as SVG.

use base64::prelude::{BASE64_STANDARD, Engine};

use super::{Anchor, Area, Colour, Drawing, Mark, Pen, Point, Text, raster};
use gripwork_signal::base::escape;

pub fn document(drawing: &Drawing) -> String {
    let Drawing { width, height, .. } = drawing;
    let [width_mm, height_mm] = [width, height].map(|side| side * 25.4 / 72.0);
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" \
         width=\"{width_mm:.1}mm\" height=\"{height_mm:.1}mm\" viewBox=\"0 0 {width:.2} {height:.2}\" \
         font-family=\"Helvetica, Arial, 'Liberation Sans', sans-serif\" stroke-linejoin=\"round\">\n\
         <title>{}</title>\n<rect width=\"{width:.2}\" height=\"{height:.2}\" fill=\"#ffffff\"/>\n{}</svg>\n",
        xml_text(&drawing.title),
        drawing.marks.iter().map(element).collect::<String>()
    )
}

fn element(mark: &Mark) -> String {
    match mark {
        Mark::Path { points, is_closed, fill, stroke } => {
            format!("<path d=\"{}\" {}/>\n", outline(points, *is_closed), style(*fill, *stroke))
        }
        Mark::Tiles { polygons, fill } => {
            let outlines: String = polygons.iter().map(|it| outline(it, true)).collect();
            format!("<path d=\"{outlines}\" {}/>\n", paint("fill", *fill))
        }
        Mark::Dot { centre: [x, y], radius, fill, stroke } => format!(
            "<circle cx=\"{x:.2}\" cy=\"{y:.2}\" r=\"{radius:.2}\" {}/>\n",
            style(*fill, *stroke)
        ),
        Mark::Text(it) => text(it),
        Mark::Image(area, pixels) => raster::png(pixels, 72.0).map_or(String::new(), |png| {
            format!(
                "<image {} preserveAspectRatio=\"none\" xlink:href=\"data:image/png;base64,{}\"/>\n",
                geometry(area),
                BASE64_STANDARD.encode(png)
            )
        }),
        Mark::Clipped(area, marks) => {
            // Named after its place, so that two figures in one page cannot disagree about a name.
            let edges = [area.left, area.top, area.right, area.bottom];
            let name = edges.map(|edge| format!("{:.0}", 100.0 * edge)).join("_");
            format!(
                "<clipPath id=\"clip{name}\"><rect {}/></clipPath>\n<g clip-path=\"url(#clip{name})\">\n{}</g>\n",
                geometry(area),
                marks.iter().map(element).collect::<String>()
            )
        }
    }
}

fn text(text: &Text) -> String {
    let [x, y] = text.at;
    let mut attributes = match text.anchor {
        Anchor::Start => "",
        Anchor::Middle => " text-anchor=\"middle\"",
        Anchor::End => " text-anchor=\"end\"",
    }
    .to_owned();
    if text.is_bold {
        attributes += " font-weight=\"bold\"";
    }
    if text.angle != 0.0 {
        let degrees = text.angle.to_degrees();
        attributes += &format!(" transform=\"rotate({degrees:.2} {x:.2} {y:.2})\"");
    }
    format!(
        "<text x=\"{x:.2}\" y=\"{y:.2}\" font-size=\"{:.1}\" {}{attributes}>{}</text>\n",
        text.size,
        paint("fill", text.colour),
        xml_text(&text.text)
    )
}

fn outline(points: &[Point], is_closed: bool) -> String {
    let steps = points.iter().enumerate().map(|(index, [x, y])| {
        let command = if index == 0 { 'M' } else { 'L' };
        format!("{command}{x:.2} {y:.2}")
    });
    steps.collect::<String>() + if is_closed { "Z" } else { "" }
}

fn geometry(area: &Area) -> String {
    format!(
        "x=\"{:.2}\" y=\"{:.2}\" width=\"{:.2}\" height=\"{:.2}\"",
        area.left,
        area.top,
        area.width(),
        area.height()
    )
}

fn style(fill: Option<Colour>, stroke: Option<Pen>) -> String {
    let mut style = fill.map_or("fill=\"none\"".to_owned(), |fill| paint("fill", fill));
    if let Some(pen) = stroke {
        style += &format!(
            " {} stroke-width=\"{:.2}\"",
            paint("stroke", pen.colour),
            pen.width
        );
        if pen.is_dashed {
            let [dash, gap] = Pen::DASHES;
            style += &format!(" stroke-dasharray=\"{dash} {gap}\"");
        }
    }
    style
}

fn paint(attribute: &str, Colour([red, green, blue, alpha]): Colour) -> String {
    let solid = format!("{attribute}=\"#{red:02x}{green:02x}{blue:02x}\"");
    if alpha == u8::MAX {
        return solid;
    }
    format!(
        "{solid} {attribute}-opacity=\"{:.3}\"",
        f32::from(alpha) / 255.0
    )
}

/// XML has no way to write most control characters.
fn xml_text(text: &str) -> String {
    let is_unwritable =
        |letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}');
    escape::html(&text.replace(is_unwritable, " "))
}
