"""A Myo armband, and the BLED112 dongle through which it can be reached."""

import struct
import time

from .base import Device, SerialDevice

ADDRESS = "C0:11:22:33:44:55"
COMMANDS, MOTION, EMG = 0x19, 0x1C, (0x2B, 0x2E, 0x31, 0x34)
ACCELERATION_G = (0.25, -0.5, 1.0)


def uuid(short):
    return f"d506{short:04x}-a904-deb9-4748-2c7f4a124842"


class Myo(Device):
    """The band alone. Its characteristics go by their handles."""

    name, rate_hz, channel_count = "myo", 200, 8

    def __init__(self, **faults):
        super().__init__(**faults)
        self.subscribed = set()
        self.is_connected = self.never_sleeps = self.sends_motion = (
            self.is_in_deep_sleep
        ) = False
        self.held = None

    def command(self, data):
        match list(data):
            case [1, 3, emg, motion, _]:
                self.sends_motion, self.is_streaming = motion == 1, False
                if emg in (2, 3):
                    self.start_stream()
            case [9, 1, mode]:
                self.never_sleeps = mode == 1
            case [4, *_]:
                self.is_in_deep_sleep = True

    def notifications(self, index, counts):
        """The handles and values that one more sample completes."""
        values = []
        if self.sends_motion and index % 4 == 0:
            axes = [round(2048 * g) for g in ACCELERATION_G]
            values.append((MOTION, struct.pack("<10h", 16384, 0, 0, 0, *axes, 0, 0, 0)))
        if index % 2:
            values.append(
                (EMG[index // 2 % 4], struct.pack("16b", *self.held, *counts))
            )
        self.held = counts
        return [value for value in values if value[0] in self.subscribed]

    def disconnect(self):
        self.is_connected = False
        self.subscribed.clear()

    def is_as_found(self):
        return not (
            self.is_streaming
            or self.never_sleeps
            or self.is_connected
            or self.is_in_deep_sleep
        )


class MyoDongle(Myo, SerialDevice):
    CONNECTION = 1
    WRONG_STATE, NOT_CONNECTED, INVALID_HANDLE = 0x0181, 0x0186, 0x0401

    def __init__(self, is_in_range=True, **faults):
        super().__init__(**faults)
        self.is_in_range, self.is_scanning, self.advertised_s = is_in_range, False, 0
        self.address = bytes.fromhex(ADDRESS.replace(":", ""))[::-1] + b"\0"

    @staticmethod
    def event(group, number, payload):
        return bytes([0x80, len(payload), group, number]) + payload

    def value(self, handle, data, kind=1):
        return self.event(
            4, 5, struct.pack("<BHBB", self.CONNECTION, handle, kind, len(data)) + data
        )

    def encode(self, index, counts):
        return b"".join(
            self.value(*value) for value in self.notifications(index, counts)
        )

    def step(self):
        if self.is_scanning and time.monotonic() > self.advertised_s + 0.05:
            self.advertised_s = time.monotonic()
            service = bytes.fromhex(uuid(1).replace("-", ""))[::-1]
            advertisements = [(bytes(7), b"\x04\x09Myo")]
            if self.is_in_range and not self.is_connected:
                advertisements.append((self.address, b"\x02\x01\x06\x11\x06" + service))
            for address, items in advertisements:
                payload = b"\xc8\0" + address + bytes([0xFF, len(items)]) + items
                self.outbox += self.event(6, 0, payload)
        super().step()

    def break_link(self, reason=0x0208):
        self.disconnect()
        self.outbox += self.event(3, 4, struct.pack("<BH", self.CONNECTION, reason))

    def obey(self):
        while len(self.inbox) >= 4 and len(self.inbox) >= (length := 4 + self.inbox[1]):
            frame, self.inbox = bytes(self.inbox[:length]), self.inbox[length:]
            self.execute(frame[2], frame[3], frame[4:])

    def execute(self, group, number, payload):
        def respond(layout, *fields):
            self.outbox += bytes([0, struct.calcsize(layout), group, number])
            self.outbox += struct.pack(layout, *fields)

        is_ours = self.is_connected and payload[:1] == bytes([self.CONNECTION])
        match group, number:
            case 0, 0:
                self.is_scanning = False
                self.outbox.clear()
                self.disconnect()
            case 6, 2 | 4:
                respond(
                    "<H", 0 if self.is_scanning == (number == 4) else self.WRONG_STATE
                )
                self.is_scanning = number == 2
            case 6, 3:
                respond("<HB", 0, self.CONNECTION)
                if payload == self.address + struct.pack("<4H", 6, 6, 64, 0):
                    self.is_connected = True
                    status = (
                        bytes([self.CONNECTION, 5])
                        + self.address
                        + payload[9:]
                        + b"\xff"
                    )
                    self.outbox += self.event(3, 0, status)
            case 3 | 4, _:
                respond("<BH", payload[0], 0 if is_ours else self.NOT_CONNECTED)
                if is_ours and group == 3:
                    self.break_link(0x0216)
                elif is_ours:
                    self.access(
                        number, int.from_bytes(payload[1:3], "little"), payload[4:]
                    )

    def access(self, number, handle, data):
        if number == 4:
            readable = {0x17: struct.pack("<4H", 1, 5, 1970, 2), 0x03: b"Myo"}
            self.outbox += self.value(handle, readable[handle], kind=0)
            return
        result = 0
        if handle == COMMANDS:
            self.command(data)
        elif handle - 1 not in (*EMG, MOTION, 0x11, 0x23):
            result = self.INVALID_HANDLE
        elif data[0]:
            self.subscribed.add(handle - 1)
        else:
            self.subscribed.discard(handle - 1)
        self.outbox += self.event(
            4, 1, struct.pack("<BHH", self.CONNECTION, result, handle)
        )
