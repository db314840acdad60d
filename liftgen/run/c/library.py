"""C sources as a shared library in this process. Each is compiled once, and kept in the cache."""

from __future__ import annotations

import ctypes
import hashlib
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from liftgen.caches import cache_folder
from liftgen.errors import LiftgenError
from liftgen.run.c.tools import KernelError, host_compiler, output_of

_FLAGS = ("-std=c99", "-fPIC", "-fvisibility=hidden", "-shared")
_FOR_SPEED = ("-O3", "-funroll-loops", "-fno-trapping-math")
_FOR_THIS_PROCESSOR = ("-march=native", "-mcpu=native")
_COMPILE_SECONDS = 600


def load_library(sources: Mapping[str, str]) -> ctypes.CDLL:
    """`sources` holds C files and their headers, by name. A call into the result frees the GIL."""
    command, macros = _toolchain(tuple(host_compiler()))
    identity = repr((command, macros, sorted(sources.items()))).encode()
    kept = cache_folder() / "kernels" / f"{hashlib.sha256(identity).hexdigest()[:32]}.so"
    with suppress(OSError):  # it is not there yet, or is damaged
        return ctypes.CDLL(str(kept.absolute()))
    with _scratch_near(kept) as scratch:
        built = _compile(command, sources, Path(scratch).absolute())
        with suppress(OSError):  # a cache that cannot be written only costs time
            built = built.replace(kept.absolute())  # whole, since other processes may be loading it
        try:
            return ctypes.CDLL(str(built))
        except OSError as error:
            raise LiftgenError(
                f"the compiled kernel cannot be loaded ({error}); name a compiler for this machine "
                "in CC, and a folder that may hold programs in XDG_CACHE_HOME"
            ) from None


@cache
def _toolchain(compiler: Sequence[str]) -> tuple[tuple[str, ...], bytes]:
    """The command, and its predefined macros. They name its version and the processor's features,
    so machines may share a cache."""

    def with_macros(*flags: str) -> tuple[tuple[str, ...], bytes]:
        probe = [*compiler, *flags, "-dM", "-E", "-x", "c", os.devnull]
        macros = output_of(probe, "the C compiler failed", _COMPILE_SECONDS)
        return (*compiler, *_FLAGS, *_FOR_SPEED, *flags), macros

    for flag in _FOR_THIS_PROCESSOR:
        with suppress(KernelError):
            return with_macros(flag)
    return with_macros()


def _scratch_near(path: Path) -> TemporaryDirectory[str]:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        return TemporaryDirectory(prefix="building-", dir=path.parent, ignore_cleanup_errors=True)
    except OSError:
        return TemporaryDirectory(prefix="liftgen-", ignore_cleanup_errors=True)


def _compile(command: Sequence[str], sources: Mapping[str, str], folder: Path) -> Path:
    for name, text in sources.items():
        (folder / name).write_text(text, encoding="utf-8")
    units, library = [folder / name for name in sources if name.endswith(".c")], folder / "out.so"
    output_of([*command, *units, "-o", library], "the C does not compile", _COMPILE_SECONDS)
    with library.open("r+b") as file:
        os.fsync(file.fileno())  # a library that a power cut left short would crash its loader
    return library
