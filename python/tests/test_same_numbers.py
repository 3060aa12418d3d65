"""The package gives what the command line gives."""

import contextlib
import io
import json
import pickle
import re
from pathlib import Path

import numpy as np
from common import DATA, ROOT, InFolder
from numpy.testing import assert_allclose, assert_array_equal

import gripwork
from gripwork.sklearn import Features

SHIFT = "myo-shift/trials.csv"
GRIP = "myo-grip/trials.csv"


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text()
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def run_examples(page):
    """Returns the lines that they print."""
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec("\n".join(blocks(page, "python")), {})  # noqa: S102
    return printed.getvalue().splitlines()


class Manual(InFolder):
    def test_the_study_gives_the_table_and_figure_of_the_command(self):
        def results():
            tables = Path("shift.tex").read_text().split("% Made by")[0]
            return tables, Path("shift.svg").read_text()

        self.command(blocks("researcher.md", "sh")[0].removeprefix("gripwork"))
        expected = results()
        for name in ["shift.tex", "shift.svg"]:
            Path(name).unlink()
        printed = run_examples("researcher.md")
        self.assertEqual(results(), expected)
        page = (ROOT / "docs/researcher.md").read_text()
        for row in printed[: printed.index("", 2)]:
            self.assertIn(row, page)

    def test_the_examples_give_the_model_and_scores_of_the_command(self):
        printed = run_examples("python.md")
        train = f"train {SHIFT} --subjects subject0 --sessions before --features htd"
        trained = json.loads(self.command(f"{train} --out same.json --json"))
        self.assertEqual(
            *(Path(it).read_text() for it in ["subject0.json", "same.json"])
        )
        turned = f"{SHIFT} --subjects subject0 --sessions turned"
        scored = json.loads(self.command(f"score same.json {turned} --json"))
        self.assertEqual(printed[0], f"{trained['accuracy']} {scored['accuracy']}")
        svm = json.loads(self.command(f"{train} --classifier svm --mains off --json"))
        mean = np.mean([fold["accuracy"] for fold in svm["folds"]])
        self.assertAlmostEqual(float(printed[-1]), mean)


class Arrays(InFolder):
    def test_a_file_reads_as_numpy_reads_it(self):
        path = "myo-shift/subject4/training/R_0_C_1.csv"
        recording = gripwork.read(Path(path), rate_hz=200, channels="2-4")
        assert_array_equal(recording.samples, np.loadtxt(path, delimiter=",")[:, 1:4])
        self.command("record --source sim:emg --protocol quick --fast --out made")
        info, session = json.loads(self.command("info made")), gripwork.read("made")
        self.assertEqual([event._asdict() for event in session.events], info["events"])

    def test_channels_of_another_rate_are_named_and_can_be_read(self):
        path = next(DATA.glob("formats/**/generator_mixed_rates.bdf"))
        with self.assertWarnsRegex(gripwork.GripworkWarning, "square 13Hz .800 Hz"):
            gripwork.read(path)
        self.assertEqual(gripwork.read(path, channels="square 13Hz").rate_hz, 800)

    def test_features_of_the_windows_are_the_features_of_the_command(self):
        data = gripwork.load(SHIFT, subjects="subject4", repetitions=range(1, 3))
        windows = data.windows()
        self.assertEqual((windows.X.shape[1:], set(windows.groups)), ((8, 40), {1, 2}))
        # The mean covariance is summed in another order, which rounds differently.
        for features, tolerance in [("htd,mnf", 0), ("tangent", 1e-5)]:
            estimator = Features(features, rate_hz=windows.rate_hz)
            table = data.features(features=features)
            assert_allclose(estimator.fit_transform(windows.X), table.X, 0, tolerance)
            self.assertEqual(list(estimator.get_feature_names_out()), table.names)
        first = f"features {data.trials[0]['file']} --rate 200 --features htd --json"
        rows = [it["values"] for it in json.loads(self.command(first))["windows"]]
        ours = data.features(features="htd").X[windows.trials == 0]
        assert_array_equal(ours, np.float32(rows))

    def test_arrays_score_as_their_files_do(self):
        data = gripwork.load(SHIFT, subjects="subject2", sessions="before")
        arrays = [np.loadtxt(trial["file"], delimiter=",") for trial in data.trials]
        own = gripwork.from_arrays(arrays, [it["label"] for it in data.trials], 200)
        ours, expected = (gripwork.cross_validate(it) for it in [own, data])
        self.assertEqual(ours["confusion"], expected["confusion"])

    def test_a_stream_in_any_blocks_gives_the_predictions_of_the_command(self):
        self.command(f"train {SHIFT} --subjects subject0 --split none --out m.json")
        path = "myo-shift/subject6/trial_1/R_0_C_3.csv"
        model = pickle.loads(pickle.dumps(gripwork.load_model("m.json")))
        for adapt in [False, True]:
            words = f"predict m.json {path} --rate 200 --json {'--adapt' * adapt}"
            expected = json.loads(self.command(words))
            decoder = gripwork.Decoder(model, adapt=adapt)
            pieces = np.split(np.loadtxt(path, delimiter=","), [0, 1, 7, 7, 300])
            pushed = [decoder.push(piece) for piece in pieces]
            labels = np.concatenate([it.labels for it in pushed])
            self.assertEqual(list(labels), [row["label"] for row in expected])
            confidences = np.vstack([it.values for it in pushed]).max(1)
            assert_allclose(confidences, [row["confidence"] for row in expected])


class Targets(InFolder):
    def test_a_continuous_study_is_that_of_the_command(self):
        data, words = gripwork.load(GRIP, subjects="v1"), f"{GRIP} --subjects v1"
        model = gripwork.train(data, classifier="ridge")
        model.save("ours.json")
        self.command(f"train {words} --classifier ridge --out same.json")
        self.assertEqual(*(Path(it).read_text() for it in ["ours.json", "same.json"]))
        scored = json.loads(self.command(f"score same.json {words} --json"))
        self.assertEqual(model.score(data)["r2"], scored["r2"])
        compared = self.command(f"compare {words} --classifier ridge,elm --json")
        results = gripwork.compare(data, classifier=["ridge", "elm"]).results
        for key in ["rows", "summary", "tests", "winner"]:
            self.assertEqual(results[key], json.loads(compared)[key])

        path = data.trials[0]["file"]
        raw = gripwork.read(path, rate_hz=200, channels="emg:1-8").samples
        streamed = gripwork.Decoder(model).push(raw)
        predicted = model.predict(data)
        count = np.sum(predicted.trials == 0)
        assert_array_equal(streamed.values[:count], predicted.values[:count])
        self.assertIsNone(streamed.labels)
        table = data.features()
        self.assertEqual(table.y.shape, (len(table.X), 1))
