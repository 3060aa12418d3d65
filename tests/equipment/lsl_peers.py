"""pylsl as a sender and as a reader, and a running gripwork between them."""

import contextlib
import os
import subprocess
import threading
import time

import numpy as np
import pylsl
from devices.base import require_private_network

require_private_network()
PATIENCE_S = 60


def outlet(name, kind, channels, rate_hz, number="float32"):
    """Each channel is a label, a unit and a type, or None for no description."""
    info = pylsl.StreamInfo(name, kind, len(channels), rate_hz, number, source_id="")
    described = info.desc().append_child("channels")
    for channel in filter(None, channels):
        node = described.append_child("channel")
        for key, text in zip(("label", "unit", "type"), channel, strict=True):
            node.append_child_value(key, text)
    return pylsl.StreamOutlet(info)


def send(stream, values_of, samples, start_s, stamp_of=None, chunk=10):
    """Sends the numbered samples in real time, as if sample 0 were taken at `start_s`."""
    rate_hz = stream.get_info().nominal_srate()
    samples = np.asarray(samples)
    for first in range(0, len(samples), chunk):
        some = samples[first : first + chunk]
        stamps = start_s + some / rate_hz
        time.sleep(max(0, stamps[-1] - pylsl.local_clock()))
        stamps = stamp_of(stamps) if stamp_of else stamps
        stream.push_chunk(values_of(some).tolist(), stamps.tolist())


def when_read(stream):
    """Waits for a reader, and gives the time."""
    assert stream.wait_for_consumers(PATIENCE_S)
    return pylsl.local_clock()


def in_background(work):
    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    return thread


def inlet(name):
    [info] = pylsl.resolve_byprop("name", name, timeout=PATIENCE_S)
    reader = pylsl.StreamInlet(info)
    reader.description = reader.info(PATIENCE_S)
    reader.open_stream(PATIENCE_S)
    return reader


def collect(reader):
    """A list that grows by a stamp and a sample, for as long as any come."""
    rows = []

    def pull():
        while True:
            samples, stamps = reader.pull_chunk(timeout=0.1)
            rows.extend(zip(stamps, samples, strict=True))

    in_background(pull)
    return rows


@contextlib.contextmanager
def running(bench, *words, **environment):
    """gripwork, which is killed if the trial fails. Its `told` is the path of its messages."""
    told = bench.folder / "told.txt"
    with told.open("w") as messages:
        process = subprocess.Popen(
            [bench.program, *map(str, words)],
            cwd=bench.folder,
            env=os.environ | environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=messages,
            text=True,
        )
    process.told = told
    try:
        yield process
    except Exception as error:
        error.add_note(told.read_text())
        raise
    finally:
        process.kill()
        process.wait()


def train_on_the_simulated_arm(bench):
    cued = ["--protocol", "grasp-open", "--fast", "--out", "simulated"]
    bench.run("record", "--source", "sim:emg", "--channels", 4, *cued)
    plan = ["--features", "htd", "--split", "none"]
    bench.run("train", "simulated", *plan, "--out", "model.json")
