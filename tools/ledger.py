"""Keep data/ledger.csv in step with the chapters' stored outputs."""

from pathlib import Path

from ruinkit.book.ledger import collect
from tools import CommandError
from tools.chapters import all_chapters
from tools.files import write_atomically


def rewrite_ledger(root: Path) -> None:
    """Rewrite the ledger from every chapter under `root`."""
    path = root / "data" / "ledger.csv"
    try:
        # Look again after writing: another refresh may have stored a chapter in between.
        while True:
            text = collect(all_chapters(root))
            if path.exists() and path.read_bytes() == text.encode():
                break
            write_atomically(path, text)
    except ValueError as error:
        raise CommandError(f"data/ledger.csv could not be rewritten: {error}") from error
    print("data/ledger.csv is up to date.")
