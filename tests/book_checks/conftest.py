import os
import shutil
import threading

import nbformat
import pytest

from tools import ROOT, environment
from tools.chapters import all_chapters
from tools.pdf import BROWSERS, chromium
from tools.serve import LOOPBACK, book_server
from tools.site import render, stage


@pytest.fixture(scope="package", autouse=True)
def _same_environment_as_book_py():
    with pytest.MonkeyPatch.context() as patch:
        for name, value in environment.variables().items():
            patch.setenv(name, value)
        yield


@pytest.fixture(params=all_chapters(), ids=lambda path: path.stem)
def chapter(request):
    """Each chapter's path in turn."""
    return request.param


@pytest.fixture
def notebook(chapter):
    return nbformat.read(chapter, as_version=4)


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """The folder of the book's pages, built from the stored outputs."""
    if built := os.environ.get("RUINKIT_SITE"):  # .ci/run has just built them
        return ROOT / built
    folder = tmp_path_factory.mktemp("site")
    stage(ROOT, folder / "source")
    return render(folder / "source", folder).parent


@pytest.fixture(scope="session")
def origin(site):
    """The address at which those pages are served."""
    with book_server(site, 0) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://{LOOPBACK}:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="session")
def _needs_browser():
    if not any(map(shutil.which, BROWSERS)) and not os.environ.get("CI"):
        pytest.skip("these checks need Chromium or Chrome on the PATH")


@pytest.fixture(scope="module")
def browser(_needs_browser):
    with chromium() as browser:
        yield browser


@pytest.fixture
def small_book(tmp_path, monkeypatch):
    """A copy of the project with no chapter yet, in a folder with an awkward name."""
    root = tmp_path / "my bøok"
    leave_out = shutil.ignore_patterns("*.ipynb", ".*")
    for folder in ("chapters", "data", "ruinkit", "tools"):
        shutil.copytree(ROOT / folder, root / folder, ignore=leave_out)
    (root / "tests").mkdir()
    for name in (
        "_config.yml",
        "book.py",
        "conftest.py",
        "pyproject.toml",
        "requirements.txt",
        "tests/nbval.cfg",
    ):
        shutil.copy(ROOT / name, root / name)
    (root / "chapters/index.md").write_text("# Front page\n")
    (root / "_toc.yml").write_text(
        "format: jb-book\nroot: chapters/index\n"
        "options: {numbered: 2}\nchapters:\n  - glob: chapters/[0-9]*\n"
    )
    for name in [name for name in os.environ if name.startswith("PYTEST_")]:
        monkeypatch.delenv(name)
    return root
