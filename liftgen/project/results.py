"""results.json: the latest outcome of `verify` and `synth`, with the files that each ran on."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from jinja2 import TemplateError

from liftgen.atomic import replacing
from liftgen.errors import LiftgenError
from liftgen.project.folder import REPORT, digest, read_manifest
from liftgen.report.results import Result, with_results

RESULTS = "results.json"

Digests = Mapping[str, str]
_Entries = dict[str, dict[str, Any]]

_INPUTS = {"verify": ("design.json", "c/", "rtl/", "sim/"), "synth": ("rtl/",)}
_ADDED_SOURCES = ("c/*.[ch]", "rtl/*.v", "rtl/*.vhd")


def snapshot(directory: Path, generated: Iterable[str]) -> Digests:
    """A digest of each file that a check can read, as it lies now."""
    paths = {directory / name for name in generated if name.startswith(_INPUTS["verify"])}
    paths.update(path for pattern in _ADDED_SOURCES for path in directory.glob(pattern))
    return {
        path.relative_to(directory).as_posix(): digest(path.read_bytes())
        for path in sorted(paths)
        if path.is_file()
    }


def save(directory: Path, command: str, found: Mapping[str, Any], ran_on: Digests) -> None:
    """Replace the command's last result, or for `synth` its last one on the same part."""
    entries = _read(directory)
    title = f"{command} {found.get('part', '')}".strip()
    entries[title] = {"command": command, "found": found, "files": _inputs(command, ran_on)}
    document = {"generator": "liftgen", "results": dict(sorted(entries.items()))}
    with replacing(directory / RESULTS) as file:
        file.write((json.dumps(document, indent=2) + "\n").encode())


def refresh_report(directory: Path) -> None:
    """Show the saved results in report.html, each judged against the files as they lie now."""
    path = directory / REPORT
    if not path.is_file():
        return
    generated, page = read_manifest(directory)["files"], path.read_bytes()
    present = snapshot(directory, generated)
    has_cores, is_damaged = bool(_inputs("synth", generated)), False
    try:
        results = [_judged(entry, generated, present) for entry in _read(directory).values()]
        refreshed = with_results(page, results, has_cores=has_cores)
    except (AttributeError, LookupError, TemplateError, TypeError, ValueError):
        refreshed = with_results(page, [], has_cores=has_cores)  # an earlier pass must not stand
        is_damaged = True
    if refreshed != page:
        with replacing(path) as file:
            file.write(refreshed)
    if is_damaged:
        raise _damaged(directory)


def _judged(entry: Mapping[str, Any], generated: Digests, present: Digests) -> Result:
    def differences(others: Digests) -> list[str]:
        differing = entry["files"].items() ^ _inputs(entry["command"], others).items()
        return sorted({name for name, _ in differing})

    return Result(entry["command"], entry["found"], differences(generated), differences(present))


def _inputs(command: str, digests: Digests) -> Digests:
    return {name: value for name, value in digests.items() if name.startswith(_INPUTS[command])}


def _read(directory: Path) -> _Entries:
    try:
        document = json.loads((directory / RESULTS).read_bytes())
        if document["generator"] == "liftgen":
            return dict(document["results"])
    except FileNotFoundError:
        return {}
    except (KeyError, TypeError, ValueError):
        pass
    raise _damaged(directory)


def _damaged(directory: Path) -> LiftgenError:
    return LiftgenError(f"{directory / RESULTS} is damaged or is not liftgen's; move it away")
