"""Predicts joint angles or force from a feature table with an exported continuous model.

gripwork export grip.json --format onnx --out grip.onnx
gripwork features recording.csv --model grip.json > features.csv
python estimate_onnx.py grip.onnx features.csv

The table is taken for one unbroken recording.
"""

import csv
import json
import sys

import numpy as np
import onnxruntime

model_path, table_path = sys.argv[1:]
session = onnxruntime.InferenceSession(model_path)
stored = session.get_modelmeta().custom_metadata_map
metadata = {key: json.loads(text) for key, text in stored.items()}

with open(table_path, newline="", encoding="utf-8") as file:
    _, *rows = csv.reader(file)
# The features follow the columns trial, start_s and label.
features = np.array([row[3:] for row in rows], dtype=np.float32)
(values,) = session.run(["values"], {"features": features})

# The graph has no memory, so the recipe's one-euro filter runs here.
if smoothing := metadata["recipe"]["smoothing"]:
    step_s, speed = metadata["step_s"], np.zeros(values.shape[1])
    deviations = np.maximum(metadata["deviations"], 1e-30)
    turn = 2 * np.pi * step_s
    for at in range(1, len(values)):
        change = values[at] - values[at - 1]
        speed += turn / (1 + turn) * (change / deviations / step_s - speed)
        cutoff_hz = smoothing["cutoff_hz"] + smoothing["speed_gain"] * np.abs(speed)
        values[at] -= change / (1 + turn * cutoff_hz)

output = csv.writer(sys.stdout, lineterminator="\n")
output.writerow(["trial", "start_s", *(each["name"] for each in metadata["outputs"])])
output.writerows([*row[:2], *each] for row, each in zip(rows, values, strict=True))
