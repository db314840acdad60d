"""Ways to plant a fault in a build folder."""

import re


def edit(path, pattern, replacement):
    text, count = re.subn(pattern, replacement, path.read_text(), count=1, flags=re.MULTILINE)
    assert count == 1, f"{path.name} has no {pattern}"
    path.write_text(text)


def wrap_core(folder, direction, declarations="", **connections):
    """Put a module around one core that passes every port on but for `connections`."""
    path, opening = folder / f"rtl/core_{direction}.v", f"module core_{direction} ("
    text = path.read_text()
    header = re.search(rf"^{re.escape(opening)}.*?^\);", text, re.MULTILINE | re.DOTALL)[0]
    ports = re.findall(r"^ +(?:in|out)put +\w+ +(?:\[.*?\] +)?(\w+)", header, re.MULTILINE)
    wiring = ", ".join(f".{port}({connections.get(port, port)})" for port in ports)
    header = header.replace("output reg", "output wire")
    wrapper = f"{header}\n{declarations}\ninner inner ({wiring});\nendmodule\n"
    path.write_text(text.replace(opening, "module inner (") + wrapper)
