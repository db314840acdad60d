"""The values in JSON text and in MATLAB's .mat files."""

from __future__ import annotations

import json
import math
import re
import warnings
from collections.abc import Callable, Iterator
from typing import Any, BinaryIO

import numpy as np

from liftgen.errors import LiftgenError

_SPACE = re.compile(r"\s*")


def json_documents(text: str, members: Callable[[list[tuple[str, Any]]], Any]) -> list[Any]:
    """The documents that follow each other in the text, with each number as a string.

    `members` makes an object from its names and values. Raises `json.JSONDecodeError`.
    """
    decoder = json.JSONDecoder(
        parse_int=str, parse_float=str, parse_constant=str, object_pairs_hook=members
    )
    documents, position = [], 0
    while (gap := _SPACE.match(text, position)) and gap.end() < len(text):
        try:
            document, position = decoder.raw_decode(text, gap.end())
        except RecursionError:
            raise LiftgenError("the lists are nested too deeply; keep only the numbers") from None
        documents.append(document)
    return documents


def mat_variables(file: BinaryIO, largest: float = math.inf) -> dict[str, Any]:
    """The variables of up to `largest` elements, and the fields of structs by dotted name."""
    from scipy.io import loadmat, matlab, whosmat

    if matlab.matfile_version(file)[0] == 2:
        raise LiftgenError(
            "it is a version 7.3 .mat file, which is HDF5; in MATLAB, load it and save it "
            "again with save(name, '-v7')"
        )
    with warnings.catch_warnings(action="error", category=matlab.MatReadWarning):
        names = [name for name, shape, _ in whosmat(file) if math.prod(shape) <= largest]
        wanted = names if largest < math.inf else None  # reading all shows a cut at the end too
        variables = loadmat(file, struct_as_record=False, variable_names=wanted)
    return dict(_fields({k: v for k, v in variables.items() if not k.startswith("__")}))


def struct_fields(value: Any) -> dict[str, Any]:
    """The fields of a MATLAB struct. Any other value has none."""
    return {name: getattr(value, name) for name in getattr(value, "_fieldnames", ())}


def _fields(variables: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in variables.items():
        is_one = isinstance(value, np.ndarray) and value.size == 1
        if is_one and (struct := struct_fields(value.flat[0])):
            yield from _fields(struct, f"{prefix}{name}.")
        else:
            yield prefix + name, value
