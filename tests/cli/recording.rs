//! `record`.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStderr, Command, Stdio};
use std::time::Duration;

use serde_json::Value;
use tempfile::TempDir;

use crate::program::{Outcome, gripwork};

fn place() -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let dir = folder.path().join("session");
    (folder, dir)
}

fn record(words: &str, dir: &Path) -> Command {
    let mut command = gripwork(&format!("record {words} --out"));
    command.arg(dir);
    command
}

/// `command`, in a shell that has first run `script`.
fn after(script: &str, command: &Command) -> Command {
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("{script}; exec \"$0\" \"$@\"")]);
    shell.arg(command.get_program()).args(command.get_args());
    shell
}

fn meta(dir: &Path) -> Value {
    serde_json::from_slice(&fs::read(dir.join("session.json")).unwrap()).unwrap()
}

/// The cells of each row of `events.tsv`.
fn events(dir: &Path) -> Vec<Vec<String>> {
    let text = fs::read_to_string(dir.join("events.tsv")).unwrap();
    let cells = |line: &str| line.split('\t').map(str::to_owned).collect();
    text.lines().skip(1).map(cells).collect()
}

/// The length of the session as `info` opens it, and all else that `info` says.
fn opened(dir: &Path) -> (f64, Value) {
    let info = gripwork("info").arg(dir).json();
    let number = |key| info["channels"][0][key].as_f64().unwrap();
    (number("samples") / number("rate_hz"), info)
}

/// A paced recording with a new cue every 0.3 s.
struct Running {
    child: Child,
    lines: std::io::Lines<BufReader<ChildStderr>>,
}

impl Running {
    fn start(folder: &TempDir, dir: &Path) -> Self {
        Self::start_after("", folder, dir)
    }

