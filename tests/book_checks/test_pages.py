"""The book's pages, built from the stored outputs."""

import csv
import re

import pytest
from bs4 import BeautifulSoup
from sphinx.util.inventory import InventoryFile

from tools import ROOT
from tools.chapters import all_chapters

pytestmark = pytest.mark.xdist_group("pages")


@pytest.fixture(scope="module", params=all_chapters(), ids=lambda path: path.stem)
def chapter(request):
    """Each chapter for all the tests in turn, so that its page is parsed once."""
    return request.param


@pytest.fixture(scope="module")
def page(site, chapter):
    return BeautifulSoup((site / f"chapters/{chapter.stem}.html").read_bytes(), "html.parser")


def test_the_labels_of_its_exhibits_resolve(site, chapter, page):
    with (site / "objects.inv").open("rb") as stream:
        labels = InventoryFile.load(stream, "", lambda _, uri: uri)["std:label"]
    exhibits = csv.DictReader((ROOT / "data/exhibits.csv").read_text("utf-8").splitlines())
    wanted = {row["label"] for row in exhibits if row["chapter"].zfill(2) == chapter.name[:2]}
    assert wanted <= set(labels)
    for label in wanted:
        file, anchor = labels[label][2].split("#")
        assert file == f"chapters/{chapter.stem}.html"
        assert page.find(id=anchor), label


def test_it_is_numbered_as_its_file_is(chapter, page):
    numbers = page.select("article .section-number, article .caption-number, article .eqno")
    firsts = {int(found[0]) for tag in numbers if (found := re.search(r"\d+", tag.text))}
    assert firsts == {int(chapter.name[:2])}


def test_it_loads_nothing_from_outside_not_even_mathjax(site, page):
    addresses = [tag.get("src") or tag["href"] for tag in page.select("[src], link[href]")]
    assert not [address for address in addresses if re.match(r"(https?:)?//", address)]
    for part in ("mathjax", "book.css"):
        (address,) = {address for address in addresses if part in address and ":" not in address}
        assert (site / "chapters" / address.partition("?")[0]).is_file()


def test_it_has_one_search_bar_and_a_link_home(page):
    assert len(page.select(".search-button-field")) == 1
    assert page.select("nav.bd-links a[href='index.html']")


def test_it_shows_none_of_jupyter_books_own_details(page):
    assert "2023" not in page.select_one(".copyright").text
    assert "Jupyter Book" not in page.title.text + page.select_one(".component-author").text
    assert not page.select("a[href*='executablebooks']")
