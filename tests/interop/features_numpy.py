"""The features of docs/methods.md, written again with NumPy, SciPy and scikit-learn.

A window is an array of shape (channels, samples).
"""

import itertools

import numpy as np
from scipy import linalg, signal
from sklearn.covariance import oas

EEG_EDGES = [0.5, 4, 8, 13, 30, 45]
GAIT_EDGES = [20, 40, 60, 90, 130, 180, 250, 400]


def between(edges):
    return list(itertools.pairwise(edges))


def weighted_mav(x, outer):
    n = x.shape[1]
    i = np.arange(1, n + 1)
    return np.mean(
        np.where((i >= 0.25 * n) & (i <= 0.75 * n), 1, outer(i, n)) * abs(x), 1
    )


def mobility(x):
    return np.diff(x).std(1) / x.std(1)


def asymmetry(x):
    orders = [np.diff(x, order) for order in range(3)]
    return np.column_stack([(v * abs(v)).sum(1) / (v * v).sum(1) for v in orders])


def bin_means(x, bins):
    edges = np.arange(bins + 1) * x.shape[1] // bins
    return np.column_stack([x[:, start:end].mean(1) for start, end in between(edges)])


def welch(x, rate, segment_s):
    length = round(segment_s * rate)
    used = min(length, x.shape[1])
    return signal.welch(x, rate, "hamming", nperseg=used, nfft=length)


def in_bands(reduce, hz, density, bands):
    hz = hz.round(9)
    return np.column_stack(
        [reduce(density[:, (hz >= lo) & (hz < hi)], 1) for lo, hi in bands]
    )


def band_power(x, rate, bands, segment_s=1):
    hz, density = welch(x, rate, segment_s)
    return in_bands(np.sum, hz, density, bands) * hz[1]


def mean_frequency(x, rate):
    hz, density = welch(x, rate, 0.256)
    return density @ hz / density.sum(1)


def median_frequency(x, rate):
    hz, density = welch(x, rate, 0.256)
    return hz[np.argmax(density.cumsum(1) > density.sum(1, keepdims=True) / 2, 1)]


def log(x, rate):
    x = x - x.mean(1, keepdims=True)
    edges = [10, 40, 70, 100] if rate == 200 else [20, 60, 100, 150, 220, 320, 450]
    spectrum = signal.periodogram(x, rate, ("tukey", 0.25))
    hjorth = [x.var(1), mobility(x), mobility(np.diff(x)) / mobility(x)]
    sizes = [abs(x).mean(1), abs(np.diff(x)).mean(1)]
    return np.log(
        np.column_stack([*sizes, *hjorth, in_bands(np.mean, *spectrum, between(edges))])
    )


def envelope(x, rate):
    band = signal.butter(4, [30, min(200, 0.45 * rate)], "band", fs=rate, output="sos")
    low = signal.butter(4, 6, fs=rate, output="sos")
    return signal.sosfiltfilt(low, abs(signal.sosfiltfilt(band, x))).clip(0)


def graph(x, rate):
    rows = []
    # In single precision, as gripwork keeps it: that decides which steps are level.
    for level in envelope(x, rate).astype(np.float32):
        is_on = level > 0.2 * level.max()
        crossings, steps = np.diff(is_on.astype(int)), np.diff(level[is_on])
        score = 2 * (steps > 0).sum() - (steps < 0).sum()
        rows.append([(crossings > 0).sum(), (crossings < 0).sum(), is_on.sum(), score])
    return np.array(rows)


def cycle_pca(x, rate):
    level = envelope(x, rate)
    scores = (level - level.mean(1, keepdims=True)) / level.std(
        1, ddof=1, keepdims=True
    )
    scores = np.nan_to_num(scores)
    loadings = np.linalg.eigh(np.cov(scores))[1][:, [-1, -2]]
    loadings *= np.sign(loadings[abs(loadings).round(6).argmax(0), [0, 1]])
    return bin_means(loadings.T @ scores, 10)


def gait_shape(x, rate):
    bands = [
        (lo, min(hi, rate / 2)) for lo, hi in between(GAIT_EDGES) if lo < 0.4 * rate
    ]
    level, power = envelope(x, rate), band_power(x, rate, bands, 0.256)
    shape = np.nan_to_num(np.sqrt(bin_means(level, 16) / level.mean(1, keepdims=True)))
    return np.column_stack(
        [shape, np.log(x.std(1)), np.log(power / power.sum(1, keepdims=True))]
    )


def covariance(x, shrinkage=0):
    plain = np.cov(x)
    share = oas(x.T)[1] if shrinkage == "oas" else shrinkage
    shrunk = (1 - share) * plain + share * plain.diagonal().mean() * np.eye(len(x))
    return shrunk + 0.001 * np.diag(shrunk.diagonal())


def of_eigenvalues(function, matrix):
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * function(values)) @ vectors.T


def tangent(windows, shrinkage=0):
    matrices = [covariance(x, shrinkage) for x in windows]
    mean_log = np.mean([of_eigenvalues(np.log, matrix) for matrix in matrices], 0)
    whitening = linalg.expm(-mean_log / 2)
    upper = np.triu_indices(len(whitening))
    return [
        of_eigenvalues(np.log, whitening @ matrix @ whitening)[upper]
        for matrix in matrices
    ]


def csp(windows, classes):
    matrices = np.array([covariance(x) for x in windows])
    first, second = (matrices[classes == label].mean(0) for label in (0, 1))
    filters = linalg.eigh(first, first + second)[1][:, [-1, 0, -2, 1]]
    return [np.log(np.diag(filters.T @ matrix @ filters)) for matrix in matrices]


# The features that need one window only. Each takes the window and the rate.
UNFITTED = {
    "mav1": lambda x, _: weighted_mav(x, lambda i, n: 0.5),
    "mav2": lambda x, _: weighted_mav(x, lambda i, n: 4 * np.minimum(i, n - i) / n),
    "ssi": lambda x, _: (x**2).sum(1),
    "var": lambda x, _: (x**2).sum(1) / (x.shape[1] - 1),
    "mobility": lambda x, _: mobility(x),
    "complexity": lambda x, _: mobility(np.diff(x)) / mobility(x),
    "zc:3.3": lambda x, _: ((x[:, 1:] * x[:, :-1] < 0) & (abs(np.diff(x)) >= 3.3)).sum(
        1
    ),
    "ssc:7.7": lambda x, _: (-np.diff(x)[:, 1:] * np.diff(x)[:, :-1] >= 7.7).sum(1),
    "rms3": lambda x, _: np.sqrt(bin_means(x**2, 3)),
    "asymmetry": lambda x, _: asymmetry(x),
    "mnf": mean_frequency,
    "mdf": median_frequency,
    "bandpower": lambda x, rate: band_power(x, rate, between(EEG_EDGES)),
    "bandpower:7-10:10-130": lambda x, rate: band_power(x, rate, between([7, 10, 130])),
    "log-bandpower": lambda x, rate: np.log(band_power(x, rate, between(EEG_EDGES))),
    "log": log,
    "graph": graph,
    "cycle-pca": cycle_pca,
    "gait-shape": gait_shape,
}


def values_of(windows, rate):
    """For each feature that needs no classes, its values in each window."""
    return {name: [f(x, rate) for x in windows] for name, f in UNFITTED.items()} | {
        "tangent": tangent(windows),
        "tangent:oas": tangent(windows, "oas"),
        "tangent:0.1": tangent(windows, 0.1),
        "tangent-d": tangent([np.diff(x) for x in windows]),
    }
