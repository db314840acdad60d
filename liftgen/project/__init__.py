"""The build folder: design.json, c/, rtl/ and sim/."""

from liftgen.project.project import Project

__all__ = ["Project"]
