"""Checks sessions and their exports with MNE, MNE-BIDS, pyEDFlib and the BIDS validator.

Usage: python session_exports.py PATH_TO_GRIPWORK
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import mne
import mne_bids
import numpy as np
import pyedflib

GRIPWORK = Path(sys.argv[1]).resolve()
VALIDATOR = Path(sys.executable).with_name("bids-validator-deno")
NAMES = ["C3", "Cz", "C4"]
# Label, first sample, length.
TRIALS = [("rest", 0, 333), ("握る, left", 401, 777), ("grasp", 1500, 499)]
LOST_SAMPLE = 1300


def gripwork(*words):
    subprocess.run([GRIPWORK, *map(str, words)], check=True, capture_output=True)


def import_known_signal(folder, rate_hz, samples, unit, modality):
    """A session made from a table whose values and labels are known here."""
    values = np.random.default_rng(1).normal(0, 50, (len(NAMES), samples))
    values[0] += 40_000
    values = values.astype(np.float32)
    labels = [""] * samples
    for label, start, length in TRIALS:
        labels[start : start + length] = [label] * length
    lines = [";".join([f"{name} ({unit})" for name in NAMES] + ["label"])]
    lines += [";".join([*map(str, row), label]) for row, label in zip(values.T, labels)]
    lines[1 + LOST_SAMPLE] = "1;damaged"
    values[:, LOST_SAMPLE] = values[:, LOST_SAMPLE - 1]
    table = folder / "table.csv"
    table.write_text("\n".join(lines) + "\n", encoding="utf-8")
    session = folder / "sessions" / f"{modality} at {rate_hz}"
    options = ["--rate", rate_hz, "--signal", modality, "--subject", f"S-{unit}"]
    gripwork("import", table, "--out", session, *options)
    return session, values.astype(float)


def check_in_mne(raw, volts, rate_hz, tolerance, prefix):
    assert raw.ch_names == NAMES, raw.ch_names
    np.testing.assert_allclose(raw.info["sfreq"], rate_hz, rtol=1e-7)
    samples = volts.shape[1]
    assert 0 <= raw.n_times - samples < rate_hz, raw.n_times
    np.testing.assert_allclose(
        raw.get_data()[:, :samples], volts, atol=tolerance, rtol=0
    )
    found = [
        (
            str(note["description"]).removeprefix(prefix),
            round(note["onset"] * rate_hz),
            round(note["duration"] * rate_hz),
        )
        for note in raw.annotations
    ]
    assert ("short_gap", LOST_SAMPLE, 1) in found, found
    labels = [note for note in found if not note[0].endswith("_gap")]
    assert labels == TRIALS, found
    # What is left is padding, which must be marked too.
    padding = sum(length for label, _, length in found if label == "BAD_gap")
    assert padding == raw.n_times - samples, found


def check_session(folder, rate_hz, samples, unit, modality):
    session, values = import_known_signal(folder, rate_hz, samples, unit, modality)
    in_volts = {"uV": 1e-6, "mV": 1e-3}[unit]
    stored = mne.io.read_raw_brainvision(session / "signal.vhdr")
    check_in_mne(stored, values * in_volts, rate_hz, 1e-6 * in_volts, "Comment/")

    bdf = folder / "export.bdf"
    gripwork("export", session, "--format", "bdf", "--out", bdf, "--force")
    one_count = np.abs(values).max() / 2**23
    exported = mne.io.read_raw_bdf(bdf)
    check_in_mne(exported, values * in_volts, rate_hz, one_count * in_volts, "")
    # Stricter than MNE: it refuses a header or an annotation that breaks the standard.
    with pyedflib.EdfReader(str(bdf)) as reader:
        np.testing.assert_allclose(
            reader.readSignal(2)[:samples], values[2], atol=one_count
        )
    print(f"MNE reads {session.name} Hz and its BDF export")
    return session


def check_bids(source, out):
    gripwork("export", source, "--format", "bids", "--out", out, "--force")
    run = subprocess.run(
        [VALIDATOR, out, "--format", "json"], capture_output=True, check=False
    )
    report = json.loads(run.stdout)
    errors = [
        issue for issue in report["issues"]["issues"] if issue["severity"] == "error"
    ]
    assert run.returncode == 0 and not errors, errors
    print(f"BIDS of {source.name} is valid: {report['summary']['dataTypes']}")


def check_in_mne_bids(folder):
    """A rejected trial and a long gap cost their epochs. A sample lost each second costs none."""
    rate_hz = 200
    values = np.random.default_rng(2).normal(0, 50, (20 * rate_hz, 2))
    lines = [f"{first},{second}" for first, second in values]
    for lost in [*range(100, len(lines), rate_hz), *range(900, 950)]:
        lines[lost] = "NaN,NaN"
    table, session = folder / "lossy.csv", folder / "lossy"
    text = "\n".join(["=1+1 (uV),Motor cortex on the left (uV)", *lines])
    table.write_text(text + "\n", encoding="utf-8")
    options = ["--rate", rate_hz, "--signal", "eeg", "--subject", "أحمد"]
    gripwork("import", table, "--out", session, *options)
    rows = [
        "onset,duration,trial_type,status",
        "8.5,1,grasp,rejected",
        "12,1,grasp,good",
    ]
    (session / "events.tsv").write_text("\n".join(rows) + "\n", encoding="utf-8")
    out = folder / "lossy-bids"
    check_bids(session, out)
    bdf = next(out.glob("sub-*/eeg/*_eeg.bdf"))
    from_bids = mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(bdf))
    assert from_bids.ch_names == ["_1+1", "Motor cor~e left"], from_bids.ch_names
    for raw in (from_bids, mne.io.read_raw_bdf(bdf)):
        names = list(raw.annotations.description)
        assert (names.count("BAD_grasp"), names.count("grasp")) == (1, 1), names
        epochs = mne.make_fixed_length_epochs(raw, duration=2, preload=True)
        assert list(epochs.selection) == [0, 1, 3, 5, 6, 7, 8, 9], epochs.selection
    print("MNE-BIDS drops only the rejected trial and the long gap")

    # A second visit moves the first into a folder of its own.
    session.rename(folder / "later")
    check_bids(folder / "later", out)
    assert mne_bids.get_entity_vals(out, "session") == ["later", "lossy"]


def main():
    mne.set_log_level("ERROR")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        emg = check_session(folder, 1000, 2003, "mV", "emg")
        eeg = check_session(folder, 256, 2001, "uV", "eeg")
        check_session(folder, 1259.259, 2519, "mV", "emg")
        check_bids(emg, folder / "emg")
        check_bids(eeg, folder / "eeg")
        check_in_mne_bids(folder)
        cued = folder / "sessions" / "cued"
        gripwork(
            "record",
            "--source",
            "sim:emg",
            "--protocol",
            "quick",
            "--fast",
            "--out",
            cued,
        )
        check_bids(folder / "sessions", folder / "study")


if __name__ == "__main__":
    main()
