"""The C back end: portable C99 kernels that compute exactly what a `Design` describes."""

from liftgen.c.source import emit

__all__ = ["emit"]
