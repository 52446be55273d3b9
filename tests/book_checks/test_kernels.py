"""Kernels that are forked from one process still start afresh."""

import subprocess
import sys
import time
from types import SimpleNamespace

import nbformat
import psutil
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from tools import CommandError
from tools.execute import execute


def outputs(path, code):
    path.parent.mkdir(exist_ok=True)
    nbformat.write(new_notebook(cells=[new_code_cell(code)]), path)
    execute(path)
    return nbformat.read(path, 4).cells[0].outputs


def test_a_notebook_has_its_own_folder_and_variables_and_nothing_of_the_last(tmp_path, monkeypatch):
    code = """import os, sys, matplotlib, numpy
print(os.path.basename(os.getcwd()), os.environ["COLOUR"], "ruinkit" in sys.modules)
print(hasattr(numpy, "mark"), matplotlib.rcParams["axes.grid"])
import ruinkit
numpy.mark = matplotlib.rcParams["axes.grid"] = True"""
    for colour in ("red", "blue"):
        monkeypatch.setenv("COLOUR", colour)
        (shown,) = outputs(tmp_path / colour / "a.ipynb", code)
        assert shown.text == f"{colour} {colour} False\nFalse False\n"


@pytest.mark.parametrize("platform", [sys.platform, "one that cannot fork"])
def test_a_plot_is_shown_inline(tmp_path, monkeypatch, platform):
    monkeypatch.setattr("tools.kernels.sys", SimpleNamespace(platform=platform))
    (shown,) = outputs(tmp_path / "a.ipynb", "import matplotlib.pyplot as plt; plt.plot([1]);")
    assert "image/png" in shown.data


def test_a_kernel_that_dies_is_reported(tmp_path):
    with pytest.raises(CommandError, match="Kernel died"):
        outputs(tmp_path / "a.ipynb", "import os; os._exit(3)")


def test_a_kernel_ends_with_whoever_started_it(tmp_path):
    code = "import os, time; open('id', 'w').write(f'{os.getpid()}'); os.rename('id', 'kernel')"
    path, note = tmp_path / "a.ipynb", tmp_path / "kernel"
    nbformat.write(new_notebook(cells=[new_code_cell(f"{code}; time.sleep(200)")]), path)
    program = f"import pathlib, tools.execute as e; e.execute(pathlib.Path({str(path)!r}))"
    with subprocess.Popen([sys.executable, "-c", program]) as starter:
        while not note.exists():
            assert starter.poll() is None
            time.sleep(0.1)
        kernel = psutil.Process(int(note.read_text()))
        starter.kill()
    kernel.wait(timeout=100)
