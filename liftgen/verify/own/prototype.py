"""Read the parameters of the user's C function from its preprocessed source."""

from __future__ import annotations

import re
from dataclasses import dataclass

from liftgen.errors import LiftgenError

_NOT_CODE = re.compile(r"""^#.*|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*\'""", re.MULTILINE)
_QUALIFIERS = re.compile(r"\b(?:const|volatile|register|_*restrict_*)\b")
_PARAMETER = re.compile(r"([\w\s]+?)\s*(\*?)\s*\b(\w+)\s*(\[[^\[\]]*\])?")
WRAPPER = "wrap it in a function that takes only arrays of integers and their sizes"


@dataclass(frozen=True)
class CParameter:
    name: str
    type: str
    """Of its elements, if it is an array."""
    is_array: bool


def parameters(source: str, function: str) -> list[CParameter] | None:
    """None if `source` does not define the function.

    A whole grammar would have to know each compiler's extensions, which fill the system headers.
    """
    source = _NOT_CODE.sub("", source)
    for found in re.finditer(rf"\b{re.escape(function)}\s*\(([^;{{}}]*)\)\s*\{{", source):
        # Inside braces it is a call, as in `if (lift(x, n)) {`.
        if source.count("{", 0, found.start()) == source.count("}", 0, found.start()):
            return [_parameter(text.strip(), function) for text in found[1].split(",")]
    return None


def _parameter(text: str, function: str) -> CParameter:
    parts = _PARAMETER.fullmatch(_QUALIFIERS.sub(" ", text).strip())
    if not parts or (parts[2] and parts[4]) or {"void", "struct"} & set(parts[1].split()):
        raise LiftgenError(f"liftgen cannot supply `{text}` to {function}; {WRAPPER}")
    return CParameter(parts[3], " ".join(parts[1].split()), bool(parts[2] or parts[4]))
