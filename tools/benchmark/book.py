"""The book, executed and built, beside release 1.0.0 and its 17 chapters."""

import contextlib
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from tools import ROOT, CommandError
from tools.benchmark.release import NAME, extract
from tools.benchmark.report import Row, duration, short
from tools.chapters import all_chapters, all_summaries, slowest_first
from tools.environment import cores
from tools.execute import execute_all
from tools.site import render, stage

_RELEASED, _SECONDS = 17, 150  # chapters, and the target for them and the pages
_BUILD = "from tools import ROOT; from tools.site import build_book; build_book(ROOT)"


def book() -> Iterator[Row]:
    """One run of each. The time of the 17 chapters includes writing the pages of all."""
    with TemporaryDirectory() as ours, TemporaryDirectory() as theirs:
        whole, later = _build(Path(ours))
        released = extract(Path(theirs))
        before = _build_release(released) if released else None
    yield Row((f"The whole book, on {cores()} cores", duration(whole), "", "", ""), "", None)
    seconds = whole - later
    beside = (
        (duration(before), f"{short(before / seconds)}× as fast") if before else ("skipped", "")
    )
    cells = f"Chapters 1 to {_RELEASED} and the pages", duration(seconds), NAME, *beside
    yield Row(cells, f"under {_SECONDS} s", seconds < _SECONDS)


def _build(folder: Path) -> tuple[float, float]:
    """Return the seconds of a whole build, and those of its chapters after the first 17."""
    start = time.perf_counter()
    stage(ROOT, source := folder / "source")
    chapters = all_chapters(source)
    with contextlib.redirect_stdout(sys.stderr):
        execute_all(slowest_first(chapters[:_RELEASED] + all_summaries(source)))
        middle = time.perf_counter()
        execute_all(slowest_first(chapters[_RELEASED:]))
        later = time.perf_counter() - middle
        render(source, folder)
    return time.perf_counter() - start, later


def _build_release(root: Path) -> float:
    start, variables = time.perf_counter(), os.environ | {"PYTHONPATH": str(root)}
    if subprocess.call([sys.executable, "-c", _BUILD], cwd=root, env=variables, stdout=sys.stderr):
        raise CommandError("The release did not build, so it has no time.")
    return time.perf_counter() - start
