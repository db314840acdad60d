"""The `liftgen` command. Modules here import only click until a command runs."""

from liftgen.cli.group import main

__all__ = ["main"]
