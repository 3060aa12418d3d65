"""Checks that the C export decides as gripwork does, from raw samples. Usage: c_export.py GRIPWORK"""

import json
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from model_cases import (
    classifier_cases,
    gripwork,
    load_fingers,
    load_hand,
    load_myo,
    train,
)

DRIVER = Path(__file__).with_name("c_driver.c")
FLAGS = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic", "-Wshadow", "-O2"]
MATHS = {
    "ceil",
    "cosf",
    "expf",
    "log",
    "logf",
    "pow",
    "sincosf",
    "sinf",
    "sqrt",
    "sqrtf",
}
# A compiler turns loops into these, and supplies them even without a C library.
COPYING = {"memcpy", "memmove", "memset"}
FEATURE_SETS = [
    "td16",
    "tdar",
    "ls4",
    "ls9",
    "tdpsd",
    "rms3",
    "mnf,mdf",
    "wamp:3,log-bandpower",
    "mav,zc:4.5,ssc:20.5",
]


def run_export(case):
    folder = case.model.with_name("c")
    options = ["--format", "c", "--out", folder, "--force", "--json"]
    report = json.loads(gripwork("export", case.model, *options))
    model, program = folder / "model.o", folder / "driver"
    subprocess.check_call(
        ["gcc", *FLAGS, "-c", folder / "gripwork_model.c", "-o", model]
    )
    imported = subprocess.check_output(["nm", "-uj", model], text=True).split()
    assert {name for name in imported if name[0] != "_"} <= MATHS | COPYING, imported
    subprocess.check_call(
        ["gcc", *FLAGS, "-I", folder, DRIVER, model, "-lm", "-o", program]
    )

    printed = subprocess.check_output(program, input=case.person.frames.tobytes())
    heading, *lines = printed.decode().splitlines()
    *names, state_bytes = heading.split("\t")
    assert names == case.classes, names
    assert 0 < report["ram_bytes"] - int(state_bytes) < 400, (report, state_bytes)
    return np.hsplit(np.loadtxt(lines)[:, 1:], [len(names)])


def check(case):
    scores, scaled = run_export(case)
    fitted = json.loads(case.model.read_text(encoding="utf-8"))["fitted"]["classifier"]
    if fitted["pca"] is None:
        expected = (case.features - fitted["scaler"]["offsets"]) * fitted["scaler"][
            "factors"
        ]
        close = np.isclose(scaled, expected, rtol=1e-3, atol=2e-3).mean(0)
        assert close.min() >= 0.99, (
            f"{case.title}: feature {close.argmin()}, {close.min()}"
        )
    case.compare(scores)


def unusual_cases(myo):
    """Paths that no built-in EMG recipe takes: references, a bank, FIR and sparse windows."""
    yield train(
        myo, "eeg", reference={"type": "common-average"}, bank_hz=[[8, 30], [30, 80]]
    )
    pairs = {"type": "bipolar", "pairs": [["ch1", "ch2"], ["ch5", "ch2"]]}
    yield train(myo, "eeg-elm", channels=[], reference=pairs)
    sparse = {"type": "sliding", "length_ms": 75, "step_ms": 110}
    yield train(
        myo, "emg", window=sparse, filters=[], mains="off", features="log,tangent:0.1"
    )
    low_pass = [{"type": "low-pass", "cutoff_hz": 40, "order": 3}]
    yield train(
        myo, "emg", filters=low_pass, features="td16", pca={"variance-share": 0.95}
    )


with tempfile.TemporaryDirectory() as name:
    myo, fingers, hand = (
        load(Path(name)) for load in [load_myo, load_fingers, load_hand]
    )
    for case in classifier_cases(myo):
        check(case)
    for person in [myo, fingers, hand]:
        check(train(person, "emg"))
    for person in [myo, fingers]:
        for recipe in ["hand-svm", "finger-mlp"]:
            check(train(person, recipe))
        for features in FEATURE_SETS:
            check(train(person, "emg", features=features))
    for case in unusual_cases(myo):
        check(case)

    # A dead electrode at a large offset, as on a board that has railed.
    myo.frames[:, 2] = 187_500
    np.savetxt(myo.unseen.with_suffix(".txt"), myo.frames, fmt="%.9g", delimiter=",")
    check(train(myo, "emg"))
    check(train(myo, "emg", features="td16,ls4,tdpsd,mnf,mdf"))

    rows = myo.training.read_text(encoding="utf-8").splitlines()
    two_classes = [
        row
        for row in rows
        if any(word in row for word in ["file,", "/1.txt", "/2.txt"])
    ]
    myo.training.write_text("\n".join(two_classes), encoding="utf-8")
    check(train(myo, "emg", features="csp"))
