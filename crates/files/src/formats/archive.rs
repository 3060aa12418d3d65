//! The zip archives that NPZ files and Excel workbooks are.

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::Path;

use super::ReadOptions;
use super::allowance::Allowance;

use super::bytes::{Cursor, file_length};
use gripwork_signal::base::{Error, Result};

pub const MAGIC: &[u8] = b"PK\x03\x04";

/// The name of the first file in an archive that begins with `start`.
pub fn first_name(start: &[u8]) -> Option<&[u8]> {
    let mut cursor = Cursor::little_endian(start.strip_prefix(MAGIC)?.get(22..)?);
    let (name_bytes, _extra_bytes) = (cursor.u16()?, cursor.u16()?);
    cursor.take(name_bytes.into())
}

pub struct Archive {
    /// Makes the error for a cause.
    damaged: fn(&str) -> Error,
    zip: zip::ZipArchive<BufReader<File>>,
    pub allowance: Allowance,
}

impl Archive {
    pub fn open(path: &Path, damaged: fn(&str) -> Error, options: &ReadOptions) -> Result<Self> {
        let file = File::open(path).map_err(|source| Error::io("read", path, &source))?;
        Ok(Self {
            damaged,
            zip: zip::ZipArchive::new(BufReader::new(file))
                .map_err(|_| damaged("it is cut off, or its list of contents is lost"))?,
            allowance: Allowance::for_file(file_length(path)?, &options.progress),
        })
    }

    pub fn names(&self) -> Vec<String> {
        self.zip.file_names().flatten().map(String::from).collect()
    }

    /// The size that a file states that it unpacks to.
    pub fn size(&mut self, name: &str) -> Option<u64> {
        Some(self.zip.by_name(name).ok()?.size())
    }

    pub fn read(&mut self, name: &str) -> Result<Vec<u8>> {
        let lost = || (self.damaged)(&format!("{name} cannot be unpacked"));
        let mut file = self.zip.by_name(name).map_err(|_| lost())?;
        let length = file.size();
        let bytes = self.allowance.unpack(&mut file, length)?;
        // The checksum is compared when the end is reached.
        bytes
            .filter(|_| matches!(file.read(&mut [0]), Ok(0)))
            .ok_or_else(lost)
    }
}
