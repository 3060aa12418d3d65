"""Runs a four-channel `htd` and LDA export on a simulated Uno. Usage: check_model.py GRIPWORK"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
from uno import RAM_BYTES, Uno, compile_sketch, run

sys.path.append(str(Path(__file__).parents[1] / "interop"))
from model_cases import LEAST_AGREEMENT, gripwork, load_myo, train

RATE_HZ = 200
STEP_US = 50_000
# As many as fit in the flash beside the model.
TIMED_FRAMES = 5000
LEAST_PROGRAM = """#include "gripwork_model.h"
gripwork_state state;
float frame[GRIPWORK_CHANNELS];
int main(void) { gripwork_reset(&state); return gripwork_push(&state, frame); }
"""


def export(case):
    folder = case.model.with_name("sketch")
    shutil.rmtree(folder, ignore_errors=True)
    options = ["--format", "c", "--out", folder, "--json"]
    return folder, json.loads(gripwork("export", case.model, *options))


def run_example_sketch(case):
    """The sketch as it is shipped, with a contraction from the recording on its analog inputs."""
    folder, report = export(case)
    assert report["fits_uno"], report
    firmware = compile_sketch(folder)
    with Uno(firmware) as uno:
        for frame in case.person.frames[4000:4500]:
            for channel, count in enumerate(frame):
                uno.set_analog(channel, round((count + 512) * 5000 / 1023))
            uno.run(1000 / RATE_HZ)
        printed = uno.read().decode().splitlines()
        ram_bytes = firmware.static_ram_bytes + uno.stack_bytes
    print(
        f"{case.title}: {firmware.flash_bytes} B of flash and {ram_bytes} B of RAM with the sketch"
    )
    print(
        f"  reported for the model alone: {report['flash_bytes']} B and {report['ram_bytes']} B"
    )

    assert ram_bytes <= RAM_BYTES

    assert abs(report["ram_bytes"] / ram_bytes - 1) < 0.3
    return set(printed)


def check_flash_estimate(case):
    """Also shows that the C of these features compiles for an AVR."""
    folder, report = export(case)
    (folder / "main.c").write_text(LEAST_PROGRAM)
    elf = folder / "model.elf"
    flags = ["-mmcu=atmega2560", "-std=gnu11", "-Os", "-Wall", "-Wextra", "-Werror"]
    run("avr-gcc", *flags, *folder.glob("*.c"), "-lm", "-o", elf)
    flash_bytes = sum(map(int, run("avr-size", elf).splitlines()[1].split()[:2]))
    print(
        f"{case.title}: {flash_bytes} B of flash, and {report['flash_bytes']} B reported"
    )
    assert 0.95 < report["flash_bytes"] / flash_bytes < 1.35


def check_speed_and_decisions(case):
    folder, _ = export(case)
    shutil.copy(Path(__file__).with_name("model_timing.ino"), folder / "sketch.ino")
    counts = ",".join(
        str(int(count)) for count in case.person.frames[:TIMED_FRAMES].flat
    )
    (folder / "frames.h").write_text(f"const int8_t FRAMES[] PROGMEM = {{{counts}}};\n")
    printed = b""
    with Uno(compile_sketch(folder)) as uno:
        while b"end" not in printed:
            assert uno.now_ms < 1000 * TIMED_FRAMES / RATE_HZ, "slower than real time"
            uno.run(500)
            printed += uno.read()
    decisions, busy_us = np.loadtxt(printed.decode().splitlines()[:-1], unpack=True)
    agreement = np.mean(decisions == case.decisions[: len(decisions)])
    # The first window takes four steps of samples.
    slowest_us = busy_us[1:].max()
    print(
        f"  {agreement:.2%} of {len(decisions)} windows agree; a step takes up to {slowest_us:.0f} us"
    )
    assert agreement >= LEAST_AGREEMENT and slowest_us < STEP_US


with tempfile.TemporaryDirectory() as name:
    myo = load_myo(Path(name), channels=4)
    case = train(myo, "emg", features="htd")
    printed = run_example_sketch(case)
    assert len(printed) > 1 and printed <= set(case.classes), printed
    check_speed_and_decisions(case)
    check_flash_estimate(case)
    too_slow = train(myo, "emg", features="rms,hjorth", classifier={"kind": "tree"})
    assert "This board is too slow for the model." in run_example_sketch(too_slow)
    check_flash_estimate(train(myo, "emg"))
    for features, classifier in [
        ("td16,rms3", {"kind": "lvq", "prototypes": 1}),
        ("ls9", {"kind": "mlp", "layers": [8]}),
        ("tdpsd,mnf,mdf,log-bandpower", {"kind": "elm", "units": 8}),
    ]:
        check_flash_estimate(
            train(myo, "emg", features=features, classifier=classifier)
        )
    _, report = export(train(myo, "emg", features="htd", classifier={"kind": "rf"}))
    assert not report["fits_uno"], report
