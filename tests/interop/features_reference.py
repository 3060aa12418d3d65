"""Regenerates tests/data/features_reference.json, which the unit tests compare with.

Run it with a Python that has LibEMG 2.0.3. It does not use gripwork.
"""

import json
from pathlib import Path

import features_numpy as formulas
import numpy as np
from libemg.feature_extractor import FeatureExtractor
from scipy import signal

RATE = 1000
# As in crates/pipeline/src/features/tests.rs.
SPANS = [(0, 200), (150, 351), (300, 340), (90, 700)]
LIBEMG_NAMES = {
    "iemg": ["IAV"],
    "activity": ["VAR"],
    "tdpsd": ["M0", "M2", "M4", "SPARSI", "IRF", "WLF"],
} | {
    name: [name.upper()]
    for name in ["mav", "rms", "wl", "dasdv", "zc", "ssc", "ls", "mfl", "msr", "wamp"]
}


def make_signal():
    """Five related channels of bursts, in whole numbers so that zeros and ties occur."""
    random = np.random.default_rng(1)
    sources = signal.lfilter([1], [1, -0.9, 0.4], random.standard_normal((5, 700)))
    cycles = np.arange(700) / 330 + random.uniform(size=(5, 1))
    bursts = 0.08 + np.sin(2 * np.pi * cycles).clip(0) ** 2
    mixing = np.eye(5) + 0.15 * random.standard_normal((5, 5))
    return np.round(mixing @ (sources * bursts) * [[60], [20], [200], [35], [90]] + 2)


def libemg(x, names, **settings):
    values = FeatureExtractor().extract_features(names, x[np.newaxis], settings)
    return np.column_stack([values[name][0] for name in names])


def libemg_values(windows):
    values = {
        name: [libemg(x, of) for x in windows] for name, of in LIBEMG_NAMES.items()
    }
    return values | {
        # LibEMG gives the coefficients of the error filter, which have the other sign.
        "ar": [-libemg(x, ["AR"]) for x in windows],
        "wamp:30": [libemg(x, ["WAMP"], WAMP_threshold=30.0) for x in windows],
    }


def filter_values(x):
    sections = {
        "band": signal.butter(4, [20, 450], "band", fs=RATE, output="sos"),
        "odd band": signal.butter(3, [8, 30], "band", fs=RATE, output="sos"),
        "high": signal.butter(5, 20, "high", fs=RATE, output="sos"),
        "low": signal.butter(4, 60, fs=RATE, output="sos"),
        "notch": signal.tf2sos(*signal.iirnotch(50, 10, RATE)),
    }
    values = {}
    for name, sos in sections.items():
        causal, _ = signal.sosfilt(sos, x, zi=signal.sosfilt_zi(sos) * x[0])
        values[f"filter {name}"] = [causal, signal.sosfiltfilt(sos, x)]
    taps = signal.firwin(51, [70, 130], pass_zero=False, fs=RATE)
    causal, _ = signal.lfilter(taps, 1, x, zi=signal.lfilter_zi(taps, 1) * x[0])
    return values | {
        "filter fir": [causal, signal.filtfilt(taps, 1, x)],
        "envelope": [formulas.envelope(x, RATE)],
        "welch": [signal.welch(x, RATE, "hamming", length)[1] for length in (64, 45)],
    }


def main():
    channels = make_signal()
    values = {"signal": channels} | filter_values(channels[0, :200] + 20_000)
    windows = [channels[:, start:end] for start, end in SPANS]
    values |= libemg_values(windows) | formulas.values_of(windows, RATE)
    values["csp"] = formulas.csp(windows, np.arange(len(windows)) % 2)
    lines = []
    for key, rows in values.items():
        rows = (",".join(f"{value:.8g}" for value in np.ravel(row)) for row in rows)
        lines.append(f"{json.dumps(key)}:[[{'],['.join(rows)}]]")
    path = Path(__file__).parents[1] / "data" / "features_reference.json"
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
