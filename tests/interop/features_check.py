"""Compares `gripwork features` on real recordings with SciPy's filter and NumPy's features.

Usage: features_check.py GRIPWORK. If LibEMG is installed, its features are compared too.
"""

import importlib.util
import io
import subprocess
import sys
from pathlib import Path

import features_numpy as formulas
import numpy as np
from scipy import signal

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
# Each with its rate and its number of channels.
RECORDINGS = [
    ("3dc-hand/Participant1/test/3dc/EMG/3dc_EMG_gesture_0_5.txt", 1000, 10),
    ("myo-wrist/10000-1/2.txt", 200, 8),
    ("khushaba-fingers/EMG-S1/HC-1.csv", 4000, 2),
]
WINDOW_S, STEP_S = 0.4, 0.7
TOLERANCE = 1e-4


def windows_of(path, rate, channel_count):
    """Filtered as the `emg` recipe says, and rounded to single precision as gripwork keeps them."""
    raw = np.loadtxt(
        path, delimiter=",", usecols=range(channel_count), dtype=np.float32
    ).T
    band = ([20, 450], "band") if rate >= 1000 else (20, "high")
    sos = signal.butter(4, *band, fs=rate, output="sos")
    start = signal.sosfilt_zi(sos)[:, np.newaxis] * raw[:, :1]
    filtered = (
        signal.sosfilt(sos, raw.astype(float), zi=start)[0]
        .astype(np.float32)
        .astype(float)
    )
    # The steady state leaves rounding noise where 0 is right, which would count as a crossing.
    filtered[abs(filtered) < 1e-10 * abs(raw).max()] = 0
    length, step = round(WINDOW_S * rate), round(STEP_S * rate)
    return [
        filtered[:, i : i + length] for i in range(0, raw.shape[1] - length + 1, step)
    ]


def our_values(gripwork, path, rate, channel_count, name):
    command = [gripwork, "features", path, "--features", name, "--mains", "off"]
    command += ["--rate", str(rate), "--channels", f"1-{channel_count}"]
    command += ["--window-ms", str(1000 * WINDOW_S), "--step-ms", str(1000 * STEP_S)]
    table = subprocess.run(
        command, check=True, stdout=subprocess.PIPE, text=True
    ).stdout
    return np.genfromtxt(io.StringIO(table), delimiter=",", skip_header=1)[:, 3:]


def expected_values(windows, rate):
    values = formulas.values_of(windows, rate)
    if rate < 260:
        del values["bandpower:7-10:10-130"]
    # The equipment checks install LibEMG without what its features need.
    if all(map(importlib.util.find_spec, ["libemg", "librosa"])):
        values |= importlib.import_module("features_reference").libemg_values(windows)
    return values


def main(gripwork):
    failures = 0
    for file, *layout in RECORDINGS:
        errors = {}
        for name, rows in expected_values(
            windows_of(DATA / file, *layout), layout[0]
        ).items():
            expected = np.array([np.ravel(row) for row in rows])
            # A feature that crosses zero is judged by its usual size there.
            size = np.maximum(abs(expected), np.median(abs(expected))).clip(1e-30)
            difference = our_values(gripwork, DATA / file, *layout, name) - expected
            errors[name] = np.max(abs(difference) / size)
        wrong = {
            name: error for name, error in errors.items() if not error <= TOLERANCE
        }
        worst = max(errors, key=errors.get)
        print(
            f"{file}: {len(errors)} features, worst {worst} at {errors[worst]:.1e}",
            wrong or "",
        )
        failures += len(wrong)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
