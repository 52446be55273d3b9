"""Rows inside a table that are not claims: totals, repeated headers, units and footnotes."""

import re

import numpy as np
from numpy.typing import NDArray

from ruinkit.experience.reader import words
from ruinkit.experience.reader.cells import Mask, quote
from ruinkit.experience.reader.table import Table, kind_of

_LABELS = words.TOTAL | words.STATISTIC
# Enough of each label to find it in lower-case text whose accents have not been removed.
_STEMS = {*_LABELS, "ogó", "összes", "yhteens", "σύνολο"}
_QUALIFIERS = words.FILLER | words.CURRENCY | {"grand", "sub", "sous", "general", "all", "amount"}
# With fewer claims above it, a bare number may well equal their sum by chance.
_BEYOND_CHANCE = 5


def find_remarks(table: Table, cells: list[str], unreadable: Mask) -> Mask:
    """Set aside the rows whose text in the amount column is clearly not meant as an amount."""
    grid, body = table.grid, table.body
    remarks = np.zeros(len(body), dtype=bool)
    header = [words.fold(heading) for heading in table.headings if heading]
    for k in np.flatnonzero(unreadable):
        row = [words.fold(cell) for cell in grid.rows[body[k]] if cell.strip()]
        found = set(words.split(cells[k]))
        unit = k == 0 and found <= words.CURRENCY | words.FILLER and not re.search(r"\d", cells[k])
        unit = unit and bool(found or words.fold(cells[k]).strip("()[]") in words.CURRENCY)
        ruler = re.fullmatch(r"[-=_+| ]{3,}", "".join(row))
        label = len(row) == 1 and re.match(r"# |(source|note|notes|quelle):|\(\d+ rows", row[0])
        total = len(row) == 1 and k >= len(body) - 3 and found & words.TOTAL
        remarks[k] = row == header or unit or bool(ruler or label or total)
        if not remarks[k] and k < len(body) - 20:
            break  # The caller is about to name this cell.
    if remarks.any():
        first = cells[int(np.argmax(remarks))]
        grid.set_aside(body[remarks], f"a heading, unit or remark, such as {quote(first)}")
    return remarks


def find_totals(table: Table, values: NDArray[np.float64], amount: int, date: int | None) -> Mask:
    """Set aside totals and subtotals.

    Neither a word nor a sum is proof alone: 'total loss' describes a claim, and a claim can
    equal the sum of those above. It takes two of: the word, the sum, and the lack of a date or
    of the other cells that claims have.
    """
    grid, body = table.grid, table.body
    labels = _labels(table, amount)
    bare = _bare(table, amount, date)
    running = np.concatenate([[0.0], np.cumsum(np.nan_to_num(values))])
    totals = np.zeros(len(body), dtype=bool)
    removed, start, doubtful = 0.0, 0, []
    # Where earlier blocks began, as the sum and number of claims before each.
    blocks = [(0.0, 0)]
    suspects = sorted({*labels, *np.flatnonzero(bare).tolist(), *_last(values)})
    repeated = sum(labels.values()) > 2
    last = _last(values)
    for k in (k for k in suspects if not np.isnan(values[k])):
        above, count = running[k] - removed, k - start
        sums = [(above - before, count - n) for before, n in [blocks[0], *blocks[-13:]]]
        terms = max((n for total, n in sums if _equal(values[k], total, n)), default=0)
        if k == 0 and k in labels and _equal(values[0], running[-1] - values[0], len(body)):
            terms = len(body) - 1
        if k in labels:
            plain = labels[k]
            undated = bare[k] and (plain or date is not None)
            closing = plain and date is None and not repeated and k >= len(body) - 5
            totals[k] = terms >= (1 if plain or bare[k] else _BEYOND_CHANCE) or undated or closing
            totals[k] &= bool(plain or terms or kind_of(_cell(table, k, date)) == "text")
        elif bare[k]:
            totals[k] = terms >= 2
        elif len(table.headings) == 1 or table.kinds.count("missing") == len(table.kinds) - 1:
            totals[k] = terms >= _BEYOND_CHANCE or (terms >= 2 and body[k] > body[k - 1] + 1)
        if totals[k]:
            removed, start = removed + values[k], start + 1
            blocks.append((above, count))
        elif (terms >= 2 and k in last) or (k in labels and (bare[k] or labels[k])):
            doubtful.append(body[k])
    grid.set_aside(body[totals], "a total or other summary, not a claim")
    if doubtful:
        grid.warn(
            f"Kept {grid.where(doubtful)} among the claims, despite a word or an amount that "
            "suggests a total. If it is one, delete it from the file."
        )
    return totals


def _cell(table: Table, k: int, position: int | None) -> str:
    return "" if position is None else table.grid.column(position, table.body[k : k + 1])[0]


def _last(values: NDArray[np.float64]) -> list[int]:
    return [int(k) for k in np.flatnonzero(~np.isnan(values))[-1:]]


def _equal(value: float, total: float, terms: int) -> bool:
    """Equal, but for each term's having been rounded to cents."""
    rounding = min(0.01 * max(terms, 0) ** 0.5, 1e-4 * abs(total))
    return terms > 0 and total != 0 and abs(value - total) <= rounding + 1e-9 * abs(total)


def _bare(table: Table, amount: int, date: int | None) -> Mask:
    """Rows with no date or, in a table without dates, no value in a column that claims fill."""
    if date is not None:
        cells = table.grid.column(date, table.body)
        return np.array([not cell[:1].isdigit() and _no_date(cell) for cell in cells], dtype=bool)
    bare = np.zeros(len(table.body), dtype=bool)
    for j in [j for j, sample in enumerate(table.samples) if j != amount and sample][:3]:
        cells = table.grid.column(j, table.body)
        numeric = table.kinds[j] != "text"
        gaps = np.array([not c or (numeric and c[0].isalpha() and _no_date(c)) for c in cells])
        if gaps.mean() <= 0.4:
            bare |= gaps
    return bare


def _no_date(cell: str) -> bool:
    return kind_of(cell) in ("missing", "text")


def _labels(table: Table, amount: int) -> dict[int, bool]:
    """The rows that say 'total', and whether they say little else (unlike 'total loss')."""
    rows = table.grid.rows
    text = "\0".join(["\t".join(rows[i]) for i in table.body.tolist()]).lower()
    present = [stem for stem in _STEMS if stem in text]
    if not present:
        return {}
    search = re.compile("|".join(map(re.escape, present))).search
    verdicts: dict[str, int] = {}
    labels = {}
    for k, line in enumerate(text.split("\0")):
        if not search(line):
            continue
        cells = [cell for cell in line.split("\t") if search(cell)]
        for cell in cells:
            if cell not in verdicts:
                found = set(words.split(cell.replace("i alt", "ialt")))
                plain = bool(found & _LABELS) and found <= _LABELS | _QUALIFIERS
                verdicts[cell] = 2 if plain else int(bool(found & words.TOTAL))
        if verdict := max((verdicts[cell] for cell in cells), default=0):
            labels[k] = verdict == 2
    return labels
