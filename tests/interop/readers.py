"""Checks gripwork's binary readers against MNE, SciPy, NumPy, wfdb and Excel writers.

Each library writes files and reads them back, and gripwork must find the same samples and events.

Usage: python readers.py PATH_TO_GRIPWORK
"""

import datetime
import json
import resource
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

import hdf5storage
import mne
import mne_bids
import numpy as np
import openpyxl
import scipy.io
import wfdb
import xlwt

GRIPWORK = Path(sys.argv[1]).resolve()
MADE_FILES = Path(__file__).parents[1] / "data" / "binary_files"
RANDOM = np.random.default_rng(1)
NAMES = ["C3", "Cz", "C4"]


def gripwork(*words):
    done = subprocess.run(
        [GRIPWORK, *map(str, words)], capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, (words, done.stderr)
    return done.stdout


def noise(*shape):
    return RANDOM.normal(0, 50, shape)


def check(path, values, rate_hz, *options, names=None, events=None):
    """`values` has a row for each channel, and `events` are labels with their first samples."""
    with tempfile.TemporaryDirectory() as folder:
        session = Path(folder) / "session"
        gripwork("import", path, "--out", session, *options)
        meta = json.loads((session / "session.json").read_text(encoding="utf-8"))
        stored = np.fromfile(session / "signal.eeg", "<f4")
        rows = (session / "events.tsv").read_text(encoding="utf-8").splitlines()
    channels = meta["channels"]
    signals = [not channel.get("auxiliary") for channel in channels]
    found = stored.reshape(-1, len(channels)).T[signals]
    np.testing.assert_allclose(found, values, rtol=1e-5, atol=1e-5, err_msg=str(path))
    np.testing.assert_allclose(meta["rate_hz"], rate_hz, err_msg=str(path))
    if names is not None:
        assert [one["name"] for one in channels[: len(names)]] == names, (path, meta)
    if events is not None:
        cells = [row.split("\t") for row in rows[1:]]
        found = [(row[3], int(row[2])) for row in cells]
        assert found == list(events), (path, found, events)


def end_to_end(trials):
    return np.concatenate(list(trials), axis=1)


def check_mat(folder):
    path = folder / "a.mat"
    emg = noise(400, 3)
    for options in [{"format": "4"}, {}, {"do_compression": True}]:
        scipy.io.savemat(path, {"emg": emg, "Fs": 500.0}, **options)
        check(path, scipy.io.loadmat(path)["emg"].T, 500)

    def save_7(variables):
        scipy.io.savemat(path, variables, do_compression=True)

    def save_73(variables):
        path.unlink()
        hdf5storage.savemat(str(path), variables, store_python_metadata=False)

    def cells(items):
        array = np.empty(len(items), object)
        array[:] = list(items)
        return array

    for save in [save_7, save_73]:
        long = noise(3, 3000).astype("f4")
        deep = {"signal": long, "samplingRate": 2000.0, "channels": cells(NAMES)}
        save({"a": {"b": {"c": {"d": {"e": {"f": deep}}}}}, "note": "made up"})
        check(path, long, 2000, names=NAMES)

        epochs, labels = noise(6, 3, 150), np.array([1.0, 2, 1, 2, 2, 1])
        events = [(f"{label:g}", 150 * trial) for trial, label in enumerate(labels)]
        for order in [(0, 1, 2), (0, 2, 1), (1, 2, 0), (2, 1, 0), (2, 0, 1)]:
            save({"X": epochs.transpose(order), "y": labels, "fs": 250.0})
            check(path, end_to_end(epochs), 250, events=events)

        trials = [noise(3, length) for length in (120, 200, 160)]
        fieldtrip = {
            "trial": cells(trials + [None])[:3],
            "label": cells(NAMES),
            "fsample": 100.0,
            "trialinfo": np.array([4.0, 5, 4]),
        }
        save({"data": fieldtrip})
        events = [("4", 0), ("5", 120), ("4", 320)]
        check(path, end_to_end(trials), 100, names=NAMES, events=events)
        check(path, trials[1][:2], 100, "--channels", "trial{2}:1-2")

    # A larger glove is no signal, but its columns keep the numbers that they had.
    glove = noise(400, 5)
    save_7({"signals": emg, "glove": glove, "isi": 0.5, "isi_units": "ms"})
    check(path, emg.T, 2000)
    check(path, [glove[:, 1], emg[:, 0]], 2000, "--channels", "2 6")
    check(path, glove.T[[1, 4]], 2000, "--channels", "glove:2 5")

    force = {"data": noise(1200, 6), "Fs": 3000}
    save_7({"EMG": {"data": emg, "Fs": 1000}, "Force": force})
    check(path, emg.T, 1000)
    check(path, force["data"].T[:1], 3000, "--channels", "1")

    save_7({"data": np.column_stack([np.arange(400) / 200, emg])})
    check(path, emg.T, 200)
    check(path, emg.T[:1], 200, "--channels", "2")

    save_7({"cnt": emg, "mrk": {"pos": [11, 201], "y": [1, -1]}, "nfo": {"fs": 100}})
    check(path, emg.T, 100, events=[("1", 10), ("-1", 200)])

    blocks = [noise(2, 300), noise(2, 200)]
    labchart = {
        "data": np.concatenate([block.ravel() for block in blocks]),
        "datastart": [[1, 601], [301, 801]],
        "dataend": [[300, 800], [600, 1000]],
        "samplerate": np.full((2, 2), 1000),
        "titles": np.array(["Flexor  ", "Extensor"]),
        "tickrate": [[1000], [1000]],
        "com": [[-1, 2, 50, 1, 1]],
        "comtext": "grip",
    }
    save_7(labchart)
    names = ["Flexor", "Extensor"]
    check(path, end_to_end(blocks), 1000, names=names, events=[("grip", 350)])


def check_like_mne(path, raw):
    rate_hz = raw.info["sfreq"]
    events = [
        (note["description"], round(note["onset"] * rate_hz))
        for note in raw.annotations
    ]
    check(path, raw.get_data() * 1e6, rate_hz, names=raw.ch_names, events=events)


def check_eeglab(folder):
    raw = mne.io.RawArray(noise(3, 1000) * 1e-6, mne.create_info(NAMES, 250, "eeg"))
    raw.set_annotations(mne.Annotations([1, 2.5], [0.5, 0], ["left", "right"]))
    raw.export(folder / "raw.set")
    for path in [folder / "raw.set", MADE_FILES / "eeglab_pair.set"]:
        check_like_mne(path, mne.io.read_raw_eeglab(path))

    events = np.array([[100, 0, 1], [400, 0, 2], [700, 0, 1]])
    names = {"left": 1, "right": 2}
    epochs = mne.Epochs(raw, events, names, -0.2, 0.4, baseline=None, preload=True)
    epochs.export(folder / "epochs.set")
    values = mne.read_epochs_eeglab(folder / "epochs.set").get_data() * 1e6
    check(folder / "epochs.set", end_to_end(values), 250, names=NAMES)


def check_bids(folder):
    info = mne.create_info(["EOG1", *NAMES], 200, ["eog", "eeg", "eeg", "eeg"])
    raw = mne.io.RawArray(noise(4, 1000) * 1e-6, info)
    raw.set_annotations(mne.Annotations([1, 3], [1, 1], ["left", "right"]))
    for kind in ["BrainVision", "EEGLAB"]:
        path = mne_bids.BIDSPath(subject="01", task="grip", root=folder / kind)
        codes = {"left": 1, "right": 2}
        path = mne_bids.write_raw_bids(
            raw, path, event_id=codes, allow_preload=True, format=kind
        )
        check_like_mne(folder / kind, mne_bids.read_raw_bids(path).pick("eeg"))


def write_gdf_2(path, counts):
    """No Python library writes GDF, so this follows the format's description."""
    signals, records = len(counts), counts.shape[1] // 100
    header = bytearray(b"GDF 2.20".ljust(256, b"\0"))
    struct.pack_into("<H", header, 184, signals + 1)
    struct.pack_into("<qIIH", header, 236, records, 1, 2, signals)
    header += b"".join(name.encode().ljust(16) for name in NAMES) + bytes(86 * signals)
    fields = [("H", 4275), ("d", -90), ("d", 110), ("d", -32768), ("d", 32767)]
    fields += [("80s", b""), ("I", 100), ("I", 3), ("32s", b"")]
    for kind, value in fields:
        header += struct.pack("<" + kind, value) * signals
    samples = counts.reshape(signals, records, 100).transpose(1, 0, 2).astype("<i2")
    table = struct.pack("<If2I2H2H2I", 2 << 8 | 3, 200, 51, 301, 769, 770, 0, 0, 40, 1)
    path.write_bytes(header + samples.tobytes() + table)


def check_gdf_and_v_amp(folder):
    write_gdf_2(folder / "a.gdf", noise(3, 500) * 100)
    for path in [folder / "a.gdf", MADE_FILES / "cues.gdf"]:
        check_like_mne(path, mne.io.read_raw_gdf(path))
    path = MADE_FILES / "vamp.ahdr"
    check_like_mne(path, mne.io.read_raw_brainvision(path, ignore_marker_types=True))


def check_numpy(folder):
    path = folder / "a.npy"
    for kind in ["<f8", ">f4", "<f2", "<i2", ">i4", "u1", "<i8"]:
        for order in "CF":
            np.save(path, np.abs(noise(300, 2)).astype(kind, order=order))
            check(path, np.load(path).T.astype(float), 100, "--rate", 100)
    records = np.zeros(300, [("time", "f8"), ("emg", "f4", (3,)), ("label", "U4")])
    records["time"], records["emg"] = np.arange(300) / 500, noise(300, 3)
    records["label"] = ["rest"] * 100 + ["握る"] * 200
    np.save(path, records)
    check(path, np.load(path)["emg"].T, 500, events=[("rest", 0), ("握る", 100)])

    path, labels = folder / "a.npz", ["open", "shut", "open", "shut"]
    events = [(label, 200 * trial) for trial, label in enumerate(labels)]
    for save in [np.savez, np.savez_compressed]:
        arrays = {"X": noise(4, 3, 200), "y": labels, "ch_names": NAMES}
        save(path, **arrays, sfreq=128, settings={"pickled": True})
        check(path, end_to_end(np.load(path)["X"]), 128, names=NAMES, events=events)


def check_wfdb(folder):
    def write(name, packing, samples):
        wfdb.wrsamp(
            name,
            fs=360,
            units=["mV"] * 3,
            sig_name=["left arm", "b", "c"],
            p_signal=noise(samples, 3),
            fmt=[packing] * 3,
            write_dir=str(folder),
        )

    def check_record(name, **expected):
        record = wfdb.rdrecord(folder / name)
        path = folder / f"{name}.hea"
        check(path, record.p_signal.T, record.fs, names=record.sig_name, **expected)

    for packing in ["16", "24", "32", "80", "212"]:
        write(f"r{packing}", packing, 3001)
        check_record(f"r{packing}")
    samples, notes = np.array([5, 2500, 2600]), ["", "grip", ""]
    symbols = ["N", '"', "V"]
    wfdb.wrann(
        "r16", "atr", samples, symbols, aux_note=notes, fs=360, write_dir=str(folder)
    )
    marks = wfdb.rdann(str(folder / "r16"), "atr")
    labels = [note or symbol for note, symbol in zip(marks.aux_note, marks.symbol)]
    check_record("r16", events=list(zip(labels, marks.sample)))

    (folder / "both.hea").write_text("both/2 3 360 6002\nr16 3001\nr212 3001\n")
    check_record("both")

    # wfdb reads these packings but does not write them. The set bits keep off the value for "lost".
    data = RANDOM.integers(0, 256, 2400, dtype="u1") | 0x1A
    data[3::4] &= 0x3F  # Format 311 leaves the top bits unused.
    (folder / "old.dat").write_bytes(data.tobytes())
    for packing in ["8", "61", "160", "310", "311"]:
        line = f"old.dat {packing} 50(3)/uV 12 0 7 0 0"
        (folder / "old.hea").write_text(f"old 2 250 600\n{line} a\n{line} b\n")
        check_record("old")


def check_excel(folder):
    path = folder / "a.xlsx"
    start = datetime.datetime.fromisoformat("2024-03-01 23:59:59")
    clocks = [
        lambda row: row / 100,
        lambda row: start + datetime.timedelta(milliseconds=10 * row),
        lambda row: datetime.time(9, 0, row // 100, row % 100 * 10_000),
    ]
    for clock in clocks:
        workbook = openpyxl.Workbook()
        workbook.active.append(["Made up", "for a test"])
        for title, rows in [("Right arm", 300), ("Left arm", 200)]:
            sheet = workbook.create_sheet(title)
            sheet.append(["time", "a & b (mV)", "c, d (mV)", "label"])
            for row, values in enumerate(noise(rows, 2)):
                sheet.append([clock(row), *values, 1 if row < 100 else None])
        workbook.save(path)
        for title, options in [("Right", []), ("Left", ["--channels", "left_arm:"])]:
            sheet = openpyxl.load_workbook(path)[f"{title} arm"]
            values = list(sheet.iter_cols(2, 3, min_row=2, values_only=True))
            names = ["a & b", "c, d"]
            check(path, values, 100, *options, names=names, events=[("1", 0)])


def check_old_excel_and_lists(folder):
    workbook = xlwt.Workbook(encoding="utf-8")
    notes, sheet = workbook.add_sheet("Notes"), workbook.add_sheet("EMG")
    # So many texts fill several records, and some run on from one into the next.
    for row in range(60):
        notes.write(row, 0, f"{row} " + "aé握"[row % 3] * 300)
    values = np.column_stack([noise(300), noise(300).round(), noise(300).round(2)])
    rows = [["time", *NAMES, "label"]]
    rows += [
        [index / 100, *row, "握る" * (index >= 50)] for index, row in enumerate(values)
    ]
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    workbook.save(folder / "a.xls")
    check(folder / "a.xls", values.T, 100, names=NAMES, events=[("握る", 50)])

    trials = openpyxl.Workbook()
    trials.active.append(["file", "label", "start_s", "end_s"])
    trials.active.append(["a.xls", "grip", 0.25, 2])
    trials.save(folder / "trials.xlsx")
    check(folder / "trials.xlsx", values.T, 100, events=[("grip", 25)])


def check_files_that_unpack_hugely(folder):
    def cap_memory():
        resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))

    zeros = np.zeros((6_000_000, 2))
    scipy.io.savemat(folder / "huge.mat", {"emg": zeros}, do_compression=True)
    hdf5storage.savemat(str(folder / "huge73.mat"), {"emg": zeros})
    np.savez_compressed(folder / "huge.npz", emg=zeros)
    for name in ["huge.mat", "huge73.mat", "huge.npz"]:
        done = subprocess.run(
            [GRIPWORK, "info", folder / name, "--rate", "100"],
            capture_output=True,
            text=True,
            preexec_fn=cap_memory,
            check=False,
        )
        assert done.returncode > 0 and "unpacks to more than" in done.stderr, done


def main():
    mne.set_log_level("ERROR")
    for step in [
        check_mat,
        check_eeglab,
        check_bids,
        check_gdf_and_v_amp,
        check_numpy,
        check_wfdb,
        check_excel,
        check_old_excel_and_lists,
        check_files_that_unpack_hugely,
    ]:
        with tempfile.TemporaryDirectory() as folder:
            step(Path(folder))
        print(f"{step.__name__}: agrees")


if __name__ == "__main__":
    main()
