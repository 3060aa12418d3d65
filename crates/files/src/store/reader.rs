//! A session's samples, left on the disk and read a stretch at a time.

use super::{DATA_FILE, Session, signal_file};
use gripwork_signal::base::{Progress, Result};
use gripwork_signal::{Channel, Recording, Signal, SignalReader, fill_lost_samples, merge_gaps};

pub struct SessionReader {
    /// The whole recording, but the channels of `signal` have only their first sample here. The
    /// streams follow them, with NaN for a lost sample.
    pub outline: Recording,
    /// Body signals first, and then the auxiliary channels of the same file.
    pub signal: SignalReader,
}

impl Session {
    /// Reads the signal once through, to find any damage.
    pub fn reader(&self, progress: &Progress) -> Result<SessionReader> {
        let (path, width) = (self.dir.join(DATA_FILE), self.meta.channels.len());
        let mut gaps = signal_file::find_damage(&path, width, self.sample_count, progress)?;
        gaps.extend(&self.meta.gaps);
        let mut outline = self.read_opening(1)?;
        outline.gaps = merge_gaps(gaps, self.sample_count);
        outline.joins = self.meta.joins.clone();
        (outline.joins).retain(|join| (1..self.sample_count).contains(join));
        outline.warnings = self.warnings_with_damage(&outline.gaps);
        let described = Signal {
            rate_hz: self.meta.rate_hz,
            channels: outline.channels[..width]
                .iter()
                .map(|it| it.info.clone())
                .collect(),
            samples: Vec::new(),
            gaps: outline.gaps.clone(),
            joins: outline.joins.clone(),
        };
        let order = self.signals_first();
        let signal = SignalReader::new(
            described,
            self.sample_count as usize,
            move |wanted, span| {
                let wanted = Vec::from_iter(wanted.iter().map(|&channel| order[channel]));
                let mut rows =
                    signal_file::read(&path, width, &wanted, span.start as u64..span.end as u64)?;
                rows.iter_mut().for_each(|row| drop(fill_lost_samples(row)));
                Ok(rows)
            },
        );
        Ok(SessionReader { outline, signal })
    }
}

impl SessionReader {
    /// The channels that have a rate, start or length of their own. A lost sample repeats the last.
    pub fn streams(&self) -> Vec<Channel> {
        let mut streams = self.outline.channels[self.signal.channels.len()..].to_vec();
        (streams.iter_mut()).for_each(|stream| drop(fill_lost_samples(&mut stream.samples)));
        streams
    }

    pub fn body_signal(&self) -> SignalReader {
        let body = self.signal.body_channels().into_iter();
        (self.signal.clone()).picked(body.map(|channel| (channel, 1.0)).collect())
    }
}
