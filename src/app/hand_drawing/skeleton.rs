//! Where the joints of a right hand are, in three dimensions.
//!
//! Lengths are in palm lengths. The wrist is the origin; x points to the thumb's side, y to the
//! fingertips, and z out of the palm. After [`Skeleton::seen_in`], z points to the viewer.

use nalgebra::{Rotation3, Vector3};

use gripwork_signal::gesture::Pose;

pub type Point = Vector3<f32>;

/// The hand is turned to show its thumb's side, where a pinch is seen as a ring.
const VIEW_TURN_DEG: f32 = 46.0;
/// How far the knuckle, the middle joint and the last joint of a finger bend.
const JOINT_BEND_DEG: [f32; 3] = [86.0, 100.0, 55.0];

struct FingerShape {
    knuckle: [f32; 2],
    bones: [f32; 3],
    radius: f32,
    /// How far the straight finger leans toward the thumb.
    spread_deg: f32,
}

#[rustfmt::skip]
const FINGERS: [FingerShape; 4] = [
    FingerShape { knuckle: [0.36, 0.93], bones: [0.40, 0.25, 0.19], radius: 0.118, spread_deg: 11.0 },
    FingerShape { knuckle: [0.11, 0.99], bones: [0.44, 0.28, 0.20], radius: 0.120, spread_deg: 0.0 },
    FingerShape { knuckle: [-0.14, 0.95], bones: [0.41, 0.26, 0.19], radius: 0.114, spread_deg: -11.0 },
    FingerShape { knuckle: [-0.38, 0.85], bones: [0.32, 0.20, 0.17], radius: 0.104, spread_deg: -25.0 },
];

/// The thumb turns as it bends, so its joints are given at three flexions: open, pinching, closed.
const THUMB_PINCH_FLEXION: f32 = 0.55;
#[rustfmt::skip]
const THUMB: [[[f32; 3]; 4]; 3] = [
    [[0.24, 0.20, 0.04], [0.62, 0.40, -0.02], [0.88, 0.60, -0.08], [1.08, 0.78, -0.14]],
    [[0.24, 0.20, 0.04], [0.42, 0.36, 0.36], [0.40, 0.58, 0.60], [0.33, 0.80, 0.70]],
    [[0.24, 0.20, 0.04], [0.48, 0.46, 0.22], [0.36, 0.64, 0.44], [0.08, 0.68, 0.48]],
];
const THUMB_RADII: [f32; 4] = [0.2, 0.14, 0.122, 0.108];

/// Balls whose hull is the palm.
#[rustfmt::skip]
const PALM: [([f32; 2], f32); 7] = [
    ([0.19, 0.12], 0.17), ([0.35, 0.50], 0.14), ([0.36, 0.90], 0.125), ([0.11, 0.96], 0.125),
    ([-0.38, 0.82], 0.115), ([-0.37, 0.40], 0.14), ([-0.20, 0.12], 0.17),
];
#[rustfmt::skip]
const FOREARM: [([f32; 2], f32); 4] =
    [([0.13, 0.0], 0.17), ([-0.13, 0.0], 0.17), ([0.15, -0.32], 0.18), ([-0.15, -0.32], 0.18)];

#[derive(Clone, Copy, Debug)]
pub struct Ball {
    pub centre: Point,
    pub radius: f32,
}

pub struct Digit {
    /// From the base to the tip.
    pub joints: [Ball; 4],
    pub flexion: f32,
}

pub struct Skeleton {
    pub forearm: Vec<Ball>,
    pub palm: Vec<Ball>,
    /// Thumb first.
    pub digits: Vec<Digit>,
    pub palm_faces_viewer: bool,
}

impl Skeleton {
    pub fn seen_in(pose: Pose) -> Self {
        let turn = |axis, degrees: f32| Rotation3::from_axis_angle(&axis, degrees.to_radians());
        let wrist = pose.wrist;
        let rotation_deg = wrist.rotation * if wrist.rotation > 0.0 { 120.0 } else { 60.0 };
        // Flexion shows best from the side, and deviation from the front.
        let aside_deg = 30.0 * wrist.flexion.abs() - 30.0 * wrist.deviation.abs();
        let arm = turn(Point::y_axis(), -(VIEW_TURN_DEG + rotation_deg + aside_deg));
        let hand = arm
            * turn(Point::x_axis(), 50.0 * wrist.flexion)
            * turn(Point::z_axis(), -28.0 * wrist.deviation);

        let slab = |balls: &[([f32; 2], f32)], turned: Rotation3<f32>| {
            balls
                .iter()
                .map(|&([x, y], radius)| Ball {
                    centre: turned * Point::new(x, y, 0.0),
                    radius,
                })
                .collect()
        };
        let digit = |(index, flexion): (usize, f32)| {
            let flexion = flexion.clamp(0.0, 1.0);
            let joints = if index == 0 {
                thumb(flexion)
            } else {
                finger(&FINGERS[index - 1], flexion)
            };
            Digit {
                joints: joints.map(|ball| Ball {
                    centre: hand * ball.centre,
                    ..ball
                }),
                flexion,
            }
        };
        Self {
            forearm: slab(&FOREARM, arm),
            palm: slab(&PALM, hand),
            digits: pose.fingers.into_iter().enumerate().map(digit).collect(),
            palm_faces_viewer: (hand * Point::z()).z > 0.0,
        }
    }
}

fn finger(shape: &FingerShape, flexion: f32) -> [Ball; 4] {
    let spread = Rotation3::from_axis_angle(
        &Point::z_axis(),
        -(shape.spread_deg * (1.0 - flexion).powi(2)).to_radians(),
    );
    let mut joints = [Ball {
        centre: Point::new(shape.knuckle[0], shape.knuckle[1], 0.0),
        radius: shape.radius,
    }; 4];
    let mut bend = 0.0;
    for bone in 0..3 {
        bend += (JOINT_BEND_DEG[bone] * flexion).to_radians();
        let along = spread * Point::new(0.0, bend.cos(), bend.sin());
        joints[bone + 1] = Ball {
            centre: joints[bone].centre + along * shape.bones[bone],
            radius: joints[bone].radius * 0.94,
        };
    }
    joints
}

fn thumb(flexion: f32) -> [Ball; 4] {
    let (from, to, share) = if flexion < THUMB_PINCH_FLEXION {
        (THUMB[0], THUMB[1], flexion / THUMB_PINCH_FLEXION)
    } else {
        (
            THUMB[1],
            THUMB[2],
            (flexion - THUMB_PINCH_FLEXION) / (1.0 - THUMB_PINCH_FLEXION),
        )
    };
    std::array::from_fn(|joint| Ball {
        centre: Point::from(from[joint]).lerp(&to[joint].into(), share),
        radius: THUMB_RADII[joint],
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use gripwork_signal::gesture;

    fn gap_from_thumb(gesture: &str, finger: usize) -> f32 {
        let skeleton = Skeleton::seen_in(gesture::find(gesture).unwrap().pose);
        let [thumb, finger] = [0, finger].map(|digit| skeleton.digits[digit].joints[3]);
        (thumb.centre - finger.centre).norm() - thumb.radius - finger.radius
    }

    #[test]
    fn a_pinch_closes_on_the_index_finger_alone() {
        assert!(gap_from_thumb("pinch", 1).abs() < 0.05);
        assert!(gap_from_thumb("pinch", 2) > 0.5);
        assert!(gap_from_thumb("tripod", 2) < 0.2);
    }
}
