//! The measures of one muscle at one visit. None mixes muscles.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use super::Change;
use super::visit::{Muscle, Visit};
use gripwork_files::labelling::{MuscleResponses, Response};
use gripwork_signal::base::wording;

/// A muscle takes part in a gesture that raises it to this many times its resting tone.
const MIN_RISE: f64 = 1.5;
/// One effort differs from the next by at least this share.
const MIN_SCATTER: f64 = 0.1;
const MIN_FATIGUE_POINTS: usize = 6;
const MIN_FATIGUE_S: f64 = 10.0;
/// Putting electrodes on again changes a level by about this much.
const LEVEL_CHANGE: Change = Change::Percent(15.0);
const TIME_CHANGE: Change = Change::Difference(0.15);

pub struct Measure {
    pub title: &'static str,
    /// Absent for the signal's own.
    pub unit: Option<&'static str>,
    pub method: &'static str,
    pub change: Change,
    pub basis: fn(&MuscleRole) -> String,
    pub value: fn(&Muscle, &MuscleRole) -> Option<Value>,
}

pub const MEASURES: [Measure; 7] = [
    Measure {
        title: "Maximum contraction",
        unit: None,
        method: "The muscle's strongest second in the maximum contractions of the visit.",
        change: LEVEL_CHANGE,
        basis: |_| String::new(),
        value: maximum,
    },
    Measure {
        title: "Ordinary effort",
        unit: None,
        method: "The level in the second half of each cue, in the gesture that uses the muscle \
            most. The median of the repetitions.",
        change: LEVEL_CHANGE,
        basis: MuscleRole::own_name,
        value: |muscle, role| {
            let ordinary = role.own_responses(muscle).filter(|it| !it.is_maximum);
            Value::median_of(ordinary.map(|it| it.held_level))
        },
    },
    Measure {
        title: "Resting tone",
        unit: None,
        method: "The level late in each rest, and the median of those. It includes the \
            amplifier's noise.",
        change: LEVEL_CHANGE,
        basis: |_| String::new(),
        value: |muscle, _| resting_tone(muscle),
    },
    Measure {
        title: "Co-contraction",
        unit: Some("%"),
        method: "The rise over rest in the gesture that needs the muscle least, as a share of its \
            rise in the one that uses it most.",
        change: Change::Difference(5.0),
        basis: |role| match (&role.opposite, &role.own) {
            (Some(opposite), Some(own)) => format!("{opposite} against {own}"),
            _ => String::new(),
        },
        value: co_contraction,
    },
    Measure {
        title: "Time to contract",
        unit: Some("s"),
        method: "From the cue until the muscle is half-way to its level. It includes the delay of \
            the screen and of the board.",
        change: TIME_CHANGE,
        basis: MuscleRole::own_name,
        value: |muscle, role| {
            Value::median_of(role.own_responses(muscle).filter_map(|it| it.contract_s))
        },
    },
    Measure {
        title: "Time to release",
        unit: Some("s"),
        method: "From the end of the cue until the muscle is four fifths of the way back to its \
            quietest rest. \"Over\" means that it mostly had not released when the rest ended.",
        change: TIME_CHANGE,
        basis: MuscleRole::own_name,
        value: release,
    },
    Measure {
        title: "Fatigue",
        unit: Some("Hz a minute"),
        method: "The slope of the median frequency through the holds of one recording, with twice \
            its standard error. A tiring muscle has a slope below zero.",
        change: Change::Unstated,
        basis: MuscleRole::own_name,
        value: fatigue,
    },
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Value {
    pub number: f64,
    /// The true value is greater.
    pub is_lower_bound: bool,
    /// The standard error, from the scatter of the repetitions.
    pub error: f64,
    shows_error: bool,
}

impl Value {
    fn new(number: f64, error: f64) -> Self {
        Self {
            number,
            error,
            is_lower_bound: false,
            shows_error: false,
        }
    }

    pub(super) fn median_of(values: impl Iterator<Item = f64>) -> Option<Self> {
        /// How much less sure a median is than a mean.
        const MEDIAN_FACTOR: f64 = 1.25;
        let mut values: Vec<f64> = values.collect();
        values.sort_by(f64::total_cmp);
        let upper = values.get(values.len() / 2)?;
        let median = upper.midpoint(values[(values.len() - 1) / 2]);
        let error = MEDIAN_FACTOR * deviation(&values) / (values.len() as f64).sqrt();
        Some(Self::new(median, error))
    }
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match (self.shows_error, self.is_lower_bound) {
            (true, _) => write!(out, "{:+.1} ± {:.1}", self.number, 2.0 * self.error),
            (false, true) => write!(out, "over {}", wording::number(self.number)),
            (false, false) => out.write_str(&wording::number(self.number)),
        }
    }
}

/// The gestures in which a muscle is measured. They are the same at every visit, so that visits compare.
pub struct MuscleRole {
    pub name: String,
    /// The gesture that uses the muscle most.
    own: Option<String>,
    /// The gesture that needs it least.
    opposite: Option<String>,
}

/// Every muscle of any visit, in the order of the channels.
pub fn roles(visits: &[Visit]) -> Vec<MuscleRole> {
    let mut roles: Vec<MuscleRole> = Vec::new();
    for muscle in visits.iter().rev().flat_map(|visit| &visit.muscles) {
        if roles.iter().all(|role| role.name != muscle.name) {
            roles.push(MuscleRole::of(&muscle.name, visits));
        }
    }
    roles
}

