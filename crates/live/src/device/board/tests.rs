//! Whole protocols, from the handshake to blocks and gaps, in simulated time.

use std::sync::Arc;

use crate::device::bench::{Bench, FakeCyton, FakeUno};
use crate::device::{LinkState, SourceOptions, Status};
use crate::hand::{Control, Driver, Hand};
use gripwork_pipeline::testing::{arm_model, quick_recipe};

type SetUp = fn(&mut FakeCyton);

fn cyton(set_up: SetUp) -> Bench {
    cyton_with(&SourceOptions::default(), set_up)
}

fn cyton_with(options: &SourceOptions, set_up: SetUp) -> Bench {
    let new_board = move |_| {
        let mut board = FakeCyton::new();
        set_up(&mut board);
        board
    };
    Bench::connect("cyton", options, new_board).unwrap()
}

fn numbered_line(sample: u32, _: &[u8]) -> Vec<u8> {
    format!("{sample},512\n").into_bytes()
}

/// A board that prints lines at 500 Hz.
fn text_board(sketch: fn(u32, &[u8]) -> Vec<u8>, delivered_s: fn(f64) -> f64) -> Bench {
    let new_board = move |opened_s| {
        let mut board = FakeUno::new(opened_s, 500.0, sketch);
        board.old_bytes = b"611,512\n".repeat(33)[3..259].to_vec();
        board.delivered_s = delivered_s;
        board
    };
    Bench::connect("serial", &SourceOptions::default(), new_board).unwrap()
}

/// By how many places the samples, which count upwards, are at worst out of step with the first.
fn worst_misplacement(bench: &Bench, step: f32) -> f32 {
    let first = bench.samples[0].unwrap();
    let placed = bench.samples.iter().enumerate();
    placed
        .filter_map(|(index, value)| Some(((value.as_ref()? - first) / step - index as f32).abs()))
        .fold(0.0, f32::max)
        .round()
}

fn warnings_with(bench: &Bench, words: &str) -> usize {
    let warnings = bench.source.status().warnings;
    warnings.iter().filter(|text| text.contains(words)).count()
}

fn measured_hz(bench: &Bench) -> f64 {
    let status = bench.source.status();
    status.measured_rate_since(&Status::default()).unwrap()
}

#[test]
fn a_sound_cyton_gives_no_warning_and_not_its_first_packet_of_zeros() {
    let mut bench = cyton(|_| ());
    bench.run_until(60.0);
    let status = bench.source.status();
    assert_eq!((status.warnings, status.lost_samples), (vec![], 0));
    assert!(bench.samples[0].unwrap() > 0.0 && status.arrival_spacing_s < 0.01);
    assert_eq!(worst_misplacement(&bench, FakeCyton::UV_PER_COUNT), 0.0);
    assert!((measured_hz(&bench) - 250.0).abs() < 0.05);
}

#[test]
fn cyton_firmware_2_need_not_answer_the_test_signal_command() {
    let options = SourceOptions {
        test_signal: true,
        ..SourceOptions::default()
    };
    let mut bench = cyton_with(&options, |board| board.firmware = 2);
    bench.run_until(2.0);
    assert!(bench.samples.len() > 250);
}

#[test]
fn a_clock_that_is_one_percent_off_is_measured_and_reported_once() {
    let slow_and_fast: [(SetUp, f64); 2] = [
        (|board| board.rate_hz = 247.5, 247.5),
        (|board| board.rate_hz = 252.5, 252.5),
    ];
    for (set_up, rate_hz) in slow_and_fast {
        let mut bench = cyton(set_up);
        bench.run_until(12.0);
        assert_eq!(warnings_with(&bench, "off by 1.0%"), 1);
        bench.run_until(90.0);
        let status = bench.source.status();
        assert_eq!((status.warnings.len(), status.lost_samples), (1, 0));
        assert!((measured_hz(&bench) - rate_hz).abs() < 0.05);
    }
}

