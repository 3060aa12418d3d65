"""Hands of servos on pseudo-terminals. Each keeps every angle that a servo was moved to."""

import os
import select
import struct
import threading
import tty
from collections import defaultdict


class Hand(threading.Thread):
    """Subclasses take whole messages from `inbox` in `obey`."""

    def __init__(self):
        super().__init__(daemon=True)
        self.master, self.slave = os.openpty()
        tty.setraw(self.slave)
        self.port = os.ttyname(self.slave)
        self.spec = f"{self.name}:{self.port}"
        self.inbox, self.is_deaf = bytearray(), False
        #: Degrees, by the servo's id.
        self.moves = defaultdict(list)
        self.start()

    def run(self):
        while select.select([self.master], [], []):
            arrived = os.read(self.master, 4096)
            if not self.is_deaf:
                self.inbox += arrived
                while self.inbox and self.obey():
                    pass

    def take(self, count):
        """The next bytes, or None if they have not all come."""
        if not 0 < count <= len(self.inbox):
            return None
        taken = bytes(self.inbox[:count])
        del self.inbox[:count]
        return taken

    def reply(self, values):
        os.write(self.master, bytes(values))

    def angles(self):
        return {servo: round(moves[-1]) for servo, moves in list(self.moves.items())}


class Firmata(Hand):
    """StandardFirmata, which moves only the servos that were attached."""

    name = "firmata"

    def __init__(self):
        self.pulses_us = {}
        super().__init__()

    def reset(self):
        self.pulses_us = {}
        self.reply([0xF9, 2, 5, 0xF0, 0x79, 2, 5, *b"S\0t\0d\0", 0xF7])

    def obey(self):
        head = self.inbox[0]
        length = 1 if head == 0xF9 else 2 if 0xC0 <= head < 0xE0 else 3
        message = self.take(self.inbox.find(0xF7) + 1 if head == 0xF0 else length)
        match list(message or []):
            case [0xF9]:
                self.reply([0xF9, 2, 5])
            case [0xF0, 0x70, pin, a, b, c, d, 0xF7]:
                self.pulses_us[pin] = (a | b << 7, c | d << 7)
            case [0xF4, pin, 4]:
                self.pulses_us.setdefault(pin, (544, 2400))
            case [0xF0, 0x6F, pin, low, high, 0xF7]:
                self.move(pin, low | high << 7)
            case [head, low, high] if head >> 4 == 0xE:
                self.move(head & 15, low | high << 7)
        return message

    def move(self, pin, angle):
        if pin in self.pulses_us:
            self.moves[pin].append(angle)


class Amazing(Hand):
    """SCS0009 servos, which reach their goals at once while they have torque."""

    name = "amazing"

    def __init__(self, ids=range(1, 9)):
        self.memory = {servo: bytearray(256) for servo in ids}
        super().__init__()

    def obey(self):
        packet = self.take(4 + self.inbox[3]) if len(self.inbox) > 3 else None
        if packet:
            assert packet[:2] == b"\xff\xff" and sum(packet[2:]) % 256 == 255, packet
            self.carry_out(packet[2], packet[4], packet[5:-1])
        return packet

    def carry_out(self, servo, instruction, parameters):
        if instruction == 0x83:
            register, width = parameters[:2]
            for at in range(2, len(parameters), width + 1):
                self.write(parameters[at], register, parameters[at + 1 :][:width])
        elif servo in self.memory:
            data = b""
            if instruction == 2:
                data = self.memory[servo][parameters[0] :][: parameters[1]]
            elif instruction == 3:
                self.write(servo, parameters[0], parameters[1:])
            body = [servo, len(data) + 2, 0, *data]
            self.reply([0xFF, 0xFF, *body, ~sum(body) & 0xFF])

    def write(self, servo, register, data):
        memory = self.memory.get(servo, bytearray(256))
        memory[register : register + len(data)] = data
        if memory[0x28] and any(memory[0x2A:0x2C]):
            memory[0x38:0x3A] = memory[0x2A:0x2C]
            count = int.from_bytes(memory[0x2A:0x2C], "big")
            self.moves[servo].append((count - 511) * 300 / 1024)


class Ability(Hand):
    """Its motors reach their goals at once."""

    name = "ability"

    def __init__(self):
        self.counts = [0] * 6
        super().__init__()

    def obey(self):
        stuffed = self.take(self.inbox.find(0x7E) + 1)
        frame = (stuffed or b"")[:-1].replace(b"}^", b"~").replace(b"}]", b"}")
        if frame:
            assert frame[0] == 0x50 and sum(frame) % 256 == 0, frame
            if frame[1] == 0x12:
                self.counts = struct.unpack("<6h", frame[2:-1])
                for motor, count in enumerate(self.counts, 1):
                    self.moves[motor].append(count * 150 / 32767)
            pairs = b"".join(struct.pack("<hh", count, 0) for count in self.counts)
            reply = frame[1:2] + pairs + bytes(13)
            reply += bytes([-sum(reply) & 0xFF])
            self.reply(b"~" + reply.replace(b"}", b"}]").replace(b"~", b"}^") + b"~")
        return stuffed
