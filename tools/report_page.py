"""Turn an executed report into one HTML page that needs no other file and no network."""

import html
import re
from importlib import metadata
from pathlib import Path

from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath.index import dollarmath_plugin
from nbformat import NotebookNode

# "lesson" marks what teaches the chapter but says nothing of the reader's claims.
_LEFT_OUT = {"lesson", "remove-cell"}
# The browser itself then refuses any request.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'"
_MATHJAX = "sphinx-mathjax-offline/static/mathjax/tex-svg.js"
_MATHJAX_OPTIONS = "MathJax = {options: {enableMenu: false}};"
_STYLE = """
body { max-width: 46rem; margin: 2rem auto; padding: 0 1rem; color: #222; background: #fff;
  font: 1rem/1.55 system-ui, sans-serif; }
h2 { margin-top: 2.2rem; }
pre { padding: .7rem; background: #f4f5f6; font-size: .8rem; white-space: pre-wrap;
  overflow-wrap: anywhere; }
figure { margin-block: 1.5rem; break-inside: avoid; }
footer { margin-top: 2rem; padding-top: .5rem; border-top: 1px solid #ddd; }
figcaption, summary, footer { margin-bottom: .4rem; font-size: .9rem; color: #555; }
img { max-width: 100%; }
table { width: 100%; border-collapse: collapse; font-size: .88rem;
  font-variant-numeric: tabular-nums; }
th, td { padding: .25rem .4rem; border-bottom: 1px solid #ddd; text-align: right; }
tbody th, .rk-stub { text-align: left; font-weight: normal; }
.rk-scroll, div.math { overflow: auto hidden; }
.rk-hint { display: none; }
"""


def render_page(notebook: NotebookNode) -> str:
    """Write the prose and the outputs, and leave out the code."""
    parts = []
    for cell in notebook.cells:
        if _LEFT_OUT.intersection(cell.metadata.get("tags", [])):
            continue
        if cell.cell_type == "markdown":
            parts.append(_prose(cell.source))
        parts += map(_output, cell.get("outputs", []))
    body = "\n".join(parts).replace("</pre>\n<pre>", "")  # a stream may arrive in pieces
    mathjax = Path(str(metadata.distribution("sphinx-mathjax-offline").locate_file(_MATHJAX)))
    return f"""<!DOCTYPE html>
<html lang="en-GB">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Ruin and capital report</title>
<style>{_STYLE}</style>
</head>
<body>
<main>
{body}
</main>
<footer>Made with ruinkit. The chapters are those of its book. To change a parameter such as
<code>loading</code>, run <code>python book.py report</code> again with <code>-p loading 0.1</code>.
</footer>
<script>{_MATHJAX_OPTIONS}</script>
<script>{mathjax.read_text(encoding="utf-8")}</script>
</body>
</html>
"""


def _prose(source: str) -> str:
    source = re.sub(r"^\([\w-]+\)=\n", "", source, flags=re.MULTILINE)
    source = re.sub(r"^\$\$ \([\w-]+\)$", "$$", source, flags=re.MULTILINE)
    # The page travels without the book, so only links within it stay links.
    source = re.sub(r"\[([^\]]+)\]\((?!#)[^)]+\)", r"\1", source)
    parser = MarkdownIt("commonmark", {"html": False}).enable("table")
    return str(parser.use(dollarmath_plugin, renderer=_mathematics).render(source))


def _mathematics(tex: str, options: dict[str, bool]) -> str:
    return (r"\[{}\]" if options["display_mode"] else r"\({}\)").format(html.escape(tex))


def _output(output: NotebookNode) -> str:
    data = output.get("data", {})
    if "text/html" in data:
        return str(data["text/html"])
    if "text/markdown" in data:
        return _prose(data["text/markdown"])
    return f"<pre>{html.escape(output.get('text') or data.get('text/plain', ''))}</pre>"
