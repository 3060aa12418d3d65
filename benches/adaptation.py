"""Score adaptation and the guard on ../shared/data, and rewrite their tables in docs/accuracy.md."""

import argparse
import csv
import subprocess
import tempfile
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from statistics import mean

from common import Trial, build, publish, read_trials, table, write_trials
from streams import (
    SHIFTS,
    Piece,
    Stream,
    Task,
    amid,
    joined,
    looped,
    pieces_by_person,
    tasks,
)

# The best of nine LibEMG 2.0.3 pipelines for each task, measured apart from this script.
LIBEMG = [54.3, 69.9, 87.1, 90.1, 71.7, 69.6, 92.7, 96.1, 97.6]
PLAIN, ADAPTED = "gripwork", "**`--adapt`**"
GUARDS = {
    "Neither": [],
    "`--adapt`": ["--adapt"],
    "`--guard`": ["--guard"],
    "**`--adapt --guard`**": ["--adapt", "--guard"],
}
# The start of each window in seconds, and its label.
Decisions = list[tuple[float, str]]


@dataclass
class Figures:
    """By row, column and person. A cell is the mean over people."""

    values: dict[str, dict[str, dict[str, list[float]]]] = field(
        default_factory=lambda: defaultdict(
            lambda: defaultdict(lambda: defaultdict(list))
        )
    )

    def add(self, row: str, column: str, person: str, value: float) -> None:
        self.values[row][column][person].append(value)

    def people(self, row: str, column: str) -> list[float]:
        return [mean(values) for values in self.values[row][column].values()]

    def rows(self, columns: Sequence[str], style: str = ".1f") -> list[list[str]]:
        def cell(row: str, column: str) -> str:
            people = self.people(row, column)
            return format(mean(people), style) if people else ""

        return [[row, *(cell(row, name) for name in columns)] for row in self.values]


