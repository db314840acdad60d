"""Time on this machine, against PyWavelets, OpenJPH and a plain copy. Every output is checked."""

import ctypes
import shutil
import subprocess
import time
from functools import partial
from itertools import count

import numpy as np
import openjph
import pywt
from common import HERE, cases, noise, stream_design, table, write

from liftgen import model
from liftgen.c.plan import plan_of
from liftgen.c.words import CType
from liftgen.frontend.make import make_design

SAMPLES, SIDE = 1 << 20, 4096
NATIVE = ("-O3", "-march=native")
BUILDS = [("gcc", *NATIVE), ("clang", *NATIVE), ("gcc", "-O2"), ("gcc", *NATIVE, "-DW_SIMD=0")]
_numbers = count()


def keep_freed_memory():
    """PyWavelets allocates its outputs, and should not pay for fresh pages in every call."""
    trim_threshold, mmap_limit = -1, -4  # glibc's options
    mallopt = ctypes.CDLL(None).mallopt
    mallopt(trim_threshold, 2**31 - 1)
    mallopt(mmap_limit, 0)


def builds():
    return [build for build in BUILDS if shutil.which(build[0])]


def library(design, build, scratch, *sources):
    path = scratch / f"kernel{next(_numbers)}.so"
    source = write(design, scratch) / "w.c"
    command = [*build, "-std=c99", "-shared", "-fPIC", f"-I{scratch}", source, *sources]
    subprocess.run([*command, "-o", path], check=True)
    return ctypes.CDLL(str(path))


def empty(shape, word):
    """An array on a cache line's border, as a caller who wants speed would allocate it."""
    dtype = np.dtype(f"{'i' if word.signed else 'u'}{word.size}")
    memory = np.zeros(int(np.prod(shape)) * dtype.itemsize + 64, np.uint8)
    return memory[-memory.ctypes.data % 64 :][: len(memory) - 64].view(dtype).reshape(shape)


def at(array):
    return array.ctypes.data_as(ctypes.c_void_p)  # which keeps the array alive


def race(contenders, samples, rounds, repeats=1):
    """Each one's least nanoseconds per sample. They take turns, so all meet the same load.

    The clock is the thread's own, or else the longer runs would pay for other processes.
    """
    best = dict.fromkeys(contenders, float("inf"))
    for _ in range(rounds):
        for name, work in contenders.items():
            for _ in range(repeats):
                start = time.thread_time_ns()
                work()
                best[name] = min(best[name], (time.thread_time_ns() - start) / samples)
    return best


def cells(best, digits):
    for build in builds():
        forward, inverse = best[build, "forward"], best[build, "inverse"]
        yield f"{forward:.{digits}f} ({best['peer'] / forward:.1f}×) / {inverse:.{digits}f}"


def pywt_name(bank):
    return "bior2.2" if bank == "jpeg2000-53" else bank


def codec_contenders(bank, bits, samples):
    if bank != "jpeg2000-53":
        return {}
    calls, bands = openjph.analyzers(samples, partial(empty, word=CType("int32_t", 32)))
    expected = model.forward(make_design(bank, bits=bits), samples)
    for call in calls.values():
        bands[0][:] = bands[1][:] = 0
        call()
        np.testing.assert_equal(bands, tuple(expected.values()))
    return calls


