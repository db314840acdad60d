"""The build folder: design.json, c/, rtl/, sim/, and any wrappers."""

from liftgen.project.project import Project

__all__ = ["Project"]
