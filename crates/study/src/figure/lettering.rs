//! Measures text, and turns it into outlines for a picture.
//!
//! Layout uses only the built-in font, so that it is the same on every computer. A picture takes
//! the letters which that font lacks from the system's fonts.

use std::sync::Arc;

use epaint_default_fonts::UBUNTU_LIGHT;
use fontique::{Blob, Collection, CollectionOptions};
use harfrust::{ShapeOptions, ShaperData, UnicodeBuffer};
use skrifa::instance::{LocationRef, Size};
use skrifa::outline::OutlinePen;
use skrifa::{FontRef, GlyphId, MetadataProvider};
use vello_cpu::kurbo::{Affine, BezPath};

/// A letter that the built-in font lacks counts as a square.
pub fn width_of(text: &str, size: f32) -> f32 {
    let Ok(font) = FontRef::new(UBUNTU_LIGHT) else {
        return size * text.chars().count() as f32;
    };
    let metrics = font.glyph_metrics(Size::new(size), LocationRef::default());
    let letters = font.charmap();
    let advance = |letter| metrics.advance_width(letters.map(letter)?);
    text.chars()
        .map(|letter| advance(letter).unwrap_or(size))
        .sum()
}

/// `text` in lines no wider than `room`. The last line loses its middle if it must.
pub fn wrapped(text: &str, size: f32, room: f32, max_lines: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        let is_last = lines.len() == max_lines;
        match lines.last_mut() {
            Some(line) if is_last || width_of(&format!("{line} {word}"), size) <= room => {
                *line += &format!(" {word}");
            }
            _ => lines.push(word.to_owned()),
        }
    }
    lines
        .iter()
        .map(|line| shortened(line, size, room))
        .collect()
}

/// Keeps both ends, because the names of methods often differ only in their last word.
fn shortened(text: &str, size: f32, room: f32) -> String {
    if width_of(text, size) <= room {
        return text.to_owned();
    }
    let letters: Vec<char> = text.chars().collect();
    let with_ends = |kept: usize| {
        let (start, end) = (&letters[..kept], &letters[letters.len() - kept..]);
        start.iter().chain(&['…']).chain(end).collect::<String>()
    };
    let fitting =
        (1..letters.len() / 2).take_while(|&kept| width_of(&with_ends(kept), size) <= room);
    with_ends(fitting.last().unwrap_or(0))
}

/// The built-in font, then those that were found for letters it lacks.
pub struct Fonts {
    files: Vec<(Blob<u8>, u32)>,
    /// Letters that no font has, so that each is sought only once.
    missing: Vec<char>,
}

impl Default for Fonts {
    fn default() -> Self {
        Self {
            files: vec![(Blob::new(Arc::new(UBUNTU_LIGHT)), 0)],
            missing: Vec::new(),
        }
    }
}

impl Fonts {
    /// The outline of `text`, which starts at the origin on its baseline, and its width.
    pub fn outline(&mut self, text: &str, size: f32) -> (BezPath, f64) {
        let mut runs: Vec<(usize, String)> = Vec::new();
        for letter in text
            .chars()
            .map(|it| if it.is_control() { ' ' } else { it })
        {
            let font = self.font_for(letter);
            match runs.last_mut() {
                // A space stays with its words, so that Arabic ones keep their order.
                Some((last, run)) if *last == font || letter == ' ' => run.push(letter),
                _ => runs.push((font, letter.to_string())),
            }
        }
        let (mut path, mut width) = (BezPath::new(), 0.0);
        for (font, run) in &runs {
            let (file, index) = &self.files[*font];
            let Ok(font) = FontRef::from_index(file.as_ref(), *index) else {
                continue;
            };
            let words = run.trim_end();
            append_run(&font, words, size, &mut path, &mut width);
            width += f64::from(width_of(&run[words.len()..], size));
        }
        (path, width)
    }

    fn font_for(&mut self, letter: char) -> usize {
        if let Some(known) = self.files.iter().position(|file| has_letter(file, letter)) {
            return known;
        }
        if !self.missing.contains(&letter) {
            match system_font_with(letter) {
                Some(file) => {
                    self.files.push(file);
                    return self.files.len() - 1;
                }
                None => self.missing.push(letter),
            }
        }
        0
    }
}

fn has_letter((file, index): &(Blob<u8>, u32), letter: char) -> bool {
    let Ok(font) = FontRef::from_index(file.as_ref(), *index) else {
        return false;
    };
    let glyph = font.charmap().map(letter);
    glyph.is_some_and(|glyph| font.outline_glyphs().get(glyph).is_some())
}

fn system_font_with(letter: char) -> Option<(Blob<u8>, u32)> {
    let mut collection = Collection::new(CollectionOptions::default());
    let mut families: Vec<String> = collection.family_names().map(String::from).collect();
    families.sort_by_key(|name| (!name.contains("Sans"), name.clone()));
    families.iter().find_map(|name| {
        let family = collection.family_by_name(name)?;
        let font = family.default_font()?;
        Some((font.load(None)?, font.index())).filter(|file| has_letter(file, letter))
    })
}

/// Adds text of one font and direction at `x`, and moves `x` past it.
fn append_run(font: &FontRef, text: &str, size: f32, path: &mut BezPath, x: &mut f64) {
    let data = ShaperData::new(font);
    let shaper = data.shaper(font).build();
    let mut buffer = UnicodeBuffer::new();
    buffer.push_str(text);
    buffer.guess_segment_properties();
    let glyphs = shaper.shape(buffer, ShapeOptions::new());
    let scale = f64::from(size) / f64::from(shaper.units_per_em());
    for (glyph, place) in glyphs.glyph_infos().iter().zip(glyphs.glyph_positions()) {
        let mut pen = PathPen(BezPath::new());
        if let Some(outline) = font.outline_glyphs().get(GlyphId::new(glyph.glyph_id)) {
            (outline.draw((Size::unscaled(), LocationRef::default()), &mut pen)).ok();
        }
        let origin = (
            *x + scale * f64::from(place.x_offset),
            -scale * f64::from(place.y_offset),
        );
        path.extend(Affine::translate(origin) * Affine::scale_non_uniform(scale, -scale) * pen.0);
        *x += scale * f64::from(place.x_advance);
    }
}

struct PathPen(BezPath);

impl OutlinePen for PathPen {
    fn move_to(&mut self, x: f32, y: f32) {
        self.0.move_to((x, y));
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.0.line_to((x, y));
    }

    fn quad_to(&mut self, x0: f32, y0: f32, x: f32, y: f32) {
        self.0.quad_to((x0, y0), (x, y));
    }

    fn curve_to(&mut self, x0: f32, y0: f32, x1: f32, y1: f32, x: f32, y: f32) {
        self.0.curve_to((x0, y0), (x1, y1), (x, y));
    }

    fn close(&mut self) {
        self.0.close_path();
    }
}
