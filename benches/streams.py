"""The tasks of the adaptation benchmark: what a model learns, and the stream that it then decodes.

A stream joins trials in a seeded random order, each with the unlabelled samples around it. The
first repetition of each gesture in a tested session stays out, so that it can recalibrate.
"""

import random
import struct
import wave
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from common import Trial, read_trials

WINDOW_S = 0.2


@dataclass(frozen=True)
class Shift:
    data_set: str
    trained: str
    repetitions: int
    # A stream for each group of sessions. With none, the trained session's later repetitions.
    tested: tuple[tuple[str, ...], ...] = ()


POSITIONS = tuple(f"position{number}" for number in range(1, 5))
SHIFTS = {
    "turned": Shift("myo-shift", "before", 5, (("turned",),)),
    "sitting": Shift("myo-sittings", "1", 6, (("2",), ("3",))),
    "day": Shift("myo-days", "day1", 10, (("day2",),)),
    "position": Shift("myo-days", "day2", 10, (POSITIONS,)),
    "effort": Shift("cuff-effort", "50P", 4, (("20P", "80P"),)),
    "stroke": Shift("myo-stroke", "1", 5, (("2",), ("3",), ("4",))),
    "same-myo": Shift("myo-sittings", "1", 3),
    "same-day": Shift("myo-days", "day1", 10),
    "same-cuff": Shift("cuff-effort", "50P", 2),
}


@dataclass(frozen=True)
class Piece:
    """A trial, with the samples up to halfway to its neighbours in the file."""

    trial: Trial
    repetition: int
    samples: slice

    @property
    def label(self) -> str:
        return self.trial["label"]

    @property
    def rate_hz(self) -> int:
        return int(self.trial["rate_hz"])


@dataclass(frozen=True)
class Task:
    person: str
    training: list[Piece]
    first: list[Piece]
    tested: list[Piece]


@dataclass(frozen=True)
class Stream:
    rate_hz: int
    # A line of comma-separated values for each sample.
    lines: list[str]
    # For each sample, the number of its piece, and whether it lies in that piece's trial.
    owners: list[tuple[int, bool]]
    labels: list[str]

    def truth(self, window_start_s: float) -> str | None:
        """The label of the trial that holds a whole window, if one does."""
        start = round(window_start_s * self.rate_hz)
        first = self.owners[start]
        last = self.owners[start + round(WINDOW_S * self.rate_hz) - 1]
        return self.labels[first[0]] if first == last and first[1] else None

    def piece_at(self, window_start_s: float) -> int:
        return self.owners[round((window_start_s + WINDOW_S / 2) * self.rate_hz)][0]


@cache
def lines_of(file: str, channels: str) -> list[str]:
    if file.endswith(".wav"):
        with wave.open(file) as sound:
            frames = struct.iter_unpack(
                f"<{sound.getnchannels()}h", sound.readframes(sound.getnframes())
            )
        return [",".join(map(str, frame)) for frame in frames]
    rows = [line.split(",") for line in Path(file).read_text().splitlines()]
    count = int(channels.split("-")[1]) if channels else len(rows[0])
    lines: list[str] = []
    for row in rows:
        is_whole = len(row) == len(rows[0]) and all(row)
        lines.append(",".join(row[:count]) if is_whole else lines[-1])
    return lines


def borders(trial: Trial) -> tuple[int, int] | None:
    if not trial["end_s"]:
        return None
    rate_hz = int(trial["rate_hz"])
    start, end = (round(float(trial[edge]) * rate_hz) for edge in ("start_s", "end_s"))
    return start, end


def pieces_by_person(trials: Sequence[Trial]) -> dict[str, list[Piece]]:
    by_file: dict[str, list[Trial]] = defaultdict(list)
    for trial in trials:
        by_file[trial["file"]].append(trial)
    people: dict[str, list[Piece]] = defaultdict(list)
    counts: Counter[tuple[str, ...]] = Counter()
    for in_file in by_file.values():
        spans = [span for span in map(borders, in_file) if span]
        cuts = [(spans[at - 1][1] + spans[at][0]) // 2 for at in range(1, len(spans))]
        for trial, start, stop in zip(in_file, [0, *cuts], [*cuts, None], strict=True):
            kind = trial["subject"], trial["session"], trial["label"]
            people[kind[0]].append(Piece(trial, counts[kind], slice(start, stop)))
            counts[kind] += 1
    return people


def tasks(shift: Shift) -> Iterator[Task]:
    for person, pieces in pieces_by_person(read_trials(shift.data_set)).items():
        own = [piece for piece in pieces if piece.trial["session"] == shift.trained]
        training = [piece for piece in own if piece.repetition < shift.repetitions]
        if not shift.tested:
            later = [piece for piece in own if piece.repetition >= shift.repetitions]
            random.Random(f"{person}0").shuffle(later)
            yield Task(person, training, [], later)
        for sessions in shift.tested:
            new = [piece for piece in pieces if piece.trial["session"] in sessions]
            first = [piece for piece in new if piece.repetition == 0]
            later = [piece for piece in new if piece.repetition > 0]
            random.Random(f"{person}{sessions[0]}0").shuffle(later)
            yield Task(person, training, first, later)


def joined(pieces: Sequence[Piece]) -> Stream:
    stream = Stream(pieces[0].rate_hz, [], [], [piece.label for piece in pieces])
    for number, piece in enumerate(pieces):
        lines = lines_of(piece.trial["file"], piece.trial["channels"])
        labelled = range(*(borders(piece.trial) or (0, len(lines))))
        stream.lines.extend(lines[piece.samples])
        stream.owners.extend(
            (number, at in labelled) for at in range(len(lines))[piece.samples]
        )
    return stream


def looped(pieces: Sequence[Piece], minutes: int) -> list[str]:
    lines, count = joined(pieces).lines, minutes * 60 * pieces[0].rate_hz
    return (lines * (count // len(lines) + 1))[:count]


def amid(activity: Stream, pieces: Sequence[Piece]) -> Stream:
    """A gesture after every 20 s of `activity`, which counts as rest."""
    stream = Stream(activity.rate_hz, [], [], [])
    length = 20 * activity.rate_hz
    gestures = (piece for piece in pieces if piece.label != "rest")
    for start, piece in zip(
        range(0, len(activity.lines), length), gestures, strict=False
    ):
        busy = activity.lines[start : start + length]
        for label, lines in [("rest", busy), (piece.label, joined([piece]).lines)]:
            stream.lines.extend(lines)
            stream.owners.extend([(len(stream.labels), False)] * len(lines))
            stream.labels.append(label)
    return stream
