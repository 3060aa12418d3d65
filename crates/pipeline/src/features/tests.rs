//! Every feature of the table, against independent values and on awkward input.

use std::ops::Range;

use super::*;
use gripwork_testing::signals::{assert_close, noise, reference};

/// As in `tests/interop/features_reference.py`. The classes take turns.
const SPANS: [Range<usize>; 4] = [0..200, 150..351, 300..340, 90..700];

fn extractor_for(text: &str, channel_count: usize, bands: &[&str]) -> Extractor {
    let layout = Layout {
        rate_hz: 1000.0,
        channels: (1..=channel_count)
            .map(|number| format!("ch{number}"))
            .collect(),
        bands: bands.iter().map(|&band| band.to_owned()).collect(),
        patches: Vec::new(),
    };
    Extractor::new(&text.parse().unwrap(), &layout).unwrap()
}

/// Fits on all the windows, and gives their features.
fn fit_and_finish(
    extractor: &Extractor,
    signal: &[Vec<f32>],
    spans: &[Range<usize>],
) -> (FittedFeatures, Vec<f32>) {
    let rows: Vec<&[f32]> = signal.iter().map(Vec::as_slice).collect();
    let mut workspace = Workspace::default();
    let mut unfitted = vec![f32::NAN; spans.len() * extractor.unfitted_width()];
    extractor.extract(
        &Windows {
            rows: &rows,
            envelopes: &[],
            spans,
        },
        &mut workspace,
        &mut unfitted,
    );
    let unfitted: Vec<&[f32]> = unfitted.chunks(extractor.unfitted_width()).collect();
    let classes: Vec<usize> = (0..spans.len()).map(|window| window % 2).collect();
    let fitted = extractor
        .fit(&unfitted, &classes, &Default::default())
        .unwrap();
    extractor.check(&fitted).unwrap();
    let mut features = vec![f32::NAN; spans.len() * extractor.width()];
    extractor.finish(&fitted, &unfitted, &mut workspace, &mut features);
    (fitted, features)
}

fn features_of(text: &str, signal: &[Vec<f32>], spans: &[Range<usize>]) -> Vec<f32> {
    fit_and_finish(&extractor_for(text, signal.len(), &[]), signal, spans).1
}

fn scaled(signal: &[Vec<f32>], factor: f32) -> Vec<Vec<f32>> {
    signal
        .iter()
        .map(|channel| channel.iter().map(|value| value * factor).collect())
        .collect()
}

#[test]
fn every_feature_agrees_with_numpy_scipy_or_libemg() {
    let signal = reference("signal");
    let with_settings = [
        "wamp:30",
        "tangent:oas",
        "tangent:0.1",
        "bandpower:7-10:10-130",
    ];
    for text in FEATURES
        .iter()
        .map(|feature| feature.name)
        .chain(with_settings)
    {
        // These features cross zero, where no relative bound can hold.
        let is_signed = [
            "ar",
            "asymmetry",
            "tdpsd",
            "log",
            "tangent",
            "csp",
            "cycle-pca",
        ]
        .iter()
        .any(|name| text.starts_with(name));
        let least_size = if is_signed { 0.1 } else { 0.0 };
        assert_close(
            text,
            &features_of(text, &signal, &SPANS),
            &reference(text).concat(),
            least_size,
        );
    }
}

#[test]
fn flat_channels_and_extreme_values_give_finite_features() {
    let signals = [
        vec![vec![0.0; 700], noise(1, 700), vec![-40_000.0; 700]],
        vec![vec![0.0; 700]; 2],
        vec![noise(1, 700); 3],
        scaled(&[noise(1, 700), noise(2, 700)], 1e30),
    ];
    for feature in FEATURES {
        for signal in &signals {
            let features = features_of(feature.name, signal, &[0..200, 9..15, 20..22, 650..750]);
            assert!(
                features.iter().all(|value| value.is_finite()),
                "{}",
                feature.name
            );
        }
    }
}

#[test]
fn a_flat_channel_leaves_the_tangent_of_the_others_alone() {
    let mut signal = vec![noise(1, 700), noise(2, 700)];
    let alone = features_of("tangent", &signal, &SPANS);
    signal.insert(0, vec![3.0; 700]);
    for (with_flat, alone) in features_of("tangent", &signal, &SPANS)
        .chunks(6)
        .zip(alone.chunks(3))
    {
        assert_close("tangent", &with_flat[3..], alone, 0.1);
    }
}

