"""Fit nbval to the book: keep a notebook on one core, and compare rows and curves as numbers."""

import gc
from functools import partial

import nbval.kernel
import pytest

from ruinkit.book._explorer import same_page
from ruinkit.book._rows import MIME, same_rows
from tools.kernels import Kernel

nbval.kernel.KernelManager = Kernel  # it has no setting for that

SAME = {MIME: same_rows, "text/html": same_page}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.suffix == ".ipynb":
            item.add_marker(pytest.mark.xdist_group(item.path.stem))
            item.compare_outputs = partial(compare_outputs, item.compare_outputs)


def pytest_collection_finish():
    gc.freeze()  # or every full collection would visit all the tests and libraries


def compare_outputs(as_text, fresh, stored):
    """Let nbval compare everything, but hide numbers that differ only by rounding errors."""
    for kind, same in SAME.items():
        fresh_data, stored_data = (
            [output["data"] for output in outputs if kind in output.get("data", {})]
            for outputs in (fresh, stored)
        )
        for new, old in zip(fresh_data, stored_data, strict=False):
            if same(new[kind], old[kind]):
                new[kind] = old[kind]
    return as_text(fresh, stored)
