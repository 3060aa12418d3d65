"""What every source must do with its emulator, and the way to run such trials side by side."""

import faulthandler
import itertools
import json
import os
import subprocess
import sys
import tempfile
import time
import traceback
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from devices.base import HOLD_S, require_private_network


class Bench:
    """The program, in a folder of its own, with no Bluetooth unless `bus` is set."""

    def __init__(self, program, folder):
        self.program, self.folder = program, folder
        self.bus = f"unix:path={folder}/no-bus"

    def run(self, *words, succeeds=True):
        command = [self.program, *map(str, words)]
        environment = os.environ | {"DBUS_SYSTEM_BUS_ADDRESS": self.bus}
        done = subprocess.run(
            command,
            check=False,
            cwd=self.folder,
            env=environment,
            capture_output=True,
            text=True,
            timeout=200,
        )
        assert done.returncode in ((0,) if succeeds else (1, 2)), (command, done.stderr)
        return done

    def fails_saying(self, words, source, *options):
        told = self.run(
            "record", "--source", source, "--out", "none", *options, succeeds=False
        )
        assert words in told.stderr and not (self.folder / "none").exists(), told.stderr

    def record(self, source, seconds, *options):
        """Gives session.json, with the `samples` and what was `told`."""
        words = [
            "--source",
            source,
            "--seconds",
            seconds,
            "--out",
            "session",
            "--force",
        ]
        told = self.run("record", *words, *options).stderr
        session = json.loads((self.folder / "session/session.json").read_text())
        samples = np.fromfile(self.folder / "session/signal.eeg", "<f4")
        session["samples"] = samples.reshape(-1, len(session["channels"]))
        session["gaps"] = [
            range(gap["start_sample"], gap["start_sample"] + gap["samples"])
            for gap in session["gaps"]
        ]
        return session | {"told": told}

    def train(self, *options):
        """On the recorded session, in which the wearer rested first."""
        rows = [
            f"{HOLD_S * hold + 0.1}\t{HOLD_S - 0.2}\t{['rest', 'grasp'][hold % 2]}\n"
            for hold in range(4)
        ]
        events = "onset\tduration\ttrial_type\n" + "".join(rows)
        (self.folder / "session/events.tsv").write_text(events)
        self.run("train", "session", "--split", "none", "--out", "model.json", *options)

    def drives_the_hand(self, source):
        """The drawn hand's pose closes for as long as the wearer grasps, and opens again.

        Of three grasps one must be followed, since a stalled computer rightly opens the hand.
        """
        words = ["--source", source, "--seconds", 6.5 * HOLD_S]
        done = self.run("run", "model.json", *words)
        rows = [line.split(",") for line in done.stdout.splitlines()[1:]]
        index_finger = [(float(row[0]) / HOLD_S, float(row[4])) for row in rows]
        assert any(
            (closed, opened) == (100, 0)
            and int(start) % 2 == 1
            and abs(end - start - 1) < 0.25
            for (start, closed), (end, opened) in itertools.pairwise(index_finger)
        ), (done.stdout, done.stderr)


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def assert_stored_exactly(session, device, unit):
    assert session["rate_hz"] == device.rate_hz, session["told"]
    assert session["gaps"] == ([device.lost] if device.lost else []), session["gaps"]
    kept = [
        sample for sample in range(len(session["samples"])) if sample not in device.lost
    ]
    expected = device.values_of(kept)
    signals = session["channels"][: expected.shape[1]]
    assert {channel["unit"] for channel in signals} == {unit}
    np.testing.assert_allclose(
        session["samples"][kept, : len(signals)], expected, atol=0.002
    )
    wait_until(device.is_as_found)


def assert_rejoined(session, device, broke_at):
    """One gap begins at the break, and what follows it is within half a second of its true place."""
    [gap] = session["gaps"]
    assert gap.start == broke_at and "signal is back" in session["told"], (
        gap,
        session["told"],
    )
    later = session["samples"][gap.stop :][: device.rate_hz]
    places = gap.stop + np.arange(len(later))
    shifts = range(-device.rate_hz // 2, device.rate_hz // 2)
    assert len(later) > 20 and any(
        np.allclose(later[:1], device.values_of(places[:1] + shift), atol=0.002)
        and np.allclose(later, device.values_of(places + shift), atol=0.002)
        for shift in shifts
    )
    wait_until(device.is_as_found)


def run_trials(trials):
    """Each is a name and a function of a `Bench`. They mostly wait, so they run side by side."""
    require_private_network()
    # Some of the independent clients never time out.
    faulthandler.dump_traceback_later(600, exit=True)
    program = Path(sys.argv[1]).resolve()

    def run(name):
        with tempfile.TemporaryDirectory() as folder:
            trials[name](Bench(program, Path(folder)))

    chosen = [name for name in trials if all(word in name for word in sys.argv[2:])]
    # An emulator that an overloaded computer starves is so late that it passes for loss.
    for verdict in ("failed, and runs once more:", "FAILED:"):
        with ThreadPoolExecutor(len(chosen)) as pool:
            runs = {name: pool.submit(run, name) for name in chosen}
        for name, outcome in runs.items():
            print(verdict if outcome.exception() else "ok:", name, file=sys.stderr)
            if outcome.exception():
                traceback.print_exception(outcome.exception())
        chosen = [name for name in chosen if runs[name].exception()]
        if not chosen:
            return
    sys.exit(1)
