//! Measures text, and turns it into glyphs and outlines.
//!
//! Layout uses only the built-in font, so that it is the same on every computer. A picture takes
//! the letters which that font lacks from the system's fonts.

use std::sync::Arc;

use epaint_default_fonts::UBUNTU_LIGHT;
use fontique::{Blob, Collection, CollectionOptions};
use harfrust::{BufferClusterLevel, Direction, ShapeOptions, ShaperData, UnicodeBuffer};
use skrifa::instance::{LocationRef, Size};
use skrifa::outline::OutlinePen;
use skrifa::{FontRef, MetadataProvider};
use unicode_bidi::{Level, ParagraphBidiInfo};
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

/// Lengths are for type of size 1, from the start of the text on its baseline, and up is positive.
#[derive(Clone, Debug)]
pub struct Glyph {
    pub font: usize,
    pub id: u16,
    pub at: [f32; 2],
    pub advance: f32,
    /// The letters that it shows. Empty if an earlier glyph has them.
    pub text: String,
}

impl Fonts {
    /// The glyphs of one line from left to right, whichever way its scripts run.
    pub fn shape(&mut self, text: &str) -> Vec<Glyph> {
        let text = text.replace(char::is_control, " ");
        let directions = ParagraphBidiInfo::new(&text, Some(Level::ltr()));
        let mut glyphs = Vec::new();
        if text.is_empty() {
            return glyphs;
        }
        let (levels, spans) = directions.visual_runs(0..text.len());
        for span in spans {
            let is_leftward = levels[span.start].is_rtl();
            let mut runs: Vec<(usize, String)> = Vec::new();
            for letter in text[span].chars() {
                let font = self.font_for(letter);
                match runs.last_mut() {
                    Some((last, run)) if *last == font => run.push(letter),
                    _ => runs.push((font, letter.to_string())),
                }
            }
            if is_leftward {
                runs.reverse();
            }
            for (font, run) in runs {
                self.append_run(font, &run, is_leftward, &mut glyphs);
            }
        }
        glyphs
    }

    /// The outline of `text`, which starts at the origin on its baseline, and its width.
    pub fn outline(&mut self, text: &str, size: f32) -> (BezPath, f64) {
        let (mut path, mut width) = (BezPath::new(), 0.0);
        for glyph in self.shape(text) {
            let mut pen = PathPen(BezPath::new());
            let font = self.font(glyph.font);
            if let Some(outline) = font.and_then(|it| it.outline_glyphs().get(glyph.id.into())) {
                (outline.draw((Size::new(size), LocationRef::default()), &mut pen)).ok();
            }
            let [x, y] = glyph.at.map(|length| f64::from(size * length));
            path.extend(Affine::FLIP_Y * Affine::translate((x, y)) * pen.0);
            width += f64::from(size * glyph.advance);
        }
        (path, width)
    }

    /// The bytes of a font's file, and the font's number in it.
    pub fn file(&self, font: usize) -> (&[u8], u32) {
        let (file, index) = &self.files[font];
        (file.as_ref(), *index)
    }

    pub fn font(&self, font: usize) -> Option<FontRef<'_>> {
        let (bytes, index) = self.file(font);
        FontRef::from_index(bytes, index).ok()
    }

    pub fn missing(&self) -> &[char] {
        &self.missing
    }

    fn append_run(&self, font: usize, text: &str, is_leftward: bool, glyphs: &mut Vec<Glyph>) {
        let Some(face) = self.font(font) else { return };
        let data = ShaperData::new(&face);
        let shaper = data.shaper(&face).build();
        let mut buffer = UnicodeBuffer::new();
        buffer.push_str(text);
        buffer.set_direction(match is_leftward {
            true => Direction::RightToLeft,
            false => Direction::LeftToRight,
        });
        buffer.set_cluster_level(BufferClusterLevel::MonotoneCharacters);
        buffer.guess_segment_properties();
        let shaped = shaper.shape(buffer, ShapeOptions::new());
        let starts = || shaped.glyph_infos().iter().map(|it| it.cluster as usize);
        let length = |units: i32| units as f32 / shaper.units_per_em() as f32;
        let mut x: f32 = glyphs.iter().map(|glyph| glyph.advance).sum();
        let mut last_start = None;
        for (glyph, place) in shaped.glyph_infos().iter().zip(shaped.glyph_positions()) {
            let start = glyph.cluster as usize;
            let end = starts().filter(|&other| other > start).min();
            let is_first = last_start.replace(start) != Some(start);
            let letters = is_first.then(|| &text[start..end.unwrap_or(text.len())]);
            glyphs.push(Glyph {
                font,
                id: glyph.glyph_id as u16,
                at: [x + length(place.x_offset), length(place.y_offset)],
                advance: length(place.x_advance),
                text: letters.unwrap_or_default().to_owned(),
            });
            x += length(place.x_advance);
        }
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
