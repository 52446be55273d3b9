"""Every page, as a real browser shows it."""

from contextlib import contextmanager
from functools import cache
from urllib.parse import unquote, urldefrag, urlsplit

import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect

from tools import ROOT
from tools.site import listed_pages

pytestmark = pytest.mark.xdist_group("pages")

PAGES = list(listed_pages(ROOT))
DESK, PHONE = {"width": 1300, "height": 900}, {"width": 375, "height": 700}
PAPER = {"width": 657, "height": 970}  # A4 within the margins of print.css

# Each formula has a twin for screen readers. It is unseen, yet slow to lay out.
NO_TWINS = """document.adoptedStyleSheets = [new CSSStyleSheet()];
    document.adoptedStyleSheets[0].insertRule("mjx-assistive-mml { display: none !important }")"""

# Text that MathJax should have replaced, or MyST that the build should have.
RAW_TEXT = r"""() => {
    const article = document.querySelector("article.bd-article, ul.search").cloneNode(true);
    article.querySelectorAll("pre, code, mjx-container, style, script").forEach(e => e.remove());
    const raw = /\\[(\[]|\\[a-z]{3,}|\$[^$\n]+\$|\{[a-z:]+\}`|```|\]\(/;
    return article.textContent.split("\n").filter(line => raw.test(line));
}"""

# Whatever passes the right edge, unless it lies in a frame that scrolls or MathJax clips it.
OVERFLOWING = """() => {
    const edge = innerWidth + 1;
    const scrolls = e => e && e.tagName != "ARTICLE"
        && (/auto|scroll/.test(getComputedStyle(e).overflowX) || scrolls(e.parentElement));
    return [...document.querySelectorAll("article.bd-article *")]
        .filter(e => !e.closest("mjx-assistive-mml, mjx-ext"))
        .filter(e => e.getBoundingClientRect().right > edge && !scrolls(e.parentElement))
        .map(e => e.outerHTML.slice(0, 120));
}"""

# Tables, pictures and the text of proofs and solutions that a reader cannot see.
UNSEEN = """() => [...document.querySelectorAll(
        "article :is(table:not(.rk-band), img, .dropdown p:not(summary *), .solution pre)")]
    .filter(e => !e.checkVisibility({opacityProperty: true, visibilityProperty: true}))
    .map(e => e.closest("[id]").id)"""

# Each number of each table on show, with the heading of its column.
NUMBERS = """() => [...document.querySelectorAll(".rk-table table:not(.rk-stacked)")]
    .filter(table => table.checkVisibility())
    .flatMap(table => [...table.querySelectorAll("tbody td")].map(cell => [
        table.closest("figure").id,
        [...table.rows[0].cells].at(cell.cellIndex - cell.parentElement.cells.length).textContent,
        cell.parentElement.cells[0].textContent,
        cell.textContent,
    ].join(" | "))).sort()"""

HEIGHTS = "[...document.querySelectorAll('div.solution')].map(box => box.offsetHeight)"

NO_TABLE_SCROLLS = """() => [...document.querySelectorAll("article table")]
    .filter(table => table.checkVisibility())
    .every(table => table.getBoundingClientRect().right <= innerWidth)"""


@pytest.fixture(scope="module")
def reader(browser, origin):
    """One tab for all pages, which so compiles their scripts once. `faults` is what went wrong."""
    with browser.new_page(reduced_motion="reduce") as tab:
        tab.set_default_timeout(120_000)
        tab.add_init_script(NO_TWINS)
        tab.faults = faults = []
        tab.on("request", lambda ask: ask.url.startswith(origin) or faults.append(ask.url))
        tab.on("console", lambda note: note.type == "error" and faults.append(note.text))
        tab.on("pageerror", lambda error: faults.append(str(error)))
        tab.on("response", lambda reply: reply.status >= 400 and faults.append(reply.url))
        yield tab


@pytest.fixture(scope="module", params=PAGES)
def tab(request, reader, origin):
    """Each page in turn, once typeset."""
    reader.goto(f"{origin}_static/book.css")  # a blank that spares the last page a new layout
    reader.set_viewport_size(DESK)
    reader.faults.clear()
    reader.goto(f"{origin}{request.param}.html")
    reader.evaluate("window.MathJax?.startup?.promise")
    return reader


@contextmanager
def at_once(tab):
    """Hide the page during some changes, so that it is laid out once and not after each."""
    tab.evaluate("document.documentElement.style.setProperty('display', 'none', 'important')")
    yield
    tab.evaluate("document.documentElement.style.display = ''")


@cache
def anchors(file):
    return {tag["id"] for tag in BeautifulSoup(file.read_bytes(), "html.parser").select("[id]")}


def test_it_loads_cleanly_and_from_the_site_alone(tab):
    assert not tab.faults


def test_its_math_is_typeset(tab):
    assert not tab.locator("mjx-merror, mjx-mtext[style*='red']").all_text_contents()
    assert not tab.evaluate(RAW_TEXT)


