"""How a judgement is written as a row of the ledger."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from decimal import ROUND_CEILING, ROUND_HALF_UP, Context, Decimal

from ruinkit.book._data import read_number
from ruinkit.book._verdict import Judgement, centre, decimals

MIME = "text/x-ruinkit-ledger"
KEYS = ["thesis", "table", "row", "column"]
COLUMNS = [*KEYS, "printed", "correct", "as_run", "tolerance", "verdict", "evidence"]


def to_csv(rows: Iterable[Sequence[str]]) -> str:
    """Write rows as CSV text."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def fields(judged: Judgement) -> list[str]:
    """Return a ledger row from ``printed`` on."""
    correct = judged.correct.value if judged.correct else None
    as_run = centre(judged.as_run) if judged.as_run else None
    tolerance = Context(3, ROUND_CEILING).create_decimal(f"{judged.tolerance:.9g}")
    return [
        judged.printed,
        *("" if value is None else _stable(value, judged.printed) for value in (correct, as_run)),
        f"{tolerance.normalize():f}",
        judged.verdict,
        judged.evidence,
    ]


def _stable(value: float, printed: str) -> str:
    """Round a value so that reruns on other machines agree and the verdict can be checked."""
    last = decimals(printed)
    places = min(6 - math.floor(math.log10(abs(value) or 1)), last + 6)
    if abs(value - float(read_number(printed))) < 100 * 10.0**-last:
        places = max(places, last + 1)
    return f"{rounded(value, places).normalize():f}"


def rounded(value: float, places: int) -> Decimal:
    """Round half up, as the theses do."""
    # Dropping the last bits first keeps a tie from falling differently on another machine.
    exact = Decimal(f"{value:.14g}")
    return exact.quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP, Context(400)) + 0
