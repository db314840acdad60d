"""What the user says about their design."""

from __future__ import annotations

import difflib
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from liftgen.errors import LiftgenError
from liftgen.ir.design import Layout

_LANGUAGES = {".v": "verilog", ".sv": "verilog", ".vhd": "vhdl", ".vhdl": "vhdl", ".c": "c"}
_HEADERS = (".vh", ".svh", ".h")
_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_$]*")


@dataclass(frozen=True)
class Request:
    sources: tuple[Path, ...]
    """Headers too. They are not compiled, but their folders are searched."""
    language: str
    top: str
    ports: Mapping[str, str]
    """The user's name for each role."""
    ties: Mapping[str, int]
    parameters: Mapping[str, str]
    lengths: range | None
    inverse: bool

    @classmethod
    def parse(
        cls,
        sources: Sequence[Path],
        *,
        top: str | None,
        port: Iterable[str],
        tie: Iterable[str],
        parameter: Iterable[str],
        length: str | None,
        inverse: bool,
    ) -> Request:
        language = _language(sources)
        if top is None or not _NAME.fullmatch(top):
            kind = {"c": "function", "vhdl": "entity", "verilog": "top module"}[language]
            raise LiftgenError(f"give the name of your {kind} with --top")
        ties = _pairs("--tie", "NAME=N", _split(tie))
        return cls(
            tuple(dict.fromkeys(sources)),
            language,
            top,
            _pairs("--port", "ROLE=NAME", _split(port)),
            {name: _integer(name, text) for name, text in ties.items()},
            _pairs("--parameter", "NAME=VALUE", parameter),
            None if length is None else _lengths(length),
            inverse,
        )

    @property
    def compiled(self) -> list[Path]:
        return [path.resolve() for path in self.sources if path.suffix.lower() in _LANGUAGES]

    @property
    def include_folders(self) -> list[Path]:
        return list(dict.fromkeys(path.resolve().parent for path in self.sources))


def band_aliases(layout: Layout) -> dict[str, str]:
    """The bands that --port may call low and high: those of a transform that has only two."""
    names = layout.band_names
    return {"low": names[0], "high": names[1]} if len(names) == 2 else {}


def not_among(name: str, what: str, known: Collection[str]) -> LiftgenError:
    close = difflib.get_close_matches(name, known, 1)
    remedy = f"did you mean {close[0]}?" if close else f"choose from {', '.join(known)}"
    return LiftgenError(f"{name} is not {what}; {remedy}")


def _language(sources: Sequence[Path]) -> str:
    for path in sources:
        if path.suffix.lower() not in (*_LANGUAGES, *_HEADERS):
            raise LiftgenError(f"{path} is no source; give {' '.join(_LANGUAGES)} files")
    languages = {_LANGUAGES.get(path.suffix.lower()) for path in sources} - {None}
    if len(languages) != 1:
        raise LiftgenError("give --source files of one language: Verilog, VHDL or C")
    return str(languages.pop())


def _split(texts: Iterable[str]) -> list[str]:
    return [
        item for text in texts for item in re.findall(r"[^,\s]+", re.sub(r"\s*=\s*", "=", text))
    ]


def _pairs(option: str, form: str, items: Iterable[str]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for item in items:
        key, _, value = item.partition("=")
        if not (_NAME.match(key) and value):
            raise LiftgenError(f"{option} takes {form}, not {item!r}")
        if pairs.setdefault(key, value) != value:
            raise LiftgenError(f"{option} gives {key} twice; leave one out")
    return pairs


def _integer(name: str, text: str) -> int:
    try:
        return int(text, 0)
    except ValueError:
        raise LiftgenError(f"--tie {name} takes an integer such as 1 or 0x1f, not {text}") from None


def _lengths(text: str) -> range:
    if re.fullmatch(r"[0-9]{1,9}(:[0-9]{1,9}){0,2}", text):
        least, *rest = map(int, text.split(":"))
        most, step = (*rest, 1)[:2] if rest else (least, 1)
        if 1 <= least <= most and step:
            return range(least, most + 1, step)
    raise LiftgenError(f"--length takes N, MIN:MAX or MIN:MAX:STEP, as in 8:1024:2, not {text!r}")
