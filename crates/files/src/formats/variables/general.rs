//! Any file of arrays: one holds the signal, and those of its length become auxiliary channels.

use super::array::Axis;
use super::choice::{self, SETTINGS_LENGTH, Samples, Wanted};
use super::{Variable, Variables, channels_of, labels, rate};
use crate::formats::assemble::{keep_file_order, rates_agree};
use crate::formats::bytes::Number;
use crate::formats::counter::open_holes;
use crate::formats::table::Timing;
use crate::formats::{ReadOptions, names, roles};
use gripwork_signal::base::{Error, Result, wording};
use gripwork_signal::limits::{self, MAX_CHANNELS};
use gripwork_signal::{Channel, ChannelInfo, Modality, Recording, Role, Unit};

pub fn read(variables: &Variables, wanted: &[Wanted], options: &ReadOptions) -> Result<Recording> {
    let mut named = Vec::new();
    for one in wanted {
        named.extend(choice::named(variables, one)?);
    }
    let main = match named.first() {
        Some(main) => main.clone(),
        None => choice::likeliest(variables)?,
    };
    limits::check_size(main.trials.width(), main.trials.length())?;
    let mut recording = Recording {
        joins: main.trials.joins(),
        modality: [("emg", Modality::Emg), ("eeg", Modality::Eeg)]
            .into_iter()
            .find(|(word, _)| main.variable.word() == *word)
            .map(|(_, modality)| modality),
        ..Recording::default()
    };
    let (rates_hz, timing) = rates(variables, &main, options, &mut recording.warnings)?;
    let mut asked_for = named.clone();
    asked_for.extend(named_as_targets(variables, options)?);
    let is_file_named = add_channels(
        &mut recording,
        variables,
        &main,
        &rates_hz,
        &asked_for,
        options,
    )?;
    let has_channel = |name: &str| {
        recording
            .channels
            .iter()
            .any(|channel| channel.info.name.contains(&format!("{name}:")))
    };
    if named.len() < wanted.len()
        && let Some(unknown) = wanted
            .iter()
            .find(|one| !has_channel(one.name) && matches!(choice::named(variables, one), Ok(None)))
    {
        let known = variables
            .arrays()
            .filter(|(_, array)| !array.sides.is_empty());
        return Err(Error::input(format!(
            "There is no variable {}. Name one of these: {}.",
            unknown.name,
            wording::list(known.map(|(variable, _)| &variable.path))
        )));
    }
    labels::add_events(&mut recording, variables, &main, rates_hz[0], options);
    let is_plainly_meant = recording.modality.is_some()
        && !(options.channels.trim().is_empty() && options.targets.is_empty());
    if named.is_empty() && !is_plainly_meant {
        recording
            .warnings
            .extend(choice_warning(variables, &main, &recording.channels));
    }
    if wanted.first().is_none_or(|first| first.axes.is_none()) {
        recording.warnings.extend(sides_warning(&main));
    }
    let fits = |timing: &Timing| {
        recording
            .channels
            .iter()
            .all(|channel| rates_agree(timing.rate_hz, channel.rate_hz))
    };
    if let Some(mut timing) = timing.filter(|timing| fits(timing) && main.trials.count() == 1) {
        open_holes(&mut recording, &timing.holes)?;
        recording.warnings.append(&mut timing.warnings);
    }
    roles::set_aside_others(&mut recording, |_| None, options);
    if is_file_named {
        keep_file_order(&mut recording.channels);
    }
    Ok(recording)
}

/// The arrays that the list of targets names, with or without their columns.
fn named_as_targets<'a>(
    variables: &'a Variables,
    options: &ReadOptions,
) -> Result<Vec<Samples<'a>>> {
    let words = options
        .targets
        .split([',', ';'])
        .flat_map(str::split_whitespace);
    let names = words.filter_map(|word| word.split([':', '[']).next());
    let found = names.map(|name| choice::named(variables, &Wanted { name, axes: None }));
    found.filter_map(Result::transpose).collect()
}

