//! BioPatRec's `recSession`: for each movement, a run of contractions with a rest after each.

use std::path::Path;

use super::array::{Axis, Trials};
use super::{Variable, Variables, channels_of};
use crate::formats::ReadOptions;
use gripwork_signal::base::Result;
use gripwork_signal::{ChannelInfo, Event, Modality, Recording, Unit};

pub fn read(variables: &Variables, _: &Path, options: &ReadOptions) -> Result<Option<Recording>> {
    let found = variables
        .arrays()
        .filter(|(data, _)| data.name() == "tdata")
        .find_map(|(data, array)| {
            let [
                Some(stated_hz),
                Some(contraction_s),
                Some(rest_s),
                Some(movements),
            ] = ["sF", "cT", "rT", "nM"].map(|name| variables.scalar(data.scope(), name))
            else {
                return None;
            };
            let (length, movements) = (array.sides.first()?.count, movements as usize);
            let width = (array.count() / length).checked_div(movements)?;
            let view = array.view_as([
                (Axis::Time, length),
                (Axis::Channel, width),
                (Axis::Trial, movements),
            ])?;
            let [contraction, rest] =
                [contraction_s, rest_s].map(|seconds| (seconds * stated_hz).round() as usize);
            (contraction > 0).then_some((data, Trials(vec![view]), stated_hz, contraction, rest))
        });
    let Some((data, trials, stated_hz, contraction, rest)) = found else {
        return Ok(None);
    };
    let mut recording = Recording {
        joins: trials.joins(),
        modality: Some(Modality::Emg),
        ..Recording::default()
    };
    let rate_hz = options.rate_or(Some(stated_hz), "", &mut recording.warnings)?;
    let info = |index| ChannelInfo::numbered(index, Unit::default());
    recording.channels = channels_of(&data.path, &trials, rate_hz, info, options)?;
    let names: Vec<&String> = variables
        .members(format!("{}mov", data.scope()))
        .flat_map(Variable::texts)
        .collect();
    let repetitions = variables
        .scalar(data.scope(), "nR")
        .map_or(usize::MAX, |count| count as usize);
    for (movement, (first, length)) in trials.spans().enumerate() {
        let name = names
            .get(movement)
            .map_or((movement + 1).to_string(), |name| name.to_string());
        for start in (0..length)
            .step_by(contraction.saturating_add(rest))
            .take(repetitions)
        {
            let middle = start.saturating_add(contraction).min(length);
            let spans = [
                (name.as_str(), start..middle),
                ("rest", middle..middle.saturating_add(rest).min(length)),
            ];
            let events =
                spans
                    .into_iter()
                    .filter(|(_, span)| !span.is_empty())
                    .map(|(label, span)| Event {
                        label: label.to_owned(),
                        onset_s: (first + span.start) as f64 / rate_hz,
                        duration_s: span.len() as f64 / rate_hz,
                    });
            recording.events.extend(events);
            crate::formats::assemble::check_event_count(recording.events.len())?;
        }
    }
    Ok(Some(recording))
}
