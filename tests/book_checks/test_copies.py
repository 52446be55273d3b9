"""The notebooks' copies for plain Jupyter and Colab."""

import re

import nbformat
import pytest

from tools.copies import FOLDER, Page, plain_markdown

ANCHORS = {
    "chapters/a": {"equation-e": "(3.1)", "t": "Theorem 3.2", "x": "Exercise 3.1", "both": ""},
    "chapters/b": {"far": "Table 4.1", "both": ""},
}
SITE = "https://book.example/"
MYST = re.compile(r"\{[a-z:-]+\}`|(```|:::)\{|^\s*(:::|:\w+: |\(\S+\)=)|\$\$ *\(", re.M)


def quoted(*parts):
    return "\n\n".join(["<blockquote>", *parts, "</blockquote>"])


@pytest.mark.parametrize(
    ("myst", "plain"),
    [
        ("(top)=\n# Title", "# Title"),
        ("$$\nx\n$$ (e)\n\nBy {eq}`e`.", "$$\nx \\tag{3.1}\n$$\n\nBy (3.1)."),
        ("$$x$$ and $$y$$ (e)", "$$x$$ and $$\ny \\tag{3.1}\n$$"),
        ("```{math}\n:label: e\nx\n```", "$$\nx \\tag{3.1}\n$$"),
        ("{prf:ref}`t`, {ref}`it <t>`, {math}`x`", "Theorem 3.2, it, $x$"),
        ("```{prf:theorem} $R$\n:label: t\n\nSo.\n```", quoted("**Theorem 3.2 ($R$)**", "So.")),
        ("```{solution-start} x\n:class: dropdown\n```", "**Solution to Exercise 3.1**"),
        ("```{note} So.\n```", quoted("**Note**", "So.")),
        (
            "::::{admonition} Proof\n:::{tip}\nSo.\n:::\n::::",
            quoted("**Proof**", quoted("**Tip**", "So.")),
        ),
        ("[b](b.ipynb#both)", f"[b]({SITE}chapters/b.html#both)"),
        ("[a](#both)", f"[a]({SITE}chapters/a.html#both)"),
        ("[](#far)", f"[Table 4.1]({SITE}chapters/b.html#far)"),
        ("[$E[X]$](b.md)", f"[$E[X]$]({SITE}chapters/b.html)"),
        ("[data](../data/ledger.csv)", "data"),
    ],
)
def test_myst_becomes_markdown(myst, plain):
    assert plain_markdown(myst, Page("chapters/a", ANCHORS, SITE)) == plain


@pytest.mark.parametrize(
    "text",
    [
        "`f[0](x)` and $g[1](y)$ and [out](https://example.org/)",
        "$$\nE[X](1)\n$$",
        "```python\nf[0](x)\n(a)=\n```",
        "1. Item\n\n   ```sh\n   run\n   ```",
    ],
)
def test_code_and_mathematics_are_left_alone(text):
    assert plain_markdown(text, Page("chapters/a", ANCHORS)) == text


def test_with_no_site_a_link_keeps_its_words():
    assert plain_markdown("[b](b.ipynb) [a](#t)", Page("chapters/a", ANCHORS)) == "b a"


@pytest.mark.xdist_group("pages")
def test_each_chapter_offers_a_copy_with_its_code_and_no_myst(site, chapter, notebook):
    page = (site / f"chapters/{chapter.stem}.html").read_text(encoding="utf-8")
    assert f'href="../{FOLDER}/{chapter.name}"' in page
    copy = nbformat.read(site / FOLDER / chapter.name, as_version=4)
    nbformat.validate(copy)

    def sources(book, kind):
        cells = (cell for cell in book.cells if "remove-cell" not in cell.metadata.get("tags", []))
        return [cell.source for cell in cells if cell.cell_type == kind]

    first, *code = sources(copy, "code")
    assert code == sources(notebook, "code")
    assert re.search(r'pip install (path/to/|--quiet "ruinkit @ git\+)', first)
    prose, original = ("\n".join(sources(book, "markdown")) for book in (copy, notebook))
    assert not MYST.findall(prose)
    assert re.findall(r"\\tag\{(.+?)\}", prose) == re.findall(r'"eqno">\((.+?)\)', page)
    assert len(re.findall(r"Solution to Exercise \d", prose)) == original.count("{solution-start}")
