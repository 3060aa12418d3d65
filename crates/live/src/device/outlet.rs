//! Where a source puts its samples, and the state it shares with its `Acquisition`.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{SendTimeoutError, Sender, TrySendError};
use parking_lot::Mutex;

use super::lsl::Broadcast;
use super::{Aside, LinkState, SourceOptions, Status, clock::SampleClock};
use gripwork_signal::base::{Error, Progress, Result};
use gripwork_signal::simulator::Prompt;
use gripwork_signal::{Block, ChannelInfo, StreamInfo, find_channel};

/// How long a source that waits for a full queue takes to notice that it should stop.
const POLL: Duration = Duration::from_millis(20);
/// A long gap goes out in pieces, so that no block is large.
const MAX_GAP_FRAMES: u64 = 4096;

pub struct Shared {
    pub info: StreamInfo,
    /// What the source calls the channels of `info`.
    pub own_names: Vec<String>,
    pub status: Status,
    pub clock: SampleClock,
    pub subscribers: Vec<Sender<Arc<Block>>>,
    pub displays: Vec<Sender<Arc<Block>>>,
    pub aside_readers: Vec<Sender<Aside>>,
    pub broadcast: Option<Broadcast>,
    /// Gestures that a simulator has yet to hear of, each with its first sample.
    pub cues: Vec<(u64, Prompt)>,
    /// By how many electrodes the simulated arm's band is turned now.
    pub band_turn: usize,
}

pub struct Outlet {
    pub shared: Arc<Mutex<Shared>>,
    /// Cancelled when the source should stop.
    pub running: Progress,
    /// For each channel sent out, its place in the source's frames.
    kept: Vec<usize>,
    source_width: usize,
    last_frame: Vec<f32>,
    position: u64,
    /// See [`Block::follows_join`].
    pub is_at_join: bool,
    is_paced: bool,
}

impl Outlet {
    /// `info` describes the source's frames. Subscribers get the channels and names of `options`.
    pub fn new(mut info: StreamInfo, mut status: Status, options: &SourceOptions) -> Result<Self> {
        let source_width = info.channels.len();
        let kept = kept_channels(&info, options)?;
        if options
            .rate_hz
            .is_some_and(|given_hz| given_hz != info.rate_hz)
        {
            status.warn(format!(
                "{} runs at {} Hz, so the given rate is not used.",
                info.device, info.rate_hz
            ));
        }
        if let Some(grid) = options.grid {
            let used = options.channel_count.unwrap_or(source_width);
            grid.place(&mut info.channels[..used.min(source_width)])?;
        }
        info.channels = pick(&info.channels, &kept);
        let own_names = info.channels.iter().map(|it| it.name.clone()).collect();
        give_names(&mut info.channels, &pick(&options.names, &kept));
        if options.test_signal {
            // The name is stored with the session, which must not pass for a person's.
            info.device += " (test signal)";
        }
        info.gains = pick(&info.gains, &kept);
        info.modality = options.modality.unwrap_or(info.modality);
        status.impedances_ohm = pick(&status.impedances_ohm, &kept);
        let shared = Shared {
            clock: SampleClock::new(info.rate_hz),
            broadcast: (options.publish.then(|| Broadcast::open(&info))).transpose()?,
            aside_readers: Vec::new(),
            info,
            own_names,
            status,
            subscribers: Vec::new(),
            displays: Vec::new(),
            cues: Vec::new(),
            band_turn: options.band_turn,
        };
        Ok(Self {
            shared: Arc::new(Mutex::new(shared)),
            running: Progress::default(),
            last_frame: vec![0.0; kept.len()],
            kept,
            source_width,
            position: 0,
            is_at_join: false,
            is_paced: !options.fast,
        })
    }

    pub fn position(&self) -> u64 {
        self.position
    }

    pub fn has_a_reader(&self) -> bool {
        let shared = self.shared.lock();
        !shared.subscribers.is_empty() || !shared.displays.is_empty()
    }

    pub fn warn(&self, warning: &str) {
        self.shared.lock().status.warn(warning.to_owned());
    }

    pub fn state(&self) -> LinkState {
        self.shared.lock().status.state
    }

    /// If the state is new, `event` becomes a warning that says when it happened.
    pub fn change_state(&self, state: LinkState, event: &str) {
        let mut shared = self.shared.lock();
        if std::mem::replace(&mut shared.status.state, state) != state {
            let time = chrono::Local::now().format("%H:%M:%S");
            shared.status.warn(format!("At {time} {event}"));
        }
    }

    /// How many samples were due by `moment`, and have not been sent.
    pub fn samples_due(&self, moment: Instant) -> u64 {
        let due = self.shared.lock().clock.position_at(moment).unwrap_or(0.0) as u64;
        due.saturating_sub(self.position)
    }

    /// Counts as lost whatever was due by `moment`, but for the last `samples_in_hand`.
    pub fn send_gap_until(&mut self, moment: Instant, samples_in_hand: u64) {
        self.send_gap(
            self.samples_due(moment).saturating_sub(samples_in_hand),
            moment,
        );
    }

    /// Starts the stream's clock afresh: `position` is the sample being taken at `moment`.
    pub fn set_clock(&self, pace_hz: f64, moment: Instant, position: u64) {
        let mut clock = SampleClock::new(pace_hz);
        clock.observe(moment, position);
        self.shared.lock().clock = clock;
    }

