"""Checks that ONNX Runtime decides as gripwork does. Usage: onnx_export.py GRIPWORK"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import onnx
import onnxruntime
from model_cases import (
    HOSTILE_NAMES,
    ROOT,
    classifier_cases,
    gripwork,
    load_fingers,
    load_myo,
    table,
    train,
)


def check(case):
    path = case.model.with_suffix(".onnx")
    gripwork("export", case.model, "--format", "onnx", "--out", path, "--force")
    onnx.checker.check_model(path, full_check=True)
    session = onnxruntime.InferenceSession(path)
    metadata = session.get_modelmeta().custom_metadata_map
    assert json.loads(metadata["classes"]) == case.classes
    assert set(HOSTILE_NAMES) <= set(case.classes)
    assert json.loads(metadata["recipe"])["classifier"]["kind"]
    case.compare(session.run(["scores"], {"features": case.features})[0])
    return path


def check_example(case, path):
    features = path.with_suffix(".csv")
    printed = gripwork("features", case.person.unseen, "--model", case.model)
    features.write_text(printed, encoding="utf-8")
    command = [sys.executable, ROOT / "examples/predict_onnx.py", path, features]
    labels = [
        row["label"]
        for row in table(subprocess.check_output(command, encoding="utf-8"))
    ]
    assert labels[:50] == [case.classes[decision] for decision in case.decisions[:50]]


with tempfile.TemporaryDirectory() as folder:
    myo, fingers = load_myo(Path(folder)), load_fingers(Path(folder))
    for case in classifier_cases(myo):
        check(case)
    check(train(myo, "hand-svm"))
    check(train(myo, "emg"))
    case = train(fingers, "emg")
    check_example(case, check(case))
