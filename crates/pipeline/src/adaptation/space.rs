//! The templates at every placement, in a space where distance measures how unlike two windows are.

use nalgebra::DMatrix;
use ndarray::{Array1, Array2, ArrayView1, Axis, s};

use super::features::FeatureGeometry;
use super::{Placement, Templates};
use gripwork_signal::base::{Error, Result};

/// Of the covariance, the part that is averaged over the ways of wearing a ring.
const RING_SHARE: f32 = 0.6;
/// Each feature's variance is raised by this share.
const RIDGE: f32 = 0.18;
/// How much a gesture's log amplitude is expected to vary with effort.
const EFFORT_SPREAD: f32 = 0.2;
/// A weaker gesture is mostly a smaller copy of itself, and by this share a step toward rest.
const TOWARD_REST_SHARE: f32 = 0.3;
/// Keeps that step small for a gesture that is hardly stronger than rest.
const MIN_LOG_RISE: f32 = 0.3;
/// Aimless tension is taken to lie this far along the way from rest to the mean gesture.
const VAGUE_SHARE: f32 = 0.6;

pub(super) struct Space {
    pub placements: Vec<Placement>,
    pub class_count: usize,
    pub rest: Option<usize>,
    centre: Array1<f32>,
    whitener: Array2<f32>,
    /// The whitened direction in which all channels grow together.
    gain: Array1<f32>,
    amplitude_weights: Array1<f32>,
    /// For each class.
    pub log_amplitudes: Array1<f32>,
    /// For each whole turn, a whitened row for each class, for the vague point, and for each
    /// cluster of free movement.
    points: Vec<Array2<f32>>,
    /// For each of `placements`.
    interpolations: Vec<Interpolation>,
}

/// What makes a window's distances at one placement cheap: they follow from its products with the
/// points of two whole turns.
struct Interpolation {
    turns: [(usize, f32); 2],
    squared_lengths: Array1<f32>,
    /// For each class, the factor on its effort direction, and that direction's product with its mean.
    efforts: Vec<[f32; 2]>,
}

/// One window against every placement.
pub(super) struct Measured {
    pub whitened: Array1<f32>,
    pub log_amplitude: f32,
    /// The squared distance to each point, a row a placement.
    plain: Array2<f32>,
    /// The same to each class, forgiving a gesture for being stronger or weaker.
    pub distances: Array2<f32>,
}

impl Measured {
    /// How many times nearer the window is to `class` than to aimless tension, in squared distance.
    pub fn clarity(&self, placement: usize, class: usize) -> f32 {
        self.plain[[placement, self.distances.ncols()]] / self.plain[[placement, class]]
    }

    /// The same against the nearest cluster of free movement. Infinite if none was taught.
    pub fn clarity_over_free_movement(&self, placement: usize, class: usize) -> f32 {
        let clusters = self
            .plain
            .slice(s![placement, self.distances.ncols() + 1..]);
        clusters.fold(f32::INFINITY, |least, &next| least.min(next))
            / self.plain[[placement, class]]
    }
}

impl Space {
    pub fn new(
        templates: &Templates,
        geometry: &FeatureGeometry,
        rest: Option<usize>,
    ) -> Result<Self> {
        let whitener = whitener(&templates.covariance(), geometry)?;
        let means = templates.means();
        let class_count = means.nrows();
        let gesture_count = (class_count - usize::from(rest.is_some())) as f32;
        let vague_shares = Array1::from_shape_fn(class_count, |class| match rest {
            Some(rest) if class == rest => 1.0 - VAGUE_SHARE,
            Some(_) => VAGUE_SHARE / gesture_count,
            None => 1.0 / gesture_count,
        });
        let centre = vague_shares.dot(&means);
        let free_movement = templates.free_movement();
        let rows = means
            .rows()
            .into_iter()
            .chain([centre.view()])
            .chain(free_movement.rows());
        let rows = Vec::from_iter(rows);
        let rows = Array2::from_shape_fn((rows.len(), centre.len()), |(row, at)| rows[row][at]);

        let placements = Placement::all(geometry.ring_size);
        let mut whole_turns = placements.clone();
        whole_turns.retain(|placement| placement.turn_electrodes.fract() == 0.0);
        // Rows of a product that is not in standard layout would be slow to multiply by.
        let whitened = |turn: &Placement| {
            let points = (geometry.moved(&rows, *turn) - &centre).dot(&whitener.t());
            points.as_standard_layout().into_owned()
        };
        let mut space = Self {
            points: whole_turns.iter().map(whitened).collect(),
            gain: whitener.dot(&geometry.gain),
            amplitude_weights: &geometry.gain / geometry.gain.dot(&geometry.gain),
            log_amplitudes: geometry.log_amplitudes(&means),
            interpolations: Vec::new(),
            placements,
            class_count,
            rest,
            centre,
            whitener,
        };
        let size = geometry.ring_size.unwrap_or(1);
        let identity = |turn: Placement| {
            (
                turn.is_upside_down,
                turn.is_inverted,
                turn.channel_now(0, size),
            )
        };
        let place = |(turn, share): (Placement, f32)| {
            let found = whole_turns
                .iter()
                .position(|&whole| identity(whole) == identity(turn));
            (found.unwrap_or(0), share)
        };
        let interpolations = space
            .placements
            .iter()
            .map(|placement| space.interpolation(placement.neighbours().map(place)));
        space.interpolations = interpolations.collect();
        Ok(space)
    }

