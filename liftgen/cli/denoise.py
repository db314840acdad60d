"""`liftgen run --denoise`: thresholds from a recording, the result, and a picture of both."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from liftgen.cli.console import note, progress
from liftgen.cli.options import collected_in, together
from liftgen.cli.recording_options import chosen_recording
from liftgen.cli.table import aligned
from liftgen.errors import LiftgenError
from liftgen.wording import counted

if TYPE_CHECKING:
    from liftgen.model import Bands
    from liftgen.model.operations import Shrinkage
    from liftgen.project import Project


_option = collected_in("denoising")
denoise_options = together(
    click.option(
        "--denoise",
        is_flag=True,
        help="From samples to denoised samples, with thresholds estimated from the recording.",
    ),
    _option(
        "--mode",
        type=click.Choice(["hard", "soft"]),
        help="Keep the values beyond a threshold, or shrink them by it.  [default: hard]",
    ),
    _option(
        "--sigmas",
        type=float,
        metavar="K",
        help="Thresholds of K times the noise.  [default: sqrt(2 ln N) for N samples]",
    ),
    _option("--threshold", multiple=True, metavar="BAND=T,...", help="Set these thresholds."),
    _option("--mute", multiple=True, metavar="BAND,...", help="Leave out these bands."),
    _option(
        "--plot",
        metavar="FILE.svg",
        type=click.Path(dir_okay=False, path_type=Path),
        help="Where to draw the signal and its bands.  [default: OUTPUT.svg]",
    ),
)


def run_denoiser(
    project: Project,
    source: Path,
    output: Path,
    engine: str,
    simulator: str | None,
    reading: dict[str, Any],
    given: dict[str, Any],
) -> str:
    """Writes the result and its picture, and gives what to print. `given` holds the options."""
    from liftgen import model
    from liftgen.atomic import replacing
    from liftgen.ir.interval import Interval
    from liftgen.ir.operations import check_operation
    from liftgen.model import operations, thresholds
    from liftgen.recordings import Recording, write_recording
    from liftgen.report.denoising import picture
    from liftgen.run.engines import denoise_with

    design, plot = project.design, given.get("plot", Path(f"{output}.svg"))
    check_operation(design.layout, "denoise")
    if plot.suffix.lower() != ".svg":
        raise LiftgenError(f"the picture is an SVG; end --plot in .svg, not as {plot.name}")
    recording = chosen_recording(source, design, reading)
    samples = recording.samples
    sigmas = given.get("sigmas", thresholds.universal_sigmas(len(samples)))
    if not 0 <= sigmas <= 1000:
        raise LiftgenError(f"--sigmas is {sigmas}; give a number from 0 to 1000, such as 3")
    bands = model.forward(design, samples)
    noise = thresholds.noise_level(design, bands, len(samples))
    chosen = thresholds.thresholds_for(design, sigmas * noise) | _set_thresholds(given)
    muted = list(_listed(given, "mute"))
    settings = operations.shrinkages(design, chosen, given.get("mode", "hard"), muted)
    with progress(f"running the {engine} engine on {samples.size:,} samples"):
        result = denoise_with(project, engine, samples, settings, simulator)
    limits, depth = design.layout.sample_range, recording.storage.depth
    clips = output.suffix.lower() in (".wav", ".flac") and depth is not None
    if clips and depth:  # in a deeper file, the same integers would play far more quietly
        limits = Interval.of_width(depth, signed=depth > 8)
    clipped = result.clip(limits.low, limits.high)
    with replacing(plot) as file:
        file.write(picture(design, samples, result, bands, settings).encode())
        write_recording(output, Recording(clipped if clips else result, recording.storage))
    if not noise:
        note("over half of the finest details are zero, so the estimate of the noise is zero too")
    if count := int((clipped != result).sum()):
        fate = "clipped; write .npy to keep them" if clips else "kept as they are"
        note(f"beyond the input's {limits}: {counted(count, 'result')}, {fate}")
    return "\n".join(
        [
            f"noise: {noise:.2f} LSB rms by the median rule; thresholds: {sigmas:.2f} times that",
            *_settings_table(settings, bands, design.band_bits),
            f"{plot}: the signal before and after, and its bands",
            f"{output}: {'x'.join(map(str, samples.shape))} denoised samples",
        ]
    )


def _settings_table(
    settings: Mapping[str, Shrinkage], bands: Bands, bits: Mapping[str, int]
) -> Iterator[str]:
    rows = [["band", "threshold", "mode", "values kept"]]
    for name, setting in settings.items():
        mode = "muted" if setting.mute else "soft" if setting.soft else "hard"
        kept = (setting(bands[name]) != 0).mean()
        rows.append([name, str(setting.threshold), mode, f"{kept:.1%}"])
    yield from (f"  {line}".rstrip() for line in aligned(rows))
    # A threshold above every magnitude mutes a band.
    values = (2 ** bits[name] - 1 if s.mute else s.threshold for name, s in settings.items())
    initializer = ", ".join(map(str, values))
    yield f"for the firmware, in the order of the bands: {{{initializer}}}"


def _listed(given: Mapping[str, Any], option: str) -> Iterator[str]:
    return (item.strip() for text in given.get(option, ()) for item in text.split(","))


def _set_thresholds(given: Mapping[str, Any]) -> dict[str, int]:
    chosen = {}
    for item in _listed(given, "threshold"):
        if not (match := re.fullmatch(r"(\w+) ?= ?(\d{1,18})", item, re.ASCII)):
            raise LiftgenError(
                f"--threshold takes a band and a whole number, as in d1=40, not {item!r}"
            )
        chosen[match[1]] = int(match[2])
    return chosen
