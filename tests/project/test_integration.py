"""docs/integration.md, with the real tools."""

import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from amaranth.sim import Simulator

import liftgen
from liftgen.run.simulators import find_verilator
from tests.docs.pages import examples
from tests.report.support import element, report_in, text_of

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """A folder in which the page's commands have run, a shell there, and what they printed."""
    folder = tmp_path_factory.mktemp("my project")
    tools = [Path(sys.executable).parent, find_verilator().program.parent, os.environ["PATH"]]
    environment = {**os.environ, "PATH": os.pathsep.join(map(str, tools))}

    def shell(script):
        return subprocess.check_output(
            ["sh", "-ec", script], cwd=folder, env=environment, text=True
        )

    return folder, shell, shell(examples("integration.md", "sh"))


@pytest.mark.sweep
def test_two_designs_link_into_one_program(project):
    folder, _, printed = project
    ecg = liftgen.forward(liftgen.load(folder / "ip/ecg"), [300, 100, 400, 100])
    # JPEG 2000's 5/3: 10 - (30 + 40) // 2 is -25, and 30 + (-25 - 25 + 2) // 4 is 18.
    assert f"ecg {ecg['a'][1]} {ecg['d1'][1]}, audio 18 -25\n" in printed


@pytest.mark.sweep
def test_fusesoc_runs_each_target(project):
    _, shell, printed = project
    run = "fusesoc --cores-root ip run --target"
    assert "\nPASSED\n" in printed
    assert "\nPASSED\n" in shell(f"{run} sim liftgen:dwt:video")
    for direction in ("forward", "inverse"):
        assert "verilator" in shell(f"{run} lint_{direction} liftgen:dwt:ecg")


@pytest.mark.sweep
def test_two_designs_join_one_fpga_project(project):
    folder, shell, _ = project
    top = "`timescale 1ns / 1ps\nmodule top(input wire clk, input wire rst);\n"
    for name in ("ecg", "audio"):
        instance = text_of(element(report_in(folder / "ip" / name), "pre", "hdl-snippet"))
        top += re.sub(r"\b(samples_|bands_|analysis)", rf"{name}_\1", instance)
    (folder / "top.v").write_text(top + "endmodule\n")
    (folder / "logger.core").write_text(examples("integration.md", "yaml"))
    shell("fusesoc --cores-root . run ::logger")
    gathered = {path.name for path in (folder / "build/logger_0").rglob("*.v")}
    assert gathered == {"top.v", *(path.name for path in folder.glob("ip/*/rtl/*.v"))}


def test_the_python_runs_and_a_cascade_offers_jupyter_its_matrices():
    names = {}
    exec(examples("integration.md", "python"), names)
    Simulator(names["m"])  # which elaborates it
    assert re.fullmatch(r"(?s)\$.*begin\{bmatrix\}.*\$", names["cascades"][0]._repr_latex_())


def test_the_amaranth_denoiser_equals_the_model(capsys):
    runpy.run_path(str(ROOT / "examples/amaranth_denoiser/denoiser.py"), run_name="__main__")
    before, after = re.search(r"fell from (\S+) to (\S+)", capsys.readouterr().out).groups()
    assert float(after) < 0.85 * float(before)


def test_only_a_design_with_a_core_gets_a_list_and_a_fusesoc_file(build_folder):
    folder = build_folder("jpeg2000-53", bits=8, edges="periodic")
    described = {"CMakeLists.txt", "core.core", "core.f"}
    assert described & set(os.listdir(folder)) == {"CMakeLists.txt"}
    liftgen.build("jpeg2000-53", folder, name="core", bits=8)
    assert described <= set(os.listdir(folder))


@pytest.mark.sweep
def test_fusesoc_gives_the_wrappers_and_their_constraint(project):
    folder, shell, _ = project
    shell("fusesoc --cores-root dwt run --target lint_inverse liftgen:dwt:dwt")
    (work,) = folder.glob("build/liftgen_dwt_dwt_0/lint_inverse")
    assert "--top-module dwt_inverse_vivado" in next(work.glob("*.vc")).read_text()
    assert list(work.rglob("dwt_ooc.xdc"))


# Each framework's commands, reduced to what they do for a library of plain C.
STAND_INS = {
    "zephyr": """
macro(zephyr_library_named name)
  add_library(part STATIC)
endmacro()
macro(zephyr_library_sources)
  target_sources(part PRIVATE ${ARGN})
endmacro()
macro(zephyr_include_directories)
  target_include_directories(part PUBLIC ${ARGN})
endmacro()
add_subdirectory(core/zephyr)""",
    "esp-idf": """
function(idf_component_register)
  cmake_parse_arguments(given "" "" "SRCS;INCLUDE_DIRS" ${ARGN})
  add_library(part STATIC ${given_SRCS})
  target_include_directories(part PUBLIC ${given_INCLUDE_DIRS})
endfunction()
set(ESP_PLATFORM 1)
set(COMPONENT_DIR ${CMAKE_CURRENT_LIST_DIR}/core)
add_subdirectory(core)""",
    "inside another component": """
set(ESP_PLATFORM 1)
set(COMPONENT_DIR ${CMAKE_CURRENT_LIST_DIR})
add_subdirectory(core)
add_library(part ALIAS liftgen_core)""",
    "arduino": """
file(GLOB units core/src/*.c)
add_library(part STATIC ${units})
target_include_directories(part PUBLIC core/src)""",
}


@pytest.mark.sweep
@pytest.mark.parametrize("framework", STAND_INS)
def test_a_firmware_framework_finds_all_the_c(build_folder, tmp_path, framework):
    build_folder("haar", bits=4, only="c")
    (tmp_path / "CMakeLists.txt").write_text(
        f"cmake_minimum_required(VERSION 3.13)\nproject(app C){STAND_INS[framework]}\n"
        "add_executable(app core/sim/selftest.c)\ntarget_link_libraries(app part)\n"
        "target_compile_definitions(app PRIVATE CORE_SELFTEST_MAIN CORE_SELFTEST_PACKED)\n"
    )
    script = "cmake -S . -B out && cmake --build out && out/app"
    assert subprocess.check_output(script, shell=True, cwd=tmp_path).endswith(b"PASSED\n")
