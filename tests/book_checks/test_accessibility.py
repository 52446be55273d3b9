"""axe-core finds nothing serious on any kind of page, light or dark."""

import base64
import hashlib
import json
import os
import shutil
import subprocess
import tarfile

import pytest

pytestmark = pytest.mark.xdist_group("pages")

AXE = "axe-core@4.14.1"
# `npm view axe-core@4.14.1 dist.integrity` prints it.
SHA512 = "FHfa+lmNjQZfJz1q8wKqIDwC6DExcHt/pkjNQb09a3NPjCKg2rhu5qb2S4r76ASyFNNtuFooJpZe37OgudVGtQ=="

KINDS = {
    "front page": "chapters/index.html",
    "lesson": "chapters/07-minimum-capital.html",  # theorems, proofs, verdicts and solutions
    "report": "chapters/reproduction-report.html",
    "reference": "chapters/api-data.html",
    "glossary": "chapters/notation.html",
    "bibliography": "chapters/bibliography.html",
    "search": "search.html?q=Panjer",
    "index": "genindex.html",
    "theorems": "prf-prf.html",
    "source": "_modules/ruinkit/errors.html",
}

# axe takes most of a minute on a whole chapter. So open every fold, and of the blocks that are
# built alike, with the same tags and classes nested in the same way, keep the first. Then do
# likewise with the formulas in sentences and the words of code.
SAMPLE = """() => {
    document.querySelectorAll("details").forEach(fold => fold.open = true);
    document.querySelectorAll(".toggle-hidden .toggle-button").forEach(button => button.click());
    const path = e => e.tagName == "ARTICLE" ? "" : e.tagName == "SECTION" ? path(e.parentElement)
        : `${path(e.parentElement)} ${e.tagName}.${e.getAttribute("class")}`;
    const seen = new Set();
    const blocks = "article section > :not(section, h1, h2, h3, h4), article :is(tbody tr, li)";
    for (const block of document.querySelectorAll(blocks)) {
        if (!block.isConnected || block.closest("section > * section")) continue;
        const known = seen.size, kind = block.matches("tr, li") ? "row" : "block";
        for (const e of [block, ...block.querySelectorAll(":not(mjx-container *)")])
            seen.add(kind + path(e) + (e.matches("tr") ? e.rowIndex % 2 : ""));
        if (seen.size == known && !block.matches(":first-child")) block.remove();
    }
    for (const e of document.querySelectorAll("article :is(p mjx-container, pre span)")) {
        if (!e.isConnected || e.closest("a, summary, th")) continue;
        if (seen.has(path(e))) e.remove();
        else seen.add(path(e));
    }
}"""

SERIOUS = """async () => (await axe.run({resultTypes: ["violations"]})).violations
    .filter(rule => ["serious", "critical"].includes(rule.impact))
    .flatMap(rule => rule.nodes.map(node => `${rule.id}: ${node.html} ${node.any[0]?.message}`))"""


@pytest.fixture(scope="module")
def axe(tmp_path_factory):
    """The script, from its makers' package."""
    if not os.environ.get("CI"):
        pytest.skip("it downloads; set CI=true to run it")
    npm, folder = shutil.which("npm"), tmp_path_factory.mktemp("axe")
    assert npm, "axe-core is fetched with npm, which is not on the PATH"
    subprocess.run([npm, "pack", "--ignore-scripts", AXE], cwd=folder, check=True)
    (package,) = folder.glob("*.tgz")
    assert base64.b64encode(hashlib.sha512(package.read_bytes()).digest()).decode() == SHA512
    with tarfile.open(package) as files:
        return files.extractfile("package/axe.min.js").read().decode()


@pytest.mark.parametrize("kind", KINDS)
def test_nothing_serious(axe, browser, origin, kind):
    with browser.new_page(viewport={"width": 1300, "height": 900}) as tab:
        tab.goto(origin + KINDS[kind], wait_until="networkidle", timeout=120_000)
        tab.evaluate("window.MathJax?.startup?.promise")
        tab.add_style_tag(content="* { transition: none !important }")
        tab.add_script_tag(content=axe)
        tab.evaluate(SAMPLE)
        found = {}
        for theme in ("light", "dark"):
            tab.emulate_media(color_scheme=theme)
            tab.wait_for_selector(f"html[data-theme={theme}]")
            found[theme] = tab.evaluate(SERIOUS)
        assert not any(found.values()), json.dumps(found, indent=1)


def test_a_fault_would_be_found(axe, browser):
    with browser.new_page() as tab:
        tab.set_content("<html lang='en'><title>A</title><p style='color: #ccc'>Faint</p>")
        tab.add_script_tag(content=axe)
        assert [fault.partition(":")[0] for fault in tab.evaluate(SERIOUS)] == ["color-contrast"]


def test_a_screen_reader_is_given_every_formula_even_off_the_screen(browser, origin):
    with browser.new_page() as tab:
        tab.goto(origin + KINDS["glossary"])
        tab.evaluate("MathJax.startup.promise")
        tree = tab.context.new_cdp_session(tab).send("Accessibility.getFullAXTree")["nodes"]
        roles = [node["role"]["value"].lower() for node in tree if not node["ignored"]]
        formulas = tab.locator("mjx-container").count()
        assert roles.count("mathmlmath") + roles.count("math") == formulas > 20
