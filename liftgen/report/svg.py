"""SVG elements. Text is escaped unless it is `Markup` already."""

from __future__ import annotations

from markupsafe import Markup, escape

from liftgen.report.rendering import style

CHARACTER = 7.2  # the width of one in figure.css's monospaced text


def tag(name: str, *children: str, **attributes: str | float) -> Markup:
    """`class_` stands for `class`, and an underscore within a name for a hyphen."""
    spelled = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_spelled(value)}"'
        for key, value in attributes.items()
    )
    if not children:
        return Markup(f"<{name}{spelled}/>")
    return Markup(f"<{name}{spelled}>{''.join(map(escape, children))}</{name}>")


def text(x: float, y: float, content: str, classes: str = "") -> Markup:
    """`y` is the middle of the line."""
    return tag("text", content, x=x, y=y + 4, **({"class": classes} if classes else {}))


def path(classes: str, *commands: str | float) -> Markup:
    return tag("path", d=" ".join(map(_spelled, commands)), class_=classes)


def figure(title: str, width: float, height: float, *children: str) -> Markup:
    """A picture on a background of its own, so that it is legible on any page."""
    return tag(
        "svg",
        tag("title", title),
        tag("rect", width=width, height=height, rx=8, class_="paper"),
        *(Markup("\n") + child for child in children),
        xmlns="http://www.w3.org/2000/svg",
        viewBox=f"0 0 {_spelled(width)} {_spelled(height)}",
        width=width,
        height=height,
        role="img",
        class_="figure",
    )


def standalone(picture: Markup) -> str:
    """A `figure` as a file, with the styles that a page would give it."""
    return (
        str(picture).replace("</title>", f"</title>\n{tag('style', style('figure.css'))}", 1) + "\n"
    )


def _spelled(value: str | float) -> str:
    return escape(value) if isinstance(value, str) else f"{round(value, 1) + 0.0:g}"