def stream_contenders(case, scratch):
    design = stream_design(*case)
    plan, n, pairs = plan_of(design), ctypes.c_size_t(SAMPLES), ctypes.c_size_t(SAMPLES // 2)
    samples, restored = empty(SAMPLES, plan.sample), empty(SAMPLES, plan.sample)
    samples[:] = noise(design, SAMPLES)
    low, high = (empty(SAMPLES // 2, plan.coeff) for _ in range(2))
    state = ctypes.create_string_buffer(4096)
    source, target, bands = at(samples), at(restored), (at(low), at(high))
    expected = [band[: len(low)] for band in model.forward(design, samples).values()]
    complete = SAMPLES - 2 * design.lifting.delay

    def forward(kernel):
        kernel.w_forward_init(state)
        kernel.w_forward(state, source, n, *bands)

    def inverse(kernel):
        kernel.w_inverse_init(state)
        kernel.w_inverse(state, *bands, pairs, target)

    contenders = {
        "peer": partial(pywt.dwt, samples.astype(np.float32), pywt_name(case[0]), "zero"),
        "copy": partial(ctypes.memmove, target, source, samples.nbytes),
    }
    for build in builds():
        kernel = library(design, build, scratch)
        low[:] = high[:] = restored[:] = 0
        for work in (forward, inverse):
            work(kernel)
            contenders[build, work.__name__] = partial(work, kernel)
        np.testing.assert_equal([low, high], expected)
        np.testing.assert_equal(restored[:complete], samples[:complete])
    return contenders | codec_contenders(*case[:2], samples)


def stream_rows(scratch):
    """All rows run in one race: a shared machine's speed drifts within seconds."""
    by_case = {case: stream_contenders(case, scratch) for case in cases()}
    every = {(case, name): work for case, row in by_case.items() for name, work in row.items()}
    times = race(every, SAMPLES, rounds=60, repeats=3)
    for case, row in by_case.items():
        best = {name: times[case, name] for name in row}
        codec = ", ".join(f"{name} {best[name]:.3f}" for name in openjph.SETS if name in best)
        yield [*case, *cells(best, 3), f"{best['peer']:.2f}", f"{best['copy']:.3f}", codec]


def image_row(bank, bits, scratch):
    design = make_design(bank, name="w", bits=bits, signed=False, levels=3, image=(SIDE, SIDE))
    plan, shape = plan_of(design), (SIDE, SIDE)
    image, restored = empty(shape, plan.sample), empty(shape, plan.sample)
    image[:] = noise(design, shape)
    expected = model.forward(design, image)
    bands = {name: empty(band.shape, plan.coeff) for name, band in expected.items()}
    planes = (ctypes.c_void_p * len(bands))(*map(at, bands.values()))

    floats = image.astype(np.float32)
    contenders = {"peer": partial(pywt.wavedec2, floats, pywt_name(bank), level=3)}
    for build in builds():
        kernel = library(design, build, scratch, HERE / "image.c")
        contenders[build, "forward"] = partial(kernel.analyze_planes, at(image), planes)
        contenders[build, "inverse"] = partial(kernel.synthesize_planes, planes, at(restored))
        for array in (restored, *bands.values()):
            array[:] = 0
        contenders[build, "forward"]()
        contenders[build, "inverse"]()
        assert all(np.array_equal(bands[name], expected[name]) for name in expected)
        assert np.array_equal(restored, image)
    best = race(contenders, image.size, rounds=6)
    return [bank, bits, *cells(best, 2), f"{best['peer']:.1f}"]


def length_rows(scratch):
    design, program = make_design("db4", name="w", bits=12, levels=5), scratch / "length"
    sources = [write(design, scratch) / "w.c", HERE / "length.c"]
    subprocess.run([*builds()[0], f"-I{scratch}", *sources, "-o", program], check=True)
    for power in range(5, 9):
        length = 10**power
        runs = [subprocess.check_output([program, str(length)]).split() for _ in range(3)]
        forward, inverse, memory = np.array(runs, float).min(axis=0)
        samples = noise(design, length)
        exact = race({"model": partial(model.forward, design, samples)}, length, 2)["model"]
        times = (f"{seconds * 1e9 / length:.2f}" for seconds in (forward, inverse))
        yield [f"1e{power}", *times, f"{memory:.0f}", f"{exact:.0f}"]


def streams(scratch):
    keep_freed_memory()
    header = ["bank", "bits", "gain", *map(" ".join, builds()), "pywt.dwt", "memcpy", "OpenJPH"]
    title = "Nanoseconds per sample on 2²⁰ samples: forward (times PyWavelets' speed) / inverse."
    table(title, header, stream_rows(scratch))


def images(scratch):
    keep_freed_memory()
    header = ["bank", "bits", *map(" ".join, builds()), "pywt.wavedec2"]
    title = f"Nanoseconds per pixel for three levels of {SIDE}×{SIDE}: forward / inverse."
    chosen = (("jpeg2000-53", 8), ("jpeg2000-53", 12), ("bior4.4", 8))
    table(title, header, (image_row(*case, scratch) for case in chosen))


def lengths(scratch):
    header = ["samples", "C forward", "C inverse", "C process, peak KiB", "model forward"]
    table("Nanoseconds per sample for five levels of db4 at 12 bits.", header, length_rows(scratch))
