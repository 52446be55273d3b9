"""What `book.py` runs. None of it ships with the package.

`commands`, `environment` and `chapters` need only the standard library, since they run before
anything is installed. The other modules need the pinned packages.
"""

from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


class CommandError(Exception):
    """A failure that `book.py` reports in plain words, without a traceback."""
