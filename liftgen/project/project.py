"""A build folder: written from a design, and read back as it lies."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path

from liftgen import c, hardware
from liftgen.errors import LiftgenError
from liftgen.hardware import HardwareOptions
from liftgen.ir import storage
from liftgen.ir.design import Design
from liftgen.project import bench
from liftgen.project.folder import MANIFEST, read_manifest, write_generated


@dataclass(frozen=True)
class Project:
    directory: Path
    design: Design
    options: HardwareOptions
    files: tuple[str, ...]
    """What the build generated, relative to `directory`."""

    @classmethod
    def write(
        cls,
        directory: Path,
        design: Design,
        options: HardwareOptions,
        on_note: Callable[[str], None],
    ) -> Project:
        """Generate everything in memory first, so that a failure leaves the folder as it was."""
        files = generate(design, options)
        record = {"fingerprint": design.fingerprint, "hardware": asdict(options)}
        for name, kept in write_generated(directory, files, record).items():
            on_note(f"{directory / name} had been edited; that version is now {directory / kept}")
        return cls(directory, design, options, tuple(sorted(files)))

    @classmethod
    def read(cls, directory: Path) -> Project:
        manifest = read_manifest(directory)
        try:
            options = HardwareOptions(**manifest["hardware"])
        except (KeyError, TypeError):
            raise LiftgenError(
                f"{directory / MANIFEST} is damaged or from a later release; build the folder again"
            ) from None
        design = storage.load(directory / "design.json")
        return cls(directory, design, options, tuple(manifest["files"]))

    def require(self, folder: str) -> Path:
        """One of the folders c, rtl and sim, once it is known to hold all that was generated."""
        if folder != "c":
            require_core(self.design)
        for name in self.files:
            if name.startswith(f"{folder}/") and not (self.directory / name).is_file():
                raise LiftgenError(f"{self.directory / name} is missing; build the folder again")
        return self.directory / folder


def require_core(design: Design) -> None:
    if reason := hardware.why_no_core(design):
        raise LiftgenError(f"this design has no core: {reason}")


def generate(design: Design, options: HardwareOptions) -> dict[str, str]:
    """The text of every file, by its path in the folder."""
    folders = {"c": c.emit(design)}
    if hardware.why_no_core(design) is None:
        folders |= {"rtl": hardware.emit(design, options), "sim": bench.emit(design, options)}
    files = {"design.json": storage.dumps(design)}
    for folder, texts in folders.items():
        files |= {f"{folder}/{name}": text for name, text in texts.items()}
    return files
