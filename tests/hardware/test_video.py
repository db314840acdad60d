"""Image cores with horizontal levels, several pixels per clock, and the inverse's own order."""

from functools import partial

import numpy as np
import pytest
import pywt.data
from liftgen.sim.scenarios import THROTTLES
from vc2_conformance.pseudocode.picture_encoding import dwt

import liftgen
from benchmarks.fpga.raster import CEA_861, Raster
from liftgen import HardwareOptions
from liftgen.hardware import describe, emit
from liftgen.project import Project
from liftgen.run.engines import open_engine
from liftgen.run.player import Player
from liftgen.run.simulators import choose_simulator
from liftgen.testbench import framing, vectors
from liftgen.testbench.stimuli import Case
from liftgen.verify.cores import compare
from tests.hardware import bench
from tests.model.jpeg_xs import jpeg_xs_bands
from tests.model.vc2 import VC2, vc2_bands, vc2_state

sweep = pytest.mark.sweep
PACKED = {"bands": "packed"}
FROM_MEMORY = {"bands": "packed", "packed_order": "inverse"}


@pytest.mark.parametrize(
    "settings",
    [{"samples_per_clock": 8}, {"samples_per_clock": 4, **FROM_MEMORY}],
    ids=["lanes", "from memory"],
)
def test_the_cores_follow_the_equations_of_jpeg_xs(settings):
    design = liftgen.build("jpeg-xs", bits=6, fraction_bits=2, levels=(3, 1), image=(24, 6))
    options, pixels = HardwareOptions(**settings), bench.noise(design, (5, 19), 1)
    expected = jpeg_xs_bands(pixels, (3, 1), 2)
    beats = bench.check_forward(design, options, [pixels], stalls=0.2).beats
    np.testing.assert_equal(framing.unpack_bands(design, beats, pixels.shape, options), expected)
    bench.check_inverse(design, options, [expected], gaps=0.2)


@sweep
@pytest.mark.parametrize(("index", "name"), list(enumerate(VC2)))
def test_the_cores_give_the_asymmetric_transforms_of_vc2(build_folder, index, name):
    levels = (2, 1) if index % 2 else (2, 0)
    options = HardwareOptions(samples_per_clock=4 if index < 5 else 2)
    layout = {"bits": 8, "levels": levels, "image": (20, 6)}
    folder = build_folder(f"vc2-{name}", hardware=options, only="hdl", **layout)
    project = Project.read(folder)
    pixels = bench.noise(project.design, (6, 20), 0)
    expected = vc2_bands(dwt(vc2_state(name, levels[1], 2 - levels[1]), pixels.tolist()), 2)
    with open_engine(project, "verilog", pixels.size, "icarus") as cores:
        bands = cores.forward(pixels)
        assert {key: band.tolist() for key, band in bands.items()} == expected
        np.testing.assert_array_equal(cores.inverse(bands, pixels.shape), pixels)


@sweep
@pytest.mark.parametrize(
    ("bank", "layout", "pixels", "settings"),
    [
        ("jpeg2000-53", {"levels": (4, 2), "origin": (5, 3)}, 8, {}),
        ("jpeg2000-53", {"levels": (3, 3), "origin": (1, 6)}, 4, FROM_MEMORY),
        ("jpeg2000-53", {"levels": (3, 1), "channels": 3}, 8, PACKED),
        ("jpeg2000-53", {"levels": (3, 0), "origin": (3, 0), "channels": 2}, 2, FROM_MEMORY),
        ("jpeg2000-53", {"levels": (2, 1)}, 1, {**PACKED, "bus_bits": 8}),
        ("bior2.4", {"levels": (2, 2), "edges": "clamp", "gain": "drop"}, 4, FROM_MEMORY),
    ],
)
def test_any_size_under_gaps_and_stalls(build_folder, tmp_path, bank, layout, pixels, settings):
    made = {"hardware": HardwareOptions(samples_per_clock=pixels, **settings), "only": "hdl"}
    project = Project.read(build_folder(bank, bits=6, image=(35, 19), **layout, **made))
    design, shapes = project.design, [(4, 35), (19, 6), (3, 17), (1, 1), (2, 9)]
    cases = [Case.of(design, str(shape), bench.noise(design, shape, 1)) for shape in shapes]
    damaged = bench.damaged(design, project.options, cases[2].shape, 0)
    cases.append(Case(design, "damaged", cases[2].shape, damaged=damaged))
    table = vectors.of_cases(design, project.options, cases)
    player = Player(project, choose_simulator("verilog", "icarus", long_run=False), tmp_path)
    play = partial(player.play, throttle=THROTTLES["gaps_and_stalls"])
    assert len(table.routes) == (2 if settings == FROM_MEMORY else 3)
    for route in table.routes:
        compare(table, route, [(play, table.records(route))])


