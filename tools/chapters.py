"""Find the book's notebooks: the numbered chapters, and the summaries of their results."""

from collections.abc import Sequence
from pathlib import Path

from tools import ROOT, CommandError

# Named, not searched for, so that a reader's scratch notebook is no part of the book.
SUMMARIES = ("index", "reproduction-report")
SLOWEST = ("09", "08", "14", "20", "11", "13")


def all_chapters(root: Path = ROOT) -> list[Path]:
    """Return every `chapters/NN-name.ipynb`, in the book's order."""
    return sorted((root / "chapters").glob("[0-9][0-9]-*.ipynb"))


def select_chapters(names: Sequence[str], root: Path = ROOT) -> list[Path]:
    """Return the chapters given by number, name or file name; all of them if none is given."""
    chapters = all_chapters(root)
    spellings = {key: path for path in chapters for key in (path.stem, *path.stem.split("-", 1))}
    selected = set()
    for name in names:
        key = _stem(name).zfill(2)
        if key not in spellings:
            known = ", ".join(path.stem for path in chapters)
            raise CommandError(f"There is no chapter {name!r}. The chapters are: {known}.")
        selected.add(spellings[key])
    return sorted(selected) or chapters


def all_summaries(root: Path = ROOT) -> list[Path]:
    """Return the unnumbered notebooks. They read the ledger and add nothing to it."""
    paths = (root / "chapters" / f"{name}.ipynb" for name in SUMMARIES)
    return [path for path in paths if path.exists()]


def select_notebooks(names: Sequence[str], root: Path = ROOT) -> tuple[list[Path], list[Path]]:
    """Return the chapters and the summaries that are named; all of both if none is."""
    if not names:
        return all_chapters(root), all_summaries(root)
    summaries = [path for path in all_summaries(root) if path.stem in map(_stem, names)]
    others = [name for name in names if _stem(name) not in {path.stem for path in summaries}]
    return select_chapters(others, root) if others else [], summaries


def slowest_first(paths: Sequence[Path]) -> list[Path]:
    """Put the long runs first, so that no core is left to finish one alone."""
    rank = {number: place for place, number in enumerate(SLOWEST)}
    return sorted(paths, key=lambda path: rank.get(path.name[:2], len(rank)))


def _stem(name: str) -> str:
    return Path(name).name.removesuffix(".ipynb")
