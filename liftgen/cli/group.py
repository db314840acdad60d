"""The commands, and how each ends: 0 for success, 1 for a failed check, 2 for bad input."""

from __future__ import annotations

import gc
import os
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

import click

from liftgen.cli import build, explore, factor, listing, run, synth, verify
from liftgen.errors import CheckFailedError, LiftgenError

_FAILED_CHECK, _BAD_INPUT, _INTERRUPTED = 1, 2, 130


@click.group(
    commands=[module.command for module in (listing, factor, build, run, verify, synth, explore)],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    invoke_without_command=True,
    subcommand_metavar="COMMAND [ARGS]...",
    epilog="Start with: liftgen build db4 --bits 12 --verify",
)
@click.version_option(package_name="liftgen", message="liftgen %(version)s")
@click.pass_context
def liftgen(context: click.Context) -> None:
    """From a wavelet filter bank to a verified, lossless FPGA core and C kernel."""
    if context.invoked_subcommand is None:
        click.echo(context.get_help())


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    # The matrices here are small, and a pool of BLAS threads costs more to start than it saves.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Most objects live until the command ends, so frequent collections would find nothing.
    gc.set_threshold(200_000)
    # Unwind as on Ctrl-C, so that simulators stop and half-written files go.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        status = liftgen.main(arguments, prog_name="liftgen", standalone_mode=False)
    except click.Abort:
        _stop("interrupted", _INTERRUPTED)
    except click.ClickException as error:
        _stop(error.format_message(), _BAD_INPUT)
    except CheckFailedError as error:
        _stop(str(error), _FAILED_CHECK)
    except LiftgenError as error:
        _stop(str(error), _BAD_INPUT)
    except OSError as error:
        _stop(f"{error.filename}: {error.strerror}" if error.filename else str(error), _BAD_INPUT)
    except MemoryError:
        _stop("out of memory; give the input in smaller parts", _BAD_INPUT)
    sys.exit(status or 0)


def _stop(message: str, status: int) -> NoReturn:
    click.echo(f"error: {' '.join(message.splitlines())}", err=True)
    sys.exit(status)
