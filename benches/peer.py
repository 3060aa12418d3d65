"""The other side of compare.py: one job in LibEMG, NumPy and scikit-learn, printed as JSON.

Usage: peer.py lda|rf|svm|emg|continuous|parts TRIAL_LIST PROCESSES REPEATS

The clock starts after the imports. Where LibEMG offers a slow way and NumPy a quick one, as for
reading text, it takes the quick one.
"""

import csv
import json
import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from itertools import pairwise
from statistics import mean
from typing import Any

import numpy as np
from libemg.emg_predictor import EMGClassifier
from libemg.feature_extractor import FeatureExtractor
from libemg.filtering import Filter
from libemg.utils import get_windows
from numpy.lib.stride_tricks import sliding_window_view
from scipy import io, signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import RandomForestClassifier
from sklearn.metrics import r2_score
from sklearn.neural_network import MLPRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

RATE_HZ, WINDOW, STEP = 1000, 200, 25
BAND_EDGES_HZ = [20, 60, 100, 150, 220, 320, 450]
TURNED_WEIGHT = 0.001
GRIP_RATE_HZ, GRIP_STEP = 200, 10
BLOCK_EDGES_STEPS = [0, 2, 4, 8, 16, 32]
CLASSIFIERS: dict[str, Callable[[], Any]] = {
    "lda": LinearDiscriminantAnalysis,
    "rf": lambda: RandomForestClassifier(100, random_state=0),
    "svm": lambda: make_pipeline(StandardScaler(), SVC(C=10, gamma="auto")),
}

Array = np.ndarray[Any, Any]
Trials = list[dict[str, str]]


def libemg_signals(trials: Trials) -> list[Array]:
    filters = Filter(RATE_HZ)
    filters.install_common_filters()
    return [
        filters.filter(np.loadtxt(trial["file"], delimiter=",")) for trial in trials
    ]


def libemg_features(group: str, windows: Array) -> Any:
    extractor = FeatureExtractor()
    return extractor.extract_features(
        extractor.get_feature_groups()[group], windows, array=True
    )


def each_window(trials: Trials, column: str, counts: list[int]) -> Array:
    return np.repeat([trial[column] for trial in trials], counts)


def libemg_accuracy(classifier: str, trials: Trials) -> float:
    windows = [get_windows(data, WINDOW, STEP) for data in libemg_signals(trials)]
    counts = [len(of_trial) for of_trial in windows]
    labels, folds = (
        each_window(trials, column, counts) for column in ("label", "fold")
    )
    stacked = np.vstack(windows)
    del windows
    features = libemg_features("HTD", stacked)
    right = 0
    for test in (folds == fold for fold in np.unique(folds)):
        model = CLASSIFIERS[classifier]().fit(features[~test], labels[~test])
        right += np.sum(model.predict(features[test]) == labels[test])
    return right / len(labels)


def extraction_s(group: str, trials: Trials) -> float:
    windows = np.vstack(
        [get_windows(data, WINDOW, STEP) for data in libemg_signals(trials)]
    )
    # The first call compiles parts of librosa, so it is not timed.
    libemg_features(group, windows[:10])
    started = time.perf_counter()
    libemg_features(group, windows)
    return time.perf_counter() - started


def decision_s(trials: Trials) -> float:
    """LibEMG's features and predict on a window that is filtered already."""
    windows = [get_windows(data, WINDOW, STEP) for data in libemg_signals(trials[:11])]
    labels = np.repeat(range(len(windows)), [len(of_trial) for of_trial in windows])
    classifier, extractor = EMGClassifier("LDA"), FeatureExtractor()
    features = libemg_features("HTD", np.vstack(windows))
    classifier.fit({"training_features": features, "training_labels": labels})
    names = extractor.get_feature_groups()["HTD"]
    times = []
    for _ in range(5):
        started = time.perf_counter()
        for window in windows[0]:
            classifier.run(extractor.extract_features(names, window[None], array=True))
        times.append((time.perf_counter() - started) / len(windows[0]))
    return min(times)


