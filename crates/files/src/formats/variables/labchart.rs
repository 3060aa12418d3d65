//! LabChart's export for MATLAB: one long vector, and tables of where each channel of each block lies.

use std::path::Path;

use super::{Array, Variable, Variables};
use crate::formats::assemble::damaged;
use crate::formats::events::instant;
use crate::formats::{ReadOptions, kinds};
use gripwork_signal::base::{Error, Result};
use gripwork_signal::{Channel, ChannelInfo, Recording, Unit, limits};

pub fn read(variables: &Variables, _: &Path, options: &ReadOptions) -> Result<Option<Recording>> {
    let [Some(data), Some(starts), Some(ends), Some(rates)] =
        ["data", "datastart", "dataend", "samplerate"].map(|name| variables.array("", name))
    else {
        return Ok(None);
    };
    let texts = |name| variables.get("", name).map_or(&[][..], Variable::texts);
    let small = |array: &Array| {
        if array.count() <= 1 << 20 {
            array.values()
        } else {
            Vec::new()
        }
    };
    let table = |name| variables.array("", name).map(small).unwrap_or_default();
    // Each table has a row for each channel and a column for each block.
    let (titles, starts, ends, rates_hz) =
        (texts("titles"), small(starts), small(ends), small(rates));
    let (units, scales, offsets) = (
        table("unittextmap"),
        table("scaleunits"),
        table("scaleoffset"),
    );
    let wrong = || damaged("LabChart", "its tables of blocks do not fit its samples");
    if titles.is_empty()
        || starts.len() % titles.len() != 0
        || [ends.len(), rates_hz.len()] != [starts.len(); 2]
    {
        return Err(wrong());
    }
    limits::check_size(titles.len(), 0)?;
    let data = data.vector().ok_or_else(wrong)?;
    limits::check_room(3, data.len())?;
    let data: Vec<f32> = data.map(|value| value as f32).collect();
    // A channel that was off during a block starts at -1.
    let piece = |at: usize| {
        data.get((starts[at] as usize).checked_sub(1)?..ends[at] as usize)
            .filter(|_| limits::is_usable_rate(rates_hz[at]))
    };
    let mut block_starts_s = vec![0.0];
    for first in (0..starts.len()).step_by(titles.len()) {
        let durations_s = (first..first + titles.len())
            .filter_map(|at| Some(piece(at)?.len() as f64 / rates_hz[at]));
        block_starts_s
            .push(block_starts_s[block_starts_s.len() - 1] + durations_s.fold(0.0, f64::max));
    }
    let mut recording = Recording::default();
    for (index, title) in titles.iter().enumerate() {
        options.progress.check()?;
        let places = (index..starts.len()).step_by(titles.len());
        let Some(first) = places.clone().find(|at| piece(*at).is_some()) else {
            continue;
        };
        let unit = |at: usize| {
            let text = units
                .get(at)
                .and_then(|unit| texts("unittext").get((*unit as usize).checked_sub(1)?));
            text.map(|text| Unit::new(text)).unwrap_or_default()
        };
        let mut channel = Channel::new(
            ChannelInfo::new(title, unit(first)),
            rates_hz[first],
            Vec::new(),
        );
        let length = |seconds: f64| (seconds * rates_hz[first]).round() as usize;
        limits::check_room(
            titles.len(),
            length(block_starts_s[block_starts_s.len() - 1]),
        )?;
        for (at, end_s) in places.zip(&block_starts_s[1..]) {
            if let Some(piece) = piece(at) {
                let factor = unit(at).factor_to(&channel.info.unit).filter(|_| rates_hz[at] == channel.rate_hz).ok_or_else(|| {
                    Error::input(format!("Channel {title} changes its rate or its unit between blocks. Export blocks with the same settings."))
                })?;
                let (scale, offset) = (
                    scales.get(at).unwrap_or(&1.0) * factor,
                    offsets.get(at).unwrap_or(&0.0),
                );
                channel.samples.extend(
                    piece
                        .iter()
                        .map(|value| ((f64::from(*value) + offset) * scale) as f32),
                );
            }
            channel.samples.resize(length(*end_s), f32::NAN);
        }
        recording.channels.push(channel);
    }
    let rate_hz = recording.channels.first().ok_or_else(wrong)?.rate_hz;
    recording.joins = block_starts_s
        .iter()
        .map(|start_s| (start_s * rate_hz).round() as u64)
        .collect();
    // The columns of `com` are channel, block, tick, type and the row of the text.
    let (comments, tick_rates_hz) = (table("com"), table("tickrate"));
    let rows = comments.len() / 5;
    let comment = |row: usize| {
        let place = |column: usize| (comments[column * rows + row] as usize).checked_sub(1);
        let onset_s = block_starts_s.get(place(1)?)?
            + comments[2 * rows + row] / tick_rates_hz.get(place(1)?)?;
        Some(instant(texts("comtext").get(place(4)?)?, onset_s))
    };
    recording.events = (0..rows).filter_map(comment).collect();
    kinds::assign_roles(&mut recording, &[], options);
    Ok(Some(recording))
}
