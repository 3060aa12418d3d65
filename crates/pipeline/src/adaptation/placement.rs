//! The ways in which a ring of electrodes can be worn.

use std::fmt;

/// How a ring is worn, against how it was worn in training.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Placement {
    /// What channel `i` saw in training is now on channel `i + turn`, or upside down on `turn - i`.
    pub turn_electrodes: f32,
    pub is_upside_down: bool,
    /// An upside-down band also swaps the two poles of each pair, unless its maker undoes that.
    pub(super) is_inverted: bool,
}

const STEPS_PER_ELECTRODE: usize = 4;
/// How much better than the trained placement another must fit one window, in squared distance.
const COST_PER_ELECTRODE: f32 = 6.0;
const MAX_TURN_COST: f32 = 12.0;
const UPSIDE_DOWN_COST: f32 = 14.0;

impl Placement {
    /// Every quarter-electrode turn of a ring, either way up. The trained placement comes first.
    pub(super) fn all(ring_size: Option<usize>) -> Vec<Self> {
        let Some(size) = ring_size else {
            return vec![Self::default()];
        };
        let turns = (0..size * STEPS_PER_ELECTRODE).map(move |step| {
            let turn = step as f32 / STEPS_PER_ELECTRODE as f32;
            match turn > size as f32 / 2.0 {
                true => turn - size as f32,
                false => turn,
            }
        });
        let ways_up = [(false, false), (true, false), (true, true)].into_iter();
        ways_up
            .flat_map(|(is_upside_down, is_inverted)| {
                turns.clone().map(move |turn_electrodes| Self {
                    turn_electrodes,
                    is_upside_down,
                    is_inverted,
                })
            })
            .collect()
    }

    pub(super) fn cost(self) -> f32 {
        match self.is_upside_down {
            true => UPSIDE_DOWN_COST,
            false => (COST_PER_ELECTRODE * self.turn_electrodes.abs()).min(MAX_TURN_COST),
        }
    }

    /// The whole turns on either side, each with its share in this placement.
    pub(super) fn neighbours(self) -> [(Self, f32); 2] {
        let below = self.turn_electrodes.floor();
        let part = self.turn_electrodes - below;
        [(below, 1.0 - part), (below + 1.0, part)].map(|(turn_electrodes, share)| {
            (
                Self {
                    turn_electrodes,
                    ..self
                },
                share,
            )
        })
    }

    /// The channel that is now nearest to where `trained` lay, on a ring of `size`.
    pub(crate) fn channel_now(self, trained: usize, size: usize) -> usize {
        let (turn, trained) = (self.turn_electrodes.round() as isize, trained as isize);
        let now = if self.is_upside_down {
            turn - trained
        } else {
            turn + trained
        };
        now.rem_euclid(size as isize) as usize
    }
}

/// Completes "The band is".
impl fmt::Display for Placement {
    fn fmt(&self, text: &mut fmt::Formatter<'_>) -> fmt::Result {
        const NUMBERS: [&str; 7] = ["two", "three", "four", "five", "six", "seven", "eight"];
        let turn = self.turn_electrodes.abs();
        match turn.round() as usize {
            _ if self.is_upside_down => write!(text, "worn upside down"),
            0 => write!(text, "worn as in training"),
            _ if turn < 0.75 => write!(text, "turned about half an electrode"),
            1 => write!(text, "turned about one electrode"),
            whole => match NUMBERS.get(whole - 2) {
                Some(number) => write!(text, "turned about {number} electrodes"),
                None => write!(text, "turned about {whole} electrodes"),
            },
        }
    }
}
