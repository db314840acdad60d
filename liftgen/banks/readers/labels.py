"""What a list's name says about its role in a filter bank."""

from __future__ import annotations

import re
from typing import Literal

Role = Literal["low", "high", "synthesis", "index", "denominator", "step"]

_SYNTHESIS = (
    r"\b(rec|recon\w*|syn|synth\w*|inv|inverse|bwd|backward|dual"
    r"|(lo|hi|low|high|lp|hp) ?r|rec(lo|hi)"
    r"|[fg] ?[01])\b|^(s (lo|hi|low|high)|(lo|hi|low|high) s)$"
)
_ANALYSIS = r"\b(an|ana|analysis|d|dec|decomp\w*|fwd|forward)\b"
_ROLES: dict[Role, str] = {
    "low": r"\b(lo|low|lowpass|lpf?|lod|declo|ld|h ?0|scaling|approx\w*|tiefpass)\b|^h$",
    "high": r"\b(hi|high|highpass|hpf?|hid|dechi|hd|h ?1|details?|hochpass)\b|^(g|wavelet)$",
    "index": r"^(n|k|i|idx|index|tap|no|nr|tap (index|no|number)|row|unnamed 0)$",
    "denominator": r"^(den|denom|denominator)$",
    "step": r"^(predict|update)\w*( steps?)?( ?[0-9]+)?$",
}


def words_of(label: str) -> str:
    """The label in lower case, with a space wherever it had punctuation or a new capital."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label[:200])
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def role_of(label: str) -> Role | None:
    words = words_of(label)
    if re.search(_SYNTHESIS, words):
        return "synthesis"
    roles = [role for role, pattern in _ROLES.items() if re.search(pattern, words)]
    return roles[0] if len(roles) == 1 else None


def names_a_filter(label: str) -> bool:
    return role_of(label) in ("low", "high")


def is_only_a_role(label: str) -> bool:
    """True of `dec_lo` and `LoD`, and false of a variant such as `lo_q15`."""
    rest = re.sub(rf"{_ANALYSIS}|\bpass\b", "", words_of(label))
    return names_a_filter(label) and len(rest.split()) == 1


def letter_of(label: str) -> str | None:
    """The h, g, h1 or g2 that a textbook's label consists of. Books differ on what they mean."""
    found = re.fullmatch(r"([hg][0-2]?)(?: [0-9]+)?", words_of(label))
    return found[1] if found else None
