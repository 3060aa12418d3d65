//! The Ganglion emulator.

use super::emulator::{Emulator, Running, stated_uv};
use super::{Stored, fails_saying, record};

const COUNT_UV: f64 = 0.001_869_95;

fn ganglion_uv(channel: usize, sample: usize) -> f64 {
    stated_uv(100.0, 200.0, channel, sample)
}

/// Firmware 3's first cycle is not stored.
fn firmware_3_uv(channel: usize, sample: usize) -> f64 {
    ganglion_uv(channel, sample + 201)
}

fn record_ganglion(emulator: &str, options: &str) -> Stored {
    record(&Emulator::start("ganglion", emulator).source, options)
}

#[test]
#[ignore = "needs ../shared"]
fn firmware_3_has_gaps_for_dropped_packets_and_the_sample_it_never_sends() {
    let stored = record_ganglion("--speed 20 --drop-every 37 --handle-base 40", "--seconds 8");
    let is_lost = |sample: &usize| {
        sample % 201 == 200 || (sample / 201 * 100 + sample % 201 / 2 + 101).is_multiple_of(37)
    };
    assert_eq!(stored.lost(), (0..1600).filter(is_lost).collect::<Vec<_>>());
    // A field's lowest bit holds its sign, so its step is twice 32 counts.
    stored.assert_matches(4, 64.5 * COUNT_UV, firmware_3_uv);
}

#[test]
#[ignore = "needs ../shared"]
fn the_accelerometer_costs_a_bit_and_impedances_come_first() {
    let stored = record_ganglion("--speed 20", "--seconds 2 --accelerometer --impedance");
    stored.assert_matches(4, 128.5 * COUNT_UV, firmware_3_uv);
    let axes = &stored.frames[100][4..];
    assert!(
        axes.iter()
            .zip([0.096, -0.192, 0.992])
            .all(|(axis, g)| (axis - g).abs() < 1e-6),
        "{axes:?}"
    );
    stored.assert_told("ch4: 20.0 kOhm\nreference: 25.0 kOhm");
}

#[test]
#[ignore = "needs ../shared"]
fn impedances_that_never_all_come_are_given_up() {
    // A reading every 3 s, so that the board is never silent for long.
    let board = Emulator::start("ganglion", "--speed 0.28");
    fails_saying(
        &board.source,
        "--impedance",
        "did not measure every electrode",
    );
}

#[test]
#[ignore = "needs ../shared"]
fn firmware_2_adds_up_its_differences() {
    let stored = record_ganglion("--speed 20 --firmware 2", "--seconds 5");
    assert_eq!((stored.frames.len(), stored.gaps()), (1000, vec![]));
    // Each of a cycle's 200 steps can be off by a count.
    stored.assert_matches(4, 200.0 * COUNT_UV, ganglion_uv);
}

#[test]
#[ignore = "needs ../shared"]
fn firmware_2_warns_of_the_offset_after_a_loss_and_recovers() {
    let stored = record_ganglion("--speed 20 --firmware 2 --drop-every 150", "--seconds 2.5");
    assert_eq!(stored.gaps(), [(296, 2)]);
    stored.assert_told("offset");
    assert!(
        (402..500).all(|sample| (stored.frames[sample][3] - ganglion_uv(4, sample)).abs() < 0.4)
    );
}

#[test]
#[ignore = "needs ../shared"]
fn a_broken_radio_link_is_made_again() {
    let board = Emulator::start("ganglion", "--disconnect-after 160");
    let mut running = Running::record(&board.source, "");
    running.wait_for("radio link broke");
    running.wait_for("the signal is back");
    running.wait_for_samples();
    running.process.signal("INT");
    let stored = running.finish();
    let (start, length) = stored.gaps()[0];
    assert!(start == 120 && length > 100);
    assert!((stored.frames[start + length][0] - firmware_3_uv(1, 0)).abs() < 0.2);
}
