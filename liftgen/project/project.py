"""A build folder: written from a design, and read back as it lies."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Literal

from liftgen import c, hardware
from liftgen.errors import LiftgenError
from liftgen.frontend import stored
from liftgen.hardware import HardwareOptions
from liftgen.ir import storage
from liftgen.ir.contents import EVERYTHING, Contents
from liftgen.ir.design import Design
from liftgen.ir.limits import BITS
from liftgen.ir.operations import check_operation, values_per_window
from liftgen.project import integration, results
from liftgen.project.folder import MANIFEST, REPORT, read_manifest, write_generated
from liftgen.ranges import unclipped
from liftgen.testbench import bench


@dataclass(frozen=True)
class Project:
    directory: Path
    design: Design
    options: HardwareOptions
    contents: Contents
    files: tuple[str, ...]
    """What the build generated, relative to `directory`."""
    digests: Mapping[str, str]
    """A hash of each source file when the folder was opened. A saved result records them."""

    @classmethod
    def write(
        cls,
        directory: Path,
        design: Design,
        options: HardwareOptions,
        on_note: Callable[[str], None],
        contents: Contents = EVERYTHING,
    ) -> Project:
        """Generate everything in memory first, so that a failure leaves the folder as it was."""
        files = generate(design, options, contents)
        record = {
            "fingerprint": design.fingerprint,
            "hardware": asdict(options),
            "contents": asdict(contents),
        }
        for name, kept in write_generated(directory, files, record).items():
            on_note(f"{directory / name} had been edited; that version is now {directory / kept}")
        for note in hardware.core_notes(design, options):
            on_note(note)
        try:
            results.refresh_report(directory)
        except (LiftgenError, OSError) as error:
            on_note(f"{REPORT} shows no earlier results: {error}")
        digests = results.snapshot(directory, files)
        return cls(directory, design, options, contents, tuple(sorted(files)), digests)

    @classmethod
    def read(cls, directory: Path) -> Project:
        manifest = read_manifest(directory)
        try:
            options = HardwareOptions(**manifest["hardware"])
            contents = Contents(**manifest.get("contents", {}))
        except (KeyError, TypeError):
            raise LiftgenError(
                f"{directory / MANIFEST} is damaged or from a later release; build the folder again"
            ) from None
        design = stored.load(directory / "design.json")
        files = tuple(manifest["files"])
        return cls(directory, design, options, contents, files, results.snapshot(directory, files))

    def save_result(
        self,
        command: Literal["verify", "synth"],
        found: Mapping[str, Any],
        on_note: Callable[[str], None],
    ) -> None:
        """Save what a command found, and show it in the report. A failure goes to `on_note`."""
        try:
            results.save(self.directory, command, found, self.digests)
            results.refresh_report(self.directory)
        except (LiftgenError, OSError) as error:
            on_note(f"{REPORT} does not show this result: {error}")

    def require(self, folder: str) -> Path:
        """One of the folders c, rtl and sim, once it is known to hold all that was generated."""
        if folder == "rtl":
            require_core(self.design)
        for name in self.files:
            if name.startswith(f"{folder}/") and not (self.directory / name).is_file():
                raise LiftgenError(f"{self.directory / name} is missing; build the folder again")
        return self.directory / folder


def require_core(design: Design) -> None:
    if reason := hardware.why_no_core(design):
        raise LiftgenError(f"this design has no core: {reason}")


def generate(
    design: Design, options: HardwareOptions, contents: Contents = EVERYTHING
) -> dict[str, str]:
    """The text of every file, by its path in the folder."""
    from liftgen.report.facts import facts_of  # only a build needs these
    from liftgen.report.page import page

    _check_operations(design, contents)
    folders = {"c": c.emit(design, contents), "sim": bench.emit(design, options)}
    if hardware.why_no_core(design) is None:
        folders["rtl"] = hardware.emit(design, options)
        if options.wrapper:
            folders[options.wrapper] = hardware.emit_wrappers(design, options)
    files = {"design.json": storage.dumps(design)}
    for folder, texts in folders.items():
        files |= {f"{folder}/{name}": text for name, text in texts.items()}
    files |= integration.emit(design, options, files)
    files[REPORT] = page(facts_of(design, options))
    return files


def _check_operations(design: Design, contents: Contents) -> None:
    for operation in contents.operations:
        check_operation(design.layout, operation)
    if contents.window is not None:
        values_per_window(design, contents.window)
    if "denoise" in contents.operations and (bits := unclipped(design).layout.bits) > BITS[1]:
        raise LiftgenError(
            f"denoised samples would need {bits} bits, and the limit is {BITS[1]}; "
            f"give at most --bits {design.layout.bits - (bits - BITS[1])}"
        )
