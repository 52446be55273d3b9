"""Find or make a Python environment that holds the pins of requirements.txt."""

import hashlib
import os
import re
import subprocess
import sys
import sysconfig
from importlib import metadata
from pathlib import Path

from tools import ROOT, CommandError

# The work is spread over processes, so each library gets one thread.
ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")} | {
    "VECLIB_MAXIMUM_THREADS": "1"
}


def cores() -> int:
    """Return how many processes to run at once; past eight, memory runs out before time does."""
    if hasattr(os, "sched_getaffinity"):
        return min(len(os.sched_getaffinity(0)), 8)
    return min(os.cpu_count() or 1, 8)


def variables() -> dict[str, str]:
    """Return the environment variables that give kernels this Python and this checkout."""

    def first(entry: object, name: str) -> str:
        return os.pathsep.join(filter(None, [str(entry), os.environ.get(name)]))

    return {
        "PATH": first(sysconfig.get_path("scripts"), "PATH"),
        "PYTHONPATH": first(ROOT, "PYTHONPATH"),
        "PYTHONHASHSEED": "0",
        "PYTHONUTF8": "1",
        "JUPYTER_PREFER_ENV_PATH": "1",  # over a `python3` kernel in the user's home folder
    }


def holds_pins(requirements: str) -> bool:
    """Tell whether this Python has the pinned versions, as one made from environment.yml has."""
    pins = re.findall(r"^([\w.-]+)==(\S+)( *;)?", requirements, flags=re.MULTILINE)
    allowed = {(name, version) for name, version, _ in pins}
    for name, _, conditional in pins:
        try:
            if (name, metadata.version(name)) not in allowed:
                return False
        except metadata.PackageNotFoundError:
            if not conditional:
                return False
    return True


def pinned_python(root: Path = ROOT) -> Path:
    """Return a Python that holds the pins: this one if it does, or else that of `.venv`."""
    requirements = (root / "requirements.txt").read_text(encoding="utf-8")
    venv = root / ".venv"
    if Path(sys.prefix).resolve() != venv.resolve() and holds_pins(requirements):
        return Path(sys.executable)

    python = venv / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    stamp = venv / "pins.sha256"
    # An environment holds absolute paths, so moving the checkout outdates it too.
    digest = hashlib.sha256(os.fsencode(root) + requirements.encode()).hexdigest()
    if python.exists() and stamp.exists() and stamp.read_text() == digest:
        return python

    if Path(sys.prefix).resolve() != venv.resolve():
        _step(
            "Creating .venv",
            [sys.executable, "-m", "venv", "--clear", venv],
            "On Debian and Ubuntu, install the package python3-venv.",
        )
    install: list[str | Path] = [python, "-m", "pip", "install", "--disable-pip-version-check"]
    _step(
        "Installing the pinned packages into .venv (once; a few minutes)",
        [*install, "--no-deps", "-r", root / "requirements.txt"],
        "This step needs the network. Run the command again to retry.",
    )
    _step(
        "Installing ruinkit into .venv",
        [*install, "--quiet", "--no-deps", "--no-build-isolation", "--editable", root],
        "Delete the folder .venv and run the command again.",
    )
    stamp.write_text(digest)
    return python


def _step(title: str, command: list[str | Path], advice: str) -> None:
    print(title, flush=True)
    if subprocess.call(command):
        raise CommandError(f"Set-up failed; the reason is above. {advice}")
