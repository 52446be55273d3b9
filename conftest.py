"""Fit nbval to the book: keep a notebook on one core, and compare ledger rows as numbers."""

from functools import partial

import pytest

from ruinkit.book._rows import MIME, same_rows


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.suffix == ".ipynb":
            item.add_marker(pytest.mark.xdist_group(item.path.stem))
            item.compare_outputs = partial(compare_outputs, item.compare_outputs)


def compare_outputs(as_text, fresh, stored):
    """Let nbval compare everything, but hide rows that differ only by rounding errors."""
    fresh_rows, stored_rows = (
        [output["data"] for output in outputs if MIME in output.get("data", {})]
        for outputs in (fresh, stored)
    )
    for new, old in zip(fresh_rows, stored_rows, strict=False):
        if same_rows(new[MIME], old[MIME]):
            new[MIME] = old[MIME]
    return as_text(fresh, stored)
