"""The parts of report.html that show what `verify` and `synth` found.

They stand between marks, so that they can be replaced without working out the rest again.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from liftgen.report.rendering import render

_PART = re.compile(rb"<!-- results: (\w+) -->.*?<!-- end of results -->", re.DOTALL)


@dataclass(frozen=True)
class Result:
    """What one run of `verify` or `synth` found, and how its files compare with the folder's."""

    command: str
    found: Mapping[str, Any]
    edited: Sequence[str]
    """The files that it ran on which differed from what the build wrote."""
    changed: Sequence[str]
    """The files that have changed since. With any, the result says nothing about the folder."""


def with_results(page: bytes, results: Sequence[Result], *, has_cores: bool) -> bytes:
    """`page` with its marked parts showing `results`."""
    text = render(
        "results.html.j2",
        verified=next((result for result in results if result.command == "verify"), None),
        synthesized=[result for result in results if result.command == "synth"],
        has_cores=has_cores,
    )
    parts = {part[1]: part[0] for part in _PART.finditer(text.encode(errors="replace"))}
    return _PART.sub(lambda old: parts.get(old[1], old[0]), page)


def without_results(page: bytes) -> bytes:
    return _PART.sub(b"", page)