def test_its_links_lead_somewhere(tab, site, origin):
    links = tab.evaluate("[...document.querySelectorAll('a[href]')].map(a => a.href)")
    broken = []
    for link, anchor in {urldefrag(link) for link in links if link.startswith(origin)}:
        file = site / unquote(urlsplit(link).path).lstrip("/")
        if not file.is_file() or (anchor and unquote(anchor) not in anchors(file)):
            broken.append(f"{link}#{anchor}")
    assert len(links) > len(PAGES) / 2
    assert not broken


def test_every_picture_shows_and_has_a_caption_and_alt_text(tab):
    faulty = tab.evaluate(
        """[...document.querySelectorAll("article img")].filter(image => !(
            image.naturalWidth && image.alt.trim()
            && image.closest("figure")?.querySelector("figcaption, summary")?.textContent.trim()
        )).map(image => image.closest("[id]").id)"""
    )
    assert not faulty


def test_each_fold_is_announced_by_its_own_words(tab):
    assert not tab.locator("[aria-label='Toggle hidden content']").count()


def test_printing_shows_every_exhibit_and_solution_and_cuts_nothing_off(tab):
    folded = tab.evaluate(UNSEEN)
    with at_once(tab):
        tab.evaluate("document.documentElement.dataset.theme = 'dark'")
        tab.set_viewport_size(PAPER)
        tab.evaluate("dispatchEvent(new Event('beforeprint'))")
        tab.emulate_media(media="print")
    try:
        assert not tab.evaluate(UNSEEN)
        assert not tab.evaluate(OVERFLOWING)[:5]
        assert tab.locator("html").get_attribute("data-theme") == "light"
        assert tab.locator("article h1").is_visible()
    finally:
        with at_once(tab):
            tab.emulate_media(media="screen")
            tab.evaluate("dispatchEvent(new Event('afterprint'))")
            tab.set_viewport_size(DESK)
    tab.wait_for_function(f"count => ({UNSEEN})().length == count", arg=len(folded))
    assert tab.locator("html").get_attribute("data-theme") == "dark"


def test_its_solutions_open(tab):
    solutions = tab.locator("div.solution").all()
    assert len(solutions) >= 3 * tab.url.rpartition("/")[2][:2].isdigit()
    shut = tab.evaluate(HEIGHTS)
    if solutions:  # one with the mouse, which is slow, and the others by script
        solutions[0].locator("button.toggle-button").first.click()
    tab.locator("div.solution").evaluate_all(
        "boxes => boxes.slice(1).forEach(box => box.querySelector('.toggle-button').click())"
    )
    for solution in solutions:
        expect(solution.locator(".cell_output").first).to_be_visible()
    tab.wait_for_function(f"shut => {HEIGHTS}.every((now, i) => now > shut[i] + 30)", arg=shut)


def test_it_fits_a_phone_and_keeps_every_number_under_its_heading(tab):
    tab.evaluate("document.adoptedStyleSheets = []")  # a formula's twin could widen the page
    tab.evaluate("document.querySelectorAll('article details').forEach(fold => fold.open = true)")
    numbers = tab.evaluate(NUMBERS)
    tab.set_viewport_size(PHONE)
    tab.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    tab.wait_for_function(NO_TABLE_SCROLLS, timeout=30_000)
    assert not tab.evaluate(OVERFLOWING)[:5]
    assert tab.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]

    stacked = tab.evaluate(
        "[...document.querySelectorAll('figure:has(.rk-stacked)')].map(f => f.id)"
    )
    assert tab.evaluate(NUMBERS) == [n for n in numbers if n.split(" | ")[0] not in stacked]
    sentences = """[...document.querySelectorAll("article td")]
        .filter(cell => cell.textContent.length > 60 && cell.checkVisibility())
        .map(cell => cell.offsetWidth)"""
    assert min(tab.evaluate(sentences), default=300) >= 250


def test_on_a_phone_a_picture_has_readable_labels_or_else_shows_whole(browser, origin):
    with browser.new_page(viewport=PHONE) as tab:
        tab.goto(f"{origin}chapters/index.html")
        figure = tab.locator(".rk-figure:has(.rk-zoom)").first
        picture = figure.locator("img")
        scale = picture.bounding_box()["width"] / int(picture.get_attribute("width"))
        assert scale * 10 * 96 / 72 >= 11  # the pixels of a 10-point label
        figure.get_by_role("button", name="Show it whole").click()
        assert picture.bounding_box()["width"] < PHONE["width"]


@pytest.mark.parametrize(
    ("query", "page"),
    [
        ("adjustment coefficient", "03-ultimate-ruin"),
        ("Cramer-Lundberg", "02-surplus-process"),
        ("Miśta", "04-approximations"),
    ],
)
def test_search_needs_no_accent_and_shows_no_raw_tex(browser, origin, query, page):
    with browser.new_page() as tab:
        tab.goto(f"{origin}search.html?q={query}")
        result = tab.locator(f"ul.search li:has(a[href$='{page}.html']) .context")
        expect(result).to_be_visible(timeout=60_000)
        tab.wait_for_load_state("networkidle")
        tab.evaluate("MathJax.startup.promise")
        assert not tab.evaluate(RAW_TEXT)
        assert tab.locator("ul.search mjx-container").count() or query != "Cramer-Lundberg"
