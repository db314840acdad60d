"""Passes that look many rows ahead, as those of long banks do."""

import pytest

from liftgen.hardware import HardwareOptions
from liftgen.hardware.cores.image_passes import passes
from liftgen.hardware.datapath.spec import LONG_WAIT
from liftgen.hardware.netlist.module import Register
from liftgen.ir.design import Image, Layout
from liftgen.ir.lifting import AlignedStep, Lifting
from tests.c.support import design_of
from tests.hardware import bench

OPTIONS = HardwareOptions()


def far_sighted(steps):
    """Each step reads five samples ahead of the last."""
    lifting = Lifting.from_aligned([AlignedStep(k % 2, ((5, 1),), 2, 2) for k in range(steps)])
    return design_of(lifting, Layout(4, edges="clamp", image=Image(48, 48)))


@pytest.mark.sweep
def test_images_come_back():
    design, pacing = far_sighted(8), {"gaps": 0.2, "stalls": 0.3}
    assert all(each.pipeline.lag > LONG_WAIT for each in passes(design, OPTIONS, 1, inverse=False))
    images = [bench.noise(design, shape, 0) for shape in ((3, 45), (47, 3), (1, 1))]
    bench.check_round_trip(design, OPTIONS, images, **pacing)


def test_twice_the_wait_takes_about_twice_the_registers():
    def registers(steps):
        vertical, _ = passes(far_sighted(steps), OPTIONS, 1, inverse=True)
        module = vertical.pipeline.module("w", "")
        return sum(isinstance(statement, Register) for statement in module.statements())

    assert registers(16) < 2.5 * registers(8)
