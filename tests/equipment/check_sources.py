"""Each source records its emulator exactly, drives the hand from it, rejoins it, and fails well."""

import json
import socket
from functools import partial

import numpy as np
import pylsl
from devices.base import HOLD_S, LOOPBACK
from devices.myo import ACCELERATION_G, MyoDongle
from devices.otb import Muovi, Sessantaquattro
from devices.serial_boards import Bitalino, Chords
from devices.trigno import Trigno
from source_trials import assert_rejoined, assert_stored_exactly, run_trials

# Below the ports that the system hands out.
PORTS = iter(range(22_000, 30_000, 10))
# How to make each device, its unit, and samples whose loss it can show.
DEVICES = {
    "myo": (MyoDongle, "counts", range(100, 106)),
    "trigno": (lambda **faults: Trigno(next(PORTS), **faults), "uV", range(0)),
    "muovi": (lambda **faults: Muovi(next(PORTS), **faults), "uV", range(500, 600)),
    "sessantaquattro": (
        lambda **faults: Sessantaquattro(next(PORTS), **faults),
        "uV",
        range(5, 9),
    ),
    "bitalino": (Bitalino, "uV", range(500, 513)),
    "chords": (Chords, "counts", range(250, 270)),
}


def records_and_drives(name, bench):
    make, unit, lost = DEVICES[name]
    with make(lost=lost) as device:
        assert_stored_exactly(bench.record(device.source, 4 * HOLD_S), device, unit)
    bench.train("--features", "htd")
    with make() as device:
        bench.drives_the_hand(device.source)


def rejoins(name, bench):
    # A board on a serial port is given five seconds of silence first.
    seconds = 15 if name in ("bitalino", "chords") else 11
    with DEVICES[name][0]() as device:
        device.breaks_at = broke_at = 4 * device.rate_hz
        assert_rejoined(bench.record(device.source, seconds), device, broke_at)


def a_myo_states_its_ring_and_adds_its_accelerometer(bench):
    names = ["--names", "a,b,c,d,e,f,g,h", "--accelerometer"]
    with MyoDongle() as device:
        session = bench.record(device.source, 4 * HOLD_S, *names)
        assert_stored_exactly(session, device, "counts")
    assert session["device"] == "Myo 4455"
    assert [channel["role"] for channel in session["channels"]] == 8 * ["emg"] + 3 * [
        "motion"
    ]
    np.testing.assert_array_equal(session["samples"][-1, 8:], ACCELERATION_G)
    bench.train()
    assert json.loads((bench.folder / "model.json").read_text())["templates"]["is_ring"]
    told = bench.run("predict", "model.json", "session", "--adapt").stderr
    assert "assumed" not in told, told


def an_old_trigno_is_read_at_the_rate_that_it_sends(bench):
    with Trigno(next(PORTS), is_legacy=True, stated_per_frame=17, order=">") as device:
        session = bench.record(device.source, 1)
        assert_stored_exactly(session, device, "uV")
    assert "states 1259.3 samples a second but sends 2000.0" in session["told"]
    assert tuple(channel["name"] for channel in session["channels"]) == device.NAMES


def other_models_and_settings(bench):
    for device, options, name, width in [
        (Muovi(next(PORTS), is_plus=True), [], "Muovi+", 64),
        (
            Sessantaquattro(next(PORTS), True),
            ["--rate=500", "--channels=16"],
            "Sessantaquattro+",
            16,
        ),
        (Bitalino(), ["--off", "1,3,4"], "BITalino", 3),
    ]:
        with device:
            session = bench.record(device.source, 0.5, *options)
            assert_stored_exactly(session, device, "uV")
        assert (session["device"], len(session["channels"])) == (name, width)


def a_wrong_or_silent_serial_port_is_explained(bench):
    with MyoDongle(is_in_range=False) as device:
        bench.fails_saying("no Myo is: it is switched off", device.source)
    with Chords() as device:
        bench.fails_saying("wrong port for a Myo's dongle", f"myo:{device.port}")
        bench.fails_saying("wrong port for a BITalino", f"bitalino:{device.port}")
    with MyoDongle() as device:
        bench.fails_saying("Load the Chords sketch", f"chords:{device.port}")


def a_wrong_network_address_is_explained(bench):
    bench.fails_saying(
        "Start the Trigno Control Utility", f"trigno:{LOOPBACK}:{next(PORTS)}"
    )
    bench.fails_saying("is not a network address", f"trigno:{LOOPBACK}:port")
    bench.fails_saying("not an address of this computer", "muovi:probe")
    bench.fails_saying(
        "500, 1000, 2000 or 4000", f"sessantaquattro:{LOOPBACK}", "--rate=2048"
    )
    with socket.create_server((LOOPBACK, port := next(PORTS))):
        bench.fails_saying("is busy", f"muovi:{LOOPBACK}:{port}")
        bench.fails_saying(
            "does not answer as a Trigno does", f"trigno:{LOOPBACK}:{port}"
        )
    with Trigno(next(PORTS)) as device:
        device.is_busy = True
        bench.fails_saying("Stop any other program", device.source)
    with Sessantaquattro(port := next(PORTS)):
        bench.fails_saying("connected, but sends nothing", f"muovi:{LOOPBACK}:{port}")
    with Muovi(next(PORTS)) as device:
        device.other_columns = 5
        bench.fails_saying("does not send a Muovi's rows", device.source)


def a_probe_that_never_dials_is_given_up(bench):
    bench.fails_saying("within 20 s. Switch it on", f"muovi:{LOOPBACK}:{next(PORTS)}")


def a_trigno_on_this_computer_is_found_and_left_alone(bench):
    with Trigno(50_040) as device:
        assert f"trigno:{LOOPBACK}\tDelsys Trigno" in bench.run("devices").stdout
        assert device.began_s is None
        assert_stored_exactly(bench.record(f"trigno:{LOOPBACK}", 0.5), device, "uV")


def a_stream_is_found_and_a_marker_stream_is_not(bench):
    outlets = [
        pylsl.StreamOutlet(pylsl.StreamInfo("Arm", "EMG", 4, 1000, "float32", "arm")),
        pylsl.StreamOutlet(pylsl.StreamInfo("Cues", "Markers", 1, 0, "string", "cues")),
    ]
    lines = bench.run("devices").stdout.splitlines()
    assert [line.split("\t")[0] for line in lines if line.startswith("lsl:")] == [
        "lsl:Arm"
    ], lines
    assert not any(outlet.have_consumers() for outlet in outlets)


TRIALS = [
    a_stream_is_found_and_a_marker_stream_is_not,
    a_trigno_on_this_computer_is_found_and_left_alone,
    a_probe_that_never_dials_is_given_up,
    a_wrong_or_silent_serial_port_is_explained,
    a_wrong_network_address_is_explained,
    a_myo_states_its_ring_and_adds_its_accelerometer,
    an_old_trigno_is_read_at_the_rate_that_it_sends,
    other_models_and_settings,
]
run_trials(
    {trial.__name__: trial for trial in TRIALS}
    | {
        f"{name} {trial.__name__}": partial(trial, name)
        for trial in (rejoins, records_and_drives)
        for name in DEVICES
    }
)
