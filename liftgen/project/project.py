"""A build folder: written from a design, and read back as it lies."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any, Literal

from liftgen import c, hardware
from liftgen.errors import LiftgenError
from liftgen.frontend import stored
from liftgen.hardware import HardwareOptions
from liftgen.ir import storage
from liftgen.ir.contents import EVERYTHING, Contents, Direction, Directions, Only
from liftgen.ir.design import Design
from liftgen.ir.limits import BITS
from liftgen.ir.operations import check_operation, values_per_window
from liftgen.project import integration, results
from liftgen.project.folder import MANIFEST, REPORT, read_manifest, write_generated
from liftgen.ranges import unclipped
from liftgen.testbench import bench

_FOR_THE_FORWARD_CORE = ("no_stall", "packet_bytes")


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
        _check_together(design, options, contents)
        files = generate(design, options, contents)
        record = {
            "fingerprint": design.fingerprint,
            "hardware": asdict(options),
            "contents": asdict(contents),
        }
        for name, kept in write_generated(directory, files, record).items():
            on_note(f"{directory / name} had been edited; that version is now {directory / kept}")
        for note in hardware.core_notes(design, options, contents) if contents.has_hdl else ():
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

    @property
    def directions(self) -> Directions:
        return self.contents.directions

    def require(self, folder: str) -> Path:
        """One of the folders c, rtl and sim, once it is known to hold all that was generated."""
        if folder != "sim":
            self.require_part("c" if folder == "c" else "hdl")
        for name in self.files:
            if name.startswith(f"{folder}/") and not (self.directory / name).is_file():
                raise LiftgenError(f"{self.directory / name} is missing; build the folder again")
        return self.directory / folder

    def require_part(self, part: Only, direction: Direction | None = None) -> None:
        """Refuses a request for C or a core that the build does not hold."""
        only, what = self.contents.only, "C" if part == "c" else "core"
        if only not in (None, part):
            raise self._left_out(what, f"--only {only}")
        if part == "hdl" and (reason := hardware.why_no_core(self.design)):
            raise LiftgenError(f"this design has no core: {reason}")
        if direction and direction not in self.directions:
            raise self._left_out(f"{direction} {what}", f"--direction {self.contents.direction}")

    def _left_out(self, what: str, option: str) -> LiftgenError:
        return LiftgenError(
            f"{self.directory} has no {what}, because it was built with {option}; "
            "build it again without that"
        )


def _check_together(design: Design, options: HardwareOptions, contents: Contents) -> None:
    """Refuses an option for something that the build leaves out."""
    # The later fields come first, because they change the defaults of earlier ones.
    usual, names = HardwareOptions(), (field.name for field in reversed(fields(options)))
    for name in (name for name in names if getattr(options, name) != getattr(usual, name)):
        option = f"--{name.replace('_', '-')}"
        if not contents.has_hdl:
            raise LiftgenError(f"{option} shapes the cores, and --only c makes none; leave one out")
        if name in _FOR_THE_FORWARD_CORE and contents.direction == "inverse":
            raise LiftgenError(
                f"{option} is for the forward core, and --direction inverse makes none; "
                "leave one out"
            )
    if not contents.has_c and (reason := hardware.why_no_core(design)):
        raise LiftgenError(f"--only hdl leaves nothing to build, so leave it out: {reason}")


def generate(
    design: Design, options: HardwareOptions, contents: Contents = EVERYTHING
) -> dict[str, str]:
    """The text of every file, by its path in the folder."""
    from liftgen.report.facts import facts_of  # only a build needs these
    from liftgen.report.page import page

    _check_operations(design, contents)
    folders = {"c": c.emit(design, contents)} if contents.has_c else {}
    folders["sim"] = bench.emit(design, options, contents)
    if contents.has_hdl and hardware.why_no_core(design) is None:
        folders["rtl"] = hardware.emit(design, options, contents)
        if options.wrapper:
            folders[options.wrapper] = hardware.emit_wrappers(design, options, contents)
    files = {"design.json": storage.dumps(design)}
    for folder, texts in folders.items():
        files |= {f"{folder}/{name}": text for name, text in texts.items()}
    files |= integration.emit(design, options, contents, files)
    files[REPORT] = page(facts_of(design, options, contents))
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
