"""Print the built pages with Chromium, and bind them into one book."""

import html
import io
import os
import re
import shutil
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from playwright.sync_api import Browser, Error, Page, sync_playwright
from pypdf import PdfReader, PdfWriter
from pypdf.annotations import Link
from pypdf.constants import PageLabelStyle
from pypdf.generic import ArrayObject, Destination, Fit, NameObject

from ruinkit import __version__
from tools import CommandError
from tools.publish import find_address
from tools.serve import LOOPBACK, book_server
from tools.site import current_pages, listed_pages, read_config

NAME = "ruinkit-book.pdf"
# The first is Chromium with no window, which is much quicker to open a page.
BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
_OLDEST_CHROMIUM = 131  # the first that can print a page number in the margin
_PATIENCE = 300_000  # milliseconds; a busy computer can take minutes over a long chapter

# Once the page is typeset, leave it only links that work on paper, and return its headings.
_PREPARE = """async ({origin, printed, site}) => {
    await window.MathJax?.startup?.promise;
    await document.fonts.ready;
    const article = document.querySelector("article.bd-article");
    for (const link of article.querySelectorAll("a[href]")) {
        const path = link.pathname.slice(1);
        if (link.origin + "/" != origin || printed.includes(decodeURI(path))) continue;
        if (site) link.href = site + path + link.hash;
        else link.replaceWith(...link.childNodes);
    }
    // Chromium records where an element fell only if its own page links to it.
    for (const {id} of article.querySelectorAll("[id]"))
        document.body.append(Object.assign(document.createElement("a"), {href: "#" + id}));
    return [...article.querySelectorAll("section > :is(h1, h2)")].map(heading => {
        const words = heading.cloneNode(true);
        words.querySelectorAll(".headerlink").forEach(link => link.remove());
        return [heading.parentElement.id, words.textContent.trim()];
    });
}"""

_MARGINS = """
@page {{
  size: A4;
  @top-center {{ content: "{heading}"; font: 8pt sans-serif; color: #555; }}
  @bottom-center {{ content: counter(page, {numerals}); font: 9pt sans-serif; }}
}}
@page :first {{ counter-set: page {first}; @top-center {{ content: none; }} }}
"""


@dataclass(frozen=True)
class Printed:
    """One web page on paper."""

    name: str
    pdf: PdfReader
    first: int  # the number of its first page
    headings: list[tuple[str, str]]  # the anchor and the words of its title and of each section
    anchors: Mapping[str, Destination]

    def find(self, anchor: str) -> tuple[int, Fit]:
        """Return the number of the page that holds an anchor, and the place on that page."""
        if not anchor:
            return self.first, Fit.xyz(0, float(self.pdf.pages[0].mediabox.top))
        place = self.anchors.get(anchor)
        if place is None or (index := self.pdf.get_destination_page_number(place)) is None:
            raise CommandError(f"A link leads to {self.name}#{anchor}, which is not printed.")
        return self.first + index, Fit.xyz(0, place.top)


def write_pdf(root: Path) -> Path:
    """Print the whole book into the built site, whose pages then offer it. Returns the file."""
    with chromium() as browser:  # first, or its absence would waste a build
        pages = current_pages(root)
        book = print_book(browser, pages, listed_pages(root), read_config(root))
    partial = pages / f"{NAME}.partial"
    book.write(partial)
    partial.replace(pages / NAME)
    offer_pdf(pages)
    return pages / NAME


@contextmanager
def chromium() -> Iterator[Browser]:
    """Start the Chromium or Chrome on the PATH, or else Playwright's own."""
    advice = "Install Chromium or Chrome, or with the Python in .venv run: python -m playwright "
    advice += "install chromium"
    program = next(filter(None, map(shutil.which, BROWSERS)), None)
    with sync_playwright() as playwright:
        try:
            browser = playwright.chromium.launch(executable_path=program, args=["--disable-gpu"])
        except Error as error:
            cause = error.message.splitlines()[0]
            raise CommandError(f"No browser could be started ({cause}). {advice}") from error
        with browser:
            if int(browser.version.partition(".")[0]) < _OLDEST_CHROMIUM:
                raise CommandError(
                    f"The book needs Chromium {_OLDEST_CHROMIUM} or later, and "
                    f"{program} is {browser.version}. Update it."
                )
            yield browser


def print_book(
    browser: Browser, pages: Path, parts: Mapping[str, str], config: Mapping[str, Any]
) -> PdfWriter:
    """Print the pages named in `parts`, behind a title page and their contents."""
    address = find_address(config, os.environ)
    with book_server(pages, 0) as server, browser.new_page() as tab:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        origin = f"http://{LOOPBACK}:{server.server_port}/"
        links = {"origin": origin, "printed": [f"{n}.html" for n in parts], "site": address.site}
        chapters: list[Printed] = []
        first = 1
        try:
            for count, name in enumerate(parts, start=1):
                print(f"  [{count}/{len(parts)}] {name}", flush=True)
                tab.goto(f"{origin}{name}.html", timeout=_PATIENCE)
                headings = tab.evaluate(_PREPARE, links)
                pdf = _print(tab, headings[0][1], "decimal", first)
                anchors = {unquote(key[1:]): to for key, to in pdf.named_destinations.items()}
                chapters.append(Printed(f"{name}.html", pdf, first, headings, anchors))
                first += len(pdf.pages)
            home = address.site or address.repository
            matter = _front_matter(config, home, chapters, parts, origin)
            tab.route(origin, lambda route: route.fulfill(body=matter, content_type="text/html"))
            tab.goto(origin, timeout=_PATIENCE)
            front = _print(tab, "Contents", "lower-roman", 1)
        except Error as error:
            raise CommandError(f"The book could not be printed: {error.message}") from error
        finally:
            server.shutdown()
    book = _bind(front, chapters, origin)
    book.add_metadata({"/Title": config["title"], "/Author": config["author"]})
    return book


