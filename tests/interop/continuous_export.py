"""Checks continuous models against ONNX Runtime, gcc and scikit-learn. Usage: continuous_export.py GRIPWORK"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import onnx
import scipy.io
from model_cases import DATA, HOSTILE_NAMES, ROOT, gripwork, table, write_trials
from sklearn.linear_model import Ridge
from sklearn.metrics import r2_score, root_mean_squared_error
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

DRIVER = Path(__file__).with_name("continuous_driver.c")
FLAGS = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic", "-Wshadow", "-O2"]
# As a share of each target's range.
TOLERANCE = 1e-3
REGRESSORS = [
    {"kind": "ridge"},
    {"kind": "elm", "units": 100},
    {"kind": "rf", "trees": 10},
    {"kind": "svm", "samples": 300},
    {"kind": "mlp"},
]


def numbers(text, skipped):
    return np.array([list(row.values())[skipped:] for row in table(text)], float)


def write_recipe(folder, name, changes):
    recipe = json.loads((ROOT / f"assets/recipes/{name}.json").read_text("utf-8"))
    (folder / "recipe.json").write_text(json.dumps(recipe | changes), "utf-8")
    return folder / "recipe.json"


def run_onnx(model, reading):
    path, features = model.with_suffix(".onnx"), model.with_suffix(".csv")
    gripwork("export", model, "--format", "onnx", "--out", path, "--force")
    onnx.checker.check_model(path, full_check=True)
    features.write_text(gripwork("features", *reading, "--model", model), "utf-8")
    command = [sys.executable, ROOT / "examples/estimate_onnx.py", path, features]
    return numbers(subprocess.check_output(command, encoding="utf-8"), 2)


def run_c(model, frames, names):
    folder = model.with_name("c")
    options = ["--format", "c", "--out", folder, "--force", "--json"]
    report = json.loads(gripwork("export", model, *options))
    sources, program = [DRIVER, folder / "gripwork_model.c"], folder / "driver"
    subprocess.check_call(["gcc", *FLAGS, "-I", folder, *sources, "-lm", "-o", program])
    printed = subprocess.check_output(program, input=frames.astype("f4").tobytes())
    heading, *lines = printed.decode().splitlines()
    *printed_names, state_bytes = heading.split("\t")
    assert printed_names == names, printed_names
    assert 0 < report["ram_bytes"] - int(state_bytes) < 400, (report, state_bytes)
    return np.loadtxt(lines, ndmin=2)


def check_exports(folder, emg, targets, rate_hz, recipe, **changes):
    """Trains on the first half, and compares the exports with `predict` on the second."""
    half, model = len(emg) // 2, folder / "model.json"
    np.savez(folder / "learned.npz", emg=emg[:half], glove=targets[:half])
    np.save(folder / "unseen.npy", emg[half:])
    options = ["--targets", "glove:", "--rate", rate_hz, "--split", "none", "--force"]
    options += ["--recipe", write_recipe(folder, recipe, changes), "--out", model]
    gripwork("train", folder / "learned.npz", *options)
    fields = json.loads(model.read_text("utf-8"))
    for output, name in zip(fields["outputs"], HOSTILE_NAMES, strict=False):
        output["name"] = name
    model.write_text(json.dumps(fields), "utf-8")

    reading = [folder / "unseen.npy", "--rate", rate_hz]
    expected = numbers(gripwork("predict", model, *reading), 3)
    ranges = np.ptp([output["range"] for output in fields["outputs"]], axis=1)
    assert (np.ptp(expected, axis=0) / ranges).max() > 0.2, "the outputs hardly move"
    names = [output["name"] for output in fields["outputs"]]
    found = {"ONNX": run_onnx(model, reading), "C": run_c(model, emg[half:], names)}
    for export, values in found.items():
        assert values.shape == expected.shape, (export, values.shape, expected.shape)
        worst = (np.abs(values - expected) / ranges).max()
        print(f"{export} {recipe} {changes}: off by {worst:.1e} of the range at most")
        assert worst < TOLERANCE


def check_scores(folder, file, force):
    """Our cross-validated ridge, against scikit-learn's on the same features."""
    row = {"file": file, "rate_hz": 200, "channels": "emg:", "targets": "Force"}
    halves = [{"start_s": 0, "end_s": 23, "fold": "train"}]
    halves += [{"start_s": 23, "end_s": 44, "fold": "test"}]
    trials = write_trials(folder / "trials.csv", [row | half for half in halves])
    changes = {"regressor": {"kind": "ridge", "ridge": 30}, "smoothing": None}
    recipe = write_recipe(folder, "continuous", changes | {"mains": "off"})
    options = ["--recipe", recipe, "--split", "fold", "--json", "--force"]
    model = folder / "model.json"
    ours = json.loads(gripwork("train", trials, *options, "--out", model))["targets"][0]

    rows = table(gripwork("features", trials, "--model", model))
    x = np.array([list(row.values())[3:] for row in rows], float)
    y = force[[round(200 * float(row["start_s"])) + 39 for row in rows]]
    tested = np.array([row["trial"] == "2" for row in rows])
    learned, truth = y[~tested], y[tested]
    ridge = make_pipeline(StandardScaler(), Ridge(30)).fit(x[~tested], learned)
    predicted = ridge.predict(x[tested]).clip(learned.min(), learned.max())
    theirs = {
        "r2": r2_score(truth, predicted),
        "r": np.corrcoef(truth, predicted)[0, 1],
        "rmse": root_mean_squared_error(truth, predicted),
        "baseline_r2": r2_score(truth, np.full_like(truth, learned.mean())),
    }
    for key, value in theirs.items():
        assert abs(ours[key] - value) < 1e-4, (key, ours[key], value)


with tempfile.TemporaryDirectory() as name:
    folder, file = Path(name), DATA / "myo-grip/recording_force_v1.mat"
    grip = scipy.io.loadmat(file, variable_names=["emg", "Force"])
    emg, force = grip["emg"], grip["Force"].reshape(-1, 1).astype(float)
    check_scores(folder, file, force[:, 0])
    check_exports(folder, emg, force, 200, "continuous")
    # At 250 Hz the window is not a whole number of steps.
    unusual = {"reference": {"type": "common-average"}, "mains": 50, "smoothing": None}
    check_exports(folder, emg, force, 250, "continuous", blocks_ms=[50], **unusual)

    nina = scipy.io.loadmat(DATA / "ninapro-fingers/S1_A1_E1.mat")
    emg, glove = nina["emg"][:8000], nina["glove"][:8000, [1, 2, 4, 5, 7, 8]]
    for regressor in REGRESSORS:
        check_exports(
            folder, emg, glove, 100, "continuous-envelope", regressor=regressor
        )
