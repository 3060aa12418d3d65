//! Events from columns of labels and markers.

use super::selection::column_index;
use gripwork_signal::base::{Error, Result, wording};
use gripwork_signal::{Channel, Event, Recording};

/// The samples at which a column of codes changes, and the code that it changes to.
///
/// An empty cell ends a run, unless its whole row `is_lost`.
pub fn value_runs(codes: &[f32], is_lost: impl Fn(usize) -> bool) -> Vec<(usize, String)> {
    let cells = codes
        .iter()
        .map(|code| code.is_finite().then_some(code + 0.0));
    let known = cells
        .enumerate()
        .filter(|(row, code)| code.is_some() || !is_lost(*row));
    let mut last = None;
    known
        .filter(|(_, code)| std::mem::replace(&mut last, *code) != *code)
        .map(|(row, code)| (row, code.map(|code| code.to_string()).unwrap_or_default()))
        .collect()
}

/// An event for each run that has a label. A run lasts until the next one, or `rows`.
pub fn runs_as_events(runs: Vec<(usize, String)>, rows: usize, rate_hz: f64) -> Vec<Event> {
    let ends: Vec<usize> = runs
        .iter()
        .skip(1)
        .map(|(row, _)| *row)
        .chain([rows])
        .collect();
    let labelled = runs
        .into_iter()
        .zip(ends)
        .filter(|((_, label), _)| !label.is_empty());
    labelled
        .map(|((start, label), end)| Event {
            label,
            onset_s: start as f64 / rate_hz,
            duration_s: end.saturating_sub(start) as f64 / rate_hz,
        })
        .collect()
}

/// An event for each value other than 0 in a marker column.
pub fn marker_events(markers: &[f32], rate_hz: f64) -> Vec<Event> {
    let set = markers
        .iter()
        .enumerate()
        .filter(|(_, marker)| marker.is_normal());
    set.map(|(row, marker)| instant(marker.to_string(), row as f64 / rate_hz))
        .collect()
}

/// An event for each remark beside a row. LabChart writes `#* grip #2 artefact`, in which `*`
/// stands for all channels.
pub fn remark_events(remarks: &[(usize, String)], rate_hz: f64) -> Vec<Event> {
    let mut events = Vec::new();
    for (row, remark) in remarks {
        let mut labels = vec![Vec::new()];
        for word in remark.split_whitespace() {
            let channel = word.strip_prefix('#').filter(|_| remark.starts_with('#'));
            match channel.filter(|channel| *channel == "*" || channel.parse::<u16>().is_ok()) {
                Some(_) => labels.push(Vec::new()),
                None => labels
                    .iter_mut()
                    .rev()
                    .take(1)
                    .for_each(|label| label.push(word)),
            }
        }
        let labels = labels.iter().filter(|words| !words.is_empty());
        events.extend(labels.map(|words| instant(words.join(" "), *row as f64 / rate_hz)));
    }
    events
}

/// The bits of `code` that `mask` lets through.
pub fn masked(code: f64, mask: u32) -> f64 {
    f64::from(code.round() as i64 as u32 & mask)
}

pub fn instant(label: impl Into<String>, onset_s: f64) -> Event {
    Event {
        label: label.into(),
        onset_s,
        duration_s: 0.0,
    }
}

/// Replaces a channel of codes by an event for each of its runs.
pub fn take_labels_from_channel(
    recording: &mut Recording,
    wanted: &str,
    mask: Option<u32>,
) -> Result<()> {
    /// BioSemi's Status channel has the trigger in these bits, and the amplifier's state above them.
    const TRIGGER_BITS: u32 = 0xFFFF;
    recording
        .channels
        .sort_by_key(|channel| !channel.is_numbered_as_signal());
    let names: Vec<String> = recording
        .channels
        .iter()
        .map(|channel| channel.info.name.clone())
        .collect();
    let mut channel = recording.channels.remove(column_index(&names, wanted)?);
    if let Some(mask) =
        mask.or((channel.info.name.eq_ignore_ascii_case("Status")).then_some(TRIGGER_BITS))
    {
        channel
            .samples
            .iter_mut()
            .for_each(|code| *code = masked(f64::from(*code), mask) as f32);
    }
    let runs = value_runs(&channel.samples, |_| true);
    check_label_runs(runs.len(), channel.samples.len())?;
    if !recording.events.is_empty() {
        recording.warnings.push(format!(
            "The labels come from {}, in place of the file's own {}. To keep those, leave the label column setting empty.",
            channel.info.name,
            wording::count(recording.events.len(), "event")
        ));
    }
    recording.events = runs_as_events(runs, channel.samples.len(), channel.rate_hz);
    Ok(())
}

/// A signal that was named by mistake would give a label for nearly every sample.
pub fn check_label_runs(runs: usize, rows: usize) -> Result<()> {
    if runs > 100 && runs * 4 > rows {
        return Err(Error::input(
            "The label column changes in nearly every row, as a signal does. Choose the column that names what was being done.",
        ));
    }
    Ok(())
}

/// The last signal channel, if it only steps now and then between a few small whole numbers
/// while the one before it is alive.
pub fn likely_label_channel(recording: &Recording) -> Option<&Channel> {
    const MIN_MEAN_RUN: usize = 50;
    let mut signals = Vec::from_iter(
        recording
            .channels
            .iter()
            .filter(|channel| channel.is_numbered_as_signal()),
    );
    signals.sort_by_key(|channel| channel.address.number);
    let (last, before) = (signals.pop()?, signals.pop()?);
    let is_steady = |channel: &Channel| {
        channel.samples.chunk_by(|a, b| a == b).count() * MIN_MEAN_RUN <= channel.samples.len()
    };
    let is_code = |value: &f32| value.fract() == 0.0 && (-1.0..100.0).contains(value);
    (!last.info.has_real_name()
        && last.info.unit.as_str().is_empty()
        && last.samples.iter().all(is_code)
        && is_steady(last)
        && !is_steady(before))
    .then_some(last)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_missing_code_ends_a_run_unless_its_row_is_lost() {
        let codes = [1.0, f32::NAN, 1.0];
        let runs = [(0, "1"), (1, ""), (2, "1")].map(|(row, code)| (row, code.to_owned()));
        assert_eq!(value_runs(&codes, |_| false), runs);
        assert_eq!(value_runs(&codes, |_| true), runs[..1]);
    }
}
