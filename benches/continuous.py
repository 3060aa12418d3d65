"""Scores the continuous recipes on the shared recordings, and rewrites their tables in docs/accuracy.md."""

import argparse
import json
import os
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from common import Trial, build, publish, read_trials, table, write_trials

REGRESSORS = ["mlp", "svm", "rf", "elm", "ridge"]
TIMED_RUNS = 2
# The best regressor of LibEMG 2.0.3 on smoothed HTD features, which this script does not rerun.
LIBEMG = ["0.663", "", "0.870"]


def tested_on(repetitions: set[int]) -> list[Trial]:
    """NinaPro's trials, whose labels end in the number of the repetition."""
    trials = read_trials("ninapro-fingers")
    for trial in trials:
        repetition = int(trial["label"].rpartition("rep")[2])
        trial["fold"] = "test" if repetition in repetitions else "train"
    return trials


def train(gripwork: Path, trials: Path, *options: str | Path) -> dict[str, Any]:
    command: list[str | Path] = [gripwork, "train", trials, "--json", *options]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise SystemExit(done.stderr)
    result: dict[str, Any] = json.loads(done.stdout)
    return result


def processor_s() -> float:
    """Used by finished children, on all cores. Unlike a clock, a busy machine hardly changes it."""
    return os.times().children_user + os.times().children_system


def one_person(gripwork: Path, trials: list[Trial], scratch: Path) -> list[str]:
    """The best of a few runs: seconds to a model, without and with scores, and a decision."""
    own = [trial for trial in trials if trial["subject"] == trials[0]["subject"]]
    path = write_trials(scratch / "person.csv", own)
    saving: list[str | Path] = ["--out", scratch / "model.json", "--force"]
    cells, decisions_us = [], []
    for split in ["none", "repetition"]:
        seconds = []
        for _ in range(TIMED_RUNS):
            started = processor_s()
            result = train(gripwork, path, "--split", split, *saving)
            seconds.append(processor_s() - started)
            if "timing" in result:
                decisions_us.append(result["timing"]["decision_us"])
        cells.append(f"{min(seconds):.1f} s")
    return [*cells, f"{min(decisions_us):.0f} µs"]


def steadiness(result: dict[str, Any]) -> list[str]:
    """The mean over people, and the worst of them."""

    def cell(key: str, factor: float, pattern: str) -> str:
        people = [each[key] for each in result["subjects"] if each[key] is not None]
        mean, worst = factor * result[key], factor * max(people)
        return f"{pattern.format(mean)} ({pattern.format(worst)})"

    return [cell("rest_jitter", 100, "{:.2f}%"), cell("lag_ms", 1, "{:.0f} ms")]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--gripwork", type=Path, help="a release build to use, instead of making one"
    )
    gripwork = parser.parse_args().gripwork or build()[0]
    sets = {
        "`ninapro-fingers`": tested_on({2, 5, 7}),
        "The same, last three repetitions": tested_on({8, 9, 10}),
        "`myo-grip`": read_trials("myo-grip"),
    }
    with tempfile.TemporaryDirectory() as name:
        scratch, options = Path(name), ["--split", "fold", "--per-subject"]
        results = {
            (regressor, title): train(
                gripwork,
                write_trials(scratch / "trials.csv", trials),
                *[*options, "--regressor", regressor],
            )
            for title, trials in sets.items()
            for regressor in REGRESSORS
        }
        rows = [
            [f"`{regressor}`", *(f"{results[regressor, it]['r2']:.3f}" for it in sets)]
            for regressor in REGRESSORS
        ]
        baselines = [f"{results['mlp', title]['baseline_r2']:.3f}" for title in sets]
        rows += [["LibEMG's best", *LIBEMG], ["Predicting the mean", *baselines]]
        publish("accuracy.md", "continuous", table(["Mean R²", *sets], rows))

        rows = [
            [
                title,
                *steadiness(results["mlp", title]),
                *one_person(gripwork, sets[title], scratch),
            ]
            for title in ["`ninapro-fingers`", "`myo-grip`"]
        ]
        headings = ["With `mlp`", "Movement a step at rest", "Lag", "To train"]
        headings += ["To score and train", "A decision"]
        publish("accuracy.md", "continuous-control", table(headings, rows))


if __name__ == "__main__":
    main()
