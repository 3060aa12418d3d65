"""Read EMG and EEG, and train, compare and run gripwork's decoders.

The work is done by the engine of the gripwork program, so the numbers and the
model files are those of its commands. `gripwork.sklearn` has the estimators.
Bad input raises `ValueError`, and a file that cannot be used `OSError`.
"""

from ._core import __version__
from ._crossing import GripworkWarning
from ._data import Dataset, Event, Recording, Windows, from_arrays, load, read
from ._model import Decoder, Model, Predictions, load_model
from ._study import Comparison, compare, cross_validate, train

__all__ = [
    "Comparison",
    "Dataset",
    "Decoder",
    "Event",
    "GripworkWarning",
    "Model",
    "Predictions",
    "Recording",
    "Windows",
    "__version__",
    "compare",
    "cross_validate",
    "from_arrays",
    "load",
    "load_model",
    "read",
    "train",
]