impl MuscleRole {
    fn of(name: &str, visits: &[Visit]) -> Self {
        let mut levels = BTreeMap::<&str, Vec<f64>>::new();
        for muscle in visits.iter().filter_map(|visit| visit.muscle(name)) {
            for gesture in BTreeSet::from_iter(compared(muscle).map(|it| &it.gesture)) {
                (levels.entry(gesture).or_default())
                    .extend(level_in(muscle, gesture).map(|it| it.number));
            }
        }
        // A gesture that was recorded at fewer visits would leave holes in the graph.
        let most_visits = levels.values().map(Vec::len).max();
        levels.retain(|_, levels| Some(levels.len()) == most_visits);
        let mut ranked = Vec::from_iter(levels.iter().map(|(name, it)| (it.iter().sum(), *name)));
        ranked.sort_by(|a: &(f64, _), b| a.0.total_cmp(&b.0));
        Self {
            name: name.to_owned(),
            own: ranked.pop().map(|it| it.1.to_owned()),
            opposite: ranked.first().map(|it| it.1.to_owned()),
        }
    }

    fn own_name(&self) -> String {
        self.own.clone().unwrap_or_default()
    }

    fn is_own(&self, response: &Response) -> bool {
        self.own.as_ref() == Some(&response.gesture)
    }

    fn own_responses<'a>(&self, muscle: &'a Muscle) -> impl Iterator<Item = &'a Response> {
        compared(muscle).filter(|response| self.is_own(response))
    }
}

/// The ordinary efforts, or the maximum ones at a visit that had no others.
pub fn compared(muscle: &Muscle) -> impl Iterator<Item = &Response> {
    let has_only_maximums = muscle.responses().all(|it| it.is_maximum);
    (muscle.responses()).filter(move |it| it.is_maximum == has_only_maximums)
}

pub fn level_in(muscle: &Muscle, gesture: &str) -> Option<Value> {
    let responses = compared(muscle).filter(|it| it.gesture == gesture);
    Value::median_of(responses.map(|it| it.held_level))
}

pub fn resting_tone(muscle: &Muscle) -> Option<Value> {
    Value::median_of((muscle.recordings.iter()).flat_map(|it| it.rest_levels.iter().copied()))
}

/// There may be one maximum contraction only, so the muscle's other efforts tell how sure it is.
fn maximum(muscle: &Muscle, role: &MuscleRole) -> Option<Value> {
    let maximums = muscle.responses().filter(|it| it.is_maximum);
    let strongest = maximums.map(|it| it.strongest_second).reduce(f64::max)?;
    let logarithms = Vec::from_iter(role.own_responses(muscle).map(|it| it.held_level.ln()));
    let scatter = deviation(&logarithms).max(MIN_SCATTER);
    Some(Value::new(strongest, scatter * strongest))
}

fn co_contraction(muscle: &Muscle, role: &MuscleRole) -> Option<Value> {
    let tone = resting_tone(muscle)?.number;
    let own = level_in(muscle, role.own.as_ref()?).filter(|own| own.number > MIN_RISE * tone)?;
    let opposite = level_in(muscle, role.opposite.as_ref()?)?;
    let rise = own.number - tone;
    let share = (opposite.number - tone).max(0.0) / rise;
    let error = opposite.error.hypot(share * own.error) / rise;
    Some(Value::new((100.0 * share).round(), 100.0 * error))
}

fn release(muscle: &Muscle, role: &MuscleRole) -> Option<Value> {
    let releases = Vec::from_iter(role.own_responses(muscle).filter_map(|it| it.release));
    let unreleased = releases.iter().filter(|it| !it.has_released).count();
    Some(Value {
        is_lower_bound: 2 * unreleased >= releases.len(),
        ..Value::median_of(releases.iter().map(|it| it.seconds))?
    })
}

/// In the recording with the most time in the hold, as a muscle recovers between recordings.
fn fatigue(muscle: &Muscle, role: &MuscleRole) -> Option<Value> {
    let tone = resting_tone(muscle).map_or(0.0, |it| it.number);
    let points_of = |recording: &MuscleResponses| -> Vec<[f64; 2]> {
        // The spectrum changes with effort too, so maximum and ordinary efforts are not mixed.
        let is_wanted = |it: &&Response| role.is_own(it) && it.held_level > MIN_RISE * tone;
        let holds = recording.responses.iter().filter(is_wanted);
        let has_only_maximums = holds.clone().all(|it| it.is_maximum);
        let holds = holds.filter(|it| it.is_maximum == has_only_maximums);
        holds.flat_map(|it| it.median_frequencies.clone()).collect()
    };
    let points = muscle
        .recordings
        .iter()
        .map(points_of)
        .max_by_key(Vec::len)?;
    let span_s = points.last()?[0] - points.first()?[0];
    let (per_s, error_per_s) = slope(&points);
    (points.len() >= MIN_FATIGUE_POINTS && span_s >= MIN_FATIGUE_S).then(|| Value {
        shows_error: true,
        ..Value::new(60.0 * per_s, 60.0 * error_per_s)
    })
}

/// By least squares, with its standard error.
fn slope(points: &[[f64; 2]]) -> (f64, f64) {
    let count = points.len() as f64;
    let means = [0, 1].map(|axis| points.iter().map(|it| it[axis]).sum::<f64>() / count);
    let [xx, xy, yy] = [[0, 0], [0, 1], [1, 1]].map(|[a, b]| -> f64 {
        let product = |it: &[f64; 2]| (it[a] - means[a]) * (it[b] - means[b]);
        points.iter().map(product).sum()
    });
    let residual = (yy - xy * xy / xx).max(0.0) / (count - 2.0);
    (xy / xx, (residual / xx).sqrt())
}

/// The sample's standard deviation, or 0 for a single value.
fn deviation(values: &[f64]) -> f64 {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    (squares / (count - 1.0).max(1.0)).sqrt()
}
