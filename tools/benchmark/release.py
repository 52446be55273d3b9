"""Jobs timed beside release 1.0.0, which is taken from the repository's history."""

import json
import os
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np

from tools import ROOT
from tools.benchmark.report import Row, duration, short

COMMIT, NAME = "36d4d7b", "release 1.0.0"


class Target(NamedTuple):
    """What a job must achieve. The two results may differ by `within`, or that share if above 1."""

    title: str
    within: float
    faster: float = 0.0
    seconds: float = np.inf
    megabytes: float = np.inf


TARGETS = {
    "curve": Target("Lognormal, 10,000 capitals", 2e-8, faster=50),
    "finite curve": Target("The same within a horizon", 2e-6, faster=50),
    "surface": Target("100 capitals by 50 horizons", 2e-6, faster=20),
    "sample": Target("A sample of 3,000, horizon 2.5, 10 capitals", 2e-5, faster=20),
    "one": Target("Lognormal, one capital", 2e-8, faster=1),
    "finite one": Target("The same within a horizon", 2e-6, faster=1),
    "discrete": Target("Pareto, least capital in discrete time", 1e-4, seconds=1),
    "finite discrete": Target("The same over 135 periods", 1e-4, seconds=1),
    "renewal": Target("Pareto, least capital with renewal arrivals", 1e-4, seconds=1),
    "step": Target("Pareto, least capital with a step", 1e-4, seconds=1),
    "finite step": Target("The same over 365 steps", 1e-4, seconds=1),
    "forty": Target("40 amounts over 130 periods", 2e-5, seconds=1),
    "moment": Target("A fractional moment of a listed sum", 1e-6, seconds=1, megabytes=200),
}


def beside_release() -> Iterator[Row]:
    """Time each job here and in the release. Without its history, only times are judged."""
    with TemporaryDirectory() as folder:
        released = extract(Path(folder), "ruinkit")
        for job, target in TARGETS.items():
            ours = _time(ROOT, job, memory=target.megabytes < np.inf)
            yield judge(target, ours, _time(released, job) if released else None)


def judge(target: Target, ours: dict[str, Any], theirs: dict[str, Any] | None) -> Row:
    """Compare two runs. A quick result counts only if it agrees with the release's."""
    seconds, megabytes = ours["seconds"], ours["peak"] / 1e6
    time = duration(seconds) + (f", {short(megabytes)} MB" if megabytes else "")
    asked = f"{target.faster:g}×" if target.faster else f"under {target.seconds:g} s"
    asked += f" and {target.megabytes:g} MB" if megabytes else ""
    met = seconds < target.seconds and megabytes < target.megabytes
    if theirs is None:
        return Row((target.title, time, NAME, "skipped", ""), asked, None if target.faster else met)
    ratio, old = theirs["seconds"] / seconds, np.array(theirs["value"])
    gap = float(np.max(np.abs(ours["value"] - old) / np.maximum(old, 1)))
    their_time = f"{duration(theirs['seconds'])}, differs by {gap:.0e}".replace("e-0", "e-")
    cells = target.title, time, NAME, their_time, f"{short(ratio)}× as fast"
    return Row(cells, asked, met and ratio >= target.faster and gap <= target.within)


def extract(folder: Path, part: str = ".") -> Path | None:
    """Put the release, or a part of it, in a folder. Without its history, return None."""
    command = ["git", "archive", "--format=zip", COMMIT, part]
    try:
        archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return None
    zipfile.ZipFile(BytesIO(archive)).extractall(folder)
    return folder


def _time(root: Path, job: str, *, memory: bool = False) -> dict[str, Any]:
    script = Path(__file__).with_name("release_jobs.py")
    command = [sys.executable, "-P", str(script), job, *["--memory"] * memory]
    output = subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(root)})
    return dict(json.loads(output))
