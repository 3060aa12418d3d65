//! An EEGLAB set: continuous or in epochs, with its samples inside it or in a `.fdt` file.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::array::{Axis, Trials};
use super::{Array, Variable, Variables, channels_of, column_major};
use crate::formats::assemble::{cut_off_warning, damaged};
use crate::formats::bytes::{Number, file_beside, read_whole};
use crate::formats::{ReadOptions, kinds};
use gripwork_signal::base::{Error, Result, wording};
use gripwork_signal::{ChannelInfo, Event, Recording, Unit, limits};

const FORMAT: &str = "EEGLAB";

pub fn read(
    variables: &Variables,
    path: &Path,
    options: &ReadOptions,
) -> Result<Option<Recording>> {
    let is_samples = |variable: &&Variable| {
        let has = |name| variables.scalar(variable.scope(), name).is_some();
        variable.name() == "data"
            && ["nbchan", "pnts", "trials", "srate", "xmin"]
                .into_iter()
                .all(has)
    };
    let sets: Vec<&Variable> = variables.all.iter().filter(is_samples).collect();
    // A set that is saved along with `ALLEEG` is the one that was open.
    let Some(data) = sets.iter().min_by_key(|data| data.scope() != "EEG.") else {
        return Ok(None);
    };
    let scope = data.scope();
    let count = |name| variables.scalar(scope, name).unwrap_or(0.0) as usize;
    let (width, mut length, mut epochs) = (count("nbchan"), count("pnts"), count("trials").max(1));
    limits::check_size(width, 0)?;
    let mut recording = Recording::default();
    let rate_hz = options.rate_or(
        variables.scalar(scope, "srate"),
        "",
        &mut recording.warnings,
    )?;
    let reshaped;
    let trials = match (data.array(), data.texts().first()) {
        (Some(array), _) => {
            // Epochs may be stored side by side, in a matrix.
            let sides = column_major([width, length, epochs], array.number.size())
                .filter(|(_, size)| *size == array.count() * array.number.size());
            let is_by_time = width == 1
                || array
                    .sides
                    .first()
                    .is_some_and(|side| side.count == width && side.stride == array.number.size());
            let Some((sides, _)) = sides.filter(|_| is_by_time) else {
                return Ok(None);
            };
            reshaped = Some(Array {
                sides,
                ..array.clone()
            });
            reshaped.as_ref().and_then(|array| {
                array.view_as([
                    (Axis::Channel, width),
                    (Axis::Time, length),
                    (Axis::Trial, epochs),
                ])
            })
        }
        (None, Some(name)) => {
            let file = samples_file(path, name)?;
            let bytes = read_whole(&file)?;
            // The older `.dat` holds one channel after another.
            let is_by_channel = file
                .extension()
                .is_some_and(|extension| extension.eq_ignore_ascii_case("dat"));
            let (held, stated) = (
                bytes.len() / size_of::<f32>() / width.max(1),
                length.saturating_mul(epochs),
            );
            if held < stated && !is_by_channel {
                recording
                    .warnings
                    .push(cut_off_warning(held, stated, "samples"));
                (length, epochs) = if epochs == 1 {
                    (held, 1)
                } else {
                    (length, held / length)
                };
            }
            let (channel, time, trial) = (
                (Axis::Channel, width),
                (Axis::Time, length),
                (Axis::Trial, epochs),
            );
            let shape = if is_by_channel {
                [time, trial, channel]
            } else {
                [channel, time, trial]
            };
            let sides = column_major(shape.map(|(_, count)| count), size_of::<f32>());
            reshaped = sides
                .filter(|(_, size)| (1..=bytes.len()).contains(size))
                .map(|(sides, _)| Array {
                    sides,
                    number: Number::F32,
                    is_big_endian: false,
                    bytes: Rc::new(bytes),
                    offset: 0,
                });
            reshaped.as_ref().and_then(|array| array.view_as(shape))
        }
        (None, None) => None,
    };
    let trials = Trials(vec![trials.ok_or_else(|| {
        damaged(
            FORMAT,
            format!(
                "its samples are not the {width} channels of {} points that it states",
                count("pnts")
            ),
        )
    })?]);
    let field = |index, name: &str| {
        let channel = super::element_path(&format!("{scope}chanlocs"), index, width);
        variables.get(&channel, name).and_then(Variable::label)
    };
    let info = |index| match field(index, ".labels") {
        Some(name) => ChannelInfo::new(name, Unit::microvolts()),
        None => ChannelInfo::numbered(index, Unit::microvolts()),
    };
    recording.channels = channels_of(&data.path, &trials, rate_hz, info, options)?;
    recording.joins = trials.joins();
    add_events(&mut recording, variables, scope, &trials, rate_hz);
    let kinds: Vec<_> = (0..width)
        .map(|index| field(index, ".type").and_then(|kind| kinds::role_of_kind(&kind)))
        .collect();
    kinds::assign_roles(&mut recording, &kinds, options);
    if sets.len() > 1 {
        recording.warnings.push(format!(
            "Of the sets {}, {} was read. Save each in a file of its own to read the others.",
            wording::list(sets.iter().map(|set| &set.path)),
            data.path
        ));
    }
    Ok(Some(recording))
}

/// The file that the set names or, after a renaming, the one named like the set.
fn samples_file(set: &Path, name: &str) -> Result<PathBuf> {
    let renamed = || Some(set.with_extension("fdt")).filter(|file| file.is_file());
    file_beside(set, name).or_else(renamed).ok_or_else(|| {
        Error::input(format!(
            "Its samples are in {name}, which is missing. Put that file in the same folder."
        ))
    })
}

/// Latencies count samples from 1, through all epochs. A `boundary` stands where a piece was cut out.
fn add_events(
    recording: &mut Recording,
    variables: &Variables,
    scope: &str,
    trials: &Trials,
    rate_hz: f64,
) {
    let list = format!("{scope}event");
    let is_latency = |variable: &&Variable| {
        variable.name() == "latency"
            && variable
                .path
                .strip_prefix(&list)
                .is_some_and(|rest| rest.starts_with(['.', '(']))
    };
    let zero = -variables.scalar(scope, "xmin").unwrap_or(0.0)
        * variables.scalar(scope, "srate").unwrap_or(0.0);
    let length = (trials.length() / trials.count()) as f64;
    let mut is_labelled = vec![false; trials.count()];
    for latency in variables.all.iter().filter(is_latency) {
        let Some(mut sample) = latency
            .array()
            .and_then(Array::scalar)
            .map(|latency| latency - 1.0)
        else {
            continue;
        };
        let label = variables
            .get(latency.scope(), "type")
            .and_then(Variable::label)
            .unwrap_or_else(|| "event".into());
        let mut samples = variables
            .scalar(latency.scope(), "duration")
            .filter(|samples| *samples > 1.0)
            .unwrap_or(0.0);
        if label == "boundary" || label == "-99" {
            recording.joins.push(sample.ceil() as u64);
            continue;
        }
        // The event to which an epoch is locked makes the rest of that epoch a trial.
        let epoch = (sample.round() / length).floor();
        if trials.count() > 1
            && (sample - epoch * length - zero).abs() < 1.0
            && let Some(is_labelled) = is_labelled
                .get_mut(epoch as usize)
                .filter(|is_labelled| !**is_labelled)
        {
            *is_labelled = true;
            sample = sample.round();
            let rest = (epoch + 1.0) * length - sample;
            samples = if samples > 0.0 {
                samples.min(rest)
            } else {
                rest
            };
        }
        recording.events.push(Event {
            label,
            onset_s: sample / rate_hz,
            duration_s: samples / rate_hz,
        });
    }
}
