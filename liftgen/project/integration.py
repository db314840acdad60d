"""The files by which other tools take in a build: CMake, FuseSoC and firmware frameworks."""

from __future__ import annotations

from collections.abc import Collection

from liftgen.hardware import HardwareOptions
from liftgen.ir.contents import Contents
from liftgen.ir.design import Design
from liftgen.templating import environment
from liftgen.testbench.bench import banner, suffix

_FOR_FRAMEWORKS = {
    "zephyr/module.yml": "zephyr.yml.j2",
    "zephyr/CMakeLists.txt": "zephyr.txt.j2",
    "idf_component.yml": "idf_component.yml.j2",
    "library.json": "library.json.j2",
    "library.properties": "library.properties.j2",
}
FRAMEWORKS = "Zephyr, ESP-IDF, Arduino and PlatformIO"


def is_for_a_framework(name: str) -> bool:
    return name in _FOR_FRAMEWORKS or name.startswith("src/")


def emit(
    design: Design, options: HardwareOptions, contents: Contents, generated: Collection[str]
) -> dict[str, str]:
    """Their text by name. `generated` names the build's sources, the HDL in compilation order."""
    rtl_files = [name for name in generated if name.startswith("rtl/")]
    c_files = [name for name in generated if name.startswith("c/")]
    for_vendor = [name for name in generated if name.startswith(f"{options.wrapper}/")]
    bench_files = [f"sim/{stem}{suffix(options)}" for stem in ("harness", "testbench")]
    scripts = tuple(f"sim/{operation}_" for operation in contents.operations)
    templates = {"CMakeLists.txt": "CMakeLists.txt.j2", **_FOR_FRAMEWORKS} if contents.has_c else {}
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
        "c_files": c_files,
        "c_units": [name for name in c_files if name.endswith(".c")],
    }
    texts = {name: loader.get_template(t).render(context) for name, t in templates.items()}
    pointer = loader.get_template("arduino.c.j2")
    return texts | {f"src/{file[2:]}": pointer.render(context, file=file) for file in c_files}
