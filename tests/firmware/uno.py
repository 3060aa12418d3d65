"""Compiles Arduino Uno sketches and runs them in simavr.

Needs the Debian packages gcc-avr, arduino-core-avr and libsimavr-dev.
"""

import functools
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

SKETCHES = Path(__file__).resolve().parents[2] / "assets/firmware"
ARDUINO = Path("/usr/share/arduino/hardware/arduino/avr")
CORE = ARDUINO / "cores/arduino"
FLASH_BYTES = 32256  # What the boot loader leaves.
RAM_BYTES = 2048
RAM_END = 0x8FF
FLAGS = [
    *["-mmcu=atmega328p", "-Os", "-ffunction-sections", "-fdata-sections"],
    *["-DF_CPU=16000000L", "-DARDUINO=10819", "-DARDUINO_AVR_UNO"],
    *["-DARDUINO_ARCH_AVR", "-DDECIMAL_DIG=9"],
    *["-I", CORE, "-I", ARDUINO / "variants/standard"],
]
CPP = ["-x", "c++", "-std=gnu++11", "-fno-exceptions", "-fno-threadsafe-statics"]
LANGUAGE = {".c": ["-std=gnu11"], ".cpp": CPP, ".ino": [*CPP, "-include", "Arduino.h"]}
BUILD = tempfile.TemporaryDirectory(prefix="gripwork-firmware-")


@dataclass
class Firmware:
    elf: Path
    flash_bytes: int
    static_ram_bytes: int


def run(*command):
    return subprocess.check_output(command, text=True)


def compile_folders(folders, flags):
    output = Path(tempfile.mkdtemp(dir=BUILD.name))
    objects = []
    for source in sorted(path for folder in folders for path in folder.iterdir()):
        if source.suffix in LANGUAGE:
            objects.append(output / f"{source.name}.o")
            options = [*FLAGS, *LANGUAGE[source.suffix], *flags]
            run("avr-gcc", *options, "-c", source, "-o", objects[-1])
    return objects


@functools.cache
def core_archive():
    archive = Path(BUILD.name) / "core.a"
    run("avr-ar", "rcs", archive, *compile_folders([CORE], ["-w", "-fpermissive"]))
    return archive


def compile_sketch(folder):
    """Builds the .ino, .c and .cpp files of a folder. Warnings are errors."""
    sketch = "".join(path.read_text() for path in folder.glob("*.ino"))
    libraries = [
        library
        for library in (SKETCHES / "libraries").iterdir()
        if f"<{library.name}.h>" in sketch
    ]
    flags = ["-Wall", "-Wextra", "-Werror", *(f"-I{path}" for path in libraries)]
    objects = compile_folders([folder, *libraries], flags)
    elf = objects[0].with_name("sketch.elf")
    link = ["-mmcu=atmega328p", "-Wl,--gc-sections", "-o", elf]
    run("avr-gcc", *link, *objects, core_archive(), "-lm")
    text, data, bss = map(int, run("avr-size", elf).splitlines()[1].split()[:3])
    firmware = Firmware(elf, text + data, data + bss)
    assert firmware.flash_bytes <= FLASH_BYTES, firmware
    assert firmware.static_ram_bytes <= RAM_BYTES, firmware
    return firmware


@functools.cache
def simulator():
    program = Path(BUILD.name) / "simulator"
    source = Path(__file__).with_name("simulator.c")
    flags = ["-O2", "-Wall", "-Wextra", "-Werror", "-isystem", "/usr/include/simavr"]
    run("gcc", *flags, source, "-lsimavr", "-o", program)
    return program


class Uno:
    """A simulated board, for a `with` block. Its clock moves only in `run` and `send`."""

    def __init__(self, firmware):
        self.process = subprocess.Popen(
            [simulator(), firmware.elf],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        self.now_ms = 0.0
        self.stack_bytes = 0  # The most that the sketch has used.
        self.edges = []  # (milliseconds, Arduino pin, level)
        self.received = []  # (milliseconds, byte)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.communicate()

    def command(self, *words):
        print(*words, file=self.process.stdin, flush=True)

    def run(self, ms):
        self.command("run", round(ms * 1000))
        for line in self.process.stdout:
            if not line[0].isdigit():
                continue  # simavr's own messages
            time_us, kind, first, second = line.split()
            self.now_ms = float(time_us) / 1000
            if kind == "pin":
                self.edges.append((self.now_ms, int(first), int(second)))
            elif kind == "byte":
                self.received.append((self.now_ms, int(first)))
            else:
                assert second == "0", "the sketch crashed"
                self.stack_bytes = max(0, RAM_END - int(first))
                return
        raise AssertionError("the simulator ended")

    def send(self, data, baud=9600):
        """Sends bytes to the board, and runs it for as long as they take."""
        for byte in data:
            self.command("send", byte)
            # simavr counts 11 bits to a byte.
            self.run(11_000 / baud)

    def read(self):
        """The bytes that the board has sent since the last call."""
        received, self.received = self.received, []
        return bytes(byte for _, byte in received)

    def set_pin(self, pin, level):
        self.command("pin", pin, level)

    def set_analog(self, channel, millivolts):
        self.command("analog", channel, millivolts)

    def reset(self):
        """Restarts the sketch. Only the EEPROM keeps its content."""
        self.command("reset")
