"""The kinds of C kernel. Which one a design gets is decided here, and all else asks its kind."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from liftgen.ir.design import Layout, TreeKind

Form = Literal["chunked", "lines", "in-place"]
"""A way to call a kernel: on chunks of any size, line by line, or on a whole frame or image."""


@dataclass(frozen=True)
class KernelKind:
    forms: tuple[Form, ...]
    """The calls that the header offers. The first needs the least memory."""
    stream: bool = False
    """The steps are causal, and a flush ends a record. Otherwise an edge rule ends a frame."""
    two_bands: bool = False
    """The calls take the arrays `low` and `high`, in place of an array of bands."""
    image: bool = False
    """Each level also runs along the columns."""
    periodic: bool = False
    """The first coefficients depend on the last samples, so it works only in place."""
    tree: TreeKind = "dyadic"

    @property
    def has_rows(self) -> bool:
        """Whether all bands advance together, a value of each at a time."""
        return self.tree != "dyadic"


def kind_of(layout: Layout) -> KernelKind:
    tree, image = layout.tree_kind, layout.image is not None
    if layout.is_stream:
        two_bands = layout.levels == 1 and tree == "dyadic"
        return KernelKind(("chunked",), stream=True, two_bands=two_bands, tree=tree)
    if layout.edges == "periodic":
        return KernelKind(("in-place",), image=image, periodic=True, tree=tree)
    return KernelKind(("lines" if image else "chunked", "in-place"), image=image, tree=tree)
