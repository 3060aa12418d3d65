"""The server of the Trigno Control Utility."""

import contextlib
import select
import socket

import numpy as np

from .base import LOOPBACK, TICK_S, Device, receive


class Trigno(Device):
    """Sends 2000 Hz, whatever `stated_per_frame` claims. Slot 7 holds a sensor with no EMG."""

    rate_hz, channel_count, reach = 2000, 4, 5000
    #: The first column and the number of EMG channels in each slot that is paired.
    SENSORS = {2: (1, 1), 5: (2, 2), 7: (4, 0), 16: (16, 1)}  # noqa: RUF012
    COLUMNS = (0, 1, 2, 15)
    NAMES = ("Sensor 2", "Sensor 5.1", "Sensor 5.2", "Sensor 16")

    def __init__(
        self,
        port,
        is_legacy=False,
        stated_per_frame=27,
        order="<",
        splits_rows=True,
        **faults,
    ):
        super().__init__(**faults)
        self.port, self.source = port, f"trigno:{LOOPBACK}:{port}"
        self.stated_per_frame, self.order, self.splits_rows = (
            stated_per_frame,
            order,
            splits_rows,
        )
        roles = {0: "commands", 1 if is_legacy else 3: "emg", 4: "motion"}
        self.listeners = {
            socket.create_server((LOOPBACK, port + offset)): role
            for offset, role in roles.items()
        }
        self.links, self.inbox, self.outbox = {}, b"", b""
        self.is_busy = self.was_reconfigured = False

    def answer(self, command):
        match command.split():
            case ["SENSOR", slot, "PAIRED?"]:
                return "YES" if int(slot) in self.SENSORS else "NO"
            case ["SENSOR", slot, "STARTINDEX?" | "EMGCHANNELCOUNT?" as question]:
                return self.SENSORS[int(slot)][question != "STARTINDEX?"]
            case ["START"] if self.is_busy or "emg" not in self.links:
                return "CANNOT COMPLETE"
            case ["START"]:
                self.outbox = b""
                self.start_stream()
                return "OK"
            case ["STOP"]:
                self.is_streaming = False
                return "OK\r\n\r\nSTOPPED"
        self.was_reconfigured |= not command.endswith("?") and command != "QUIT"
        return {
            "ENDIANNESS?": "LITTLE" if self.order == "<" else "BIG",
            "BACKWARDS COMPATIBILITY?": "NO",
            "FRAME INTERVAL?": "0.0135",
            "MAX SAMPLES EMG?": self.stated_per_frame,
            "QUIT": "BYE",
        }.get(command, "INVALID COMMAND")

    def send(self, role, data):
        with contextlib.suppress(KeyError, ConnectionError):
            self.links[role].sendall(data)

    def step(self):
        ready = select.select([*self.listeners, *self.links.values()], [], [], TICK_S)[
            0
        ]
        for listener, role in self.listeners.items():
            if listener in ready:
                self.links[role] = listener.accept()[0]
                if role == "commands":
                    self.send(
                        role,
                        b"Delsys Trigno System Digital Protocol Version 3.6.0\r\n\r\n",
                    )
        for role, link in list(self.links.items()):
            if link in ready:
                if not (data := receive(link)):
                    self.links.pop(role).close()
                self.inbox += data
        *commands, self.inbox = self.inbox.split(b"\r\n\r\n")
        for command in commands:
            self.send("commands", f"{self.answer(command.decode())}\r\n\r\n".encode())
        if samples := self.due_samples():
            rows = np.zeros((len(samples), 16), self.order + "f4")
            rows[:, self.COLUMNS] = self.counts_of(samples) * 1e-6
            self.outbox += rows.tobytes()
            cut = len(self.outbox) - 7 * (
                self.splits_rows and self.next != self.breaks_at
            )
            self.send("emg", self.outbox[:cut])
            self.outbox = self.outbox[cut:]

    def break_link(self):
        while self.links:
            self.links.popitem()[1].close()

    def is_as_found(self):
        return not self.is_streaming and not self.was_reconfigured
