"""gripwork's features, classifiers and regressors as scikit-learn estimators."""

# scikit-learn has no type hints, so its classes and results are all `Any`.
# mypy: allow-subclassing-any

from __future__ import annotations

from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import (
    BaseEstimator,
    ClassifierMixin,
    MultiOutputMixin,
    RegressorMixin,
    TransformerMixin,
)
from sklearn.utils import check_random_state
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from . import _core
from ._crossing import Floats, from_bytes, to_json, warn

__all__ = ["Classifier", "Features", "Regressor"]


class Features(TransformerMixin, BaseEstimator):
    """From (windows, channels, samples) to (windows, features). Nothing is filtered.

    `features` is as for `--features`, such as "htd" or "mav,zc:5". Those of
    frequency need `rate_hz`. `tangent` and `csp` learn in `fit`, and `csp` needs
    `y`. An array of two dimensions is taken for windows of one channel.
    """

    def __init__(self, features: str = "htd", *, rate_hz: float | None = None) -> None:
        self.features = features
        self.rate_hz = rate_hz

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Features:
        windows = self._windows(X, reset=True)
        classes = [0] * len(windows)
        if y is not None and np.asarray(y).shape == (len(windows),):
            classes = np.unique(np.asarray(y), return_inverse=True)[1].tolist()
        self._shape: tuple[int, ...] = windows.shape[1:]
        facts = {"features": self.features, "rate_hz": self.rate_hz}
        sizes = {"channel_count": self._shape[0], "length": self._shape[1]}
        self._extraction = to_json({**facts, **sizes})
        self.fitted_, self._names = _core.fit_features(
            self._extraction, windows.tobytes(), classes
        )
        return self

    def transform(self, X: ArrayLike) -> Floats:
        check_is_fitted(self, "fitted_")
        windows = self._windows(X, reset=False)
        if windows.shape[1:] != self._shape:
            raise ValueError(
                f"It was fitted on windows of (channels, samples) {self._shape},"
                f" and these are {windows.shape[1:]}."
            )
        rows = _core.extract_features(self._extraction, self.fitted_, windows.tobytes())
        return from_bytes(rows, len(windows), -1)

    def get_feature_names_out(self, input_features: object = None) -> NDArray[Any]:
        """Such as `ch1_mav`."""
        check_is_fitted(self, "fitted_")
        return np.array(self._names, dtype=object)

    def _windows(self, X: ArrayLike, *, reset: bool) -> Floats:
        windows: Floats = validate_data(
            self,
            X,
            reset=reset,
            dtype=np.float32,
            allow_nd=True,
            ensure_min_features=2 if reset else 1,
        )
        if windows.ndim > 3:
            raise ValueError("Give the shape (windows, channels, samples).")
        return windows if windows.ndim == 3 else windows[:, np.newaxis]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        tags.transformer_tags.preserves_dtype = ["float32"]
        return tags


def _seed(random_state: Any) -> int:
    """A whole number is the engine's seed itself, as it is for `--seed`."""
    generator = check_random_state(random_state)
    is_seed = isinstance(random_state, Integral)
    return int(random_state if is_seed else generator.randint(2**31))


def _apply(estimator: Classifier | Regressor, X: ArrayLike) -> NDArray[np.float64]:
    check_is_fitted(estimator, "fitted_")
    rows = validate_data(estimator, X, reset=False, dtype=np.float32)
    values = estimator.fitted_.apply(rows.tobytes())
    return from_bytes(values, len(rows), -1).astype(np.float64)


class Classifier(ClassifierMixin, BaseEstimator):
    """Scaling and one of gripwork's classifiers, such as "lda", "svm" or "lvq".

    `settings` are those of a recipe's classifier, such as {"c": 10}. `scaling` is
    "z-score", "range" or "none".
    """

    def __init__(
        self,
        kind: str = "lda",
        *,
        settings: Mapping[str, Any] | None = None,
        scaling: str = "z-score",
        random_state: int | np.random.RandomState | None = 0,
    ) -> None:
        self.kind = kind
        self.settings = settings
        self.scaling = scaling
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Classifier:
        rows, labels = validate_data(self, X, y, dtype=np.float32)
        check_classification_targets(labels)
        self.classes_: NDArray[Any]
        self.classes_, classes = np.unique(labels, return_inverse=True)
        classifier = {**(self.settings or {}), "kind": self.kind}
        self.fitted_, notice = _core.Learned.classifier(
            to_json({"scaling": self.scaling, "classifier": classifier}),
            rows.tobytes(),
            rows.shape[1],
            classes.tolist(),
            _seed(self.random_state),
        )
        warn([notice] if notice else [])
        return self

    def predict_proba(self, X: ArrayLike) -> NDArray[np.float64]:
        """A confidence for each of `classes_`."""
        return _apply(self, X)

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        best: NDArray[np.intp] = self.predict_proba(X).argmax(1)
        return self.classes_[best]


class Regressor(MultiOutputMixin, RegressorMixin, BaseEstimator):
    """One of gripwork's regressors, such as "ridge" or "mlp". It scales X and y."""

    def __init__(
        self,
        kind: str = "ridge",
        *,
        settings: Mapping[str, Any] | None = None,
        random_state: int | np.random.RandomState | None = 0,
    ) -> None:
        self.kind = kind
        self.settings = settings
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Regressor:
        rows, targets = validate_data(
            self,
            X,
            y,
            dtype=np.float32,
            multi_output=True,
            y_numeric=True,
            ensure_min_samples=2,
        )
        self._target_shape: tuple[int, ...] = targets.shape[1:]
        targets = targets.astype(np.float32).reshape(len(rows), -1)
        self.fitted_ = _core.Learned.regressor(
            to_json({**(self.settings or {}), "kind": self.kind}),
            rows.tobytes(),
            targets.tobytes(),
            (rows.shape[1], targets.shape[1]),
            _seed(self.random_state),
        )
        return self

    def predict(self, X: ArrayLike) -> NDArray[np.float64]:
        return _apply(self, X).reshape(-1, *self._target_shape)
