"""Reads the subject report's PDF with pypdf, for subject codes in several scripts.

Usage: python report_pdf.py PATH_TO_GRIPWORK
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import pypdf

GRIPWORK = Path(sys.argv[1]).resolve()
CODES = ["Ñoño (Ж)", "握る患者", "محمد"]


def gripwork(*words):
    subprocess.run([GRIPWORK, *map(str, words)], check=True, capture_output=True)


def check(code, folder):
    for visit, strength in enumerate([30, 90]):
        session = folder / f"visit-{visit}"
        source = ["--source", f"sim:emg:strength={strength}", "--fast", "--mvc"]
        whose = ["--subject", code, "--out", session]
        gripwork("record", *source, "--protocol", "quick", *whose)
    gripwork("export", session, "--format", "report", "--out", folder / "report.pdf")
    reader = pypdf.PdfReader(folder / "report.pdf", strict=True)
    assert reader.metadata.title == f"Subject report: {code}"
    first, second = (page.extract_text() for page in reader.pages[:2])
    assert code in first, first
    assert "Ordinary effort: up in" in first and "no diagnosis" in first, first
    assert "Trials kept" in second, second


def main():
    for code in CODES:
        with tempfile.TemporaryDirectory() as name:
            check(code, Path(name))


if __name__ == "__main__":
    main()
