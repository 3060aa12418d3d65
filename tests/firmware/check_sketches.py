"""Compiles every sketch in assets/firmware, and runs the two hands in simavr.

Usage: python3 tests/firmware/check_sketches.py
"""

import functools
import itertools
import re
import subprocess
import unittest

from uno import SKETCHES, Uno, compile_sketch

# The half-step sequence of the 28BYJ-48, as the pins that are high.
HALF_STEPS = [{8}, {8, 9}, {9}, {9, 10}, {10}, {10, 11}, {11}, {11, 8}]
CLOSED_STEPS = 2000
FULL_MOVE_MS = 2700
GRASP_PIN, OPEN_PIN = 2, 3
SERVO_PINS = range(8, 13)


def line(body):
    return f"${body}*{sum(body.encode()) % 256:02X}\n".encode()


CLOSE = line("MOVE,1,100,100,100,100,100,100")
DAMAGED = [
    CLOSE.replace(b"1,100", b"1,101"),
    CLOSE.replace(b"00", b"", 1),
    CLOSE[1:],
    CLOSE[8:],
    CLOSE[:-4] + b"\n",
    CLOSE[:-1] + b"\0\n",
    CLOSE[:20],
    line("MOVE,1,101,100,100,100,100,100"),
    line("MOVE,1,65636,100,100,100,100,100"),
    line("MOVE,1,-1,100,100,100,100,100"),
    line("MOVE,1,100,100,100,100,100,0"),
    line("MOVE,1,100,100,100,100,100"),
    line("MOVE,1,100,100,100,100,100,100,1"),
    b"$" + b"1" * 200 + b"\n",
]


@functools.cache
def firmware(name):
    return compile_sketch(SKETCHES / name)


class Sketches(unittest.TestCase):
    def test_every_sketch_fits_an_uno(self):
        names = [path.parent.name for path in SKETCHES.glob("*/*.ino")]
        self.assertIn("servo_hand", names)
        for name in names:
            self.assertLess(firmware(name).static_ram_bytes, 1500, name)

    def test_the_hands_refuse_chips_with_other_pins_on_port_b(self):
        for sketch, chip in itertools.product(
            SKETCHES.glob("*_hand/*.ino"), ["atmega2560", "atmega32u4"]
        ):
            command = ["avr-gcc", f"-mmcu={chip}", "-E", "-x", "c++", sketch]
            outcome = subprocess.run(command, capture_output=True, check=False)
            self.assertRegex(outcome.stderr.decode(), "error: #error .* Uno R3")


class Hand:
    """What holds for any hand that speaks the `fingers` protocol."""

    def setUp(self):
        self.uno = self.enterContext(Uno(firmware(f"{self.name}_hand")))
        self.uno.run(30)

    def ask(self, request):
        self.uno.read()
        self.uno.send(request)
        self.uno.run(30)
        return self.uno.read()

    def keep_alive(self, ms):
        end_ms = self.uno.now_ms + ms
        while self.uno.now_ms < end_ms:
            self.uno.run(100)
            self.uno.send(line("BEAT"))

    def test_greeting_and_acknowledgements(self):
        self.assertEqual(self.ask(line("HELLO")), line(f"HAND,1,{self.name}"))
        self.assertEqual(self.ask(line("BEAT")), line("ACK,0"))
        self.assertEqual(self.ask(line("MOVE,255,0,0,0,0,0,1")), line("ACK,255"))
        self.assertEqual(self.ask(line("BEAT")[:-1] + b"\r\n"), line("ACK,255"))

    def test_damaged_lines_are_ignored_and_the_next_good_one_is_not(self):
        for damaged in DAMAGED:
            self.assertEqual(self.ask(damaged), b"", damaged)
            self.uno.run(60)
            self.assertEqual(self.closure(), 0, damaged)
        self.assertEqual(self.ask(CLOSE[:20] + CLOSE), line("ACK,1"))
        self.uno.run(100)
        self.assertGreater(self.closure(), 0)

    def test_the_hand_opens_500_ms_after_the_last_good_line(self):
        self.uno.send(CLOSE)
        self.keep_alive(self.move_ms)
        last_good_ms = self.uno.now_ms
        self.uno.run(200)
        self.uno.send(DAMAGED[0])
        self.uno.run(last_good_ms + 495 - self.uno.now_ms)
        self.assertEqual(self.closure(), 100)
        self.uno.run(70)
        self.assertLess(self.closure(), 100)
        self.uno.run(self.move_ms)
        self.assertEqual(self.closure(), 0)
        self.assertEqual(self.ask(line("BEAT")), line("ACK,0"))

    def test_speed_scales_the_movement_even_in_a_flood_of_greetings(self):
        self.uno.send(line("MOVE,1,100,100,100,100,100,25"))
        start_ms = self.uno.now_ms
        self.uno.send(line("HELLO") * 80)
        expected = 25 * (self.uno.now_ms - start_ms) / self.top_speed_ms
        self.assertAlmostEqual(self.closure(), expected, delta=expected * 0.06)


