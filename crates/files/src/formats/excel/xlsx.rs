//! The `.xlsx` format: a zip archive of XML files.
//!
//! `calamine` reads it too, but takes memory for whatever sizes a file claims.

use std::collections::HashMap;
use std::path::Path;

use quick_xml::events::{BytesStart, Event};

use super::{Cell, Grid, damaged, is_clock_format};
use crate::formats::ReadOptions;
use crate::formats::archive::{self, Archive};

use gripwork_signal::base::Result;

pub fn recognises(start: &[u8]) -> bool {
    let contains = |part: &[u8]| memchr::memmem::find(start, part).is_some();
    start.starts_with(archive::MAGIC) && contains(b"xl/") && !contains(b"xl/workbook.bin")
}

/// A tag that opens, or one that closes along with the text since the tag before it.
enum Tag<'a> {
    Open(&'a [u8], &'a BytesStart<'a>),
    Close(&'a [u8], &'a str),
}

fn walk(xml: &[u8], mut visit: impl FnMut(Tag) -> Result<()>) -> Result<()> {
    let mut reader = quick_xml::Reader::from_reader(xml);
    reader.config_mut().expand_empty_elements = true;
    let (mut text, mut depth) = (String::new(), 0_usize);
    loop {
        const MAX_DEPTH: usize = 64;
        match reader
            .read_event()
            .map_err(|error| damaged(&error.to_string()))?
        {
            Event::Start(_) if depth == MAX_DEPTH => {
                return Err(damaged("its XML is nested too deeply"));
            }
            Event::Start(tag) => {
                depth += 1;
                text.clear();
                visit(Tag::Open(tag.local_name().as_ref(), &tag))?;
            }
            Event::End(tag) => {
                depth = depth.saturating_sub(1);
                visit(Tag::Close(tag.local_name().as_ref(), &text))?;
            }
            Event::Text(part) => text.push_str(&String::from_utf8_lossy(&part)),
            Event::GeneralRef(name) => {
                text.push_str(&unescaped(&format!("&{};", String::from_utf8_lossy(&name))))
            }
            Event::Eof => return Ok(()),
            _ => {}
        }
    }
}

fn unescaped(text: &str) -> String {
    quick_xml::escape::unescape(text).map_or_else(|_| text.to_owned(), String::from)
}

fn attribute(tag: &BytesStart, name: &str) -> Option<String> {
    let mut all = tag.attributes();
    let found = all
        .with_checks(false)
        .map_while(|one| one.ok())
        .find(|one| one.key.local_name().as_ref() == name.as_bytes())?;
    Some(unescaped(&String::from_utf8_lossy(&found.value)))
}

fn count(tag: &BytesStart, name: &str) -> Option<usize> {
    attribute(tag, name)?.parse().ok()
}

pub struct Workbook {
    archive: Archive,
    /// The name of each sheet, and its file in the archive.
    sheets: Vec<(String, String)>,
}

impl Workbook {
    pub fn open(path: &Path, options: &ReadOptions) -> Result<Self> {
        let mut archive = Archive::open(path, damaged, options)?;
        let mut files = HashMap::new();
        walk(&archive.read("xl/_rels/workbook.xml.rels")?, |tag| {
            if let Tag::Open(b"Relationship", tag) = tag
                && attribute(tag, "Type").is_some_and(|kind| kind.ends_with("/worksheet"))
            {
                files.extend(attribute(tag, "Id").zip(attribute(tag, "Target")));
            }
            Ok(())
        })?;
        let mut sheets = Vec::new();
        walk(&archive.read("xl/workbook.xml")?, |tag| {
            if let Tag::Open(b"sheet", tag) = tag
                && let Some(file) = attribute(tag, "id").and_then(|id| files.remove(&id))
            {
                let file = file
                    .strip_prefix('/')
                    .map_or(format!("xl/{file}"), String::from);
                sheets.push((attribute(tag, "name").unwrap_or_default(), file));
            }
            Ok(())
        })?;
        Ok(Self { archive, sheets })
    }

    fn optional(&mut self, name: &str) -> Result<Vec<u8>> {
        let xml = self
            .archive
            .size(name)
            .map_or(Ok(Vec::new()), |_| self.archive.read(name))?;
        // For the lists that are made of it.
        self.archive.allowance.take(8 * xml.len() as u64)?;
        Ok(xml)
    }

