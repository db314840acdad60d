"""Time on this machine, against PyWavelets and a plain copy. Every output is checked."""

import ctypes
import shutil
import subprocess
import time
from itertools import count

import numpy as np
import pywt
from common import HERE, cases, noise, stream_design, table, write

from liftgen import model
from liftgen.c.plan import Plan
from liftgen.ir.make import make_design

SAMPLES, SIDE = 1 << 20, 4096
NATIVE = ("-O3", "-march=native")
BUILDS = [("gcc", *NATIVE), ("clang", *NATIVE), ("gcc", "-O2")]
_numbers = count()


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
    return ctypes.c_void_p(array.ctypes.data)


def best_ns(work, samples, repeats):
    """The least time per sample: other load on the machine only ever adds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter_ns()
        work()
        times.append(time.perf_counter_ns() - start)
    return min(times) / samples


def pywt_name(bank):
    return "bior2.2" if bank == "jpeg2000-53" else bank


def time_stream(design, build, scratch):
    """Nanoseconds per sample: forward, inverse, and a copy of the same input."""
    plan, kernel, n = Plan(design), library(design, build, scratch), ctypes.c_size_t(SAMPLES)
    samples, restored = empty(SAMPLES, plan.sample), empty(SAMPLES, plan.sample)
    samples[:] = noise(design, SAMPLES)
    low, high = (empty(SAMPLES // 2, plan.coeff) for _ in range(2))
    state, pairs = ctypes.create_string_buffer(4096), ctypes.c_size_t(SAMPLES // 2)
    source, target, bands = at(samples), at(restored), (at(low), at(high))

    def forward():
        kernel.w_forward_init(state)
        kernel.w_forward(state, source, n, *bands)

    def inverse():
        kernel.w_inverse_init(state)
        kernel.w_inverse(state, *bands, pairs, target)

    copy = best_ns(lambda: ctypes.memmove(target, source, samples.nbytes), SAMPLES, 300)
    restored[:] = 0
    times = best_ns(forward, SAMPLES, 300), best_ns(inverse, SAMPLES, 300), copy
    for ours, expected in zip((low, high), model.forward(design, samples).values(), strict=True):
        np.testing.assert_equal(ours, expected[: len(ours)])
    complete = SAMPLES - 2 * design.lifting.delay
    np.testing.assert_equal(restored[:complete], samples[:complete])
    return times


def stream_rows(scratch):
    for case in cases():
        design = stream_design(*case)
        floats, wavelet = noise(design, SAMPLES).astype(np.float32), pywt_name(case[0])
        peer = best_ns(lambda x=floats, w=wavelet: pywt.dwt(x, w, "zero"), SAMPLES, 30)
        times = [time_stream(design, build, scratch) for build in builds()]
        cells = [f"{ours:.3f} ({peer / ours:.0f}×) / {inverse:.3f}" for ours, inverse, _ in times]
        yield [*case, *cells, f"{peer:.2f}", f"{min(copy for *_, copy in times):.3f}"]


def time_image(design, build, scratch, pixels, expected):
    plan, kernel = Plan(design), library(design, build, scratch, HERE / "image.c")
    image, restored = empty(pixels.shape, plan.sample), empty(pixels.shape, plan.sample)
    image[:] = pixels
    bands = {name: empty(band.shape, plan.coeff) for name, band in expected.items()}
    planes = (ctypes.c_void_p * len(bands))(*map(at, bands.values()))
    forward = best_ns(lambda: kernel.analyze_planes(at(image), planes), pixels.size, 15)
    inverse = best_ns(lambda: kernel.synthesize_planes(planes, at(restored)), pixels.size, 15)
    np.testing.assert_equal(bands, expected)
    np.testing.assert_equal(restored, image)
    return forward, inverse


def image_rows(scratch):
    for bank, bits in (("jpeg2000-53", 8), ("jpeg2000-53", 12), ("bior4.4", 8)):
        design = make_design(bank, name="w", bits=bits, signed=False, levels=3, image=(SIDE, SIDE))
        pixels = noise(design, (SIDE, SIDE))
        floats, wavelet = pixels.astype(np.float32), pywt_name(bank)
        peer = best_ns(lambda x=floats, w=wavelet: pywt.wavedec2(x, w, level=3), pixels.size, 3)
        expected = model.forward(design, pixels)
        times = [time_image(design, build, scratch, pixels, expected) for build in builds()]
        cells = [f"{ours:.2f} ({peer / ours:.0f}×) / {inverse:.2f}" for ours, inverse in times]
        yield [bank, bits, *cells, f"{peer:.1f}"]


def length_rows(scratch):
    design, program = make_design("db4", name="w", bits=12, levels=5), scratch / "length"
    sources = [write(design, scratch) / "w.c", HERE / "length.c"]
    subprocess.run([*builds()[0], f"-I{scratch}", *sources, "-o", program], check=True)
    for power in range(5, 9):
        length = 10**power
        runs = [subprocess.check_output([program, str(length)]).split() for _ in range(5)]
        forward, inverse, memory = np.array(runs, float).min(axis=0)
        samples = noise(design, length)
        exact = best_ns(lambda x=samples: model.forward(design, x), length, 2)
        cells = (f"{seconds * 1e9 / length:.2f}" for seconds in (forward, inverse))
        yield [f"1e{power}", *cells, f"{memory:.0f}", f"{exact:.0f}"]


def streams(scratch):
    header = ["bank", "bits", "gain", *map(" ".join, builds()), "pywt.dwt", "memcpy"]
    title = "Nanoseconds per sample on 2²⁰ samples: forward (times PyWavelets' speed) / inverse."
    table(title, header, stream_rows(scratch))


def images(scratch):
    header = ["bank", "bits", *map(" ".join, builds()), "pywt.wavedec2"]
    title = f"Nanoseconds per pixel for three levels of {SIDE}×{SIDE}: forward / inverse."
    table(title, header, image_rows(scratch))


def lengths(scratch):
    header = ["samples", "C forward", "C inverse", "C process, peak KiB", "model forward"]
    table("Nanoseconds per sample for five levels of db4 at 12 bits.", header, length_rows(scratch))
