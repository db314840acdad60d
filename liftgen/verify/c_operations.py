"""The checks of the denoiser and the energy meter in C."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from random import Random
from typing import Any

import numpy as np

from liftgen.errors import CheckFailedError
from liftgen.ir.operations import Operation
from liftgen.model.arithmetic import Array
from liftgen.model.operations import Shrinkage, denoise, energies
from liftgen.project import Project
from liftgen.run.c.driver import BaseRunner, Variant
from liftgen.run.c.runner import Runner
from liftgen.run.c.targets import find_target
from liftgen.testbench.stimuli import Case
from liftgen.verify.kernels import MEASURED_CHUNK, emulated_cases, random_chunks
from liftgen.verify.report import Check
from liftgen.wording import counted

_LONGEST_REPEAT = 1 << 17  # samples; only the first case is made to fill longer windows


def check_operations(project: Project, cases: Sequence[Case], seed: int) -> Iterator[Check]:
    """A check for each operation of the build and each of its loop shapes, on this machine."""
    design, contents = project.design, project.contents
    for operation in contents.operations:
        with Runner(design, project.require("c"), contents=contents, operation=operation) as runner:
            for variant in runner.variants:
                compare = partial(_compared, runner, variant, cases, seed)
                yield Check.of(f"c, {operation}, {variant.loops} loops", compare, runner.compiler)


def check_operation_on(
    project: Project, target: str, operation: Operation, cases: Sequence[Case], seed: int
) -> Check:
    """Compares `operation` on an emulated `target` with the model, and measures it."""
    processor = find_target(target)
    from liftgen.run.c.emulator import Emulator  # needs the packages that find_target asks for

    figures: dict[str, Any] = {}
    design, folder, contents = project.design, project.require("c"), project.contents
    with Emulator(design, folder, processor, contents=contents, operation=operation) as emulator:

        def run() -> str:
            _compared(emulator, emulator.variants[0], emulated_cases(cases)[:6], seed)
            assert cases[0].samples is not None
            samples = np.concatenate([cases[0].samples] * 4)
            if operation == "denoise":
                settings = _settings(cases[0], Random(seed), mutes=False)
                emulator.denoise(samples, settings, chunks=[MEASURED_CHUNK])
            else:
                emulator.energies(samples, chunks=[MEASURED_CHUNK])
            usage, size = emulator.usage, emulator.code_bytes()
            figures["instructions_per_sample"] = count = round(usage.instructions_per_sample, 2)
            figures.update(code_bytes=size, stack_bytes=usage.stack_bytes)
            return f"equals the model; {count:.1f} instructions per sample, {size:,} bytes of code"

        check = Check.of(f"c, {operation}, {target}", run, *processor.tools)
        return replace(check, figures={operation: figures} if figures else {})


def _compared(runner: BaseRunner, variant: Variant, cases: Sequence[Case], seed: int) -> str:
    design, window, random = runner.design, runner.contents.window, Random(f"{seed} {variant}")
    records = [case for case in cases if case.samples is not None]
    total = 0
    for index, case in enumerate(records):
        assert case.samples is not None
        samples, chunks = case.samples, random_chunks(random)
        if runner.operation == "denoise":
            settings = _settings(case, random) if index else {}
            got = runner.denoise(samples, settings, variant, chunks)
            expected = denoise(design, samples, settings) if settings else samples
            total += _required(case, "result", got, expected)
            continue
        assert window
        if window * design.layout.channels <= _LONGEST_REPEAT or not index:
            samples = np.concatenate([samples] * (1 + 2 * window // len(samples)))
        found = runner.energies(samples, variant, chunks)
        for name, energy in energies(design, samples, window).items():
            for what, own, true in zip(energy._fields, found[name], energy, strict=True):
                total += _required(case, f"{name}'s {what}", own, true)
    return f"equals the model: {counted(len(records), 'record')}, {counted(total, 'value')}"


def _settings(case: Case, random: Random, *, mutes: bool = True) -> dict[str, Shrinkage]:
    """Each threshold is at or just above the magnitude of a real value, or beyond them all."""
    settings = {}
    for name, band in case.bands.items():
        near = abs(int(random.choice(band.ravel()))) + random.randrange(2)
        threshold = random.choice([near] * 6 + [0, 2**62] * mutes)
        settings[name] = Shrinkage(
            threshold, random.random() < 0.5, mutes and random.random() < 0.15
        )
    return settings


def _required(case: Case, what: str, got: Array, expected: Array) -> int:
    if wrong := np.argwhere(got != expected).tolist():
        place = tuple(wrong[0])
        raise CheckFailedError(
            f'"{case.name}": {what} {list(place)} is {got[place]}, and the model has '
            f"{expected[place]}; {len(wrong):,} of {got.size:,} differ"
        )
    return got.size