    fn interpolation(&self, turns: [(usize, f32); 2]) -> Interpolation {
        let points = self.points_between(turns);
        let effort = |class: usize| {
            let direction = self.effort_direction(&points, class);
            let factor = match Some(class) == self.rest {
                true => 0.0,
                false => (direction.dot(&direction) + EFFORT_SPREAD.powi(-2))
                    .sqrt()
                    .recip(),
            };
            [factor, direction.dot(&points.row(class))]
        };
        Interpolation {
            turns,
            squared_lengths: points.pow2().sum_axis(Axis(1)),
            efforts: (0..self.class_count).map(effort).collect(),
        }
    }

    fn points_between(
        &self,
        [(below, below_share), (above, above_share)]: [(usize, f32); 2],
    ) -> Array2<f32> {
        &self.points[below] * below_share + &self.points[above] * above_share
    }

    /// The whitened points at a placement. The first rows are the class means.
    pub fn points_at(&self, placement: usize) -> Array2<f32> {
        self.points_between(self.interpolations[placement].turns)
    }

    /// The weights, in a class's effort direction, of `gain` and of the step from rest to that class.
    fn effort_weights(&self, class: usize) -> [f32; 2] {
        self.rest.map_or([1.0, 0.0], |rest| {
            let rise = self.log_amplitudes[class] - self.log_amplitudes[rest];
            [
                1.0 - TOWARD_REST_SHARE,
                TOWARD_REST_SHARE / rise.max(MIN_LOG_RISE),
            ]
        })
    }

    /// Where a class moves when it is made e times as strongly.
    pub fn effort_direction(&self, points: &Array2<f32>, class: usize) -> Array1<f32> {
        let [of_gain, of_rise] = self.effort_weights(class);
        &self.gain * of_gain
            + (&points.row(class) - &points.row(self.rest.unwrap_or(class))) * of_rise
    }

    /// The squared length of `error`, less the part that another effort would explain.
    pub fn forgiving(
        &self,
        placement: usize,
        class: usize,
        error: &Array1<f32>,
        effort_direction: &Array1<f32>,
    ) -> f32 {
        let [factor, _] = self.interpolations[placement].efforts[class];
        error.dot(error) - (factor * error.dot(effort_direction)).powi(2)
    }

    pub fn measure(&self, features: &[f32]) -> Measured {
        let features = ArrayView1::from(features);
        let whitened = self.whitener.dot(&(&features - &self.centre));
        let (squared_length, along_gain) = (whitened.dot(&whitened), whitened.dot(&self.gain));
        let products = Vec::from_iter(self.points.iter().map(|points| points.dot(&whitened)));
        let weights = Vec::from_iter((0..self.class_count).map(|class| self.effort_weights(class)));
        let mut plain = Array2::zeros((self.interpolations.len(), self.points[0].nrows()));
        let mut distances = Array2::zeros((self.interpolations.len(), self.class_count));
        for (placement, interpolation) in self.interpolations.iter().enumerate() {
            let [(below, below_share), (above, above_share)] = interpolation.turns;
            let product = |row: usize| {
                below_share * products[below][row] + above_share * products[above][row]
            };
            for (row, length) in interpolation.squared_lengths.iter().enumerate() {
                // Rounding must not make a distance negative, nor a ratio of two undefined.
                plain[[placement, row]] = (squared_length - 2.0 * product(row) + length).max(1e-6);
            }
            let at_rest = product(self.rest.unwrap_or(0));
            for (class, ([factor, at_mean], [of_gain, of_rise])) in
                interpolation.efforts.iter().zip(&weights).enumerate()
            {
                let along_effort =
                    of_gain * along_gain + of_rise * (product(class) - at_rest) - at_mean;
                distances[[placement, class]] =
                    plain[[placement, class]] - (factor * along_effort).powi(2);
            }
        }
        Measured {
            log_amplitude: features.dot(&self.amplitude_weights),
            whitened,
            plain,
            distances,
        }
    }
}

/// The matrix that turns a class's scatter into a sphere, at any placement of a ring.
pub(super) fn whitener(
    covariance: &Array2<f32>,
    geometry: &FeatureGeometry,
) -> Result<Array2<f32>> {
    let mut ways = Placement::all(geometry.ring_size);
    ways.retain(|way| way.turn_electrodes.fract() == 0.0 && !way.is_inverted);
    let mut averaged = Array2::<f32>::zeros(covariance.dim());
    for &way in &ways {
        averaged.scaled_add(
            1.0 / ways.len() as f32,
            &geometry.moved_covariance(covariance, way),
        );
    }
    let width = covariance.nrows();
    // A feature that never varied, as on a flat channel, must not outweigh all the others.
    let floor = (1e-3 * averaged.diag().sum() / width as f32).max(1e-6);
    let regularised = DMatrix::from_fn(width, width, |a, b| {
        let ridge = if a == b {
            RIDGE * averaged[[a, a]].max(floor)
        } else {
            0.0
        };
        f64::from((1.0 - RING_SHARE) * covariance[[a, b]] + RING_SHARE * averaged[[a, b]] + ridge)
    });
    let identity = DMatrix::identity(width, width);
    let inverse = regularised
        .cholesky()
        .and_then(|factor| factor.l().solve_lower_triangular(&identity));
    let inverse = inverse.ok_or_else(|| {
        Error::input("The model's `templates` are damaged: their covariance is impossible. Train it again, or use another copy.")
    })?;
    Ok(Array2::from_shape_fn((width, width), |at| {
        inverse[at] as f32
    }))
}
