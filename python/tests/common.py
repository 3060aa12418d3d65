"""What the tests share. `GRIPWORK` in the environment names the program."""

import contextlib
import os
import subprocess
import tempfile
import unittest
import warnings
from pathlib import Path

import gripwork

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT.parent / "shared/data"


class InFolder(unittest.TestCase):
    """Each test runs in an empty folder, in which the data sets can be named."""

    def setUp(self):
        folder = self.enterContext(tempfile.TemporaryDirectory())
        self.enterContext(contextlib.chdir(folder))
        self.enterContext(warnings.catch_warnings())
        warnings.simplefilter("ignore", gripwork.GripworkWarning)
        for name in ["myo-shift", "myo-grip"]:
            Path(name).symlink_to(DATA / name)

    def command(self, words):
        program = [os.environ["GRIPWORK"], *words.split()]
        done = subprocess.run(program, capture_output=True, text=True, check=False)
        self.assertEqual(done.returncode, 0, done.stderr)
        return done.stdout
