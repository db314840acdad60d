"""The emitted Verilog or VHDL, fed from a file: for inputs too long to drive from Python."""

from __future__ import annotations

import re
import shutil
from collections.abc import Callable, Sequence
from functools import cached_property
from math import ceil
from pathlib import Path
from random import Random

from liftgen.errors import CheckFailedError
from liftgen.programs import first_complaint, run_tool
from liftgen.project import Project
from liftgen.run.simulators import Simulator, seconds_for
from liftgen.sim.scoreboard import Sink
from liftgen.sim.traffic import FULL_RATE, Throttle
from liftgen.sim.vectors import ROUTES, Record, Route
from liftgen.testbench import bench, vectors

_USUAL_SOURCE_BYTES = 200_000
_LONGEST_BURST = 256  # the player draws it from a byte

Play = Callable[[Route, Sequence[Record], Sink], int]
"""`Player.play` or `amaranth_sim.play`, with its settings bound."""


class Player:
    """Builds the cores that lie in the project, once, in the empty `folder`."""

    def __init__(
        self, project: Project, simulator: Simulator, folder: Path, *, traceable: bool = False
    ) -> None:
        self.project, self._simulator, self._folder = project, simulator, folder
        self._traceable, self.waveform = traceable, folder / "waves.vcd"
        self._port = vectors.harness_port(project.design, project.options)
        shutil.copytree(project.require("rtl"), folder / "rtl")
        # A clock takes time in proportion to the design, which for a netlist can be large.
        size = sum(path.stat().st_size for path in folder.glob("rtl/*"))
        self._slowness = max(1, size // _USUAL_SOURCE_BYTES)

    @cached_property
    def _command(self) -> list[str]:
        design, options = self.project.design, self.project.options
        suffix = bench.suffix(options)
        sources = [f"rtl/{path.name}" for path in sorted(self._folder.glob(f"rtl/*{suffix}"))]
        for name in (f"harness{suffix}", f"player{suffix}"):
            text = bench.render(name, design, options, self.project.directions)
            (self._folder / name).write_text(text, encoding="utf-8")
            sources.insert(0, name)  # first, since it sets the time scale
        top = f"{design.name}_player"
        return self._simulator.compile(self._folder, top, sources, self._traceable)

    def play(
        self,
        route: Route,
        records: Sequence[Record],
        sink: Sink,
        throttle: Throttle = FULL_RATE,
        seed: int = 1,
        waves: bool = False,
    ) -> int:
        """Reset, send `records` along `route`, and give `sink` what leaves. Returns the clocks.

        With `waves`, a traceable player leaves the file `waveform`.
        """
        design, beats = self.project.design, sum(len(record.sent) for record in records)
        with (self._folder / "in.hex").open("w") as file:
            for record in records:
                file.writelines(vectors.hex_words(self._port, record.sent, record.header))
        values = sum(record.values for record in records)
        timing = vectors.timing(design, self.project.options, self.project.directions)[route]
        pace = ceil(timing["beat_clocks"])
        settings = {
            "route": ROUTES.index(route),
            "lasts": sum(record.lasts(route) for record in records),
            "beats": 2 * values * pace,
            "timeout": timing["idle_clocks"],
            "seed": Random(f"{seed} {route}").randrange(1, 1 << 31),
            "gaps": round(256 * throttle.gaps),
            "stalls": round(256 * throttle.stalls),
            "burst": min(throttle.burst * (pace if timing["hold_clocks"] else 1), _LONGEST_BURST),
        }
        command = [*self._command, *self._simulator.arguments(settings, waves)]
        seconds = seconds_for(max(beats, values) * pace) * self._slowness
        result = run_tool(command, self._folder, seconds)
        ending = re.search(r"^player: (\d+) +(.*)", result.stdout, re.MULTILINE)
        if ending is None:
            complaint = first_complaint(result.stdout, self._folder)
            raise CheckFailedError(f"the simulation broke off: {complaint}")
        with (self._folder / "out.hex").open() as file:
            for line in file:
                sink.accept(self._port.decode(line))
        clocks, reason = int(ending[1]), ending[2].strip()
        if reason != "done" or not sink.done:
            reason = "tlast came too early" if reason == "done" else reason
            raise sink.error(f"{reason}, in clock {clocks}")
        return clocks
