//! What a seed decides: the equipment, what the wearer does, and what goes wrong when.

use std::ops::Range;

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::equipment::{BoardKind, Counter};
use crate::device::firmware::Device;
use crate::hand::HandKind;

pub const MUSCLE_CHANNELS: usize = 4;
pub const LENGTH_S: f64 = 15.0;
/// By then every hand is ready and armed.
const FIRST_TROUBLE_S: f64 = 3.0;

/// Times count from the moment when the source is connected.
#[derive(Clone, Debug)]
pub struct Scenario {
    pub seed: u64,
    pub board: BoardKind,
    /// How far apart the adapter delivers, or 0.
    pub burst_s: f64,
    pub hand: HandKind,
    /// How long the hand ignores its input after its port has opened.
    pub hand_boot_s: f64,
    pub steering: Steering,
    pub holds_at_rest: bool,
    /// Each gesture, and for how many seconds.
    pub cues: Vec<(&'static str, f64)>,
    pub troubles: Vec<(Range<f64>, Trouble)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Steering {
    Model,
    ModelWithoutRest,
    Thresholds,
    TwoSite,
    /// A continuous model, as a position and as a velocity.
    Position,
    Velocity,
    Sliders,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Trouble {
    /// The first `lost` packets of `every` so many never come.
    Loss {
        lost: u64,
        every: u64,
    },
    /// No packet comes.
    Outage,
    /// Packets come late, all at the end.
    Stall,
    /// Random bytes come between some packets.
    Junk,
    /// The board restarts, and forgets that it was streaming.
    BoardReset,
    BoardUnplugged,
    /// One channel, or all of them.
    LooseLead(Option<usize>, Lead),
    /// Hum on top of the signal: a frequency, its microvolts, and the share of its third harmonic.
    Charger(f64, f64, f64),
    HandDeaf,
    HandUnplugged,
    /// The whole program stands still.
    Freeze,
    SlowDisk,
    /// From then on.
    FullDisk,
}

/// What a channel carries in place of a muscle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Lead {
    Flat,
    Railed,
    Swinging,
    /// A frequency and its microvolts.
    Mains(f64, f64),
}

impl Scenario {
    pub fn of_seed(seed: u64) -> Self {
        use Steering::*;
        let random = &mut Random::seed_from_u64(seed);
        let board = pick(
            random,
            &[BoardKind::Cyton, BoardKind::Cyton, BoardKind::Text],
        );
        // Half of the seeds go to other makers' devices, in turn.
        let other = Device::ALL.get(seed as usize % (2 * Device::ALL.len()));
        let board = other.map_or(board, |&device| BoardKind::Other(device));
        let mut cues = vec![("rest", random.gen_range(1.0..3.0))];
        while cues.iter().map(|cue| cue.1).sum::<f64>() < LENGTH_S {
            let gesture = pick(random, &["grasp", "grasp", "pinch", "open"]);
            cues.push((gesture, random.gen_range(0.8..3.0)));
            cues.push(("rest", random.gen_range(3.0..6.0)));
        }
        let trouble = |_| {
            let start_s = random.gen_range(FIRST_TROUBLE_S..LENGTH_S - 3.0);
            let length_s = 0.05 * 200f64.powf(random.r#gen::<f64>().sqrt());
            (start_s..start_s + length_s, Trouble::random(board, random))
        };
        let troubles = (0..seed % 5).map(trouble).collect();
        Self {
            seed,
            board,
            burst_s: pick(random, &[0.0, 0.0, 0.1, 0.48]),
            hand: pick(random, &HandKind::ALL),
            hand_boot_s: random.gen_range(0.5..3.0),
            steering: pick(
                random,
                &[Model, Model, Model, ModelWithoutRest, Thresholds, Sliders],
            ),
            holds_at_rest: random.gen_bool(0.2),
            cues,
            troubles,
        }
    }

    pub fn troubles_at(&self, time_s: f64) -> impl Iterator<Item = Trouble> {
        let troubles = self.troubles.iter();
        troubles.filter_map(move |(span, trouble)| span.contains(&time_s).then_some(*trouble))
    }

    pub fn has(&self, trouble: Trouble, time_s: f64) -> bool {
        self.troubles_at(time_s).any(|other| other == trouble)
    }

    /// For how long the wearer has been asked to rest.
    pub fn rested_s(&self, mut time_s: f64) -> f64 {
        for &(gesture, length_s) in &self.cues {
            if time_s < length_s {
                return if gesture == "rest" { time_s } else { 0.0 };
            }
            time_s -= length_s;
        }
        0.0
    }
}

impl Trouble {
    /// Whether no sample reaches gripwork meanwhile.
    pub fn stops_samples(self) -> bool {
        use Trouble::*;
        matches!(self, Outage | Stall | BoardReset | BoardUnplugged | Freeze)
    }

    fn random(board: BoardKind, random: &mut Random) -> Self {
        let mains_hz = pick(random, &[50.0, 60.0]) + random.gen_range(-0.1..0.1);
        let lead = match random.gen_range(0..5) {
            0 => Lead::Flat,
            1 => Lead::Railed,
            2 => Lead::Swinging,
            _ => Lead::Mains(mains_hz, 300.0 * 60f64.powf(random.r#gen())),
        };
        let channel = Some(random.gen_range(0..MUSCLE_CHANNELS)).filter(|_| random.r#gen());
        let loss = Self::Loss {
            lost: random.gen_range(1..12).min(match board.counter() {
                Counter::Short(most) => most,
                _ => u64::MAX,
            }),
            every: random.gen_range(15..300),
        };
        let charger_uv = 10.0 * 50f64.powf(random.r#gen());
        let anywhere = [
            Self::Outage,
            Self::Stall,
            Self::BoardReset,
            Self::BoardUnplugged,
            Self::LooseLead(channel, lead),
            Self::LooseLead(channel, lead),
            Self::Charger(mains_hz, charger_uv, pick(random, &[0.0, 0.3])),
            Self::HandDeaf,
            Self::HandUnplugged,
            Self::Freeze,
            Self::SlowDisk,
            Self::FullDisk,
        ];
        // Where packets have no numbers, nothing can tell where a few of them went missing.
        let mut possible = anywhere.to_vec();
        if board.counter() != Counter::None {
            possible.extend([loss, loss]);
        }
        // The links of the others have checksums of their own.
        if matches!(board, BoardKind::Cyton | BoardKind::Other(Device::Chords)) {
            possible.push(Self::Junk);
        }
        pick(random, &possible)
    }
}

fn pick<T: Copy>(random: &mut Random, choices: &[T]) -> T {
    *choices.choose(random).unwrap()
}
