//! How much of the time each channel gave a usable signal.

use crate::page::{Cell, Page};
use gripwork_files::store::Session;
use gripwork_signal::base::{Progress, Result};
use gripwork_signal::dsp::Quality;

/// Of a longer session, this many seconds are examined, evenly spread.
const MAX_PIECES: u64 = 200;
/// Some boards lose a sample in nearly every second, which does not change a verdict.
const MAX_LOST_SHARE: f64 = 0.05;
/// A fault in less of the time than this is a passing one.
const MIN_FAULTY_SHARE: f64 = 0.1;

pub fn add(page: &mut Page, session: &Session, progress: &Progress) -> Result<()> {
    page.heading("Signal quality");
    let verdicts = verdicts(session, progress)?;
    if verdicts.iter().all(Vec::is_empty) {
        page.paragraph("There is not a whole second of signal to judge.");
        return Ok(());
    }
    let row = |(channel, verdicts): (usize, &Vec<Quality>)| {
        let share = |wanted| {
            verdicts
                .iter()
                .filter(|&&verdict| verdict == wanted)
                .count() as f64
                / verdicts.len() as f64
        };
        let good_share = share(Quality::Good);
        let faults = verdicts
            .iter()
            .copied()
            .filter(|&verdict| verdict != Quality::Good);
        let commonest = faults.max_by(|&a, &b| share(a).total_cmp(&share(b)));
        let overall = commonest.filter(|_| 1.0 - good_share >= MIN_FAULTY_SHARE);
        vec![
            Cell::text(&session.meta.channels[channel].name),
            Cell::text(overall.unwrap_or(Quality::Good).label()),
            Cell::Bar(format!("{:.0}%", 100.0 * good_share), good_share),
        ]
    };
    let rows = session
        .meta
        .signal_channels()
        .into_iter()
        .zip(&verdicts)
        .map(row);
    page.table(&["Channel", "Verdict", "Good seconds"], rows);
    page.note("A second is good unless it is flat, at the amplifier's limit, or mostly mains hum. Seconds that lost over a twentieth of their samples are left out.");
    Ok(())
}

/// For each channel, a verdict on each examined second.
fn verdicts(session: &Session, progress: &Progress) -> Result<Vec<Vec<Quality>>> {
    let second = (session.meta.rate_hz.round() as u64).max(2);
    let pieces = (session.sample_count / second).min(MAX_PIECES);
    let mut verdicts = vec![Vec::new(); session.meta.signal_channels().len()];
    progress.begin("Judging the signal", pieces as usize);
    for index in 0..pieces {
        progress.advance(1)?;
        let start = index * (session.sample_count / pieces);
        let piece = session.read_range(start..start + second)?;
        let lost: u64 = piece.gaps.iter().map(|gap| gap.samples).sum();
        if lost as f64 > MAX_LOST_SHARE * second as f64 {
            continue;
        }
        for ((verdicts, raw), channel) in
            verdicts.iter_mut().zip(&piece.samples).zip(&piece.channels)
        {
            verdicts.push(Quality::assess(
                raw,
                piece.rate_hz,
                channel.full_scale,
                None,
            ));
        }
    }
    Ok(verdicts)
}
