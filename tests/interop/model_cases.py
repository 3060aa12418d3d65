"""Models trained on real recordings, and recordings they have not seen, for the export checks."""

import csv
import io
import json
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT.parent / "shared/data"
LEAST_AGREEMENT = 0.998
# They replace the labels of every training set, in turn.
HOSTILE_NAMES = [
    'say "hi"\\',
    "<script>",
    "*/ x /*",
    "=1+1",
    "握る é",
    "??/ %s @SIZES@",
]

ACTIVATIONS = ["sigmoid", "sine", "hard-limit", "triangular", "radial"]
# Every classifier, and every option that changes the exported arithmetic.
CLASSIFIERS = [
    *({"kind": kind} for kind in ["lda", "lvq", "elm", "svm", "rf", "mlp", "tree"]),
    {"kind": "knn"},
    {"kind": "qda"},
    *({"kind": "elm", "units": 60, "activation": name} for name in ACTIVATIONS),
    {"kind": "elm", "units": 60, "solver": "pseudo-inverse", "weights": "uniform"},
    {"kind": "svm", "kernel": "linear", "c": 1},
    {"kind": "svm", "kernel": "polynomial"},
    {"kind": "mlp", "layers": [20, 30, 10], "epochs": 5},
    {"kind": "tree", "least_gain": 0.5},
]


def gripwork(*words):
    done = subprocess.run(
        [sys.argv[1], *map(str, words)],
        capture_output=True,
        encoding="utf-8",
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def table(text):
    return list(csv.DictReader(io.StringIO(text)))


def write_trials(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, rows[0].keys())
        writer.writeheader()
        writer.writerows(rows)
    return path


@dataclass
class Person:
    """Training trials, and raw frames of a later recording with a trial list of them."""

    training: Path
    frames: np.ndarray
    unseen: Path


def load_person(folder, name, folds, unseen_s, channels=None):
    """The first subject of a set. The start of each unseen file makes one long recording."""
    folder = folder / f"{name}-{channels}"
    folder.mkdir()
    trials = table((DATA / name / "trials.csv").read_text())
    trials = [trial for trial in trials if trial["subject"] == trials[0]["subject"]]
    labels = sorted({trial["label"] for trial in trials})
    names = dict(zip(labels, HOSTILE_NAMES, strict=False))
    for trial in trials:
        trial["file"] = DATA / name / trial["file"]
        trial["label"] = names.get(trial["label"], trial["label"])
        trial["channels"] = f"1-{channels}" if channels else trial["channels"]
    training = [trial for trial in trials if trial["fold"] in folds[:-1]]

    rate_hz = int(trials[0]["rate_hz"])
    files = {
        trial["label"]: trial["file"] for trial in trials if trial["fold"] == folds[-1]
    }
    starts = [
        np.loadtxt(
            file, delimiter=",", max_rows=int(unseen_s * rate_hz), dtype=np.float32
        )
        for file in files.values()
    ]
    frames = np.vstack(starts)[:, :channels]
    np.savetxt(folder / "unseen.txt", frames, fmt="%.9g", delimiter=",")
    unseen = {"file": "unseen.txt", "rate_hz": rate_hz, "label": training[0]["label"]}
    return Person(
        write_trials(folder / "training.csv", training),
        frames,
        write_trials(folder / "unseen.csv", [unseen]),
    )


def load_myo(folder, channels=8):
    return load_person(folder, "myo-wrist", ["1", "2"], 15, channels)


def load_fingers(folder):
    return load_person(folder, "khushaba-fingers", ["1", "2", "3"], 5)


def load_hand(folder):
    return load_person(folder, "3dc-hand", ["train", "test"], 4)


@dataclass
class Case:
    """A model, and what gripwork makes of each window of its person's unseen recording."""

    title: str
    person: Person
    model: Path
    classes: list
    features: np.ndarray
    decisions: np.ndarray
    confidences: np.ndarray

    def compare(self, scores):
        """Holds another implementation's scores, a row a window, to gripwork's."""
        assert scores.shape == (len(self.decisions), len(self.classes)), self.title
        agreement = np.mean(scores.argmax(1) == self.decisions)
        close = np.mean(abs(scores.max(1) - self.confidences) < 0.005)
        print(f"{agreement:8.2%} of {len(scores):4} windows  {self.title}", flush=True)
        assert agreement >= LEAST_AGREEMENT, self.title
        assert close >= 0.99, f"{self.title}: only {close:.1%} of confidences agree"
        assert np.allclose(scores.sum(1), 1, atol=1e-4), self.title


def train(person, base, **changes):
    """Trains a built-in recipe with some of its fields replaced."""
    folder = person.training.parent
    recipe = json.loads((ROOT / f"assets/recipes/{base}.json").read_text())
    (folder / "recipe.json").write_text(json.dumps(recipe | changes))
    model = folder / "model.json"
    options = ["--recipe", folder / "recipe.json", "--split", "none", "--json"]
    trained = gripwork("train", person.training, *options, "--out", model, "--force")
    classes = json.loads(trained)["classes"]

    features = table(gripwork("features", person.unseen, "--model", model))
    predicted = table(gripwork("predict", model, person.unseen))
    return Case(
        title=f"{folder.name.rsplit('-', 1)[0]}, {base} {json.dumps(changes) if changes else ''}",
        person=person,
        model=model,
        classes=classes,
        features=np.array(
            [list(row.values())[3:] for row in features], dtype=np.float32
        ),
        # A name that a spreadsheet would run as a formula is printed after an apostrophe.
        decisions=np.array(
            [classes.index(row["label"].lstrip("'")) for row in predicted]
        ),
        confidences=np.array([float(row["confidence"]) for row in predicted]),
    )


def classifier_cases(myo):
    for classifier in CLASSIFIERS:
        yield train(myo, "emg", features="htd", classifier=classifier)
    yield train(myo, "emg", features="htd", scaling="none", classifier={"kind": "lvq"})
    yield train(myo, "emg", features="htd", scaling="none")
