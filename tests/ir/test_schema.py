"""The JSON Schema of design.json, held against the reader by an outside validator."""

import copy
import json
from importlib import resources
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

from liftgen.errors import LiftgenError
from liftgen.frontend.make import make_design
from liftgen.ir import storage

SCHEMA = json.loads((resources.files("liftgen.ir") / "design.schema.json").read_text())
VALIDATOR = Draft202012Validator(SCHEMA)
STORED = sorted(p for p in Path(__file__).parent.glob("format_*/*.json") if p.stem != "integers")
BAD_VALUES = [None, "text!", -1, 0, 1, 2, 9, 13, 33, 61, 63, 513, 1025, 16385, 2**32, 2**63, []]
BEYOND_A_SCHEMA = ("fingerprint", "widths must hold", ".offset", "all zero", "must not be zero")
"""Refusals that depend on several values at once."""


def test_the_schema_is_one():
    Draft202012Validator.check_schema(SCHEMA)


@pytest.mark.parametrize("path", STORED, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_stored_designs_are_valid(path):
    VALIDATOR.validate(json.loads(path.read_text()))


def test_a_new_design_is_valid():
    VALIDATOR.validate(json.loads(storage.dumps(make_design("db2", edges="mirror", levels=2))))


def places(value, path=()):
    keys = value if isinstance(value, dict) else range(1) if isinstance(value, list) else ()
    for key in keys:
        yield (*path, key)
        yield from places(value[key], (*path, key))


def edited(document, path, value):
    holder = document = copy.deepcopy(document)
    for key in path[:-1]:
        holder = holder[key]
    if value is ...:
        del holder[path[-1]]
    else:
        holder[path[-1]] = value
    return document


def refusal(document):
    try:
        storage.parse(json.dumps(document))
    except LiftgenError as error:
        return str(error)
    return ""


def test_the_schema_and_the_reader_refuse_the_same_edits():
    original = json.loads((Path(__file__).parent / "format_2" / "odd_image.json").read_text())
    refused = 0
    for path in places(original):
        for value in (*BAD_VALUES, ...):
            document = edited(original, path, value)
            message, is_valid = refusal(document), VALIDATOR.is_valid(document)
            refused += not is_valid
            if is_valid:
                across_values = path[0] in ("widths", "layout") and " from " not in message
                excused = across_values or any(words in message for words in BEYOND_A_SCHEMA)
                assert not message or excused, (path, value)
            else:
                is_only_stale = "no longer has" in message and path != ("fingerprint",)
                assert message and not is_only_stale, (path, value)
    assert refused > 400
