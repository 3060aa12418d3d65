//! A subject's progress across visits: each muscle's measures, and the scores of tests and practice.

mod measures;
mod quality;
mod scores;
#[cfg(test)]
pub(crate) mod tests;
mod visit;

pub use measures::Value;
pub(crate) use quality::judge_channels;
pub use visit::Visit;

use gripwork_files::store::{Session, library};
use gripwork_signal::Unit;
use gripwork_signal::base::{Progress, Result, wording};
use measures::{MEASURES, Measure, MuscleRole};

/// A finding names this many muscles, and counts any more.
const MAX_NAMED_MUSCLES: usize = 3;

#[derive(Clone, Debug)]
pub struct Trends {
    /// Of every level.
    pub unit: Unit,
    /// Oldest first.
    pub visits: Vec<Visit>,
    /// The muscles' measures, then the scores. None is empty.
    pub graphs: Vec<Graph>,
    /// What changed from the first visit to the last, a sentence for each graph.
    pub findings: Vec<String>,
    /// What is left out of the graphs, or makes them less sure.
    pub notes: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct Graph {
    pub title: String,
    pub unit: String,
    /// How the values are measured.
    pub method: &'static str,
    pub change: Change,
    pub lines: Vec<Line>,
}

/// One muscle, test or exercise.
#[derive(Clone, Debug)]
pub struct Line {
    pub name: String,
    /// A muscle has the same one in every graph, and so keeps its colour.
    pub index: usize,
    /// The gestures that the values come from, if they differ by muscle.
    pub basis: String,
    /// One for each visit.
    pub values: Vec<Option<Value>>,
    /// The number of each visit that has a value, counted from 1, and that value.
    pub points: Vec<[f64; 2]>,
}

/// How a change is stated, and the least that is called one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Change {
    Percent(f64),
    Difference(f64),
    /// Visits are not compared.
    Unstated,
}

impl Trends {
    /// Over the sessions of `anchor`'s subject and side, and that subject's stored results.
    pub fn of(anchor: &Session, progress: &Progress) -> Result<Self> {
        let mut notes = Vec::new();
        let (sessions, other_side): (Vec<_>, Vec<_>) =
            library::visits(anchor).into_iter().partition(|other| {
                let sides = other.meta.side.zip(anchor.meta.side);
                sides.is_none_or(|(one, other)| one == other)
            });
        if !other_side.is_empty() {
            notes.push(format!(
                "The graphs leave out {} of the other arm. If a side is wrong, correct it.",
                wording::count(other_side.len(), "recording")
            ));
        }
        let scores = scores::load(anchor, &mut notes);
        let mut visits = visit::gather(sessions, scores);
        let channels = anchor.meta.channels.iter();
        let unit = (channels.filter(|channel| !channel.is_auxiliary()))
            .map(|channel| channel.unit.clone())
            .next()
            .unwrap_or_default();
        for (index, visit) in visits.iter_mut().enumerate() {
            let troubles = visit.measure(&unit, progress)?;
            notes.extend((troubles.iter()).map(|text| format!("Visit {}: {text}", index + 1)));
        }
        notes.extend(visit::cautions(&visits));

        let roles = measures::roles(&visits);
        let of_muscles = MEASURES.iter().map(|it| graph(it, &unit, &visits, &roles));
        let mut graphs: Vec<Graph> = of_muscles.chain(scores::graphs(&visits)).collect();
        for graph in &mut graphs {
            graph.lines.retain(|line| !line.points.is_empty());
        }
        graphs.retain(|graph| !graph.lines.is_empty());
        Ok(Self {
            findings: graphs.iter().filter_map(Graph::finding).collect(),
            unit,
            visits,
            graphs,
            notes,
        })
    }
}

fn graph(measure: &Measure, unit: &Unit, visits: &[Visit], roles: &[MuscleRole]) -> Graph {
    let line = |(index, role): (usize, &MuscleRole)| {
        let value = |visit: &Visit| (measure.value)(visit.muscle(&role.name)?, role);
        let values = visits.iter().map(value).collect();
        Line::new(index, &role.name, (measure.basis)(role), values)
    };
    Graph {
        title: measure.title.to_owned(),
        unit: measure.unit.unwrap_or(unit.symbol()).to_owned(),
        method: measure.method,
        change: measure.change,
        lines: roles.iter().enumerate().map(line).collect(),
    }
}

impl Line {
    fn ends(&self) -> Option<[Value; 2]> {
        let mut values = self.values.iter().flatten();
        Some([*values.next()?, *values.next_back()?])
    }

