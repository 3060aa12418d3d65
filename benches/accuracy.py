"""Score the recipes on the recordings in ../shared/data, and rewrite docs/accuracy.md's tables."""

import argparse
import csv
import json
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from statistics import mean
from typing import Any

from common import DATA, ROOT, Trial, build, publish, read_trials, table, write_trials

GESTURE_SETS = ["myo-wrist", "3dc-hand", "khushaba-fingers"]
GAIT_SETS = ["uci-lower-limb", "rehazenter"]
BY_PERSON = ["--per-subject", "--split=fold"]
BY_WALKER = ["--target=subject", "--split=fold"]
SEEDS = range(20)

Json = dict[str, Any]


@dataclass
class Variant:
    """A built-in recipe with some fields replaced."""

    title: str
    recipe: str
    changes: Json
    # What builds in Python score on each data set, where that was measured.
    independent: tuple[float | None, ...] = ()


def window(length_ms: int, step_ms: int) -> Json:
    return {"window": {"type": "sliding", "length_ms": length_ms, "step_ms": step_ms}}


def htd(kind: str, *independent: float | None) -> Variant:
    changes = {"features": "htd", "classifier": {"kind": kind}}
    return Variant(f"`htd`, `{kind}`", "emg", STANDARD | changes, independent)


STANDARD = window(200, 100)
NO_TURNS = STANDARD | {"armband": "off"}
UNFILTERED: Json = {"filters": [], "mains": "off"}
GESTURES = [
    Variant("**`emg`**", "emg", STANDARD),
    Variant("`emg` without turned placements", "emg", NO_TURNS),
    Variant(
        "`emg` without those or `asymmetry`",
        "emg",
        NO_TURNS | {"features": "log,tangent,tangent-d"},
        (83.3, 89.5, 94.1),
    ),
    htd("lda", None, 84.1, 85.1),
    Variant(
        "`htd`, `lda`, unfiltered", "emg", htd("lda").changes | UNFILTERED, (76.3,)
    ),
    htd("lvq", 72.1, 73.6, 83.8),
    htd("elm", 76.1, 82.2, 86.5),
    htd("svm", 80.2, 81.2, 86.6),
    htd("rf", 81.0, 81.9, 86.6),
    htd("mlp"),
    htd("tree"),
    Variant("`hand-svm`", "hand-svm", STANDARD, (57.3, 42.5, 77.1)),
    Variant(
        "`hand-svm` with 95% of the variance",
        "hand-svm",
        STANDARD | {"pca": {"variance-share": 0.95}},
        (83.8, 80.8, 88.7),
    ),
    Variant("`finger-mlp` (1.5 s windows)", "finger-mlp", {}),
]
MU_AND_BETA = [[8, 12], [12, 16], [16, 20], [20, 24], [24, 30]]
EEG = [
    Variant("**`eeg`**", "eeg", {}),
    Variant("`eeg` on 8-30 Hz only", "eeg", {"bank_hz": MU_AND_BETA}, (80.6,)),
    Variant(
        "`csp` on 8-30 Hz, zero-phase",
        "eeg",
        {"features": "csp", "bank_hz": [[8, 30]], "zero_phase": True},
        (77.5,),
    ),
    Variant("`eeg-elm`", "eeg-elm", {}, (58.4,)),
]
LVQ = {"kind": "lvq", "prototypes": 1, "rate": 0.01, "epochs": 10, "start": "means"}
GAIT = [
    Variant("**`gait`**", "gait", {}, (100, 100)),
    Variant("`gait-lvq`", "gait-lvq", {}),
    Variant(
        "`gait-lvq`, z-scored and started at the class means",
        "gait-lvq",
        {"scaling": "z-score", "classifier": LVQ},
        (48.5, 50.0),
    ),
    Variant("`gait-rf`", "gait-rf", {}, (47.6, 53.9)),
    Variant(
        "`cycle-pca`, LVQ1 likewise",
        "gait-lvq",
        {
            "features": "cycle-pca",
            "scaling": "z-score",
            "classifier": LVQ | {"rate": 0.07, "epochs": 30},
        },
        (50.6, 38.9),
    ),
]


