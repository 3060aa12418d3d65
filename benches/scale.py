"""Measures long sessions, dense grids and a whole EEG cap, and rewrites their tables in docs/speed.md.

Linux only. It needs 7 GB in the temporary folder, and about five minutes.
"""

import argparse
import json
import shutil
import signal
import subprocess
import tempfile
import time
from pathlib import Path

from common import (
    Run,
    build,
    duration,
    publish,
    read_trials,
    run,
    table,
    write_trials,
)

HOURS = [2, 8]
GRID_CHANNELS = [64, 128, 256]
GESTURES = ["grasp", "open", "pinch", "flexion", "extension"]
HOLD_S, REST_S = 9, 3
# Each command is interrupted this long after its start, so in several of its stages.
INTERRUPTIONS_S = [0.3, 1, 3, 6]


def cost(one: Run) -> str:
    return f"{duration(one.seconds)}, {one.peak_mb:.0f} MB"


def record(gripwork: Path, session: Path, *options: str | Path) -> None:
    run(gripwork, "record", "--source=sim:emg", "--fast", "--out", session, *options)


def record_hours(gripwork: Path, hours: int, scratch: Path) -> Path:
    """Sixteen channels at 1 kHz, cued from beginning to end."""
    protocol, session = scratch / "protocol.json", scratch / "session"
    cues = {
        "format_version": 1,
        "name": "long",
        "gestures": [{"name": name} for name in GESTURES],
        "hold_s": HOLD_S,
        "rest_s": REST_S,
        "repetitions": hours * 3600 // (len(GESTURES) * (HOLD_S + REST_S)),
    }
    protocol.write_text(json.dumps(cues))
    options = ["--channels=16", "--rate=1000", "--force"]
    record(gripwork, session, "--protocol", protocol, *options)
    return session


def commands(session: Path, scratch: Path) -> dict[str, list[str | Path]]:
    model, out = scratch / "model.json", scratch / "out"
    shutil.rmtree(out, ignore_errors=True)
    out.mkdir()
    return {
        "`info`": ["info", session],
        "`train`": ["train", session, "--out", model, "--force"],
        "`predict`": ["predict", model, session],
        "`features`": ["features", session],
        "`export` to BDF": ["export", session, "--format=bdf", "--out", out / "s.bdf"],
    }


def stopping_s(command: list[str | Path], after_s: float) -> float:
    """From Ctrl-C to the end of the process. It is 0 for one that had ended."""
    quiet = subprocess.DEVNULL
    process = subprocess.Popen(command, stdout=quiet, stderr=quiet)
    time.sleep(after_s)
    started = time.perf_counter()
    process.send_signal(signal.SIGINT)
    process.wait()
    return time.perf_counter() - started


def long_sessions(gripwork: Path, scratch: Path) -> str:
    rows: dict[str, list[str]] = {}
    for hours in HOURS:
        session = record_hours(gripwork, hours, scratch)
        for name, words in commands(session, scratch).items():
            rows.setdefault(name, []).append(cost(run(gripwork, *words, quiet=True)))
    for name, words in commands(session, scratch).items():
        waits_s = [stopping_s([gripwork, *words], at) for at in INTERRUPTIONS_S]
        rows[name].append(duration(max(waits_s)))
    headings = ["Command", *(f"{hours} hours" for hours in HOURS), "Ends after Ctrl-C"]
    return table(headings, ([name, *cells] for name, cells in rows.items()))


def grids(gripwork: Path, scratch: Path) -> str:
    session, model, rows = scratch / "grid", scratch / "grid.json", []
    for channels in GRID_CHANNELS:
        options = [f"--channels={channels}", "--rate=2000", "--force"]
        record(gripwork, session, "--protocol=quick", *options)
        trained = run(gripwork, "train", session, "--out", model, "--force", "--json")
        size = f"{model.stat().st_size / 1e6:.1f} MB"
        decision = duration(trained.printed["timing"]["decision_us"] / 1e6)
        rows.append([str(channels), cost(trained), size, decision])
    return table(["Channels", "To score and train", "Model", "A decision"], rows)


def eeg_cap(gripwork: Path, scratch: Path) -> str:
    eight, rows = read_trials("eegmmidb"), []
    lists = {"8": eight, "64": [trial | {"channels": ""} for trial in eight]}
    for name, trials in lists.items():
        train = [
            "train",
            str(write_trials(scratch / "cap.csv", trials)),
            "--recipe=eeg",
        ]
        splits = [["--split=fold", "--per-subject"], ["--split=subject"]]
        runs = [run(gripwork, *train, *split, "--json") for split in splits]
        rows.append([name, *(one.accuracy() for one in runs), cost(runs[0])])
    headings = ["Channels", "A model a person", "On a new person", "The first takes"]
    return table(headings, rows)


def main() -> None:
    parts = {"long": long_sessions, "grids": grids, "cap": eeg_cap}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument(
        "--gripwork", type=Path, help="a release build to use, instead of making one"
    )
    arguments = parser.parse_args()
    gripwork = arguments.gripwork or build()[0]
    for name in arguments.parts:
        with tempfile.TemporaryDirectory() as scratch:
            publish("speed.md", name, parts[name](gripwork, Path(scratch)))


if __name__ == "__main__":
    main()
