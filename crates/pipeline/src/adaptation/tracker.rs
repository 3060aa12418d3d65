//! Learning from unlabelled windows how the band is worn, and where each class now lies.

use ndarray::{Array1, Array2, ArrayView1, Axis};

use super::Placement;
use super::space::{Measured, Space};

/// A window says something of the placement only if it is a gesture of this clarity.
const PLACING_CLARITY: f32 = 1.05;
/// The most that one window can count against a placement, in squared distance.
const MAX_EVIDENCE: f32 = 20.0;
/// The weight of a second of evidence, against the present window's own.
const EVIDENCE_WEIGHT_PER_S: f32 = 0.6;
/// A gesture's evidence is renewed within this time of making it, so that one long gesture cannot
/// outvote the others. It fades within the longer time of making others.
const OWN_EVIDENCE_S: f32 = 2.5;
const OTHER_EVIDENCE_S: f32 = 100.0;
/// A placement is reported once two gestures have each been seen for this long.
const REPORTING_S: f32 = 0.3;

/// How clear a gesture, or rest, must be to teach. Rest on a tense arm looks vague.
const TEACHING_CLARITY: f32 = 1.03;
const REST_TEACHING_CLARITY: f32 = 0.9;
/// A window this many times as far from its class as a usual one is no muscle signal.
const MAX_TEACHING_DISTANCE: f32 = 20.0;
/// A class teaches once it has been decided for this long.
const STEADY_S: f32 = 0.1;
const MEMORY_S: f32 = 10.0;
/// A learned mean gets half of `MAX_TRUST` after this long.
const HALF_TRUST_S: f32 = 0.7;
const MAX_TRUST: f32 = 0.78;
/// How far a gesture that has not been seen yet follows the drift of the others.
const SHARED_DRIFT: f32 = 0.8;
/// A window contradicts a learned mean if it lies less than this share of the way there.
const AGREEMENT: f32 = 0.28;
/// Contradiction wears a learned mean away with this time constant.
const FORGETTING_S: f32 = 0.28;
/// Neighbouring features tell much the same, so distances overstate the odds by about this factor.
const SCORE_TEMPERATURE: f32 = 4.0;

#[derive(Clone)]
pub(super) struct Tracker {
    step_s: f32,
    /// For each class, how much worse each placement has explained it than the best one.
    evidence: Array2<f32>,
    evidence_s: Array1<f32>,
    /// The recent whitened mean of each class, and how long a stretch of signal it stands for.
    means: Array2<f32>,
    learned_s: Array1<f32>,
    /// The class that could teach, and for how long it has been in that position.
    teacher: Option<(usize, f32)>,
}

pub(super) struct Verdict {
    pub placement: usize,
    pub class: usize,
    distances: Array1<f32>,
}

impl Verdict {
    fn new(placement: usize, distances: Array1<f32>) -> Self {
        Self {
            placement,
            class: least(distances.view()).0,
            distances,
        }
    }

    pub fn scores(&self) -> Vec<f32> {
        let nearest = self.distances[self.class];
        let odds = self
            .distances
            .mapv(|distance| ((nearest - distance) / (2.0 * SCORE_TEMPERATURE)).exp());
        let total = odds.sum();
        match total.is_finite() {
            true => (odds / total).to_vec(),
            false => vec![1.0 / odds.len() as f32; odds.len()],
        }
    }
}

/// The decision on a window with no memory of earlier ones.
pub(super) fn decide_alone(space: &Space, window: &Measured) -> Verdict {
    let (placement, _) = least((misfits(window) + costs(space)).view());
    Verdict::new(placement, window.distances.row(placement).to_owned())
}

impl Tracker {
    pub fn new(space: &Space, step_s: f32) -> Self {
        Self {
            step_s,
            evidence: Array2::zeros((space.class_count, space.placements.len())),
            evidence_s: Array1::zeros(space.class_count),
            means: Array2::zeros((space.class_count, space.points_at(0).ncols())),
            learned_s: Array1::zeros(space.class_count),
            teacher: None,
        }
    }

    pub fn placement(&self, space: &Space) -> Option<Placement> {
        let gesture_count = space.class_count - usize::from(space.rest.is_some());
        let seen = self
            .evidence_s
            .iter()
            .filter(|&&seconds| seconds >= REPORTING_S);
        (seen.count() >= gesture_count.min(2))
            .then(|| space.placements[least(self.prior(space).view()).0])
    }

    /// What counts against each placement before a window is looked at.
    fn prior(&self, space: &Space) -> Array1<f32> {
        self.evidence.sum_axis(Axis(0)) * EVIDENCE_WEIGHT_PER_S + costs(space)
    }

