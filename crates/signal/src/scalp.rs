//! Where the electrodes of the 10-20 and 10-10 systems lie on a head seen from above.

/// Each row from front to back: its letters, its midline site's distance toward the nose, and the
/// angle from the nose at which it meets the ring through Fpz, T7 and Oz.
const ROWS: [(&[&str], f32, f32); 9] = [
    (&["fp"], 1.0, 18.0),
    (&["af"], 0.75, 36.0),
    (&["f"], 0.5, 54.0),
    (&["fc", "ft"], 0.25, 72.0),
    (&["c", "t"], 0.0, 90.0),
    (&["cp", "tp"], -0.25, 108.0),
    (&["p"], -0.5, 126.0),
    (&["po"], -0.75, 144.0),
    (&["o"], -1.0, 162.0),
];

/// `[right, front]`, with Cz at the origin and the ring through Fpz, T7 and Oz at radius 1.
pub fn position(name: &str) -> Option<[f32; 2]> {
    let name = name.trim_matches(['.', ' ']).to_lowercase();
    let name = match name.as_str() {
        "t3" => "t7",
        "t4" => "t8",
        "t5" => "p7",
        "t6" => "p8",
        modern => modern,
    };
    let (letters, number) = name.split_at(name.find(|c: char| c == 'z' || c.is_ascii_digit())?);
    let &(_, midline, ring_degrees) = ROWS.iter().find(|row| row.0.contains(&letters))?;
    if number == "z" {
        return Some([0.0, midline]);
    }
    let number = number
        .parse::<u8>()
        .ok()
        .filter(|number| (1..=10).contains(number))?;
    let is_on_ring = midline.abs() == 1.0;
    let outward = if is_on_ring {
        1.0
    } else {
        f32::from(number.div_ceil(2)) / 4.0
    };
    let side = if number % 2 == 0 { 1.0 } else { -1.0 };
    let (right, front) = ring_degrees.to_radians().sin_cos();
    Some([
        side * outward * right,
        midline + outward * (front - midline),
    ])
}

/// The value at `position`: that of each site, weighted by its nearness.
pub fn interpolate(sites: &[([f32; 2], f32)], [right, front]: [f32; 2]) -> f32 {
    // Rounds off the peak at each site, and keeps its weight finite.
    const BLUR: f32 = 0.03;
    let (mut sum, mut weights) = (0.0, 0.0);
    for ([site_right, site_front], value) in sites {
        let weight = ((right - site_right).powi(2) + (front - site_front).powi(2) + BLUR).powi(-2);
        sum += weight * value;
        weights += weight;
    }
    sum / weights
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn odd_sites_are_on_the_left_and_old_names_are_known() {
        let [right, front] = position("C3..").unwrap();
        assert!((right + 0.5).abs() < 1e-6 && front.abs() < 1e-6);
        assert_eq!(position("Oz"), Some([0.0, -1.0]));
        assert_eq!(position("T5"), position("P7"));
        assert!(position("Fp2").unwrap().iter().all(|&axis| axis > 0.3));
        assert!(
            ["ch1", "Flexor", "C99", "", "é1"]
                .iter()
                .all(|name| position(name).is_none())
        );
    }
}
