"""A Sphinx extension that takes Thebe's scripts off the pages.

Jupyter Book always adds them, twice. The book does not use them, they name an outside address,
and the second copy is an error in the browser's console.
"""

from typing import Any

from sphinx.application import Sphinx
from sphinx.util.typing import ExtensionMetadata


def drop_scripts(_app: Sphinx, _page: str, _template: str, context: dict[str, Any], _: Any) -> None:
    """Keep only the scripts that do not mention Thebe."""
    scripts = context.get("script_files", [])
    scripts[:] = [s for s in scripts if "thebe" not in f"{s.filename}{s.attributes}".lower()]


def setup(app: Sphinx) -> ExtensionMetadata:
    """Filter after the theme and the other extensions have added theirs."""
    app.connect("html-page-context", drop_scripts, priority=900)
    return {"parallel_read_safe": True}
