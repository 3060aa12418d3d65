//! Filters, envelopes and spectra against SciPy's.

use super::*;
use gripwork_testing::signals::{assert_close, reference};

const RATE_HZ: f64 = 1000.0;

/// The first channel of the reference signal, on a large electrode offset.
fn offset_channel() -> [Vec<f32>; 1] {
    [reference("signal")[0][..200]
        .iter()
        .map(|value| value + 20_000.0)
        .collect()]
}

#[test]
fn filters_agree_with_scipy_causal_and_zero_phase() {
    for (name, spec) in [
        ("band", FilterSpec::band(20.0, 450.0)),
        (
            "odd band",
            FilterSpec::BandPass {
                low_hz: 8.0,
                high_hz: 30.0,
                order: 3,
            },
        ),
        (
            "high",
            FilterSpec::HighPass {
                cutoff_hz: 20.0,
                order: 5,
            },
        ),
        (
            "low",
            FilterSpec::LowPass {
                cutoff_hz: 60.0,
                order: 4,
            },
        ),
        ("notch", FilterSpec::Notch { centre_hz: 50.0 }),
        (
            "fir",
            FilterSpec::Fir {
                low_hz: 70.0,
                high_hz: 130.0,
                length_s: 0.05,
            },
        ),
    ] {
        let design = FilterDesign::new(&[spec], RATE_HZ).unwrap();
        let (mut causal, mut zero_phase) = (offset_channel(), offset_channel());
        design.apply_causal(&mut causal);
        design.apply_zero_phase(&mut zero_phase);
        let expected = reference(&format!("filter {name}"));
        for (actual, expected) in [causal, zero_phase].concat().iter().zip(&expected) {
            // About the first value, so that an offset that passes does not widen the tolerance.
            let about_start = |values: &[f32]| {
                values
                    .iter()
                    .map(|value| value - expected[0])
                    .collect::<Vec<_>>()
            };
            let least_size = 1.0 + expected[0].abs() / 400.0;
            assert_close(
                name,
                &about_start(actual),
                &about_start(expected),
                least_size,
            );
        }
    }
}

#[test]
fn the_envelope_agrees_with_scipy() {
    let mut channel = offset_channel();
    EnvelopeSpec::default()
        .apply(RATE_HZ, &mut channel)
        .unwrap();
    assert_close("envelope", &channel[0], &reference("envelope")[0], 0.1);
}

#[test]
fn welch_agrees_with_scipy_for_even_and_odd_segments() {
    for (segment, expected) in [64, 45].into_iter().zip(reference("welch")) {
        let spectrum = Welch::new(RATE_HZ, segment).spectrum(&offset_channel()[0]);
        assert_close("welch", &spectrum.density, &expected, 0.0);
    }
}
