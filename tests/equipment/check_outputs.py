"""pylsl, python-osc, LibEMG and an X server hear what `run` prints, and rest when it stops."""

import contextlib
import importlib.util
import itertools
import json
import runpy
import signal
import socket
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from unittest.mock import MagicMock

import numpy as np
import pylsl
from devices.base import LOOPBACK
from lsl_peers import (
    collect,
    in_background,
    inlet,
    outlet,
    running,
    send,
    train_on_the_simulated_arm,
)
from pythonosc.osc_message import OscMessage
from source_trials import run_trials, wait_until
from Xlib import XK, display, error

SIMULATED = ["run", "model.json", "--source", "sim:emg", "--channels", 4]
DISPLAY = ":83"


def changes(items):
    return [item for item, _ in itertools.groupby(items)]


def printed_labels(program):
    """With the rest that ends every output."""
    rows = program.communicate(timeout=120)[0].splitlines()[1:]
    assert program.returncode == 0
    labels = changes([*(row.split(",")[1] or "rest" for row in rows), "rest"])
    assert "grasp" in labels, labels
    return labels


def listening(port):
    receiver = socket.socket(type=socket.SOCK_DGRAM)
    receiver.bind((LOOPBACK, port))
    datagrams = []
    in_background(lambda: datagrams.extend(iter(lambda: receiver.recv(4096), b"")))
    return datagrams


def libemg_listening(port):
    """Loads the one module, as the package needs heavy libraries."""
    sys.modules["pygame"] = MagicMock()
    [package] = importlib.util.find_spec("libemg").submodule_search_locations
    module = runpy.run_path(str(Path(package) / "environments/controllers.py"))
    controller = module["ClassifierController"]("predictions", 5, LOOPBACK, port)
    controller.sock.setblocking(True)
    heard = []
    ask = partial(controller.get_data, ["predictions", "pc"])
    in_background(lambda: heard.extend(iter(ask, None)))
    return heard


def datagrams_follow_the_decisions(bench):
    train_on_the_simulated_arm(bench)
    classes = json.loads((bench.folder / "model.json").read_text())["classes"]
    osc, text, games = listening(9001), libemg_listening(9002), libemg_listening(9003)
    ports = {"osc": 9001, "udp": 9002, "libemg": 9003}
    sends = [f"--send={kind}:{LOOPBACK}:{port}" for kind, port in ports.items()]
    sends.append(f"--send=udp:{LOOPBACK}:9004")
    with running(bench, *SIMULATED, "--seconds", 9, *sends) as program:
        labels = changes(["rest", *printed_labels(program)])
    assert program.told.read_text().count("Nothing listens on 127.0.0.1:9004") == 1

    def heard_in(rows, names):
        return changes(["rest", *(names[int(number)] for [number], _ in rows)])

    wait_until(lambda: heard_in(text, classes) == labels)
    wait_until(lambda: heard_in(games, ["grasp", "open", "rest"]) == labels)
    assert all(0.2 <= speed <= 1 for [number], [speed] in games if number == 0)
    wait_until(lambda: len(osc) == 2 * len(text) or len(osc) > 2 * 170)
    messages = [OscMessage(datagram) for datagram in osc]
    decisions, poses = messages[::2], messages[1::2]
    assert {it.address for it in decisions} == {"/gripwork/decision"}
    assert {it.address for it in poses} == {"/gripwork/pose"}
    assert changes(["rest", *(it.params[0] for it in decisions)]) == labels
    for decision, pose in zip(decisions, poses, strict=True):
        name, number, _, _ = decision.params
        assert classes[number] == name
        assert pose.params == [float(name == "grasp")] * 5 + [0, 0, 0]


