"""The examples in the README and on the book's text pages give what they show."""

import doctest
import re

import pytest

from tools import ROOT

PAGES = {
    path.name: examples
    for path in (ROOT / "README.md", *sorted(ROOT.glob("chapters/*.md")))
    if (examples := re.findall(r"```pycon\n(.*?)```", path.read_text(encoding="utf-8"), re.S))
}


@pytest.mark.parametrize("name", PAGES)
def test_the_examples_run(name):
    examples = doctest.DocTestParser().get_doctest("\n".join(PAGES[name]), {}, name, name, 0)
    assert doctest.DocTestRunner().run(examples).failed == 0
