"""Cross-validating, training and comparing."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from . import _core
from ._crossing import Options, Path, from_json, options_json, warn
from ._data import Dataset
from ._model import Model

if TYPE_CHECKING:
    from typing_extensions import Unpack


def cross_validate(data: Dataset, **options: Unpack[Options]) -> dict[str, Any]:
    """The scores of `gripwork train --json`, whose options are the keywords."""
    return from_json(_core.cross_validate(data._core, options_json(options)))


def train(data: Dataset, **options: Unpack[Options]) -> Model:
    """Cross-validates, unless `split="none"`, and then fits on everything."""
    model = Model(_core.train(data._core, options_json(options)))
    warn(dict.fromkeys((model.scores or {}).get("warnings", []) + model._warnings))
    return model


class Comparison:
    """What `compare` found. It prints as Markdown tables."""

    def __init__(self, core: _core.Comparison) -> None:
        self._core = core
        self.results: dict[str, Any] = from_json(core.json())
        """With the keys of `gripwork compare --json`."""
        warn(f"Left out {failure}" for failure in self.results["failures"])

    def __repr__(self) -> str:
        return self._core.markdown()

    def _repr_markdown_(self) -> str:
        return repr(self)

    def save(self, path: Path, *, size_mm: tuple[float, float] = (160, 100)) -> None:
        """Writes the tables as .csv, .md or .tex, or the figure as .svg or .png."""
        self._core.save(path, "x".join(map(str, size_mm)))


def compare(
    data: Dataset,
    *,
    metric: str | None = None,
    winner: bool = True,
    **options: Unpack[Options],
) -> Comparison:
    """Scores a grid on the same folds, as `gripwork compare` does.

    Lists for `recipe`, `features`, `classifier` and `window_ms` make the grid.
    """
    text = options_json(options)
    return Comparison(_core.Comparison(data._core, text, metric, winner))
