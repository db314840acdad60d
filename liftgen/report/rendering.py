"""The report's templates, and how numbers read on a page."""

from __future__ import annotations

from functools import cache
from importlib import resources

import jinja2
from markupsafe import Markup

from liftgen.templating import environment
from liftgen.wording import counted

_TEMPLATES = "liftgen.report.templates"


def render(template: str, **context: object) -> str:
    return _environment().get_template(template).render(context)


def style(name: str) -> Markup:
    return Markup(resources.files(_TEMPLATES).joinpath(name).read_text(encoding="utf-8"))


def with_minus(value: object) -> str:
    return str(value).replace("-", "−")


def _figure(value: float | None) -> str:
    """Three significant digits at least, and no exponent for everyday sizes."""
    if value is None:
        return "–"
    if isinstance(value, int):
        return f"{value:,}"
    if abs(value) < 0.0005:
        return "0" if abs(value) < 1e-9 else "< 0.001"
    return f"{value:,.{3 if abs(value) < 1 else 2 if abs(value) < 100 else 0}f}"


@cache
def _environment() -> jinja2.Environment:
    return environment(_TEMPLATES, counted=counted, figure=_figure, with_minus=with_minus)
