"""A captioned, labelled table or figure.

An exhibit is plain HTML that reads well without a style sheet, so JupyterLab shows it even in a
notebook it does not trust. The built book shows the same HTML, numbered by `_sphinx`.
"""

import html
import re
from dataclasses import dataclass, field

_AUTHORS = {
    "jiang": "Jiang (2015)",
    "mista": "Miśta (2006)",
    "ndekele": "Ndekele (2015)",
    "schon": "Schön (2023)",
    "simsek": "Şimşek (2016)",
}
_LABEL = re.compile(r"[a-z][a-z0-9]*(-[a-z0-9]+)*")
_THESIS_LABEL = re.compile(rf"({'|'.join(_AUTHORS)})-(table|figure)-((?:[ab]-)?\d+(?:-\d+)?)\b")

# What `_sphinx` looks for: all before the caption, the kind, the label and the rest.
PATTERN = re.compile(
    r'(?P<head><figure class="rk-(?P<kind>table|figure)" id="(?P<label>[^"]+)"[^>]*>'
    r".*?<(?:figcaption|summary)[^>]*>)(?P<rest>.*)",
    re.DOTALL,
)


@dataclass(frozen=True, repr=False)
class Exhibit:
    """What a notebook displays: end a cell with it, or pass it to ``display``."""

    kind: str
    label: str
    caption: str
    body: str
    collapsed: bool = False
    attached: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not _LABEL.fullmatch(self.label):
            raise ValueError(f"label must be lower-case words joined by dashes, not {self.label!r}")
        if not self.caption.strip():
            raise ValueError("caption must say what the exhibit shows")

    def __repr__(self) -> str:
        return f"<{self.kind} {self.label}>"

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        caption = _source(self.label) + inline(self.caption)
        if self.collapsed:
            inner = fold(caption, self.body)
        else:
            inner = f"<figcaption>{caption}</figcaption>\n{self.body}\n"
        flush = 'style="margin-left:0;margin-right:0"'  # a browser's indent would cost a column
        page = f'<figure class="rk-{self.kind}" id="{self.label}" {flush}>{inner}</figure>'
        return {"text/html": page, **self.attached}


def fold(summary: str, body: str) -> str:
    """Hide a body behind its summary."""
    # JupyterLab hides the triangle that says a summary can be opened; the book hides this hint.
    hint = '<u class="rk-hint">Show or hide</u>'
    head = f'<summary style="cursor:pointer">{summary} {hint}</summary>'
    return f"<details>{head}\n{body}\n</details>"


def inline(text: object) -> str:
    """Escape text for HTML, marking ``$...$`` as mathematics."""
    escaped = html.escape(str(text), quote=False)
    return re.sub(r"\$([^$]+)\$", r'<span class="math">\\(\1\\)</span>', escaped)


def _source(label: str) -> str:
    """Name the thesis's own exhibit, if the label is one of theirs."""
    found = _THESIS_LABEL.match(label)
    if not found:
        return ""
    author, kind, number = found.groups()
    noun = "Graph" if (author, kind) == ("ndekele", "figure") else kind.title()
    return f"<b>{_AUTHORS[author]}, {noun} {number.upper().replace('-', '.')}.</b> "
