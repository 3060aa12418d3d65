"""A Muovi and a Sessantaquattro. Each dials the computer until it answers."""

import contextlib
import select
import socket
import time

import numpy as np

from .base import LOOPBACK, TICK_S, Device, receive

UV_PER_COUNT = 0.2861


class Probe(Device):
    rate_hz, reach = 2000, 20_000
    #: So that the counter turns within the first second.
    FIRST_COUNTER = 65_000

    def __init__(self, port, **faults):
        super().__init__(**faults)
        self.port, self.source = port, f"{self.name}:{LOOPBACK}:{port}"
        self.link, self.inbox, self.was_stopped = None, b"", False

    def values_of(self, samples):
        return self.counts_of(samples) * UV_PER_COUNT

    def step(self):
        if self.link is None:
            time.sleep(0.1)
            with contextlib.suppress(ConnectionError):
                self.link = socket.create_connection((LOOPBACK, self.port))
            return
        if select.select([self.link], [], [], TICK_S)[0]:
            if not (data := receive(self.link)):
                return self.break_link()
            self.inbox += data
        if len(self.inbox) >= self.command_length:
            command, self.inbox = self.inbox[: self.command_length], b""
            self.was_stopped = not command[-1] & 1
            if self.was_stopped or not self.set_up(command):
                return self.break_link()
            self.start_stream()
        # Like a real probe, it drops what the computer is too slow to take.
        if (samples := self.due_samples()) and select.select([], [self.link], [], 0)[1]:
            rows = np.full((len(samples), self.channel_count + self.other_columns), 77)
            rows[:, : self.channel_count] = self.counts_of(samples)
            rows[:, -1] = np.array(samples) - self.first + self.FIRST_COUNTER
            with contextlib.suppress(ConnectionError):
                self.link.sendall(rows.astype(">u2").tobytes())

    def break_link(self):
        self.link.close()
        self.link, self.is_streaming = None, False

    def is_as_found(self):
        return self.was_stopped


class Muovi(Probe):
    name, command_length, other_columns = "muovi", 1, 6

    def __init__(self, port, is_plus=False, **faults):
        self.channel_count = 64 if is_plus else 32
        super().__init__(port, **faults)

    def set_up(self, command):
        return command == b"\x09"


class Sessantaquattro(Probe):
    name, command_length, channel_count = "sessantaquattro", 2, 64

    def __init__(self, port, is_plus=False, **faults):
        self.other_columns = 8 if is_plus else 4
        super().__init__(port, **faults)

    def set_up(self, command):
        self.rate_hz, self.channel_count = (
            500 << (command[0] >> 5),
            8 << (command[0] >> 3 & 3),
        )
        self.make_counts()
        return command[0] & 0x87 == 0 and command[1] == 0x41
