"""The package behaves as a Python user expects."""

import multiprocessing
import os
import signal
import threading
from pathlib import Path

import numpy as np
from common import InFolder
from sklearn.utils.estimator_checks import check_estimator

import gripwork
from gripwork.sklearn import Classifier, Features, Regressor

CLASSIFIERS = ["lda", "lvq", "elm", "svm", "rf", "mlp", "tree", "knn", "qda"]
REGRESSORS = ["ridge", "elm", "rf", "svm", "mlp"]
NOISE = np.random.default_rng(0).normal(size=(8, 200, 3))


def made(trials=NOISE, labels="abababab", rate_hz=200):
    return gripwork.from_arrays(trials, list(labels), rate_hz)


class Estimators(InFolder):
    def test_each_passes_the_checks_of_scikit_learn(self):
        estimators = [Features(), *map(Classifier, CLASSIFIERS)]
        for estimator in [*estimators, *map(Regressor, REGRESSORS)]:
            with self.subTest(estimator):
                results = check_estimator(estimator, on_skip=None)
                self.assertGreater(sum(it["status"] == "passed" for it in results), 40)

    def test_no_kind_is_left_out_of_those_checks(self):
        for kind, names in [(Classifier, CLASSIFIERS), (Regressor, REGRESSORS)]:
            with self.assertRaises(ValueError) as refusal:
                kind("other").fit(NOISE[0], np.arange(200) % 2)
            self.assertEqual(str(refusal.exception).count("`"), 2 * len(names) + 2)


class BadInput(InFolder):
    def test_it_is_an_exception_that_names_the_cause(self):
        data, windows = made(), NOISE.transpose(0, 2, 1)
        model = gripwork.train(data, features="mav", split="none")
        Path("cut.json").write_text('{"format_version": 2, "classes": [')
        for cause, call in [
            ("not valid JSON", lambda: gripwork.load_model("cut.json")),
            ("sample rate", lambda: gripwork.read("myo-shift/subject0/training/R_0_C_0.csv")),
            ("no subject `x`", lambda: gripwork.load("myo-shift/trials.csv", subjects="x")),
            ("no labelled trials", lambda: gripwork.load([])),
            ("clasifier", lambda: gripwork.train(data, clasifier="lda")),
            ("no feature `hdt`", lambda: gripwork.train(data, features="hdt")),
            ("Only `compare`", lambda: gripwork.train(data, features=["mav", "wl"])),
            ("-5 ms", lambda: data.windows(window_ms=-5)),
            ("longer than every", lambda: data.windows(window_ms=5000)),
            ("2 folds or more", lambda: gripwork.cross_validate(data, folds=0)),
            ("7 labels for 8", lambda: made(labels="abababa")),
            ("one or more trials", lambda: made([], "")),
            ("not finite", lambda: made(NOISE * np.nan)),
            ("0 Hz", lambda: made(rate_hz=0)),
            ("ends before", lambda: made(NOISE[:, :0]).windows()),
            ("rows of 0", lambda: made(NOISE[:, :, :0])),
            ("only one class", lambda: gripwork.train(made(labels="a" * 8))),
            ("has 3 channels", lambda: gripwork.Decoder(model).push(NOISE[0].T)),
            ("real numbers", lambda: gripwork.Decoder(model).push([["a", "b", "c"]])),
            ("channel", lambda: gripwork.Decoder(model, channels=[])),
            ("-1 Hz", lambda: gripwork.Decoder(model, rate_hz=-1)),
            ("sample rate", lambda: Features("mnf").fit(windows)),
            ("6 samples or more", lambda: Features("ar").fit(windows[:, :, :5])),
            ("two", lambda: Features("csp").fit(windows)),
            ("fitted on", lambda: Features().fit(windows).transform(windows[:, :, :9])),
            ("`k`", lambda: Classifier(settings={"k": 1}).fit(NOISE[0], [0, 1] * 100)),
        ]:  # fmt: skip
            with self.subTest(cause), self.assertRaisesRegex(ValueError, cause):
                call()
        with self.assertRaisesRegex(OSError, "does not exist"):
            gripwork.read("absent.edf")

    def test_a_warning_of_the_engine_points_at_the_caller(self):
        with self.assertWarnsRegex(gripwork.GripworkWarning, "No class is") as caught:
            gripwork.train(made(), features="mav", split="none")
        self.assertEqual(caught.filename, __file__)


def accuracy():
    return gripwork.cross_validate(made(), features="mav")["accuracy"]


class Threads(InFolder):
    def test_another_thread_runs_meanwhile_and_ctrl_c_cancels(self):
        """The fit would take hours, and only a thread that runs can end it."""
        endless = Classifier("mlp", settings={"layers": [500] * 4, "epochs": 1000})
        x = np.random.default_rng(0).normal(size=(50_000, 4))
        self.addCleanup(signal.signal, signal.SIGINT, signal.getsignal(signal.SIGINT))
        signal.signal(signal.SIGINT, signal.default_int_handler)
        with self.assertRaises(KeyboardInterrupt):
            threading.Timer(1, os.kill, [os.getpid(), signal.SIGINT]).start()
            endless.fit(x, x[:, 0] > 0)

    def test_a_forked_process_can_use_the_engine(self):
        expected = accuracy()
        with multiprocessing.get_context("fork").Pool(1) as pool:
            self.assertEqual(pool.apply_async(accuracy).get(timeout=300), expected)
