//! The table of how much of the time each channel gave a usable signal.

use crate::page::{Cell, Page};
use crate::trends::judge_channels;
use gripwork_files::store::Session;
use gripwork_signal::base::{Progress, Result};
use gripwork_signal::dsp::Quality;

/// A fault in less of the time than this is a passing one.
const MIN_FAULTY_SHARE: f64 = 0.1;

pub fn add(page: &mut Page, session: &Session, progress: &Progress) -> Result<()> {
    page.subheading("Signal quality");
    let verdicts = judge_channels(session, progress)?;
    if verdicts.iter().all(|it| it.is_empty()) {
        page.paragraph("There is not a whole second of signal to judge.");
        return Ok(());
    }
    let channels = session.meta.signal_channels().into_iter();
    let rows = channels.zip(&verdicts).map(|(channel, verdicts)| {
        let good_share = verdicts.share(Quality::Good);
        let fault = (verdicts.commonest_fault()).filter(|_| 1.0 - good_share >= MIN_FAULTY_SHARE);
        vec![
            Cell::text(&session.meta.channels[channel].name),
            Cell::text(fault.unwrap_or(Quality::Good).label()),
            Cell::Bar(format!("{:.0}%", 100.0 * good_share), good_share),
        ]
    });
    page.table(&["Channel", "Verdict", "Good seconds"], rows);
    page.note("A second is good unless it is flat, at the amplifier's limit, or mostly mains hum. Seconds that lost over a twentieth of their samples are left out.");
    Ok(())
}
