"""gripwork records what pylsl sends, and pylsl reads what gripwork publishes."""

import csv
import time
from functools import partial

import numpy as np
import pylsl
from devices.base import HOLD_S
from lsl_peers import collect, in_background, inlet, outlet, running, send, when_read
from source_trials import run_trials, wait_until

RATE_HZ = 1000
MUSCLES = [("flexor", "microvolts", "EMG"), ("<b>ü & co", "microvolts", "EMG")]


def numbered(samples):
    return np.stack([samples, samples % 100 - 50], axis=1)


def markers_in(bench, prefix):
    """Trials run side by side, so each records the markers of the others too."""
    with (bench.folder / "session/events.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    return [
        (row["trial_type"], int(row["sample"]))
        for row in rows
        if row["trial_type"].startswith(prefix)
    ]


def assert_in_place(session, gaps):
    assert session["gaps"] == gaps, (session["gaps"], session["told"])
    places = np.arange(len(session["samples"]))
    kept = np.setdiff1d(places, [sample for gap in gaps for sample in gap])
    np.testing.assert_array_equal(session["samples"][kept, :2], numbered(kept))


def keeps_names_units_and_numbers(number, bench):
    stream = outlet(number, "EMG", [("tilt", "g", "ACC"), *MUSCLES], 200, number)

    def values_of(samples):
        return numbered(samples % 100)[:, [1, 0, 1]]

    in_background(lambda: send(stream, values_of, range(600), when_read(stream)))
    session = bench.record(f"lsl:{number}", 2)
    described = [(it["name"], it["unit"], it["role"]) for it in session["channels"]]
    muscles = [(name, unit, "emg") for name, unit, _ in MUSCLES]
    assert described == [*muscles, ("tilt", "g", "motion")], described
    assert (session["rate_hz"], session["gaps"]) == (200, [])
    expected = values_of(np.arange(400))[:, [1, 2, 0]]
    np.testing.assert_array_equal(session["samples"], expected)


def finds_loss_and_places_markers_and_targets(bench):
    stream = outlet("lossy", "EMG", [None, None], RATE_HZ)
    glove = outlet("glove", "Mocap", [("index", "deg", ""), ("grip", "N", "Force")], 60)
    events = outlet("events", "Markers", [None], 0, "string")
    codes = outlet("codes", "Markers", [None], 0, "int32")
    ours = outlet("gripwork-decisions", "Markers", [None], 0, "string")
    gaps = [range(700, 701), range(1500, 1750)]

    def play():
        start_s = when_read(stream)
        for sample, name in [(-500, "#early"), (123, "#é\tgo"), (1600, "#gap")]:
            events.push_sample([name], start_s + sample / RATE_HZ)
        codes.push_sample([4242], start_s + 2.5)
        ours.push_sample(["#ours"], start_s + 1)
        # The glove's values are the signal's sample numbers.
        frames = [*range(120), *range(150, 300)]
        in_background(lambda: send(glove, angles_of, frames, start_s, chunk=1))
        kept = np.setdiff1d(np.arange(5000), [*gaps[0], *gaps[1]])
        send(stream, numbered, kept, start_s)

    def angles_of(frames):
        return np.stack([frames, frames], axis=1) * RATE_HZ / 60

    in_background(play)
    session = bench.record("lsl:lossy", 4, "--target-stream", "glove", "--unit", "mV")
    assert_in_place(session, gaps)
    assert [(it["name"], it["unit"]) for it in session["channels"]][1] == ("ch2", "mV")
    found = markers_in(bench, ("#", "4242"))
    assert [name for name, _ in found] == ["#é go", "#gap", "4242"], found
    np.testing.assert_allclose([at for _, at in found], [123, 1600, 2500], atol=2)
    [stored] = session["streams"]
    assert [it["role"] for it in stored["channels"]] == ["position", "force"]
    angles = np.fromfile(bench.folder / "session/stream-1.f32", "<f4")[::2]
    assert len(angles) == stored["sample_count"] > 200 and stored["rate_hz"] == 60
    assert np.isnan(angles[121:149]).all()
    kept = np.r_[1:119, 151:200]
    np.testing.assert_allclose(angles[kept], kept * RATE_HZ / 60, atol=3)
    assert "index" in bench.run("info", "session").stdout


def jitter_is_not_loss(bench):
    stream = outlet("jittery", "EMG", MUSCLES, RATE_HZ)
    random = np.random.default_rng(0)

    def late(stamps):
        return stamps + random.uniform(0, 0.03)

    in_background(lambda: send(stream, numbered, range(7000), when_read(stream), late))
    assert_in_place(bench.record("lsl:jittery", 6), [])


