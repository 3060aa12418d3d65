"""Classifies the windows of a feature table with an exported model.

gripwork export model.json --format onnx --out model.onnx
gripwork features my-session --model model.json > features.csv
python predict_onnx.py model.onnx features.csv
"""

import csv
import json
import sys

import numpy as np
import onnxruntime

model_path, table_path = sys.argv[1:]
session = onnxruntime.InferenceSession(model_path)
classes = json.loads(session.get_modelmeta().custom_metadata_map["classes"])

with open(table_path, newline="", encoding="utf-8") as file:
    _, *rows = csv.reader(file)
# The features follow the columns trial, start_s and label.
features = np.array([row[3:] for row in rows], dtype=np.float32)
(scores,) = session.run(["scores"], {"features": features})

output = csv.writer(sys.stdout, lineterminator="\n")
output.writerow(["trial", "start_s", "label", "confidence"])
for row, confidences in zip(rows, scores, strict=True):
    output.writerow([*row[:2], classes[confidences.argmax()], confidences.max()])