/// One for each channel, and what a clock says where there is one.
fn rates(
    variables: &Variables,
    main: &Samples,
    options: &ReadOptions,
    warnings: &mut Vec<String>,
) -> Result<(Vec<f64>, Option<Timing>)> {
    let stated = rate::stated(variables, main);
    let timing = rate::timing(variables, main)
        .or_else(|| Some(("the first column", rate::timing_in_first_column(main)?)));
    if let Some(each) = stated.first().filter(|first| first.rates_hz.len() > 1) {
        return Ok((each.rates_hz.clone(), timing.map(|(_, timing)| timing)));
    }
    let timed = timing
        .as_ref()
        .map(|(path, timing)| (*path, timing.rate_hz));
    let mut all = stated
        .iter()
        .map(|one| (one.path, one.rates_hz[0]))
        .chain(timed);
    let first = all.next();
    if let Some((path, rate_hz)) = first.filter(|_| {
        options.rate_hz.is_none() && !stated.first().is_some_and(|first| first.is_their_own)
    }) && let Some((other, other_hz)) =
        all.find(|(_, other_hz)| !rates_agree(*other_hz, rate_hz))
    {
        warnings.push(format!(
            "The rate is the {rate_hz} Hz of {path}, not the {other_hz} Hz of {other}. The sample rate setting changes it."
        ));
    }
    let hint = if variables.get("", "restimulus").is_some() {
        " Ninapro's DB1 is at 100 Hz, DB5 at 200 Hz, and DB2 to DB4 at 2000 Hz."
    } else {
        ""
    };
    let rate_hz = options.rate_or(first.map(|(_, rate_hz)| rate_hz), hint, warnings)?;
    Ok((
        vec![rate_hz; main.trials.width()],
        timing.map(|(_, timing)| timing),
    ))
}

/// The arrays that become channels, in the order of their numbers: the first numbered, the other
/// matrices of its length, and then what only a name or a label brings in.
fn parts<'a>(
    variables: &'a Variables,
    main: &Samples<'a>,
    named: &[Samples<'a>],
) -> Vec<Samples<'a>> {
    let mut parts = Vec::new();
    let mut width = main.trials.width();
    let is_plain = main.trials.count() == 1 && main.axes == main.array.usual_axes();
    for (variable, array) in variables.arrays().filter(|_| is_plain) {
        let is_alongside = array.longest_side() == main.trials.length()
            && array.sides.len() <= 2
            && !rate::is_named_time(variable);
        if main.is(variable) {
            parts.push(main.clone());
        } else if is_alongside && width + array.count() / array.longest_side() <= MAX_CHANNELS {
            width += array.count() / array.longest_side();
            parts.push(Samples::new(variable, array, array.usual_axes()));
        }
    }
    let first = choice::first_numbered(variables).filter(|_| is_plain);
    if let Some((variable, array)) = first.and_then(|first| Some((first, first.array()?)))
        && named.is_empty()
        && array.longest_side() > SETTINGS_LENGTH
        && !choice::is_clock(variable, array)
        && !parts.iter().any(|part| part.is(variable))
    {
        parts.push(Samples::new(variable, array, array.usual_axes()));
    }
    let first = first.filter(|first| parts.iter().any(|part| part.is(first)));
    parts.sort_by_key(|part| !std::ptr::eq(part.variable, first.unwrap_or(main.variable)));
    let labels = labels::of_samples(variables, main)
        .map(|(variable, array)| Samples::new(variable, array, vec![Axis::Time]));
    for extra in std::iter::once(main).chain(named).chain(&labels) {
        if parts.iter().all(|part| part.path != extra.path) {
            parts.push(extra.clone());
        }
    }
    parts
}

