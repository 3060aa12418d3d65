"""Clients that we did not write must read each emulator, and get its wearer's samples."""

import importlib
import importlib.util
import os
import sys
import time
import types
from unittest.mock import MagicMock

import numpy as np
from devices.base import LOOPBACK
from devices.myo import ACCELERATION_G, MyoDongle
from devices.otb import Muovi, Sessantaquattro
from devices.serial_boards import Bitalino, Chords
from devices.trigno import Trigno
from source_trials import run_trials, wait_until

SAMPLES = range(200)


def import_alone(name):
    """Imports a module without running the packages above it, which need heavy libraries."""
    top, *inner, _ = name.split(".")
    folder = importlib.util.find_spec(top).submodule_search_locations[0]
    for depth in range(len(inner) + 1):
        package = types.ModuleType(".".join([top, *inner[:depth]]))
        package.__path__ = [os.path.join(folder, *inner[:depth])]
        package.__spec__ = importlib.util.spec_from_loader(
            package.__name__, None, is_package=True
        )
        package.__spec__.submodule_search_locations = package.__path__
        sys.modules.setdefault(package.__name__, package)
    return importlib.import_module(name)


sys.modules["libemg.shared_memory_manager"] = MagicMock()
sys.modules["myogestic.stream"] = MagicMock(StreamInfo=types.SimpleNamespace)
sys.modules["mne_lsl.lsl"] = MagicMock(local_clock=time.monotonic)
pyomyo = import_alone("pyomyo.pyomyo")
libemg = import_alone("libemg._streamers._delsys_streamer")
muovi = import_alone("myogestic.sources.otb.muovi")
sessantaquattro = import_alone("myogestic.sources.otb.sessantaquattro")
chordspy = import_alone("chordspy.chords_serial")
bitalino = importlib.import_module("bitalino")


def pyomyo_reads_the_myo(_):
    with MyoDongle() as device:
        client, rows, motion = pyomyo.Myo(device.port, pyomyo.emg_mode.FILTERED), [], []
        client.add_emg_handler(lambda emg, _: rows.append(emg))
        client.add_imu_handler(lambda _, acceleration, __: motion.append(acceleration))
        client.connect()
        while len(rows) < len(SAMPLES):
            client.run()
        client.disconnect()
    # While it disconnects, pyomyo hands each packet over twice.
    assert_is_a_run_of(rows[: len(SAMPLES)], device)
    assert tuple(count / 2048 for count in motion[0]) == ACCELERATION_G


def assert_is_a_run_of(rows, device):
    """For a client that passes over the first samples."""
    first = device.counts.tolist().index(list(rows[0]))
    np.testing.assert_array_equal(rows, device.counts_of(first + np.arange(len(rows))))


def libemg_reads_the_trigno(_):
    with Trigno(21_000, splits_rows=False) as device:
        ports = {"cmd_port": 21_000, "data_port": 21_003, "aux_port": 21_004}
        client = libemg.DelsysEMGStreamer(
            recv_ip=LOOPBACK, channel_list=list(device.COLUMNS), **ports
        )
        rows = []

        def take(row):
            rows.append(row[0])
            if len(rows) == len(SAMPLES):
                client.signal.set()

        client.add_emg_handler(take)
        client.run()
        wait_until(device.is_as_found)
    np.testing.assert_allclose(
        1e6 * np.array(rows), device.values_of(SAMPLES), atol=0.002
    )


def myogestic_reads(device, client):
    with device:
        info, blocks = client.connect(), []
        while sum(map(len, blocks)) < len(SAMPLES):
            time.sleep(0.01)
            blocks += [block for block in client.read()[:1] if block is not None]
        client.disconnect()
        wait_until(device.is_as_found)
    microvolts = 1000 * np.concatenate(blocks)[SAMPLES]
    assert info.fs == device.rate_hz
    # The maker's script for the Muovi rounds the scale to 0.286.
    np.testing.assert_allclose(microvolts, device.values_of(SAMPLES), rtol=4e-4)


def myogestic_reads_the_muovi(_):
    for port, is_plus in [(21_010, False), (21_011, True)]:
        myogestic_reads(
            Muovi(port, is_plus), muovi.MuoviSource(LOOPBACK, port, plus=is_plus)
        )


def myogestic_reads_the_sessantaquattro(_):
    for port, is_plus, codes in [(21_020, False, (3, 2)), (21_021, True, (1, 0))]:
        client = sessantaquattro.SessantaquattroSource(
            LOOPBACK, port, nch_mode=codes[0], fs_mode=codes[1]
        )
        myogestic_reads(Sessantaquattro(port, is_plus), client)
        assert client.dropped_samples == 0


def bitalino_reads_the_bitalino(_):
    for channels in [
        [3],
        [0, 5],
        [0, 1, 2],
        [1, 2, 4, 5],
        [0, 1, 2, 3, 4],
        [0, 1, 2, 3, 4, 5],
    ]:
        with Bitalino() as device:
            client = bitalino.BITalino(device.port)
            client.start(1000, channels)
            rows = client.read(len(SAMPLES))
            client.stop()
            wait_until(device.is_as_found)
        expected = device.counts_of(SAMPLES)[:, channels]
        expected[:, 4:] >>= 4
        np.testing.assert_array_equal(rows[:, 5:], expected)
        np.testing.assert_array_equal(rows[:, 0], np.array(SAMPLES) % 16)


def chordspy_reads_the_chords_board(_):
    with Chords() as device:
        client = chordspy.Chords_USB()
        assert client.connect_hardware(device.port, 230_400, timeout=30)
        assert client.supported_boards[client.board]["sampling_rate"] == device.rate_hz
        client.send_command("START")
        while not client.data[0, -len(SAMPLES)]:
            client.read_data()
    assert_is_a_run_of(client.data.T[-len(SAMPLES) :], device)


TRIALS = [
    pyomyo_reads_the_myo,
    libemg_reads_the_trigno,
    myogestic_reads_the_muovi,
    myogestic_reads_the_sessantaquattro,
    bitalino_reads_the_bitalino,
    chordspy_reads_the_chords_board,
]
# The clients print what they do. The verdicts go to standard error.
sys.stdout = open(os.devnull, "w")  # noqa: SIM115
run_trials({trial.__name__: trial for trial in TRIALS})
