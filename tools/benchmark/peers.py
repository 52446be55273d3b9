"""Run actuar and aggregate, each in a process and an environment of its own."""

import os
import subprocess
import sys
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from tools import ROOT, CommandError
from tools.benchmark.timing import Timed

# Inside .venv, so that every tool ignores it, but with packages of its own: the pins are safe.
_ENVIRONMENT = ROOT / ".venv" / "aggregate"
_PYTHON = _ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


@dataclass
class Peer:
    """Another package: the command that runs its jobs, and how to get it."""

    name: str
    command: list[str | Path]
    advice: str

    @cached_property
    def version(self) -> str | None:
        """Its name and version, or None if it is absent."""
        try:
            found = self._call("version")
        except OSError:
            return None
        return None if found.returncode else found.stdout.strip()

    def time(self, job: str, *numbers: float) -> Timed | None:
        """Return its own best time for a job, without its start-up, or None if it is absent."""
        if self.version is None:
            return None
        found = self._call(job, *map(str, numbers))
        if found.returncode:
            raise CommandError(f"{found.stderr}\n{self.version} failed at the job {job}.")
        seconds, *values = map(float, found.stdout.splitlines()[-1].split())
        return Timed(seconds, np.array(values))

    def _call(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        command = [*self.command, *arguments]
        return subprocess.run(command, capture_output=True, encoding="utf-8", cwd=ROOT)


def actuar() -> Peer:
    """Return R's actuar."""
    advice = "Install R and actuar; on Debian and Ubuntu, the package r-cran-actuar."
    return Peer("actuar", ["Rscript", Path(__file__).with_name("actuar.R")], advice)


def aggregate(python: Path | None = None) -> Peer:
    """Return aggregate under the given Python, or else as `install_aggregate` left it."""
    advice = "Add `--install-aggregate`, or name a Python that has it with `--aggregate PYTHON`."
    module = "tools.benchmark.aggregate_jobs"
    peer = Peer("aggregate", [(python or _PYTHON).absolute(), "-m", module], advice)
    if python and peer.version is None:
        raise CommandError(f"{python} is not a Python that has the package aggregate.")
    return peer


def install_aggregate() -> None:
    """Install the newest aggregate that this version of Python can run."""
    print(f"Installing aggregate into {_ENVIRONMENT.relative_to(ROOT)}", file=sys.stderr)
    steps: list[list[str | Path]] = [
        [sys.executable, "-m", "venv", "--clear", _ENVIRONMENT],
        [_PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "aggregate"],
    ]
    if any(subprocess.call(step, stdout=sys.stderr) for step in steps):
        raise CommandError("aggregate was not installed; the reason is above.")
