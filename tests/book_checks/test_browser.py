"""Every page, as a real browser shows it."""

import os
import shutil
import threading
from functools import cache
from urllib.parse import unquote, urldefrag, urlsplit

import pytest
import yaml
from bs4 import BeautifulSoup
from playwright.sync_api import expect, sync_playwright

from tools import ROOT
from tools.serve import LOOPBACK, book_server

pytestmark = pytest.mark.xdist_group("pages")


def listed(entry):
    if isinstance(entry, list):
        return [page for item in entry for page in listed(item)]
    own = [entry[key] for key in ("root", "file") if key in entry]
    return own + listed([entry[key] for key in ("parts", "chapters", "sections") if key in entry])


PAGES = listed(yaml.safe_load((ROOT / "_toc.yml").read_bytes()))
BROWSERS = ("chromium", "chromium-browser", "google-chrome")

# Text that MathJax should have replaced, or MyST that the build should have.
RAW_TEXT = r"""() => {
    const article = document.querySelector("article.bd-article").cloneNode(true);
    article.querySelectorAll("pre, code, mjx-container, style, script").forEach(e => e.remove());
    const raw = /\\[(\[]|\\[a-z]{3,}|\$[^$\n]+\$|\{[a-z:]+\}`|```|\]\(/;
    return article.textContent.split("\n").filter(line => raw.test(line));
}"""

# Whatever passes the right edge, unless it lies in a frame that scrolls.
OVERFLOWING = """() => {
    const scrolls = e => e && e.tagName != "ARTICLE"
        && (/auto|scroll/.test(getComputedStyle(e).overflowX) || scrolls(e.parentElement));
    return [...document.querySelectorAll("article.bd-article *")]
        .filter(e => e.getBoundingClientRect().right > innerWidth + 1)
        .filter(e => !e.closest("mjx-assistive-mml") && !scrolls(e.parentElement))
        .map(e => e.outerHTML.slice(0, 120));
}"""


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, BROWSERS)), None)
    if program is None and not os.environ.get("CI"):
        pytest.skip("these checks need Chromium or Chrome on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture(scope="module")
def origin(site):
    with book_server(site, 0) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://{LOOPBACK}:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="module", params=PAGES)
def tab(request, browser, origin):
    """Each page in turn, once typeset. `tab.faults` holds what went wrong as it loaded."""
    with browser.new_page(viewport={"width": 1300, "height": 900}) as tab:
        tab.set_default_timeout(120_000)
        tab.faults = faults = []

        def stop(route):
            faults.append(f"a request to {route.request.url}")
            route.abort()

        tab.route(lambda url: not url.startswith(origin), stop)
        tab.on("console", lambda note: note.type == "error" and faults.append(note.text))
        tab.on("pageerror", lambda error: faults.append(str(error)))
        tab.on("response", lambda reply: reply.status >= 400 and faults.append(reply.url))
        tab.goto(f"{origin}{request.param}.html")
        tab.evaluate("window.MathJax?.startup?.promise")
        yield tab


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


def test_its_solutions_open(tab):
    solutions = tab.locator("div.solution").all()
    assert len(solutions) >= 3 * tab.url.rpartition("/")[2][:2].isdigit()
    for solution in solutions:
        shut = solution.bounding_box()["height"]
        solution.locator("button.toggle-button").first.click()
        expect(solution.locator(".cell_output").first).to_be_visible()
        tab.wait_for_function(
            "([box, shut]) => box.offsetHeight > shut + 30", arg=[solution.element_handle(), shut]
        )


def test_nothing_overflows_at_phone_width(tab):
    tab.set_viewport_size({"width": 375, "height": 700})
    tab.evaluate("document.querySelectorAll('article details').forEach(fold => fold.open = true)")
    assert not tab.evaluate(OVERFLOWING)[:5]
    assert tab.evaluate("document.documentElement.scrollWidth") <= 375


def test_search_finds_the_adjustment_coefficient(browser, origin):
    with browser.new_page() as tab:
        tab.goto(f"{origin}search.html?q=adjustment+coefficient")
        expect(tab.locator("ul.search a[href*='03-ultimate-ruin']").first).to_be_visible(
            timeout=60_000
        )