/// Gives whether the file names the channels of the signal.
fn add_channels(
    recording: &mut Recording,
    variables: &Variables,
    main: &Samples,
    rates_hz: &[f64],
    named: &[Samples],
    options: &ReadOptions,
) -> Result<bool> {
    let parts = parts(variables, main, named);
    let (width, length) = (main.trials.width(), main.trials.length());
    limits::check_room(parts.iter().map(|part| part.trials.width()).sum(), length)?;
    let names = labels::of_channels(variables, main.variable, width);
    let units = labels::texts_named(variables, main.variable, width, &["unit"]);
    // PhysioNet's converter writes a converter's steps as `val`.
    let is_counts = main.path == "val" && main.array.number == Number::I16;
    let labels = labels::of_samples(variables, main);
    let targets = named_as_targets(variables, options)?;
    let mut numbered = Vec::new();
    for (place, part) in parts.iter().enumerate() {
        let (name, is_main, is_vector) = (
            part.variable.name(),
            part.path == main.path,
            part.trials.width() == 1,
        );
        let info = |index: usize| {
            let unit = match &units {
                Some(units) if is_main => Unit::new(units[index]),
                _ if is_main && is_counts => Unit::counts(),
                // Spike2 exports a structure for each channel.
                _ if is_vector && part.variable.scope() != main.variable.scope() => {
                    let own = variables
                        .get(part.variable.scope(), "units")
                        .and_then(Variable::label);
                    Unit::new(&own.unwrap_or_default())
                }
                _ => Unit::default(),
            };
            match &names {
                Some(names) if is_main && !names[index].is_empty() => {
                    ChannelInfo::new(names[index], unit)
                }
                _ if is_vector => ChannelInfo::new(name, unit),
                _ if place == 0 => ChannelInfo::numbered(index, unit),
                _ => ChannelInfo::new(format!("{name} {}", index + 1), unit),
            }
        };
        let rate_hz = if is_main {
            rates_hz[0]
        } else {
            let is_target = targets.iter().any(|target| target.path == part.path);
            rate_of_other(
                variables,
                part,
                is_target,
                main,
                rates_hz[0],
                &mut recording.warnings,
            )
        };
        let mut channels = channels_of(&part.path, &part.trials, rate_hz, info, options)?;
        let info = ChannelInfo::new(name, Unit::default());
        let is_note = choice::is_annotation(part.variable) || part.trials.length() != length;
        let is_numbered_early = place == 0
            || (parts[0].trials.width() == 1
                && is_vector
                && !is_note
                && !names::is_auxiliary(&info));
        let is_label = labels.is_some_and(|(labels, _)| part.is(labels));
        if is_main {
            channels
                .iter_mut()
                .zip(rates_hz)
                .for_each(|(channel, rate_hz)| channel.rate_hz = *rate_hz);
            if rates_hz.iter().any(|rate_hz| *rate_hz != rates_hz[0]) && !options.as_stored {
                remove_padding(&mut channels);
            }
        } else if let Some(role) =
            choice::role_by_path(part.variable)
                .or((is_label || is_note || !is_vector || width > 1).then_some(Role::Other))
        {
            channels
                .iter_mut()
                .for_each(|channel| channel.info.role = role);
        }
        if is_label {
            channels[0].samples.truncate(length);
        }
        numbered.extend(
            channels
                .into_iter()
                .map(|channel| (!is_numbered_early, channel)),
        );
    }
    numbered.sort_by_key(|(is_late, _)| *is_late);
    for (_, mut channel) in numbered {
        channel.address.keeps_number = true;
        recording.channels.push(channel);
    }
    Ok(names.is_some() && parts[0].path == main.path)
}