#[test]
fn bursts_are_reported_and_added_to_the_delay_but_are_no_loss() {
    let mut bench = cyton(|board| board.delivered_s = |now_s| (now_s / 0.48).floor() * 0.48);
    bench.run_until(60.0);
    let status = bench.source.status();
    assert!((status.arrival_spacing_s - 0.48).abs() < 0.01);
    assert_eq!(warnings_with(&bench, "bursts 0.5 s apart"), 1);
    assert_eq!((status.warnings.len(), status.lost_samples), (1, 0));

    let control = Control::Model(Arc::new(arm_model(&quick_recipe())));
    let driver = Driver::new(Arc::new(bench.source), control, &Hand::default()).unwrap();
    let delay = driver.delay();
    assert!((delay.total_ms() - delay.half_window_ms - delay.smoothing_ms - 480.0).abs() < 10.0);
}

#[test]
fn an_unplugged_cyton_comes_back_at_the_true_index_and_time_passes_meanwhile() {
    let mut bench = cyton(|_| ());
    bench.unplug(3.0..6.0);
    bench.run_until(5.9);
    assert_eq!(bench.source.status().state, LinkState::Reconnecting);
    assert!(bench.samples.len() > 5 * 250);
    bench.run_until(30.0);
    assert_eq!(bench.source.status().state, LinkState::Streaming);
    assert!(worst_misplacement(&bench, FakeCyton::UV_PER_COUNT) <= 2.0);
    assert_eq!(bench.source.status().warnings.len(), 2);
}

#[test]
fn a_stop_during_a_silence_sends_the_silence_as_a_gap() {
    // The board falls silent after 3 s, or never sends.
    let silences: [SetUp; 2] = [
        |board| board.delivered_s = |now_s| now_s.min(3.0),
        |board| board.delivered_s = |_| 0.0,
    ];
    for set_up in silences {
        let mut bench = cyton(set_up);
        let started_s = bench.now_s();
        bench.run_until(4.8);
        assert_eq!(bench.source.status().state, LinkState::Silent);
        bench.source.stop();
        bench.run_until(5.0);
        assert!((bench.samples.len() as f64 - (4.8 - started_s) * 250.0).abs() < 5.0);
        assert!(bench.source.status().lost_samples > 440);
    }
}

#[test]
fn the_bytes_from_before_an_uno_resets_are_discarded() {
    let mut bench = text_board(numbered_line, |now_s| now_s);
    bench.run_until(30.0);
    assert_eq!(
        (bench.source.info().rate_hz, bench.samples[0]),
        (500.0, Some(1.0))
    );
    assert_eq!(worst_misplacement(&bench, 1.0), 0.0);
    assert_eq!(bench.source.status().lost_samples, 0);
}

#[test]
fn a_board_that_does_not_reset_keeps_the_names_that_it_prints_early() {
    let new_board = |opened_s| {
        let mut board = FakeUno::new(opened_s, 500.0, numbered_line);
        board.old_bytes = b"flexor extensor\n".to_vec();
        board
    };
    let bench = Bench::connect("serial", &SourceOptions::default(), new_board).unwrap();
    assert_eq!(bench.source.info().channels[1].name, "extensor");
}

#[test]
fn lines_that_vanish_are_stored_as_gaps_so_that_time_stays_true() {
    let lossy = |sample, heard: &[u8]| match sample > 2500 && sample % 3 == 0 {
        true => Vec::new(),
        false => numbered_line(sample, heard),
    };
    let mut bench = text_board(lossy, |now_s| now_s);
    bench.run_until(1.45 + 65.0);
    // A third of a minute is lost, of which the last three seconds' share is not yet certain.
    let lost = bench.source.status().lost_samples;
    assert!((9500..=10_000).contains(&lost), "{lost}");
    assert!(worst_misplacement(&bench, 1.0) < 520.0);
    assert_eq!(warnings_with(&bench, "Fewer samples come"), 1);
    assert!((measured_hz(&bench) - 500.0).abs() < 1.0);
}