def offer_pdf(pages: Path) -> None:
    """Link every page to the PDF, above the list of chapters. Until now the link would be dead."""
    before = '<nav class="bd-links bd-docs-nav" aria-label="Main">'
    for page in pages.rglob("*.html"):
        text = page.read_text(encoding="utf-8")
        if before in text and 'class="rk-pdf"' not in text:
            up = "../" * len(page.parent.relative_to(pages).parts)
            link = f'<a class="rk-pdf" href="{up}{NAME}">The whole book as a PDF</a>'
            page.write_text(text.replace(before, before + link, 1), encoding="utf-8")


def _print(tab: Page, heading: str, numerals: str, first: int) -> PdfReader:
    escaped = re.sub(r'["\\\n]', lambda mark: f"\\{ord(mark[0]):06x}", heading)
    tab.add_style_tag(content=_MARGINS.format(heading=escaped, numerals=numerals, first=first))
    tab.evaluate("document.documentElement.classList.add('rk-bound')")
    return PdfReader(io.BytesIO(tab.pdf(prefer_css_page_size=True, print_background=True)))


def _front_matter(
    config: Mapping[str, Any],
    home: str,
    chapters: list[Printed],
    parts: Mapping[str, str],
    origin: str,
) -> str:
    """Write the title page and the contents."""
    lines, last = [], ""
    for chapter, part in zip(chapters, parts.values(), strict=True):
        if part != last:
            lines.append(f"<h3>{html.escape(part)}</h3>")
        last = part
        for index, (anchor, words) in enumerate(chapter.headings):
            anchor = anchor if index else ""
            lines.append(
                f'<a class="{"section" if index else "chapter"}" '
                f'href="{origin}{chapter.name}#{anchor}">'
                f"<span>{html.escape(words)}</span> <span>{chapter.find(anchor)[0]}</span></a>"
            )
    home = html.escape(home)
    online = f'<p><a href="{home}">{home}</a></p>' if home.startswith("http") else ""
    return f"""<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<link rel="stylesheet" href="{origin}_static/print.css">
<header class="rk-title-page">
  <h1>{html.escape(config["title"])}</h1>
  <p>by {html.escape(config["author"])}</p>
  <img alt="" src="{origin}_static/front-page.png">
  <footer>
    <p>Computed with ruinkit {__version__}. Every table, figure, proof and solution is printed.
    A figure with sliders shows its first setting. Code that the online book folds away,
    such as that which draws the figures, is in the notebooks.</p>
    <p>© {html.escape(str(config["copyright"]))}. The text is under the CC BY 4.0 licence and the
    code under the MIT licence. The data sets keep their own terms.</p>
    {online}
  </footer>
</header>
<nav class="rk-contents"><h2>Contents</h2>{"".join(lines)}</nav>
<style>@page :first {{ @bottom-center {{ content: none; }} }}</style>
</html>"""


def _bind(front: PdfReader, chapters: list[Printed], origin: str) -> PdfWriter:
    """Join the printed pages, with bookmarks and with links that stay inside the book."""
    book, named = PdfWriter(), {chapter.name: chapter for chapter in chapters}
    sheets = [("", sheet) for sheet in front.pages]
    sheets += [(chapter.name, sheet) for chapter in chapters for sheet in chapter.pdf.pages]
    for _, sheet in sheets:
        book.add_page(sheet, excluded_keys=["/Annots"])
    before = len(front.pages) - 1  # what to add to a page's number to get its index

    for index, (name, sheet) in enumerate(sheets):
        for entry in sheet.annotations or []:
            old = entry.get_object()
            url = f"{origin}{name}#{old['/Dest'][1:]}" if "/Dest" in old else old["/A"]["/URI"]
            link = Link(rect=old["/Rect"], url=url)
            if url.startswith(origin):
                target, _, anchor = unquote(url.removeprefix(origin)).partition("#")
                number, fit = named[target].find(anchor)
                page = book.pages[before + number].indirect_reference
                del link["/A"]
                link[NameObject("/Dest")] = ArrayObject([page, fit.fit_type, *fit.fit_args])
            book.add_annotation(index, link)

    book.add_outline_item(title="Contents", page_number=1)
    for chapter in chapters:
        (_, title), *sections = chapter.headings
        parent = book.add_outline_item(
            title=title, page_number=before + chapter.first, is_open=False
        )
        for anchor, words in sections:
            number, fit = chapter.find(anchor)
            book.add_outline_item(title=words, page_number=before + number, parent=parent, fit=fit)
    book.set_page_label(0, before, PageLabelStyle.LOWERCASE_ROMAN)
    book.set_page_label(before + 1, len(sheets) - 1, PageLabelStyle.DECIMAL)
    book.page_mode = "/UseOutlines"
    return book
