"""The examples in the docs give the output that they show."""

import doctest
from pathlib import Path


def test_the_theory_page():
    page = Path(__file__).parents[2] / "docs" / "theory.md"
    results = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert results.attempted > 20
    assert results.failed == 0