#[test]
fn a_loss_too_slight_to_tell_from_a_slow_clock_is_reported_as_a_rate() {
    let lossy = |sample, heard: &[u8]| match sample > 30_000 && sample % 50 == 0 {
        true => Vec::new(),
        false => numbered_line(sample, heard),
    };
    let mut bench = text_board(lossy, |now_s| now_s);
    bench.run_until(65.0);
    let before = bench.source.status();
    bench.run_until(120.0);
    let rate_hz = bench.source.status().measured_rate_since(&before).unwrap();
    assert!((rate_hz - 490.0).abs() < 0.2, "{rate_hz}");
    assert!(warnings_with(&bench, "samples a second, not 500") > 0);
}

#[test]
fn lines_that_are_only_late_are_no_loss() {
    // Stalls of 0.4 s and 3 s, after which the backlog drains at 1.4 times the rate.
    let stalls: [fn(f64) -> f64; 2] = [
        |now_s| now_s.min(10.0 + 1.4 * (now_s - 10.4).max(0.0)),
        |now_s| now_s.min(10.0 + 1.4 * (now_s - 13.0).max(0.0)),
    ];
    for delivered_s in stalls {
        let mut bench = text_board(numbered_line, delivered_s);
        bench.run_until(60.0);
        assert_eq!(bench.source.status().lost_samples, 0);
        assert_eq!(warnings_with(&bench, "samples a second, not"), 0);
    }
}

#[test]
fn a_reset_in_the_middle_of_a_number_invents_no_value() {
    let resetting = |sample, _: &[u8]| match sample {
        2000 => b"61".to_vec(),
        2001..2725 => Vec::new(),
        _ => b"512,512\n".to_vec(),
    };
    let mut bench = text_board(resetting, |now_s| now_s);
    bench.run_until(15.0);
    assert!(bench.samples.iter().flatten().all(|&value| value == 512.0));
    assert!(bench.source.status().lost_samples.abs_diff(726) <= 2);
}

#[test]
fn an_uno_that_is_plugged_in_again_does_not_lengthen_the_stream() {
    let mut bench = text_board(numbered_line, |now_s| now_s);
    bench.unplug(6.0..7.0);
    bench.run_until(1.45 + 20.0);
    assert_eq!(bench.source.status().state, LinkState::Streaming);
    assert!(
        bench.samples.len().abs_diff(10_000) < 10,
        "{}",
        bench.samples.len()
    );
}

#[test]
fn a_spikershield_is_told_its_channels_until_it_obeys() {
    let options = SourceOptions {
        channel_count: Some(2),
        ..SourceOptions::default()
    };
    let new_board = |opened_s| {
        let mut board = FakeUno::new(opened_s, 5000.0, |_, heard: &[u8]| {
            match heard.starts_with(&b"c:2;\n".repeat(3)) {
                true => vec![0x83, 0x7F, 0x04, 0x01],
                false => [0x84, 0x00].repeat(2),
            }
        });
        board.old_bytes = [0x80, 0x01, 0x00, 0x01].repeat(65);
        board
    };
    let mut bench = Bench::connect("spikershield", &options, new_board).unwrap();
    bench.run_until(8.0);
    assert_eq!(bench.source.info().rate_hz, 5000.0);
    assert!(
        bench.samples.len() > 20_000 && bench.samples.iter().all(|&value| value == Some(511.0))
    );
}

#[test]
fn a_spikerbox_pro_gets_its_measured_rate() {
    let new_board = |opened_s| {
        FakeUno::new(opened_s, 10_000.0, |_, _: &[u8]| {
            vec![0x83, 0x7F, 0x04, 0x01]
        })
    };
    let bench = Bench::connect("spikershield", &SourceOptions::default(), new_board).unwrap();
    assert_eq!(bench.source.info().rate_hz, 10_000.0);
}
