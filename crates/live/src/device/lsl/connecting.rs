//! Finding and opening the streams that the user has named.

use std::time::{Duration, Instant};

use super::channels;
use super::choice::{self, Identity};
use super::companions::{self, CLOCK_PATIENCE, Companion, Companions, SEARCH, Wanted};
use super::placing::Placer;
use super::reader::LslReader;
use crate::device::options::MAX_RATE_HZ;
use crate::device::{SourceOptions, Status, TargetInfo};
use crate::lsl::{self, Description, Stream};
use gripwork_signal::base::{Error, Progress, Result};
use gripwork_signal::{Modality, Role, StreamInfo};

const FIND_LIMIT: Duration = Duration::from_secs(5);
/// Four times 1024 channels at 1 kHz.
const MAX_VALUES_PER_S: f64 = 4.2e6;
/// Targets with no fixed rate are stored at this one.
const IRREGULAR_TARGET_RATE_HZ: f64 = 100.0;

pub fn connect(
    address: &str,
    options: &SourceOptions,
    progress: &Progress,
) -> Result<(LslReader, StreamInfo, Status)> {
    let target_address = Some(options.target_stream.trim()).filter(|name| !name.is_empty());
    let streams = find(
        &Vec::from_iter([address].into_iter().chain(target_address)),
        progress,
    )?;
    let found = choice::descriptions(&streams);
    let stream = &streams[choice::choose(address, &found)?];
    let rate_hz = rate_of(&stream.description, options)?;
    let signal = wanted(address, stream)?;
    let (channels, order) = channels::of_source(&stream.description, &signal.labels, &options.unit);

    // These open first, so that no marker is missed of a sender that starts when its signal is read.
    let (mut companions, warnings) = companions::join_markers(&streams, &[]);
    let mut status = Status::default();
    warnings
        .into_iter()
        .for_each(|warning| status.warn(warning));
    let (mut targets, mut target_rate_hz) = (None, 0.0);
    if let Some(address) = target_address {
        let stream = &streams[choice::choose(address, &found)?];
        let wanted = targets.insert(wanted(address, stream)?);
        target_rate_hz = stream.description.rate_hz;
        let stored_rate_hz = match target_rate_hz > 0.0 {
            true => target_rate_hz,
            false => IRREGULAR_TARGET_RATE_HZ,
        };
        status.targets = Some(TargetInfo {
            rate_hz: stored_rate_hz.clamp(1.0, rate_hz),
            channels: channels::of_targets(&stream.description, &wanted.labels),
        });
        companions.push(Companion::open(stream, true)?);
    }
    progress.check()?;
    let inlet = stream.open()?;
    let deadline = Instant::now() + CLOCK_PATIENCE;
    for inlet in companions.iter().map(|one| &one.inlet).chain([&inlet]) {
        if inlet.wait_for_clock_offset(deadline).is_none() {
            let Description { name, host, .. } = &inlet.stream.description;
            status.warn(format!(
                "The clock of \"{name}\" could not be read, so markers and targets may be misplaced. Let UDP through the firewall of {host}."
            ));
        }
    }

    let has = |role| channels.iter().any(|channel| channel.role == role);
    let info = StreamInfo {
        device: format!("LSL stream {}", stream.description.name),
        rate_hz,
        gains: Vec::new(),
        modality: match has(Role::Eeg) && !has(Role::Emg) {
            true => Modality::Eeg,
            false => Modality::Emg,
        },
        simulated: stream.description.source_id == super::broadcast::SIMULATED_ID,
        channels,
    };
    let companions = Companions::start(companions, signal, targets)?;
    let placer = Placer::new(rate_hz, target_rate_hz);
    Ok((
        LslReader::new(inlet, order, rate_hz, companions, placer),
        info,
        status,
    ))
}

/// Every stream that answers, as soon as those at `addresses` have, or when patience runs out.
fn find(addresses: &[&str], progress: &Progress) -> Result<Vec<Stream>> {
    let deadline = Instant::now() + FIND_LIMIT;
    loop {
        progress.check()?;
        let streams = lsl::find_streams(SEARCH)?;
        let is_found = |address: &&str| {
            (streams.iter()).any(|stream| choice::answers_to(&stream.description, address))
        };
        if addresses.iter().all(is_found) || Instant::now() > deadline {
            return Ok(streams);
        }
    }
}

fn wanted(address: &str, stream: &Stream) -> Result<Wanted> {
    Ok(Wanted {
        identity: Identity::new(address, &stream.description),
        labels: stream.channels()?,
    })
}

fn rate_of(stream: &Description, options: &SourceOptions) -> Result<f64> {
    let name = &stream.name;
    let stated = Some(stream.rate_hz).filter(|&rate_hz| rate_hz != 0.0);
    let rate_hz = stated.or(options.rate_hz).ok_or_else(|| {
        Error::device(format!(
            "The LSL stream \"{name}\" does not state its rate. Give it with the sample rate setting."
        ))
    })?;
    let values_per_s = rate_hz * stream.channel_count as f64;
    if (1.0..=MAX_RATE_HZ).contains(&rate_hz) && values_per_s <= MAX_VALUES_PER_S {
        return Ok(rate_hz);
    }
    Err(Error::device(format!(
        "The LSL stream \"{name}\" has {} channels at {rate_hz} Hz. gripwork takes 1 to {MAX_RATE_HZ} Hz, and four million values a second. Change the settings of its program.",
        stream.channel_count
    )))
}
