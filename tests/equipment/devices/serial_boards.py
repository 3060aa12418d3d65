"""A BITalino and a Chords board."""

import struct

from .base import SerialDevice


class Bitalino(SerialDevice):
    name, rate_hz, channel_count = "bitalino", 1000, 6
    zero, reach = 512, 511

    def __init__(self, **faults):
        super().__init__(**faults)
        self.used = range(6)
        self.rate_code = self.battery_threshold = None
        self.has_restarted = False

    def obey(self):
        while self.inbox:
            byte = self.inbox.pop(0)
            if self.is_streaming:
                self.is_streaming = byte != 0
            elif byte == 0x07:
                self.outbox += b"BITalino_v5.2\n"
            elif byte & 0x3F == 3:
                self.rate_code = byte >> 6
            elif byte & 3 == 1 and self.rate_code == 3:
                self.used = [channel for channel in range(6) if byte >> channel + 2 & 1]
                self.start_stream()
            elif byte & 3 == 0:
                self.battery_threshold = byte >> 2

    def break_link(self):
        self.rate_code, self.has_restarted = None, True

    def is_as_found(self):
        """The stop command sets an idle board's threshold, and nobody can know of a restart."""
        is_untouched = self.battery_threshold is None or self.has_restarted
        return not self.is_streaming and is_untouched

    def encode(self, index, counts):
        fields = [f"{counts[channel]:010b}" for channel in self.used]
        bits = f"{index % 16:04b}00000000" + "".join(
            fields[:4] + [it[:6] for it in fields[4:]]
        )
        bits += "0" * (-len(bits) % 8)
        frame = bytearray(int(bits, 2).to_bytes(len(bits) // 8, "little"))
        remainder = int.from_bytes(frame, "big")
        while remainder > 15:
            remainder ^= 0b10011 << remainder.bit_length() - 5
        frame[-1] |= remainder
        return frame

    def values_of(self, samples):
        counts = self.counts_of(samples)[:, self.used]
        counts[:, 4:] &= ~15
        return (counts / 1024 - 0.5) * 3_300_000 / 1009


class Chords(SerialDevice):
    name, rate_hz, channel_count = "chords", 500, 6
    zero, reach = 8192, 8191

    def obey(self):
        *lines, self.inbox = self.inbox.split(b"\n")
        for line in lines:
            if line == b"WHORU":
                self.outbox += b"UNO-R4\r\n"
            elif line == b"START":
                self.start_stream()
            elif line == b"STOP":
                self.is_streaming = False

    def encode(self, index, counts):
        return struct.pack(">3B6HB", 0xC7, 0x7C, index % 256, *counts, 1)
