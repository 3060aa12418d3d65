//! The streams that go with the signal, and the thread that finds streams which start later or again.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender};
use parking_lot::Mutex;

use super::choice::{self, Identity};
use super::placing::{Content, Placer};
use crate::lsl::{self, ChannelLabel, Description, Inlet, Stream};
use gripwork_signal::base::{Progress, Result, spawn_named};

const MAX_MARKER_STREAMS: usize = 16;
/// The shortest search that the network's library makes.
pub const SEARCH: Duration = Duration::from_millis(400);
const SEARCH_EVERY: Duration = Duration::from_secs(2);
/// An inlet gives up after 15 s of silence, which is usual between markers. A new one takes over.
const RENEW_AFTER: Duration = Duration::from_secs(8);
/// For so long both inlets are read, so that nothing falls between them.
const OVERLAP: Duration = Duration::from_secs(1);
/// After this, a sender that does not answer about its clock is taken to share ours.
pub const CLOCK_PATIENCE: Duration = Duration::from_secs(2);
const MAX_SAMPLES_PER_STEP: usize = 1000;

/// A marker stream or the target stream.
pub struct Companion {
    pub inlet: Inlet,
    carries_targets: bool,
    /// The inlet that takes over at the given time, and the stamps that the old one gave since.
    successor: Option<(Inlet, Instant)>,
    repeated_stamps: Vec<f64>,
    offset_s: Option<f64>,
    opened: Instant,
    heard: Instant,
}

impl Companion {
    pub fn open(stream: &Stream, carries_targets: bool) -> Result<Self> {
        Ok(Self {
            inlet: stream.open()?,
            carries_targets,
            successor: None,
            repeated_stamps: Vec::new(),
            offset_s: None,
            opened: Instant::now(),
            heard: Instant::now(),
        })
    }

    fn read(&mut self, placer: &mut Placer) {
        let assumed = (self.opened.elapsed() > CLOCK_PATIENCE).then_some(0.0);
        self.offset_s = self.inlet.clock_offset_s().or(self.offset_s).or(assumed);
        let Some(offset_s) = self.offset_s else {
            return;
        };
        let samples: Vec<(f64, Content)> = if self.carries_targets {
            let numbers = self.inlet.numbers();
            (numbers.map(|(stamp_s, frame)| (stamp_s, Content::Targets(frame.into())))).collect()
        } else {
            let texts = std::iter::from_fn(|| self.inlet.text()).take(MAX_SAMPLES_PER_STEP);
            (texts.map(|(stamp_s, name)| (stamp_s, Content::Marker(name)))).collect()
        };
        for (stamp_s, content) in samples {
            self.heard = Instant::now();
            if self.successor.is_some() {
                self.repeated_stamps.push(stamp_s);
            } else if let Some(at) = self.repeated_stamps.iter().position(|&it| it == stamp_s) {
                self.repeated_stamps.swap_remove(at);
                continue;
            }
            let is_blank = matches!(&content, Content::Marker(name) if name.is_empty());
            if stamp_s.is_finite() && !is_blank {
                placer.add(stamp_s + offset_s, content);
            }
        }
        if let Some((inlet, _)) = self.successor.take_if(|(_, from)| Instant::now() >= *from) {
            self.inlet = inlet;
        }
    }
}

/// A stream that the user named, and that is rejoined when it starts again.
pub struct Wanted {
    pub identity: Identity,
    pub labels: Vec<ChannelLabel>,
}

impl Wanted {
    fn find<'a>(&mut self, streams: &'a [Stream]) -> Result<Option<&'a Stream>> {
        let Some(place) = self.identity.find(&choice::descriptions(streams))? else {
            return Ok(None);
        };
        let stream = &streams[place];
        match stream.channels() {
            Ok(labels) if labels != self.labels => Err(choice::changed(&stream.description)),
            labels => Ok(labels.ok().map(|_| stream)),
        }
    }
}

#[derive(Default)]
struct Shared {
    companions: Vec<Companion>,
    is_signal_lost: bool,
    warnings: Vec<String>,
}

/// Dropping it ends the searching.
pub struct Companions {
    shared: Arc<Mutex<Shared>>,
    /// The signal's new inlet, after [`Self::ask_for_the_signal`].
    pub rejoined: Receiver<Inlet>,
    running: Progress,
}

impl Companions {
    pub fn start(
        companions: Vec<Companion>,
        signal: Wanted,
        targets: Option<Wanted>,
    ) -> Result<Self> {
        let (found_signal, rejoined) = crossbeam_channel::bounded(1);
        let shared = Arc::new(Mutex::new(Shared {
            companions,
            ..Shared::default()
        }));
        let running = Progress::default();
        let searcher = Searcher {
            shared: shared.clone(),
            signal,
            targets,
            found_signal,
            running: running.clone(),
        };
        spawn_named("LSL search", move || searcher.run())?;
        Ok(Self {
            shared,
            rejoined,
            running,
        })
    }

    pub fn ask_for_the_signal(&self) {
        self.shared.lock().is_signal_lost = true;
    }

