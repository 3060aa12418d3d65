//! The table of formats. Detection, the help, the import dialog and the tests all read it.

use std::path::Path;

use super::text::Text;
use super::{ReadOptions, brainvision, c3d, edf, mat, olimex, vendor, wav, xdf};
use gripwork_signal::Recording;
use gripwork_signal::base::Result;

type ReadBinary = fn(&Path, &ReadOptions) -> Result<Recording>;
type ReadText = fn(&Text, &ReadOptions) -> Result<Recording>;

/// The first to recognise a file's start reads it. The text formats are in [`vendor::FORMATS`].
#[rustfmt::skip]
const BINARY_FORMATS: &[Format] = &[
    Format::binary("EDF, BDF", &["edf", "bdf"], edf::recognises, edf::read),
    Format::binary("MAT", &["mat"], mat::recognises, mat::read),
    Format::binary("WAV", &["wav"], wav::recognises, wav::read),
    Format::binary("XDF", &["xdf"], xdf::recognises, xdf::read),
    Format::binary("C3D", &["c3d"], c3d::recognises, c3d::read),
    Format::binary("Olimex", &["bin"], olimex::recognises, olimex::read),
    Format::binary("BrainVision", &["vhdr"], brainvision::recognises, brainvision::read),
];

pub struct Format {
    pub name: &'static str,
    /// The usual ones, for the filter of a file dialog. Detection goes by content.
    pub extensions: &'static [&'static str],
    reader: Reader,
}

/// Whether a file's start is of the format, and how to read the file.
enum Reader {
    Binary(fn(&[u8]) -> bool, ReadBinary),
    Text(fn(&Text) -> bool, ReadText),
}

impl Format {
    const fn binary(
        name: &'static str,
        extensions: &'static [&'static str],
        recognises: fn(&[u8]) -> bool,
        read: ReadBinary,
    ) -> Self {
        let reader = Reader::Binary(recognises, read);
        Self {
            name,
            extensions,
            reader,
        }
    }

    pub(super) const fn text(
        name: &'static str,
        extensions: &'static [&'static str],
        recognises: fn(&Text) -> bool,
        read: ReadText,
    ) -> Self {
        let reader = Reader::Text(recognises, read);
        Self {
            name,
            extensions,
            reader,
        }
    }
}

/// Every format but the plain table, which is what any other text is read as.
pub fn formats() -> impl Iterator<Item = &'static Format> {
    BINARY_FORMATS.iter().chain(vendor::FORMATS)
}

/// What is read, as a sentence.
pub fn format_names() -> String {
    let names: Vec<&str> = formats().map(|format| format.name).collect();
    format!("{}, and any table of samples.", names.join(", "))
}

pub(super) fn binary_reader(start: &[u8]) -> Option<ReadBinary> {
    formats().find_map(|format| match format.reader {
        Reader::Binary(recognises, read) => recognises(start).then_some(read),
        Reader::Text(..) => None,
    })
}

pub(super) fn text_reader(text: &Text) -> Option<ReadText> {
    formats().find_map(|format| match format.reader {
        Reader::Text(recognises, read) => recognises(text).then_some(read),
        Reader::Binary(..) => None,
    })
}
