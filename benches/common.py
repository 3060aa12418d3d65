"""What the scripts that regenerate the docs' tables share."""

import csv
import json
import os
import re
import subprocess
import tempfile
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
DATA = ROOT.parent / "shared" / "data"

Trial = dict[str, str]


def build() -> tuple[Path, Path]:
    """Build in release mode, and return the program and the `speed` benchmarks."""
    command = ["cargo", "bench", "--quiet", "--no-run", "--bench=speed"]
    command += ["--features=internals", "--message-format=json-render-diagnostics"]
    printed = subprocess.check_output(command, cwd=ROOT, text=True)
    built = [json.loads(line) for line in printed.splitlines()]
    programs = {
        item["target"]["name"]: Path(item["executable"])
        for item in built
        if item.get("executable")
    }
    return programs["gripwork"], programs["speed"]


@dataclass
class Run:
    seconds: float
    peak_mb: float
    printed: dict[str, Any]

    def accuracy(self) -> str:
        return f"{100 * self.printed['accuracy']:.1f}"


def run(*command: str | Path, quiet: bool = False) -> Run:
    """Times a command, and keeps the JSON that it prints, unless it is to be `quiet`."""
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as said:
        started = time.perf_counter()
        kept = subprocess.DEVNULL if quiet else output
        process = subprocess.Popen(command, stdout=kept, stderr=said)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode != 0:
            said.seek(0)
            raise SystemExit(f"{said.read()}This failed: {' '.join(map(str, command))}")
        output.seek(0)
        text = output.read()
    # Importing LibEMG prints a greeting.
    printed = json.loads(text[text.index("{") :]) if "{" in text else {}
    return Run(seconds, usage.ru_maxrss / 1024, printed)


def duration(seconds: float) -> str:
    if seconds < 1e-3:
        return f"{seconds * 1e6:.1f} µs"
    if seconds < 1e-2:
        return f"{seconds * 1e3:.1f} ms"
    return f"{seconds * 1e3:.0f} ms" if seconds < 1 else f"{seconds:.2f} s"


def read_trials(data_set: str, name: str = "trials.csv") -> list[Trial]:
    """The rows of a data set's trial list, with absolute paths."""
    with (DATA / data_set / name).open(newline="") as file:
        rows = list(csv.DictReader(file))
    return [row | {"file": str(DATA / data_set / row["file"])} for row in rows]


def write_trials(path: Path, trials: Sequence[Trial]) -> Path:
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(trials[0]))
        writer.writeheader()
        writer.writerows(trials)
    return path


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def publish(page: str, name: str, text: str) -> None:
    """Print `text`, and put it between `<!-- name -->` and `<!-- end -->` in a docs page."""
    print(f"{text}\n", flush=True)
    path = ROOT / "docs" / page
    marked = re.compile(f"<!-- {name} -->.*?<!-- end -->", re.DOTALL)
    new = f"<!-- {name} -->\n{text}\n<!-- end -->"
    content, count = marked.subn(lambda _: new, path.read_text(encoding="utf-8"))
    if count != 1:
        raise SystemExit(f"{path} must have one place marked <!-- {name} -->")
    path.write_text(content, encoding="utf-8")
