"""Every proof of a build folder, in order, each as a check that says how far it holds."""

from __future__ import annotations

import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from liftgen import hardware
from liftgen.errors import CheckFailedError
from liftgen.hardware.interface import has_rows
from liftgen.project import Project
from liftgen.sim.vectors import Route
from liftgen.synth.sources import verilog_of
from liftgen.synth.tools import compiles_on_first_use, find_program
from liftgen.verify.formal import equivalence, ledger
from liftgen.verify.formal.folded import FoldedHandshake
from liftgen.verify.formal.handshake import Handshake
from liftgen.verify.formal.identity import Identity
from liftgen.verify.formal.packets import FaultyPackets
from liftgen.verify.formal.prover import Obligation, Prover, UndecidedError, Verdict
from liftgen.verify.formal.structure import check_structure
from liftgen.verify.formal.trees import TreeHandshake
from liftgen.verify.report import Check
from liftgen.wording import counted

_HANDSHAKE_SECONDS = 600
_SMALL_SECONDS = 20
_SMALL_BITS = 10_000  # of registers and memories, in both cores
_SEARCH_CLOCKS = 40


def require_tools() -> None:
    find_program("yosys")


def checks(
    project: Project, on_progress: Callable[[str], None] = lambda stage: None
) -> list[Check]:
    if reason := hardware.why_no_core(project.design):
        return [Check("formal", "not run", reason)]
    with tempfile.TemporaryDirectory(prefix="liftgen-") as scratch:
        proofs = Proofs(project, Path(scratch).resolve(), on_progress)
        found = [proofs.check(name) for name in (*proofs.handshakes, *proofs.for_small_designs)]
    reason = "not tried: there are proofs only of the forward and the inverse core"
    return found + [Check(f"formal, {k}", "unproven", reason) for k in project.contents.operations]


