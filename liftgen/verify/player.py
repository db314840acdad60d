"""The emitted Verilog, fed from a file: for inputs too long to drive from Python."""

from __future__ import annotations

import re
import shutil
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from random import Random

from liftgen.errors import CheckFailedError
from liftgen.project import Project, bench, vectors
from liftgen.sim.traffic import Pace, Sink
from liftgen.sim.vectors import ROUTES, Record, Route
from liftgen.verify.simulators import Simulator
from liftgen.verify.tools import first_complaint, run_tool

_FAULTS = {
    "hung": "the design hangs",
    "unknown": "an output is undefined",
    "unstable": "m_axis changed while it was stalled",
    "error": "error rose on a well-formed frame",
    "endless": "the design gives beats without end",
    "done": "tlast came too early",
}
_SLOWEST_BEATS_PER_SECOND = 100


class Player:
    """Builds the Verilog that lies in the project, once, in the empty `folder`."""

    def __init__(self, project: Project, simulator: Simulator, folder: Path) -> None:
        self._project, self._simulator, self._folder = project, simulator, folder
        shutil.copytree(project.require("rtl"), folder / "rtl")
        # The harness has one width for all routes: that of the wider side.
        self._port = max(vectors.ports(project.design, project.options), key=lambda p: p.keep_bits)

    @cached_property
    def _command(self) -> list[str]:
        design, benches = self._project.design, ["harness.v", "player.v"]
        for name in benches:
            text = bench.render(name, design, self._project.options)
            (self._folder / name).write_text(text, encoding="utf-8")
        sources = [f"rtl/{path.name}" for path in sorted(self._folder.glob("rtl/*.v"))]
        top = f"{vectors.harness_name(design)}_player"
        return self._simulator.compile(self._folder, top, [*benches, *sources])

    def play(
        self, route: Route, records: Sequence[Record], sink: Sink, pace: Pace, seed: int = 1
    ) -> int:
        """Give `sink` all that comes out. The result is the number of clocks that it took."""
        design, beats = self._project.design, sum(len(record.sent) for record in records)
        with (self._folder / "in.hex").open("w") as file:
            for record in records:
                size = "{:x} {:x}".format(*record.size or (0, 0))
                file.writelines(f"{size} {self._port.encode(beat)}\n" for beat in record.sent)
        values = sum(record.values for record in records)
        settings = {
            "route": ROUTES.index(route),
            "lasts": sum(record.lasts(route) for record in records),
            "beats": 2 * values,
            "patience": vectors.timing(design, self._project.options)[route]["idle_clocks"],
            "seed": Random(f"{seed} {route}").randrange(1, 1 << 31),
            "gaps": round(256 * pace.gaps),
            "stalls": round(256 * pace.stalls),
            "burst": pace.burst,
        }
        command = [*self._command, *(f"+{key}={value}" for key, value in settings.items())]
        seconds = 60 + max(beats, values) / _SLOWEST_BEATS_PER_SECOND
        result = run_tool(command, self._folder, seconds)
        ending = re.search(r"^player: +(\w+) (\d+)", result.stdout, re.MULTILINE)
        if ending is None:
            complaint = first_complaint(result.stdout, self._folder)
            raise CheckFailedError(f"the simulation broke off: {complaint}")
        with (self._folder / "out.hex").open() as file:
            for line in file:
                if not re.search("[xz]", line, re.IGNORECASE):
                    sink.accept(self._port.decode(line))
        if ending[1] != "done" or not sink.done:
            raise CheckFailedError(
                f"{_FAULTS[ending[1]]}, at clock {ending[2]}, with {sink.waiting_for} to come"
            )
        return int(ending[2])
