"""Keep the README's picture in step with the front page's stored output."""

import base64
import json
import re
from pathlib import Path

from tools import CommandError

FRONT_PAGE = Path("chapters/index.ipynb")
PICTURE = Path("chapters/_static/front-page.png")


def front_figure(root: Path) -> bytes:
    """Return the front page's first figure, as a PNG file."""
    for cell in json.loads((root / FRONT_PAGE).read_bytes())["cells"]:
        for output in cell.get("outputs", []):
            page = "".join(output.get("data", {}).get("text/html", ""))
            if found := re.search(r"data:image/png;base64,([\w+/=]+)", page):
                return base64.b64decode(found[1])
    raise CommandError(f"{FRONT_PAGE} shows no figure, so {PICTURE} was left as it is.")


def rewrite_front_figure(root: Path) -> None:
    """Save the front page's figure where the README finds it, if the front page is a notebook."""
    if (root / FRONT_PAGE).exists():
        (root / PICTURE).write_bytes(front_figure(root))