def streams_follow_the_decisions(bench):
    train_on_the_simulated_arm(bench)
    sends = ["--send", "lsl", "--send", "myogestic"]
    with running(bench, *SIMULATED, "--seconds", 16, *sends) as program:
        readers = [inlet(f"gripwork-{name}") for name in ("decisions", "pose")]
        readers += [inlet("MyoGestic_Output"), inlet("vhi.prediction.index")]
        markers, poses, version_1, version_2 = map(collect, readers)
        labels = printed_labels(program)
    assert readers[0].description.type() == "Markers"
    assert readers[1].description.get_channel_labels()[4:6] == [
        "little",
        "wrist_flexion",
    ]
    wait_until(lambda: markers[-1][1] == ["rest"])
    wait_until(lambda: not any(any(it[-1][1]) for it in (poses, version_1, version_2)))
    heard = [name for _, [name] in markers]
    assert "grasp" in heard and heard == labels[-len(heard) :], (heard, labels)
    for rows, closed in [
        (poses, [1, 1, 1, 1, 1, 0, 0, 0]),
        (version_1, [1, 0, 1, 1, 1, 1, 0, 0, 0]),
        (version_2, [1]),
    ]:
        seen = changes(values for _, values in rows)
        assert seen[-2:] == [closed, [0] * len(closed)], seen


@contextlib.contextmanager
def keyboard():
    """Gives a function that names the keys that are down."""
    command = ["Xvfb", DISPLAY, "-nolisten", "tcp", "-noreset"]
    server, screens = subprocess.Popen(command, stderr=subprocess.DEVNULL), []

    def has_started():
        assert server.poll() is None, f"Display {DISPLAY} is taken."
        with contextlib.suppress(error.DisplayError):
            screens.append(display.Display(DISPLAY))
        return screens

    def held():
        [screen] = screens
        bits = screen.query_keymap()
        codes = {it: screen.keysym_to_keycode(XK.string_to_keysym(it)) for it in names}
        assert sum(byte.bit_count() for byte in bits) <= 1
        return [name for name, code in codes.items() if bits[code // 8] >> code % 8 & 1]

    names = ["space", "Up", "w"]
    try:
        wait_until(has_started)
        yield held
    finally:
        server.terminate()
        server.wait()


def keys_are_released_on_every_stop_and_fault(bench):
    train_on_the_simulated_arm(bench)
    with running(bench, *SIMULATED, "--send", "keys", DISPLAY="") as program:
        assert program.wait(60) == 1 and "X11" in program.told.read_text()
    with keyboard() as held:
        for keys, key, stop in [
            ("", "Up", signal.SIGINT),
            ("fist=w", "w", signal.SIGTERM),
            ("", "space", signal.SIGHUP),
        ]:
            words = [*SIMULATED, "--send", "keys", "--keys", keys]
            with running(bench, *words, DISPLAY=DISPLAY) as program:
                wait_until(lambda key=key: held() == [key])
                program.send_signal(stop)
                program.wait(60)
                assert held() == []

        # A wearer who grasps, and whose signal then stops.
        rows = (bench.folder / "simulated/events.tsv").read_text().splitlines()
        first = int(next(row for row in rows if "\tgrasp\t" in row).split("\t")[2])
        stored = np.fromfile(bench.folder / "simulated/signal.eeg", "<f4")
        grasp = stored.reshape(-1, 4)[first + 1000 : first + 2500]
        stream = outlet("wearer", "EMG", [(f"ch{n}", "uV", "") for n in "1234"], 1000)
        words = ["run", "model.json", "--source", "lsl:wearer", "--send", "keys"]
        with running(bench, *words, DISPLAY=DISPLAY) as program:
            start_s, deadline = pylsl.local_clock(), time.monotonic() + 60
            for second in itertools.count():
                samples = range(1000 * second, 1000 * (second + 1))
                send(stream, lambda some: grasp[some % len(grasp)], samples, start_s)
                assert time.monotonic() < deadline
                if held() == ["space"]:
                    break
            wait_until(lambda: held() == [])
            wait_until(lambda: "signal was lost" in program.told.read_text())
            assert program.poll() is None


TRIALS = [
    keys_are_released_on_every_stop_and_fault,
    streams_follow_the_decisions,
    datagrams_follow_the_decisions,
]
# Under nohup or in the background these are ignored, and gripwork would inherit that.
for ending in (signal.SIGHUP, signal.SIGINT):
    signal.signal(ending, signal.SIG_DFL)
run_trials({trial.__name__: trial for trial in TRIALS})