def channel_features(windows: Array) -> Array:
    """`log` and `asymmetry`, as [window, channel, feature]."""
    x = windows - windows.mean(-1, keepdims=True)
    d = np.diff(x)
    e = np.diff(d)
    of_x, of_d, of_e = x.var(-1), d.var(-1), e.var(-1)
    power = np.abs(np.fft.rfft(x * signal.get_window(("tukey", 0.25), WINDOW))) ** 2
    bins = [edge * WINDOW // RATE_HZ for edge in BAND_EDGES_HZ]
    logged = [
        np.abs(x).mean(-1),
        np.abs(d).mean(-1),
        of_x,
        np.sqrt(of_d / of_x),
        np.sqrt(of_e * of_x) / of_d,
    ]
    logged += [power[..., low:high].mean(-1) for low, high in pairwise(bins)]
    asymmetry = [(v * np.abs(v)).sum(-1) / (v * v).sum(-1) for v in (windows, d, e)]
    return np.stack([*np.log(logged), *asymmetry], -1)


def covariances(windows: Array) -> Array:
    """Of the signal and of its difference, as [window, 2, channel, channel]."""
    centred = [v - v.mean(-1, keepdims=True) for v in (windows, np.diff(windows))]
    products = np.stack([v @ v.swapaxes(1, 2) / v.shape[-1] for v in centred], 1)
    return np.asarray(products * (1 + 0.001 * np.eye(windows.shape[1])))


def map_eigenvalues(matrices: Array, function: Callable[[Array], Array]) -> Array:
    values, vectors = np.linalg.eigh(matrices)
    return np.asarray(
        (vectors * function(values)[..., None, :]) @ vectors.swapaxes(-1, -2)
    )


def emg_features(plain: Array, spatial: Array, whitener: Array, turn: int) -> Array:
    turned = np.roll(spatial, (turn, turn), (2, 3))
    tangent = map_eigenvalues(whitener @ turned @ whitener, np.log)
    rows, columns = np.triu_indices(plain.shape[1])
    parts = [np.roll(plain, turn, 1), tangent[..., rows, columns]]
    return np.hstack([part.reshape(len(plain), -1) for part in parts])


def emg_accuracy(trials: Trials) -> float:
    """gripwork's `emg` recipe, with its turned placements."""
    band = signal.butter(4, [20, 450], "band", fs=RATE_HZ, output="sos")
    sections = np.vstack([band, signal.tf2sos(*signal.iirnotch(60, 10, RATE_HZ))])
    unfitted = []
    for trial in trials:
        raw = np.loadtxt(trial["file"], delimiter=",").T
        filtered = signal.sosfilt(sections, raw - raw[:, :1])
        windows = sliding_window_view(filtered, WINDOW, 1)[:, ::STEP].swapaxes(0, 1)
        unfitted.append((channel_features(windows), covariances(windows)))
    counts = [len(of_trial) for of_trial, _ in unfitted]
    plain, spatial = (np.concatenate(part) for part in zip(*unfitted, strict=True))
    names, classes = np.unique(
        each_window(trials, "label", counts), return_inverse=True
    )
    folds = each_window(trials, "fold", counts)
    apart = np.concatenate(
        [np.arange(count) % (WINDOW // STEP) == 0 for count in counts]
    )
    logarithms = map_eigenvalues(spatial, np.log)
    right = 0
    for test in (folds == fold for fold in np.unique(folds)):
        whitener = map_eigenvalues(logarithms[~test].mean(0), lambda w: np.exp(-w / 2))
        placements = [(0, ~test), (1, ~test & apart), (-1, ~test & apart)]
        x = [
            emg_features(plain[rows], spatial[rows], whitener, turn)
            for turn, rows in placements
        ]
        y = [
            classes[rows] + place * len(names)
            for place, (_, rows) in enumerate(placements)
        ]
        model = LinearDiscriminantAnalysis("lsqr", shrinkage=0.01).fit(
            (scaler := StandardScaler()).fit_transform(np.vstack(x)), np.concatenate(y)
        )
        unseen = scaler.transform(emg_features(plain[test], spatial[test], whitener, 0))
        scores = (model.predict_proba(unseen) / model.priors_).reshape(
            len(unseen), 3, -1
        )
        decided = (scores[:, 0] + TURNED_WEIGHT * scores[:, 1:].sum(1)).argmax(1)
        right += np.sum(decided == classes[test])
    return right / len(classes)


def one_euro(values: Array) -> Array:
    def share(cutoff_hz: float) -> float:
        return 1 / (1 + GRIP_RATE_HZ / GRIP_STEP / (2 * np.pi * cutoff_hz))

    smooth, speed = [float(values[0])], 0.0
    for value in values[1:].tolist():
        change = value - smooth[-1]
        speed += share(1) * (change * GRIP_RATE_HZ / GRIP_STEP - speed)
        smooth.append(smooth[-1] + share(0.5 + 2 * abs(speed)) * change)
    return np.array(smooth)


def continuous_r2(trials: Trials) -> float:
    """gripwork's `continuous` recipe, less the noise that it adds in training, on `myo-grip`."""
    variables = io.loadmat(trials[0]["file"], variable_names=["emg", "Force"])
    raw, force = variables["emg"][:, :8].astype(float), variables["Force"].ravel()
    high_pass = signal.butter(4, 20, "high", fs=GRIP_RATE_HZ, output="sos")
    filtered = signal.sosfilt(high_pass, raw - raw[0], axis=0)
    both = np.hstack([filtered, np.diff(filtered, axis=0, prepend=0)])
    sums = np.vstack([np.zeros(both.shape[1]), np.cumsum(both**2, 0)])[::GRIP_STEP]
    steps, blocks = np.arange(4, len(sums)), list[Array]()
    for near, far in pairwise(BLOCK_EDGES_STEPS):
        first, last = np.maximum(steps - far, 0), np.maximum(steps - near, 0)
        samples = (last - first)[:, None] * GRIP_STEP
        block = ((sums[last] - sums[first]) / np.maximum(samples, 1)) ** 0.25
        blocks.append(np.where(samples > 0, block, blocks[-1]) if blocks else block)
    x, y = np.hstack(blocks), force[steps * GRIP_STEP - 1]
    predicted = np.empty(len(y))
    for trial in trials:
        times_s = steps * GRIP_STEP / GRIP_RATE_HZ
        test = (times_s > float(trial["start_s"])) & (
            times_s <= float(trial["end_s"]) + 0.1
        )
        inputs = StandardScaler().fit(x[~test]).transform(x)
        centre, spread = y[~test].mean(), y[~test].std()
        wanted = (y[~test] - centre) / spread
        epochs = max(40, round(150 / np.ceil(len(wanted) / 128)))
        networks = [
            MLPRegressor(
                hidden_layer_sizes=(128, 64, 64),
                batch_size=128,
                learning_rate_init=0.003,
                max_iter=epochs,
                n_iter_no_change=epochs,
                random_state=seed,
            ).fit(inputs[~test].astype("f"), wanted.astype("f"))
            for seed in range(2)
        ]
        outputs = np.mean(
            [one.predict(inputs[test].astype("f")) for one in networks], 0
        )
        clipped = outputs.clip(wanted.min(), wanted.max())
        predicted[test] = centre + spread * one_euro(clipped)
    return float(r2_score(y, predicted))


def reading_s(_: str, trials: Trials) -> float:
    started = time.perf_counter()
    for trial in trials:
        np.loadtxt(trial["file"], delimiter=",")
    return time.perf_counter() - started


def accuracy(job: str, trials: Trials) -> float:
    if job == "continuous":
        return continuous_r2(trials)
    return emg_accuracy(trials) if job == "emg" else libemg_accuracy(job, trials)


def each_subject(
    work: Callable[[str, Trials], float], job: str, trials: Trials, processes: int
) -> list[float]:
    subjects = sorted({trial["subject"] for trial in trials})
    parts = [
        (job, [trial for trial in trials if trial["subject"] == subject])
        for subject in subjects
    ]
    if processes == 1:
        return [work(*part) for part in parts]
    with multiprocessing.get_context("fork").Pool(processes) as pool:
        return pool.starmap(work, parts)


def main() -> None:
    job, trial_list = sys.argv[1:3]
    processes, repeats = map(int, sys.argv[3:5])
    with open(trial_list, newline="") as file:
        trials = list(csv.DictReader(file))
    result = {"idle_mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024}
    if job == "parts":
        for group in ["HTD", "LS4", "TDAR"]:
            # The subjects run side by side.
            result[group.lower()] = max(
                each_subject(extraction_s, group, trials, processes)
            )
        result["read"] = max(each_subject(reading_s, job, trials, processes))
        result["live"] = decision_s(trials)
    else:
        times = []
        for _ in range(repeats):
            started = time.perf_counter()
            result["accuracy"] = mean(each_subject(accuracy, job, trials, processes))
            times.append(time.perf_counter() - started)
        result["seconds"] = min(times)
    print(json.dumps(result))


if __name__ == "__main__":
    main()
