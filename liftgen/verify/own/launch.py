"""One call of cocotb's runner, as a program of its own, so that it can be timed out."""

from __future__ import annotations

import json
import sys

from cocotb_tools.runner import get_runner

if __name__ == "__main__":
    simulator, action, arguments = sys.argv[1:]
    getattr(get_runner(simulator), action)(**json.loads(arguments))
