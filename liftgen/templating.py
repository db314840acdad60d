"""Jinja, with the settings that every template of liftgen shares."""

from __future__ import annotations

import os
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import Any

import jinja2
from jinja2.bccache import Bucket

from liftgen.caches import cache_folder

_STAMP = f"{jinja2.__version__} {os.path.getmtime(__file__)}"  # either may change the compiled code


def environment(package: str, **filters: Callable[..., Any]) -> jinja2.Environment:
    """For the templates in `package`. Those named *.html.j2 escape what they are given."""
    settings = jinja2.Environment(
        loader=jinja2.PackageLoader(package, "."),
        autoescape=jinja2.select_autoescape(["html.j2"], default_for_string=False),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        bytecode_cache=_Compiled(str(cache_folder() / "templates")),
    )
    settings.filters.update({name: _at_run_time(each) for name, each in filters.items()})
    return settings


def _at_run_time(function: Callable[..., Any]) -> Callable[..., Any]:
    """Jinja folds filters of constants into its compiled code, which may outlive the filter."""

    @jinja2.pass_context
    @wraps(function)
    def call(context: object, *arguments: Any, **keywords: Any) -> Any:
        return function(*arguments, **keywords)

    return call


class _Compiled(jinja2.FileSystemBytecodeCache):
    """Compiling the templates would take a sixth of every build. A cache that fails is no loss."""

    def get_source_checksum(self, source: str) -> str:
        return super().get_source_checksum(_STAMP + source)

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(Exception):  # a damaged file can fail in any way that unpickling can
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            os.makedirs(self.directory, exist_ok=True)
            super().dump_bytecode(bucket)
