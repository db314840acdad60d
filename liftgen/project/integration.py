"""The files by which other tools take in a build: CMake's, FuseSoC's and a plain list."""

from __future__ import annotations

from collections.abc import Collection

from liftgen.hardware import HardwareOptions
from liftgen.ir.contents import Contents
from liftgen.ir.design import Design
from liftgen.templating import environment
from liftgen.testbench.bench import banner, suffix


def emit(
    design: Design, options: HardwareOptions, contents: Contents, generated: Collection[str]
) -> dict[str, str]:
    """Their text by name. `generated` names the build's sources, the HDL in compilation order."""
    rtl_files = [name for name in generated if name.startswith("rtl/")]
    for_vendor = [name for name in generated if name.startswith(f"{options.wrapper}/")]
    bench_files = [f"sim/{stem}{suffix(options)}" for stem in ("harness", "testbench")]
    scripts = tuple(f"sim/{operation}_" for operation in contents.operations)
    templates = {"CMakeLists.txt": "CMakeLists.txt.j2"} if contents.has_c else {}
    if rtl_files:
        templates |= {f"{design.name}.core": "fusesoc.core.j2", f"{design.name}.f": "files.f.j2"}
    loader = environment("liftgen.project.templates")
    context = {
        "banner": banner(design),
        "name": design.name,
        "cores": contents.cores,
        "vhdl": options.hdl == "vhdl",
        "rtl_files": rtl_files,
        "wrapper": options.wrapper,
        "wrapper_files": [name for name in for_vendor if name.endswith(suffix(options))],
        "constraint_files": [name for name in for_vendor if name.endswith(".xdc")],
        "bench_files": bench_files if bench_files[-1] in generated else [],
        "vector_files": [n for n in generated if n.endswith(".hex") and not n.startswith(scripts)],
        "c_files": [name for name in generated if name.startswith("c/")],
    }
    return {name: loader.get_template(t).render(context) for name, t in templates.items()}
