//! A running source, from which any number of threads may read.

use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender};
use parking_lot::Mutex;

use super::board::BoardReader;
use super::host::Computer;
use super::kinds::Origin;
use super::outlet::{Outlet, Shared, name_channel};
use super::playback::{Playable, Player};
use super::replay::Replay;
use super::{Aside, Host, LinkState, Setting, SourceOptions, SourceSpec, Status, lsl, simulated};
use gripwork_signal::base::{Progress, Result, spawn_named};
use gripwork_signal::simulator::Prompt;
use gripwork_signal::{Block, StreamInfo};

/// Over 45 s of any source, so that a slow disk costs no sample.
const SUBSCRIBER_BLOCKS: usize = 16_384;
const DISPLAY_BLOCKS: usize = 2048;
/// A fast board would otherwise make a block of every few bytes.
pub(super) const STEP_INTERVAL: Duration = Duration::from_millis(3);

/// The part of a source that makes its samples.
pub(super) trait Producer: Send {
    /// Sends out what has come or is due, and gives the time until the next step. `None` at the end.
    fn step(&mut self, outlet: &mut Outlet) -> Option<Duration>;

    /// Sends out what is still owed when the source is stopped.
    fn finish(&mut self, _outlet: &mut Outlet) {}
}

/// Drives a source one step at a time. Dropping it ends the stream.
pub(crate) struct SourceReader {
    producer: Box<dyn Producer>,
    outlet: Outlet,
    has_begun: bool,
}

impl SourceReader {
    /// Gives the time until the next step, or `None` once the source has ended or was stopped.
    /// Only a subscriber's full queue makes a step wait.
    pub fn step(&mut self) -> Option<Duration> {
        if self.outlet.running.is_cancelled() {
            self.producer.finish(&mut self.outlet);
            return None;
        }
        self.has_begun = self.has_begun || self.outlet.has_a_reader();
        match self.has_begun {
            true => self.producer.step(&mut self.outlet),
            false => Some(STEP_INTERVAL),
        }
    }
}

/// The stream begins with the first subscription, which therefore sees sample 0. Dropping stops it.
pub struct Acquisition {
    spec: SourceSpec,
    options: SourceOptions,
    shared: Arc<Mutex<Shared>>,
    running: Progress,
    thread: Mutex<Option<JoinHandle<()>>>,
}

impl Acquisition {
    pub fn start(spec: &SourceSpec, options: &SourceOptions) -> Result<Self> {
        Self::start_with_progress(spec, options, &Progress::default())
    }

    /// Returns once the source is connected, which takes a board some seconds.
    pub fn start_with_progress(
        spec: &SourceSpec,
        options: &SourceOptions,
        progress: &Progress,
    ) -> Result<Self> {
        let (acquisition, mut reader) = Self::open(spec, options, Arc::new(Computer), progress)?;
        let thread = spawn_named("acquisition", move || {
            while let Some(pause) = reader.step() {
                std::thread::sleep(pause);
            }
        })?;
        *acquisition.thread.lock() = Some(thread);
        Ok(acquisition)
    }

    /// Connects with no thread: samples flow as the caller steps the reader.
    pub(crate) fn open(
        spec: &SourceSpec,
        options: &SourceOptions,
        host: Arc<dyn Host>,
        progress: &Progress,
    ) -> Result<(Self, SourceReader)> {
        options.validate(spec)?;
        progress.begin(format!("Connecting to {spec}"), 0);
        let play = |source: Box<dyn Playable>, status| -> (_, _, Box<dyn Producer>) {
            let info = source.info();
            (
                info,
                status,
                Box::new(Player::new(source, host.clone(), options.fast)),
            )
        };
        let (info, status, producer) = match spec.kind().origin {
            Origin::Board(handshake) => {
                let (reader, info, status) =
                    BoardReader::connect(spec, options, handshake, host.clone(), progress)?;
                (info, status, Box::new(reader) as Box<dyn Producer>)
            }
            Origin::Lsl => {
                let (reader, info, status) = lsl::connect(&spec.address(), options, progress)?;
                (info, status, Box::new(reader) as Box<dyn Producer>)
            }
            Origin::Simulator(modality) => play(
                simulated::subject(modality, spec.traits(), options)?,
                Status::default(),
            ),
            Origin::Replay => {
                let (replay, status) = Replay::open(spec.address().as_ref(), options, progress)?;
                play(Box::new(replay), status)
            }
        };
        let outlet = Outlet::new(info, status, options)?;
        let acquisition = Self {
            spec: spec.clone(),
            options: options.clone(),
            shared: outlet.shared.clone(),
            running: outlet.running.clone(),
            thread: Mutex::new(None),
        };
        let reader = SourceReader {
            producer,
            outlet,
            has_begun: false,
        };
        Ok((acquisition, reader))
    }

