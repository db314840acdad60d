"""The files of DIR/sim."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import resources
from itertools import chain
from typing import Any

import jinja2

from liftgen import templating
from liftgen.hardware import HardwareOptions, band_port, sample_port, why_no_core
from liftgen.hardware.operations.ports import band_number_bits, threshold_bits
from liftgen.ir.contents import DIRECTIONS, EVERYTHING, Contents, Directions
from liftgen.ir.design import Design
from liftgen.sim.vectors import ROUTES, Vectors
from liftgen.testbench import selftest, vectors
from liftgen.testbench.operations import least_beats, least_clocks, script_of
from liftgen.testbench.script import MEANINGS, Command, OperationCore
from liftgen.testbench.stimuli import Case, short_cases

_TEMPLATES = templating.environment("liftgen.sim.templates")
# Of the script of a denoiser or an energy monitor.
_SHIPPED_CLOCKS, _MOST_SHIPPED_CLOCKS, _MOST_SHIPPED_BEATS = 10_000, 3_000_000, 50_000
_AXI = resources.files("liftgen.hardware") / "axi.py"
"""It replaces the bench's module of that name, which only imports it."""


def emit(
    design: Design, options: HardwareOptions, contents: Contents = EVERYTHING
) -> dict[str, str]:
    """The text of each file, by its name."""
    short, directions = short_cases(design), contents.directions
    common = {"name": design.name, "banner": banner(design)}
    files = {}
    for_c = vectors.bench_share(short, HardwareOptions())[0] if contents.has_c else []
    if self_test := selftest.context(design, for_c, directions):
        files["selftest.c"] = template("selftest.c").render(**common, **self_test)
    if has_core := contents.has_hdl and why_no_core(design) is None:
        cases, _ = vectors.bench_share(short, options, directions)
        document = vectors.of_cases(design, options, cases, directions, for_bench=True).document
        harness = f"harness{suffix(options)}"
        files[harness] = render(harness, design, options, directions)
        files |= _cocotb_bench(design, document) | _plain_bench(design, options, document)
        for operation in contents.operations:
            files |= _operation_bench(OperationCore(design, options, contents, operation), short)
    files["Makefile"] = template("Makefile").render(
        **common, has_core=has_core, vhdl=has_core and options.hdl == "vhdl", files=files
    )
    return files


def suffix(options: HardwareOptions) -> str:
    return ".vhd" if options.hdl == "vhdl" else ".v"


def render(
    name: str,
    design: Design,
    options: HardwareOptions,
    directions: Directions = DIRECTIONS,
    **more: object,
) -> str:
    """One of the templates of sim/templates."""
    port, image = vectors.harness_port(design, options), design.layout.image
    data = 4 + 4 * port.keep_digits
    size = data + 8 * port.keep_bits
    header = _header_fields(design, options)
    word = {"fields": _fields(header), "data": data, "size": size, "bits": size + 32 * len(header)}
    return template(name).render(
        banner=banner(design),
        name=design.name,
        harness=f"{design.name}_harness",
        image=image,
        header=header,
        options=options,
        directions=directions,
        budget=vectors.source_budget(design, options),
        samples=sample_port(design, options),
        bands=band_port(design, options),
        keep_bits=port.keep_bits,
        word=word,
        **more,
    )


def scripted_bench(core: OperationCore, extension: str) -> str:
    """The bench that runs a `Script`, in the language of this file name extension."""
    design, summary = core.design, core.summary
    return template(f"scripted{extension}").render(
        banner=banner(design),
        core=core.name,
        operation=core.operation,
        input=core.input,
        output=core.output,
        band_bits=band_number_bits(design) * (core.operation == "denoise"),
        threshold_bits=threshold_bits(design),
        commands=Command,
        meanings=MEANINGS,
        command_bits=core.command_bits,
        timeout=summary.idle_clocks + summary.start_clocks + summary.record_clocks,
    )


