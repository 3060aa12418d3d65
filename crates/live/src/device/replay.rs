//! Plays a recording back as if it were live, with its gaps and joins.

use std::path::Path;

use super::kinds::Origin;
use super::playback::{Piece, Playable};
use super::{Address, Setting, SourceKind, SourceOptions, Status};
use gripwork_files::formats::{self, ReadOptions};
use gripwork_files::store::Session;
use gripwork_signal::base::{Error, Progress, Result};
use gripwork_signal::{Channel, Gap, Modality, Recording, StreamInfo};

pub static SOURCE: SourceKind = SourceKind {
    name: "replay",
    title: "Replay a file",
    short_title: "Replay",
    wiring: "",
    has_leads: true,
    address: Address::File,
    settings: &[Setting::Rate, Setting::Fast],
    hidden_settings: &[],
    origin: Origin::Replay,
};

pub struct Replay {
    info: StreamInfo,
    channels: Vec<Channel>,
    /// The gaps and joins still to come, the next one last.
    gaps: Vec<Gap>,
    joins: Vec<u64>,
    position: usize,
    length: usize,
}

impl Replay {
    pub fn open(
        path: &Path,
        options: &SourceOptions,
        progress: &Progress,
    ) -> Result<(Self, Status)> {
        let reading = ReadOptions {
            rate_hz: options.rate_hz,
            progress: progress.clone(),
            ..ReadOptions::default()
        };
        let recording = if path.is_dir() {
            Session::open(path)?.read_recording()?
        } else {
            formats::read_file(path, &reading)?
        };
        let name = path.file_name().unwrap_or(path.as_os_str());
        Self::new(recording, format!("Replay of {}", name.display()))
            .map_err(|error| error.at(path.display()))
    }

    fn new(recording: Recording, device: String) -> Result<(Self, Status)> {
        let first = recording
            .channels
            .first()
            .filter(|first| !first.info.is_auxiliary() && !first.samples.is_empty());
        let first = first.ok_or_else(|| Error::input("It holds no signal to replay."))?;
        let (rate_hz, length) = (first.rate_hz, first.samples.len());
        let mut gaps = formats::gaps_at_rate(&recording, rate_hz, length);
        let mut joins = formats::joins_at_rate(&recording, rate_hz, length);
        gaps.reverse();
        joins.reverse();
        let (channels, others): (Vec<_>, Vec<_>) = recording
            .channels
            .into_iter()
            .partition(|channel| channel.rate_hz == rate_hz && channel.samples.len() >= length);
        let mut warnings = recording.warnings;
        if others.iter().any(|other| !other.info.is_auxiliary()) {
            let names: Vec<&str> = others
                .iter()
                .map(|other| other.info.name.as_str())
                .collect();
            warnings.push(format!(
                "Left out, because their rate or length is not the first channel's: {}.",
                names.join(", ")
            ));
        }
        let info = StreamInfo {
            device,
            rate_hz,
            channels: channels
                .iter()
                .map(|channel| channel.info.clone())
                .collect(),
            gains: Vec::new(),
            modality: recording.modality.unwrap_or(Modality::Emg),
            simulated: recording.simulated,
        };
        Ok((
            Self {
                info,
                channels,
                gaps,
                joins,
                position: 0,
                length,
            },
            Status {
                warnings,
                ..Status::default()
            },
        ))
    }
}

impl Playable for Replay {
    fn info(&self) -> StreamInfo {
        self.info.clone()
    }

    fn next_piece(&mut self, frames: usize) -> Option<Piece> {
        let start = self.position;
        if self.joins.pop_if(|join| *join <= start as u64).is_some() {
            return Some(Piece::Join);
        }
        self.gaps.pop_if(|gap| gap.range().end <= start as u64);
        let (is_gap, boundary) = match self.gaps.last() {
            Some(gap) if gap.start_sample <= start as u64 => (true, gap.range().end as usize),
            Some(gap) => (false, gap.start_sample as usize),
            None => (false, self.length),
        };
        let next_join = self.joins.last().map_or(usize::MAX, |&join| join as usize);
        self.position = boundary.min(next_join).min(start + frames);
        let frame = |index: usize| {
            self.channels
                .iter()
                .map(move |channel| channel.samples[index])
        };
        (start < self.length).then(|| match is_gap {
            true => Piece::Gap((self.position - start) as u64),
            false => Piece::Frames((start..self.position).flat_map(frame).collect()),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use gripwork_signal::{ChannelInfo, Unit};

    #[test]
    fn gaps_and_joins_stay_and_other_rates_are_left_out() {
        let channel = |name: &str, rate_hz| {
            Channel::new(
                ChannelInfo::new(name, Unit::microvolts()),
                rate_hz,
                (0..8u8).map(f32::from).collect(),
            )
        };
        let recording = Recording {
            channels: vec![channel("a", 100.0), channel("slow", 10.0)],
            gaps: vec![Gap {
                start_sample: 2,
                samples: 4,
            }],
            joins: vec![7],
            ..Recording::default()
        };
        let (mut replay, status) = Replay::new(recording, String::new()).unwrap();
        assert!(status.warnings[0].contains("slow"));
        let pieces: Vec<_> = std::iter::from_fn(|| replay.next_piece(3)).collect();
        assert_eq!(
            pieces,
            [
                Piece::Frames(vec![0.0, 1.0]),
                Piece::Gap(3),
                Piece::Gap(1),
                Piece::Frames(vec![6.0]),
                Piece::Join,
                Piece::Frames(vec![7.0])
            ]
        );
    }
}
