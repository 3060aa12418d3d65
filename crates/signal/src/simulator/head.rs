//! A head whose mu and beta rhythms drop over the motor cortex when a hand moves.

use super::{Body, Generator, Random, variation};
use crate::base::{Error, Result};
use crate::gesture;
use crate::scalp;
use crate::{ChannelInfo, Unit};

/// A head with fewer electrodes has the first of these.
const SITES: [&str; 21] = [
    "C3", "C4", "Cz", "Fz", "P3", "P4", "O1", "O2", "F3", "F4", "T7", "T8", "Fp1", "Fp2", "P7",
    "P8", "F7", "F8", "Pz", "Oz", "Fpz",
];

/// Site, centre in Hz, sharpness, and RMS in microvolts. The first four are the motor rhythms.
const RHYTHMS: [(&str, f64, f64, f32); 12] = [
    ("C3", 11.0, 5.0, 11.0),
    ("C4", 11.0, 5.0, 11.0),
    ("C3", 21.0, 4.0, 4.0),
    ("C4", 21.0, 4.0, 4.0),
    ("O1", 9.5, 6.0, 10.0),
    ("O2", 9.5, 6.0, 10.0),
    ("Fz", 6.0, 2.0, 5.0),
    ("Fpz", 1.5, 0.4, 12.0),
    ("T7", 2.0, 0.3, 8.0),
    ("T8", 2.0, 0.3, 8.0),
    ("Cz", 2.0, 0.3, 7.0),
    ("Pz", 2.0, 0.3, 8.0),
];
/// How far over the scalp a rhythm falls to half, where Cz to T7 is 1.
const SPREAD: f32 = 0.4;

pub fn body(channel_count: usize) -> Result<Body> {
    let sites = SITES.get(..channel_count).ok_or_else(|| {
        Error::usage(format!(
            "The simulated head has at most {} channels.",
            SITES.len()
        ))
    })?;
    let place = |site| scalp::position(site).unwrap_or_default();
    let generator = |&(origin, centre_hz, sharpness, rms_uv): &(&'static str, f64, f64, f32)| {
        let reach = |&site: &&'static str| {
            let ([x, y], [origin_x, origin_y]) = (place(site), place(origin));
            rms_uv / (1.0 + ((x - origin_x).hypot(y - origin_y) / SPREAD).powi(2))
        };
        Generator {
            centre_hz,
            sharpness,
            reach_uv: sites.iter().map(reach).collect(),
        }
    };
    Ok(Body {
        device: "Simulated head",
        channels: sites
            .iter()
            .map(|&site| ChannelInfo::new(site, Unit::microvolts()))
            .collect(),
        generators: RHYTHMS.iter().map(generator).collect(),
        strengths,
        electrode_noise_uv: 1.5,
        hum_uv: 2.0,
    })
}

/// The right hand moves, unless the label says "left". Each hemisphere moves the opposite hand.
fn strengths(label: &str, random: &mut Random) -> Vec<f32> {
    let hemispheres = if gesture::is_rest(label) {
        [1.0, 1.0]
    } else if label.to_lowercase().contains("left") {
        [0.75, 0.35]
    } else {
        [0.35, 0.75]
    };
    let mut strengths = vec![1.0; RHYTHMS.len()];
    for (strength, level) in strengths.iter_mut().zip(hemispheres.repeat(2)) {
        *strength = level * variation(0.12, random);
    }
    strengths
}
