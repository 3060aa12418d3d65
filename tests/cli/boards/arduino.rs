//! Arduino boards: sketches played on a pseudo-terminal, and the Uno emulator.

use std::io::{Read, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use serialport::{SerialPort, TTYPort};

use super::emulator::Emulator;
use super::{Stored, record};
use gripwork_testing::shared;

/// Records a sketch that gives the bytes of each sample, knowing all that it has been sent.
fn record_sketch(
    scheme: &str,
    options: &str,
    rate_hz: f64,
    sketch: impl Fn(usize, &[u8]) -> Vec<u8> + Send,
) -> Stored {
    struct StopOnDrop<'a>(&'a AtomicBool);
    impl Drop for StopOnDrop<'_> {
        fn drop(&mut self) {
            self.0.store(true, Relaxed);
        }
    }

    let (mut board, port) = TTYPort::pair().unwrap();
    board.set_timeout(Duration::from_millis(2)).unwrap();
    let is_done = &AtomicBool::new(false);
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let (started, mut sample, mut heard, mut unsent) =
                (Instant::now(), 0, Vec::new(), Vec::new());
            while !is_done.load(Relaxed) {
                board.read_to_end(&mut heard).ok();
                let due = (started.elapsed().as_secs_f64() * rate_hz) as usize;
                unsent.extend(
                    (std::mem::replace(&mut sample, due)..due)
                        .flat_map(|sample| sketch(sample, &heard)),
                );
                // A small write cannot block for ever once the reader has gone.
                while let Ok(sent @ 1..) = board.write(&unsent[..unsent.len().min(64)]) {
                    unsent.drain(..sent);
                }
            }
        });
        let _stop = StopOnDrop(is_done);
        record(&format!("{scheme}:{}", port.name().unwrap()), options)
    })
}

#[test]
fn text_lines_give_names_a_measured_rate_and_a_gap_for_a_damaged_line() {
    let stored = record_sketch("serial", "--seconds 1", 200.0, |sample, _| match sample {
        100 => b"flexor:1\xff0,ext\r\n".to_vec(),
        _ => format!("flexor:{sample},extensor:-{sample}.5\r\n").into_bytes(),
    });
    assert_eq!(stored.meta["channels"][1]["name"], "extensor");
    assert!((stored.meta["rate_hz"].as_f64().unwrap() - 200.0).abs() < 20.0);
    // The first line may have been partial.
    assert_eq!(stored.gaps(), [(99, 1)]);
    stored.assert_matches(2, 0.0, |channel, sample| {
        [sample as f64 + 1.0, -1.5 - sample as f64][channel - 1]
    });
}

#[test]
fn a_rate_that_is_set_wrong_gets_a_warning_and_no_gap() {
    let stored = record_sketch("serial", "--seconds 1.5 --rate 500", 300.0, |sample, _| {
        format!("{sample}\n").into_bytes()
    });
    stored.assert_told("but the rate is set to 500 Hz");
    assert_eq!(stored.gaps(), []);
}

#[test]
fn a_spikershield_changes_to_the_channels_asked_for() {
    let stored = record_sketch(
        "spikershield",
        "--seconds 0.2 --channels 2 --rate 5000",
        5000.0,
        |_, heard| match heard {
            [] => vec![0x84, 0x00],
            _ => vec![0x83, 0x7F, 0x04, 0x01],
        },
    );
    assert_eq!(
        (stored.meta["rate_hz"].as_f64(), stored.frames.len()),
        (Some(5000.0), 1000)
    );
    stored.assert_matches(2, 0.0, |channel, _| [511.0, 513.0][channel - 1]);
}

/// The signal of the Uno emulator.
fn uno_counts(channel: usize, sample: usize) -> f64 {
    (512.0 + 100.0 * (sample as f64 / 20.0 + (channel - 1) as f64).sin()).floor()
}

#[test]
#[ignore = "needs ../shared"]
fn an_uno_that_prints_lines_is_recorded_from_after_its_reset() {
    for options in ["--seconds 1", "--seconds 1 --rate 500"] {
        let board = Emulator::start("uno", "text");
        let stored = record(&format!("serial:{}", board.port), options);
        assert!((stored.meta["rate_hz"].as_f64().unwrap() - 500.0).abs() < 25.0);
        assert_eq!(stored.gaps(), []);
        stored.assert_matches(2, 0.0, |channel, sample| uno_counts(channel, sample + 1));
    }
}

#[test]
#[ignore = "needs ../shared"]
fn a_spikershield_on_an_uno_gets_its_channels_whatever_it_had_before_its_reset() {
    for old_channels in [1, 2] {
        let board = Emulator::start(
            "uno",
            &format!("spikershield --old-channels {old_channels}"),
        );
        let stored = record(
            &format!("spikershield:{}", board.port),
            "--seconds 1 --channels 2",
        );
        assert!(stored.frames.len().abs_diff(5000) < 250);
        assert_eq!(stored.gaps(), []);
        let is_near = |pair: &[Vec<f64>]| (0..2).all(|at| (pair[1][at] - pair[0][at]).abs() <= 6.0);
        assert!(stored.frames[0].len() == 2 && stored.frames.windows(2).all(is_near));
    }
}

#[test]
#[ignore = "needs ../shared"]
fn a_real_olimex_capture_is_recorded_from_where_its_sketch_starts_counting() {
    let capture = shared("data/formats/olimex/packet_v2_capture.bin");
    let capture = std::fs::read(capture).unwrap();
    let stored = record_sketch("olimex", "--seconds 4", 2000.0, |piece, _| {
        capture.chunks(17).nth(piece).unwrap_or_default().to_vec()
    });
    assert_eq!((stored.frames.len(), stored.gaps()), (1024, vec![]));
    // The packet numbered 1, after 14 stale packets and 376 numbered 0.
    assert_eq!(
        stored.frames[1],
        [0x1D1, 0x1B6, 0x1A2, 0x197, 0x195, 0x1B7].map(f64::from)
    );
}
