//! Reading the files that people have. Each is recognised by its content, not by its name.

mod allowance;
mod archive;
mod assemble;
pub(crate) mod bids;
pub mod brainvision;
mod bytes;
mod c3d;
mod catalogue;
mod counter;
mod detect;
mod edf;
mod events;
pub mod events_table;
mod excel;
pub mod feature_table;
mod gdf;
mod kinds;
mod markers;
mod mat;
mod names;
mod numpy;
mod olimex;
mod raw;
mod roles;
mod selection;
pub mod sheet;
mod spelling;
mod summary;
mod table;
mod targets;
#[cfg(test)]
mod tests;
mod text;
pub mod trial_list;
mod unreadable;
mod variables;
mod vendor;
mod wav;
mod wfdb;
mod xdf;

use std::path::Path;

pub use assemble::rates_agree;
pub use catalogue::{Format, format_names, formats};
pub use detect::{FileKind, header_beside, kind_of};
pub use events::likely_label_channel;
pub use kinds::{role_of_channel, role_of_kind};
pub use markers::{BAD_PREFIX, GAP_ANNOTATION, JOIN_ANNOTATION, SHORT_GAP_ANNOTATION};
pub use names::{is_auxiliary, is_label, standard_spelling};
pub use raw::RawLayout;
pub(crate) use roles::CHOICE_WARNING_START;
pub use selection::{gaps_at_rate, joins_at_rate, pick_channels, select_channels, start_together};
pub use spelling::{Spellings, plain_spelling};
pub use summary::Summary;
pub(crate) use table::number::number_in;
pub use targets::{is_target_role, take_targets};

use gripwork_signal::Recording;
use gripwork_signal::base::{Error, ErrorKind, Progress, Result};
use gripwork_signal::limits;

#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    /// For a file that does not state its sample rate.
    pub rate_hz: Option<f64>,
    /// The column or channel whose runs become the events: a name, a number from 1, or `last`.
    pub label_column: Option<String>,
    /// The bits of the label channel that hold its codes.
    pub label_mask: Option<u32>,
    /// The list that will pick the channels. A file of variables reads those that it names.
    pub channels: String,
    /// The list that will pick the targets. Their lost samples stay NaN, and make no gaps.
    pub targets: String,
    /// Makes the file be read as bare samples.
    pub raw_layout: Option<RawLayout>,
    /// Report the file as other readers do. Otherwise samples that a counter shows to be lost get
    /// their places, padding is dropped, repeated names are numbered, and markers timed by a
    /// clock move to their sample.
    pub as_stored: bool,
    /// Only asked whether the work was cancelled.
    pub progress: Progress,
}

impl ReadOptions {
    /// The given rate, or else the one that a text file states or implies. `hint` ends the error.
    fn rate_or(
        &self,
        stated_hz: Option<f64>,
        hint: &str,
        warnings: &mut Vec<String>,
    ) -> Result<f64> {
        match (
            self.rate_hz,
            stated_hz.filter(|rate_hz| limits::is_usable_rate(*rate_hz)),
        ) {
            (Some(given), Some(stated)) if !assemble::rates_agree(given, stated) => {
                warnings.push(format!(
                    "The file implies a rate of {stated} Hz, but the given {given} Hz was used."
                ));
                Ok(given)
            }
            (Some(rate_hz), _) | (None, Some(rate_hz)) => Ok(rate_hz),
            (None, None) => Err(Error::new(
                ErrorKind::NeedsRate,
                format!(
                    "The file does not state its sample rate. Give it with the sample rate setting, or as rate_hz in a trial list.{hint}"
                ),
            )),
        }
    }
}

/// Reads a recording of any known format. Errors name the file; warnings do not.
pub fn read_file(path: &Path, options: &ReadOptions) -> Result<Recording> {
    if let Some(rate_hz) = options
        .rate_hz
        .filter(|rate_hz| !limits::is_usable_rate(*rate_hz))
    {
        return Err(Error::usage(format!(
            "A sample rate of {rate_hz} Hz is not possible. Give one above 0, and at most 10 MHz."
        )));
    }
    let recording =
        detect::read(path, options).and_then(|recording| assemble::finish(recording, options));
    recording.map_err(|error| at_file(error, path))
}

/// Errors of the file system name the file already.
fn at_file(error: Error, path: &Path) -> Error {
    if error.kind() == ErrorKind::Io {
        error
    } else {
        error.at(path.display())
    }
}
