"""The pins, the set-up of .venv, and the wheel."""

import os
import subprocess
import sys
import tomllib
import zipfile
from importlib import metadata

import pytest
import yaml
from packaging.requirements import Requirement

from tools import ROOT, CommandError, environment

LOCK = (ROOT / "requirements.txt").read_text(encoding="utf-8")
PINS = [Requirement(line) for line in LOCK.splitlines() if not line.lstrip().startswith("#")]


def versions(name):
    return [next(iter(pin.specifier)).version for pin in PINS if pin.name == name]


def test_the_lock_holds_exact_versions_and_no_address():
    assert "://" not in LOCK
    assert {specifier.operator for pin in PINS for specifier in pin.specifier} == {"=="}


def test_the_lock_meets_pyproject():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    for group in (project["dependencies"], *project["optional-dependencies"].values()):
        for wanted in map(Requirement, group):
            assert versions(wanted.name), wanted
            assert all(version in wanted.specifier for version in versions(wanted.name)), wanted


def test_every_python_gets_the_same_numerics_and_jupyter_book_1():
    for name in ("numpy", "scipy", "pandas", "matplotlib", "jupyter-book"):
        assert len(versions(name)) == 1, name
    assert versions("jupyter-book")[0].startswith("1.")


def test_conda_installs_the_same_pins():
    dependencies = yaml.safe_load((ROOT / "environment.yml").read_bytes())["dependencies"]
    assert dependencies[-1] == {"pip": ["-r requirements.txt", "-e ."]}


def test_a_python_holds_the_pins_only_at_their_versions():
    pin = f"pytest=={metadata.version('pytest')}\n"
    assert environment.holds_pins(pin + "absent==1 ; os_name == 'other'\n")
    assert not environment.holds_pins(pin + "absent==1\n")
    assert not environment.holds_pins("pytest==1.0\n")


def test_set_up_is_repeated_only_after_a_failure_or_a_change_of_pins(tmp_path, monkeypatch):
    python = tmp_path / ".venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    python.parent.mkdir(parents=True)
    python.touch()

    def installs(pins, status=0):
        calls = []
        monkeypatch.setattr(subprocess, "call", lambda command: calls.append(command) or status)
        (tmp_path / "requirements.txt").write_text(pins)
        assert environment.pinned_python(tmp_path) == python
        return any("pip" in command for command in calls)

    with pytest.raises(CommandError, match="Set-up failed"):
        installs("absent==1", status=1)
    assert installs("absent==1")
    assert not installs("absent==1")
    assert installs("absent==2")


def test_the_wheel_ships_the_data_and_the_types(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "--target=wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        names = {name for name in wheel.namelist() if ".dist-info/" not in name}
        wheel.extractall(tmp_path / "installed")
    data = {f"ruinkit/{path.relative_to(ROOT).as_posix()}" for path in ROOT.glob("data/**/*.csv")}
    assert data | {"ruinkit/py.typed", "ruinkit/data/README.md"} <= names
    assert all(name.startswith("ruinkit/") for name in names)

    code = "import ruinkit.book as b; print(b.__file__, len(b.dataset('danish-fire')))"
    shown = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path / "installed")
    assert b"installed" in shown
    assert shown.split()[-1] == b"2167"
