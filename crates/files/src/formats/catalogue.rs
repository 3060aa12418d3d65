//! The table of formats. Detection, the help, the import dialog and the tests all read it.

use std::path::Path;

use super::text::Text;
use super::{
    ReadOptions, brainvision, c3d, edf, excel, gdf, mat, numpy, olimex, vendor, wav, wfdb, xdf,
};
use gripwork_signal::Recording;
use gripwork_signal::base::Result;

type ReadBinary = fn(&Path, &ReadOptions) -> Result<Recording>;
type ReadText = fn(&Text, &ReadOptions) -> Result<Recording>;

/// The first to recognise a file's start reads it. The text formats are in [`vendor::FORMATS`].
#[rustfmt::skip]
const BINARY_FORMATS: &[Format] = &[
    Format::binary("EDF, BDF", &["edf", "bdf"], edf::recognises, edf::read),
    Format::binary("GDF", &["gdf"], gdf::recognises, gdf::read),
    Format::binary("NumPy", &["npy", "npz"], numpy::recognises, numpy::read),
    Format::table("Excel", &["xlsx", "xlsm", "xls"], excel::recognises, excel::read),
    Format::binary("MAT, EEGLAB", &["mat", "set"], mat::recognises, mat::read),
    Format::binary("WAV", &["wav"], wav::recognises, wav::read),
    Format::binary("XDF", &["xdf"], xdf::recognises, xdf::read),
    Format::binary("C3D", &["c3d"], c3d::recognises, c3d::read),
    Format::binary("Olimex", &["bin"], olimex::recognises, olimex::read),
    Format::binary("BrainVision", &["vhdr", "ahdr"], brainvision::recognises, brainvision::read),
    Format::binary("WFDB", &["hea"], wfdb::recognises, wfdb::read),
];

pub struct Format {
    pub name: &'static str,
    /// The usual ones, for the filter of a file dialog. Detection goes by content.
    pub extensions: &'static [&'static str],
    pub(super) reader: Reader,
}

/// Whether a file's start is of the format, and how to read the file.
pub(super) enum Reader {
    /// A table has columns besides its channels, so it finds the label column itself.
    Table(fn(&[u8]) -> bool, ReadBinary),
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

    const fn table(
        name: &'static str,
        extensions: &'static [&'static str],
        recognises: fn(&[u8]) -> bool,
        read: ReadBinary,
    ) -> Self {
        let reader = Reader::Table(recognises, read);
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

/// The format of a file that begins with `start`. `text` is absent for binary data.
pub(super) fn format_of(start: &[u8], text: Option<&Text>) -> Option<&'static Format> {
    formats().find(|format| match format.reader {
        Reader::Binary(recognises, _) | Reader::Table(recognises, _) => recognises(start),
        Reader::Text(recognises, _) => text.is_some_and(recognises),
    })
}