    /// Hands what has come to `placer`, and gives the new warnings.
    pub fn read(&self, placer: &mut Placer) -> Vec<String> {
        let Shared {
            companions,
            warnings,
            ..
        } = &mut *self.shared.lock();
        companions.retain_mut(|companion| {
            companion.read(placer);
            let has_ended = companion.inlet.has_ended() && companion.successor.is_none();
            if has_ended && companion.carries_targets {
                placer.add(lsl::clock_s(), Content::TargetsLost);
                warnings.push(format!(
                    "At {} the target stream \"{}\" ended. Start it again, and it is rejoined.",
                    chrono::Local::now().format("%H:%M:%S"),
                    companion.inlet.stream.description.name
                ));
            }
            !has_ended
        });
        std::mem::take(warnings)
    }
}

impl Drop for Companions {
    fn drop(&mut self) {
        self.running.cancel();
    }
}

/// The marker streams among `streams` that are not `joined`, and warnings of those that fail.
pub fn join_markers(streams: &[Stream], joined: &[Description]) -> (Vec<Companion>, Vec<String>) {
    let (mut companions, mut warnings) = (Vec::new(), Vec::new());
    let is_new = |stream: &&Stream| {
        choice::is_foreign_markers(&stream.description) && !joined.contains(&stream.description)
    };
    for stream in streams.iter().filter(is_new) {
        if joined.len() + companions.len() >= MAX_MARKER_STREAMS {
            let name = &stream.description.name;
            warnings.push(format!(
                "The markers of \"{name}\" are not recorded, as {MAX_MARKER_STREAMS} streams are already. Stop some of those."
            ));
            continue;
        }
        match Companion::open(stream, false) {
            Ok(companion) => companions.push(companion),
            Err(error) => warnings.push(error.to_string()),
        }
    }
    (companions, warnings)
}

struct Searcher {
    shared: Arc<Mutex<Shared>>,
    signal: Wanted,
    targets: Option<Wanted>,
    found_signal: Sender<Inlet>,
    running: Progress,
}

impl Searcher {
    fn run(mut self) {
        let mut searched = Instant::now();
        while !self.running.is_cancelled() {
            std::thread::sleep(Duration::from_millis(50));
            let pause = if self.shared.lock().is_signal_lost {
                SEARCH
            } else {
                SEARCH_EVERY
            };
            if searched.elapsed() >= pause {
                searched = Instant::now();
                self.renew_silent_inlets();
                let streams = lsl::find_streams(SEARCH).unwrap_or_default();
                let outcomes = [self.rejoin_signal(&streams), self.join_others(&streams)];
                let errors = outcomes.into_iter().filter_map(Result::err);
                (self.shared.lock().warnings).extend(errors.map(|error| error.to_string()));
            }
        }
    }

    fn rejoin_signal(&mut self, streams: &[Stream]) -> Result<()> {
        if !self.shared.lock().is_signal_lost {
            (self.signal.identity).note_rivals(&choice::descriptions(streams));
        } else if let Some(stream) = self.signal.find(streams)? {
            let inlet = stream.open()?;
            inlet.wait_for_clock_offset(Instant::now() + CLOCK_PATIENCE);
            self.shared.lock().is_signal_lost = false;
            self.found_signal.try_send(inlet).ok();
        }
        Ok(())
    }

    fn join_others(&mut self, streams: &[Stream]) -> Result<()> {
        let (joined, has_targets): (Vec<_>, _) = {
            let companions = &self.shared.lock().companions;
            let joined = (companions.iter()).map(|one| one.inlet.stream.description.clone());
            let has_targets = companions.iter().any(|one| one.carries_targets);
            (joined.collect(), has_targets)
        };
        let (companions, warnings) = join_markers(streams, &joined);
        self.shared.lock().companions.extend(companions);
        self.shared.lock().warnings.extend(warnings);
        match &mut self.targets {
            Some(targets) if has_targets => {
                targets.identity.note_rivals(&choice::descriptions(streams));
            }
            Some(targets) => {
                if let Some(stream) = targets.find(streams)? {
                    let companion = Companion::open(stream, true)?;
                    self.shared.lock().companions.push(companion);
                }
            }
            None => {}
        }
        Ok(())
    }

    /// Connecting can take seconds, so it is done without the lock that the reader needs.
    fn renew_silent_inlets(&self) {
        let is_silent = |one: &Companion| one.heard.elapsed() > RENEW_AFTER;
        let silent: Vec<(Stream, Instant)> = (self.shared.lock().companions.iter())
            .filter(|one| is_silent(one))
            .map(|one| (one.inlet.stream.clone(), one.opened))
            .collect();
        for (stream, opened) in silent {
            let Ok(inlet) = stream.open() else { continue };
            let companions = &mut self.shared.lock().companions;
            // One that has spoken meanwhile needs no successor, which might repeat its words.
            let same = (companions.iter_mut()).find(|one| one.opened == opened && is_silent(one));
            if let Some(companion) = same {
                companion.heard = Instant::now();
                companion.repeated_stamps.clear();
                companion.successor = Some((inlet, Instant::now() + OVERLAP));
            }
        }
    }
}
