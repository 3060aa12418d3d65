"""Time gripwork beside LibEMG on the same work, and rewrite docs/speed.md's tables. Linux only."""

import argparse
import os
import platform
import random
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from common import (
    ROOT,
    Run,
    Trial,
    build,
    duration,
    publish,
    read_trials,
    run,
    table,
    write_trials,
)

LIBEMG = "libemg==2.0.3"
CORES = 2
JOBS = {
    "lda": ("`htd` and LDA", ["--features=htd", "--classifier=lda"]),
    "rf": ("`htd` and a forest of 100 trees", ["--features=htd", "--classifier=rf"]),
    "svm": ("`htd` and RBF SVM", ["--features=htd", "--classifier=svm"]),
    "emg": ("The `emg` recipe", []),
}
NOISE_COUNTS = 3
FEATURE_SETS = ["htd", "ls4", "tdar"]
# Each side keeps its fastest run. The long jobs vary little.
REPEATS = {"lda": 5, "rf": 1, "svm": 1, "emg": 5}


@dataclass
class Contest:
    gripwork: Path
    benchmarks: Path
    python: Path
    trial_list: Path

    def ours(self, job: str, trial_list: Path, repeats: int) -> Run:
        options = [
            "--per-subject",
            "--split=fold",
            "--window-ms=200",
            "--step-ms=25",
            "--json",
        ]
        runs = [
            run(self.gripwork, "train", trial_list, *options, *JOBS[job][1])
            for _ in range(repeats)
        ]
        return min(runs, key=lambda one: one.seconds)

    def theirs(self, job: str, processes: int = CORES, repeats: int = 1) -> Run:
        peer = ROOT / "benches" / "peer.py"
        return run(
            self.python, peer, job, self.trial_list, str(processes), str(repeats)
        )

    def both(self, job: str) -> tuple[Run, Run]:
        """One straight after the other, because the speed of a shared machine drifts."""
        theirs = self.theirs(job, repeats=REPEATS[job])
        return self.ours(job, self.trial_list, REPEATS[job]), theirs

    def continuous(self) -> list[str]:
        trial_list = self.trial_list.with_name("grip.csv")
        write_trials(trial_list, read_trials("myo-grip"))
        peer = ROOT / "benches" / "peer.py"
        theirs = run(self.python, peer, "continuous", trial_list, str(CORES), "3")
        options = ["--per-subject", "--split=fold", "--json"]
        runs = [run(self.gripwork, "train", trial_list, *options) for _ in range(3)]
        ours = min(runs, key=lambda one: one.seconds)
        return [
            *times("The `continuous` recipe", ours.seconds, theirs.printed["seconds"]),
            f"R² {ours.printed['r2']:.3f}, {theirs.printed['accuracy']:.3f}",
        ]

    def comparison(self, runs: dict[str, tuple[Run, Run]]) -> str:
        rows = [
            [
                *times(JOBS[job][0], ours.seconds, theirs.printed["seconds"]),
                f"{ours.accuracy()}, {theirs.accuracy()}",
            ]
            for job, (ours, theirs) in runs.items()
        ]
        rows.append(self.continuous())
        parts = run(self.benchmarks, "pipeline", self.trial_list).printed
        peer = self.theirs("parts").printed
        rows.append([*times("Only reading the files", parts["read"], peer["read"]), ""])
        rows += [
            [*times(f"`{name}` extraction alone", parts[name], peer[name]), ""]
            for name in FEATURE_SETS
        ]
        totals = (sum(side[name] for name in FEATURE_SETS) for side in (parts, peer))
        rows.append([*times("Those three together", *totals), ""])
        rows.append(
            [
                *times("One live decision, `htd` and LDA", parts["live"], peer["live"]),
                "",
            ]
        )
        rows.append(
            ["One live decision, `emg`", duration(parts["live-emg"]), "", "", ""]
        )
        return table(
            ["Work", "gripwork", "Peer", "Times as fast", "Accuracy: ours, peer's"],
            rows,
        )

    def memory(self, ours: Run) -> str:
        theirs = self.theirs("lda", processes=1)
        peaks = {
            "In all": theirs.peak_mb,
            "Without what its imports take": theirs.peak_mb - theirs.printed["idle_mb"],
        }
        rows = [
            [
                name,
                f"{peak:.0f} MB",
                f"{ours.peak_mb:.0f} MB",
                f"1/{peak / ours.peak_mb:.0f}",
            ]
            for name, peak in peaks.items()
        ]
        return table(
            ["Peak memory on `htd` and LDA", "Peer", "gripwork", "Share"], rows
        )

    def growth(self, ours: dict[str, Run], tenfold_list: Path) -> str:
        rows = []
        for job, (title, _) in JOBS.items():
            one, ten = ours[job], self.ours(job, tenfold_list, repeats=1)
            rows.append(
                [
                    title,
                    duration(one.seconds),
                    f"{duration(ten.seconds)} (x{ten.seconds / one.seconds:.1f})",
                    f"{one.peak_mb:.0f} MB",
                    f"{ten.peak_mb:.0f} MB (x{ten.peak_mb / one.peak_mb:.1f})",
                ]
            )
        return table(
            ["Work", "Time", "At ten times", "Peak memory", "At ten times"], rows
        )


