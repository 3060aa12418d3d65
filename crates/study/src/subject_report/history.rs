//! Change across a subject's visits.

use super::visit::{Trials, Visit, mean};
use super::{UNKNOWN, date_and_time, figure, milliseconds};
use crate::page::{Cell, Page};
use gripwork_files::store::{Session, Tally, library};
use gripwork_signal::base::{ErrorKind, Progress, Result};

/// The first visit and the latest others: as many as fit across a printed page.
const MAX_VISITS: usize = 6;

pub fn add(page: &mut Page, current: Visit, progress: &Progress) -> Result<()> {
    page.heading("Change across visits");
    let current_dir = current.session.dir.clone();
    let sessions = comparable_sessions(&current.session);
    if sessions.len() < 2 {
        page.paragraph("No other session with trials has this subject code and side.");
        return Ok(());
    }
    let mut current = Some(current);
    let mut visits = Vec::new();
    for session in sessions {
        let known = current.take_if(|_| session.dir == current_dir);
        match known.map_or_else(|| Visit::measure(session, progress), Ok) {
            Ok(visit) => visits.push(visit),
            Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
            Err(error) => page.warning(&format!("A visit is left out. {error}")),
        }
    }
    let header = [
        "Visit",
        "Recorded",
        "Protocol",
        "Kept",
        "Rejected",
        "Onset delay (ms)",
        "Median frequency (Hz)",
    ];
    let row = |(index, visit): (usize, &Visit)| {
        let mark = if visit.session.dir == current_dir {
            " (this one)"
        } else {
            ""
        };
        overview_row(format!("{}{mark}", index + 1), visit)
    };
    page.table(&header, visits.iter().enumerate().map(row));
    if let Some(current) = visits.iter().find(|visit| visit.session.dir == current_dir) {
        add_activation(page, current, &visits);
    }
    Ok(())
}

/// Oldest first, with `current` among them.
fn comparable_sessions(current: &Session) -> Vec<Session> {
    let mut sessions = library::visits(current);
    sessions.retain(|other| {
        other.dir == current.dir
            || (other.meta.side == current.meta.side && other.trials().next().is_some())
    });
    while sessions.len() > MAX_VISITS {
        sessions.remove(if sessions[1].dir == current.dir { 2 } else { 1 });
    }
    sessions
}

fn overview_row(name: String, visit: &Visit) -> Vec<Cell> {
    let (meta, tally) = (&visit.session.meta, Tally::of(&visit.session.labels));
    let delays = visit
        .movements()
        .flat_map(|(_, trials)| trials.onset_delays_s());
    let frequencies = visit
        .movements()
        .filter_map(|(_, trials)| over_channels(visit, trials, Trials::median_frequency_hz));
    vec![
        Cell::Text(name),
        Cell::Text(
            meta.start_time
                .map_or_else(|| visit.session.name(), date_and_time),
        ),
        Cell::text(meta.protocol.as_deref().unwrap_or(UNKNOWN)),
        Cell::number(tally.kept),
        Cell::number(tally.rejected),
        milliseconds(mean(delays)),
        Cell::Number(figure(mean(frequencies))),
    ]
}

fn add_activation(page: &mut Page, current: &Visit, visits: &[Visit]) {
    let Some(unit) = current
        .channels
        .first()
        .map(|channel| &channel.unit)
        .filter(|_| !current.gestures.is_empty())
    else {
        return;
    };
    let in_mvc = visits.iter().all(Visit::has_maximum_contraction);
    let activation = |visit: &Visit, gesture: &str| {
        let trials = visit.gestures.get(gesture)?;
        if in_mvc {
            return over_channels(visit, trials, Trials::percent_mvc);
        }
        Some(
            over_channels(visit, trials, Trials::activation)?
                * visit.channels.first()?.unit.factor_to(unit)?,
        )
    };
    let row = |gesture: &String| {
        let values: Vec<Option<f64>> = visits
            .iter()
            .map(|visit| activation(visit, gesture))
            .collect();
        let cells = values.iter().map(|&value| Cell::Number(figure(value)));
        [Cell::text(gesture)]
            .into_iter()
            .chain(cells)
            .chain([Cell::Number(change(&values))])
            .collect()
    };
    let mut header = vec!["Gesture".to_owned()];
    header.extend((1..=visits.len()).map(|number| format!("Visit {number}")));
    header.push("First to last".to_owned());
    page.subheading(&format!(
        "Activation, averaged over the channels ({})",
        if in_mvc { "%MVC" } else { unit.symbol() }
    ));
    page.table(&header, current.gestures.keys().map(row));
    if !in_mvc {
        page.note("Amplitude also changes with the skin and with where the electrodes sit. Record a maximum contraction at every visit to compare in %MVC.");
    }
}

fn over_channels(
    visit: &Visit,
    trials: &Trials,
    measure: fn(&Trials, usize) -> Option<f64>,
) -> Option<f64> {
    mean((0..visit.channels.len()).filter_map(|channel| measure(trials, channel)))
}

fn change(values: &[Option<f64>]) -> String {
    let mut known = values.iter().flatten();
    match (known.next(), known.next_back()) {
        (Some(&first), Some(last)) if first > 0.0 => {
            format!("{:+.0}%", 100.0 * (last / first - 1.0))
        }
        _ => UNKNOWN.to_owned(),
    }
}
