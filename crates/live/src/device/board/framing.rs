//! Finds fixed-length packets that have an 8-bit counter but no checksum.
//!
//! Junk can look like a packet, and a good packet can be followed by junk, so no single check
//! decides. Wherever the stream is not plainly in step, the reading that explains the next few
//! candidates best wins.

/// How many candidates are weighed at once.
const LOOKAHEAD: usize = 6;
/// With fewer candidates than that in so many bytes, waiting for more is pointless.
const MAX_WAITING_BYTES: usize = 8192;

// A false packet adds a jump and a whole turn of losses, which must outweigh `PACKET + JUNK`.
// A true one between losses and junk adds a jump and a run of junk, which must not.
const PACKET: i32 = 250;
const JUNK: i32 = 75;
const JUMP: i32 = 100;
// Neighbours share their marks and the top bytes of their values. Junk with a lucky counter does not.
const UNLIKE: i32 = 125;
const MIN_SHARED_BYTES: usize = 5;

#[derive(Clone, Copy)]
pub struct Layout {
    pub length: usize,
    pub counter_at: usize,
    /// Whether `length` bytes have the marks of a packet.
    pub is_packet: fn(&[u8]) -> bool,
}

pub struct Framer {
    layout: Layout,
    pending: Vec<u8>,
    /// Empty before the first.
    last_packet: Vec<u8>,
    /// Whether `pending` begins right after the last packet.
    is_in_step: bool,
}

impl Layout {
    /// Whatever looks like a packet, with where it starts. They may overlap.
    pub fn candidates(self, bytes: &[u8]) -> impl Iterator<Item = (usize, &[u8])> {
        bytes
            .windows(self.length)
            .enumerate()
            .filter(move |(_, window)| (self.is_packet)(window))
    }

    fn lost_between(self, before: &[u8], after: &[u8]) -> u8 {
        before.get(self.counter_at).map_or(0, |counter| {
            after[self.counter_at]
                .wrapping_sub(*counter)
                .wrapping_sub(1)
        })
    }

    /// How unlikely it is that `after` is the next packet to come after `before`.
    fn cost(self, before: &[u8], after: &[u8], is_adjacent: bool) -> i32 {
        let lost = i32::from(self.lost_between(before, after));
        let shared_bytes = before.iter().zip(after).filter(|(a, b)| a == b).count();
        [
            (lost > 0, JUMP + lost),
            (!is_adjacent, JUNK),
            (shared_bytes < MIN_SHARED_BYTES, UNLIKE),
        ]
        .into_iter()
        .filter_map(|(applies, cost)| applies.then_some(cost))
        .sum()
    }
}

impl Framer {
    pub fn new(layout: Layout) -> Self {
        Self {
            layout,
            pending: Vec::new(),
            last_packet: Vec::new(),
            is_in_step: true,
        }
    }

    /// Gives `take` each packet, after the number lost before it. No bytes mean a pause.
    pub fn push(&mut self, bytes: &[u8], mut take: impl FnMut(u8, &[u8])) {
        let mut pending = std::mem::take(&mut self.pending);
        pending.extend_from_slice(bytes);
        let mut rest = pending.as_slice();
        loop {
            let first = self.layout.candidates(rest).next();
            let junk = first.map_or(
                rest.len().saturating_sub(self.layout.length - 1),
                |(start, _)| start,
            );
            self.is_in_step &= junk == 0;
            rest = &rest[junk..];
            let Some((_, packet)) = first else { break };
            let Some(is_true) = self.judge(rest, bytes.is_empty()) else {
                break;
            };
            if is_true {
                take(self.layout.lost_between(&self.last_packet, packet), packet);
                packet.clone_into(&mut self.last_packet);
            }
            self.is_in_step = is_true;
            rest = &rest[if is_true { packet.len() } else { 1 }..];
        }
        self.pending = rest.to_vec();
    }

    /// Whether the candidate at the start of `bytes` is a packet. `None` if it is too early to say.
    fn judge(&self, bytes: &[u8], is_pause: bool) -> Option<bool> {
        let layout = self.layout;
        let (packet, rest) = bytes.split_at(layout.length);
        let follows = |before: &[u8], after: &[u8]| {
            (layout.is_packet)(after) && layout.cost(before, after, true) == 0
        };
        if follows(&self.last_packet, packet)
            && rest
                .get(..layout.length)
                .is_some_and(|next| follows(packet, next))
        {
            return Some(true);
        }
        let window = &bytes[..bytes.len().min(MAX_WAITING_BYTES)];
        let candidates: Vec<_> = layout.candidates(window).take(LOOKAHEAD).collect();
        let can_decide =
            is_pause || candidates.len() == LOOKAHEAD || window.len() == MAX_WAITING_BYTES;
        can_decide.then(|| self.best_reading_begins_with(&candidates) == Some(0))
    }

    fn best_reading_begins_with(&self, candidates: &[(usize, &[u8])]) -> Option<usize> {
        // The score of the best chain of packets that begins with each candidate.
        let mut scores = vec![PACKET; candidates.len()];
        for (index, &(start, packet)) in candidates.iter().enumerate().rev() {
            let end = start + packet.len();
            let followers = candidates
                .iter()
                .zip(&scores)
                .filter(|(next, _)| next.0 >= end);
            let onward = followers.map(|(&(start, next), score)| {
                score - self.layout.cost(packet, next, start == end)
            });
            scores[index] += onward.fold(0, i32::max);
        }
        // A tie goes to the later one: a false packet reaches into a true one, seldom out of it.
        (0..candidates.len()).max_by_key(|&index| {
            scores[index]
                - self.layout.cost(
                    &self.last_packet,
                    candidates[index].1,
                    index == 0 && self.is_in_step,
                )
        })
    }
}
