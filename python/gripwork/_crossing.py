"""Carrying settings, arrays and warnings between Python and the engine."""

import json
import os
import sys
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

Path = str | os.PathLike[str]
Floats = NDArray[np.float32]

_LISTS = ("recipe", "features", "classifier", "window_ms", "tune")


class GripworkWarning(UserWarning):
    """What the command line would print as a warning."""


class RecipeOptions(TypedDict, total=False):
    """As the options of `gripwork train`. Only `compare` takes several values."""

    recipe: Path | Sequence[Path]
    features: str | Sequence[str]
    window_ms: float | Sequence[float]
    step_ms: float
    use_channels: str
    mains: str | int
    armband: str


class Options(RecipeOptions, total=False):
    """With what to learn, and how to score it."""

    classifier: str | Sequence[str]
    tune: str | Sequence[str]
    target: str
    split: str
    folds: int
    per_subject: bool
    seed: int


def listed(value: Any) -> list[Any]:
    """One value, or several, as a list."""
    is_one = isinstance(value, str) or not isinstance(value, Iterable)
    return [value] if is_one else list(value)


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    raise TypeError(f"A setting cannot be {value!r}.")


def to_json(value: object) -> str:
    return json.dumps(value, default=_plain, allow_nan=False)


def options_json(options: Mapping[str, object]) -> str:
    given = {name: value for name, value in options.items() if value is not None}
    return to_json(given | {it: listed(given[it]) for it in _LISTS if it in given})


def from_json(text: str) -> dict[str, Any]:
    """A result of the engine, whose warnings are passed on."""
    result: dict[str, Any] = json.loads(text)
    warn(result.get("warnings", []))
    return result


def warn(messages: Iterable[str]) -> None:
    """Blames the first line outside this package."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    for message in messages:
        warnings.warn(message, GripworkWarning, stacklevel=level)


def to_floats(values: ArrayLike, dimensions: int, meaning: str) -> Floats:
    array = np.asarray(values)
    if array.ndim != dimensions or array.dtype.kind not in "biuf":
        raise ValueError(
            f"Give real numbers in the shape {meaning}, not {array.dtype} in {array.shape}."
        )
    return array.astype(np.float32, copy=False)


def from_bytes(values: bytes, *shape: int) -> Floats:
    return np.frombuffer(values, np.float32).reshape(shape).copy()