    pub fn spec(&self) -> &SourceSpec {
        &self.spec
    }

    pub fn options(&self) -> &SourceOptions {
        &self.options
    }

    /// The options that would connect again without these channels of `info`, keeping all names.
    pub fn options_without(&self, unwanted: &[usize]) -> SourceOptions {
        let mut options = SourceOptions {
            impedance: false,
            ..self.options.clone()
        };
        let shared = self.shared.lock();
        let signals = shared
            .info
            .channels
            .iter()
            .filter(|channel| !channel.is_auxiliary());
        let indices_in_source = (0..).filter(|&index| self.options.is_on(index));
        for ((place, channel), index) in signals.enumerate().zip(indices_in_source) {
            if channel.name != shared.own_names[place] {
                options
                    .names
                    .resize(options.names.len().max(index + 1), String::new());
                options.names[index].clone_from(&channel.name);
            }
            options
                .channels_off
                .extend(unwanted.contains(&place).then_some(index + 1));
        }
        options.channels_off.sort_unstable();
        options
    }

    /// Whether the source runs unpaced, so that the computer's clock says nothing of its position.
    pub fn is_fast(&self) -> bool {
        self.options.fast
    }

    pub fn info(&self) -> StreamInfo {
        self.shared.lock().info.clone()
    }

    pub fn status(&self) -> Status {
        self.shared.lock().status.clone()
    }

    /// Every block from now on, until the source ends. A full queue holds the source back.
    pub fn subscribe(&self) -> Receiver<Arc<Block>> {
        let capacity = if self.options.fast {
            0
        } else {
            SUBSCRIBER_BLOCKS
        };
        self.add_queue(capacity, |shared| &mut shared.subscribers)
    }

    /// For displays: blocks that find the queue full are dropped.
    pub fn watch(&self) -> Receiver<Arc<Block>> {
        self.add_queue(DISPLAY_BLOCKS, |shared| &mut shared.displays)
    }

    /// Markers and targets from now on. Each comes no later than the block that it lies in.
    pub fn subscribe_to_asides(&self) -> Receiver<Aside> {
        self.add_queue(SUBSCRIBER_BLOCKS, |shared| &mut shared.aside_readers)
    }

    /// Tells LSL of a cue that is shown from `sample` on, if the signal is published.
    pub fn publish_cue(&self, sample: u64, gesture: &str) {
        if let Some(broadcast) = &self.shared.lock().broadcast {
            broadcast.push_cue(sample, gesture);
        }
    }

    fn add_queue<T>(
        &self,
        capacity: usize,
        queues: impl FnOnce(&mut Shared) -> &mut Vec<Sender<T>>,
    ) -> Receiver<T> {
        let (sender, receiver) = crossbeam_channel::bounded(capacity);
        let mut shared = self.shared.lock();
        if shared.status.state != LinkState::Ended {
            queues(&mut shared).push(sender);
        }
        receiver
    }

    /// The sample being taken at `moment`, even if it has yet to arrive or the link is down.
    pub fn sample_at(&self, moment: Instant) -> u64 {
        let shared = self.shared.lock();
        match shared.clock.position_at(moment) {
            Some(position) if !self.options.fast && shared.status.state != LinkState::Ended => {
                position.round() as u64
            }
            _ => shared.status.samples,
        }
    }

    /// Asks a simulated subject for a gesture from `from_sample` on, in place of whatever was asked
    /// for that time. Cues can be given ahead, in order. Other sources ignore them.
    pub fn cue(&self, from_sample: u64, label: &str) {
        self.prompt(from_sample, Prompt::Gesture(label.to_owned()));
    }

    /// As [`Self::cue`], for `share` of the simulated arm's greatest effort.
    pub fn cue_effort(&self, from_sample: u64, label: &str, share: f32) {
        self.prompt(from_sample, Prompt::Share(label.to_owned(), share));
    }

    /// As [`Self::cue`], for graded efforts too.
    pub fn prompt(&self, from_sample: u64, prompt: Prompt) {
        if matches!(self.spec, SourceSpec::Simulator(_)) {
            self.shared.lock().cues.push((from_sample, prompt));
        }
    }

    /// Turns the simulated arm's band to this many electrodes from where it was put on.
    /// Other sources ignore it.
    pub fn turn_simulated_band(&self, electrodes: usize) {
        if self.spec.kind().offers(Setting::BandTurn) {
            self.shared.lock().band_turn = electrodes;
        }
    }

