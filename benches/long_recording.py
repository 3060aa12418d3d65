"""Records 64 channels at 2 kHz for ten minutes, and compares every value with what was sent.

Usage: tests/equipment/run.sh GRIPWORK benches/long_recording.py [TRANSPORT...] [--seconds N]
"""

import argparse
import json
import os
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pylsl
from common import table
from devices.otb import Sessantaquattro
from numpy.typing import NDArray

CHANNELS, RATE_HZ = 64, 2000
#: The values of the numbered samples, a row for each.
Values = Callable[[NDArray[np.int64]], NDArray[np.float32]]


def send_over_lsl(has_ended: threading.Event) -> tuple[str, Values]:
    """pylsl sends chunks of 10 ms, with stamps that it computes from the sample count."""

    def values_of(samples: NDArray[np.int64]) -> NDArray[np.float32]:
        counts = (samples[:, None] * CHANNELS + np.arange(CHANNELS)) % 16_777_213
        return counts.astype(np.float32)

    def send() -> None:
        chunk = RATE_HZ // 100
        outlet.wait_for_consumers(60)
        start_s, sent = pylsl.local_clock(), 0
        while not has_ended.is_set():
            stamp_s = start_s + (sent + chunk - 1) / RATE_HZ
            time.sleep(max(0, stamp_s - pylsl.local_clock()))
            outlet.push_chunk(values_of(np.arange(sent, sent + chunk)), stamp_s)
            sent += chunk

    info = pylsl.StreamInfo("long", "EMG", CHANNELS, RATE_HZ, "float32", "long")
    outlet = pylsl.StreamOutlet(info)
    threading.Thread(target=send).start()
    return "lsl:long", values_of


def send_over_tcp(has_ended: threading.Event) -> tuple[str, Values]:
    """The emulated Sessantaquattro sends every 10 ms, and drops what is not taken in time."""

    def send() -> None:
        with device:
            has_ended.wait()

    device = Sessantaquattro(45_454)
    threading.Thread(target=send).start()
    return device.source, device.values_of


#: Each starts a sender that runs until the event, and gives its source and its values.
TRANSPORTS = {"lsl": send_over_lsl, "tcp": send_over_tcp}


def measure(program: str, transport: str, seconds: int, session: Path) -> list[str]:
    has_ended = threading.Event()
    source, values_of = TRANSPORTS[transport](has_ended)
    words = ["--source", source, "--seconds", str(seconds), "--out", str(session)]
    recorder = subprocess.Popen([program, "record", *words], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(recorder.pid, 0)
    has_ended.set()
    meta = json.loads((session / "session.json").read_text())
    stored = np.memmap(session / "signal.eeg", "<f4", "r")
    rows = stored.reshape(-1, len(meta["channels"]))[:, :CHANNELS]
    lost = sum(gap["samples"] for gap in meta["gaps"])
    wrong = 0
    for first in range(0, len(rows), RATE_HZ):
        some = rows[first : first + RATE_HZ]
        sent = values_of(np.arange(first, first + len(some)))
        wrong += int((np.abs(some - sent) > 0.002).sum())
    if status or lost or wrong or len(rows) != seconds * RATE_HZ:
        raise SystemExit(
            f"{transport}: {len(rows)} samples, {lost} lost, {wrong} wrong"
        )
    share = (usage.ru_utime + usage.ru_stime) / seconds
    return [transport, f"{len(rows):,}", str(lost), str(wrong), f"{share:.0%}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program")
    parser.add_argument("transports", nargs="*", default=list(TRANSPORTS))
    parser.add_argument("--seconds", type=int, default=600)
    arguments = parser.parse_args()
    if "LSLAPICFG" not in os.environ:
        raise SystemExit("Run this through tests/equipment/run.sh.")
    with tempfile.TemporaryDirectory() as folder:
        rows = [
            measure(arguments.program, name, arguments.seconds, Path(folder) / name)
            for name in arguments.transports
        ]
    print(table(["Transport", "Samples", "Lost", "Wrong values", "Of one core"], rows))


if __name__ == "__main__":
    main()
