//! Drawings as the pages of a PDF file, in which text can be searched and copied.

use std::io::Write;

use flate2::write::ZlibEncoder;
use pdf_writer::types::{CidFontType, FontFlags, SystemInfo, TextRenderingMode, UnicodeCmap};
use pdf_writer::{Content, Filter, Finish, Name, Pdf, Rect, Ref, Str, TextStr};
use skrifa::raw::TableProvider;
use subsetter::GlyphRemapper;

use super::lettering::{Fonts, Glyph};
use super::{Colour, Drawing, Mark, Pen, Point, Text};
use gripwork_signal::base::{Error, Result, wording};

const IDENTITY: SystemInfo = SystemInfo {
    registry: Str(b"Adobe"),
    ordering: Str(b"Identity"),
    supplement: 0,
};
/// PDF measures a glyph in thousandths of the type size.
const GLYPH_UNITS: f32 = 1000.0;

/// The file, and a warning if no font of this computer has some of its letters.
pub fn pdf(title: &str, pages: &[Drawing]) -> Result<(Vec<u8>, Option<String>)> {
    let (mut file, mut next) = (Pdf::new(), Ref::new(1));
    let [catalogue, tree, about] = [(); 3].map(|()| next.bump());
    let mut painter = Painter {
        content: Content::new(),
        fonts: Fonts::default(),
        used: Vec::new(),
    };
    let mut page_ids = Vec::new();
    for drawing in pages {
        let [page, content] = [(); 2].map(|()| next.bump());
        (painter.content).transform([1.0, 0.0, 0.0, -1.0, 0.0, drawing.height]);
        (drawing.marks.iter()).try_for_each(|mark| painter.mark(mark))?;
        let painted = std::mem::replace(&mut painter.content, Content::new());
        write_packed(&mut file, content, &painted.finish(), None);
        let sides = Rect::new(0.0, 0.0, drawing.width, drawing.height);
        (file.page(page).parent(tree).media_box(sides)).contents(content);
        page_ids.push(page);
    }
    let mut font_ids = Vec::new();
    for (font, glyphs) in painter.used.iter().enumerate() {
        font_ids.push(embed(&mut file, &mut next, &painter.fonts, font, glyphs)?);
    }
    let mut pages = file.pages(tree);
    pages.count(page_ids.len() as i32).kids(page_ids);
    let mut resources = pages.resources();
    let mut fonts = resources.fonts();
    for (font, id) in font_ids.into_iter().enumerate() {
        fonts.pair(Name(font_name(font).as_bytes()), id);
    }
    fonts.finish();
    resources.finish();
    pages.finish();
    file.catalog(catalogue).pages(tree);
    file.document_info(about).title(TextStr(title));
    let missing = painter.fonts.missing();
    let warning = (!missing.is_empty()).then(|| {
        format!(
            "No font on this computer has {}, so the page shows boxes there. Install a font for \
             that script, and save it again.",
            wording::list(missing.iter().take(8))
        )
    });
    Ok((file.finish(), warning))
}

fn font_name(font: usize) -> String {
    format!("F{font}")
}

struct Painter {
    content: Content,
    fonts: Fonts,
    /// For each font, the glyphs that were shown. The code of one is its place, counted from 1.
    used: Vec<Vec<Glyph>>,
}

impl Painter {
    fn mark(&mut self, mark: &Mark) -> Result<()> {
        match mark {
            Mark::Path {
                points,
                is_closed,
                fill,
                stroke,
            } => self.shape(&[points], *is_closed, *fill, *stroke),
            Mark::Dot {
                centre: [x, y],
                radius,
                fill,
                stroke,
            } => {
                const CORNERS: u8 = 24;
                let corner = |index: u8| {
                    let turn = f32::from(index) / f32::from(CORNERS);
                    let (sine, cosine) = (std::f32::consts::TAU * turn).sin_cos();
                    [x + radius * cosine, y + radius * sine]
                };
                let points: Vec<Point> = (0..CORNERS).map(corner).collect();
                self.shape(&[points], true, *fill, *stroke);
            }
            Mark::Tiles { polygons, fill } => self.shape(polygons, true, Some(*fill), None),
            Mark::Text(text) => self.text(text),
            Mark::Image(..) | Mark::Clipped(..) => {
                return Err(Error::input(
                    "This figure cannot be saved as PDF. Save it as SVG or PNG.",
                ));
            }
        }
        Ok(())
    }

    fn use_colours(&mut self, fill: Option<Colour>, stroke: Option<Pen>) {
        // The paper is white, so a pale colour can stand for a transparent one.
        let on_white = |Colour([red, green, blue, opacity]): Colour| {
            [red, green, blue].map(|it| 1.0 - f32::from(255 - it) * f32::from(opacity) / 65025.0)
        };
        if let Some([red, green, blue]) = fill.map(on_white) {
            self.content.set_fill_rgb(red, green, blue);
        }
        if let Some(pen) = stroke {
            let [red, green, blue] = on_white(pen.colour);
            let dashes = Pen::DASHES.into_iter().filter(|_| pen.is_dashed);
            (self.content.set_stroke_rgb(red, green, blue))
                .set_line_width(pen.width)
                .set_dash_pattern(dashes, 0.0);
        }
    }

    fn shape(
        &mut self,
        outlines: &[impl AsRef<[Point]>],
        is_closed: bool,
        fill: Option<Colour>,
        stroke: Option<Pen>,
    ) {
        self.use_colours(fill, stroke);
        let content = &mut self.content;
        for (&[x, y], others) in outlines.iter().filter_map(|it| it.as_ref().split_first()) {
            content.move_to(x, y);
            for &[x, y] in others {
                content.line_to(x, y);
            }
            if is_closed {
                content.close_path();
            }
        }
        match (fill, stroke) {
            (Some(_), Some(_)) => content.fill_nonzero_and_stroke(),
            (Some(_), None) => content.fill_nonzero(),
            (None, Some(_)) => content.stroke(),
            (None, None) => content.end_path(),
        };
    }

