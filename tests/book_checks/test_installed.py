"""A chapter runs by itself wherever the package is installed."""

import os
import shutil
import subprocess
import sys
import tomllib

import nbformat
import pytest

from tools import ROOT
from tools.copies import FOLDER, write_copies
from tools.publish import find_address

pytestmark = [
    pytest.mark.skipif(not os.environ.get("CI"), reason="it downloads; set CI=true to run it"),
    pytest.mark.xdist_group("installed"),
]

CHAPTER = ROOT / "chapters/01-claim-sizes.ipynb"  # it reads data and a thesis's printed numbers
SCRIPTS = "Scripts" if os.name == "nt" else "bin"


@pytest.fixture(scope="module")
def venv(tmp_path_factory):
    """A new environment. Each test removes ruinkit from it, and leaves what that brought in."""
    folder = tmp_path_factory.mktemp("venv")
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    yield folder
    shutil.rmtree(folder)  # it is large, and pytest would keep it


@pytest.fixture
def source(tmp_path):
    for folder in ("ruinkit", "data"):
        shutil.copytree(ROOT / folder, tmp_path / "source" / folder)
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, tmp_path / "source")
    return tmp_path / "source"


@pytest.fixture
def run(venv, tmp_path):
    """Run a command in that environment, from a folder that starts empty."""
    variables = os.environ | {
        "PYTHONPATH": "",
        "PATH": f"{venv / SCRIPTS}{os.pathsep}{os.environ['PATH']}",
        "JUPYTER_PATH": str(venv / "share/jupyter"),
        "PIP_CONSTRAINT": (ROOT / "requirements.txt").as_uri(),
        "PIP_COMPILE": "0",
        "PIP_DISABLE_PIP_VERSION_CHECK": "1",
    }
    (folder := tmp_path / FOLDER).mkdir()
    return lambda *command: subprocess.check_output(command, cwd=folder, env=variables, text=True)


def check_and_uninstall(venv, run, result):
    python, cells = venv / SCRIPTS / "python", nbformat.read(result, as_version=4).cells
    assert "reproduced" in str([cell.get("outputs") for cell in cells])
    assert all(cell.execution_count for cell in cells if cell.cell_type == "code")
    (typed,) = venv.glob("[Ll]ib/**/ruinkit/py.typed")
    assert run(python, "-c", "import ruinkit as rk; print(*rk.__path__)") == f"{typed.parent}\n"
    assert "--horizon" in run(venv / SCRIPTS / "ruinkit", "report", "--help")
    run(python, "-m", "pip", "uninstall", "--yes", "ruinkit")
    assert not typed.exists()


def test_a_copy_installs_ruinkit_from_its_git_address_and_runs(venv, source, run, tmp_path):
    git = ["git", "-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
    for command in (["init", "--initial-branch=book"], ["add", "."], ["commit", "--message=All"]):
        subprocess.run([*git, *command], cwd=source, check=True)
    for folder in ("ruinkit", "data"):  # so only the commit has them
        shutil.rmtree(source / folder)
    (tmp_path / "one.html").touch()
    address = find_address({"repository": {"url": source.as_uri(), "branch": "book"}}, {})
    write_copies({"one": CHAPTER}, tmp_path, address)

    # The environment gets a kernel and nothing else, so the first cell must bring all the rest.
    run(venv / SCRIPTS / "python", "-m", "pip", "install", "ipykernel")
    run(venv / SCRIPTS / "python", "-m", "ipykernel", "install", "--sys-prefix", "--name=new")
    assert not list(venv.glob("[Ll]ib/**/numpy-*.dist-info")), "this test must come first"
    run(sys.executable, "-m", "papermill", "--kernel=new", CHAPTER.name, "result.ipynb")

    (record,) = venv.glob("[Ll]ib/**/ruinkit-*.dist-info/direct_url.json")
    assert source.as_uri().removeprefix("file://") in record.read_text()
    check_and_uninstall(venv, run, tmp_path / FOLDER / "result.ipynb")


def test_a_chapter_copied_alone_runs_on_the_wheel_with_its_extra(venv, source, run, tmp_path):
    # The test above leaves these two behind, which would hide their absence from the extra.
    project = tomllib.loads((source / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert {"ipykernel", "matplotlib"} <= set(project["optional-dependencies"]["book"])

    build = [sys.executable, "-m", "hatchling", "build", "--target=wheel"]
    subprocess.run(build, cwd=source, check=True)
    python, (wheel,) = venv / SCRIPTS / "python", source.glob("dist/*.whl")
    run(python, "-m", "pip", "install", f"ruinkit[book] @ {wheel.as_uri()}")
    shutil.rmtree(source)

    shutil.copy(CHAPTER, tmp_path / FOLDER)
    run(python, "-m", "papermill", CHAPTER.name, "result.ipynb")
    check_and_uninstall(venv, run, tmp_path / FOLDER / "result.ipynb")
