"""The examples in the manual and in the docstrings."""

import doctest
import re

import pytest
from helpers import CHECKOUT

import maxrec

PAGES = [CHECKOUT / "README.md", *sorted(CHECKOUT.glob("docs/*.md"))]
EXAMPLES = [
    pytest.param(example, id=page.name)
    for page in PAGES
    for example in re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)
]


def test_the_manual_has_examples():
    assert len(EXAMPLES) > 5


@pytest.mark.parametrize("example", EXAMPLES)
def test_each_example_runs_by_itself(example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(example, {})


@pytest.mark.parametrize("module", [maxrec, maxrec.zfec])
def test_docstrings(module):
    failed, attempted = doctest.testmod(module)
    assert failed == 0 < attempted
