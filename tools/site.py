"""Build the web pages from a copy of the sources, so that no tracked file changes."""

import hashlib
import os
import shutil
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Any

import yaml

from tools import CommandError
from tools.chapters import all_chapters, all_summaries, slowest_first
from tools.execute import execute_all
from tools.publish import find_address, theme_settings

# All that the pages are made from.
_SOURCES = ("_config.yml", "_toc.yml", "chapters/**/*", "data/**/*", "ruinkit/**/*", "tools/**/*")
_STAMP = "_build/sources.sha256"
# Sphinx keeps nearly all that it makes, so collecting garbage, even at the end, is time lost.
_JUPYTER_BOOK = """import atexit, gc; gc.disable(); atexit.register(gc.freeze)
from jupyter_book.cli.main import main; main()"""


def build_book(root: Path, *, stored: bool = False) -> Path:
    """Execute and build the book under `root`, keeping nothing of an earlier build.

    With `stored`, the notebooks keep the outputs that they hold. Returns the front page.
    """
    fingerprint = _fingerprint(root)
    if (root / "_build").exists():
        shutil.rmtree(root / "_build")
    source = root / "_build" / "source"
    stage(root, source)
    if not stored:
        execute_all(slowest_first(all_chapters(source) + all_summaries(source)))
    front_page = render(source, root)
    (root / _STAMP).write_text(fingerprint)
    return front_page


def current_pages(root: Path) -> Path:
    """Return the folder of pages, first built from stored outputs if it is missing or stale."""
    pages, stamp = root / "_build" / "html", root / _STAMP
    built = (pages / "index.html").exists() and stamp.exists()
    if not built or stamp.read_text() != _fingerprint(root):
        build_book(root, stored=True)
    return pages


def read_config(root: Path) -> dict[str, Any]:
    """Return the book's settings."""
    config: dict[str, Any] = yaml.safe_load((root / "_config.yml").read_bytes())
    return config


def listed_pages(root: Path) -> dict[str, str]:
    """Return the pages of `_toc.yml` in order, without suffixes, each with its part's caption."""

    def listed(entry: dict[str, Any], part: str) -> dict[str, str]:
        part = entry.get("caption", part)
        files = [entry[key] for key in ("root", "file") if key in entry]
        if "glob" in entry:
            files = sorted(path.relative_to(root).as_posix() for path in root.glob(entry["glob"]))
        pages = {file.removesuffix(".md").removesuffix(".ipynb"): part for file in files}
        for key in ("parts", "chapters", "sections"):
            for inner in entry.get(key, []):
                pages |= listed(inner, part)
        return pages

    return listed(yaml.safe_load((root / "_toc.yml").read_bytes()), "")


def stage(root: Path, source: Path) -> None:
    """Copy the book to `source`, configured to show the outputs that its notebooks hold."""
    for folder in ("chapters", "data"):
        shutil.copytree(root / folder, source / folder, ignore=shutil.ignore_patterns(".*"))
    shutil.copy(root / "_toc.yml", source)
    config = read_config(root)
    config["execute"]["execute_notebooks"] = "off"
    address = find_address(config, os.environ)
    config["sphinx"]["config"]["book_address"] = asdict(address)
    for section, settings in theme_settings(address).items():
        config.setdefault(section, {}).update(settings)
    (source / "_config.yml").write_text(yaml.safe_dump(config), encoding="utf-8")


def render(source: Path, output: Path) -> Path:
    """Turn a staged book into `output/_build/html`, and return the front page."""
    print("Writing the pages", flush=True)
    options = ["--all", "--warningiserror", "--keep-going", "--quiet"]
    # Sphinx warns on stderr. What is left is Jupyter Book's banner, which names the copy.
    result = subprocess.run(
        [sys.executable, "-c", _JUPYTER_BOOK, "build", source, "--path-output", output, *options],
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    front_page = output / "_build" / "html" / "index.html"
    if result.returncode or not front_page.exists():
        # Jupyter Book follows Sphinx's warnings with a traceback that adds nothing to them.
        report = result.stderr.partition("Traceback (most recent call last)")[0]
        report = report if "WARNING" in report or "ERROR" in report else result.stderr
        report = report.replace(str(source), ".").strip()
        raise CommandError(f"{report}\n\nThe book did not build; a warning counts as an error.")
    return front_page


def _fingerprint(root: Path) -> str:
    """Digest the sources and the address. A file's date would miss a deletion or a checkout."""
    digest = hashlib.sha256(repr(find_address(read_config(root), os.environ)).encode())
    for path in sorted(path for pattern in _SOURCES for path in root.glob(pattern)):
        name = path.relative_to(root)
        if path.is_file() and not any(part.startswith((".", "__pycache__")) for part in name.parts):
            digest.update(os.fsencode(name) + hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()