    fn text(&mut self, text: &Text) {
        let glyphs = self.fonts.shape(&text.text);
        let width: f32 = glyphs.iter().map(|glyph| glyph.advance).sum();
        let pen = Pen::solid(text.colour, text.outline_width());
        self.use_colours(Some(text.colour), Some(pen));
        let ((sine, cosine), [x, y]) = (text.angle.sin_cos(), text.at);
        (self.content.begin_text())
            .set_text_rendering_mode(TextRenderingMode::FillStroke)
            .set_text_matrix([cosine, sine, sine, -cosine, x, y]);
        let (mut font, mut last) = (None, [text.anchor.share_before() * width, 0.0]);
        for glyph in glyphs {
            if font.replace(glyph.font) != Some(glyph.font) {
                (self.content).set_font(Name(font_name(glyph.font).as_bytes()), text.size);
            }
            let [x, y] = [0, 1].map(|axis| text.size * (glyph.at[axis] - last[axis]));
            last = glyph.at;
            let code = self.code_of(glyph);
            self.content.next_line(x, y).show(Str(&code.to_be_bytes()));
        }
        self.content.end_text();
    }

    /// One glyph can stand for several texts, as the box for missing letters does. It then gets a
    /// code for each, unless its font is of the kind in which codes are glyphs.
    fn code_of(&mut self, glyph: Glyph) -> u16 {
        let is_by_glyph = has_cubic_outlines(&self.fonts, glyph.font);
        (self.used).resize(self.used.len().max(glyph.font + 1), Vec::new());
        let used = &mut self.used[glyph.font];
        let is_same = |it: &Glyph| it.id == glyph.id && (is_by_glyph || it.text == glyph.text);
        let place = used.iter().position(is_same).unwrap_or_else(|| {
            used.push(glyph);
            used.len() - 1
        });
        place as u16 + 1
    }
}

fn has_cubic_outlines(fonts: &Fonts, font: usize) -> bool {
    fonts.font(font).is_some_and(|font| font.glyf().is_err())
}

/// Writes the part of a font that `glyphs` use, and the text that each stands for.
fn embed(
    file: &mut Pdf,
    next: &mut Ref,
    fonts: &Fonts,
    font: usize,
    glyphs: &[Glyph],
) -> Result<Ref> {
    let [outer, inner, descriptor, program, numbers, texts] = [(); 6].map(|()| next.bump());
    let mut kept = GlyphRemapper::new();
    let ids = [0].into_iter().chain(glyphs.iter().map(|glyph| glyph.id));
    let new_ids: Vec<u8> = ids.flat_map(|id| kept.remap(id).to_be_bytes()).collect();
    let (bytes, index) = fonts.file(font);
    let subset = subsetter::subset(bytes, index, &kept).map_err(|cause| {
        Error::input(format!(
            "A font of this computer cannot be put in a PDF file ({cause}). Save it as HTML."
        ))
    })?;
    let is_cubic = has_cubic_outlines(fonts, font);
    let name = format!("GRIPWK+{}", font_name(font));
    let name = Name(name.as_bytes());
    (file.type0_font(outer).base_font(name))
        .encoding_predefined(Name(b"Identity-H"))
        .descendant_font(inner)
        .to_unicode(texts);

    let mut writer = file.cid_font(inner);
    (writer.base_font(name).system_info(IDENTITY)).font_descriptor(descriptor);
    let widths = glyphs.iter().map(|glyph| GLYPH_UNITS * glyph.advance);
    writer.widths().consecutive(1, widths);
    match is_cubic {
        true => writer.subtype(CidFontType::Type0),
        false => (writer.subtype(CidFontType::Type2)).cid_to_gid_map_stream(numbers),
    };
    writer.finish();
    write_packed(file, numbers, &new_ids, None);

    let mut writer = file.font_descriptor(descriptor);
    // Readers take the true shapes from the font. These only size a selection.
    (writer.name(name).flags(FontFlags::SYMBOLIC))
        .bbox(Rect::new(-500.0, -400.0, 2000.0, 1100.0))
        .italic_angle(0.0)
        .ascent(900.0)
        .descent(-200.0)
        .cap_height(700.0)
        .stem_v(80.0);
    match is_cubic {
        true => writer.font_file3(program),
        false => writer.font_file2(program),
    };
    writer.finish();
    write_packed(
        file,
        program,
        &subset,
        is_cubic.then_some(Name(b"OpenType")),
    );

    let mut map = UnicodeCmap::<u16>::new(Name(b"Texts"), IDENTITY);
    for (code, glyph) in (1..).zip(glyphs) {
        // A second glyph of one letter adds nothing, but every code needs some text.
        let text = Some(&glyph.text[..]).filter(|text| !text.is_empty());
        map.pair_with_multiple(code, text.unwrap_or("\u{2060}").chars());
    }
    write_packed(file, texts, &map.finish(), None);
    Ok(outer)
}

fn write_packed(file: &mut Pdf, id: Ref, bytes: &[u8], subtype: Option<Name>) {
    let mut packer = ZlibEncoder::new(Vec::new(), flate2::Compression::default());
    let packed = packer.write_all(bytes).and_then(|()| packer.finish());
    let mut stream = file.stream(id, packed.as_deref().unwrap_or(bytes));
    if packed.is_ok() {
        stream.filter(Filter::FlateDecode);
    }
    if let Some(subtype) = subtype {
        stream.pair(Name(b"Subtype"), subtype);
    }
}
