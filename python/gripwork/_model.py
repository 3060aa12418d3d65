"""Models, and decoding a stream."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._crossing import Floats, Path, from_bytes, from_json, to_floats, warn
from ._data import Dataset


@dataclass(frozen=True, eq=False)
class Predictions:
    """Each array has a row a window.

    `values` has a column for each of the model's `outputs`: the confidence in a
    class, or a target in its unit. `labels` names the most likely class, and is
    None for targets. `trials` counts from 0, and is 0 throughout a stream.
    """

    values: Floats
    labels: NDArray[np.str_] | None
    end_s: NDArray[np.float64]
    trials: NDArray[np.int64]


class Model:
    """Everything from raw samples to a decision, from `train` or `load_model`."""

    def __init__(self, core: _core.Model) -> None:
        self._core = core
        facts = json.loads(core.facts())
        self._is_continuous: bool = facts["is_continuous"]
        self._warnings: list[str] = facts["warnings"]
        self.outputs: list[str] = facts["outputs"]
        """The names of its classes, or of its targets."""
        self.channels: list[str] = facts["channels"]
        self.rate_hz: float | None = facts["rate_hz"]
        self.scores: dict[str, Any] | None = facts["scores"]
        """Its cross-validation, with the keys of `gripwork train --json`."""

    def __repr__(self) -> str:
        return f"<gripwork.Model of {', '.join(self.outputs)}>"

    def save(self, path: Path) -> None:
        """Writes the model file, and replaces one that is there."""
        self._core.save(path)

    def score(
        self, data: Dataset, *, adapt: bool = False, guard: bool = False
    ) -> dict[str, Any]:
        """As `gripwork score --json`."""
        return from_json(self._core.score(data._core, adapt, guard))

    def predict(
        self, data: Dataset, *, adapt: bool = False, guard: bool = False
    ) -> Predictions:
        """What the model makes of each window of each trial."""
        text, values = self._core.predict(data._core, adapt, guard)
        return self._unpack(values, *from_json(text)["places"])

    def _unpack(
        self, values: bytes, trials: list[int], end_s: list[float]
    ) -> Predictions:
        rows = from_bytes(values, len(end_s), len(self.outputs))
        labels = None if self._is_continuous else np.array(self.outputs)[rows.argmax(1)]
        return Predictions(rows, labels, np.array(end_s), np.array(trials, np.int64))


def load_model(path: Path) -> Model:
    """Reads a model file of either kind, whatever wrote it."""
    return Model(_core.Model.load(path))


class Decoder:
    """Runs a model on a stream. Blocks of any size give the same results.

    The stream has the model's own channels and rate, unless `channels` (pairs of
    name and unit) or `rate_hz` say otherwise. These are the model's outputs: the
    safety rule that guards a hand in the program is not applied to them.
    """

    def __init__(
        self,
        model: Model,
        *,
        channels: Sequence[tuple[str, str]] | None = None,
        rate_hz: float | None = None,
        adapt: bool = False,
        guard: bool = False,
    ) -> None:
        self._model = model
        self._core = _core.Decoder(model._core, channels, rate_hz, adapt, guard)
        warn(self._core.notices)

    def push(self, frames: ArrayLike) -> Predictions:
        """Takes raw (samples, channels), with NaN for lost samples.

        Returns the windows that these samples complete.
        """
        block = to_floats(frames, 2, "(samples, channels)")
        if block.shape[1] != self._core.channel_count:
            raise ValueError(
                f"The stream has {self._core.channel_count} channels, and this block"
                f" {block.shape[1]}. Give it in the shape (samples, channels)."
            )
        end_s, values = self._core.push(block.tobytes())
        return self._model._unpack(values, [0] * len(end_s), end_s)
