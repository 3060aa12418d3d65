//! MAT files of every version. What their variables mean is left to [`super::variables`].

mod version4;
mod version5;
mod version73;

use std::path::Path;
use std::rc::Rc;

use super::allowance::Allowance;
use super::bytes::read_whole;
use super::{ReadOptions, variables};
use gripwork_signal::Recording;
use gripwork_signal::base::Result;

pub fn recognises(start: &[u8]) -> bool {
    version73::recognises(start) || version5::recognises(start) || version4::recognises(start)
}

pub fn read(path: &Path, options: &ReadOptions) -> Result<Recording> {
    let file = read_whole(path)?;
    let allowance = &mut Allowance::for_file(file.len() as u64, &options.progress);
    let found = if version73::recognises(&file) {
        version73::parse(file, allowance)
    } else if version5::recognises(&file) {
        version5::parse(Rc::new(file), allowance)
    } else {
        version4::parse(Rc::new(file), allowance)
    };
    variables::read(&found?, path, options)
}

/// MATLAB stores a letter as one unit of UTF-16.
fn letter(code: f64) -> char {
    char::from_u32(code as u32).unwrap_or(char::REPLACEMENT_CHARACTER)
}

/// What a matrix of letters takes as a list of texts.
fn text_bytes(letters: usize, rows: usize) -> u64 {
    (8 * letters + 32 * rows.min(letters)) as u64
}