def _operation_bench(core: OperationCore, cases: Sequence[Case]) -> dict[str, str]:
    if least_clocks(core) > _MOST_SHIPPED_CLOCKS or least_beats(core) > _MOST_SHIPPED_BEATS:
        return {}
    script, extension = script_of(core, cases, _SHIPPED_CLOCKS, seed=1), suffix(core.options)
    return {
        f"{core.operation}_bench{extension}": scripted_bench(core, extension),
        f"{core.operation}_script.hex": script.text,
        f"{core.operation}_expected.hex": script.expected_text,
    }


def template(name: str) -> jinja2.Template:
    return _TEMPLATES.get_template(f"{name}.j2")


def _cocotb_bench(design: Design, document: dict[str, Any]) -> dict[str, str]:
    files = {
        source.name: f"# {banner(design)}\n{source.read_text(encoding='utf-8')}"
        for source in (*resources.files("liftgen.sim").iterdir(), _AXI)
        if source.name.endswith(".py")
    }
    records = ",\n".join(map(json.dumps, document["records"]))
    settings = "".join(f'"{k}": {json.dumps(v)},\n' for k, v in document.items() if k != "records")
    return {**files, "vectors.json": f'{{\n{settings}"records": [\n{records}\n]}}\n'}


@dataclass(frozen=True)
class _HexFile:
    name: str
    text: str
    words: int


def _plain_bench(
    design: Design, options: HardwareOptions, document: dict[str, Any]
) -> dict[str, str]:
    """Damaged bands come last, so that every route reads its two files from the top."""
    entries = [entry for entry in document["records"] if not entry.get("malformed")]
    table = Vectors({**document, "records": sorted(entries, key=lambda e: "samples" not in e)})
    records = {route: table.records(route) for route in ROUTES}
    if not records["forward"]:
        return {}
    port, fields = vectors.harness_port(design, options), _fields(_header_fields(design, options))

    def file(name: str, route: Any, side: str) -> _HexFile:
        lines, words = [f"// {banner(design)}\n// A word is {fields}.\n"], 0
        for record in records[route]:
            beats = getattr(record, side)
            lines += [f"// word {words}: {record.name}\n"]
            lines += vectors.hex_words(port, beats, record.header)
            words += len(beats)
        return _HexFile(name, "".join(lines), words)

    samples, bands = file("samples.hex", "forward", "sent"), file("bands.hex", "inverse", "sent")
    restored = file("restored.hex", "inverse", "expected")
    differs = options.packet_bytes or options.packed_order != "forward"
    packets = file("packets.hex", "forward", "expected") if differs else bands
    ends = {
        route: (
            bands if route == "inverse" else samples,
            packets if route == "forward" else restored,
        )
        for route in table.routes
    }
    checks = [
        {
            "route": route,
            "number": ROUTES.index(route),
            "title": route.replace("_", " "),
            "timeout": table.timing(route)["idle_clocks"],
            "source": source,
            "sink": sink,
            "sent": sum(len(record.sent) for record in records[route]),
            "expected": sum(len(record.expected) for record in records[route]),
            "port": table.ports(route)[1],
        }
        for route, (source, sink) in ends.items()
    ]
    name = f"testbench{suffix(options)}"
    texts = {file.name: file.text for file in chain(*ends.values())}
    return {name: render(name, design, options, checks=checks), **texts}


def _header_fields(design: Design, options: HardwareOptions) -> list[str]:
    """Those of a record's header that this design has, from the lowest up. Each has 32 bits."""
    size = ["{width, height}"] if design.layout.image else ["length"] * options.is_packed
    return size + ["packets"] * bool(options.packet_bytes)


def _fields(header: list[str]) -> str:
    fields = ", ".join([*reversed(header), "tdata", "tkeep"])
    return f"{fields} and {{tuser, tlast}}, each in whole hexadecimal digits"


def banner(design: Design) -> str:
    return f"Generated by liftgen for {design.name}. Fingerprint {design.fingerprint}."
