"""Read the parameters of the user's C function from its preprocessed source."""

from __future__ import annotations

import re
from dataclasses import dataclass

from liftgen.errors import LiftgenError

_QUALIFIERS = re.compile(r"\b(?:const|volatile|register|_*restrict_*)\b")
_PARAMETER = re.compile(r"([\w\s]+?)\s*(\*?)\s*\b(\w+)\s*(\[[^\[\]]*\])?")
WRAPPER = "wrap it in a function that takes only arrays of integers and their sizes"


@dataclass(frozen=True)
class Parameter:
    name: str
    type: str
    """Of its elements, if it is an array."""
    is_array: bool


def parameters(source: str, function: str) -> list[Parameter] | None:
    """None if `source` does not define the function."""
    source = re.sub(r"^#.*", "", source, flags=re.MULTILINE)
    found = re.search(rf"\b{re.escape(function)}\s*\(([^;{{}}]*)\)\s*\{{", source)
    if found is None:
        return None
    return [_parameter(text.strip(), function) for text in found[1].split(",")]


def _parameter(text: str, function: str) -> Parameter:
    parts = _PARAMETER.fullmatch(_QUALIFIERS.sub(" ", text).strip())
    if not parts or (parts[2] and parts[4]) or {"void", "struct"} & set(parts[1].split()):
        raise LiftgenError(f"liftgen cannot supply `{text}` to {function}; {WRAPPER}")
    return Parameter(parts[3], " ".join(parts[1].split()), bool(parts[2] or parts[4]))
