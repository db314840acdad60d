"""What Yosys makes of the emitted Verilog."""

import json

from liftgen.synth.tools import run_program


def netlist(sources, top, script, folder):
    """The module `top` as Yosys's JSON, after `script`. `sources` is text by file name."""
    for name, text in sources.items():
        (folder / name).write_text(text)
    commands = f"hierarchy -top {top}; {script}; write_json netlist.json"
    run_program("yosys", ["-q", "-p", commands, *sources], folder)
    return json.loads((folder / "netlist.json").read_text())["modules"][top]
