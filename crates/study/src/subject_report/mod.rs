//! The subject report: one page for the clinician's file, on one session and the visits around it.

mod control_tests;
mod history;
mod muscles;
mod signal_quality;
mod target_tests;
#[cfg(test)]
mod tests;
mod visit;

use std::path::Path;

use chrono::{DateTime, FixedOffset};

use super::page::{Cell, Page};
use gripwork_files::store::{Session, Tally};
use gripwork_signal::base::{Progress, Result, storage, wording};
use gripwork_signal::gesture::Side;
use visit::Visit;

const UNKNOWN: &str = "–";

/// Writes the page to `out`. Other visits and test results are found by the subject's code.
pub fn write(session: &Session, out: &Path, progress: &Progress) -> Result<()> {
    let visit = Visit::measure(session.clone(), progress)?;
    let mut page = introduction(session);
    signal_quality::add(&mut page, session, progress)?;
    add_trials(&mut page, session);
    muscles::add(&mut page, &visit);
    control_tests::add(&mut page, session);
    target_tests::add(&mut page, session);
    history::add(&mut page, visit, progress)?;
    storage::write_atomically(out, page.finish().as_bytes())
}

fn introduction(session: &Session) -> Page {
    let meta = &session.meta;
    let title = match meta.subject.as_str() {
        "" => "Subject report".to_owned(),
        code => format!("Subject report: {code}"),
    };
    let mut page = Page::new(&title, &format!("Session {}", session.name()));
    if meta.simulated {
        page.warning("Simulated data. No person was recorded.");
    }
    session
        .warnings
        .iter()
        .for_each(|warning| page.warning(warning));
    let tally = Tally::of(&session.labels);
    let lost_share = meta.lost_samples() as f64 / session.sample_count.max(1) as f64;
    page.headline(&[
        (tally.kept.to_string(), "trials kept".to_owned()),
        (tally.rejected.to_string(), "trials rejected".to_owned()),
        (
            format!("{:.0} s", session.duration_s()),
            "recorded".to_owned(),
        ),
        (
            format!("{:.2}%", 100.0 * lost_share),
            "of samples lost".to_owned(),
        ),
    ]);
    let side = meta
        .side
        .map(|side| if side == Side::Left { "Left" } else { "Right" });
    let channels = wording::count(meta.signal_channels().len(), "channel");
    let mut facts = vec![
        (
            "Recorded",
            meta.start_time.map(date_and_time).unwrap_or_default(),
        ),
        ("Side", side.unwrap_or_default().to_owned()),
        ("Protocol", meta.protocol.clone().unwrap_or_default()),
        ("Source", meta.device.clone()),
        (
            "Signal",
            format!(
                "{channels} at {} Hz",
                (meta.rate_hz * 100.0).round() / 100.0
            ),
        ),
        ("Notes", meta.notes.clone()),
    ];
    facts.retain(|(_, value)| !value.is_empty());
    page.facts(&facts);
    page
}

fn add_trials(page: &mut Page, session: &Session) {
    page.heading("Trials");
    let tallies = session.tallies();
    if tallies.is_empty() {
        return page
            .paragraph("This session has no labelled trials. Label it in the Sessions tab.");
    }
    let row = |(name, tally): (&str, Tally)| {
        let counts = [tally.kept, tally.flagged, tally.rejected].map(Cell::number);
        [Cell::text(name)].into_iter().chain(counts).collect()
    };
    page.table(
        &["Gesture", "Kept", "Of them flagged", "Rejected"],
        tallies.into_iter().map(row),
    );
    page.note("A flagged trial was weak, reached the amplifier's limit or lost samples. The figures below count every kept trial.");
}

fn date_and_time(time: DateTime<FixedOffset>) -> String {
    time.format("%Y-%m-%d %H:%M").to_string()
}

fn figure(value: Option<f64>) -> String {
    value.map_or(UNKNOWN.to_owned(), wording::number)
}

fn milliseconds(seconds: Option<f64>) -> Cell {
    Cell::Number(seconds.map_or(UNKNOWN.to_owned(), |seconds| {
        format!("{:.0}", 1000.0 * seconds)
    }))
}