@sweep
def test_a_photograph_comes_back_at_eight_pixels_per_clock(liftgen_command, build_folder):
    made = {"hardware": HardwareOptions(samples_per_clock=8, **FROM_MEMORY), "only": "hdl"}
    folder = build_folder("jpeg-xs", bits=8, signed=False, image=(128, 64), **made)
    photograph = pywt.data.camera()[90:151, 180:303]
    np.save("photograph.npy", photograph)
    run = ["run", folder, "--engine", "verilog", "--simulator", "icarus"]
    run += ["--packed-order", "inverse"]
    assert liftgen_command(*run, "photograph.npy", "-o", "bands.bin").status == 0
    with open("bands.bin", "rb") as file:
        design = Project.read(folder).design
        bands = liftgen.unpack(design, file.read(), photograph.shape, packed_order="inverse")
    np.testing.assert_equal(bands, jpeg_xs_bands(photograph, (5, 2), 0))
    back = ["bands.bin", "--inverse", "--shape", "123x61", "-o", "back.npy"]
    assert liftgen_command(*run, *back).status == 0
    np.testing.assert_array_equal(np.load("back.npy"), photograph)


@sweep
@pytest.mark.parametrize(("bank", "levels"), [("jpeg-xs", (5, 2)), ("jpeg2000-53", (5, 5))])
def test_ordinary_blanking_is_enough(bank, levels):
    """Small frames are quicker to simulate. These have less blanking than 720p, 1080p or 4K."""
    design = liftgen.build(bank, bits=2, levels=levels, image=(512, 32))
    assert all(x / width > 72 / 512 and y >= 24 for (width, _), (x, y) in CEA_861.items())
    with Raster(design, HardwareOptions(samples_per_clock=8, **FROM_MEMORY), "icarus") as raster:
        for route in ("forward", "inverse"):
            assert raster.run(route, (72, 24)) == ((512 + 72) // 8 * (32 + 24), 0)


@pytest.mark.parametrize(
    ("bank", "layout", "pixels"),
    [
        ("jpeg2000-53", {"bits": 8, "levels": 5, "image": (1920, 1080)}, 2),
        ("jpeg-xs", {"bits": 10, "image": (3840, 2160)}, 8),
    ],
)
def test_an_inverse_in_its_own_order_needs_at_most_twice_the_ram(bank, layout, pixels):
    design, options = (
        liftgen.build(bank, **layout),
        partial(HardwareOptions, samples_per_clock=pixels),
    )
    forward = describe(design, options(), ("forward",))["forward"]
    inverse = describe(design, options(**FROM_MEMORY), ("inverse",))["inverse"]
    assert inverse.ram_bits <= 2 * forward.ram_bits


@pytest.mark.parametrize(
    ("layout", "settings", "message"),
    [
        ({"image": (8, 8)}, {"samples_per_clock": 16}, "give --samples-per-clock 8"),
        ({"image": (8, 8)}, {"packed_order": "inverse"}, "add --bands packed"),
        ({}, FROM_MEMORY, "only images"),
    ],
)
def test_what_no_core_can_do_is_refused(layout, settings, message):
    with pytest.raises(liftgen.LiftgenError, match=message):
        emit(liftgen.build("jpeg2000-53", **layout), HardwareOptions(**settings))
