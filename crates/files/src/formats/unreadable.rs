//! Files that people bring and gripwork cannot read, each with what to do instead.

use std::path::Path;

use super::archive;
use gripwork_signal::base::{Error, Result};

/// Extensions, and the advice for them.
#[rustfmt::skip]
const BY_NAME: [(&[&str], &str); 7] = [
    (&["fif", "fif.gz"], FIF),
    (&["acq"], "This is a BIOPAC AcqKnowledge file. In AcqKnowledge, choose Save As and a MATLAB, EDF or text file; or convert it with acq2mat, from the Python package bioread."),
    (&["otb", "otb+", "otb4"], "This is an OT Bioelettronica file. In OTBioLab, export it as a MATLAB or CSV file."),
    (&["sig"], "This looks like the samples of an OT Bioelettronica file. In OTBioLab, export the recording as a MATLAB or CSV file, or give the raw layout setting."),
    (&["hpf", "shpf"], "This is a Delsys HPF file. Export it as CSV or MAT with the Delsys File Utility, or from Trigno Discover."),
    (&["adicht", "adidat"], "This is a LabChart document. In LabChart, choose Export and a MATLAB or LabChart text file."),
    (&["smr", "smrx"], "This is a Spike2 file. In Spike2, choose Export As and a MATLAB or spreadsheet text file."),
];
const FIF: &str = "This is a FIF file. Convert it in Python, with mne.io.read_raw('name.fif').export('name.vhdr').";

/// The error for binary data that no reader knows.
pub fn unknown(path: &Path) -> Error {
    Error::input(advice_by_name(path).unwrap_or(
        "This is not a format that gripwork reads. Export the recording as EDF, BDF, C3D or a CSV table. If it holds bare samples, give the raw layout setting.",
    ))
}

fn advice_by_name(path: &Path) -> Option<&'static str> {
    let name = path.file_name()?.to_string_lossy().to_lowercase();
    let ends_in = |extension: &&str| {
        name.strip_suffix(extension)
            .is_some_and(|stem| stem.ends_with('.'))
    };
    let found = BY_NAME
        .iter()
        .find(|(extensions, _)| extensions.iter().any(ends_in));
    found.map(|(_, advice)| *advice)
}

/// Refuses a file that begins with `start` if it is of a known kind that is neither a recording nor text.
pub fn refuse(path: &Path, start: &[u8]) -> Result<()> {
    let contains = |part: &[u8]| memchr::memmem::find(start, part).is_some();
    let is_zip = start.starts_with(archive::MAGIC);
    let is_workbook = is_zip && (contains(b"xl/") || contains(b"opendocument.spreadsheet"));
    Err(Error::input(if start.is_empty() {
        "The file is empty. Check that it was saved or copied completely."
    } else if let Some(advice) = advice_by_name(path).filter(|_| contains(b"\0\0")) {
        advice
    } else if start.starts_with(b"\0\0\0\x64\0\0\0\x1F") {
        FIF
    } else if start.starts_with(b"\x89HDF") {
        "This is an HDF5 file, which can hold anything. Save its samples as CSV, as NPZ with numpy.savez, or in MATLAB with save('name.mat')."
    } else if is_workbook {
        "This is an Excel or other spreadsheet workbook. Open it, choose Save As, and save the sheet as CSV."
    } else if is_zip || start.starts_with(b"\x1F\x8B") {
        "This is a compressed archive. Unpack it, and open the files that it holds (or save a workbook as CSV)."
    } else if start.trim_ascii_start().starts_with(b"{") && contains(b"\"format_version\"") {
        "This is one of gripwork's JSON files, such as a model, and not a recording. Name a recording, or the folder of a session."
    } else if start.starts_with(b"version https://git-lfs") {
        "This is a Git LFS pointer, not the recording itself. Fetch the recording with `git lfs pull`."
    } else {
        return Ok(());
    }))
}
