"""The Myo and the Ganglion by the computer's own Bluetooth, against a mock BlueZ."""

import contextlib

import numpy as np
from devices.base import HOLD_S
from devices.bluez import ADAPTER, Bluez, RadioGanglion, RadioMyo, private_bus
from source_trials import assert_rejoined, assert_stored_exactly, run_trials, wait_until


@contextlib.contextmanager
def radio(bench, *devices, **options):
    with (
        private_bus(bench.folder) as bench.bus,
        Bluez(bench.bus, devices, **options) as bluez,
    ):
        yield bluez
        assert ADAPTER not in bluez.objects or not bluez.value(ADAPTER, "Discovering")


def a_myo_records_and_drives(bench):
    with radio(
        bench,
        myo := RadioMyo(lost=range(100, 106)),
        absent=[RadioMyo("C0:00:00:00:00:01")],
    ):
        session = bench.record(myo.source, 4 * HOLD_S)
        assert_stored_exactly(session, myo, "counts")
    assert session["device"] == "Myo 4455"
    bench.train()
    with radio(bench, RadioMyo()):
        bench.drives_the_hand(myo.source)


def a_ganglion_records_and_drives(bench):
    # Its first cycle of 201 samples is never stored, so the wearer begins after it.
    microvolts = 4.0 * RadioMyo().counts[:, :4]
    np.savetxt(
        csv := bench.folder / "arm.csv", np.roll(microvolts, 201, axis=0), delimiter=","
    )
    with radio(bench, ganglion := RadioGanglion(csv)):
        session = bench.record(ganglion.source, 4 * HOLD_S)
        wait_until(ganglion.is_as_found)
    never_sent = range(200, len(session["samples"]), 201)
    assert session["gaps"] == [range(sample, sample + 1) for sample in never_sent]
    errors = session["samples"] - np.tile(microvolts, (2, 1))
    assert np.abs(np.delete(errors, never_sent, axis=0)).max() < 0.13
    bench.train("--features", "htd")
    with radio(bench, RadioGanglion(csv)):
        bench.drives_the_hand(ganglion.source)


def the_same_myo_is_rejoined_though_another_is_near(bench):
    myo, other = RadioMyo(breaks_at=400), RadioMyo("C0:00:00:00:00:01")
    with radio(bench, myo, other):
        assert_rejoined(bench.record("myo:ble:4455", 8), myo, 400)
    assert other.began_s is None


def devices_in_range_are_found_by_name_and_left_alone(bench):
    myo, ganglion, gone = RadioMyo(), RadioGanglion(), RadioMyo("C0:00:00:00:00:01")
    with radio(bench, myo, ganglion, absent=[gone]):
        lines = bench.run("devices").stdout.splitlines()
        sources = [line.split("\t")[0] for line in lines if ":ble:" in line]
        assert sources == ["ganglion:ble:Ganglion 1.3 (a1b2)", "myo:ble:Myo 4455"], (
            lines
        )
        assert myo.is_as_found() and myo.began_s is None and ganglion.is_as_found()
        assert_stored_exactly(bench.record(sources[1], 0.5), myo, "counts")


def a_band_that_is_connected_already_is_taken_only_by_name(bench):
    myo = RadioMyo()
    myo.is_connected = True
    with radio(bench, myo):
        bench.fails_saying("connected elsewhere", "myo:ble")
        assert myo.is_connected
        assert_stored_exactly(bench.record("myo:ble:4455", 0.5), myo, "counts")


def a_missing_radio_is_explained(bench):
    bench.fails_saying("has no Bluetooth", "myo:ble")
    assert "has no Bluetooth" in bench.run("devices").stderr
    with private_bus(bench.folder) as bench.bus:
        bench.fails_saying("start the bluetooth service", "ganglion:ble")
    with radio(bench, has_adapter=False):
        bench.fails_saying("Plug in an adapter", "myo:ble")
    with radio(bench, RadioMyo(), is_powered=False) as bluez:
        bench.fails_saying("Bluetooth is switched off", "myo:ble")
        assert not bluez.value(ADAPTER, "Powered")


def a_myo_with_old_firmware_is_explained_and_released(bench):
    myo = RadioMyo()
    myo.services.popitem()
    with radio(bench, myo):
        bench.fails_saying("Update its firmware", myo.source)
    assert myo.is_as_found()


TRIALS = [
    a_myo_records_and_drives,
    a_ganglion_records_and_drives,
    the_same_myo_is_rejoined_though_another_is_near,
    devices_in_range_are_found_by_name_and_left_alone,
    a_band_that_is_connected_already_is_taken_only_by_name,
    a_missing_radio_is_explained,
    a_myo_with_old_firmware_is_explained_and_released,
]
run_trials({trial.__name__: trial for trial in TRIALS})
