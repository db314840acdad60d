"""One level of the stationary transform: the ordinary level, on one pair of each phase in turn."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

from liftgen.c import loops
from liftgen.c.kernel import LevelKernel
from liftgen.c.loops import ArrayAccess, FractionBits
from liftgen.c.words import INT32, CType, hull, narrowest
from liftgen.ir.interval import Interval


@dataclass(frozen=True)
class PhaseKernel(LevelKernel):
    """Neighbouring values belong to different phases, so it has none of the fast loops."""

    @property
    def helpers(self) -> set[str]:
        accesses = [*self._pair.accesses, *[self.average] * self.inverse]
        return {name for access in accesses for name in access.helpers}

    @cached_property
    def single(self) -> list[str]:
        return loops.single(self._pair, "")

    @cached_property
    def vector(self) -> None:
        return None

    @property
    def carried(self) -> CType:
        """The type of what a phase keeps for another: a value, or in the inverse an estimate."""
        if not self.inverse:
            return self.sample
        rounded = hull(self.arithmetic.sizes.outputs) * 2 + Interval(0, 1 << self.fraction_bits)
        return narrowest(INT32.range, rounded)

    @property
    def average(self) -> ArrayAccess:
        """From the sum of a value's two estimates to that value."""
        halving = FractionBits(self.fraction_bits + 1, inverse=True, word=self.carried)
        limit = self.sample_limit
        return ArrayAccess("out", None, "", self.carried, self.sample, limit, fraction=halving)

    @cached_property
    def _pair(self) -> loops.LoopSpec:
        """The pair lies side by side, and the inverse's is neither rounded nor saturated yet."""
        spec = self._spec
        if not self.inverse:
            return replace(spec, inputs={replace(a, stride=""): s for a, s in spec.inputs.items()})
        outputs = {
            ArrayAccess(access.array, access.slot, "", access.source, self.carried): signal
            for access, signal in spec.outputs.items()
        }
        return replace(spec, outputs=outputs)