    fn new(index: usize, name: &str, basis: String, values: Vec<Option<Value>>) -> Self {
        let point =
            |(number, value): (u32, &Option<Value>)| Some([number.into(), (*value)?.number]);
        Self {
            name: name.to_owned(),
            index,
            basis,
            points: (1..).zip(&values).filter_map(point).collect(),
            values,
        }
    }
}

impl Graph {
    /// From the first value of `line` to its last, as [`Self::change`] counts it.
    pub fn change_of(&self, line: &Line) -> Option<f64> {
        let [first, last] = line.ends()?;
        match self.change {
            _ if first.is_lower_bound && last.is_lower_bound => None,
            Change::Percent(_) if first.number > 0.0 => {
                Some(100.0 * (last.number / first.number - 1.0))
            }
            Change::Difference(_) => Some(last.number - first.number),
            Change::Percent(_) | Change::Unstated => None,
        }
    }

    pub fn change_text(&self, change: f64) -> String {
        match (self.change, &self.unit[..]) {
            (Change::Percent(_), _) => format!("{change:+.0}%"),
            (_, "%") => format!("{change:+.0} points"),
            (_, unit) => format!("{change:+.2} {unit}"),
        }
    }

    pub fn finding(&self) -> Option<String> {
        let (Change::Percent(least) | Change::Difference(least)) = self.change else {
            return None;
        };
        let (mut moved, mut same) = (Vec::new(), Vec::new());
        for line in &self.lines {
            if let Some((change, ends)) = self.change_of(line).zip(line.ends()) {
                let is_clear = change.abs() >= least && self.exceeds_scatter(ends);
                if is_clear { &mut moved } else { &mut same }.push((&line.name[..], change));
            }
        }
        moved.sort_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
        let (up, down): (Vec<_>, Vec<_>) = moved.into_iter().partition(|it| it.1 > 0.0);
        let mut parts = Vec::from_iter(self.moved("up", &up));
        parts.extend(self.moved("down", &down));
        if !same.is_empty() {
            parts.push(match (parts.is_empty(), same.len() > MAX_NAMED_MUSCLES) {
                (true, _) => "no clear change".to_owned(),
                (false, true) => format!("no clear change in {} others", same.len()),
                (false, false) => {
                    let names = wording::list(same.iter().map(|it| it.0));
                    format!("no clear change in {names}")
                }
            });
        }
        let mut finding = format!("{}: {}.", self.title, parts.join("; "));
        same.sort_by(|a, b| a.1.total_cmp(&b.1));
        if let (Some(low), Some(high)) = (same.first(), same.last())
            && low.1.abs().max(high.1.abs()) >= least
        {
            let mut ends = [low, high].map(|it| self.change_text(it.1)).to_vec();
            ends.dedup();
            finding += &format!(
                " Repetitions vary too much to be sure of {}.",
                ends.join(" to ")
            );
        }
        (!parts.is_empty()).then_some(finding)
    }

    /// A few repetitions may agree by luck, so no value counts as surer than is usual in this
    /// graph. The more lines it has, the more chances luck has, and the higher the bar.
    fn exceeds_scatter(&self, ends: [Value; 2]) -> bool {
        // Levels scatter in proportion to their size.
        let on_scale = |value: Value| match self.change {
            Change::Percent(_) => [value.number.ln(), value.error / value.number],
            _ => [value.number, value.error],
        };
        let values = self
            .lines
            .iter()
            .flat_map(|line| line.values.iter().flatten());
        let errors = values.map(|&value| on_scale(value)[1]);
        let errors = Vec::from_iter(errors.filter(|error| error.is_finite()));
        let usual = (errors.iter().map(|it| it * it).sum::<f64>() / errors.len() as f64).sqrt();
        let [[first, first_error], [last, last_error]] = ends.map(on_scale);
        // Close to the normal quantile for 5% over all lines together.
        let bar = 2.0 + 0.35 * (self.lines.len() as f64).ln();
        (last - first).abs() > bar * first_error.max(usual).hypot(last_error.max(usual))
    }

    /// `changes` are in order of size.
    fn moved(&self, direction: &str, changes: &[(&str, f64)]) -> Option<String> {
        let [least, most] = [changes.first()?, changes.last()?].map(|it| self.change_text(it.1));
        let named =
            |(name, change): &(&str, f64)| format!("{name} ({})", self.change_text(*change));
        let whom = if changes.len() > MAX_NAMED_MUSCLES {
            let (count, all) = (changes.len(), self.lines.len());
            format!("{count} of {all} ({least} to {most})")
        } else {
            wording::list(changes.iter().rev().map(named))
        };
        Some(format!("{direction} in {whom}"))
    }
}
