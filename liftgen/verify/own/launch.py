"""`build` or `simulate` of sim/run.py, as a program of its own, so that it can be timed out."""

from __future__ import annotations

import json
import sys

from cocotb_tools.runner import get_runner

from liftgen.sim import run

if __name__ == "__main__":
    simulator, action, arguments = sys.argv[1:]
    getattr(run, action)(get_runner(simulator), simulator, **json.loads(arguments))
