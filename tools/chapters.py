"""Find the chapters' notebooks."""

from collections.abc import Sequence
from pathlib import Path

from tools import ROOT, CommandError


def all_chapters(root: Path = ROOT) -> list[Path]:
    """Return every `chapters/NN-name.ipynb`, in the book's order."""
    return sorted((root / "chapters").glob("[0-9][0-9]-*.ipynb"))


def select_chapters(names: Sequence[str], root: Path = ROOT) -> list[Path]:
    """Return the chapters given by number, name or file name; all of them if none is given."""
    chapters = all_chapters(root)
    spellings = {key: path for path in chapters for key in (path.stem, *path.stem.split("-", 1))}
    selected = set()
    for name in names:
        key = Path(name).name.removesuffix(".ipynb").zfill(2)
        if key not in spellings:
            known = ", ".join(path.stem for path in chapters)
            raise CommandError(f"There is no chapter {name!r}. The chapters are: {known}.")
        selected.add(spellings[key])
    return sorted(selected) or chapters
