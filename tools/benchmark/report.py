"""What was measured, and its Markdown tables."""

import os
import platform
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

from tools.environment import cores

COMPARISON = ("Job", "ruinkit", "Beside", "Its time", "Ratio", "Target")
GROWTH = ("Job", "Ten times the", "Before", "After", "Ratio", "Target")


@dataclass(frozen=True)
class Row:
    """A line of a table. `met` is None where there is no target, or nothing was measured."""

    cells: tuple[str, str, str, str, str]
    target: str
    met: bool | None

    def __str__(self) -> str:
        verdict = {True: ": met", False: ": **missed**", None: ""}[self.met]
        return _line([*self.cells, self.target + verdict])


def table(heading: tuple[str, ...], rows: Iterable[Row]) -> str:
    """Write rows under a heading."""
    return "\n".join([_line(heading), "|---" * len(heading) + "|", *map(str, rows)])


def duration(seconds: float, error: float | None = None) -> str:
    """Write a time, and the error of its result."""
    text = f"{short(seconds)} s" if seconds >= 1 else f"{short(1000 * seconds)} ms"
    return text if error is None else f"{text}, error {error:.1e}".replace("e-0", "e-")


def short(number: float) -> str:
    """Write three significant digits, with no exponent."""
    return f"{number:,.0f}" if number >= 100 else f"{number:.3g}"


def machine() -> str:
    """Describe the hardware and the versions."""
    processor, memory = platform.processor() or platform.machine(), ""
    with suppress(OSError, IndexError):
        processor = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[0]
    with suppress(AttributeError, ValueError):
        size = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
        memory = f", {size / 2**30:.0f} GiB"
    return (
        f"{processor}, {cores()} cores{memory}, {platform.system()}. "
        f"Python {platform.python_version()}, NumPy {metadata.version('numpy')}, "
        f"SciPy {metadata.version('scipy')}"
    )


def _line(cells: Iterable[str]) -> str:
    return f"| {' | '.join(cells)} |"
