"""What the emulators share: a wearer, a clock, the faults to inject, and a pseudo-terminal."""

import os
import select
import socket
import threading
import time
import tty

import numpy as np

LOOPBACK = "127.0.0.1"
HOLD_S = 1.5
TICK_S = 0.01


def require_private_network():
    if [name for _, name in socket.if_nameindex()] != ["lo"]:
        raise SystemExit(
            "Run this through tests/equipment/run.sh, which leaves only loopback."
        )


class Device(threading.Thread):
    """Streams a wearer who rests and grasps by turns, and whose samples repeat after that.

    The samples in `lost` are never sent. At sample `breaks_at` the link breaks, once. The wearer
    goes on meanwhile, but the device numbers its packets afresh.
    """

    rate_hz: float
    channel_count: int
    #: The count that stands for no voltage, and the most by which a count differs from it.
    zero, reach = 0, 127

    def __init__(self, lost=range(0), breaks_at=None):
        super().__init__(daemon=True)
        self.lost, self.breaks_at = lost, breaks_at
        self.is_streaming = self.is_closed = False
        self.began_s = None
        self.first = self.next = 0
        self.make_counts()

    def make_counts(self):
        hold = round(HOLD_S * self.rate_hz)
        noise = np.random.default_rng(1).normal(size=(2 * hold, self.channel_count))
        noise[:hold] *= 0.03
        noise[hold:] *= np.resize([0.25, 0.1, 0.18], self.channel_count)
        self.counts = np.round(self.reach * noise.clip(-1, 1)).astype(int) + self.zero

    def counts_of(self, samples):
        return self.counts[np.asarray(samples, dtype=int) % len(self.counts)]

    def values_of(self, samples):
        """In the unit that gripwork should store."""
        return self.counts_of(samples)

    def start_stream(self):
        now_s = time.monotonic()
        self.began_s = self.began_s or now_s
        self.first = self.next = int((now_s - self.began_s) * self.rate_hz)
        self.is_streaming = True

    def due_samples(self):
        if not self.is_streaming:
            return []
        if self.next == self.breaks_at:
            self.breaks_at, self.is_streaming = None, False
            self.break_link()
            return []
        end = int((time.monotonic() - self.began_s) * self.rate_hz)
        due = range(self.next, min(end, self.breaks_at or end))
        self.next = due.stop
        return [sample for sample in due if sample not in self.lost]

    def break_link(self):
        """A board on a serial port only falls silent."""

    def is_as_found(self):
        return not self.is_streaming

    def run(self):
        while not self.is_closed:
            self.step()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.is_closed = True
        self.join()


class SerialDevice(Device):
    """Subclasses take commands from `inbox` in `obey`, and make bytes in `encode`."""

    def __init__(self, **faults):
        super().__init__(**faults)
        self.master, self.slave = os.openpty()
        tty.setraw(self.slave)
        os.set_blocking(self.master, False)
        self.port = os.ttyname(self.slave)
        self.source = f"{self.name}:{self.port}"
        self.inbox, self.outbox = bytearray(), bytearray()

    def step(self):
        if select.select([self.master], [], [], TICK_S)[0]:
            self.inbox += os.read(self.master, 4096)
            self.obey()
        for sample in self.due_samples():
            packet = self.encode(sample - self.first, self.counts_of(sample).tolist())
            self.outbox += packet
        if self.outbox and select.select([], [self.master], [], 0)[1]:
            del self.outbox[: os.write(self.master, self.outbox)]


def receive(connection):
    """No bytes mean that the other side has gone."""
    try:
        return connection.recv(4096)
    except ConnectionError:
        return b""