@dataclass
class Bench:
    gripwork: Path
    scratch: Path
    accuracy: Figures = field(default_factory=Figures)
    hardships: Figures = field(default_factory=Figures)
    guard: Figures = field(default_factory=Figures)

    def run(self, *words: str | Path) -> str:
        done = subprocess.run(
            [self.gripwork, *words], capture_output=True, text=True, check=False
        )
        if done.returncode != 0:
            raise SystemExit(done.stderr)
        return done.stdout

    def list_of(self, pieces: Sequence[Piece], more: Sequence[Trial] = ()) -> Path:
        trials = [piece.trial for piece in pieces] + list(more)
        return write_trials(self.scratch / "trials.csv", trials)

    def train(self, name: str, trials: Path, step_ms: int = 100) -> Path:
        model = self.scratch / f"{name}.json"
        options = [f"--step-ms={step_ms}", "--split=none", "--force"]
        self.run("train", trials, *options, "--out", model)
        return model

    def decode(
        self, model: Path, stream: Stream, *options: str, before: Sequence[str] = ()
    ) -> Decisions:
        """The decisions on `stream`. The decoder goes through the lines of `before` first."""
        step = stream.rate_hz // 10
        before = before[len(before) % step :]
        signal = self.scratch / "stream.csv"
        signal.write_text("\n".join([*before, *stream.lines, ""]))
        printed = self.run(
            "predict", model, signal, f"--rate={stream.rate_hz}", *options
        )
        offset_s = len(before) / stream.rate_hz
        rows = csv.DictReader(printed.splitlines())
        decisions = [(float(row["start_s"]) - offset_s, row["label"]) for row in rows]
        return [decision for decision in decisions if decision[0] > -1e-6]

    def right(
        self, model: Path, stream: Stream, *options: str, before: Sequence[str] = ()
    ) -> float:
        decisions = self.decode(model, stream, *options, before=before)
        pairs = [(stream.truth(start_s), label) for start_s, label in decisions]
        return 100 * mean(truth == label for truth, label in pairs if truth)

    def score(self, name: str, number: int, task: Task) -> None:
        model = self.train("model", self.list_of(task.training))
        stream = joined(task.tested)
        adapted = self.right(model, stream, "--adapt")
        self.accuracy.add(PLAIN, name, task.person, self.right(model, stream))
        self.accuracy.add(ADAPTED, name, task.person, adapted)
        if not task.first:
            return
        new, first = self.scratch / "new.json", self.list_of(task.first)
        try:
            self.run("recalibrate", model, first, "--force", "--out", new)
        except SystemExit as refusal:
            print(f"{name}, {task.person} keeps the old model: {refusal}")
            new = model
        for row, figure in [
            ("Recalibrated", self.right(new, stream)),
            ("Recalibrated, `--adapt`", self.right(new, stream, "--adapt")),
            (
                "Trained on those repetitions alone, `--adapt`",
                self.right(self.train("first", first), stream, "--adapt"),
            ),
        ]:
            self.accuracy.add(row, name, task.person, figure)

        rest = next(piece for piece in task.first if piece.label == "rest")
        gestures = [piece for piece in task.first if piece.label != "rest"]
        one = gestures[number % len(gestures)]
        histories = {
            "After 5 min of rest": looped([rest], 5),
            "After 3 min of one gesture and rest": looped([one, rest], 3),
            "After 3 min as in training": looped(task.training, 3),
        }
        if name == "day":
            activity = joined(activity_of(task.person, "test"))
            histories["After 10 min of daily activity"] = activity.lines
        for row, before in histories.items():
            figure = self.right(model, stream, "--adapt", before=before)
            self.hardships.add(row, name, task.person, figure - adapted)
        for row, order in [
            ("Channels turned by three more", [5, 6, 7, 0, 1, 2, 3, 4]),
            ("Channels reversed", [7, 6, 5, 4, 3, 2, 1, 0]),
        ]:
            cells = (line.split(",") for line in stream.lines)
            lines = [",".join(values[at] for at in order) for values in cells]
            moved = Stream(stream.rate_hz, lines, stream.owners, stream.labels)
            figure = self.right(model, moved, "--adapt")
            self.hardships.add(row, name, task.person, figure - adapted)

    def score_guard(self, same_day: Task, next_day: Task) -> None:
        person, training = same_day.person, same_day.training
        activity = joined(activity_of(person, "test"))
        movement = [
            piece.trial | {"label": "free-movement"}
            for piece in activity_of(person, "train")
        ]
        plain = self.train("model", self.list_of(training))
        both = ["--adapt", "--guard"]
        cases = [(row, plain, options) for row, options in GUARDS.items()] + [
            (
                "The same, a decision every 50 ms",
                self.train("fine", self.list_of(training), 50),
                both,
            ),
            (
                "Every 100 ms, taught 30 s of free movement",
                self.train("taught", self.list_of(training, movement)),
                both,
            ),
        ]
        streams = {
            "same day": joined(same_day.tested),
            "next day": joined(next_day.tested),
            "amid activity": amid(activity, next_day.tested),
        }
        minutes = len(activity.lines) / activity.rate_hz / 60
        for row, model, options in cases:
            labels = [label for _, label in self.decode(model, activity, *options)]
            begun = sum(new not in (old, "rest") for old, new in pairwise(labels))
            active = mean(label != "rest" for label in labels)
            self.guard.add(row, "False gestures a minute", person, begun / minutes)
            self.guard.add(row, "Time in a gesture", person, 100 * active)
            for when, stream in streams.items():
                decisions = self.decode(model, stream, *options)
                given = {(stream.piece_at(at_s), label) for at_s, label in decisions}
                meant = [pair for pair in enumerate(stream.labels) if pair[1] != "rest"]
                missed = mean(pair not in given for pair in meant)
                self.guard.add(row, f"Missed, {when}", person, 100 * missed)

    def gains(self) -> str:
        rows = []
        for name in SHIFTS:
            plain, adapted = (
                self.accuracy.people(row, name) for row in (PLAIN, ADAPTED)
            )
            gains = [new - old for old, new in zip(plain, adapted, strict=True)]
            rows.append([f"`{name}`", ", ".join(f"{gain:+.1f}" for gain in gains)])
        return table(["Task", "Each person's gain from `--adapt`, in points"], rows)


def activity_of(person: str, fold: str) -> list[Piece]:
    pieces = pieces_by_person(read_trials("myo-days", "activity.csv"))[person]
    return [piece for piece in pieces if piece.trial["fold"] == fold]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--gripwork", type=Path, help="a release build to use, instead of making one"
    )
    gripwork = parser.parse_args().gripwork or build()[0]
    page, names = "accuracy.md", list(SHIFTS)
    headings = ["", *(f"`{name}`" for name in names)]
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(gripwork, Path(scratch))
        days = (tasks(SHIFTS[name]) for name in ("same-day", "day"))
        for same_day, next_day in zip(*days, strict=True):
            bench.score_guard(same_day, next_day)
        columns = list(bench.guard.values["Neither"])
        publish(page, "guard", table(["", *columns], bench.guard.rows(columns)))

        for name, shift in SHIFTS.items():
            for number, task in enumerate(tasks(shift)):
                bench.score(name, number, task)
        rows = [["LibEMG", *map(str, LIBEMG)], *bench.accuracy.rows(names)]
        publish(page, "shifts", table(headings, rows))
        publish(page, "gains", bench.gains())
        shifted = [name for name in names if SHIFTS[name].tested]
        rows = bench.hardships.rows(shifted, "+.1f")
        publish(page, "hardships", table(headings[: len(shifted) + 1], rows))


if __name__ == "__main__":
    main()
