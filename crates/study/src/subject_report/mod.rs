//! The subject report, for the clinician's file: progress across visits, then one recording.

mod control_tests;
mod progress;
mod signal_quality;
mod target_tests;
#[cfg(test)]
mod tests;

use std::path::Path;

use chrono::{DateTime, FixedOffset};

use crate::page::{Cell, Page};
use crate::trends::Trends;
use gripwork_files::store::{Session, Tally};
use gripwork_signal::base::{Progress, Result, wording};
use gripwork_signal::gesture::Side;

const UNKNOWN: &str = "–";

/// Writes PDF if the name `out` ends so, and else HTML. Other visits and test results are found by
/// the subject's code. Returns warnings.
pub fn write(session: &Session, out: &Path, progress: &Progress) -> Result<Vec<String>> {
    let trends = Trends::of(session, progress)?;
    let mut page = title_page(session, &trends);
    progress::add_graphs(&mut page, &trends);
    progress::add_tables(&mut page, &trends);
    control_tests::add(&mut page, session);
    target_tests::add(&mut page, session);
    add_facts(&mut page, session);
    signal_quality::add(&mut page, session, progress)?;
    add_trials(&mut page, session);
    progress::add_levels(&mut page, &trends, session);
    page.save(out)
}

fn title_page(session: &Session, trends: &Trends) -> Page {
    let meta = &session.meta;
    let title = match meta.subject.as_str() {
        "" => "Subject report".to_owned(),
        code => format!("Subject report: {code}"),
    };
    let side = meta.side.map(|side| match side {
        Side::Left => "Left side. ",
        Side::Right => "Right side. ",
    });
    let visits = match &trends.visits[..] {
        [] => format!("Session {}", session.name()),
        [only] => format!("One visit, {}", only.date),
        [first, .., last] if first.date == last.date => {
            format!("{} visits, all on {}", trends.visits.len(), last.date)
        }
        [first, .., last] => {
            let count = trends.visits.len();
            format!("{count} visits, from {} to {}", first.date, last.date)
        }
    };
    let mut page = Page::new(&title, &format!("{}{visits}.", side.unwrap_or_default()));
    if meta.simulated {
        page.warning("Simulated data. No person was recorded.");
    }
    page
}

fn add_facts(page: &mut Page, session: &Session) {
    let meta = &session.meta;
    page.heading(&format!("Session {}", session.name()));
    for warning in &session.warnings {
        page.warning(warning);
    }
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
    let channels = wording::count(meta.signal_channels().len(), "channel");
    let mut facts = vec![
        (
            "Recorded",
            meta.start_time.map(date_and_time).unwrap_or_default(),
        ),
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
}

fn add_trials(page: &mut Page, session: &Session) {
    page.subheading("Trials");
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
    page.note("A flagged trial was weak, reached the amplifier's limit or lost samples. The figures count every kept trial.");
}

fn date_and_time(time: DateTime<FixedOffset>) -> String {
    time.format("%Y-%m-%d %H:%M").to_string()
}

fn milliseconds(seconds: Option<f64>) -> Cell {
    Cell::Number(seconds.map_or(UNKNOWN.to_owned(), |seconds| {
        format!("{:.0}", 1000.0 * seconds)
    }))
}