class Proofs:
    """Works in the empty `folder`."""

    def __init__(
        self, project: Project, folder: Path, show: Callable[[str], None] = lambda stage: None
    ) -> None:
        self._design, self._options, self._show = project.design, project.options, show
        self._directions = project.directions
        self._cores = hardware.describe(project.design, project.options, project.directions)
        self._notes: list[str] = []
        self._prover = Prover(verilog_of(project, self._notes.append), folder)
        slow_start = " (its very first start takes minutes)" * compiles_on_first_use("yosys")
        show(f"starting Yosys{slow_start}")
        self._tool = self._prover.version()
        self.handshakes: dict[str, Callable[[], str]] = {}
        """Each must finish."""
        self.for_small_designs: dict[str, Callable[[], str]] = {}
        """These may stay unproven."""
        if "forward" in self._cores:
            self.for_small_designs["forward count"] = partial(self._count, "forward")
        if len(self._cores) > 1 and self._options.packed_order == "forward":
            self.for_small_designs["round-trip count"] = partial(self._count, "round_trip")
            self.for_small_designs["round-trip identity"] = self._identity
        self._folded = {way for way, summary in self._cores.items() if summary.sample_clocks}
        for way in self._cores:
            inverse = way == "inverse"
            parallel = TreeHandshake if has_rows(self._design) else Handshake
            kind = FoldedHandshake if way in self._folded else parallel
            core = kind(self._design, self._options, inverse=inverse)
            self.handshakes[f"{way} AXI4-Stream rules"] = partial(self._axi_rules, core)
            self.handshakes[f"{way} loses no beat"] = partial(self._keeps_beats, core)
            self.for_small_designs[f"{way} equals Amaranth"] = partial(self._equivalence, inverse)
        if self._options.is_packed and "inverse" in self._cores:
            self.for_small_designs["inverse ends every record"] = self._ends_records

    def check(self, name: str) -> Check:
        title, must_finish = f"formal, {name}", name in self.handshakes
        bits = sum(core.register_bits + core.ram_bits for core in self._cores.values())
        if reason := self._why_not_covered(name):
            return Check(title, "unproven", f"not tried: {reason}")
        if not must_finish and bits > _SMALL_BITS:
            reason = f"not tried: the cores hold {bits:,} bits, and the limit is {_SMALL_BITS:,}"
            return Check(title, "unproven", reason)
        self._show(f"proving: {name}")
        try:
            check = Check(title, "passed", (self.handshakes | self.for_small_designs)[name]())
        except UndecidedError as failure:
            reason = f"{failure}; give more seconds in LIFTGEN_TIMEOUT"
            check = Check(title, "failed" if must_finish else "unproven", reason)
        except CheckFailedError as failure:
            check = Check(title, "failed", str(failure))
        return replace(check, detail=". ".join([check.detail, *self._notes]), tools=(self._tool,))

    def _why_not_covered(self, name: str) -> str | None:
        options, counts = self._options, name.endswith(" count")
        cores = self._directions if name.startswith("round-trip") else name.split()[:1]
        follows_records = name in self.for_small_designs and not name.endswith("Amaranth")
        if follows_records and self._folded.intersection(cores):
            return "a folded core takes too many clocks for the prover to follow a record"
        if options.packet_bytes and (counts or name == "round-trip identity"):
            return "it takes tlast as a record's end, and --packet-bytes raises it sooner"
        if options.no_stall and counts:
            return "it stalls the sink at will, and a core with --no-stall then drops samples"
        if options.is_packed and name == "round-trip count":
            return "its source does not know the length that a packed inverse needs in advance"
        return None

    def _axi_rules(self, core: Handshake) -> str:
        check_structure(self._prover, core.module.name)
        self._prove(core.axi_rules(), inductive=core.is_inductive)
        detail = "unbounded: on any inputs, a beat on m_axis stays unchanged until it is taken"
        if core.sends_packed:
            self._prove(core.dense_beats(), inductive=False)
            detail += "; null bytes lie only at the top of a last beat"
        if core.never_stalls:
            detail += "; s_axis_tready is always high, and overflow stays high until a reset"
        return detail

    def _keeps_beats(self, core: Handshake) -> str:
        self._prove(core.stalls(), inductive=core.is_inductive)
        if core.fifos:
            self._prove(core.fifo_rules(), inductive=True)
        for fifo in filter(core.is_throttled, core.fifos):
            self._prove(core.room(fifo), inductive=False)
        if core.skid_buffers:
            self._prove(core.skid_buffer_rules(), inductive=False)
        detail = f"unbounded: {core.claim}"
        sized = [f.name for f in core.fifos if not (core.is_guarded(f) or core.is_throttled(f))]
        if sized:
            detail += f", provided that no write finds {' or '.join(sized)} full"
        if core.never_stalls:
            detail += "; a beat that finds no room raises overflow"
        if core.left_out:
            detail += f"; this does not cover {', nor '.join(core.left_out)}"
        return detail

    def _prove(self, obligation: Obligation, *, inductive: bool) -> None:
        self._prover.load(obligation)
        method = self._prover.induction if inductive else self._prover.reachability
        _require(method(_HANDSHAKE_SECONDS))

    def _ends_records(self) -> str:
        packets = FaultyPackets(self._design, self._options)
        for clocks in packets.deadlines():
            self._prover.load(packets.obligation(clocks))
            verdict = self._prover.search(clocks + 1, _SMALL_SECONDS)
            if verdict.broken != packets.LATE:
                break
        _require(verdict if verdict.clocks <= clocks or verdict.broken else Verdict(proved=True))
        return f"bounded: at full rate, {packets.scope} gives a whole record within {clocks} clocks"

    def _count(self, route: Route) -> str:
        self._prover.load(ledger.obligation(self._design, self._options, route, self._directions))
        _require(self._prover.reachability(_SMALL_SECONDS), from_reset=True)
        scope = "unbounded"
        if self._design.layout.image:
            scope += " in time, for frames up to {}x{}".format(*ledger.frame_limit(self._design))
        return f"{scope}: under any gaps and stalls, each record's values all leave, and no more"

    def _identity(self) -> str:
        prover, identity = self._prover, Identity(self._design, self._options)
        prover.load(identity.records(None))
        end = prover.search(identity.timeout, _SMALL_SECONDS)
        if end.proved or (not end.broken and end.clocks >= identity.timeout):
            raise CheckFailedError("the samples never return")
        if not end.broken:
            raise UndecidedError("the prover ran out of time")
        prover.load(identity.records(end.clocks))
        _require(prover.unrolled(end.clocks + 1, _SMALL_SECONDS))
        detail = f"bounded: at full rate, the inverse returns {identity.scope}"
        for obligation, clocks in identity.endless() if identity.is_a_delay else ():
            prover.load(obligation)
            if not prover.unrolled(clocks, _SMALL_SECONDS).proved:
                return detail
        return (
            detail + "; unbounded: so it does every sample of an endless one" * identity.is_a_delay
        )

    def _equivalence(self, inverse: bool) -> str:
        self._prover.load(equivalence.obligation(self._design, self._options, inverse=inverse))
        verdict = self._prover.reachability(_SMALL_SECONDS)
        if not (verdict.proved or verdict.broken):
            verdict = self._prover.search(_SEARCH_CLOCKS, _SMALL_SECONDS)
        _require(verdict, from_reset=True)
        return "unbounded: on any inputs, every output is the same in every clock"


def _require(verdict: Verdict, *, from_reset: bool = False) -> None:
    """`from_reset` says that the verdict's clocks are those of a real run."""
    if verdict.broken:
        raise CheckFailedError(verdict.broken + f", in clock {verdict.clocks}" * from_reset)
    if not verdict.proved:
        reached = f", with no fault in the first {counted(verdict.clocks, 'clock')}"
        raise UndecidedError(
            "the prover ran out of time" + reached * bool(from_reset and verdict.clocks)
        )
