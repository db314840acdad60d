"""A slice of the random configurations in benchmarks/configurations.py."""

import pytest

from benchmarks import configurations


@pytest.mark.sweep
@pytest.mark.parametrize("number", range(30, 52))
def test_a_random_configuration_equals_the_model(number):
    result = configurations.run(number)
    assert result["status"] == "passed", result


def test_the_draws_reach_every_choice():
    drawn = [configurations.draw(number)[1] for number in range(500)]
    for option, choices in {
        "edges": {"stream", "mirror", "clamp", "periodic"},
        "hdl": {"verilog", "vhdl"},
        "device": {"ice40", "ecp5", "xc7"},
        "multiplier": {"shift-add", "dsp"},
        "samples_per_clock": {1, 2, 4, 8, 16},
        "gain": {"keep", "drop", None},
        "bands": {"packed", None},
        "bus_bits": {8, 16, 32, 64, 128, 512, None},
        "no_stall": {True, None},
        "start": {"first", None},
        "tree": {"packets", "stationary", None},
        "packed_order": {"inverse", None},
    }.items():
        assert {options.get(option) for options in drawn} == choices
    assert {options["hdl"] for options in drawn[30:52] if "sample_rate" in options} == {
        "verilog",
        "vhdl",
    }


def test_a_printed_command_builds_the_same_design(liftgen_command, tmp_path):
    wanted = {"image", "origin", "packet_bytes", "no_stall"}
    number = next(n for n in range(500) if wanted <= set(configurations.draw(n)[1]))
    drawn = configurations.draw(number)
    project = configurations.generate(*drawn, tmp_path)
    assert liftgen_command(*configurations.command(*drawn).split()[1:], "-o", "built").status == 0
    for path in project.directory.glob("[cr]*/*"):
        assert (tmp_path / "built" / path.relative_to(tmp_path)).read_text() == path.read_text()