#[test]
fn a_change_of_unit_only_scales_or_shifts_a_column() {
    let microvolts = reference("signal");
    let volts = scaled(&microvolts, 0.5_f32.powi(20));
    // LibEMG defines these two with constants in the signal's unit.
    for name in FEATURES
        .iter()
        .map(|feature| feature.name)
        .filter(|name| !["wamp", "tdpsd"].contains(name))
    {
        let [before, after] =
            [&microvolts, &volts].map(|signal| features_of(name, signal, &SPANS[..2]));
        let width = before.len() / 2;
        for column in 0..width {
            let (a, b) = (
                [before[column], before[width + column]],
                [after[column], after[width + column]],
            );
            let is_shifted = ((a[0] - b[0]) - (a[1] - b[1])).abs() < 1e-4;
            let is_scaled = (a[0] / b[0] * b[1] / a[1] - 1.0).abs() < 1e-4;
            assert!(is_shifted || is_scaled, "{name}[{column}]: {a:?}, {b:?}");
        }
    }
}

#[test]
fn one_live_window_has_the_bits_of_a_batch() {
    let signal: Vec<Vec<f32>> = (0..6).map(|seed| noise(seed, 400)).collect();
    let spans: Vec<_> = (0..11)
        .map(|window| 25 * window..25 * window + 100)
        .collect();
    let extractor = extractor_for(
        "td16,ls4,log,tangent,csp,tangent-d:oas",
        3,
        &["low", "high"],
    );
    let (fitted, batch) = fit_and_finish(&extractor, &signal, &spans);
    let (mut workspace, mut live) = (Workspace::default(), vec![0.0; extractor.width()]);
    for (span, expected) in spans.into_iter().zip(batch.chunks(extractor.width())) {
        let rows: Vec<&[f32]> = signal
            .iter()
            .map(|channel| &channel[span.clone()])
            .collect();
        let window = Windows {
            rows: &rows,
            envelopes: &[],
            spans: std::slice::from_ref(&(0..100)),
        };
        extractor.extract_fitted(&fitted, &window, &mut workspace, &mut live);
        assert_eq!(live, expected);
    }
}

#[test]
fn each_band_of_a_bank_is_treated_on_its_own() {
    let signal: Vec<Vec<f32>> = (0..4).map(|seed| noise(seed, 700)).collect();
    let extractor = extractor_for("tangent", 2, &["8-12Hz", "12-16Hz"]);
    let (_, banked) = fit_and_finish(&extractor, &signal, &SPANS);
    assert_eq!(
        banked[3..6],
        features_of("tangent", &signal[2..], &SPANS)[..3]
    );
    assert_eq!(extractor.columns()[4].name, "ch1_ch2_12-16Hz_tangent");
}

#[test]
fn all_columns_have_different_names() {
    let all: Vec<&str> = FEATURES.iter().map(|feature| feature.name).collect();
    let extractor = extractor_for(&all.join(","), 3, &[]);
    let names: std::collections::HashSet<_> = extractor
        .columns()
        .iter()
        .map(|column| &column.name)
        .collect();
    assert_eq!(names.len(), extractor.width());
    assert_eq!(extractor_for("td16", 3, &[]).width(), 3 * 16);
}

#[test]
fn log_has_its_own_bands_on_slow_boards() {
    let layout = Layout {
        patches: Vec::new(),
        rate_hz: 200.0,
        channels: vec!["a".into()],
        bands: Vec::new(),
    };
    let at_200_hz = |text: &str| Extractor::new(&text.parse().unwrap(), &layout);
    assert_eq!(
        at_200_hz("log").unwrap().steps()[0].setting.bands,
        [[10.0, 40.0], [40.0, 70.0], [70.0, 100.0]]
    );
    assert!(
        at_200_hz("bandpower:90-120")
            .unwrap_err()
            .to_string()
            .contains("too high")
    );
}

#[test]
fn csp_refuses_three_classes_and_a_damaged_fit_is_refused() {
    let extractor = extractor_for("csp", 2, &[]);
    let error = extractor
        .fit(&[&[1.0, 0.0, 1.0][..]; 3], &[0, 1, 2], &Default::default())
        .unwrap_err();
    assert!(error.to_string().contains("two classes"), "{error}");
    assert!(
        extractor
            .check(&FittedFeatures {
                matrices: vec![vec![1.0; 3]]
            })
            .is_err()
    );
}

#[test]
fn the_manual_lists_every_feature_and_set_as_the_table_has_it() {
    let manual = include_str!("../../../../docs/methods.md");
    let features = FEATURES.iter().map(|feature| {
        let formula = feature.formula.replace('|', "\\|");
        format!(
            "| `{}` | {} | {formula} | {} |",
            feature.name, feature.title, feature.meaning
        )
    });
    let sets = SETS
        .iter()
        .map(|set| format!("| `{}` | {} | `{}` |", set.name, set.title, set.members));
    let missing: Vec<String> = features
        .chain(sets)
        .filter(|row| !manual.contains(row))
        .collect();
    assert!(
        missing.is_empty(),
        "docs/methods.md needs these rows:\n{}",
        missing.join("\n")
    );
}