    /// Sends out whole frames of the source.
    pub fn send(&mut self, frames: &[f32], arrived: Instant) {
        let values: Vec<f32> = if self.kept.len() == self.source_width {
            frames.to_vec()
        } else {
            let frames = frames.chunks_exact(self.source_width);
            frames
                .flat_map(|frame| self.kept.iter().map(|&index| frame[index]))
                .collect()
        };
        if let Some(last) = values.rchunks_exact(self.kept.len()).next() {
            self.last_frame.copy_from_slice(last);
            self.publish(values, false, arrived);
        }
    }

    pub fn send_asides(&self, asides: Vec<Aside>) {
        for aside in asides {
            let Shared {
                aside_readers,
                status,
                ..
            } = &mut *self.shared.lock();
            aside_readers.retain(|reader| match reader.try_send(aside.clone()) {
                Err(TrySendError::Full(_)) => {
                    status.warn("Markers or targets came faster than they could be stored, and some were lost.".to_owned());
                    true
                }
                outcome => outcome.is_ok(),
            });
        }
    }

    pub fn send_gap(&mut self, mut samples: u64, arrived: Instant) {
        while samples > 0 {
            let piece = samples.min(MAX_GAP_FRAMES);
            self.publish(self.last_frame.repeat(piece as usize), true, arrived);
            samples -= piece;
        }
    }

    fn publish(&mut self, values: Vec<f32>, is_gap: bool, arrived: Instant) {
        let block = Arc::new(Block {
            first_sample: self.position,
            channel_count: self.kept.len(),
            values,
            is_gap,
            follows_join: std::mem::take(&mut self.is_at_join),
            arrived,
        });
        self.position = block.end_sample();
        let subscribers = {
            let mut shared = self.shared.lock();
            shared.status.samples = self.position;
            if is_gap {
                shared.status.lost_samples += block.frames().len() as u64;
            } else {
                shared.clock.observe(arrived, self.position);
            }
            let position_now = shared.clock.position_at(arrived).filter(|_| self.is_paced);
            if let Some(broadcast) = &mut shared.broadcast {
                broadcast.push(&block, position_now);
            }
            shared.displays.retain(|display| {
                !matches!(
                    display.try_send(block.clone()),
                    Err(TrySendError::Disconnected(_))
                )
            });
            shared.subscribers.clone()
        };
        // The lock is free here, because a full queue can hold this thread for long.
        for subscriber in subscribers {
            if !self.deliver(&subscriber, &block) {
                self.shared
                    .lock()
                    .subscribers
                    .retain(|other| !other.same_channel(&subscriber));
            }
        }
    }

    /// Waits for room in the queue. False if the subscriber has gone.
    fn deliver(&self, subscriber: &Sender<Arc<Block>>, block: &Arc<Block>) -> bool {
        loop {
            match subscriber.send_timeout(block.clone(), POLL) {
                Err(SendTimeoutError::Timeout(_)) if !self.running.is_cancelled() => {}
                outcome => return outcome.is_ok(),
            }
        }
    }
}

impl Drop for Outlet {
    fn drop(&mut self) {
        let mut shared = self.shared.lock();
        shared.status.state = LinkState::Ended;
        shared.subscribers.clear();
        shared.displays.clear();
        // Closing waits for the readers, which must not hold up those who want the lock.
        let _broadcast = shared.broadcast.take();
        drop(shared);
    }
}

/// An empty name leaves its channel as it is.
fn give_names(channels: &mut [ChannelInfo], names: &[String]) {
    let mut given = Vec::new();
    for (index, (channel, name)) in channels.iter_mut().zip(names).enumerate() {
        if !channel.is_auxiliary() && !name.trim().is_empty() {
            // Given up first, so that two channels can swap names.
            channel.name.clear();
            given.push((index, name.trim()));
        }
    }
    for (index, name) in given {
        name_channel(channels, index, name);
    }
}

/// Models and references find channels by name, so one that is taken gets a number after it.
pub fn name_channel(channels: &mut [ChannelInfo], index: usize, name: &str) {
    let Some(channel) = channels.get_mut(index) else {
        return;
    };
    channel.name.clear();
    let (mut free_name, mut copy) = (name.to_owned(), 1);
    while find_channel(channels, &free_name).is_some_and(|holder| holder != index) {
        copy += 1;
        free_name = format!("{name} ({copy})");
    }
    channels[index].name = free_name;
}

fn kept_channels(info: &StreamInfo, options: &SourceOptions) -> Result<Vec<usize>> {
    let count = info
        .channels
        .iter()
        .filter(|channel| !channel.is_auxiliary())
        .count();
    let mut numbers = options.channels_off.iter().chain(&options.channel_count);
    if let Some(number) = numbers.find(|number| !(1..=count).contains(number)) {
        return Err(Error::usage(format!(
            "{} has channels 1 to {count}, so there is no channel {number}. Change the channel settings.",
            info.device
        )));
    }
    if !(0..count).any(|index| options.is_on(index)) {
        return Err(Error::usage(
            "Every channel is switched off. Leave at least one on.",
        ));
    }
    Ok((0..info.channels.len())
        .filter(|&index| index >= count || options.is_on(index))
        .collect())
}

fn pick<T: Clone>(items: &[T], indices: &[usize]) -> Vec<T> {
    indices
        .iter()
        .filter_map(|&index| items.get(index).cloned())
        .collect()
}
