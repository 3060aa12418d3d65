"""Recordings, trials and windows."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._crossing import (
    Floats,
    Path,
    RecipeOptions,
    from_bytes,
    from_json,
    listed,
    options_json,
    to_floats,
    to_json,
)

if TYPE_CHECKING:
    from typing_extensions import Unpack

Names = str | int | Iterable[str | int]


class Event(NamedTuple):
    """A label or a marker, timed from the first sample."""

    label: str
    onset_s: float
    duration_s: float


@dataclass(frozen=True, eq=False)
class Recording:
    """Raw `samples` in the shape (samples, channels), each channel in its unit.

    Lost samples keep their places: `gaps` lists them, and they hold the value before.
    """

    samples: Floats
    rate_hz: float
    channels: list[str]
    units: list[str]
    events: list[Event]
    gaps: list[range]


def read(
    path: Path,
    *,
    rate_hz: float | None = None,
    channels: str = "",
    label_column: str | None = None,
    raw_layout: str | None = None,
) -> Recording:
    """Reads a session folder, or a recording of any format that gripwork knows.

    `channels` is a list such as "1-8", "C3 C4" or "glove:2 3". By default it is
    every signal channel at the rate of the first, and a warning names any others.
    `rate_hz` is for a file that states no rate.
    """
    options = {"rate_hz": rate_hz, "channels": channels}
    options |= {"label_column": label_column, "raw_layout": raw_layout}
    text, values = _core.read(path, to_json(options))
    facts = from_json(text)
    gaps = [(gap["start_sample"], gap["samples"]) for gap in facts["gaps"]]
    return Recording(
        samples=from_bytes(values, len(facts["channels"]), -1).T,
        rate_hz=facts["rate_hz"],
        channels=facts["channels"],
        units=facts["units"],
        events=[Event(**event) for event in facts["events"]],
        gaps=[range(start, start + count) for start, count in gaps],
    )


@dataclass(frozen=True, eq=False)
class Windows:
    """Each array has a row a window.

    `X` holds samples or features, and `names` names its second axis. `y` holds
    labels, or a column a target. `groups` holds repetition numbers: give it to
    scikit-learn's splitters, so that no repetition is both learned and tested.
    `trials` counts from 0. `rate_hz` is None for features.
    """

    X: Floats
    y: NDArray[Any]
    groups: NDArray[np.int64]
    names: list[str]
    rate_hz: float | None
    trials: NDArray[np.int64]
    end_s: NDArray[np.float64]
    subjects: NDArray[np.str_]
    sessions: NDArray[np.str_]
    folds: NDArray[np.str_]


class Dataset:
    """Trials, from `load` or `from_arrays`. Their files are read when needed."""

    def __init__(self, core: _core.Dataset) -> None:
        self._core = core
        facts = from_json(core.trials())
        self._repetitions = np.array(facts["repetitions"], np.int64)
        self.trials: list[dict[str, Any]] = facts["trials"]
        """The file, start_s, end_s, label, subject, session and fold of each."""

    def __repr__(self) -> str:
        return f"<gripwork.Dataset of {len(self.trials)} trials>"

    def windows(self, **options: Unpack[RecipeOptions]) -> Windows:
        """Filters as the recipe says, and cuts (windows, channels, samples)."""
        return self._unpack(*self._core.windows(options_json(options)))

    def features(self, **options: Unpack[RecipeOptions]) -> Windows:
        """The recipe's features before scaling, as (windows, features)."""
        return self._unpack(*self._core.features(options_json(options)))

    def _unpack(self, text: str, values: bytes) -> Windows:
        facts = from_json(text)
        trials, targets = np.array(facts["places"][0], np.int64), facts.get("targets")

        def column(name: str) -> NDArray[np.str_]:
            return np.array([trial[name] for trial in self.trials], np.str_)[trials]

        return Windows(
            X=from_bytes(values, *facts["shape"]),
            y=column("label") if targets is None else np.array(targets, np.float32),
            groups=self._repetitions[trials],
            names=facts["names"],
            rate_hz=facts.get("rate_hz"),
            trials=trials,
            end_s=np.array(facts["places"][1]),
            subjects=column("subject"),
            sessions=column("session"),
            folds=column("fold"),
        )


def _texts(names: Names) -> list[str]:
    return [str(name) for name in listed(names)]


def load(
    inputs: Path | Sequence[Path],
    *,
    rate_hz: float | None = None,
    channels: str = "",
    targets: str | None = None,
    align: str = "auto",
    subjects: Names = (),
    sessions: Names = (),
    repetitions: int | Iterable[int] = (),
    classes: Names = (),
    drop_classes: Names = (),
    merge: Mapping[str, Names] | None = None,
    train_on: Mapping[str, Names] | None = None,
    test_on: Mapping[str, Names] | None = None,
) -> Dataset:
    """Lists the trials of sessions, folders of sessions, trial lists or tables.

    The keywords are the options of `gripwork train`, as in
    `merge={"grip": ["close", "pinch"]}` or `test_on={"repetition": [2, 5]}`.
    Data with `targets`, named here or in its trial list, gives continuous
    models. `targets=""` uses the labels of such a list instead.
    """
    selection: dict[str, object] = {
        "subjects": _texts(subjects),
        "sessions": _texts(sessions),
        "repetitions": listed(repetitions),
        "classes": _texts(classes),
        "drop_classes": _texts(drop_classes),
        "merge": [
            {"name": name, "classes": _texts(old)}
            for name, old in (merge or {}).items()
        ],
    }
    for side, conditions in [("train_on", train_on), ("test_on", test_on)]:
        selection[side] = [
            {"field": field, "values": _texts(values)}
            for field, values in (conditions or {}).items()
        ]
    options = {"rate_hz": rate_hz, "channels": channels, "targets": targets}
    text = to_json({**options, "align": align, "selection": selection})
    return Dataset(_core.Dataset.load(listed(inputs), text))


def from_arrays(
    trials: Iterable[ArrayLike],
    labels: Iterable[str | int],
    rate_hz: float,
    *,
    subjects: Iterable[str | int] | None = None,
    sessions: Iterable[str | int] | None = None,
    unit: str = "",
) -> Dataset:
    """Makes a dataset of raw trials, each in the shape (samples, channels)."""
    arrays = [to_floats(trial, 2, "(samples, channels)") for trial in trials]
    widths = {array.shape[1] for array in arrays}
    if len(widths) != 1:
        raise ValueError("Give one or more trials, all with the same channels.")
    rows = [{"file": f"array {index}"} for index in range(len(arrays))]
    columns = {"label": labels, "subject": subjects, "session": sessions}
    for name, values in columns.items():
        cells = [""] * len(rows) if values is None else _texts(values)
        if len(cells) != len(rows):
            raise ValueError(f"There are {len(cells)} {name}s for {len(rows)} trials.")
        rows = [row | {name: cell} for row, cell in zip(rows, cells, strict=True)]
    facts = {"rate_hz": rate_hz, "channel_count": widths.pop(), "unit": unit}
    signals = [array.tobytes() for array in arrays]
    return Dataset(_core.Dataset.of_arrays(signals, to_json({**facts, "trials": rows})))
