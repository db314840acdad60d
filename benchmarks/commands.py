"""The time and memory of the commands, and the speed of the model.

    python benchmarks/commands.py [build] [files] [simulate] [model]

It prints Markdown tables. Times are the best of several runs. CPU time includes child processes.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package is compiled

LIFTGEN = (sys.executable, "-m", "liftgen")
IMAGE = "jpeg2000-53 --bits 8 --unsigned --levels 3 --image"


def measure(command, repeats):
    """Wall seconds, CPU seconds and peak megabytes."""
    results = []
    for _ in range(repeats):
        start = time.perf_counter()
        quiet = subprocess.DEVNULL
        process = subprocess.Popen(command, stdout=quiet, stderr=quiet)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            sys.exit(f"failed: {' '.join(command)}")
        wall = time.perf_counter() - start
        results.append((wall, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024))
    return [min(column) for column in zip(*results, strict=True)]


def row(title, command, repeats):
    wall, cpu, megabytes = measure(command, repeats)
    print(f"| {title} | {wall:.2f} | {cpu:.2f} | {megabytes:.0f} |", flush=True)


def timed(arguments, repeats=3):
    row(f"`liftgen {arguments}`", (*LIFTGEN, *arguments.split()), repeats)


def prepare(arguments):
    measure((*LIFTGEN, *arguments.split()), 1)


def in_python(program):
    """In a process of its own, since a child's peak memory counts its parent's too."""
    subprocess.run([sys.executable, "-c", program], check=True)


def build():
    row("For scale: `python -c 'import numpy'`", (sys.executable, "-c", "import numpy"), 9)
    timed("--help", 9)
    for bank in ("haar", "db4", "bior6.8", "coif3", "sym10", "db10"):
        timed(f"build {bank}")
    timed("build coif17", 1)
    timed("build coif17 --image 1920x1080", 1)
    timed("build db4 --levels 5")
    timed(f"build {IMAGE} 1920x1080")


def files():
    """Each format at two sizes, ten times apart."""
    in_python(
        "import numpy as np, PIL.Image, pywt.data, soundfile\n"
        "noise = np.random.default_rng(0).integers(-9999, 9999, (10**7, 2), np.int16)\n"
        "for name, part, tiles in ('1x', 10, (2, 3)), ('10x', 1, (6, 10)):\n"
        "    soundfile.write(f'{name}.wav', noise[::part], 48000)\n"
        "    np.savetxt(f'{name}.csv', noise[:: 10 * part], '%d', ',', header='x,y')\n"
        "    PIL.Image.fromarray(np.tile(pywt.data.camera(), tiles)).save(f'{name}.png')"
    )
    prepare("build db4 --levels 3 --channels 2 -o stereo")
    prepare(f"build {IMAGE} 5120x3072 -o image")
    for folder, suffix in (("stereo", "csv"), ("image", "png"), ("stereo", "wav")):
        for size in ("1x", "10x"):
            timed(f"run {folder} {size}.{suffix} -o bands.npz", 1)
    timed("run stereo bands.npz -o back.wav --inverse", 1)


def simulate():
    prepare("build db4 --bits 12 -o db4")
    for simulator in ("icarus", "verilator"):
        timed(f"verify db4 --simulator {simulator}", 2)
    in_python(
        "import numpy, PIL.Image, pywt.data, sleepecg\n"
        "PIL.Image.fromarray(pywt.data.camera()).save('camera.pgm')\n"
        "numpy.save('ecg.npy', numpy.rint(200 * sleepecg.get_toy_ecg()[0]).astype(int))"
    )
    prepare(f"build {IMAGE} 512x512 -o image")
    prepare("build db4 --bits 12 --levels 5 -o db4x5")
    for folder, source in (("image", Path("camera.pgm")), ("db4x5", Path("ecg.npy"))):
        back = source.with_stem("back")
        timed(f"run {folder} {source} -o bands.npz --engine verilog", 1)
        timed(f"run {folder} bands.npz -o {back} --engine verilog --inverse", 1)
        if back.read_bytes() != source.read_bytes():
            sys.exit(f"{source} did not come back")


def model():
    import numpy as np
    import pywt

    import liftgen

    def nanoseconds(function, *arguments):
        times = []
        for _ in range(3 if count < 10**8 else 1):
            before = time.process_time()
            function(*arguments)
            times.append(time.process_time() - before)
        return f"{min(times) / count * 1e9:.1f}"

    design = liftgen.build("db4")
    print("\n| samples of db4 | forward, ns each | inverse | `pywt.dwt`, in floats |")
    print("|--:|--:|--:|--:|")
    for count in (10**5, 10**6, 10**7, 10**8):
        samples = np.random.default_rng(1).integers(-(2**15), 2**15, count)
        forward = nanoseconds(liftgen.forward, design, samples)
        inverse = nanoseconds(liftgen.inverse, design, liftgen.forward(design, samples))
        peer = nanoseconds(pywt.dwt, samples.astype(float), "db4", "zero")
        print(f"| {count:,} | {forward} | {inverse} | {peer} |", flush=True)


def main():
    parts = {part.__name__: part for part in (build, files, simulate, model)}
    chosen = sys.argv[1:] or list(parts)
    if set(chosen) - set(parts):
        sys.exit(__doc__)
    if chosen != ["model"]:
        print("| command | wall s | CPU s | peak MB |\n|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for name, part in parts.items():
            if name in chosen:
                part()


if __name__ == "__main__":
    main()
