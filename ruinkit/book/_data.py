"""The data sets, and the numbers the theses print."""

import re
from decimal import Decimal, InvalidOperation
from pathlib import Path

import pandas as pd

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the data inside the package; a checkout keeps it beside the package.
DATA = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent / "data"

_SETTING = re.compile(r"([A-Za-z]\w*)=(-?\d+(?:\.\d+)?)")


def dataset(name: str) -> pd.DataFrame:
    """Load one of the book's data sets.

    Parameters
    ----------
    name : str
        A file of ``data/`` without its extension, such as ``"danish-fire"``.

    Returns
    -------
    DataFrame
        A ``date`` column holds dates. Table numbers and printed values stay text.

    Examples
    --------
    >>> len(dataset("danish-fire"))
    2167
    """
    text = dict.fromkeys(["table", "row", "column", "printed", "number"], str)
    frame = pd.read_csv(_find(DATA, name, "name"), dtype=text)
    if "date" in frame:
        frame["date"] = pd.to_datetime(frame["date"])
    return frame


def printed(thesis: str, table: str) -> pd.DataFrame:
    """Load the cells of a table as a thesis prints them.

    Parameters
    ----------
    thesis : str
        Such as ``"ndekele-2015"``.
    table : str
        The thesis's own number, or ``"text"`` for numbers in its prose and captions.

    Returns
    -------
    DataFrame
        One line per cell: ``thesis``, ``table``, ``row``, ``column`` and ``printed`` as text,
        the printed number as ``value``, and a column for each setting, such as ``n=5``, that
        the headings name.

    Examples
    --------
    >>> printed("ndekele-2015", "4.1")[["n", "alpha", "c", "printed"]].head(2)
       n  alpha     c   printed
    0  5    0.1  1.10  3.108841
    1  5    0.1  1.25  2.608996
    """
    cells = published(thesis)
    tables = list(cells["table"].unique())
    if table not in tables:
        raise ValueError(f"table must be one of {tables} for {thesis}, not {table!r}")
    cells = cells[cells["table"] == table].reset_index(drop=True)
    cells["value"] = [float(read_number(text)) for text in cells["printed"]]
    headings = cells["row"] + " " + cells["column"]
    settings = pd.DataFrame([_settings(heading) for heading in headings])
    return cells.join(settings.apply(pd.to_numeric))


def published(thesis: str) -> pd.DataFrame:
    """Return every printed cell of a thesis, verbatim."""
    path = _find(DATA / "published", thesis, "thesis")
    cells = pd.read_csv(path, dtype=str, keep_default_na=False)
    cells.insert(0, "thesis", thesis)
    return cells


def read_number(text: str) -> Decimal:
    """Read a printed number, keeping its trailing zeros. A comma is a decimal comma."""
    try:
        return Decimal(text.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
    except InvalidOperation:
        raise ValueError(f"{text!r} is not a number") from None


def _settings(heading: str) -> dict[str, str]:
    matches = (_SETTING.fullmatch(word) for word in heading.split())
    return {match[1]: match[2] for match in matches if match}


def _find(folder: Path, stem: str, argument: str) -> Path:
    stems = sorted(path.stem for path in folder.glob("*.csv"))
    if stem not in stems:
        raise ValueError(f"{argument} must be one of {stems}, not {stem!r}")
    return folder / f"{stem}.csv"