    /// `shell` runs first, in the process that becomes the recorder.
    fn start_after(shell: &str, folder: &TempDir, dir: &Path) -> Self {
        let protocol = folder.path().join("brisk.json");
        let text = r#"{"format_version": 1, "name": "brisk", "hold_s": 0.3, "repetitions": 100,
            "gestures": [{"name": "grasp"}, {"name": "open"}]}"#;
        fs::write(&protocol, text).unwrap();
        let mut command = record("--source sim:emg --channels 2", dir);
        command.arg("--protocol").arg(protocol);
        if !shell.is_empty() {
            command = after(shell, &command);
        }
        let mut child = command
            .stdout(Stdio::null())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let lines = BufReader::new(child.stderr.take().unwrap()).lines();
        Self { child, lines }
    }

    #[cfg(unix)]
    fn signal(&self, name: &str) {
        let script = format!("kill -{name} {}", self.child.id());
        Command::new("sh").args(["-c", &script]).succeeds();
    }

    /// Waits for the next cue on the terminal, and gives its time.
    fn next_cue_s(&mut self) -> Option<f64> {
        let time = |line: String| line.split_once(" s  ")?.0.trim().parse().ok();
        self.lines.by_ref().map_while(Result::ok).find_map(time)
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

#[test]
fn an_unpaced_recording_has_exactly_the_asked_length() {
    let (_folder, dir) = place();
    let words =
        "--source sim:emg --fast --seconds 1.237 --subject S07 --side left --notes tired --json";
    assert_eq!(record(words, &dir).json()["samples"], 1237);
    assert_eq!(
        fs::metadata(dir.join("signal.eeg")).unwrap().len(),
        1237 * 8 * 4
    );
    let meta = meta(&dir);
    assert_eq!(
        [&meta["subject"], &meta["side"], &meta["notes"]],
        ["S07", "left", "tired"]
    );
    assert!(meta["format_version"] == 1 && meta["simulated"] == true);
}

#[test]
fn for_eeg_grasp_open_alternates_thirty_trials_of_seven_seconds() {
    let (_folder, dir) = place();
    let words = "--source sim:eeg --channels 3 --fast --protocol grasp-open --language indonesian";
    assert!(record(words, &dir).succeeds().stderr.contains("Genggam"));
    let rows = events(&dir);
    assert_eq!(rows.len(), 30);
    for (index, row) in rows.iter().enumerate() {
        let onset_s = 3 + 7 * index;
        let name = ["grasp", "open"][index % 2];
        assert_eq!(
            row[..6].join(" "),
            format!("{onset_s} 7 {} {name} good cue", onset_s * 250)
        );
    }
    assert_eq!(opened(&dir).0, 213.0);
}

#[test]
fn a_seed_decides_the_whole_recording() {
    let recorded = |seed| {
        let (_folder, dir) = place();
        let words = format!(
            "--source sim:emg --rate 200 --fast --protocol quick --seconds 15 --seed {seed}"
        );
        record(&words, &dir).succeeds();
        (fs::read(dir.join("signal.eeg")).unwrap(), events(&dir))
    };
    let first = recorded(1);
    assert!(first == recorded(1) && first != recorded(2));
}

#[test]
fn a_session_is_replaced_only_when_asked() {
    let (_folder, dir) = place();
    record("--source sim:emg --fast --seconds 1", &dir).succeeds();
    record("--source sim:emg --fast --seconds 2", &dir).fails_saying("--force");
    record("--source cyton:/no/such/port --force", &dir).exits_with(1);
    assert_eq!(opened(&dir).0, 1.0);
    record("--source sim:emg --fast --seconds 2 --force", &dir).succeeds();
    assert_eq!(opened(&dir).0, 2.0);
}

#[test]
fn bad_usage_leaves_no_folder() {
    let (_folder, dir) = place();
    for (words, cause) in [
        ("--seconds 0", "above 0"),
        ("--seconds NaN", "above 0"),
        ("--fast", "fill the disk"),
        ("--protocol quik", "quick, grasp-open"),
    ] {
        let printed = record(&format!("--source sim:emg {words}"), &dir).exits_with(2);
        assert!(
            printed.stderr.contains(cause) && !dir.exists(),
            "{}",
            printed.stderr
        );
    }
}

#[test]
fn a_killed_recording_keeps_every_cue_and_all_but_its_last_second() {
    std::thread::scope(|scope| {
        for delay_ms in [0, 290, 900, 1510, 2100] {
            scope.spawn(move || kill_and_open(Duration::from_millis(delay_ms)));
        }
    });
}

fn kill_and_open(delay: Duration) {
    let (folder, dir) = place();
    let mut running = Running::start(&folder, &dir);
    let mut cues_s = vec![running.next_cue_s().unwrap()];
    std::thread::sleep(delay);
    running.child.kill().unwrap();
    running.child.wait().unwrap();
    cues_s.extend(std::iter::from_fn(|| running.next_cue_s()));
    // By the recording's own clock, because a busy computer makes the source late.
    let ran_s = cues_s[cues_s.len() - 1];

    let (length_s, info) = opened(&dir);
    assert!(length_s >= ran_s - 1.0, "{length_s} s of {ran_s} s");
    assert!(info["events"].as_array().unwrap().len() >= cues_s.len());
    assert!(info["warnings"].to_string().contains("interrupted"));
}

#[test]
fn a_second_program_cannot_write_to_a_running_recording() {
    let (folder, dir) = place();
    let mut running = Running::start(&folder, &dir);
    running.next_cue_s().unwrap();
    record("--source sim:emg --seconds 1 --force", &dir).fails_saying("being recorded");
    assert!(running.next_cue_s().is_some() && meta(&dir)["protocol"] == "brisk");
}

#[cfg(unix)]
#[test]
fn ctrl_c_and_sigterm_end_a_recording_cleanly() {
    for signal in ["INT", "TERM"] {
        let (folder, dir) = place();
        let mut running = Running::start(&folder, &dir);
        running.next_cue_s().unwrap();
        let last_cue_s = running.next_cue_s().unwrap();
        running.signal(signal);
        assert!(running.child.wait().unwrap().success());
        assert_eq!(meta(&dir)["state"], "finished");
        assert!(opened(&dir).0 >= last_cue_s - 0.005);
    }
}

/// A limit on the size of files fails a write as a full disk does, and needs no special rights.
#[cfg(unix)]
#[test]
fn a_full_disk_stops_the_recording_and_what_was_written_opens() {
    let (_folder, dir) = place();
    let words = "--source sim:emg --channels 7 --fast --protocol hand-gestures";
    let mut limited = after("ulimit -f 500", &record(words, &dir));
    let message = limited.exits_with(1).stderr;
    let (length_s, info) = opened(&dir);
    assert!(message.contains("the disk is full"), "{message}");
    assert!(
        message.contains(&format!("first {length_s:.1} s are saved")),
        "{message}"
    );
    assert!(length_s > 9.0 && info["events"][2]["onset_s"] == 9.0);
}

#[test]
fn for_emg_grasp_open_has_a_rest_after_each_trial() {
    let (_folder, dir) = place();
    let words = "--source sim:emg --channels 2 --rate 200 --fast --protocol grasp-open";
    record(words, &dir).succeeds();
    let names: Vec<String> = events(&dir).iter().map(|row| row[3].clone()).collect();
    assert_eq!(names, ["grasp", "rest", "open", "rest"].repeat(15));
}

#[cfg(unix)]
#[test]
fn force_keeps_the_old_session_unless_the_new_one_is_whole() {
    let (folder, dir) = place();
    let words = "--source sim:emg --rate 200 --fast --protocol quick";
    record(words, &dir).succeeds();
    let old = opened(&dir);
    let own_replay = format!("--source replay:{} --fast --force", dir.display());
    record(&own_replay, &dir).fails_saying("made from");
    let again = record(&format!("{words} --seed 2 --force"), &dir);
    after("ulimit -f 100", &again).fails_saying("was not replaced");
    let mut import = gripwork("import --force --out");
    import.arg(&dir);
    import.arg(gripwork_testing::in_project(
        "sessions/simulated-emg/signal.vhdr",
    ));
    after("ulimit -f 100", &import).fails_saying("the disk is full");
    assert_eq!(opened(&dir), old);
    assert_eq!(fs::read_dir(&dir).unwrap().count(), 7);
    assert!(opened(&folder.path().join("session_new")).0 > 1.0);
}

#[test]
fn a_source_that_ends_too_early_is_a_failure_and_its_signal_is_kept() {
    let (folder, dir) = place();
    record("--source sim:emg --fast --seconds 2", &dir).succeeds();
    let copy = folder.path().join("copy");
    let mut replay = record("--fast --seconds 5", &copy);
    replay.arg(format!("--source=replay:{}", dir.display()));
    replay.fails_saying("ended 3.0 s too early");
    assert_eq!(opened(&copy).0, 2.0);
}

#[cfg(unix)]
#[test]
fn a_logout_fails_a_recording_cleanly_and_under_nohup_does_not_end_it() {
    let (folder, dir) = place();
    let mut running = Running::start_after("trap '' HUP", &folder, &dir);
    running.next_cue_s().unwrap();
    running.signal("HUP");
    assert!((0..6).all(|_| running.next_cue_s().is_some()));

    // The tests may be running under `nohup` themselves, and only GNU's `env` can undo that.
    if cfg!(target_os = "linux") {
        let dir = folder.path().join("second");
        let script = "exec env --default-signal=HUP \"$0\" \"$@\"";
        let mut running = Running::start_after(script, &folder, &dir);
        running.next_cue_s().unwrap();
        running.signal("HUP");
        assert_eq!(running.child.wait().unwrap().code(), Some(1));
        assert_eq!(meta(&dir)["state"], "finished");
    }
}

#[cfg(unix)]
#[test]
fn a_deleted_folder_ends_the_recording_and_is_put_back() {
    let (folder, dir) = place();
    let mut running = Running::start(&folder, &dir);
    running.next_cue_s().unwrap();
    let last_cue_s = running.next_cue_s().unwrap();
    // Moved first, as deleting file by file would race with putting them back.
    let doomed = folder.path().join("doomed");
    fs::rename(&dir, &doomed).unwrap();
    fs::remove_dir_all(&doomed).unwrap();
    let said: String = running.lines.by_ref().map_while(Result::ok).collect();
    assert!(said.contains("deleted or moved"), "{said}");
    assert_eq!(running.child.wait().unwrap().code(), Some(1));
    assert!(opened(&dir).0 >= last_cue_s - 0.1 && events(&dir).len() >= 2);
}

/// A session of `bytes`, whose samples are zeros that take no room on the disk.
#[cfg(unix)]
fn long_session(bytes: u64) -> (TempDir, PathBuf) {
    let (folder, dir) = place();
    record("--source sim:emg --fast --protocol quick", &dir).succeeds();
    let samples = fs::File::options()
        .append(true)
        .open(dir.join("signal.eeg"));
    samples.unwrap().set_len(bytes).unwrap();
    (folder, dir)
}

#[cfg(unix)]
#[test]
fn an_interrupted_export_leaves_nothing_behind() {
    let (folder, dir) = long_session(64 << 20);
    let out = folder.path().join("out");
    fs::create_dir(&out).unwrap();
    let entries = || fs::read_dir(&out).unwrap().count();
    for (format, signal) in [("csv", "INT"), ("bids", "TERM")] {
        let mut export = gripwork(&format!("export --format {format} --out"));
        export.args([&out.join("export"), &dir]);
        let mut child = export.stderr(Stdio::null()).spawn().unwrap();
        while entries() == 0 {
            assert!(child.try_wait().unwrap().is_none());
            std::thread::sleep(Duration::from_millis(1));
        }
        let script = format!("kill -{signal} {}", child.id());
        Command::new("sh").args(["-c", &script]).succeeds();
        assert!(!child.wait().unwrap().success());
        assert_eq!(entries(), 0, "{format}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_session_larger_than_memory_is_read_in_blocks() {
    let (folder, dir) = long_session(2 << 30);
    for words in ["info", "train"] {
        let mut capped = after("ulimit -v 2000000", gripwork(words).arg(&dir));
        let printed = capped.current_dir(folder.path()).succeeds().stdout;
        assert!(printed.contains("grasp"), "{printed}");
    }
}
