//! Activation, onset delay and median frequency, by gesture and muscle.

use super::visit::{Trials, Visit, mean};
use super::{figure, milliseconds};
use crate::page::{Cell, Page};
use gripwork_signal::ChannelInfo;

/// More would not fit across a printed page.
const GESTURES_PER_TABLE: usize = 8;

pub fn add(page: &mut Page, visit: &Visit) {
    if visit.gestures.is_empty() {
        return;
    }
    let all: Vec<_> = visit.gestures.iter().collect();
    page.heading("Activation");
    add_by_muscle(
        page,
        visit,
        &all,
        |channel| channel.unit.symbol(),
        Trials::activation,
    );
    page.note(
        "The mean of the envelope over each trial, averaged over the trials. Darker is stronger.",
    );
    if visit.has_maximum_contraction() {
        page.subheading("As a share of the maximum contraction");
        add_by_muscle(page, visit, &all, |_| "%MVC", Trials::percent_mvc);
        page.note("100% is the peak of the muscle's envelope during the maximum contractions.");
    }
    let movements: Vec<_> = visit.movements().collect();
    if movements.is_empty() {
        return;
    }
    add_onset_delays(page, &movements);
    page.heading("Median frequency");
    add_by_muscle(
        page,
        visit,
        &movements,
        |_| "Hz",
        Trials::median_frequency_hz,
    );
    page.note(&format!(
        "It falls as a muscle tires. This recording shows nothing above {:.0} Hz, so compare it only with others at the same rate.",
        visit.session.meta.rate_hz / 2.0
    ));
}

/// A row a channel and a column a gesture.
fn add_by_muscle(
    page: &mut Page,
    visit: &Visit,
    gestures: &[(&String, &Trials)],
    unit: fn(&ChannelInfo) -> &str,
    measure: fn(&Trials, usize) -> Option<f64>,
) {
    let channels = || visit.channels.iter().enumerate();
    let values = gestures
        .iter()
        .flat_map(|(_, trials)| channels().filter_map(|(index, _)| measure(trials, index)));
    let (least, most) = values.fold((f64::MAX, f64::MIN), |(least, most), value| {
        (least.min(value), most.max(value))
    });
    let shade =
        |value: f64| (value - least) / (most - least).max(0.5 * most).max(f64::MIN_POSITIVE);
    for part in gestures.chunks(GESTURES_PER_TABLE) {
        let names = part.iter().map(|(name, _)| name.as_str());
        let header: Vec<&str> = ["Muscle or channel", "Unit"]
            .into_iter()
            .chain(names)
            .collect();
        let row = |(index, channel): (usize, &ChannelInfo)| {
            let values = part.iter().map(|(_, trials)| measure(trials, index));
            let cells = values.map(|value| Cell::Shaded(figure(value), value.map_or(0.0, shade)));
            [Cell::text(&channel.name), Cell::text(unit(channel))]
                .into_iter()
                .chain(cells)
                .collect()
        };
        page.table(&header, channels().map(row));
    }
}

fn add_onset_delays(page: &mut Page, movements: &[(&String, &Trials)]) {
    page.heading("Onset delay");
    if movements
        .iter()
        .all(|(_, trials)| trials.onset_delays_s().is_empty())
    {
        return page.paragraph("No trial has both a cue and a clear onset of muscle activity.");
    }
    let row = |(name, trials): &(&String, &Trials)| {
        let delays = trials.onset_delays_s();
        vec![
            Cell::text(name),
            milliseconds(mean(delays.iter().copied())),
            milliseconds(delays.first().copied()),
            milliseconds(delays.last().copied()),
            Cell::Number(format!("{} of {}", delays.len(), trials.count())),
        ]
    };
    let header = [
        "Gesture",
        "Mean (ms)",
        "Shortest (ms)",
        "Longest (ms)",
        "Trials with an onset",
    ];
    page.table(&header, movements.iter().map(row));
    page.note("From the cue to the rise of muscle activity. It includes the delay of the screen and of the board's link. A gesture that follows another without rest may have no onset.");
}
