"""Holds `gripwork compare` to SciPy's statistics, and its nested score, kNN and QDA to scikit-learn.

Usage: compare_check.py GRIPWORK.
"""

import itertools
import json
import tempfile
from pathlib import Path

import numpy as np
from model_cases import DATA, gripwork, table
from scipy import stats
from sklearn.discriminant_analysis import QuadraticDiscriminantAnalysis
from sklearn.model_selection import GridSearchCV, PredefinedSplit
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler

PEERS = {
    "knn": KNeighborsClassifier(5),
    "qda": QuadraticDiscriminantAnalysis(priors=[1 / 3] * 3, reg_param=0.1),
}


def check_statistics(title, *words):
    """Returns the comparison, and each candidate's score for each subject."""
    result = json.loads(gripwork("compare", *words, "--json"))
    scores = {entry["name"]: [] for entry in result["summary"]}
    for row in result["rows"]:
        scores[row["name"]].append(row[result["metric"]])
    least = -np.inf if result["metric"] == "r2" else 0
    for entry in result["summary"]:
        x = scores[entry["name"]]
        bounds = stats.t.interval(0.95, len(x) - 1, np.mean(x), stats.sem(x))
        np.testing.assert_allclose(
            [entry["mean"], entry["sd"], *entry["interval"]],
            [np.mean(x), np.std(x, ddof=1), *np.clip(bounds, least, 1)],
        )
    pairs = list(itertools.combinations(scores, 2))
    assert [(test["a"], test["b"]) for test in result["tests"]] == pairs
    p = np.array([stats.wilcoxon(scores[a], scores[b]).pvalue for a, b in pairs])
    order = np.argsort(p)
    holm = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)).clip(max=1)
    for key, expected in [
        ("difference", [np.mean(scores[a]) - np.mean(scores[b]) for a, b in pairs]),
        ("p", p),
        ("p_holm", holm[np.argsort(order)]),
    ]:
        ours = [test[key] for test in result["tests"]]
        np.testing.assert_allclose(ours, expected, atol=1e-12, err_msg=title)
    print(f"{title}: {len(pairs)} paired tests agree with SciPy", flush=True)
    return result, scores


def made_people(path, count):
    """Few trials a person, so that scores tie and some differences are zero."""
    random = np.random.default_rng(count)
    people, y = np.repeat(np.arange(count), 30), np.tile([0, 1, 2], 10 * count)
    x = random.normal(size=(len(y), 3)) * (1 + y[:, None] / 2) + 2 * np.eye(3)[y]
    x = (x + random.normal(size=(count, 3))[people] / 2).round(4)
    rows = [
        f"P{person},{trial},c{label},{','.join(map(str, values))}"
        for trial, (person, label, values) in enumerate(zip(people, y, x, strict=True))
    ]
    path.write_text("\n".join(["subject,trial,label,f1,f2,f3", *rows]))
    return x, y, people


def check_against_scikit_learn(folder):
    x, y, people = made_people(folder / "people.csv", 9)
    options = ["--split", "subject", "--classifier", ",".join(PEERS)]
    options += ["--out", folder / "table.csv"]
    result, scores = check_statistics("9 people", folder / "people.csv", *options)
    model = Pipeline([("scale", StandardScaler()), ("decide", None)])
    nested = []
    for person in range(9):
        learned, tested = (x[people != person], y[people != person]), people == person
        for name, peer in PEERS.items():
            model.set_params(decide=peer).fit(*learned)
            assert scores[name][person] == model.score(x[tested], y[tested]), name
        # The other people are dealt out to three folds, and every trial counts alike.
        inner = PredefinedSplit(np.repeat(np.arange(8) % 3, 30))
        grid = {"decide": list(PEERS.values())}
        search = GridSearchCV(model, grid, cv=inner, scoring=count_right)
        nested.append(search.fit(*learned).score(x[tested], y[tested]) / 30)
    np.testing.assert_allclose(result["winner"]["nested"], np.mean(nested))
    saved = table((folder / "table.csv").read_text())
    assert [float(row["P8"]) for row in saved] == [it[8] for it in scores.values()]
    print("kNN, QDA and the nested score agree with scikit-learn")


def count_right(model, x, y):
    return np.sum(model.predict(x) == y)


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        check_against_scikit_learn(folder)
        # SciPy changes its method above 13 pairs with ties, and above 50 without.
        for count in [13, 14, 51]:
            made_people(folder / "people.csv", count)
            options = ["--per-subject", "--classifier", "lda,knn,qda,tree"]
            check_statistics(f"{count} people", folder / "people.csv", *options)
    options = ["--per-subject", "--split", "fold", "--classifier", "lda,qda"]
    options += ["--features", "htd", "--features", "mav"]
    check_statistics("myo-shift", DATA / "myo-shift/trials.csv", *options)


if __name__ == "__main__":
    main()