/// An array of another length has the rate that is stated for it, or else lasts as long as the signal.
fn rate_of_other(
    variables: &Variables,
    other: &Samples,
    is_target: bool,
    main: &Samples,
    main_hz: f64,
    warnings: &mut Vec<String>,
) -> f64 {
    let (length, main_length) = (other.trials.length(), main.trials.length());
    if length.abs_diff(main_length) <= (main_length / 100).max(2) {
        return main_hz;
    }
    let mains = rate::stated(variables, main);
    let stated = rate::stated(variables, other).into_iter().next();
    if let Some(own) = stated
        .filter(|own| own.is_their_own && mains.first().is_none_or(|first| first.path != own.path))
    {
        return own.rates_hz[0];
    }
    // A target that was cut short would be stretched out of time with the signal, and learned so.
    if is_target && length < main_length {
        return main_hz;
    }
    let rate_hz = main_hz * length as f64 / main_length as f64;
    warnings.push(format!(
        "{} has {length} samples and no rate of its own. It was taken to last as long as {}, at {} Hz.",
        other.path, main.path, wording::number(rate_hz)
    ));
    rate_hz
}

/// Of the other arrays that could have been the signal.
fn choice_warning(variables: &Variables, main: &Samples, channels: &[Channel]) -> Option<String> {
    let signals = channels
        .iter()
        .filter(|channel| !channel.info.is_auxiliary());
    let mut taken: Vec<&str> = signals
        .filter_map(|channel| Some(channel.address.column.as_ref()?.0.as_str()))
        .collect();
    taken.dedup();
    let labels = labels::of_samples(variables, main).map(|(labels, _)| labels.path.as_str());
    let others: Vec<_> = choice::candidates(variables)
        .filter(|(variable, array)| {
            let path = variable.path.as_str();
            (array.longest_side() > SETTINGS_LENGTH || array.count() * 2 >= main.array.count())
                && !main.is(variable)
                && labels != Some(path)
                && !taken.contains(&path)
        })
        .collect();
    let unreadable = choice::unreadable_note(variables);
    let Some((example, _)) = others.first() else {
        return unreadable;
    };
    let family = main.variable.family();
    let joining = if others
        .iter()
        .any(|(variable, _)| variable.family() == family)
    {
        format!(", or {family}: to join all of that name")
    } else {
        String::new()
    };
    Some(format!(
        "The signal is {} ({}), not {}. Choose with the channel setting, as in {}:1{joining}.{}",
        wording::list(&taken),
        choice::shape(main.array),
        wording::list(others.iter().map(|(variable, array)| format!(
            "{} ({})",
            variable.path,
            choice::shape(array)
        ))),
        example.path,
        unreadable
            .map(|note| format!(" {note}"))
            .unwrap_or_default()
    ))
}

/// Of an array whose sides could be meant otherwise.
fn sides_warning(main: &Samples) -> Option<String> {
    /// No grid of electrodes is this large, and no recording much shorter than its channels are many.
    const MANY_CHANNELS: usize = 512;
    let (trials, width) = (&main.trials, main.trials.width());
    let has_trials = main.axes.contains(&Axis::Trial);
    let swapped = |axis: &Axis| match axis {
        Axis::Channel if has_trials => Axis::Trial,
        Axis::Channel => Axis::Time,
        Axis::Time if !has_trials => Axis::Channel,
        Axis::Time => Axis::Time,
        Axis::Trial => Axis::Channel,
    };
    let other: Vec<&str> = main.axes.iter().map(|axis| swapped(axis).word()).collect();
    (has_trials || width > MANY_CHANNELS || (width > 1 && trials.length() < 4 * width)).then(|| format!(
        "{0} ({1}) was read as {2} of {3}. For another order, name its sides in the channel setting, as in {0}[{4}]:1.",
        main.path,
        choice::shape(main.array),
        wording::count(trials.count(), "trial"),
        wording::count(width, "channel"),
        other.join("-")
    ))
}

/// Delsys fills the rows of slower channels with zeros, up to the length of the fastest.
fn remove_padding(channels: &mut [Channel]) {
    let duration_s = channels
        .iter()
        .map(|channel| channel.samples.len() as f64 / channel.rate_hz)
        .fold(f64::INFINITY, f64::min);
    for channel in channels {
        let used = channel
            .samples
            .iter()
            .rposition(|value| *value != 0.0)
            .map_or(0, |last| last + 1);
        channel
            .samples
            .truncate(used.max((duration_s * channel.rate_hz).round() as usize));
    }
}
