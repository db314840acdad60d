"""Writes db4.svg beside this file: the diagram that report.html shows for db4 at 12 bits."""

from pathlib import Path

import liftgen
from liftgen.report.diagram import diagram
from liftgen.report.svg import standalone

picture = standalone(diagram(liftgen.build("db4", bits=12)))
Path(__file__).with_name("db4.svg").write_text(picture, encoding="utf-8")
