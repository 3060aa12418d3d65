"""What each smoothing does to false activations, chatter and delay. Rewrites the table in docs/hand.md.

Each sitting of each person is replayed into `gripwork run`. The model is trained on
their other two sittings, and recalibrated with one repetition of each gesture.
"""

import argparse
import itertools
import statistics
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from common import Trial, build, publish, read_trials, run, table, write_trials

DATA_SETS = ["myo-wrist", "myo-sittings"]
RATE_HZ = 200
# A listed trial starts a second after its cue. The search for the onset starts earlier.
LEAD_S = 2.5
CHOICES = {
    "`none`": "--smoothing none",
    "**`prompt`**": "",
    "`vote` of 3": "--smoothing vote",
    "`vote` of 5": "--smoothing vote --smoothing-windows 5",
    "`average` of 3": "--smoothing average",
}
NOT_RECALIBRATED = "`prompt`, not recalibrated"
HEADINGS = [
    "People",
    "Smoothing",
    "False closings a minute",
    "False gestures a minute",
    "Fists missed",
    "Extra closings",
    "Onset to command: median",
    "90th percentile",
]

Change = dict[str, Any]


@dataclass
class Tally:
    rest_minutes: float = 0
    false_closings: int = 0
    false_gestures: int = 0
    fists: int = 0
    closings: int = 0
    delays_ms: list[float] = field(default_factory=list)

    def add_rest(self, changes: list[Change], minutes: float) -> None:
        labels = itertools.groupby(change["label"] for change in changes)
        self.rest_minutes += minutes
        self.false_closings += len(closing_times(changes))
        self.false_gestures += sum(label != "rest" for label, _ in labels)

    def add_fists(
        self, changes: list[Change], spans: list[tuple[float, float]]
    ) -> None:
        times = closing_times(changes)
        self.fists += len(spans)
        self.closings += len(times)
        for onset_s, end_s in spans:
            within = [time for time in times if onset_s - 1 <= time < end_s]
            self.delays_ms += [1000 * (time - onset_s) for time in within[:1]]

    def cells(self) -> list[str]:
        deciles = statistics.quantiles(self.delays_ms, n=10)
        return [
            f"{self.false_closings / self.rest_minutes:.2f}",
            f"{self.false_gestures / self.rest_minutes:.2f}",
            f"{self.fists - len(self.delays_ms)} of {self.fists}",
            str(self.closings - len(self.delays_ms)),
            f"{deciles[4]:.0f} ms",
            f"{deciles[8]:.0f} ms",
        ]


def replay(gripwork: Path, model: Path, recording: str, options: str) -> list[Change]:
    source = f"--rate {RATE_HZ} --channels 8 --fast --json {options}".split()
    done = run(gripwork, "run", model, "--source", f"replay:{recording}", *source)
    changes: list[Change] = done.printed["changes"]
    return changes


def closing_times(changes: list[Change]) -> list[float]:
    states = itertools.groupby(changes, lambda change: sum(change["fingers"]) >= 250)
    return [next(alike)["time_s"] for is_closed, alike in states if is_closed]


def rectified_sum(recording: str) -> list[int]:
    rows = Path(recording).read_text().split()
    return [sum(abs(int(value)) for value in row.split(",")[:8]) for row in rows]


def onset_s(levels: list[int], trial: Trial) -> float:
    """Where the trial's longest stretch above 20% of its peak begins.

    The envelope is a centred mean of 100 ms, and the shares count from the lowest level.
    """
    first = round((float(trial["start_s"]) - LEAD_S) * RATE_HZ)
    samples = range(first, round(float(trial["end_s"]) * RATE_HZ))
    envelope = {at: statistics.fmean(levels[at - 10 : at + 10]) for at in samples}
    low, high = min(envelope.values()), max(envelope.values())
    runs = itertools.groupby(
        samples, lambda at: envelope[at] > low + 0.2 * (high - low)
    )
    return max((list(run) for is_above, run in runs if is_above), key=len)[0] / RATE_HZ


def measure(
    gripwork: Path,
    own: list[Trial],
    others: list[Trial],
    folder: Path,
    tallies: dict[str, Tally],
) -> None:
    old, new = folder / "old.json", folder / "new.json"
    firsts = [next(of) for _, of in itertools.groupby(own, lambda one: one["file"])]
    run(
        gripwork,
        "train",
        write_trials(folder / "old.csv", others),
        "--split=none",
        "--out",
        old,
    )
    run(
        gripwork,
        "recalibrate",
        old,
        write_trials(folder / "new.csv", firsts),
        "--out",
        new,
    )

    rest = next(trial["file"] for trial in own if trial["label"] == "rest")
    fists = [trial for trial in own if trial["label"] == "fist"]
    minutes = len(rectified_sum(rest)) / RATE_HZ / 60
    levels = rectified_sum(fists[0]["file"])
    spans = [(onset_s(levels, trial), float(trial["end_s"])) for trial in fists]
    for name, tally in tallies.items():
        model, options = (new, CHOICES[name]) if name in CHOICES else (old, "")
        tally.add_rest(replay(gripwork, model, rest, options), minutes)
        tally.add_fists(replay(gripwork, model, fists[0]["file"], options), spans)


def rows_of(gripwork: Path, data_set: str) -> list[list[str]]:
    trials = read_trials(data_set)
    tallies = {name: Tally() for name in [*CHOICES, NOT_RECALIBRATED]}
    for subject, sitting in sorted(
        {(row["subject"], row["session"]) for row in trials}
    ):
        person = [trial for trial in trials if trial["subject"] == subject]
        own = [trial for trial in person if trial["session"] == sitting]
        others = [trial for trial in person if trial["session"] != sitting]
        with tempfile.TemporaryDirectory() as folder:
            measure(gripwork, own, others, Path(folder), tallies)
    return [[f"`{data_set}`", name, *tally.cells()] for name, tally in tallies.items()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--gripwork", type=Path, help="a release build to use, instead of making one"
    )
    gripwork = parser.parse_args().gripwork or build()[0]
    rows = [row for data_set in DATA_SETS for row in rows_of(gripwork, data_set)]
    publish("hand.md", "smoothing", table(HEADINGS, rows))


if __name__ == "__main__":
    main()
