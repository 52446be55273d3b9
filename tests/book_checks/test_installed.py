"""A chapter runs by itself wherever the package is installed."""

import os
import shutil
import subprocess
import sys

import pytest

from tools import ROOT

pytestmark = pytest.mark.skipif(
    not os.environ.get("CI"), reason="downloads the book's tools twice; set CI=true to run it"
)

CHAPTER = "01-claim-sizes.ipynb"  # it reads a data set and a thesis's printed numbers


def wheel(source):
    build = [sys.executable, "-m", "hatchling", "build", "--target=wheel"]
    subprocess.run(build, cwd=source, check=True)
    return next(source.glob("dist/*.whl")).as_uri()


def git_url(source):
    git = ["git", "-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
    for command in (["init"], ["add", "."], ["commit", "--message=All"]):
        subprocess.run([*git, *command], cwd=source, check=True)
    return f"git+{source.as_uri()}".replace("//", "//localhost", 1)  # older pips need a host


@pytest.mark.parametrize("address", [wheel, git_url])
def test_a_chapter_copied_alone_runs_in_a_new_environment(address, tmp_path):
    source, venv, empty = (tmp_path / name for name in ("source", "venv", "empty"))
    for folder in ("ruinkit", "data"):
        shutil.copytree(ROOT / folder, source / folder)
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, source)
    empty.mkdir()
    shutil.copy(ROOT / "chapters" / CHAPTER, empty)
    subprocess.run([sys.executable, "-m", "venv", venv], check=True)
    scripts = venv / ("Scripts" if os.name == "nt" else "bin")
    variables = os.environ | {
        "PYTHONPATH": "",
        "PATH": f"{scripts}{os.pathsep}{os.environ['PATH']}",
    }

    def python(*arguments):
        command = [scripts / "python", *arguments]
        return subprocess.check_output(command, cwd=empty, env=variables, text=True)

    pins = f"--constraint={ROOT / 'requirements.txt'}"
    python("-m", "pip", "install", "--no-compile", pins, f"ruinkit[book] @ {address(source)}")
    shutil.rmtree(source / "ruinkit")
    shutil.rmtree(source / "data")

    (typed,) = venv.glob("[Ll]ib/**/ruinkit/py.typed")
    assert python("-c", "import ruinkit; print(*ruinkit.__path__)").strip() == str(typed.parent)
    python("-m", "papermill", CHAPTER, "result.ipynb")
    assert "reproduced" in (empty / "result.ipynb").read_text(encoding="utf-8")
    shutil.rmtree(venv)  # it is large, and pytest would keep it