def times(title: str, ours_s: float, theirs_s: float) -> list[str]:
    return [title, duration(ours_s), duration(theirs_s), f"{theirs_s / ours_s:.1f}"]


def tenfold(trials: list[Trial], folder: Path) -> list[Trial]:
    """Ten versions of each file, in which every channel has a gain and a noise of its own."""
    noise = random.Random(1).choices(range(-NOISE_COUNTS, NOISE_COUNTS + 1), k=1 << 16)
    chance = random.Random(2)
    versions: list[Trial] = []
    for trial in trials:
        rows = (line.split(",") for line in Path(trial["file"]).read_text().split())
        channels = [list(map(float, channel)) for channel in zip(*rows, strict=True)]
        for _ in range(10):
            changed = []
            for channel in channels:
                gain, start = chance.lognormvariate(0, 0.1), chance.randrange(1 << 15)
                pairs = zip(channel, noise[start : start + len(channel)], strict=True)
                changed.append([str(round(gain * value) + own) for value, own in pairs])
            path = folder / f"{len(versions)}.txt"
            path.write_text("\n".join(map(",".join, zip(*changed, strict=True))))
            versions.append(trial | {"file": str(path)})
    return versions


def libemg_python(venv: Path) -> Path:
    python = venv / "bin" / "python"
    if not python.exists():
        subprocess.check_call([sys.executable, "-m", "venv", venv])
    if not any(venv.glob(f"lib/*/site-packages/{LIBEMG.replace('==', '-')}.*")):
        subprocess.check_call([python, "-m", "pip", "install", "--quiet", LIBEMG])
    return python


def machine() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    names = [
        line.split(":")[1].strip() for line in lines if line.startswith("model name")
    ]
    return f"Measured on {CORES} cores of an {names[0] if names else platform.machine()}, under Linux."


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--venv",
        type=Path,
        default=ROOT / "target" / "libemg",
        help="where LibEMG is, or is to be installed",
    )
    # Each of the peer's processes has a core to itself, so further threads only get in the way.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MPLBACKEND="agg")
    python = libemg_python(parser.parse_args().venv.absolute())
    gripwork, benchmarks = build()
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:CORES])
    # Under their own names, `train` and `test`, only one of the folds would be scored.
    trials = [
        trial | {"fold": f"{trial['fold']} half"} for trial in read_trials("3dc-hand")
    ]
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        contest = Contest(
            gripwork, benchmarks, python, write_trials(scratch / "trials.csv", trials)
        )
        runs = {job: contest.both(job) for job in JOBS}
        ours = {job: pair[0] for job, pair in runs.items()}
        publish("speed.md", "comparison", f"{contest.comparison(runs)}\n\n{machine()}")
        publish("speed.md", "memory", contest.memory(ours["lda"]))
        tenfold_list = write_trials(scratch / "tenfold.csv", tenfold(trials, scratch))
        publish("speed.md", "growth", contest.growth(ours, tenfold_list))


if __name__ == "__main__":
    main()
