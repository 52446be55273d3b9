"""A Sphinx extension that writes the pages on every core. Jupyter Book has no option for that."""

from sphinx.application import Sphinx
from sphinx.util.typing import ExtensionMetadata

from tools.environment import cores


def share_out(app: Sphinx, *_: object) -> None:
    """Start only once all is read, since not every extension can read side by side."""
    app.parallel = cores()


def setup(app: Sphinx) -> ExtensionMetadata:
    """Register the extension. Where Sphinx cannot fork, it changes nothing."""
    app.connect("env-updated", share_out)
    return {"parallel_read_safe": True}
