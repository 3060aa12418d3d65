//! The Cyton emulator.

use super::emulator::{Emulator, Running, stated_uv};
use super::{Stored, fails_saying, record};

/// At gain 24.
const COUNT_UV: f64 = 0.022_351_744;

fn cyton_uv(channel: usize, sample: usize) -> f64 {
    stated_uv(1000.0, 250.0, channel, sample)
}

/// The first packet is not stored.
fn stored_uv(channel: usize, sample: usize) -> f64 {
    cyton_uv(channel, sample + 1)
}

fn record_cyton(emulator: &str, options: &str) -> Stored {
    record(&Emulator::start("cyton", emulator).source, options)
}

#[test]
#[ignore = "needs ../shared"]
fn junk_costs_nothing_and_the_gaps_are_what_was_dropped() {
    for junk in [
        "3 --garbage-bytes 7",
        "1 --garbage-bytes 33",
        "49 --garbage-bytes 200",
    ] {
        let emulator = format!("--speed 40 --drop-every 50 --drop-count 3 --garbage-every {junk}");
        let stored = record_cyton(&emulator, "--seconds 20");
        assert_eq!(stored.frames.len(), 5000);
        let dropped: Vec<usize> = (48..5000).filter(|sample| (sample + 2) % 50 < 3).collect();
        assert_eq!(stored.lost(), dropped, "{junk}");
        stored.assert_matches(8, COUNT_UV, stored_uv);
        let axes = &stored.frames[4005][8..];
        assert!(
            axes.iter()
                .zip([0.1, -0.2, 1.0])
                .all(|(axis, g)| (axis - g).abs() < 1e-6)
        );
    }
}

#[test]
#[ignore = "needs ../shared"]
fn a_daisy_gives_sixteen_channels_of_two_sample_means() {
    let stored = record_cyton(
        "--daisy --speed 20 --drop-every 101",
        "--seconds 4 --signal eeg",
    );
    assert_eq!(
        (stored.meta["rate_hz"].as_f64(), stored.frames.len()),
        (Some(125.0), 500)
    );
    // Packets 0 and 1 make no row.
    assert_eq!(
        stored.lost(),
        (1..10)
            .map(|drop| (101 * drop - 1) / 2 - 1)
            .collect::<Vec<_>>()
    );
    stored.assert_matches(16, 1.1 * COUNT_UV, |channel, row| {
        let packet = 2 * (row + 1) + usize::from(channel <= 8);
        (cyton_uv(channel, packet - 1) + cyton_uv(channel, packet)) / 2.0
    });
}

#[test]
#[ignore = "needs ../shared"]
fn settings_reach_the_board_and_the_scale_follows() {
    let board = Emulator::start("cyton", "--daisy --speed 20");
    let stored = record(
        &board.source,
        "--seconds 1 --channels 3 --off 2 --gain 1,24,6",
    );
    assert_eq!(stored.meta["gains"], serde_json::json!([1.0, 6.0]));
    assert_eq!(stored.meta["channels"][1]["name"], "ch3");
    stored.assert_matches(2, 24.0 * COUNT_UV, |kept, sample| {
        stored_uv(2 * kept - 1, sample)
    });

    let stored = record(&board.source, "--seconds 2 --channels 8 --test-signal");
    stored.assert_matches(8, COUNT_UV, |_, sample| {
        if (sample + 1) % 256 < 128 {
            1875.0
        } else {
            -1875.0
        }
    });
}

#[test]
#[ignore = "needs ../shared"]
fn impedance_is_measured_and_leaves_no_trace() {
    for (emulator, options) in [
        ("", "--channels 2"),
        ("--daisy", "--channels 9 --signal eeg"),
    ] {
        let emulator = format!("{emulator} --speed 20 --impedance 47000");
        let stored = record_cyton(&emulator, &format!("--seconds 1 --impedance {options}"));
        let readings = stored
            .stderr
            .lines()
            .filter_map(|line| line.strip_suffix(" kOhm")?.split(' ').nth(1));
        let kilohms: Vec<f64> = readings.map(|reading| reading.parse().unwrap()).collect();
        assert!(
            kilohms.len() >= 2 && kilohms.iter().all(|reading| (reading - 47.0).abs() < 0.5),
            "{kilohms:?}"
        );
        assert!(
            stored
                .frames
                .iter()
                .all(|frame| (frame[0] - 1000.0).abs() < 10.1)
        );
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_clock_finds_a_lost_counter_turn() {
    let stored = record_cyton("--drop-every 500 --drop-count 256", "--seconds 3.5");
    assert_eq!(stored.gaps(), [(498, 256)]);
    stored.assert_matches(8, COUNT_UV, stored_uv);
}

#[test]
#[ignore = "needs ../shared"]
fn bytes_that_are_late_are_not_lost() {
    let board = Emulator::start("cyton", "");
    let running = Running::record(&board.source, "--seconds 3.2");
    board.process.stall(1.3);
    running.process.stall(1.3);
    let stored = running.finish();
    assert_eq!(stored.gaps(), []);
    stored.assert_matches(8, COUNT_UV, stored_uv);
}

#[test]
#[ignore = "needs ../shared"]
fn an_unplugged_board_is_found_again_and_the_gap_is_stored() {
    let (first, second) = (Emulator::start("cyton", ""), Emulator::start("cyton", ""));
    let folder = tempfile::tempdir().unwrap();
    let socket = folder.path().join("port");
    std::os::unix::fs::symlink(&first.port, &socket).unwrap();
    let mut running = Running::record(&format!("cyton:{}", socket.display()), "--gain 6");
    fails_saying(&first.source, "", "is busy");

    std::fs::remove_file(&socket).unwrap();
    drop(first);
    running.wait_for("the board was lost");
    std::os::unix::fs::symlink(&second.port, &socket).unwrap();
    running.wait_for("the signal is back");
    running.wait_for_samples();
    running.wait_for_samples();
    running.process.signal("INT");

    let stored = running.finish();
    let [(start, length)] = stored.gaps()[..] else {
        panic!("{:?}", stored.gaps())
    };
    assert!(length > 60 && stored.frames.len() > start + length);
    stored.assert_matches(8, 4.0 * COUNT_UV, |channel, sample| {
        stored_uv(
            channel,
            sample.checked_sub(start + length).unwrap_or(sample),
        )
    });
}

#[test]
#[ignore = "needs ../shared"]
fn a_board_that_falls_silent_raises_the_alarm_and_is_restarted() {
    let board = Emulator::start("cyton", "--stop-after 100");
    let mut running = Running::record(&board.source, "");
    running.wait_for("fell silent");
    running.wait_for("the signal is back");
    running.process.signal("INT");
    let (start, length) = running.finish().gaps()[0];
    assert!(start == 99 && length > 5 * 250);
}

#[test]
#[ignore = "needs ../shared"]
fn a_clock_that_is_off_is_said_and_stored() {
    let stored = record_cyton("--speed 1.03", "--seconds 14");
    stored.assert_told("samples a second, not 250");
    let measured_hz = stored.meta["measured_rate_hz"].as_f64().unwrap();
    assert!((measured_hz - 257.5).abs() < 3.0, "{measured_hz}");
}
