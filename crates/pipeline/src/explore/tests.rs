//! The views, on signals whose answers are known.

use super::*;
use crate::WindowFeatures;
use gripwork_learn::ClassifierSpec;
use gripwork_signal::dsp::PEAK_SHARE;
use gripwork_signal::{ChannelInfo, Signal, Unit};
use gripwork_testing::signals::{noise, sine};

/// Trials of 1 s at 500 Hz. In `loud` ones, the second half of channel 2 holds a 100 Hz tone.
fn tone_trials() -> Explorer {
    let (mut samples, tone) = (
        vec![noise(1, 4000), noise(2, 4000)],
        sine(100.0, 500.0, 4000),
    );
    for index in (0..4000).filter(|index| index % 1000 >= 750) {
        samples[1][index] += 30.0 * tone[index];
    }
    let channels = (0..2)
        .map(|index| ChannelInfo::numbered(index, Unit::microvolts()))
        .collect();
    let signal = Signal {
        rate_hz: 500.0,
        channels,
        samples,
        gaps: Vec::new(),
        joins: Vec::new(),
    };
    let spans = (0..8).map(|trial| {
        (
            ["quiet", "loud"][trial as usize % 2].to_owned(),
            500 * trial..500 * (trial + 1),
        )
    });
    Explorer::load(
        Arc::new(Dataset::from_signal(signal, spans)),
        None,
        &Progress::default(),
    )
    .unwrap()
}

fn simple_recipe(explorer: &Explorer) -> Recipe {
    Knobs::simple(&explorer.excerpts).unwrap().recipe()
}

#[test]
fn the_features_shown_are_those_that_training_gets() {
    let (explorer, progress) = (tone_trials(), Progress::default());
    let recipe = Knobs::of(Recipe::built_in("emg").unwrap(), 500.0).recipe();
    let trained = WindowFeatures::of(
        &explorer.excerpts.dataset,
        &Recipe::built_in("emg").unwrap(),
        &progress,
    )
    .unwrap();
    let sample = explorer.sample(&recipe, &progress).unwrap();
    assert_eq!(sample.values.dim(), trained.values.dim());
    assert!(
        sample
            .values
            .iter()
            .zip(&trained.values)
            .all(|(shown, trained)| (shown - trained).abs() < 1e-3)
    );

    let path = explorer
        .path(&recipe, sample.spots[40], "ch1_ch2_tangent", &progress)
        .unwrap();
    assert_eq!(path.value, sample.values[[40, path.column]]);
    assert_eq!(sample.window_at(sample.spots[40]), Some(40));
}

#[test]
fn the_channel_with_the_tone_separates_best_until_it_is_filtered_out() {
    let (explorer, progress) = (tone_trials(), Progress::default());
    let mut knobs = Knobs::simple(&explorer.excerpts).unwrap();
    let sample = explorer.sample(&knobs.recipe(), &progress).unwrap();
    assert_eq!(sample.columns[sample.ranking[0]].site, "ch2");
    let mav = sample.column_or_best("ch2_mav");
    let map = sample.channel_map(mav);
    assert!(map.deviations[[0, 1]] > 0.4 && map.deviations[[1, 1]] < -0.4);

    knobs.low_pass = Edge {
        is_on: true,
        hz: 30.0,
    };
    let filtered = explorer.sample(&knobs.recipe(), &progress).unwrap();
    assert!(filtered.spreads(mav)[0].percentiles[4] < sample.spreads(mav)[0].percentiles[4] / 10.0);
}

#[test]
fn the_tone_shows_in_the_envelope_and_the_spectrum() {
    let (explorer, progress) = (tone_trials(), Progress::default());
    let recipe = simple_recipe(&explorer);
    let cycles = explorer.cycles(&recipe, 0, PEAK_SHARE, &progress).unwrap();
    let bursts = &cycles.muscles[1].activity.bursts;
    assert!(
        bursts.len() == 1 && (45..=50).contains(&bursts[0].start) && bursts[0].end == 100,
        "{bursts:?}"
    );
    let quiet = explorer.cycles(&recipe, 1, PEAK_SHARE, &progress).unwrap();
    // Only the tone of the trial before reaches into its start, and the next one into its end.
    assert!(
        quiet.muscles[1]
            .activity
            .bursts
            .iter()
            .all(|burst| burst.len() < 10)
    );
    let loud = &explorer.rhythms(&recipe, 1, &progress).unwrap().classes[0];
    assert!((loud.spectrum.median_frequency_hz() - 100.0).abs() < 8.0);
}

#[test]
fn the_response_is_half_power_at_the_edge_of_the_band_and_nothing_at_the_notch() {
    let explorer = tone_trials();
    let mut recipe = simple_recipe(&explorer);
    recipe.filters = vec![gripwork_signal::dsp::FilterSpec::band(20.0, 200.0)];
    let gain = |recipe: &Recipe, hz: f64| {
        let gains = explorer.filter_response(recipe).unwrap().gains;
        gains.iter().find(|it| (it[0] - hz).abs() < 1e-6).unwrap()[1]
    };
    assert!((gain(&recipe, 20.0) - 0.5_f64.sqrt()).abs() < 1e-6);
    recipe.zero_phase = true;
    assert!((gain(&recipe, 200.0) - 0.5).abs() < 1e-6);
    recipe.mains = crate::Mains::Hz60;
    assert!(gain(&recipe, 60.0) < 1e-6);
}

#[test]
fn every_classifier_divides_the_plane_and_two_have_landmarks() {
    let (explorer, progress) = (tone_trials(), Progress::default());
    let projection = explorer
        .projection(&simple_recipe(&explorer), &progress)
        .unwrap();
    assert!((projection.cumulative_shares().last().unwrap() - 1.0).abs() < 1e-9);
    for classifier in ClassifierSpec::all() {
        let regions = projection.regions([0, 1], &classifier, &progress).unwrap();
        assert!(
            [0, 1]
                .iter()
                .all(|class| regions.classes.iter().any(|cell| cell == class)),
            "{classifier:?}"
        );
        assert_eq!(
            !regions.landmarks.is_empty(),
            ["lvq", "svm"].contains(&classifier.name())
        );
    }
}

#[test]
fn thinning_keeps_all_of_a_small_class() {
    let classes: Vec<usize> = (0..1000)
        .map(|place| usize::from(place % 200 == 7))
        .collect();
    let kept = thinned_by_class(&classes, 100);
    assert_eq!(
        (
            kept.len(),
            kept.iter().filter(|&&place| classes[place] == 1).count()
        ),
        (55, 5)
    );
}