    /// Names a channel of `info` for whatever starts from now on. An empty name restores the source's.
    pub fn rename_channel(&self, index: usize, name: &str) {
        let shared = &mut *self.shared.lock();
        let own = shared.own_names.get(index).filter(|_| name.is_empty());
        name_channel(
            &mut shared.info.channels,
            index,
            own.map_or(name, String::as_str),
        );
    }

    /// Returns once the board is stopped and its port is free.
    pub fn stop(&self) {
        self.running.cancel();
        if let Some(thread) = self.thread.lock().take() {
            thread.join().ok();
        }
    }
}

impl Drop for Acquisition {
    fn drop(&mut self) {
        self.stop();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use gripwork_signal::Modality;

    fn fast() -> SourceOptions {
        SourceOptions {
            fast: true,
            ..SourceOptions::default()
        }
    }

    #[test]
    fn an_unpaced_simulator_obeys_a_cue_given_as_its_sample_is_read() {
        let arm = Acquisition::start(&SourceSpec::SIMULATED_ARM, &fast()).unwrap();
        let mut first_channel = Vec::new();
        for block in arm.subscribe().iter().take(40) {
            assert_eq!(block.first_sample, first_channel.len() as u64);
            if (block.first_sample..block.end_sample()).contains(&510) {
                arm.cue(510, "grasp");
            }
            first_channel.extend(block.frames().map(|frame| frame[0]));
        }
        let offline = gripwork_signal::simulator::simulate(
            Modality::Emg,
            &Default::default(),
            &[("rest", 0.51), ("grasp", 1.49)],
        );
        assert_eq!(first_channel, offline.unwrap().samples[0]);
    }

    #[test]
    fn a_turned_band_moves_each_signal_to_a_later_channel() {
        let first_frame = |band_turn, later_turn: Option<usize>| {
            let options = SourceOptions {
                band_turn,
                ..fast()
            };
            let arm = Acquisition::start(&SourceSpec::SIMULATED_ARM, &options).unwrap();
            later_turn.inspect(|&electrodes| arm.turn_simulated_band(electrodes));
            arm.subscribe().recv().unwrap().values[..8].to_vec()
        };
        let mut expected = first_frame(0, None);
        expected.rotate_right(2);
        assert_eq!(first_frame(2, None), expected);
        assert_eq!(first_frame(5, Some(10)), expected);
    }

    #[test]
    fn stopping_ends_every_queue_even_a_full_one() {
        let arm = Acquisition::start(&SourceSpec::SIMULATED_ARM, &fast()).unwrap();
        let blocks = arm.subscribe();
        blocks.recv().unwrap();
        arm.stop();
        assert!(blocks.recv().is_err() && arm.watch().recv().is_err());
        assert_eq!(arm.status().state, LinkState::Ended);
    }

    #[test]
    fn no_two_channels_get_one_name() {
        let options = SourceOptions {
            channel_count: Some(4),
            names: ["ch2", "ch1", "CH1"].map(String::from).into(),
            ..fast()
        };
        let arm = Acquisition::start(&SourceSpec::SIMULATED_ARM, &options).unwrap();
        arm.rename_channel(3, "ch2");
        let channels = arm.info().channels;
        let names: Vec<_> = channels.iter().map(|channel| &channel.name).collect();
        assert_eq!(names, ["ch2", "ch1", "CH1 (2)", "ch2 (2)"]);
    }

    #[test]
    fn channels_can_be_named_and_left_out() {
        let options = SourceOptions {
            channel_count: Some(3),
            channels_off: vec![2],
            names: vec!["Flexor".into()],
            ..fast()
        };
        let arm = Acquisition::start(&SourceSpec::SIMULATED_ARM, &options).unwrap();
        let names: Vec<_> = arm
            .info()
            .channels
            .into_iter()
            .map(|channel| channel.name)
            .collect();
        assert_eq!(names, ["Flexor", "ch3"]);
        assert_eq!(arm.subscribe().recv().unwrap().channel_count, 2);
        arm.rename_channel(1, "Extensor");
        let fewer = arm.options_without(&[1]);
        assert_eq!(fewer.channels_off, [2, 3]);
        assert_eq!(fewer.names, ["Flexor", "", "Extensor"]);

        let options = SourceOptions {
            channels_off: vec![9],
            ..fast()
        };
        let error = Acquisition::start(&SourceSpec::SIMULATED_ARM, &options)
            .err()
            .unwrap();
        assert!(error.to_string().contains("no channel 9"));
    }
}
