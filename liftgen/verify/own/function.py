"""The user's C function: where it keeps its samples and bands is found, not configured."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import cycle, product
from math import prod

import numpy as np

from liftgen.errors import CheckFailedError, LiftgenError
from liftgen.ir.contents import Direction
from liftgen.ir.design import Design, Shape
from liftgen.model import Bands
from liftgen.programs import TimedOutError
from liftgen.run.engines import Engine
from liftgen.sim.vectors import SAMPLES
from liftgen.testbench.stimuli import Case, Samples
from liftgen.verify.own.caller import Caller
from liftgen.verify.own.latency import align, distance
from liftgen.verify.own.request import Request, band_aliases, not_among
from liftgen.verify.trials import Arrays, expected
from liftgen.wording import counted

_USUAL_NAMES = {"height": ("h", "rows"), "width": ("w", "cols", "columns"), "stride": ("pitch",)}
_LONGEST_LATENCY = 64
_UNWRITTEN = 0x5A
_UNRELATED = 0.65  # a mean distance; one right band of two gives less


@dataclass(frozen=True)
class Convention:
    """Which array parameter holds what, and in which order."""

    samples: str
    bands: tuple[str, ...]
    """The array of each band, or one for all of them."""
    interleaved: bool = False
    counts_pairs: bool = False
    skipped: tuple[int, ...] = ()
    """A stream's values before the first real one, for each array of the result."""

    def __str__(self) -> str:
        order = "interleaved" if self.interleaved else "low band first"
        bands = f"in {', '.join(self.bands)}" + f", {order}" * (len(self.bands) == 1)
        late = f"; {counted(max(self.skipped), 'value')} late" if any(self.skipped) else ""
        return (
            f"samples in {self.samples}; bands {bands}{'; counts pairs' * self.counts_pairs}{late}"
        )


