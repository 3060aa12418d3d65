//! How much of the time each channel gave a usable signal.

use gripwork_files::store::Session;
use gripwork_signal::base::{Progress, Result};
use gripwork_signal::dsp::Quality;

/// Of a longer session, this many seconds are examined, evenly spread.
const MAX_PIECES: u64 = 200;
/// Enough of a session to tell whether it is an envelope.
const OPENING_S: u64 = 60;
/// Some boards lose a sample in nearly every second, which does not change a verdict.
const MAX_LOST_SHARE: f64 = 0.05;

/// A verdict on each examined second of one channel.
#[derive(Clone, Debug, Default)]
pub struct Verdicts(Vec<Quality>);

impl Verdicts {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn share(&self, wanted: Quality) -> f64 {
        let count = self.0.iter().filter(|&&verdict| verdict == wanted).count();
        count as f64 / self.0.len().max(1) as f64
    }

    pub fn commonest_fault(&self) -> Option<Quality> {
        let faults = self.0.iter().copied().filter(|&it| it != Quality::Good);
        faults.max_by(|&a, &b| self.share(a).total_cmp(&self.share(b)))
    }
}

/// One entry for each signal channel.
pub fn judge_channels(session: &Session, progress: &Progress) -> Result<Vec<Verdicts>> {
    let second = (session.meta.rate_hz.round() as u64).max(2);
    let pieces = (session.sample_count / second).min(MAX_PIECES);
    let mut verdicts = vec![Verdicts::default(); session.meta.signal_channels().len()];
    progress.begin("Judging the signal", pieces as usize);
    for index in 0..pieces {
        progress.advance(1)?;
        let start = index * (session.sample_count / pieces);
        let piece = session.read_range(start..start + second)?;
        let lost: u64 = piece.gaps.iter().map(|gap| gap.samples).sum();
        if lost as f64 > MAX_LOST_SHARE * second as f64 {
            continue;
        }
        let channels = piece.samples.iter().zip(&piece.channels);
        for (verdicts, (raw, channel)) in verdicts.iter_mut().zip(channels) {
            let verdict = Quality::assess(raw, piece.rate_hz, channel.full_scale, None);
            verdicts.0.push(verdict);
        }
    }
    let opening = session.read_range(0..session.sample_count.min(OPENING_S * second))?;
    if opening.is_envelope() {
        // The envelope of a relaxed muscle may lie still, so only one that never moves is flat.
        for moving in verdicts
            .iter_mut()
            .filter(|it| it.share(Quality::Flat) < 1.0)
        {
            let still = moving.0.iter_mut().filter(|it| **it == Quality::Flat);
            still.for_each(|it| *it = Quality::Good);
        }
    }
    Ok(verdicts)
}