@dataclass
class Bench:
    gripwork: Path
    scratch: Path

    def run(self, *words: str | Path) -> str:
        done = subprocess.run(
            [self.gripwork, *words], capture_output=True, text=True, check=False
        )
        if done.returncode != 0:
            raise SystemExit(done.stderr)
        return done.stdout

    def train(self, variant: Variant, data: Path, *options: str) -> Json:
        built_in = ROOT / "assets" / "recipes" / f"{variant.recipe}.json"
        recipe = self.scratch / "recipe.json"
        recipe.write_text(
            json.dumps(json.loads(built_in.read_text()) | variant.changes)
        )
        result: Json = json.loads(
            self.run("train", data, "--recipe", recipe, "--json", *options)
        )
        return result

    def compare(
        self,
        variants: list[Variant],
        data_sets: list[str],
        options: list[str],
        prefix: str = "",
    ) -> str:
        """A row a variant; then the interval and chance level of the first."""
        results = [
            [
                self.train(variant, DATA / name / "trials.csv", *options)
                for name in data_sets
            ]
            for variant in variants
        ]
        rows = []
        for variant, of_variant in zip(variants, results, strict=True):
            cells = [percent(result[f"{prefix}accuracy"]) for result in of_variant]
            for column, figure in enumerate(variant.independent):
                cells[column] += "" if figure is None else f" ({figure:.1f})"
            rows.append([variant.title, *cells])
        intervals = [
            "-".join(map(percent, result[f"{prefix}interval"])) for result in results[0]
        ]
        rows.insert(1, ["Its 95% interval", *intervals])
        if "subjects" in results[0][0]:
            people = [
                ", ".join(percent(one["accuracy"]) for one in result["subjects"])
                for result in results[0]
            ]
            rows.insert(2, ["Each person", *people])
        rows.append(
            ["Chance", *(percent(result[f"{prefix}chance"]) for result in results[0])]
        )
        return table(["Recipe", *(f"`{name}`" for name in data_sets)], rows)

    def finger_mlp_as_measured_independently(self) -> str:
        changes = window(1500, 1500) | {
            "filters": [
                {"type": "band-pass", "low_hz": 20, "high_hz": 450, "order": 4}
            ],
            "slow_boards": "drop-edge",
            "mains": "auto",
        }
        channels = ["1 3 5 7", "1 4 7 10", "1 2"]
        cells = []
        for name, chosen, figure in zip(
            GESTURE_SETS, channels, [76.9, 84.4, 82.4], strict=True
        ):
            trials = [trial | {"channels": chosen} for trial in read_trials(name)]
            result = self.train(
                Variant("", "finger-mlp", changes), self.list_of(trials), *BY_PERSON
            )
            cells.append(f"{percent(result['accuracy'])} ({figure})")
        return table([f"`{name}`" for name in GESTURE_SETS], [cells])

    def list_of(self, trials: list[Trial]) -> Path:
        return write_trials(self.scratch / "trials.csv", trials)

    def accuracy(self, model: Path, trials: list[Trial]) -> float:
        rows = csv.DictReader(
            self.run("predict", model, self.list_of(trials)).splitlines()
        )
        return mean(
            row["label"] == trials[int(row["trial"]) - 1]["label"] for row in rows
        )

    def recalibrate(self, trials: list[Trial], sitting: str) -> tuple[float, float]:
        """One person's accuracy on the later repetitions of a sitting, before and after."""
        old, new = self.scratch / "old.json", self.scratch / "new.json"
        others = [trial for trial in trials if trial["session"] != sitting]
        held_out = [trial for trial in trials if trial["session"] == sitting]
        first = list({trial["label"]: trial for trial in reversed(held_out)}.values())
        later = [trial for trial in held_out if trial not in first]
        self.run(
            "train",
            self.list_of(others),
            "--step-ms=100",
            "--split=none",
            "--force",
            "--out",
            old,
        )
        self.run("recalibrate", old, self.list_of(first), "--force", "--out", new)
        return self.accuracy(old, later), self.accuracy(new, later)

    def recalibration(self) -> str:
        trials = read_trials("myo-wrist")
        subjects = sorted({trial["subject"] for trial in trials})
        people = [
            [trial for trial in trials if trial["subject"] == subject]
            for subject in subjects
        ]
        scores = {
            f"Sitting {sitting}": [
                self.recalibrate(person, sitting) for person in people
            ]
            for sitting in "123"
        }
        scores["Mean"] = [pair for pairs in scores.values() for pair in pairs]
        rows = [
            [name, *(percent(mean(column)) for column in zip(*pairs, strict=True))]
            for name, pairs in scores.items()
        ]
        return table(["Held out", "Before", "After"], rows)

    def thesis_table(self) -> str:
        features = DATA / "papers" / "gait_graph_features.csv"
        rows = []
        for recipe, independent in [
            ("gait-lvq", "11 to 15"),
            ("gait-rf", "13 to 18, mean 15.6"),
        ]:
            results = [
                self.train(
                    Variant("", recipe, {}), features, *BY_WALKER, f"--seed={seed}"
                )
                for seed in SEEDS
            ]
            right = [round(result["accuracy"] * result["trials"]) for result in results]
            rows.append(
                [
                    f"`{recipe}`",
                    f"{min(right)} to {max(right)}, mean {mean(right):.1f}",
                    independent,
                    "16",
                ]
            )
        return table(
            [
                "Recipe",
                f"Right of 18, over {len(SEEDS)} seeds",
                "Independent build",
                "Published",
            ],
            rows,
        )


def percent(share: float) -> str:
    return f"{100 * share:.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--gripwork", type=Path, help="a release build to use, instead of making one"
    )
    gripwork = parser.parse_args().gripwork or build()[0]
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(gripwork, Path(scratch))
        page = "accuracy.md"
        publish(page, "gestures", bench.compare(GESTURES, GESTURE_SETS, BY_PERSON))
        publish(page, "finger-mlp", bench.finger_mlp_as_measured_independently())
        publish(page, "recalibration", bench.recalibration())
        publish(page, "eeg", bench.compare(EEG, ["eegmmidb"], BY_PERSON))
        publish(page, "gait", bench.compare(GAIT, GAIT_SETS, BY_WALKER, "balanced_"))
        publish(page, "thesis", bench.thesis_table())


if __name__ == "__main__":
    main()
