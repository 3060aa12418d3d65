//! For tests: a host with a simulated clock, and boards to plug into it.

use std::io;
use std::ops::Range;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::Receiver;
use parking_lot::Mutex;

use super::{Acquisition, Host, SourceOptions, SourceReader, SourceSpec, Transport};
use gripwork_signal::Block;
use gripwork_signal::base::{Error, Progress, Result};

/// A board, from the moment when its port is opened. Times count from the start of the test.
pub trait FakeBoard: Send {
    fn hear(&mut self, bytes: &[u8], now_s: f64);
    /// The bytes that have come since the last call.
    fn say(&mut self, now_s: f64) -> Vec<u8>;
}

#[derive(Clone)]
struct FakeHost {
    start: Instant,
    elapsed: Arc<Mutex<Duration>>,
    unplugged_s: Arc<Mutex<Range<f64>>>,
    new_board: Arc<dyn Fn(f64) -> Box<dyn FakeBoard> + Send + Sync>,
}

impl FakeHost {
    fn now_s(&self) -> f64 {
        self.elapsed.lock().as_secs_f64()
    }

    fn is_unplugged(&self) -> bool {
        self.unplugged_s.lock().contains(&self.now_s())
    }
}

impl Host for FakeHost {
    fn now(&self) -> Instant {
        self.start + *self.elapsed.lock()
    }

    fn sleep(&self, duration: Duration) {
        *self.elapsed.lock() += duration;
    }

    fn open(&self, _: &SourceSpec, _: &SourceOptions) -> Result<Box<dyn Transport>> {
        match self.is_unplugged() {
            true => Err(Error::device("The port does not exist.")),
            false => Ok(Box::new(Cable(
                self.clone(),
                (self.new_board)(self.now_s()),
            ))),
        }
    }
}

struct Cable(FakeHost, Box<dyn FakeBoard>);

impl Transport for Cable {
    fn read(&mut self, into: &mut Vec<u8>) -> io::Result<()> {
        if self.0.is_unplugged() {
            return Err(io::ErrorKind::BrokenPipe.into());
        }
        into.extend(self.1.say(self.0.now_s()));
        Ok(())
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.1.hear(bytes, self.0.now_s());
        Ok(())
    }
}

/// A source that runs in simulated time, and all that it has sent out.
pub struct Bench {
    pub source: Acquisition,
    /// The first channel. `None` for a lost sample.
    pub samples: Vec<Option<f32>>,
    host: FakeHost,
    reader: SourceReader,
    blocks: Receiver<Arc<Block>>,
}

impl Bench {
    /// `new_board` is given the time at which the port opens.
    pub fn connect<B: FakeBoard + 'static>(
        name: &str,
        options: &SourceOptions,
        new_board: impl Fn(f64) -> B + Send + Sync + 'static,
    ) -> Result<Self> {
        let host = FakeHost {
            start: Instant::now(),
            elapsed: Arc::default(),
            unplugged_s: Arc::default(),
            new_board: Arc::new(move |now_s| Box::new(new_board(now_s))),
        };
        let spec = format!("{name}:bench").parse()?;
        let (source, reader) =
            Acquisition::open(&spec, options, Arc::new(host.clone()), &Progress::default())?;
        Ok(Self {
            blocks: source.subscribe(),
            source,
            samples: Vec::new(),
            host,
            reader,
        })
    }

    pub fn now_s(&self) -> f64 {
        self.host.now_s()
    }

    pub fn unplug(&self, span_s: Range<f64>) {
        *self.host.unplugged_s.lock() = span_s;
    }

    /// Steps until the time is `end_s`, or the source ends.
    pub fn run_until(&mut self, end_s: f64) {
        while self.now_s() < end_s {
            let pause = self.reader.step();
            for block in self.blocks.try_iter() {
                assert_eq!(block.first_sample, self.samples.len() as u64);
                let frames = block.frames();
                self.samples
                    .extend(frames.map(|frame| (!block.is_gap).then_some(frame[0])));
            }
            let Some(pause) = pause else { break };
            self.host.sleep(pause);
        }
    }
}

/// A Cyton whose first channel counts the conversions since the start of the test.
pub struct FakeCyton {
    pub firmware: u8,
    pub rate_hz: f64,
    /// The time up to which packets have been delivered, at a given time.
    pub delivered_s: fn(f64) -> f64,
    /// The first conversion of the stream, and the next one to send.
    stream: Option<(u32, u32)>,
    reply: Vec<u8>,
}

impl FakeCyton {
    pub const UV_PER_COUNT: f32 = 0.022_351_744;

    pub fn new() -> Self {
        Self {
            firmware: 3,
            rate_hz: 250.0,
            delivered_s: |now_s| now_s,
            stream: None,
            reply: Vec::new(),
        }
    }
}

impl FakeBoard for FakeCyton {
    fn hear(&mut self, bytes: &[u8], now_s: f64) {
        let conversion = (now_s * self.rate_hz) as u32;
        match bytes {
            b"b" => self.stream = Some((conversion, conversion)),
            b"s" => self.stream = None,
            b"v" => {
                self.reply = format!("OpenBCI V3\nFirmware: v{}.0.0\n$$$", self.firmware).into()
            }
            b"-" if self.firmware < 3 => {}
            _ => self.reply = b"Success$$$".to_vec(),
        }
    }

    fn say(&mut self, now_s: f64) -> Vec<u8> {
        let mut bytes = std::mem::take(&mut self.reply);
        let due = ((self.delivered_s)(now_s) * self.rate_hz) as u32;
        while let Some((first, next)) = self.stream.as_mut().filter(|stream| stream.1 < due) {
            let count = if next == first { 0 } else { *next };
            bytes.extend([0xA0, (*next - *first) as u8]);
            bytes.extend(&count.to_be_bytes()[1..]);
            bytes.extend([0; 27].into_iter().chain([0xC0]));
            *next += 1;
        }
        bytes
    }
}

/// An Arduino Uno: old bytes when its port opens, a silent and deaf boot loader, then the sketch.
pub struct FakeUno<S> {
    pub old_bytes: Vec<u8>,
    pub boots_at_s: f64,
    /// The time up to which bytes have been delivered, at a given time since the boot.
    pub delivered_s: fn(f64) -> f64,
    rate_hz: f64,
    /// Gives the bytes of a sample, knowing all that was sent since the boot.
    sketch: S,
    next_sample: u32,
    heard: Vec<u8>,
}

impl<S: FnMut(u32, &[u8]) -> Vec<u8>> FakeUno<S> {
    pub fn new(opened_s: f64, rate_hz: f64, sketch: S) -> Self {
        Self {
            old_bytes: Vec::new(),
            boots_at_s: opened_s + 1.45,
            delivered_s: |now_s| now_s,
            rate_hz,
            sketch,
            next_sample: 0,
            heard: Vec::new(),
        }
    }
}

impl<S: FnMut(u32, &[u8]) -> Vec<u8> + Send> FakeBoard for FakeUno<S> {
    fn hear(&mut self, bytes: &[u8], now_s: f64) {
        if now_s > self.boots_at_s {
            self.heard.extend(bytes);
        }
    }

    fn say(&mut self, now_s: f64) -> Vec<u8> {
        let mut bytes = std::mem::take(&mut self.old_bytes);
        while f64::from(self.next_sample)
            < (self.delivered_s)(now_s - self.boots_at_s) * self.rate_hz
        {
            bytes.extend((self.sketch)(self.next_sample, &self.heard));
            self.next_sample += 1;
        }
        bytes
    }
}
