//! A forearm with a ring or a grid of electrodes around it.

use rand::{Rng, SeedableRng};

use super::{ArmTraits, Body, Generator, Random, variation};
use crate::base::Result;
use crate::gesture::{self, Pose};
use crate::{ChannelInfo, GridShape, Unit};

/// Where each muscle lies, in degrees around the arm from the first electrode, and its RMS in
/// microvolts under an electrode at full effort. In the order of `efforts`.
#[rustfmt::skip]
const MUSCLES: [(f32, f32); 16] = [
    // Finger flexors, thumb first
    (75.0, 190.0), (35.0, 170.0), (0.0, 190.0), (330.0, 170.0), (300.0, 150.0),
    // Finger extensors, thumb first
    (125.0, 110.0), (155.0, 100.0), (180.0, 90.0), (205.0, 80.0), (235.0, 80.0),
    // Wrist flexor and extensor, radial and ulnar deviators, pronator and supinator
    (345.0, 260.0), (170.0, 260.0), (100.0, 240.0), (270.0, 240.0), (50.0, 170.0), (215.0, 150.0),
];
/// How far around the arm a muscle's signal falls to half.
const SPREAD_DEGREES: f32 = 28.0;
/// The same along the arm, as a share of a grid's length.
const SPREAD_ALONG: f32 = 0.4;
/// From this many electrodes on they form a grid, if they can fill its rows.
const MIN_GRID_CHANNELS: usize = 64;
const GRID_ROWS: u16 = 8;
const RESTING_TONE: f32 = 0.012;
/// In a co-contracting arm, the share of a muscle's effort that its opposite makes too.
const CO_CONTRACTION: f32 = 0.5;

/// A grid's rows go around the arm.
pub fn body(channel_count: usize, grid: Option<GridShape>) -> Result<Body> {
    let is_many =
        channel_count >= MIN_GRID_CHANNELS && channel_count.is_multiple_of(GRID_ROWS.into());
    let grid = grid.or(is_many.then_some(GridShape {
        rows: GRID_ROWS,
        columns: channel_count as u16 / GRID_ROWS,
    }));
    let numbered = |index| ChannelInfo::numbered(index, Unit::microvolts());
    let mut channels = Vec::from_iter((0..channel_count).map(numbered));
    grid.map_or(Ok(()), |grid| grid.place(&mut channels))?;
    let around = grid.map_or(channel_count, |grid| grid.columns.into());
    let generator = |(index, &(degrees, rms_uv)): (usize, &(f32, f32))| {
        let reach = |channel: usize| {
            let electrode_degrees = 360.0 * (channel % around) as f32 / around as f32;
            let apart = (electrode_degrees - degrees + 540.0) % 360.0 - 180.0;
            // The muscles' bellies are spread along the arm.
            let along = grid.map_or(0.0, |grid| {
                (channel / around) as f32 / f32::from(grid.rows) - (index * 3 % 8) as f32 / 8.0
            });
            rms_uv / (1.0 + (apart / SPREAD_DEGREES).powi(2) + (along / SPREAD_ALONG).powi(2))
        };
        Generator {
            centre_hz: 70.0 + 10.0 * (index % 4) as f64,
            sharpness: 1.0,
            reach_uv: (0..channel_count).map(reach).collect(),
        }
    };
    Ok(Body {
        device: "Simulated arm",
        channels,
        generators: MUSCLES.iter().enumerate().map(generator).collect(),
        strengths,
        electrode_noise_uv: 3.0,
        hum_uv: 5.0,
    })
}

fn strengths(label: &str, random: &mut Random) -> Vec<f32> {
    let efforts = gesture::find(label)
        .map_or_else(|| invented_efforts(label), |gesture| efforts(gesture.pose));
    let vigour = variation(0.18, random);
    // Muscles that have no part in a gesture still tense a little with it.
    let bracing = 0.12 * efforts.iter().copied().fold(0.0, f32::max);
    let strength = |effort: f32| {
        RESTING_TONE + vigour * (effort * variation(0.2, random) + bracing * random.r#gen::<f32>())
    };
    efforts.into_iter().map(strength).collect()
}

/// Changes the strengths of a healthy arm's movement to those of an arm with `traits`.
pub fn impair(strengths: &mut [f32], traits: ArmTraits) {
    if traits.co_contracts {
        let healthy = strengths.to_vec();
        for (muscle, strength) in strengths.iter_mut().enumerate() {
            let opposite = if muscle < 10 {
                (muscle + 5) % 10
            } else {
                muscle ^ 1
            };
            *strength += CO_CONTRACTION * (healthy[opposite] - RESTING_TONE);
        }
    }
    if traits.strength_percent != 100 {
        scale_effort(strengths, f32::from(traits.strength_percent) / 100.0);
    }
}

pub fn scale_effort(strengths: &mut [f32], share: f32) {
    for strength in strengths {
        *strength = RESTING_TONE + share * (*strength - RESTING_TONE);
    }
}

/// Each muscle works as far as its joint is from the relaxed pose.
fn efforts(pose: Pose) -> Vec<f32> {
    let fingers = || pose.fingers.into_iter().zip(Pose::RELAXED.fingers);
    let flexors =
        fingers().map(|(bend, relaxed)| ((bend - relaxed) / (1.0 - relaxed)).max(0.0).sqrt());
    let extensors = fingers().map(|(bend, relaxed)| (1.0 - bend / relaxed).max(0.0).powi(2));
    let wrist = [
        pose.wrist.flexion,
        pose.wrist.deviation,
        pose.wrist.rotation,
    ];
    let wrist = wrist
        .into_iter()
        .flat_map(|angle| [angle.max(0.0), (-angle).max(0.0)]);
    flexors.chain(extensors).chain(wrist).collect()
}

/// A label without a pose gets a few muscles of its own, the same ones every time.
fn invented_efforts(label: &str) -> Vec<f32> {
    let hash = label.bytes().fold(0u64, |hash, byte| {
        hash.wrapping_mul(131).wrapping_add(byte.into())
    });
    let mut random = Random::seed_from_u64(hash);
    let mut efforts = vec![0.0; MUSCLES.len()];
    for muscle in rand::seq::index::sample(&mut random, MUSCLES.len(), 4) {
        efforts[muscle] = random.gen_range(0.5..1.0);
    }
    efforts
}
