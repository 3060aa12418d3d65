//! The subject's progress: a first sheet of graphs, and the tables behind them.

use super::UNKNOWN;
use crate::figure::{Axis, Colour, Figure, Look, Series, Size};
use crate::page::{Cell, Page};
use crate::trends::{Change, Graph, Line, Trends, Visit};
use gripwork_files::store::{Session, Tally};
use gripwork_signal::base::wording;

/// What the first sheet has for its graphs.
const GRAPHS_HEIGHT_MM: f32 = 188.0;
const MAX_GRAPH_HEIGHT_MM: f32 = 62.0;
/// A longer legend would leave no room for its graph.
const MAX_NAMED_LINES: usize = 8;
/// A table has the first visit and the latest others: as many as fit across a sheet.
const MAX_VISITS: usize = 6;
const GESTURES_PER_TABLE: usize = 8;

pub fn add_graphs(page: &mut Page, trends: &Trends) {
    let has_trend = |graph: &&Graph| graph.change != Change::Unstated;
    let graphs: Vec<&Graph> = trends.graphs.iter().filter(has_trend).collect();
    if graphs.is_empty() {
        return page.paragraph("There are no cued muscle recordings or results to draw.");
    }
    if trends.visits.len() < 2 {
        page.paragraph("Change shows from the second visit on.");
    }
    (trends.findings.iter()).for_each(|finding| page.paragraph(finding));
    let size = Size {
        width_mm: Page::FIGURE_WIDTH_MM,
        height_mm: MAX_GRAPH_HEIGHT_MM.min(GRAPHS_HEIGHT_MM / graphs.len().div_ceil(2) as f32),
    };
    let drawing = |graph| figure(graph, trends.visits.len()).draw(size);
    page.figures(graphs.into_iter().map(drawing).collect());
    page.note(
        "Changes are from the first visit to the last. A level also depends on the skin and on \
         where the electrodes sit, which differ from day to day. These are measurements, and make \
         no diagnosis.",
    );
    if !trends.notes.is_empty() {
        page.note("The next page says what was left out, or is less sure.");
    }
    page.new_sheet();
}

fn figure(graph: &Graph, visit_count: usize) -> Figure {
    let series = |line: &Line| {
        let is_named = graph.lines.len() <= MAX_NAMED_LINES;
        let name = if is_named { &line.name[..] } else { "" };
        let points = line
            .points
            .iter()
            .map(|&[visit, value]| [visit - 1.0, value]);
        let colour = Colour::series(line.index);
        Series::new(name, colour, Look::LineWithDots, points.collect())
    };
    Figure {
        title: graph.title.clone(),
        x: Axis::names("Visit", (1..=visit_count).map(|number| number.to_string())),
        y: Axis::numbers(&graph.unit).including([0.0]),
        series: graph.lines.iter().map(series).collect(),
    }
}

pub fn add_tables(page: &mut Page, trends: &Trends) {
    let count = trends.visits.len();
    if count == 0 {
        return;
    }
    page.heading("Visits");
    let header = ["Visit", "Date", "Recorded", "Trials kept", "Rejected"];
    page.table(&header, (1..).zip(&trends.visits).map(visit_row));
    trends.notes.iter().for_each(|note| page.warning(note));
    let is_shown = |&index: &usize| index == 0 || index + MAX_VISITS > count;
    let shown: Vec<usize> = (0..count).filter(is_shown).collect();
    if !trends.graphs.is_empty() {
        page.heading("Measures");
    }
    for graph in &trends.graphs {
        add_measure(page, graph, &shown);
    }
}

fn visit_row((number, visit): (usize, &Visit)) -> Vec<Cell> {
    let sessions = visit.sessions.iter();
    let tally = Tally::of(sessions.clone().flat_map(|session| &session.labels));
    let names = sessions.map(|it| it.meta.protocol.clone().unwrap_or_else(|| it.name()));
    vec![
        Cell::text(number),
        Cell::text(&visit.date),
        Cell::text(Vec::from_iter(names).join(", ")),
        Cell::number(tally.kept),
        Cell::number(tally.rejected),
    ]
}

fn add_measure(page: &mut Page, graph: &Graph, visits: &[usize]) {
    let has_basis = graph.lines.iter().any(|line| !line.basis.is_empty());
    let has_change = visits.len() > 1 && graph.change != Change::Unstated;
    let mut header = vec![String::new()];
    header.extend(has_basis.then(|| "Gesture".to_owned()));
    header.extend(visits.iter().map(|index| format!("Visit {}", index + 1)));
    header.extend(has_change.then(|| "First to last".to_owned()));
    let number = |text: Option<String>| Cell::Number(text.unwrap_or(UNKNOWN.to_owned()));
    let row = |line: &Line| {
        let mut cells = vec![Cell::text(&line.name)];
        cells.extend(has_basis.then(|| Cell::text(&line.basis)));
        let values = visits.iter().map(|&index| line.values[index]);
        cells.extend(values.map(|value| number(value.map(|it| it.to_string()))));
        let change = graph.change_of(line).map(|it| graph.change_text(it));
        cells.extend(has_change.then(|| number(change)));
        cells
    };
    page.subheading(&format!("{} ({})", graph.title, graph.unit));
    page.table(&header, graph.lines.iter().map(row));
    page.note(graph.method);
}

/// Each muscle in each gesture, at the visit to which `session` belongs.
pub fn add_levels(page: &mut Page, trends: &Trends, session: &Session) {
    let is_own = |visit: &&Visit| visit.sessions.iter().any(|it| it.dir == session.dir);
    let own = trends.visits.iter().find(is_own).map(Visit::levels);
    let Some((gestures, muscles)) = own.filter(|(_, muscles)| !muscles.is_empty()) else {
        return;
    };
    let levels = muscles.iter().flat_map(|(_, levels)| levels).flatten();
    let most = levels.copied().fold(f64::MIN_POSITIVE, f64::max);
    let cell = |level: &Option<f64>| match *level {
        Some(level) => Cell::Shaded(wording::number(level), level / most),
        None => Cell::number(UNKNOWN),
    };
    let unit = trends.unit.symbol();
    page.subheading(&format!("Level of each muscle at this visit ({unit})"));
    for (index, names) in gestures.chunks(GESTURES_PER_TABLE).enumerate() {
        let rows = muscles.iter().map(|(name, levels)| {
            let levels = &levels[index * GESTURES_PER_TABLE..][..names.len()];
            let cells = levels.iter().map(cell);
            [Cell::text(name)].into_iter().chain(cells).collect()
        });
        page.table(&[&["Muscle or channel"], names].concat(), rows);
    }
    page.note("The mean of the envelope in the second half of each cue. Darker is stronger.");
}
