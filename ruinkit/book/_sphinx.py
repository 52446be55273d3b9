"""A Sphinx extension that numbers the chapters' exhibits and makes their labels link targets."""

from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.transforms import SphinxTransform
from sphinx.writers.html5 import HTML5Translator

from ruinkit.book._exhibit import PATTERN


class TableNode(nodes.General, nodes.Element):  # type: ignore[misc]  # docutils is untyped
    """An exhibit counted among the tables."""


class FigureNode(nodes.General, nodes.Element):  # type: ignore[misc]  # docutils is untyped
    """An exhibit counted among the figures."""


_NODES: dict[str, type[nodes.Element]] = {"table": TableNode, "figure": FigureNode}


class FindExhibits(SphinxTransform):
    """Turn each exhibit in a cell's output into a node that Sphinx can number."""

    default_priority = 200  # before links within the page are resolved

    def apply(self, **_: Any) -> None:
        """Replace the exhibits of one page."""
        for raw in list(self.document.findall(nodes.raw)):
            if found := PATTERN.fullmatch(raw.astext()):
                label = found["label"]
                node = _NODES[found["kind"]](names=[label], ids=[label], **found.groupdict())
                node.source, node.line = raw.source, raw.line
                raw.parent.replace(raw, node)
                self.document.note_explicit_target(node, node)


def _write(translator: HTML5Translator, node: nodes.Element) -> None:
    translator.body.append(node["head"])
    translator.add_fignumber(node)
    translator.body.append(node["rest"])
    raise nodes.SkipNode


def _title(node: nodes.Node) -> str:
    return "the table" if isinstance(node, TableNode) else "the figure"


def _allow_ledger_rows(_: Sphinx, config: Config) -> None:
    # Ledger rows are not for display. An output with nothing to display still warns.
    config.suppress_warnings = [*config.suppress_warnings, "mystnb.unknown_mime_type"]


def setup(app: Sphinx) -> dict[str, bool]:
    """Register the extension."""
    for kind, node in _NODES.items():
        app.add_enumerable_node(node, kind, _title, html=(_write, lambda *_: None))
    app.add_transform(FindExhibits)
    app.connect("config-inited", _allow_ledger_rows)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
