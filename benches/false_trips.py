"""How often the safety rule finds a fault in real recordings, which have none.

Usage: python3 benches/false_trips.py GRIPWORK [DATA_SET...]

Each person gets an `emg` model of their first session. All of that person's files,
from every session and from daily activity, are then replayed into `gripwork run`.
"""

import csv
import re
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

from common import DATA, Trial, publish, read_trials, table, write_trials

FAULT = re.compile("is railed|is flat|carries only|was lost|Decisions have stopped")
DOUBT = "will not close"
HEADINGS = ["Data set", "People", "Files", "Faults", "Files with a doubt named"]


def activity(data_set: str) -> list[Trial]:
    listing = DATA / data_set / "activity.csv"
    if not listing.exists():
        return []
    with listing.open(newline="") as file:
        rows = list(csv.DictReader(file))
    return [row | {"file": str(DATA / data_set / row["file"])} for row in rows]


def training_trials(trials: list[Trial]) -> list[Trial]:
    """The first session. A set without gestures gets two classes of alternate trials."""
    first = [trial for trial in trials if trial["session"] == trials[0]["session"]]
    first = [{k: v for k, v in trial.items() if k != "targets"} for trial in first]
    if 2 <= len({trial["label"] for trial in first}) <= 20:
        return first
    return [trial | {"label": "ab"[index % 2]} for index, trial in enumerate(first)]


def replay(gripwork: Path, trial: Trial, folder: Path) -> list[str]:
    """What `run` warns of on the whole file of `trial`."""
    source = trial["file"]
    rate = ["--rate", trial["rate_hz"]] if trial["rate_hz"] else []
    if trial["channels"]:
        choice = ["--channels", trial["channels"], "--out", "session", "--force"]
        call(gripwork, ["import", source, *rate, *choice], folder)
        source, rate = "session", []
    words = ["run", "model.json", "--source", f"replay:{source}", "--fast", *rate]
    return call(gripwork, words, folder).splitlines()


def call(gripwork: Path, words: list[str], folder: Path) -> str:
    done = subprocess.run(
        [gripwork, *words], cwd=folder, capture_output=True, text=True, check=False
    )
    if done.returncode != 0:
        raise SystemExit(f"{' '.join(words)}: {done.stderr}")
    return done.stderr


def measure(gripwork: Path, data_set: str) -> list[str]:
    people: dict[str, list[Trial]] = defaultdict(list)
    for trial in read_trials(data_set) + activity(data_set):
        people[trial["subject"]].append(trial)
    files = faults = doubted = 0
    for trials in people.values():
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            write_trials(folder / "trials.csv", training_trials(trials))
            options = ["--recipe", "emg", "--split", "none", "--out", "model.json"]
            call(gripwork, ["train", "trials.csv", *options], folder)
            for trial in {trial["file"]: trial for trial in trials}.values():
                lines = replay(gripwork, trial, folder)
                found = [line for line in lines if FAULT.search(line)]
                doubts = [line for line in lines if DOUBT in line]
                for line in found + doubts:
                    print(f"{trial['file']}: {line}", file=sys.stderr)
                files += 1
                faults += len(found)
                doubted += bool(doubts)
    return [f"`{data_set}`", *map(str, [len(people), files, faults, doubted])]


def main() -> None:
    gripwork, chosen = Path(sys.argv[1]).resolve(), sys.argv[2:]
    every = sorted(path.parent.name for path in DATA.glob("*/trials.csv"))
    data_sets = chosen or [name for name in every if name != "eegmmidb"]
    text = table(HEADINGS, [measure(gripwork, name) for name in data_sets])
    if chosen:
        print(text)
    else:
        publish("hand.md", "false trips", text)


if __name__ == "__main__":
    main()
