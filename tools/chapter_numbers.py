"""A Sphinx extension that numbers each chapter as its file is numbered.

Sphinx counts chapters from 1, so `07-minimum-capital` would be chapter 7 only in a book that has
the six before it. Sections, figures, tables, equations and exercises follow the chapter's number.
"""

import re

from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util.typing import ExtensionMetadata


def renumber(_: Sphinx, env: BuildEnvironment) -> list[str]:
    """Put the file's number first in every number of a chapter; return the chapters."""
    chapters = {
        name: int(match[1])
        for name in env.toc_secnumbers
        if (match := re.fullmatch(r"chapters/(\d\d)-.+", name))
    }
    for name, chapter in chapters.items():
        for numbers in (env.toc_secnumbers[name], *env.toc_fignumbers.get(name, {}).values()):
            numbers.update({key: (chapter, *old[1:]) for key, old in numbers.items() if old})
        for node in (env.titles[name], *env.tocs[name].findall()):
            if old := getattr(node, "attributes", {}).get("secnumber"):
                node["secnumber"] = [chapter, *old[1:]]
    return list(chapters)


def setup(app: Sphinx) -> ExtensionMetadata:
    """Renumber after Sphinx has numbered, which it does at priority 500."""
    app.connect("env-get-updated", renumber, priority=600)
    return {"parallel_read_safe": True}
