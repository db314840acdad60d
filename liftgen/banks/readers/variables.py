"""The variables that a program defines, in any language, and the lists of taps among them."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from liftgen.banks.readers.arithmetic import require_few
from liftgen.banks.readers.expressions import Members, Value, parse_number
from liftgen.banks.readers.labels import is_only_a_role, names_a_filter, role_of
from liftgen.banks.readers.series import Arrangement, Omission, Series, arranged, indexed, series_in
from liftgen.errors import LiftgenError
from liftgen.parsing.words import NotANumberError

_ROOTS = {
    r"(?:m_|math_)?sqrt_?2": "sqrt(2)",
    r"(?:m_|math_)?sqrt_?3": "sqrt(3)",
    r"(?:m_)?sqrt1_2|frac_1_sqrt_2|math_1_over_sqrt_2": "1/sqrt(2)",
}
_NUMBER = re.compile(r"(?<![\w.])\.?[0-9][\w.]*")
_TAP_NAME = re.compile(r"(.*?[A-Za-z_])(?:([0-9]{1,6})|\[(-?[0-9]{1,6})\])")


@dataclass
class _Variable:
    label: str
    line: int
    value: Value = None
    fault: str = ""
    is_written_out: bool = False
    """Whether its own statement lists numbers, rather than deriving them from other lists."""
    uses: list[_Variable] = field(default_factory=list)

    @property
    def is_list(self) -> bool:
        return isinstance(self.value, list | Members) or (self.is_written_out and bool(self.fault))


class Variables:
    """Collects assignments in order. One that cannot be worked out is kept with its fault, which
    refuses the file only if the variable turns out to be a filter."""

    def __init__(self) -> None:
        self.notes: list[str] = []
        self._all: list[_Variable] = []
        self._named: dict[str, _Variable] = {}
        self._used: list[_Variable] = []
        self._numbers_used = 0

    def lookup(self, name: str) -> Value:
        if variable := self._named.get(name):
            self._used.append(variable)
            if variable.fault:
                raise NotANumberError(
                    f"needs {name[:30]}, which is unclear on line {variable.line}"
                )
            # Lists of lists can double with every line. The largest list may be used five times.
            self._numbers_used += sum(1 for _ in _leaves(variable.value))
            require_few(self._numbers_used // 5)
            return variable.value
        for pattern, root in _ROOTS.items():
            if re.fullmatch(pattern, name.rpartition(".")[2], re.I):
                return parse_number(root)
        raise NotANumberError(f"needs {name[:30]}, which the file does not define")

    def assign(
        self, name: str, line: int, source: str, evaluate: Callable[[], Value], label: str = ""
    ) -> None:
        """`name = source`. An empty name is for a list that stands alone."""
        lists = re.sub(r"\w\[[^\]]*\]|(?:zeros|ones|empty)\(.*?\)|size=\(.*?\)", "", source)
        is_written_out = len(_NUMBER.findall(lists)) > 1 and bool(
            re.search(r"[\[{]|(?<!\w)\([^()]*,", lists)
        )
        is_written_out |= bool(re.match(r"[\[{][^,]*,", source))
        variable = _Variable(label or name, line, is_written_out=is_written_out)
        self._used = variable.uses
        try:
            variable.value = evaluate()
        except (NotANumberError, OverflowError, RecursionError, MemoryError) as error:
            cause = str(error) if isinstance(error, NotANumberError) else "is not well formed"
            variable.fault = _fault(line, source, cause)
            variable.uses += filter(None, map(self._named.get, re.findall(r"[\w.]+", source)))
        self._used = []
        earlier = self._named.get(name)
        # `h = h / 8` goes on from h. A second, unrelated h may be an alternative, so both stay.
        if earlier and any(used is earlier for used in variable.uses):
            variable.is_written_out |= earlier.is_written_out
            variable.uses = earlier.uses + [used for used in variable.uses if used is not earlier]
            self._all = [each for each in self._all if each is not earlier]
        elif earlier and earlier.is_list and not variable.is_list:
            self.spoil(name, line, source)
        self._all.append(variable)
        if name:
            self._named[name] = variable

    def assign_element(
        self, name: str, index: int, line: int, source: str, evaluate: Callable[[], Value]
    ) -> None:
        """`name[index] = source`, as one of the statements that give a filter tap by tap."""
        whole = self._named.get(name)
        if whole and whole.is_list and not whole.fault and any(_leaves(whole.value)):
            self.spoil(name, line, f"{name}[{index}] = {source}")
        else:
            self.assign(f"{name}[{index}]", line, source, evaluate)

    def spoil(self, name: str, line: int, source: str) -> None:
        """Mark the variable's value as unknown, since this statement changes it."""
        if (variable := self._named.get(name)) and not variable.fault:
            variable.is_written_out &= variable.is_list
            variable.fault = _fault(line, source, f"changes {name[:30]}")

    def arrangements(self, printed_bits: int | None) -> list[Arrangement]:
        """The lists that may be filters; nothing if there are none."""
        lists = self._lists()
        series = [each for variable in lists for each in self._series(variable)]
        parts = {id(used) for variable in lists for used in variable.uses}
        series += self._numbered(
            [each for each in self._all if id(each) not in parts], bool(series)
        )
        roles = {role_of(each.label) for each in series}
        for variable in self._all:
            derived = any(used.is_list for used in variable.uses) and names_a_filter(variable.label)
            is_filter = derived or (is_only_a_role(variable.label) and not variable.is_list)
            if variable.fault and is_filter and role_of(variable.label) not in roles:
                note = f"left out {variable.label}, which line {variable.line} computes"
                self.notes.append(Omission(note))
        return arranged(series, tuple(self.notes), printed_bits) if series else []

    def _lists(self) -> list[_Variable]:
        """The variables that list their numbers. A filter computed from one takes its place."""
        kept: list[_Variable] = []
        for variable in self._all:
            sources = [used for used in variable.uses if used.is_list]
            if not sources:
                kept += [variable] * variable.is_list
            elif names_a_filter(variable.label) and (variable.is_list or variable.fault):
                role = role_of(variable.label) if is_only_a_role(variable.label) else None
                replaced = {id(each) for each in sources if role_of(each.label) in (None, role)}
                is_new = all(role_of(each.label) != role_of(variable.label) for each in kept)
                if replaced or (is_new and not variable.fault):
                    kept = [*(each for each in kept if id(each) not in replaced), variable]
        return kept

    def _series(self, variable: _Variable) -> Iterator[Series]:
        if variable.fault:
            yield Series(variable.label, (), variable.fault)
            return
        try:
            found = list(series_in(variable.label, variable.value))
        except LiftgenError as error:
            found = [Series(variable.label, (), f"line {variable.line}: {error}")]
        for each in found:
            is_buffer = not any(each.taps) or (len(each.taps) < 2 and not role_of(each.label))
            if each.fault or not is_buffer:
                yield each

    def _numbered(self, variables: list[_Variable], beside_lists: bool) -> Iterator[Series]:
        """Filters whose taps are numbered constants, as C0 to C3, or elements, as h[0] to h[3]."""
        groups: dict[str, list[tuple[int, _Variable]]] = {}
        for variable in variables:
            if (named := _TAP_NAME.fullmatch(variable.label)) and not variable.is_list:
                groups.setdefault(named[1], []).append((int(named[2] or named[3]), variable))
        for name, members in groups.items():
            taps = {k: each.value for k, each in members if not isinstance(each.value, str | None)}
            is_short = len(members) < 3 and (beside_lists or min(k for k, _ in members) > 1)
            if not any(taps.values()):
                continue
            if len(members) < 2:
                if (label := members[0][1].label).endswith("]"):
                    self.notes.append(Omission(f"left out {label}, which belongs to no list"))
                continue
            if is_short and not members[0][1].label.endswith("]"):
                continue  # constants such as SQRT2 and SQRT3
            series = indexed(name, taps)
            for index, each in members:
                if each.fault or each.value != taps.get(index):
                    twice = f"line {each.line}: {each.label} has no single value; give it one"
                    series = replace(series, taps=(), fault=each.fault or twice)
            yield series


def _leaves(value: Value) -> Iterator[Value]:
    if isinstance(value, list | Members):
        for item in value if isinstance(value, list) else (item for _, item in value.items):
            yield from _leaves(item)
    else:
        yield value


def _fault(line: int, source: str, cause: str) -> str:
    shown = " ".join(source.split())
    shown = shown if len(shown) <= 50 else f"{shown[:30]} ... {shown[-15:]}"
    return f"line {line}: cannot work out {shown!r}: it {cause}; write the resulting taps"
