"""Prints the lowest versions that pyproject.toml allows users, as constraints for pip."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
for_users = [extras[name] for name in extras if name not in ("all", "dev")]
for requirements in (project["dependencies"], *for_users):
    for requirement in requirements:
        floor = re.fullmatch(r"([\w.-]+)>=([\w.]+)(,<[\w.]+)?", requirement)
        if not floor:
            sys.exit(f"{requirement} has no lowest version; write it as NAME>=VERSION")
        print(f"{floor[1]}=={floor[2]}")
