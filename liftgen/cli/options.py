"""The arguments that several commands share."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import click

from liftgen.errors import LiftgenError

Command = TypeVar("Command", bound=Callable[..., Any])

INPUT_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


def together(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def apply(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def collected_in(parameter: str) -> Callable[..., Any]:
    """Like `click.option`, for options that a command gets as one dict of those that were given."""

    def collect(context: click.Context, option: click.Parameter, value: Any) -> None:
        given = context.params.setdefault(parameter, {})
        if value not in (None, ()):
            given[option.name] = value

    return partial(click.option, expose_value=False, callback=collect)


def numbers(pattern: str, example: str, missing: str | None = None) -> Any:
    """A click callback that reads one or two whole numbers. `missing` stands in for the second."""

    def parse(context: click.Context, option: click.Parameter, text: str | None) -> Any:
        if text is None:
            return None
        if match := re.fullmatch(pattern, text.strip()):
            return tuple(int(number) for number in match.groups(missing) if number)
        raise click.BadParameter(f"write it as {example}, not {text!r}")

    return parse


def _check_edges(context: click.Context, option: click.Parameter, name: str | None) -> str | None:
    from liftgen.ir.limits import edge_rule

    try:
        return None if name is None else edge_rule(name)
    except LiftgenError as error:
        raise click.UsageError(str(error)) from None


edges_option = click.option(
    "--edges",
    metavar="[stream|mirror|clamp|periodic]",
    callback=_check_edges,
    help="An endless stream, or the rule at a frame's ends.  [default: stream, or the standard's]",
)
start_option = click.option(
    "--start",
    type=click.Choice(["zero", "first"]),
    help="Start a stream from zero, or from its first samples, so that an offset does not ring.  "
    "[default: zero]",
)
folder_argument = click.argument("directory", metavar="DIR", type=click.Path(path_type=Path))
simulator_option = click.option(
    "--simulator",
    type=click.Choice(["icarus", "verilator", "ghdl"]),
    help="[default: whichever is installed and faster for the job]",
)
