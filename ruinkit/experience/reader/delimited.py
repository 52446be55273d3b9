"""From text to rows: finding the separator, and splitting by it."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from ruinkit.experience.reader import words
from ruinkit.experience.reader.amounts import is_amount
from ruinkit.experience.reader.cells import Grid, Row, quote
from ruinkit.experience.reader.columns import looks_like_key
from ruinkit.experience.reader.dates import is_date

_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
_ALIGNED = "  "
_NONE = "\x03"  # Decoding lets no such character through, so this leaves one column.
_SEPARATORS = ("\t", ";", "|", ",", _NONE, _ALIGNED, " ")


def split_text(text: str, decimal: str | None) -> Grid:
    """The rows of a CSV, TSV or space-separated text."""
    remark = None
    if declared := _DECLARATION.match(text):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = _separator(text[:200_000])
    if separator in (",", _NONE):
        separator, remark = _commas(text[:200_000], separator, decimal)
    grid = _split(text, separator)
    if remark:
        grid.warn(remark)
    return grid


def _reader(text: str, separator: str, *, strict: bool = False) -> Iterator[list[str]]:
    if separator in (_ALIGNED, " "):
        text = "\n".join(line.strip() for line in text.split("\n"))
    if separator == _ALIGNED:
        text, separator = re.sub("  +", "\t", text), "\t"
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)


def _sample(text: str, separator: str) -> list[list[str]]:
    try:
        rows = islice(filter(None, _reader(text, separator)), 300)
        return [row for row in rows if "".join(row).strip()]
    except csv.Error:
        return []


def _separator(text: str) -> str:
    """The separator that leaves the most text in cells that are amounts or dates."""

    def score(separator: str) -> float:
        rows = _sample(text, separator)
        widths = Counter(map(len, rows)).most_common(1)
        if not rows or (separator != _NONE and widths[0][0] == 1):
            return -1
        return sum(len(c.strip()) for row in rows for c in row[:100] if is_amount(c) or is_date(c))

    scores = {separator: score(separator) for separator in _SEPARATORS}
    # Spaces also stand between words, so they separate only what nothing else does.
    if max(scores[separator] for separator in "\t;|") > 0 or scores[","] > scores[" "] / 4:
        del scores[" "], scores[_ALIGNED]
    elif scores[_NONE] > scores[" "] / 2:
        return _NONE
    return max(scores, key=scores.__getitem__)


def _commas(text: str, separator: str, decimal: str | None) -> tuple[str, str | None]:
    """Whether lines such as ``12,5`` are one amount or two columns, and any doubt about it."""
    lines = [row[0].strip() for row in _sample(text, _NONE)]
    rows = _sample(text, ",")
    numbers = [line for line in lines if is_amount(line)]
    if len(lines) != len(rows) or not numbers:
        return separator, None
    first = lines.index(numbers[0])
    body = [row for row, line in zip(rows, lines, strict=True) if is_amount(line)]
    if 2 * len(numbers) < len(lines) - min(first, 10) or all(len(row) == 1 for row in body):
        return separator, None
    if first:
        # 'Amount, EUR' is one heading and 'id,amount' is two.
        rest = set(words.split(" ".join(rows[first - 1][1:])))
        unit = rest <= words.CURRENCY | words.FILLER and not rest & {"claim", "claims"}
        return (_NONE if unit and (rest or len(rows[first - 1]) == 1) else ","), None
    if len({len(row) for row in body}) > 1 or decimal == ",":
        return _NONE, None
    if decimal == "." and all(len(row) == 2 and len(row[1].split(".")[0]) != 3 for row in body):
        return ",", None
    if looks_like_key([row[0] for row in body]):
        if decimal == ".":
            return ",", None
        raise ValueError(
            f"the file is ambiguous: with no header, {quote(numbers[0])} may be one amount or two "
            "columns. Pass decimal=',' for one amount with a decimal comma, or decimal='.' for two"
        )
    if separator == ",":
        return separator, None
    return _NONE, f"Each line, such as {quote(numbers[0])}, was read as one amount."


def _split(text: str, separator: str) -> Grid:
    """All the rows. A stray quotation mark must not swallow the rows after it."""
    count = text.count("\n") + (not text.endswith("\n"))
    rows: list[Row] = []
    try:
        rows.extend(map(tuple, _reader(text, separator, strict=True)))
    except csv.Error as error:
        problem = ValueError(
            f"row {len(rows) + 1} has a quotation mark that is not closed where its cell ends, or "
            f"a cell too long to read ({error}). Correct it in the file"
        )
        try:
            rows = list(map(tuple, _reader(text, separator)))
        except csv.Error:
            raise problem from None
        if any("\n" in cell for row in rows for cell in row):
            raise problem from None
    grid = Grid(rows, separator)
    if len(rows) < count and '"' in text:
        breaks = ["".join(row).count("\n") for row in rows]
        grid.lines, line = [], 1
        for extra in breaks:
            grid.lines.append(line)
            line += 1 + extra
        if long := [index for index, extra in enumerate(breaks) if extra]:
            grid.warn(f"Quoted text runs over several lines in {grid.where(long)}.")
    return grid