class OwnFunction:
    def __init__(self, design: Design, request: Request, caller: Caller) -> None:
        self._design, self._request, self._caller = design, request, caller
        self._is_stream = design.layout.is_stream
        self.direction: Direction = "inverse" if request.inverse else "forward"
        self._arrays, self.sizes = self._roles()
        if (usual := next(self._conventions(), None)) is None:
            raise LiftgenError(
                f"{request.top} has too few arrays for the samples and each band; "
                "leave the bands out of --port"
            )
        self.convention = usual

    def engine(self) -> Engine:
        def forward(samples: Samples) -> Bands:
            return dict(self._run({SAMPLES: samples}, samples.shape, self.convention))

        return Engine(
            forward, lambda bands, shape: self._run(bands, shape, self.convention)[SAMPLES]
        )

    def find_convention(self, cases: Sequence[Case]) -> None:
        """Take the one that comes nearest to the model's values, or else the most usual."""
        least = _UNRELATED
        for convention in self._conventions():
            try:
                convention = self._with_latency(convention, cases)
                results = [(case, self._tried(case, convention)) for case in cases]
            except TimedOutError:
                raise
            except CheckFailedError:
                continue
            distances = [
                distance(values.ravel(), got[name].ravel())
                for case, got in results
                for name, values in expected(case, self.direction).items()
            ]
            if (total := float(np.mean(distances))) < least:
                self.convention, least = convention, total
            if least == 0:
                break

    def _roles(self) -> tuple[dict[str, str], dict[str, str]]:
        """The parameters that the user named as bands, and the one for each size."""
        layout, request, caller = self._design.layout, self._request, self._caller
        sizes = ["width", "height", "stride"] if layout.image else ["length"]
        short = band_aliases(layout)
        for role, name in request.ports.items():
            if role not in (known := [*sizes, *short, *layout.band_names]):
                raise not_among(role, "a role for --port", known)
            if name not in (kind := caller.numbers if role in sizes else caller.arrays):
                raise not_among(name, f"a parameter of {request.top} that can be {role}", kind)
        for name in request.ties.keys() - caller.numbers:
            raise not_among(name, f"an integer parameter of {request.top}", caller.numbers)
        named = {role: name for role, name in request.ports.items() if role in sizes}
        free = [name for name in caller.numbers if name not in (*request.ties, *named.values())]
        for role, name in product(sizes, list(free)):
            if role not in named and name.lower() in (role, *_USUAL_NAMES.get(role, ())):
                named[role] = free.pop(free.index(name))
        for role in [role for role in sizes if role not in named][: len(free)]:
            named[role] = free.pop(0)
        if free:
            raise LiftgenError(
                f"{request.top} also takes {free[0]}; give it with --tie {free[0]}=N"
            )
        return {short.get(r, r): n for r, n in request.ports.items() if r not in sizes}, named

    def _conventions(self) -> Iterator[Convention]:
        arrays, names = self._caller.arrays, self._design.layout.band_names
        inverse = self._request.inverse
        halves = (False, True) if "length" in self.sizes else (False,)
        for counts_pairs, samples in product(halves, arrays[::-1] if inverse else arrays):
            free = iter(name for name in arrays if name not in (samples, *self._arrays.values()))
            apart = tuple(self._arrays.get(band) or next(free, "") for band in names)
            if all(apart):
                yield Convention(samples, apart, False, counts_pairs)
            if self._arrays:
                continue
            for bands, interleaved in product(arrays if inverse else arrays[::-1], (False, True)):
                yield Convention(samples, (bands,), interleaved, counts_pairs)

    def _with_latency(self, convention: Convention, cases: Sequence[Case]) -> Convention:
        if not self._is_stream:
            return convention
        results, skipped = [self._tried(case, convention, whole=True) for case in cases], []
        for name in results[0]:
            wanted = [_first_channel(expected(case, self.direction)[name]) for case in cases]
            given = [_first_channel(result[name]) for result in results]
            found = align(wanted, given, range(_LONGEST_LATENCY), [1])
            skipped.append(found.skipped if found else 0)
        return replace(convention, skipped=tuple(skipped))

    def _tried(self, case: Case, convention: Convention, whole: bool = False) -> Arrays:
        given = case.bands if self._request.inverse else {SAMPLES: np.asarray(case.samples)}
        return self._run(given, case.shape, convention, whole)

    def _run(
        self, given: Arrays, shape: Shape, convention: Convention, whole: bool = False
    ) -> Arrays:
        """One call for each channel. With `whole`, a stream's results are not cut to length."""
        layout = self._design.layout
        sides = shape[: layout.tree.dimensions]
        if self._is_stream:  # zeros follow, to bring out the tail
            spare = _LONGEST_LATENCY + 2 * self._design.lifting.delay + 2
            sides = ((sides[0] >> layout.levels) + spare << layout.levels,)
        places = self._places(sides, convention)
        sizes = {"length": sides[0] >> convention.counts_pairs, "height": sides[0]}
        numbers = {name: sizes.get(role, sides[-1]) for role, name in self.sizes.items()}
        results = []
        for channel in range(layout.channels):
            arrays = np.full((len(self._caller.arrays), 2 * prod(sides) + 64), _UNWRITTEN, np.int64)
            for name, values in given.items():
                values = values[..., channel] if layout.channels > 1 else values
                arrays.flat[places[name]] = 0
                arrays.flat[places[name][: len(values)]] = values
            results.append(self._caller.call({**numbers, **self._request.ties}, arrays).ravel())
        flat = np.stack(results, axis=-1) if layout.channels > 1 else results[0]
        wanted = {SAMPLES: shape} if self._request.inverse else self._design.band_shapes(shape)
        skipped = convention.skipped or (0,) * len(wanted)
        return {
            name: flat[places[name]][start : None if whole else start + size[0]]
            for (name, size), start in zip(wanted.items(), skipped, strict=True)
        }

    def _places(self, sides: Shape, convention: Convention) -> Mapping[str, Samples]:
        """Where the samples and each band lie in the arrays, laid end to end."""
        tree, room = self._design.tree, 2 * prod(sides) + 64
        places = {tree.samples: np.arange(prod(sides)).reshape(sides)}
        for split in tree.splits:
            source, axis = places[split.source], tree.array_axis(split.axis)
            every = np.arange(source.shape[axis])
            parts = [every[split.parity :: 2], every[1 - split.parity :: 2]]
            parts = parts if convention.interleaved else np.split(every, [len(parts[0])])
            places[split.low], places[split.high] = (source.take(part, axis) for part in parts)
        start = {name: room * index for index, name in enumerate(self._caller.arrays)}
        found = {SAMPLES: start[convention.samples] + places[tree.samples]}
        for (name, band), array in zip(tree.bands.items(), cycle(convention.bands)):
            own, apart = places[band], len(convention.bands) > 1
            found[name] = start[array] + (np.arange(own.size).reshape(own.shape) if apart else own)
        return found


def _first_channel(values: Samples) -> Samples:
    return values[:, 0] if values.ndim > 1 else values