    /// The texts that cells refer to by number.
    fn shared_texts(&mut self) -> Result<Vec<String>> {
        let (mut texts, mut is_pronunciation) = (Vec::new(), false);
        walk(&self.optional("xl/sharedStrings.xml")?, |tag| {
            match (tag, texts.last_mut()) {
                (Tag::Open(b"si", _), _) => texts.push(String::new()),
                (Tag::Open(b"rPh", _), _) => is_pronunciation = true,
                (Tag::Close(b"rPh", _), _) => is_pronunciation = false,
                (Tag::Close(b"t", part), Some(text)) if !is_pronunciation => text.push_str(part),
                _ => {}
            }
            Ok(())
        })?;
        Ok(texts)
    }

    /// Whether each style shows its number as a date or a time.
    fn clock_styles(&mut self) -> Result<Vec<bool>> {
        let (mut own_formats, mut styles, mut is_of_cells) = (HashMap::new(), Vec::new(), false);
        walk(&self.optional("xl/styles.xml")?, |tag| {
            match tag {
                Tag::Open(b"numFmt", tag) => own_formats.extend(count(tag, "numFmtId").map(|id| {
                    (
                        id,
                        is_clock_format(id, attribute(tag, "formatCode").as_deref()),
                    )
                })),
                Tag::Open(b"cellXfs", _) => is_of_cells = true,
                Tag::Close(b"cellXfs", _) => is_of_cells = false,
                Tag::Open(b"xf", tag) if is_of_cells => {
                    let id = count(tag, "numFmtId").unwrap_or(0);
                    styles.push(
                        own_formats
                            .get(&id)
                            .copied()
                            .unwrap_or(is_clock_format(id, None)),
                    );
                }
                _ => {}
            }
            Ok(())
        })?;
        Ok(styles)
    }
}

impl super::Workbook for Workbook {
    fn sheets(&mut self) -> Vec<(String, u64)> {
        let sized =
            |(name, file): &(String, String)| (name.clone(), self.archive.size(file).unwrap_or(0));
        self.sheets.iter().map(sized).collect()
    }

    fn read_sheet(&mut self, place: usize, grid: &mut Grid) -> Result<()> {
        let (texts, clock_styles) = (self.shared_texts()?, self.clock_styles()?);
        let xml = self.archive.read(&self.sheets[place].1)?;
        let (mut row, mut next_column, mut is_clock) = (0, 0, false);
        let (mut kind, mut value) = (None, String::new());
        walk(&xml, |tag| {
            match tag {
                Tag::Open(b"row", _) => (row, next_column) = (row + 1, 0),
                Tag::Open(b"c", tag) => {
                    next_column = attribute(tag, "r")
                        .and_then(|name| column_of(&name))
                        .unwrap_or(next_column)
                        + 1;
                    is_clock =
                        count(tag, "s").is_some_and(|style| clock_styles.get(style) == Some(&true));
                    kind = attribute(tag, "t");
                    value.clear();
                }
                Tag::Close(b"v" | b"t", part) => value.push_str(part),
                Tag::Close(b"c", _) if !value.is_empty() => {
                    let cell = match (kind.as_deref(), value.parse::<f64>()) {
                        (Some("s"), Ok(index)) => {
                            Cell::Text(texts.get(index as usize).map_or("", String::as_str).into())
                        }
                        // An error, such as #N/A, is a value that is missing.
                        (Some("e"), _) => Cell::Text("".into()),
                        (None | Some("n"), Ok(days)) if is_clock => Cell::Clock(days),
                        (None | Some("n"), Ok(number)) => Cell::Number(number),
                        _ => Cell::Text(value.as_str().into()),
                    };
                    let grown = grid.put(row, next_column.saturating_sub(1), cell)?;
                    self.archive.allowance.take(grown as u64)?;
                }
                _ => {}
            }
            Ok(())
        })
    }
}

/// The column of a cell such as `AB12`, counted from 0.
fn column_of(name: &str) -> Option<usize> {
    let letters = name.bytes().take_while(u8::is_ascii_uppercase).take(4);
    letters
        .fold(0, |column, letter| {
            column * 26 + usize::from(letter - b'A') + 1
        })
        .checked_sub(1)
}