def rejoins_a_restarted_stream(bench):
    def play():
        stream = outlet("restarted", "EMG", MUSCLES, RATE_HZ)
        start_s = when_read(stream)
        send(stream, numbered, range(2500), start_s)
        time.sleep(0.5)
        del stream
        time.sleep(1)
        stream = outlet("restarted", "EMG", MUSCLES, RATE_HZ)
        first = int((when_read(stream) - start_s) * RATE_HZ)
        send(stream, numbered, range(first, 60_000), start_s)

    in_background(play)
    session = bench.record("lsl:restarted", 20)
    [gap] = session["gaps"]
    assert gap.start == 2500 and "came back" in session["told"], session["told"]
    numbers = session["samples"][gap.stop :, 0]
    np.testing.assert_allclose(numbers, np.arange(gap.stop, 20_000), atol=2)


def keeps_the_markers_of_a_late_and_taciturn_stream(bench):
    """An inlet of the LSL crate ends after 15 s of silence."""
    stream = outlet("long", "EMG", MUSCLES, 100)

    def play():
        start_s = when_read(stream)
        in_background(lambda: send(stream, numbered, range(3000), start_s))
        time.sleep(2)
        events = outlet("late", "Markers", [None], 0, "string")
        time.sleep(when_read(events) - pylsl.local_clock() + 14)
        for _ in range(20):
            stamp_s = pylsl.local_clock()
            sent.append(round((stamp_s - start_s) * 100))
            events.push_sample(["late"], stamp_s)
            time.sleep(0.1)
        time.sleep(10)

    sent = []
    in_background(play)
    bench.record("lsl:long", 26)
    found = [at for _, at in markers_in(bench, "late")]
    assert len(sent) == 20
    np.testing.assert_allclose(found, sent, atol=1)


def drives_the_hand(bench):
    hold = round(HOLD_S * RATE_HZ)
    noise = np.random.default_rng(1).normal(size=(2 * hold, 2))
    noise *= np.repeat([5, 100], hold)[:, None]

    def wear(name):
        stream = outlet(name, "EMG", MUSCLES, RATE_HZ)
        samples = range(5 * hold)
        send(stream, lambda some: noise[some % len(noise)], samples, when_read(stream))

    in_background(partial(wear, "trained"))
    bench.record("lsl:trained", 4 * HOLD_S)
    bench.train("--features", "htd")
    in_background(partial(wear, "driving"))
    bench.drives_the_hand("lsl:driving")


def says_what_is_wrong(bench):
    streams = [
        outlet("words", "Notes", [None], 0, "string"),
        outlet("irregular", "EMG", [None], 0),
        outlet("huge", "EMG", [None] * 2000, 10),
        outlet("mute", "EMG", [None], 100),
    ]
    bench.fails_saying("name one of these", "lsl:absent")
    bench.fails_saying("carries text", "lsl:words")
    bench.fails_saying("--rate", "lsl:irregular")
    bench.fails_saying("2000 channels", "lsl:huge")
    bench.fails_saying("No signal came", "lsl:mute", "--seconds", 1)
    del streams


def publishes_the_signal_and_the_cues(bench):
    words = ["--source", "sim:emg", "--protocol", "quick", "--seconds", 20, "--publish"]
    with running(bench, "record", *words, "--out", "session") as program:
        reader = inlet("gripwork-signal")
        signal, cues = collect(reader), collect(inlet("gripwork-cues"))
        assert program.wait(120) == 0
    info = reader.description
    assert (info.type(), info.nominal_srate()) == ("EMG", RATE_HZ)
    assert info.get_channel_units() == ["microvolts"] * 8
    stored = np.fromfile(bench.folder / "session/signal.eeg", "<f4").reshape(-1, 8)
    [first] = np.flatnonzero((stored == signal[0][1]).all(axis=1))
    # The last cue is the rest that ends the recording.
    wait_until(lambda: len(signal) >= len(stored) - first and cues[-1][1] == ["rest"])
    stamps, values = map(np.array, zip(*signal[:], strict=True))
    np.testing.assert_array_equal(values[: len(stored) - first], stored[first:])
    np.testing.assert_allclose(np.diff(stamps), 1 / RATE_HZ, atol=0.5 / RATE_HZ)
    heard = [(name, first + np.abs(stamps - at_s).argmin()) for at_s, [name] in cues]
    labels = [label for label in markers_in(bench, "") if label[1] > heard[0][1] + 5]
    assert len(labels) >= 2
    for name, sample in labels:
        assert any(it == name and abs(at - sample) <= 3 for it, at in heard), heard


NUMBERS = ["float32", "double64", "int32", "int16", "int8"]
TRIALS = [
    keeps_the_markers_of_a_late_and_taciturn_stream,
    publishes_the_signal_and_the_cues,
    says_what_is_wrong,
    rejoins_a_restarted_stream,
    drives_the_hand,
    finds_loss_and_places_markers_and_targets,
    jitter_is_not_loss,
]
run_trials(
    {f"LSL: {trial.__name__}": trial for trial in TRIALS}
    | {f"LSL: {it}": partial(keeps_names_units_and_numbers, it) for it in NUMBERS}
)
