//! Trials of a fixed length around markers.

use crate::formats::number_in;
use crate::store::{Label, SetBy, Status};
use gripwork_signal::Signal;
use gripwork_signal::base::{Error, Result, wording};

/// Where a trial starts and ends, in seconds from its marker.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Epoch {
    start_s: f64,
    end_s: f64,
}

impl std::str::FromStr for Epoch {
    type Err = Error;

    /// Reads `-0.2,1.5`, and `-0,2; 1,5` with decimal commas.
    fn from_str(text: &str) -> Result<Self> {
        let separator = if text.contains(';') { ';' } else { ',' };
        match text.split(separator).map(number_in).collect::<Vec<_>>()[..] {
            [Some(start_s), Some(end_s)] if start_s < end_s => Ok(Self { start_s, end_s }),
            [Some(_), Some(_)] => Err(Error::usage(
                "The epoch must end after it starts. Give both in seconds from the marker, as in 0.5,3.5.",
            )),
            _ => Err(Error::usage(format!(
                "{text:?} is not an epoch. Give its start and end in seconds from the marker, as in 0.5,3.5."
            ))),
        }
    }
}

impl Epoch {
    /// Puts a trial in the place of each label. Stretches that are marked as bad stay as they are.
    pub(super) fn trials(
        self,
        labels: Vec<Label>,
        signal: &Signal,
        warnings: &mut Vec<String>,
    ) -> Vec<Label> {
        let (bad, markers): (Vec<_>, Vec<_>) = labels
            .into_iter()
            .partition(|label| label.status == Status::Rejected);
        let offset = (self.start_s * signal.rate_hz).round();
        let length = ((self.end_s - self.start_s) * signal.rate_hz)
            .round()
            .max(1.0);
        let trial = |marker: &Label| {
            let start = marker.start_sample as f64 + offset;
            let span = start as u64..(start + length) as u64;
            let part = |sample: u64| signal.joins.partition_point(|join| *join <= sample);
            let is_whole = start >= 0.0
                && span.end <= signal.sample_count() as u64
                && [span.start, span.end - 1].map(part) == [part(marker.start_sample); 2];
            is_whole.then(|| Label::new(&marker.name, span, SetBy::File))
        };
        let mut trials: Vec<Label> = markers.iter().filter_map(trial).collect();
        if markers.is_empty() {
            warnings.push("There are no markers to make trials of. Give them with the events file setting, or name a trigger channel in the label column setting.".into());
        } else if trials.len() < markers.len() {
            warnings.push(format!(
                "Left out {} whose trial would reach past an end of the signal or across a join.",
                wording::count(markers.len() - trials.len(), "marker")
            ));
        }
        let overlaps = |pair: &&[Label]| pair[1].start_sample < pair[0].range().end;
        if let Some(pair) = trials.windows(2).find(overlaps) {
            warnings.push(format!(
                "Trials overlap, first {} and {} at {:.3} s, and shared samples make scores too high. Shorten the epoch setting, or leave markers out with the renaming setting.",
                pair[0].name,
                pair[1].name,
                pair[1].start_sample as f64 / signal.rate_hz
            ));
        }
        trials.extend(bad);
        trials.sort_by_key(|label| label.start_sample);
        trials
    }
}
