//! Everything that must open the hand, and keep it open.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::Stdio;

use serialport::SerialPort;

use super::{ARM, run, with_arm_model};
use crate::boards::emulator::{Emulator, Process};
use crate::program::Outcome;
use gripwork_testing::fake_hand::FakeHand;

/// Whatever the model decides, the hand closes.
const ALWAYS_CLOSED: &str = "--map rest=close,open=close,pinch=close,point=close --smoothing none";
const OPEN: &str = "0,0,0,0,0";
const CLOSED: &str = "100,100,100,100,100";

fn options(source: &str, link: &str) -> String {
    format!("{source} {ALWAYS_CLOSED} --hand {link}:hand")
}

fn spawn(folder: &Path, options: &str) -> Process {
    let mut command = run(folder, options);
    command
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::piped());
    Process(command.spawn().unwrap())
}

#[test]
fn ctrl_c_sigterm_and_sigquit_open_the_hand() {
    for signal in ["INT", "TERM", "QUIT"] {
        let folder = with_arm_model();
        let hand = FakeHand::plug_in(folder.path());
        let mut process = spawn(folder.path(), &options(ARM, "fingers"));
        hand.wait_until(|hand| hand.moves() == [OPEN, CLOSED] && hand.text().contains("BEAT"));
        process.signal(signal);
        assert!(process.0.wait().unwrap().success());
        hand.wait_until(|hand| hand.moves() == [OPEN, CLOSED, OPEN]);
    }
}

#[test]
fn the_end_of_the_time_opens_a_binary_hand() {
    let folder = with_arm_model();
    let hand = FakeHand::plug_in(folder.path());
    run(folder.path(), &options(ARM, "binary"))
        .args(["--fast", "--seconds", "1"])
        .succeeds();
    hand.wait_until(|hand| hand.text() == "010");
}

#[test]
#[ignore = "needs ../shared"]
fn a_silent_board_opens_the_hand_and_a_railed_one_never_closes_it() {
    for (trouble, words, moves) in [
        (
            "--stop-after 200",
            "signal was lost",
            &[OPEN, CLOSED, OPEN][..],
        ),
        ("--railed 3", "ch3 is railed", &[OPEN]),
    ] {
        let board = Emulator::start("cyton", trouble);
        let folder = with_arm_model();
        let hand = FakeHand::plug_in(folder.path());
        let source = format!("--source {}", board.source);
        run(folder.path(), &options(&source, "fingers")).fails_saying(words);
        hand.wait_until(|hand| hand.moves() == moves);
    }
}

#[test]
fn a_suspended_program_disarms_the_hand_when_it_goes_on() {
    let folder = with_arm_model();
    let hand = FakeHand::plug_in(folder.path());
    let mut process = spawn(folder.path(), &options(ARM, "binary"));
    hand.wait_until(|hand| hand.text() == "01");
    process.signal("STOP");
    std::thread::sleep(std::time::Duration::from_millis(1500));
    process.signal("CONT");
    let mut said = BufReader::new(process.0.stderr.as_mut().unwrap()).lines();
    assert!(said.any(|line| line.unwrap().contains("disarmed")));
    hand.wait_until(|hand| hand.text() == "010");
}

#[test]
fn a_source_that_is_too_slow_for_the_model_moves_no_hand() {
    let folder = with_arm_model();
    let hand = FakeHand::plug_in(folder.path());
    let source = "--source sim:emg --rate 125 --fast --seconds 2";
    run(folder.path(), &options(source, "fingers")).fails_saying("cannot be armed");
    assert_eq!(hand.moves(), [OPEN]);
    let warnings = run(folder.path(), source).succeeds().stderr;
    assert!(warnings.contains("cannot be armed"));
}

#[test]
fn a_port_with_no_hand_on_it_is_an_error() {
    let (_silent, port) = serialport::TTYPort::pair().unwrap();
    let options = format!("{ARM} --hand fingers:{}", port.name().unwrap());
    run(with_arm_model().path(), &options).fails_saying("No hand answered");
}

#[test]
fn an_unplugged_hand_reconnects_but_moves_only_when_it_is_armed_again() {
    let folder = with_arm_model();
    let hand = FakeHand::plug_in(folder.path());
    let mut process = spawn(folder.path(), &options(ARM, "fingers"));
    hand.wait_until(|hand| hand.moves() == [OPEN, CLOSED]);
    drop(hand);
    let mut said = BufReader::new(process.0.stderr.as_mut().unwrap()).lines();
    assert!(said.any(|line| line.unwrap().contains("unplugged")));

    let hand = FakeHand::plug_in(folder.path());
    hand.wait_until(|hand| hand.text().matches("BEAT").count() >= 5);
    assert_eq!(hand.moves(), [OPEN]);
    writeln!(process.0.stdin.as_mut().unwrap(), "arm").unwrap();
    hand.wait_until(|hand| hand.moves() == [OPEN, CLOSED]);
}
