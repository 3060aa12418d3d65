"""Runs the sampling sketch on a simulated Uno, and checks its lines and its rate."""

import unittest
from pathlib import Path

from uno import Uno, compile_sketch

SKETCH = Path(__file__).resolve().parents[2] / "assets" / "firmware" / "sampler"


class Sampler(unittest.TestCase):
    def test_it_prints_both_pins_500_times_a_second(self):
        with Uno(compile_sketch(SKETCH)) as uno:
            uno.set_analog(0, 2500)
            uno.set_analog(1, 5000)
            uno.run(1000)
            ends_ms = [ms for ms, byte in uno.received if byte == ord("\n")]
            lines = uno.read().split(b"\n")[:-1]

        for line in lines:
            first, second = map(int, line.split(b","))
            self.assertAlmostEqual(first, 512, delta=1)
            self.assertEqual(second, 1023)
        rate_hz = 1000 * (len(ends_ms) - 1) / (ends_ms[-1] - ends_ms[0])
        self.assertAlmostEqual(rate_hz, 500, delta=0.1)


if __name__ == "__main__":
    unittest.main()