class StepperHand(Hand, unittest.TestCase):
    name = "stepper"
    move_ms = FULL_MOVE_MS
    top_speed_ms = 2400

    def coil_states(self):
        """Each (time, pins that are high), once the port has settled."""
        high = set()
        edges = (edge for edge in self.uno.edges if edge[1] >= 8)
        for time_ms, together in itertools.groupby(edges, key=lambda edge: edge[0]):
            for _, pin, level in together:
                high = high | {pin} if level else high - {pin}
            yield time_ms, high

    def steps(self):
        """Where a motor on these coils would be. Fails if it would miss a step."""
        position, last_ms, last_turn, last_interval_ms = 0, -10, 0, 10
        for time_ms, high in self.coil_states():
            if high:
                turn = (HALF_STEPS.index(high) - position) % 8
                self.assertIn(turn, (1, 7))
                interval_ms = time_ms - last_ms
                # The motor starts and reverses below 600 Hz, and gains speed gradually.
                self.assertGreater(interval_ms, 1.1 if turn == last_turn else 1.67)
                self.assertGreater(interval_ms, min(1.67, last_interval_ms - 0.3))
                if turn != last_turn:
                    self.assertGreater(last_interval_ms, 1.67)
                position += 1 if turn == 1 else -1
                last_ms, last_turn, last_interval_ms = time_ms, turn, interval_ms
        return position

    def closure(self):
        return round(100 * self.steps() / CLOSED_STEPS)

    def assert_rests_at(self, steps):
        self.uno.run(FULL_MOVE_MS)
        self.assertEqual(self.steps(), steps)
        self.assertEqual(list(self.coil_states())[-1][1], set(), "coils left on")

    def press(self, pins, ms):
        for level in (0, 1):
            for pin in pins:
                self.uno.set_pin(pin, level)
            self.uno.run(ms if level == 0 else 50)

    def test_digits_grasp_and_open_within_the_travel_and_need_no_heartbeat(self):
        self.uno.send(b"01")
        self.assert_rests_at(CLOSED_STEPS)
        self.uno.send(b"1\r\n")
        self.uno.run(100)
        self.assertEqual(self.steps(), CLOSED_STEPS)
        self.uno.send(b"0")
        self.assert_rests_at(0)

    def test_a_reversal_at_full_speed_loses_no_step(self):
        self.uno.send(b"1")
        self.uno.run(500)
        reversed_at = self.steps()
        self.uno.send(b"0")
        self.uno.run(30)
        self.assertLess(self.steps(), reversed_at + 25)
        self.assert_rests_at(0)

    def test_the_motor_follows_the_mean_of_the_fingers(self):
        self.uno.send(line("MOVE,1,50,50,0,0,0,100"))
        self.keep_alive(600)
        self.assertEqual(self.steps(), CLOSED_STEPS // 5)

    def test_both_buttons_work_without_a_computer(self):
        self.press([GRASP_PIN], 5)
        self.assertEqual(self.steps(), 0, "a bounce is not a press")
        self.press([GRASP_PIN], 80)
        self.assert_rests_at(CLOSED_STEPS)
        self.press([OPEN_PIN], 80)
        self.assert_rests_at(0)

    def test_a_button_overrules_the_computer_and_says_so(self):
        self.uno.send(CLOSE)
        self.press([OPEN_PIN], 80)
        self.assertEqual(self.ask(line("BEAT")), line("ACK,0"))
        self.assertEqual(self.steps(), 0)

    def test_holding_both_buttons_sets_a_new_open_position(self):
        self.press([GRASP_PIN, OPEN_PIN], 500)
        self.uno.run(100)
        home = self.steps()
        self.assertLess(home, -100)
        self.uno.send(b"1")
        self.assert_rests_at(home + CLOSED_STEPS)

    def test_a_hand_that_is_reset_while_closed_opens(self):
        self.uno.send(b"1")
        self.assert_rests_at(CLOSED_STEPS)
        self.uno.reset()
        # After a reset, simavr reads a pin as low until its level changes.
        self.press([GRASP_PIN, OPEN_PIN], 1)
        self.assert_rests_at(0)


class ServoHand(Hand, unittest.TestCase):
    name = "servo"
    move_ms = 500
    top_speed_ms = 400

    def pulses(self, pin):
        """Each (start in milliseconds, width in microseconds)."""
        edges = [edge for edge in self.uno.edges if edge[1] == pin]
        return [
            (rise_ms, (fall_ms - rise_ms) * 1000)
            for (rise_ms, _, level), (fall_ms, _, _) in itertools.pairwise(edges)
            if level
        ]

    def closure(self):
        # Rounded to 20 microseconds, which is more than an interrupt can add.
        return 2 * round((self.pulses(8)[-1][1] - 1000) / 20)

    def test_each_finger_gets_its_own_width_every_20_ms(self):
        self.uno.send(line("MOVE,1,0,25,50,75,100,100"))
        self.keep_alive(1500)
        for pin, width_us in zip(SERVO_PINS, range(1000, 2001, 250)):
            pulses = self.pulses(pin)
            self.assertAlmostEqual(pulses[-1][1], width_us, delta=10)
            for (before_ms, _), (start_ms, pulse_us) in itertools.pairwise(pulses):
                self.assertAlmostEqual(start_ms - before_ms, 20, delta=0.05)
                self.assertTrue(985 < pulse_us < 2015, pulse_us)

    def test_an_open_hand_rests_its_servos_and_ignores_digits(self):
        self.uno.send(b"1")
        self.uno.run(1500)
        self.assertEqual(self.closure(), 0)
        self.assertLess(self.uno.edges[-1][0], 1100)


class ProtocolPage(unittest.TestCase):
    def test_the_examples_have_the_right_checksums(self):
        page = (SKETCHES.parents[1] / "docs/fingers-protocol.md").read_text()
        examples = re.findall(r"\$([A-Z][\w,]+)\*([0-9A-F]{2})", page)
        self.assertGreater(len(examples), 4)
        for body, checksum in examples:
            self.assertEqual(f"${body}*{checksum}\n".encode(), line(body))


if __name__ == "__main__":
    unittest.main()