    /// Decides on a window, and then learns from it.
    pub fn step(&mut self, space: &Space, window: &Measured, may_learn: bool) -> Verdict {
        let misfits = misfits(window);
        let (placement, _) = least((self.prior(space) + &misfits).view());
        let points = space.points_at(placement);
        let classes = 0..space.class_count;
        let efforts = Vec::from_iter(
            classes
                .clone()
                .map(|class| space.effort_direction(&points, class)),
        );
        let drifts = Vec::from_iter(classes.clone().map(|class| {
            let drift = &self.means.row(class) - &points.row(class);
            let effort = &efforts[class];
            // The next repetition may be made with any effort, so effort is not learned.
            match Some(class) == space.rest {
                true => drift,
                false => &drift - &(effort * (drift.dot(effort) / effort.dot(effort))),
            }
        }));

        let weights = self
            .learned_s
            .mapv(|seconds| seconds / (seconds + HALF_TRUST_S));
        let (mut shared, mut total_weight) = (Array1::zeros(points.ncols()), 1.0);
        for class in classes.clone().filter(|&class| Some(class) != space.rest) {
            shared.scaled_add(weights[class], &drifts[class]);
            total_weight += weights[class];
        }
        let distances = classes.map(|class| {
            let trust = MAX_TRUST * weights[class];
            let mut error = &window.whitened - &points.row(class);
            error.scaled_add(-trust, &drifts[class]);
            if Some(class) != space.rest {
                error.scaled_add(-SHARED_DRIFT * (1.0 - trust) / total_weight, &shared);
            }
            space.forgiving(placement, class, &error, &efforts[class])
        });
        let verdict = Verdict::new(placement, distances.collect());

        // The teacher is the decision without learned means, so that a mistake cannot feed itself.
        let (class, distance) = least(window.distances.row(placement));
        if !(may_learn && distance < MAX_TEACHING_DISTANCE * points.ncols() as f32) {
            self.teacher = None;
            return verdict;
        }
        self.weigh_placements(space, window, &misfits);
        if self.is_teaching(space, class, window.clarity(placement, class)) {
            let drift = &drifts[class];
            let agrees =
                (&window.whitened - &points.row(class)).dot(drift) >= AGREEMENT * drift.dot(drift);
            self.learn(class, &window.whitened, agrees);
        }
        verdict
    }

    fn weigh_placements(&mut self, space: &Space, window: &Measured, misfits: &Array1<f32>) {
        let (best, best_misfit) = least(misfits.view());
        let (class, _) = least(window.distances.row(best));
        if Some(class) == space.rest || window.clarity(best, class) <= PLACING_CLARITY {
            return;
        }
        for (other, mut evidence) in self.evidence.rows_mut().into_iter().enumerate() {
            let memory_s = if other == class {
                OWN_EVIDENCE_S
            } else {
                OTHER_EVIDENCE_S
            };
            evidence *= (-self.step_s / memory_s).exp();
        }
        let against = misfits.mapv(|misfit| (misfit - best_misfit).min(MAX_EVIDENCE));
        self.evidence
            .row_mut(class)
            .scaled_add(self.step_s, &against);
        self.evidence_s[class] += self.step_s;
    }

    fn is_teaching(&mut self, space: &Space, class: usize, clarity: f32) -> bool {
        let needed = if Some(class) == space.rest {
            REST_TEACHING_CLARITY
        } else {
            TEACHING_CLARITY
        };
        self.teacher = match self.teacher {
            _ if clarity <= needed => None,
            Some((same, steady_s)) if same == class => Some((class, steady_s + self.step_s)),
            _ => Some((class, 0.0)),
        };
        self.teacher
            .is_some_and(|(_, steady_s)| steady_s + self.step_s / 2.0 > STEADY_S)
    }

    fn learn(&mut self, class: usize, whitened: &Array1<f32>, agrees: bool) {
        let kept = if agrees {
            1.0
        } else {
            (-self.step_s / FORGETTING_S).exp()
        };
        let learned_s = (kept * self.learned_s[class]).min(MEMORY_S) + self.step_s;
        self.learned_s[class] = learned_s;
        let error = whitened - &self.means.row(class);
        self.means
            .row_mut(class)
            .scaled_add(self.step_s / learned_s, &error);
    }
}

/// For each placement, the distance to its nearest class.
fn misfits(window: &Measured) -> Array1<f32> {
    window
        .distances
        .map_axis(Axis(1), |classes| least(classes).1)
}

fn costs(space: &Space) -> Array1<f32> {
    space
        .placements
        .iter()
        .map(|placement| placement.cost())
        .collect()
}

/// The first of the lowest values, and its place.
fn least(values: ArrayView1<f32>) -> (usize, f32) {
    let lower =
        |least: (usize, f32), next: (usize, f32)| if next.1 < least.1 { next } else { least };
    values
        .iter()
        .copied()
        .enumerate()
        .fold((0, f32::INFINITY), lower)
}
